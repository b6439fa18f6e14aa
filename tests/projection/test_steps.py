import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

import solarstats as ss
from solarstats import projection
from solarstats.datasets import tables
from solarstats.spatial.grids import places, vectors
from support import field

GRID = field(years=4, shape=(8, 8), lat=-30)
LEVELS = np.arange(1, 100) / 100


def sites(lat, lon):
    names = [f"S{number}" for number in range(len(lat))]
    return xr.Dataset(coords={"site": names, "lat": ("site", lat), "lon": ("site", lon)})


def scattered(count, seed=0):
    cells = np.random.default_rng(seed).permutation(64)[:count]
    return sites(GRID.lat.values[cells // 8], GRID.lon.values[cells % 8])


def test_a_station_takes_its_nearest_cell_with_values_and_one_outside_is_named():
    masked = GRID.where((GRID.lat != -30) | (GRID.lon != -100))
    found = projection.at_sites(masked.chunk(time=100), sites([-28.6, -30], [260.9, -99.9]))
    np.testing.assert_array_equal(found, np.transpose([GRID[:, 3, 2], GRID[:, 0, 1]]))
    with pytest.raises(ss.InputError, match="station S1 lies outside the model's grid"):
        projection.at_sites(GRID, sites([-29, -31], [-99, -99]))


def test_a_free_runs_last_years_stand_in_for_each_record():
    run = projection.at_sites(field(years=10, first=1971, calendar="noleap", lat=-30), sites([-30, -29], [-100, -99]))
    observed = projection.at_sites(GRID, run)
    observed[:365, 0] = observed[-366:, 1] = observed[400, 0] = np.nan
    y, x = projection.paired(observed, run, free=True)
    np.testing.assert_array_equal(x.sel(time="2003")[:, 0], run.sel(time="1979")[:, 0])
    np.testing.assert_array_equal(x.sel(time="2003")[:, 1], run.sel(time="1980")[:, 1])
    assert y.count("time").values.tolist() == x.count("time").values.tolist() == [3 * 365 - 1, 3 * 365]
    assert projection.paired(observed, run[: 9 * 365 + 1], free=True)[0].count("time")[1] == 3 * 365
    with pytest.raises(ss.InputError, match=r"stations S0, S1 and the model \(1971.*share no dates"):
        projection.scores(observed, run)


def test_scores_by_hand():
    frame = sites([0], [0]).assign_coords(time=pd.date_range("2001", periods=5))
    y, x = (
        xr.DataArray(np.c_[each], frame.coords, ("time", "site"))
        for each in ([100, 200, 300, np.nan, 0], [130, 205, 280, 7, np.nan])
    )
    found = {name: value.item() for name, value in projection.scores(y, x).items()}
    assert (found["days"], found["bias"], found["bias_percent"]) == (3, 5, 2.5)
    assert found["mae_percent"] == pytest.approx(100 * 55 / 600)
    assert found["rmse"] == pytest.approx((1325 / 3) ** 0.5)
    assert (found["r"], found["sd_ratio"], found["perkins"]) == pytest.approx((1, 0.75, 100 / 3))


def test_each_fold_is_fitted_on_the_stations_other_days():
    x = projection.at_sites(GRID, scattered(2))
    y = (10 + 0.8 * x + np.random.default_rng(0).normal(0, 20, x.shape)).clip(0)
    y[:461, 1] = np.nan
    fifth = slice(1061, 1261)  # the fourth of its 1,000 days
    line = np.polyfit(*(np.delete(each.values[:, 1], np.r_[:461, fifth]) for each in (x, y)), 1)
    np.testing.assert_allclose(projection.cross_validate(y, x, "linear")[fifth, 1], np.polyval(line, x[fifth, 1]))


def test_a_users_own_method_is_fitted_like_the_built_in_one():
    def line(observed, modelled, values):
        return np.polyval(np.polyfit(modelled, observed, 1), values)

    x = projection.at_sites(GRID, scattered(3))
    y = 60 + 0.6 * x + np.random.default_rng(0).normal(0, 5, x.shape)
    y[:461, 1] = np.nan
    for function in (projection.cross_validate, projection.station_corrections):
        np.testing.assert_allclose(function(y, x[:, ::-1], line), function(y, x[:, ::-1], "linear"), atol=1e-8)
        for wrong in (lambda y, x, values: values[1:], lambda y, x, values: values * np.nan):
            with pytest.raises(ss.InputError, match="one finite number for each"):
                function(y, x, wrong)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8))
