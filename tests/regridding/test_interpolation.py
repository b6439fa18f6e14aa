import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import solarstats as ss
from solarstats.regridding import block_mean, regrid
from solarstats.regridding.interpolation import METHODS
from solarstats.simulate.weather import lambert_grid, regular_grid, rotated_grid
from support import field

BOX = (-110, -95, 35, 45)


def smooth(cells):
    return 200 + 30 * np.sin(cells.lat / 3) + 20 * np.cos(cells.lon / 4)


@pytest.mark.parametrize(
    "source", [lambert_grid(BOX, 100), rotated_grid(BOX, 30), regular_grid((-112, -93, 33, 47), 40)]
)
def test_a_smooth_field_comes_through_from_any_grid(source):
    onto = regular_grid(BOX, 70)
    values = smooth(source).assign_coords(source.coords) * xr.DataArray([1, 2], dims="member")
    result = regrid(values.chunk(member=1), onto, "tps")["ghi"]
    assert result.chunks
    np.testing.assert_allclose(result[1], 2 * smooth(onto), rtol=1e-3)


def test_its_own_cells_come_back_and_a_missing_one_is_bridged_on_its_day_only():
    values = field(years=1, shape=(4, 4), calendar="360_day")
    holed = values.copy()
    holed[3, 1, 1] = holed[7] = np.nan
    result = regrid(holed, values.assign_coords(lon=values.lon + 360), "tps")["ghi"]
    known = holed.notnull().values
    np.testing.assert_allclose(result.values[known], values.values[known], atol=1e-6)
    assert result.isnull().sum(["lat", "lon"]).values.nonzero()[0].tolist() == [7]


def test_outside_is_nan_unless_asked():
    source = xr.DataArray(np.full((2, 2), 200.0), {"lat": [40, 41], "lon": [10, 11]})
    sites = xr.Dataset(coords={"lat": ("site", [40.5, 41.3, 44]), "lon": ("site", [10.5, 11.2, 10])})
    np.testing.assert_allclose(regrid(source, sites, "tps")["ghi"], [200, 200, np.nan])
    np.testing.assert_allclose(regrid(source, sites, "tps", extrapolate=True)["ghi"], 200)
    with pytest.raises(ss.InputError, match="do not overlap"):
        regrid(source, sites.isel(site=2), "tps")


def test_a_wide_hole_stays_empty():
    values = field(years=1, shape=(11, 11))[:2]
    values[:, 2:9, 2:9] = np.nan
    assert regrid(values.to_dataset(), values, "tps")["ghi"][0, 4:7, 4:7].isnull().all()


def test_blocks_across_the_date_line():
    values = field(years=1, shape=(2, 4)).assign_coords(lon=[177.5, 178.5, 179.5, -179.5])
    assert block_mean(values, 2).lon.values.tolist() == [178, 180]


def test_block_means_by_factor_by_grid_and_from_sites_agree():
    fine = field(years=1, shape=(4, 6))
    fine[:, 0, 0] = np.nan
    by_factor = block_mean(fine, 2)
    corner = fine[:, :2, :2]
    np.testing.assert_allclose(by_factor[:, 0, 0], corner.weighted(np.cos(np.radians(corner.lat))).mean(["lat", "lon"]))
    xr.testing.assert_allclose(block_mean(fine.chunk(time=50), by_factor[:, :, :2]), by_factor[:, :, :2])
    sites = fine.stack(site=["lat", "lon"]).reset_index("site")
    np.testing.assert_allclose(block_mean(sites, by_factor), by_factor, rtol=0.01)  # sites count alike


def test_the_real_fine_reference_averages_to_its_coarse_twin(public):
    coarse, _ = public("brandenburg")
    fine = ss.read_grid(coarse.with_name(coarse.name.replace("coarse", "fine")))
    np.testing.assert_allclose(block_mean(fine, ss.read_grid(coarse)), ss.read_grid(coarse), atol=0.5)


def test_bilinear_and_nearest_are_xarrays_on_a_regular_grid():
    values = field(years=1, shape=(5, 6), lat=80)[150:153]
    onto = xr.Dataset(coords={"lat": [80.1, 80.9, 81.7], "lon": [-99.9, -98.6, -97.55]})
    np.testing.assert_allclose(regrid(values[:, ::-1], onto, "bilinear").ghi, values.interp(onto.coords))
    np.testing.assert_allclose(regrid(values, onto, "nearest").ghi, values.sel(onto.coords, method="nearest"))


def test_bilinear_follows_a_projected_grids_own_axes():
    source, finer = lambert_grid(BOX, 100), lambert_grid(BOX, 37).isel(x=slice(3, -6), y=slice(3, -6))
    values = xr.DataArray(np.random.default_rng(0).uniform(100, 200, source.lat.shape), source.coords, source.lat.dims)
    np.testing.assert_allclose(regrid(values, finer, "bilinear").ghi, values.interp(x=finer.x, y=finer.y), atol=0.01)


def test_a_global_grid_has_no_seam():
    lon = np.arange(0, 360, 30)
    values = xr.DataArray([100.0 + lon] * 3, {"lat": [-20, 0, 20], "lon": lon})
    onto = xr.Dataset(coords={"lat": [5], "lon": [-10, -20, 10, 175]})
    np.testing.assert_allclose(regrid(values, onto, "bilinear").ghi[0], [210, 320, 110, 275])


def test_inverse_distance_and_triangles_between_sites():
    sites = {"lat": ("site", [0, 0, 0.2]), "lon": ("site", [0, 0.2, 0])}
    values, onto = xr.DataArray([100, 200, 400], sites, "site"), xr.Dataset(coords={"lat": 0.05, "lon": 0.05})
    assert regrid(values, onto, "bilinear").ghi == pytest.approx(200, abs=0.01)
    assert regrid(values, onto, "idw").ghi == pytest.approx((100 / 2 + 600 / 10) / (1 / 2 + 2 / 10), abs=0.01)


@pytest.mark.filterwarnings("ignore:.*duplicates")
@given(st.sampled_from(list(METHODS)), st.integers(0, 99), st.booleans())
def test_every_method_returns_its_sources_and_keeps_a_constant(method, seed, network):
    values = field(years=1, shape=(4, 5), seed=seed)[:4]
    values[1], values[2, seed % 4, seed % 5] = 123, np.nan
    source = values.stack(site=["lat", "lon"]).reset_index("site")[:, [*range(20), 3]] if network else values
    np.testing.assert_allclose(regrid(source, values, method).ghi.where(values.notnull()), values, atol=1e-5)
    shifted = regrid(source, values.assign_coords(lon=values.lon + 0.2, lat=values.lat[:] - 0.1), method).ghi
    np.testing.assert_allclose(shifted[1], 123)
    far = values.assign_coords(lon=values.lon + np.array([0, 0, 0, 0, 9]))
    assert regrid(source, far, method).ghi[..., -1].isnull().all()
    assert regrid(source, far, method, extrapolate=True).ghi.notnull().all()
