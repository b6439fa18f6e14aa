from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solarstats import InputError, gapfill, metrics
from solarstats._runtime import bundle
from solarstats.gapfill import OTHER_METHODS, REPORT_METHODS, impute, kalman, statespace
from solarstats.gapfill.imputation import METHODS

REFERENCE = Path(__file__).parents[1] / "reference"
EXACT = {
    "linear": "interp_linear",
    "spline": "ref_spline_fmm",
    "stine": "interp_stine",
    **{name: name for name in ("ma_simple", "ma_linear", "ma_exponential", "locf", "nocb")},
}
EDGE = dict(list(pd.read_csv(REFERENCE / "edge.csv").groupby("case")))
ALL = (*REPORT_METHODS, *OTHER_METHODS)
nan = np.nan


def greensboro(case):
    """The series that R filled, its true values at the gaps, and R's values there."""
    hours = pd.read_csv(Path(pvlib.__file__).parent / "data/723170TYA.CSV", skiprows=1)
    hours = hours[hours["ETR (W/m^2)"] > 0].head(2000)
    series = (hours["GHI (W/m^2)"] / hours["ETR (W/m^2)"]).to_numpy(copy=True)
    r = pd.read_csv(REFERENCE / f"{case}.csv")
    truth = series[r["i"] - 1]
    series[r["i"] - 1] = nan
    return series, truth, r


@pytest.mark.parametrize(
    ("case", "method", "column"),
    [*(("ends", *pair) for pair in EXACT.items()), ("interior", "spline", "interp_spline")],
)
def test_matches_r(case, method, column):
    series, _, r = greensboro(case)
    np.testing.assert_allclose(impute(series, method)[r["i"] - 1], r[column], atol=1e-8, rtol=0)


@pytest.mark.parametrize("case", ["ends", "interior"])
def test_kalman_fills_against_r(case):
    series, truth, r = greensboro(case)
    # Two optimisers stop at slightly different variances.
    assert metrics.rmse(impute(series, "kalman_structural")[r["i"] - 1], r["kalman_structts"]) < 1e-4
    assert metrics.rmse(impute(series, "kalman_arima")[r["i"] - 1], truth) < metrics.rmse(r["ref_arima_smooth"], truth)


def test_arima_gives_rs_numbers_only_at_rs_order_as_the_chapter_says():
    series, truth, r = greensboro("ends")
    gaps, theirs = r["i"] - 1, r["ref_arima_smooth"]
    model = statespace.fit_arima(series, 0, 0, 1).model
    assert metrics.rmse(kalman.smooth(series - model.mean, model.state_space())[gaps] + model.mean, theirs) < 1e-4

    ours, found = impute(series, "kalman_arima")[gaps], statespace.search_arima(series).model
    chapter = " ".join(
        " ".join(cell.source for cell in nbformat.read(bundle.ROOT / "notebooks/gap-filling.ipynb", 4).cells).split()
    )
    for words in (
        f"its RMSE is {metrics.rmse(r['kalman_arima_smooth'], truth):.2f}. "
        f"With the mean put back it is {metrics.rmse(theirs, truth):.2f}.",
        f"ARIMA({found.ar.size},{found.d},{found.ma.size}), whose RMSE is {metrics.rmse(ours, truth):.2f}",
        f"differ by {metrics.rmse(ours, theirs):.3f}",
    ):
        assert words in chapter


@pytest.mark.parametrize("case", EDGE)
@pytest.mark.parametrize(
    ("method", "column"), [*EXACT.items(), ("mean", "mean"), ("kalman_structural", "kalman_structts")]
)
def test_tiny_series_match_r_or_fail_where_it_does(case, method, column):
    r = EDGE[case]
    if r["interp_linear" if method == "spline" else column].isna().all():
        with pytest.raises(InputError, match="needs at least"):
            impute(r["x"], method)
    else:
        np.testing.assert_allclose(impute(r["x"], method), r[column], atol=1e-3 if "kalman" in method else 1e-8)


def test_max_gap_fills_a_gap_wholly_or_not_at_all():
    series, _, r = greensboro("ends")
    np.testing.assert_allclose(impute(series, max_gap=3)[r["i"] - 1], r["linear_maxgap3"], atol=1e-8)
    np.testing.assert_array_equal(impute([0, nan, nan, nan, 4], max_gap=2), [0, nan, nan, nan, 4])