def test_total_cloud_lies_between_maximum_and_random_overlap(layers):
    total = float(projection.total_cloud(xr.DataArray(layers, dims="level")))
    assert max(layers) - 1e-9 <= total <= 1 - np.prod(1 - np.array(layers)) + 1e-9
    assert total == pytest.approx(float(projection.total_cloud(xr.DataArray(layers[::-1], dims="level"))), abs=1e-9)
    assert float(projection.total_cloud(xr.DataArray(sorted(layers), dims="level"))) == pytest.approx(max(layers))


def test_means_are_those_of_pandas():
    series = GRID[:, 0, 0].to_series()
    by_day = series.groupby([series.index.month, series.index.day]).mean().drop((2, 29))
    np.testing.assert_allclose(projection.multi_year_means(GRID.chunk(time=99))[:, 0, 0], by_day)
    means = projection.period_means(GRID).isel(lat=0, lon=0)
    for period, months in {"Year": range(1, 13), "DJF": (12, 1, 2), "Mar": (3,)}.items():
        days = series[series.index.month.isin(months)]
        assert means.sel(period=period) == pytest.approx(days.mean(), rel=2e-4)
        assert projection.pv_yield(means).sel(period=period) == pytest.approx(0.75 * 0.024 * days.sum() / 4, rel=2e-4)
    winterless = GRID.where((GRID.time.dt.year == 2001) | (GRID.time.dt.season != "JJA"))
    assert projection.period_means(winterless).sel(period="Year").mean() == pytest.approx(float(GRID.mean()), rel=0.005)
    assert projection.multi_year_means(field(calendar="360_day")).notnull().all()


def test_change_is_welchs_test_with_benjamini_and_hochbergs_rule():
    before, after = (field(years, (5, 5), "360_day", seed) for years, seed in ((8, 0), (12, 1)))
    after = after * (1 + 0.045 * (after.lat - 40))
    found = projection.change(before, after, fdr=True).sel(period="Mar")
    years = [run[run.time.dt.month == 3].groupby("time.year").mean() for run in (before, after)]
    p = stats.ttest_ind(*years, equal_var=False).pvalue
    np.testing.assert_allclose(found.p_value, p)
    np.testing.assert_allclose(found.percent, 100 * years[1].mean("year") / years[0].mean("year") - 100)
    assert found.significant.values.ravel().tolist() == multipletests(p.ravel(), 0.1, "fdr_bh")[0].tolist()
    assert 0 < found.significant.sum() < (p < 0.1).sum()


def test_equal_years_have_a_p_value_and_one_year_has_none():
    steady = xr.full_like(GRID[:, 0, 0], 200)
    pairs = [(steady, steady), (steady, steady + 1), (steady[:365], steady + 1)]
    p = [projection.change(*pair, fdr=True).p_value.sel(period="Year") for pair in pairs]
    np.testing.assert_allclose(p, [1, 0, np.nan], atol=1e-3)


def test_agreement():
    members = xr.Dataset({"percent": ("member", [3.0, 1, -1, 5]), "significant": ("member", [True, False, True, True])})
    found = {name: float(value) for name, value in projection.agreement(members).items()}
    assert found == pytest.approx(
        {"mean": 2, "spread": (20 / 3) ** 0.5, "lowest": -1, "highest": 5, "agreement": 0.75, "significant": 0.5}
    )


def test_a_known_bias_comes_back_between_the_stations_and_the_change_is_kept():
    model, places_ = GRID * (1.1 + 0.04 * (GRID.lat + 30)), scattered(20)
    observed, at = (projection.at_sites(each, places_) for each in (GRID, model))
    surface = projection.kriged(projection.station_corrections(observed, at), model)
    fixed = projection.corrected(model.chunk(time=200, lat=3), surface)
    assert fixed.chunks
    np.testing.assert_allclose(fixed.mean("time"), GRID.mean("time"), rtol=0.025)
    np.testing.assert_allclose(projection.at_sites(fixed, observed), ss.bias.fit(observed, at, "quantile").apply(at))
    np.testing.assert_allclose((projection.corrected(model + 9, surface) - fixed).mean("time"), 9, atol=0.01)


