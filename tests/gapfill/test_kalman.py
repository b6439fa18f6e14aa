"""The compiled filter and the two models on it, against statsmodels and known truths."""

import numpy as np
import pytest
from scipy.optimize import OptimizeResult
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.structural import UnobservedComponents
from statsmodels.tsa.stattools import kpss

from solarstats import DataWarning
from solarstats.gapfill import impute, kalman, statespace


def gappy(series, seed=0):
    result = series.copy()
    for start in np.random.default_rng(seed).integers(5, series.size - 10, series.size // 40):
        result[start : start + 6] = np.nan
    return result


def simulated(ar, d, ma, size, seed=0):
    series = lfilter([1, *ma], [1, *-np.array(ar)], np.random.default_rng(seed).normal(size=size))
    for _ in range(d):
        series = series.cumsum()
    return gappy(series)


@pytest.mark.parametrize(
    ("ar", "d", "ma"),
    [([0.7], 0, []), ([], 0, [0.5]), ([0.5, -0.3], 0, [0.4, 0.2]), ([0.4], 1, [-0.6]), ([], 2, [0.3])],
)
def test_arima_filter_and_smoother_match_statsmodels(ar, d, ma):
    series = simulated(ar, d, ma, 400)
    theirs = SARIMAX(series, order=(len(ar), d, len(ma)), use_exact_diffuse=d > 0).smooth([*ar, *ma, 1.0])
    model = statespace.Arima(np.array(ar), d, np.array(ma)).state_space()
    # Our diffuse prior is a large variance, and theirs is exact.
    np.testing.assert_allclose(kalman.smooth(series, model), theirs.smoother_results.smoothed_forecasts[0], atol=1e-4)
    np.testing.assert_allclose(kalman.forecast(series, model)[5:], theirs.forecasts[0, 5:], atol=1e-4)


def test_arima_fit_matches_statsmodels():
    series = 3 + simulated([0.8], 0, [-0.3], 1500)
    ours = statespace.fit_arima(series, 1, 0, 1)
    theirs = SARIMAX(series, np.ones(series.size), order=(1, 0, 1)).fit(disp=False)
    assert [ours.model.mean, *ours.model.ar, *ours.model.ma] == pytest.approx(theirs.params[:3], abs=3e-3)
    assert ours.aicc == pytest.approx(theirs.aicc, abs=0.05)


def test_the_search_finds_a_known_model_in_a_series_long_enough_to_be_sampled():
    found = statespace.search_arima(simulated([0.6], 1, [], 30_000)).model
    assert found.d == 1
    # Extra terms that cancel are harmless, so compare the response to a shock and not the order.
    response = lfilter([1, *found.ma], [1, *-found.ar], np.eye(8)[0])
    np.testing.assert_allclose(response, 0.6 ** np.arange(8), atol=0.03)


@pytest.mark.filterwarnings("ignore")
def test_kpss_matches_statsmodels():
    series = np.random.default_rng(0).normal(size=900).cumsum()
    assert statespace.kpss(series) == pytest.approx(kpss(series, nlags=6)[0])


@pytest.mark.parametrize("slope", [0.0, 0.03])
def test_structural_fit_and_smoother_match_statsmodels(slope):
    level, drift, noise = np.random.default_rng(1).normal(size=(3, 2000))
    series = gappy(np.cumsum(0.5 * level + np.cumsum(slope * drift)) + noise)
    ours = statespace.fit_trend(series)
    model = UnobservedComponents(series, "local linear trend", use_exact_diffuse=True)
    parameters = [ours.noise, ours.level, ours.slope]
    assert model.loglike(parameters) > model.fit(disp=False).llf - 0.5  # the two start differently
    assert parameters == pytest.approx([1, 0.25, slope**2], rel=0.4, abs=1e-5)
    smoothed = kalman.smooth(series, statespace.trend_model(series, ours))
    np.testing.assert_allclose(smoothed[200:], model.smooth(parameters).smoothed_state[0, 200:], atol=5e-3)


def test_a_fit_that_does_not_converge_is_reported(monkeypatch):
    monkeypatch.setattr(statespace, "least_squares", lambda errors, start, **_: OptimizeResult(x=start, success=False))
    with pytest.warns(DataWarning, match="did not converge"):
        assert np.isfinite(impute(simulated([], 0, [-0.5], 300), "kalman_arima")).all()


@pytest.mark.parametrize(
    "model",
    [
        statespace.Arima(np.array([0.5, -0.3]), 0, np.array([0.4])).state_space(),
        statespace.Arima(np.array([0.4]), 1, np.array([-0.6])).state_space(),
        statespace.trend_model(np.array([0.0, 1.0]), statespace.Variances(0.3, 0.01, 1.0)),
    ],
)
def test_the_compiled_loops_match_the_plain_statement(model):
    series = simulated([0.7], 0, [], 400)
    compiled = kalman.forecast(series, model), kalman.smooth(series, model)
    np.testing.assert_allclose(compiled, kalman.plain_smoother(series, model), atol=1e-7)
