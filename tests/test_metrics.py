import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import wasserstein_distance

from solarstats import InputError, metrics


@pytest.mark.parametrize(
    ("score", "expected"),
    [
        (metrics.mbe, 1),
        (metrics.mae, 2),
        (metrics.rmse, 5**0.5),
        (metrics.mbe_percent, 25),
        (metrics.mae_percent, 50),
        (metrics.rmse_percent_of_mean, 100 * 5**0.5 / 4),
        (metrics.rmse_percent_of_rms, 100 * 5**0.5 / 5),
    ],
)
def test_worked_example_uses_only_complete_pairs(score, expected):
    assert score([4, 6, np.nan, 9], [1, 7, 3, np.nan]) == pytest.approx(expected)
    assert np.isnan(score([], []))


def test_coverage_counts_the_ends():
    assert metrics.coverage([0, 0, 0, np.nan], [1, 1, 1, 1], [1, 0, 2, 0.5]) == pytest.approx(2 / 3)


@given(st.lists(st.tuples(st.integers(-999, 999), st.integers(-999, 999)), min_size=1))
def test_bias_mae_and_rmse_come_in_order(pairs):
    a, b = np.transpose(pairs)
    assert abs(metrics.mbe(a, b)) <= metrics.mae(a, b) <= metrics.rmse(a, b) + 1e-9


def test_wasserstein_is_scipys_for_unequal_samples_with_gaps():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(3, 40)), rng.gamma(2, size=(3, 25))
    a[1, :9], a[2] = np.nan, np.nan
    expected = [wasserstein_distance(a[0], b[0]), wasserstein_distance(a[1, 9:], b[1]), np.nan]
    np.testing.assert_allclose(metrics.wasserstein(a, b), expected)


def test_shapes_are_not_broadcast():
    with pytest.raises(InputError, match="shapes"):
        metrics.rmse([1, 2], [[1], [2]])


def test_series_on_shifted_indexes_pair_on_the_labels_that_they_share():
    series = pd.Series([1.0, 4, 9, 16], pd.date_range("2021", periods=4, freq="h", tz="UTC"))
    assert metrics.rmse(series[1:], series[:-1]) == 0
    assert metrics.rmse(series.tz_convert("Asia/Tokyo")[::-1], series) == 0
    assert metrics.coverage(series[1:] - 1, series[::-1] + 1, series) == metrics.coverage([0], [2], [1])


@pytest.mark.parametrize(
    ("estimate", "truth", "message"),
    [
        (pd.Series([1, 2]), pd.Series([1, 2], [5, 6]), "share no label"),
        (pd.Series([1, 2, 3], [0, 0, 1]), pd.Series([1, 2]), "labels repeat"),
        (xr.DataArray([1, 2], dims="time"), xr.DataArray([1, 2], dims="site"), "the same dimensions"),
    ],
)
def test_labels_that_cannot_be_paired_are_refused(estimate, truth, message):
    with pytest.raises(InputError, match=message):
        metrics.rmse(estimate, truth)