def test_each_level_is_kriged_with_its_own_variogram():
    rng, stations = np.random.default_rng(0), scattered(40)
    values = rng.normal(size=(40, 2)) * [1, 5] + 4 * np.sin(stations.lat.values)[:, None]
    corrections = xr.DataArray(values, {**stations.coords, "level": [0.25, 0.75]}, ("site", "level"))
    points, cutoff = vectors(*places(stations)), np.linalg.norm(np.ptp(vectors(*places(stations)), axis=0)) / 3
    for level in range(2):
        model = ss.spatial.fit_variogram(ss.spatial.variogram(points, values[:, level], cutoff=cutoff))
        expected = ss.spatial.krige(points, values[:, level], vectors(*places(GRID)), model).mean
        np.testing.assert_allclose(projection.kriged(corrections, GRID)[..., level].values.ravel(), expected)
    with pytest.raises(ss.InputError, match="too few stations for a variogram: stations S0, S1, S2"):
        projection.kriged(corrections[:3], GRID)


@given(st.integers(0, 99))
def test_a_cells_transfer_function_stays_monotone_and_above_zero(seed):
    series = GRID[:400, 0, 0]
    surface = xr.DataArray(np.random.default_rng(seed).normal(-40, 60, 99), {"level": LEVELS})
    result = projection.corrected(series, surface).values[np.argsort(series.values)]
    assert result[0] >= 0
    assert (np.diff(result) >= -1e-9).all()


def test_islands_share_borrow_and_have_their_real_shores():
    stations = tables.stations("azores").rename_axis("site").to_xarray().set_coords(["lat", "lon", "region"])
    coasts = ss.spatial.coasts(stations, {"São Jorge": ["38.65", "-28.08"]})
    square_km = {name: coast.area * 111.2**2 * np.cos(np.radians(coast.centroid.y)) for name, coast in coasts.items()}
    assert len(coasts) == 9
    assert [square_km[name] for name in ("São Miguel", "Pico", "São Jorge")] == pytest.approx([745, 445, 244], rel=0.1)
    corrections = xr.DataArray(np.arange(9.0)[:, None], {**stations.coords, "level": [0.5]}, ("site", "level"))
    islands = ss.spatial.island_of(sites([37.78, 38.65, 38.47, 38.2], [-25.5, -28.05, -28.3, -27]), coasts)
    found = projection.by_island(corrections, islands, coasts, {"São Jorge": "Faial"})
    np.testing.assert_array_equal(found[:, 0], [6.5, 0, 3, np.nan])
    with pytest.warns(ss.DataWarning, match="São Jorge has no station, so it takes the correction of Pico"):
        projection.by_island(corrections, islands, coasts)
    with pytest.raises(ss.InputError, match="did you mean 'Faial'"):
        projection.by_island(corrections, islands, coasts, {"São Jorge": "Fayal"})


def test_near_islands_are_two_and_one_on_the_date_line_is_whole():
    assert list(ss.spatial.coasts(sites([17.31, 17.2], [-62.72, -62.59]))) == ["S0", "S1"]  # St Kitts and Nevis
    (taveuni,) = ss.spatial.coasts(sites([-16.69, -16.96], [-179.88, 179.92])).values()
    assert taveuni.area * 111.2**2 * np.cos(np.radians(16.8)) == pytest.approx(434, rel=0.15)


def test_the_spanish_stations_score_as_a_separate_calculation_found(public):
    public("siar-gfs")
    with pytest.warns(ss.DataWarning, match="never measured at station GC07"):
        area = ss.datasets.load_area("siar-gfs")
    raw = projection.scores(area.observed, area.hindcast).mean()
    fixed = projection.scores(area.observed, projection.cross_validate(area.observed, area.hindcast, "linear")).mean()
    np.testing.assert_allclose([raw.bias, raw.rmse, fixed.bias, fixed.rmse], [14.0, 34.1, 0.1, 28.5], atol=0.06)
