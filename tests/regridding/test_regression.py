import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from scipy.signal import lfilter

import solarstats as ss
from solarstats.regridding import arma_orders, regress
from solarstats.regridding.regression import conjugate, joint

AUGUSTS = pd.DatetimeIndex([f"{year}-08-{day}" for year in range(1998, 2010) for day in range(1, 32)])


def planted(seed=0, days=372, slopes=(0.8,), share=0.2, noise=15):
    rng = np.random.default_rng(seed)
    mean = 200 + 40 * np.sqrt(1 - share) * rng.normal(size=(days, len(slopes)))
    variance = share * 1600 * rng.uniform(0.2, 1.8, mean.shape)
    return 20 + rng.normal(mean, np.sqrt(variance)) @ slopes + rng.normal(0, noise, days), mean, variance


def omega(day, kind, eta):
    lag = np.abs(day[:, None] - day)
    return eta**lag if kind == "ar1" else (lag == 0) + (lag == 1) * eta / (1 + eta**2)


def test_naive_is_statsmodels_with_its_intervals_and_predictions():
    y, mean, variance = planted(slopes=(0.5, 0.3))
    y[5] = mean[9, 1] = np.nan
    fit, theirs = regress(y, mean, variance, "naive"), sm.OLS(y, sm.add_constant(mean), missing="drop").fit()
    np.testing.assert_allclose(fit.estimate, theirs.params)
    np.testing.assert_allclose(fit.interval(0.9).T, theirs.conf_int(0.1))
    frame = theirs.get_prediction(sm.add_constant(mean[:4])).summary_frame()
    np.testing.assert_allclose(fit.predict(mean[:4]).T, frame[["mean", "obs_ci_lower", "obs_ci_upper"]])
    assert fit.draws.shape == (5000, 3)
    t = (fit.draws - theirs.params) / theirs.bse
    assert min(stats.kstest(column, "t", (theirs.df_resid,)).pvalue for column in t.T) > 0.001


def test_two_step_pools_one_posterior_for_each_simulation():
    y, mean, _ = planted(share=0, noise=1)
    fit = regress(y, covariates=[mean, 2 * mean], method="two_step", draws=100)
    np.testing.assert_allclose(np.sort(fit.draws[:, 1]), [0.4] * 50 + [0.8] * 50, atol=0.01)


def test_two_step_shrinks_the_slope_by_the_unknown_share_and_joint_does_not():
    fits = [[regress(*planted(seed), method, draws=600) for seed in range(300)] for method in ("two_step", "joint")]
    two_step, full = (np.mean([fit.estimate[1] for fit in each]) for each in fits)
    assert two_step == pytest.approx(0.8 * (1 - 0.2), abs=0.006)
    assert full == pytest.approx(0.8, abs=0.006)
    assert 0.92 <= np.mean([np.prod(fit.interval()[:, 1] - 0.8) < 0 for fit in fits[1]]) <= 0.98


@pytest.mark.parametrize("noise", [15, 0])  # with none, the posterior leans on its boundary
def test_joint_draws_are_those_of_its_posterior_on_a_grid(noise):
    y, mean, variance = planted(days=40, share=0.4, noise=noise)
    x, v = mean[:, 0] - mean.mean(), variance[:, 0]
    a, b, own = np.meshgrid(y.mean() + np.linspace(-20, 20, 41), np.linspace(0.2, 1.4, 90), np.arange(5, 2000, 10.0))
    logs = -np.log(own + b**2 * v.mean())
    for day in range(40):
        logs += stats.norm.logpdf(y[day], a + b * x[day], np.sqrt(own + b**2 * v[day]))
    weights, fit = np.exp(logs - logs.max()), regress(y, mean, variance, draws=40_000)
    for draws, grid in ((fit.draws[:, 1], b), (fit.sigma**2, own)):
        centre = np.average(grid, weights=weights)
        spread = np.sqrt(np.average((grid - centre) ** 2, weights=weights))
        np.testing.assert_allclose([draws.mean(), draws.std()], [centre, spread], atol=0.04 * spread)


