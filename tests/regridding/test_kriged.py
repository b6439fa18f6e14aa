from functools import partial

import dask
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.spatial.distance import cdist

import solarstats as ss
from solarstats.regridding import LogLinear, compare, comparison, held_out, regrid
from solarstats.spatial.grids import places, vectors


def gaussian(days=90, side=13, uneven=0.0, seed=0):
    """Exponential weather of 100 km on cells of about 20, whose roughness varies from day to day."""
    coords = {"time": xr.date_range("2001", periods=days), "lat": np.arange(side) / 5, "lon": np.arange(side) / 5}
    result = xr.DataArray(np.zeros((days, side, side)), coords, name="ghi")
    points, rng = vectors(*places(result)), np.random.default_rng(seed)
    values = rng.normal(size=(days, side**2)) @ np.linalg.cholesky(np.exp(-cdist(points, points) / 100)).T
    return result + 400 + (15 * np.exp(rng.normal(0, uneven, (days, 1))) * values).reshape(result.shape)


@given(st.floats(0, 2000), st.floats(1, 300))
def test_the_transform_is_the_papers_and_can_be_undone(x, v):
    z = LogLinear(v).forward(np.array(x))
    assert LogLinear(v).back(z) == pytest.approx(x, abs=1e-9)
    if x > v / 20:
        assert z == pytest.approx(np.log(x) if x <= v else np.log(v) + (x - v) / v)


@pytest.mark.parametrize(("mean", "sd"), [(6, 0.1), (4.6, 0.3), (3, 0.5), (1, 1), (0, 0.5), (4, 30), (4, 1e-4)])
def test_its_moments_are_the_integrals(mean, sd):
    scale = LogLinear(100)
    z = np.linspace(-10, 10, 400_001)
    x, density = scale.back(mean + sd * z), stats.norm.pdf(z)
    first = integrate.trapezoid(x * density, z)
    second = integrate.trapezoid((x - first) ** 2 * density, z)
    np.testing.assert_allclose(
        np.ravel(scale.moments(np.array([mean], float), np.array([sd], float))), [first, second**0.5], rtol=1e-5
    )


def test_a_sill_for_each_day_holds_on_the_roughest_and_one_sill_does_not():
    field = gaussian(days=360, uneven=0.6)
    daily, pooled = (comparison.coverage(field, held_out(field, sill=sill)) for sill in ("daily", "pooled"))
    assert daily.mean() == pytest.approx(0.95, abs=0.01)
    assert daily[10] > 0.92
    assert pooled[10] < 0.8


def test_four_cells_still_give_calibrated_intervals():
    field = gaussian(days=730, side=3, uneven=0.4)
    assert comparison.coverage(field, held_out(field)).mean() == pytest.approx(0.95, abs=0.02)


def test_without_the_transform_it_is_krige_with_the_fitted_covariance():
    field = gaussian(days=5, side=6)
    source, points = field[:, ::2, ::2], lambda cells: vectors(*places(cells))
    result = regrid(source, field, sill="pooled", transform=False, extrapolate=True)
    model = ss.spatial.fit_covariance(points(source), source.values.reshape(5, -1)).model
    k = ss.spatial.krige(points(source), source.values.reshape(5, -1), points(field), model)
    np.testing.assert_allclose(result.ghi.values.reshape(5, -1), k.mean)
    np.testing.assert_allclose(result.ghi_sd.values.reshape(5, -1) ** 2, k.variance, atol=1e-8)


def test_draws_have_the_stated_moments_and_pass_through_the_cells():
    field = (gaussian(days=12, side=5) - 360).clip(0)  # dark enough for the logarithm to matter
    result = regrid(field[:, ::2, ::2], field, draws=3000)
    assert result.ghi_draws.dims == ("draw", "time", "lat", "lon")
    assert (abs(result.ghi_draws.mean("draw") - result.ghi) <= 0.08 * result.ghi_sd + 1e-6).all()
    np.testing.assert_allclose(result.ghi_draws.std("draw"), result.ghi_sd, rtol=0.1, atol=1e-6)
    np.testing.assert_allclose(result.ghi_draws[7, :, ::2, ::2], field[:, ::2, ::2], atol=1e-6)
    assert result.ghi_draws.min() >= 0


def test_dask_stays_lazy_and_gives_the_same_for_each_member():
    field = xr.concat([gaussian(days=40, side=6, seed=seed) * (1 + seed) for seed in (0, 1)], "rcm")
    onto = field[0, 0, 1:, 1:].assign_coords(lat=field.lat[1:] - 0.1)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        lazy = regrid(field.chunk(time=7, lat=2).transpose("lon", ...), onto, draws=2)
    xr.testing.assert_allclose(lazy.compute().transpose("draw", *field.dims), regrid(field, onto, draws=2))
    xr.testing.assert_allclose(lazy.ghi_sd[1], regrid(field[1], onto).ghi_sd)


def test_constant_dark_and_missing_days():
    field = gaussian(days=40, side=5)
    field[1], field[2], field[3], field[4, 0, 0] = 250, 0, np.nan, np.inf
    result = regrid(field[:, ::2, ::2], field[:, 1:4, 1:4])
    np.testing.assert_allclose(result.ghi[1:4].mean(["lat", "lon"]), [250, 0, np.nan], atol=1e-9)
    assert result.ghi_sd[1:3].max() == 0
    assert result.ghi_sd[4, 0, 0] > 0
    flat = regrid(0 * field[:1] + 200, field, sill="pooled", draws=2)
    np.testing.assert_allclose([flat.ghi, flat.ghi_draws[0], flat.ghi_sd + 200], 200)
    with pytest.raises(ss.InputError, match="three values or more"):
        regrid(field[3:4], field)