values = st.lists(st.one_of(st.just(nan), st.integers(0, 100).map(lambda n: n / 100)), min_size=6, max_size=30)


@pytest.mark.filterwarnings("ignore:the .* did not converge")
@pytest.mark.parametrize("method", ALL)
@given(values.filter(lambda series: np.isfinite(series).sum() >= 3))
def test_every_method_fills_everything_and_changes_nothing(method, series):
    given_series = np.array(series)
    result = impute(given_series, method, period=3)
    np.testing.assert_array_equal(given_series, series)
    known = ~np.isnan(series)
    np.testing.assert_array_equal(result[known], given_series[known])
    assert np.isfinite(result).all()


@pytest.mark.parametrize("method", ALL)
def test_a_constant_stays_constant_and_a_change_of_unit_changes_nothing(method):
    np.testing.assert_allclose(impute([0.7, nan, 0.7, 0.7, nan, 0.7, nan], method, period=2), 0.7)
    series = greensboro("interior")[0][:400]
    scaled = impute(1000 * series + 50, method, period=11)
    np.testing.assert_allclose((scaled - 50) / 1000, impute(series, method, period=11), atol=1e-3)


def test_the_exponential_average_survives_a_very_long_gap():
    result = impute([1, 1, *[nan] * 5001, 3, 3], "ma_exponential")
    assert result[[1300, 2502, 3700]] == pytest.approx([1, 2, 3])


@pytest.mark.parametrize("method", ["seasonal_decomposed", "seasonal_split"])
def test_seasonal_methods_recover_a_known_cycle(method):
    truth = np.tile(np.sin(np.arange(12) * np.pi / 6), 30)
    series = truth + np.random.default_rng(0).normal(0, 0.05, truth.size)
    series[[0, 1, *range(100, 109)]] = nan
    np.testing.assert_allclose(impute(series, method, period=12), truth, atol=0.2)  # four times the noise


def test_the_arima_forecast_ignores_what_follows_the_gap():
    walk = np.cumsum(np.random.default_rng(0).normal(size=400))
    walk[200:210], walk[210:] = nan, walk[210:] + 15
    assert abs(impute(walk, "kalman_arima_filter")[209] - walk[199]) < 3
    assert abs(impute(walk, "kalman_arima")[209] - walk[210]) < 3


def test_random_follows_its_seed_and_the_known_range():
    series = [0.2, *[nan] * 50, 0.6]
    first = impute(series, "random", seed=1)
    np.testing.assert_array_equal(first, impute(series, "random", seed=1))
    assert (first != impute(series, "random", seed=2)).any()
    assert (first.min(), first.max()) == (0.2, 0.6)


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        ([1, nan, 2], {"method": "stein"}, "did you mean 'stine'"),
        ([1, nan, 2], {"method": lambda values: values}, "no NaN left"),
        ([1, nan, 2], {"method": lambda values: [1.5]}, "all of its 3 values"),
        ([1, nan, 2], {"method": lambda values, size: values}, "argument of lambda 'size'"),
        ([[1, nan], [2, 3]], {}, "one dimension"),
        ([1, np.inf, nan], {}, "infinite"),
        (["a", "b"], {}, "numbers"),
        ([1, nan, 2], {"max_gap": "3h"}, "whole number"),
        ([1, nan, 2, 3], {"method": "seasonal_split"}, "needs a period"),
        ([1, nan, 2, 3], {"method": "seasonal_split", "period": 3}, "two whole cycles"),
    ],
)
def test_bad_input(series, options, message):
    with pytest.raises(InputError, match=message):
        impute(series, **options)


@pytest.mark.parametrize("method", ALL)
def test_every_method_is_a_public_function_with_its_equation_and_source(method):
    function, series = getattr(gapfill, method), [0.3, nan, 0.5, 0.4, nan, nan, 0.8, 0.6]
    options = {"period": 2} if "period" in METHODS[method].options else {}
    np.testing.assert_array_equal(function(series, **options), impute(series, method, period=2))
    assert "math:" in function.__doc__
    assert "References" in function.__doc__


def test_a_users_function_gets_the_options_that_it_requires_and_cannot_change_what_is_known():
    def constant(values, period, window=20, **_):
        values[:] = period + window
        return values

    np.testing.assert_array_equal(impute([1, nan, 2, nan, nan], constant, period=3, max_gap=1), [1, 23, 2, nan, nan])
    assert impute([0, 1, nan, 3, 9], gapfill.ma_simple, window=1)[2] == 2