@pytest.mark.parametrize("kind", ["ar1", "ma1"])
def test_both_likelihoods_are_those_of_the_dense_matrix(kind):
    rng, day = np.random.default_rng(0), np.array([0, 1, 2, 4, 5, 6, 7, 400, 401, 403])
    both, gaps, code = rng.normal(size=(10, 3)), np.diff(day, prepend=-1), conjugate.ERRORS.index(kind)
    x, y, matrix = both[:, :2], both[:, 2].copy(), omega(day, kind, -0.6)
    rss = sm.GLS(y, x, matrix).fit().ssr
    expected = -np.log(linalg.det(matrix) * linalg.det(x.T @ linalg.solve(matrix, x)) * rss**8) / 2
    assert conjugate.log_density(both[None], gaps, code, np.array([-0.6]))[0].item() == pytest.approx(expected)
    added, b, one = rng.random((1, 10)), np.array([[0.3, -1]]), np.ones(1)
    ours = joint._log_likelihood(y, x.T.copy(), added, b, np.ones((1, 1)), 2 * one, -0.6 * one, gaps, code)
    expected = stats.multivariate_normal(x @ b[0], 2 * matrix + np.diag(added[0])).logpdf(y) + 5 * np.log(2 * np.pi)
    assert ours.item() == pytest.approx(expected)
    assert joint.plain_log_likelihood(y - x @ b[0], added[0], 2, -0.6, gaps, code) == pytest.approx(expected)
    gram, logdet = conjugate.plain_gram(both, gaps, code, -0.6)
    grams, logdets = conjugate._grams(both[None], gaps, code, -0.6 * one)
    np.testing.assert_allclose(grams[0, 0], np.tril(gram))
    assert logdets[0] == pytest.approx(logdet)


@pytest.mark.parametrize("method", ["naive", "two_step", "joint"])
@pytest.mark.parametrize(("kind", "order"), [("ar1", (1, 0)), ("ma1", (0, 1))])
def test_a_known_autocorrelation_is_found(method, kind, order):
    y, mean, variance = planted(share=0.002, noise=0)
    shocks = np.random.default_rng(3).normal(0, 15, (12, 61))
    errors = lfilter(*(([1], [1, -0.6]) if kind == "ar1" else ([1, 0.6], [1])), shocks)[:, 30:].ravel()
    fit = regress(y + errors, mean, variance, method, errors=kind, time=AUGUSTS)
    assert np.median(fit.eta) == pytest.approx(0.6, abs=0.1)
    gls = sm.GLS(y + errors, sm.add_constant(mean), omega((AUGUSTS - AUGUSTS[0]).days.values, kind, 0.6)).fit()
    assert fit.estimate[1] == pytest.approx(gls.params[1], abs=0.4 * gls.bse[1])
    if method == "naive":
        assert fit.draws[:, 1].std() == pytest.approx(gls.bse[1], rel=0.15)
        assert arma_orders(errors, AUGUSTS)["BIC"].idxmin() == order


def test_days_of_different_years_are_not_neighbours():
    years = pd.DatetimeIndex([f"{year}-08-01" for year in range(1900, 2000)])
    y, mean, _ = planted(days=100, share=0, noise=1)
    y += 30 * np.sin(np.arange(100) / 8)
    assert regress(y, mean, method="naive", errors="ar1").eta.min() > 0.8
    assert regress(y, mean, method="naive", errors="ar1", time=years).eta.std() > 0.5  # the flat prior's is 0.58