def test_a_large_grid_goes_by_neighbourhoods_and_loses_little():
    field = gaussian(days=3, side=34)
    onto = field[:, 10:20, 10:20].assign_coords(lat=field.lat[10:20] + 0.1)
    large, small = regrid(field, onto), regrid(field[:, :30, :30], onto)
    assert (abs(large.ghi - small.ghi) < 0.15 * small.ghi_sd).all()
    np.testing.assert_allclose(large.ghi_sd, small.ghi_sd, rtol=0.08)


def test_too_many_targets_for_draws_are_refused():
    onto = xr.Dataset(coords={"lat": np.linspace(0, 0.8, 700), "lon": np.linspace(0, 0.8, 700)})
    with pytest.raises(ss.InputError, match="490,000 targets needs"):
        regrid(gaussian(days=1, side=5), onto, draws=1)


@pytest.mark.parametrize("network", [False, True])
def test_the_comparison_never_sees_a_hidden_value(network):
    field = gaussian(days=30, side=7)
    field = field.stack(site=["lat", "lon"]).reset_index("site") if network else field
    scores = compare(field)["RMSE"]
    assert scores.idxmin() == "kriging"
    assert scores.idxmax() == "nearest"
    spoilt, at = field.copy(), (slice(None), 24) if network else (slice(None), 3, 3)
    spoilt[at] += 50
    np.testing.assert_allclose(held_out(spoilt, "idw").ghi[at], held_out(field, "idw").ghi[at])


def test_real_fields_get_calibrated_intervals(public):
    public("hyras-2015")
    field = ss.datasets.load_ensemble("hyras-2015", alone=True).observed
    assert comparison.coverage(field, held_out(field, thin=3)).between(0.93, 0.99).all()


def test_a_users_interpolator_gets_km_and_complete_days_and_is_scored_like_ours():
    field = gaussian(days=6, side=7)
    field[2, 0, 0] = np.nan

    def spline(sources, values, targets):
        assert not np.isnan(values).any()
        assert np.ptp(sources[:, 1]) == pytest.approx(1.2 * 111.2, rel=0.01)
        return ss.spatial.thin_plate(sources, values, targets)

    scores = compare(field, ["tps", spline, partial(ss.spatial.thin_plate, smoothing=1e3)])
    np.testing.assert_allclose(scores.loc["spline"], scores.loc["tps"], atol=1e-6)
    assert scores.loc["thin_plate", "RMSE"] != pytest.approx(scores.loc["tps", "RMSE"])
    xr.testing.assert_allclose(held_out(field.chunk(time=2), spline).compute(), held_out(field, "tps"))


def test_a_users_interpolator_needs_the_right_shape_and_a_name_of_its_own():
    def nearest(sources, values, targets):
        return values

    field = gaussian(days=2, side=5)
    with pytest.raises(ss.InputError, match=r"nearest returned the shape \(2, 9\); return .* \(2, 25\)"):
        held_out(field, nearest)
    with pytest.raises(ss.InputError, match="two methods are called nearest"):
        compare(field, ["nearest", nearest])
    with pytest.raises(ss.InputError, match="nearest has no uncertainty"):
        regrid(field, field, nearest, draws=1)


@pytest.mark.parametrize("sill", ["daily", "pooled"])
def test_the_error_of_a_lasting_pattern_counts(sill):
    field = gaussian(days=31, side=25) + 3 * (gaussian(days=1, side=25, seed=1)[0].drop_vars("time") - 400)
    assert comparison.coverage(field, held_out(field, sill=sill)).mean() == pytest.approx(0.95, abs=0.04)


def test_two_models_get_independent_draws_from_one_seed():
    onto = xr.Dataset(coords={"lat": 0.1, "lon": 0.1})
    results = [regrid(gaussian(days=2, side=4, seed=seed), onto, draws=500).ghi_draws[:, 0] for seed in (0, 1)]
    assert abs(xr.corr(*results)) < 0.15


@pytest.mark.parametrize("method", ["kriging", "nearest"])
def test_a_signed_field_keeps_its_sign(method):
    anomaly = gaussian(days=3, side=4) - 400
    for source in (anomaly, anomaly.chunk()):
        np.testing.assert_allclose(regrid(source, anomaly, method).ghi, anomaly, atol=1e-6)
    with pytest.warns(ss.DataWarning, match="mask any codes"):
        regrid(anomaly.where(anomaly < anomaly.max(), -999), anomaly, method)


def test_neither_a_near_duplicate_nor_a_remote_station_spoils_a_network():
    sites = gaussian(days=20, side=5).stack(site=["lat", "lon"]).reset_index("site")
    more = xr.concat([sites, sites[:, [12, 0]] + 8], "site")
    more = more.assign_coords(lat=more.lat + np.r_[[0] * 25, 1e-4, 40])
    onto = xr.Dataset(coords={"lat": ("site", [0.5, 40]), "lon": ("site", [0.5, 10])})
    with pytest.warns(ss.DataWarning, match="sources 12 and 25"):
        result = regrid(more, onto).ghi
    assert abs(result[:, 0] - regrid(sites, onto).ghi[:, 0]).max() < 3
    assert result[:, 1].isnull().all()