def test_the_screen_keeps_a_real_season_and_drops_an_idle_model():
    y, mean, variance = planted(slopes=(0.6, 0), days=730)
    time = pd.date_range("2001", periods=730)
    season = 25 * np.cos(2 * np.pi * (np.arange(730) + 0.5) / 365)
    fit = regress(y + season, mean, variance, time=time, seasonal=1, screen=0.01)
    assert fit.kept.tolist() == [True, True, False, False, True]
    np.testing.assert_allclose(fit.estimate[1:], [0.6, 0, 0, 25], rtol=0.1)
    _, low, high = fit.predict(mean, variance, time=time)
    assert ss.metrics.coverage(low, high, y + season) == pytest.approx(0.95, abs=0.02)


def test_errors_that_cancel_between_models_leave_the_noise_alone():
    rng = np.random.default_rng(0)
    mean, error = rng.normal(200, 40, (2000, 2)), rng.normal(0, 20, (2000, 1)) * [1, -1]
    y = (mean + error) @ [0.5, 0.5] + rng.normal(0, 5, 2000)
    fit = regress(y, mean, np.tile([[400, -400], [-400, 400]], (2000, 1, 1)))
    np.testing.assert_allclose([*fit.estimate[1:], np.median(fit.sigma)], [0.5, 0.5, 5], rtol=0.04)
    with pytest.warns(ss.DataWarning, match="exceeds the whole residual"):
        regress(y, mean, 400)


@given(st.sampled_from(["naive", "two_step", "joint"]), st.floats(1e-3, 1e3), st.floats(-1e3, 1e3))
def test_units_do_not_matter(method, scale, shift):
    y, mean, variance = planted(days=60)
    plain = regress(y, mean, variance, method, draws=200)
    scaled = regress(y + shift, scale * mean, scale**2 * variance, method, draws=200)
    np.testing.assert_allclose(scaled.draws * [1, scale], plain.draws + np.array([shift, 0]), atol=1e-5)


@pytest.mark.parametrize("method", ["naive", "two_step", "joint"])
def test_with_no_variance_all_agree_even_on_a_perfect_fit(method):
    x = np.arange(20.0)
    np.testing.assert_allclose(regress(1 + 2 * x, x, 0 * x, method).estimate, [1, 2], atol=1e-5)


Y, MEAN, VARIANCE = planted(slopes=(0.4, 0.3, 0.2), days=30)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mean": MEAN[:, [0, 1, 0]] * [1, 1, 2]}, "model 1 and model 3 are collinear"),
        ({"mean": MEAN * [1, 0, 1] + 5}, "model 2 is constant"),
        ({"y": 0 * Y}, "y is constant"),
        ({"y": Y[1:]}, "one value for each"),
        ({"y": np.where(np.arange(30) < 5, Y, np.nan)}, "5 days are complete"),
        ({"variance": -VARIANCE}, "negative"),
        ({"variance": None}, "needs the regridding variance"),
        ({"variance": VARIANCE[:, :2]}, "variance has the shape"),
        ({"seasonal": 1}, "time must hold the date"),
        ({"errors": "ar1", "time": AUGUSTS[:30][::-1]}, "run backward"),
        ({"method": "twostep"}, "did you mean 'two_step'"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ss.InputError, match=message):
        regress(**{"y": Y, "mean": MEAN, "variance": VARIANCE} | changes)


def test_labelled_and_masked_arguments_are_taken_for_what_they_say():
    y, mean, variance = planted()
    expected = regress(np.where(y > 230, np.nan, y), mean, variance, errors="ar1", time=AUGUSTS, draws=50).draws
    series, frame = pd.Series(y, AUGUSTS, "Float64").mask(y > 230), pd.DataFrame(mean, AUGUSTS)
    for record in (series, np.ma.masked_greater(y, 230)):
        np.testing.assert_allclose(regress(record, frame, variance, errors="ar1", draws=50).draws, expected)
    with pytest.raises(ss.InputError, match="different dates"):
        regress(series[1:], frame[:-1], variance[1:])
    with pytest.raises(ss.InputError, match="needs the regridding variance"):
        regress(y, mean, variance, draws=50).predict(mean)
