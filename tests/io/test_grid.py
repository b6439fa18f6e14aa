import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import solarstats as ss
from solarstats.datasets.registry import catalogue
from solarstats.io.grids import reading
from solarstats.simulate.weather import rotated_grid
from support import field

FIELD = field(years=2)


def written(data, path, name="rsds"):
    (data.to_dataset(name=name) if isinstance(data, xr.DataArray) else data).to_netcdf(path, engine="h5netcdf")
    return path


def test_another_order_convention_name_and_unit(tmp_path):
    theirs = (
        (FIELD * 0.0864)
        .assign_attrs(units="MJ m-2 d-1")
        .assign_coords(lon=FIELD.lon + 360, time=FIELD.time + pd.Timedelta("12h"))
    )
    theirs = theirs.isel(lat=slice(None, None, -1)).rename(lat="latitude", lon="longitude").T
    result = ss.read_grid(written(theirs, tmp_path / "a.nc", "radiation"))
    xr.testing.assert_allclose(result, FIELD)
    assert result.attrs["units"] == "W m-2"


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_overlapping_files_and_zarr_join_and_absent_days_become_nan(tmp_path, monkeypatch, calendar):
    whole = field(years=2, calendar=calendar)
    written(whole[390:500], tmp_path / "rsds_a.nc")
    written(whole[:400], tmp_path / "rsds_b.nc")
    whole[510:].to_dataset(name="rsds").to_zarr(tmp_path / "rsds_c.zarr", zarr_format=2)
    monkeypatch.setattr(reading, "_IN_MEMORY_BYTES", 0)
    result = ss.read_grid(tmp_path / "rsds_*")
    assert result.chunks
    whole[500:510] = np.nan
    xr.testing.assert_equal(result.compute(), whole)


def test_a_day_stamped_at_its_end_is_dated_by_its_bounds(tmp_path):
    data = FIELD.to_dataset(name="rsds").assign_coords(time=FIELD.time + pd.Timedelta("1D"))
    data["time_bnds"] = ("time", "two"), np.column_stack([FIELD.time, data.time])
    data.time.attrs["bounds"], data.time.encoding["units"] = "time_bnds", "days since 2000-01-01"
    xr.testing.assert_equal(ss.read_grid(written(data, tmp_path / "a.nc")), FIELD)


@pytest.mark.parametrize("from_midnight", [False, True])
def test_era5s_accumulations(tmp_path, from_midnight):
    ends = pd.date_range("2020-06-01 01:00", periods=72, freq="h")
    watts = pd.Series(np.maximum(-800 * np.cos((ends.hour - 6.5) * np.pi / 12), 0), ends)
    joules = 3600 * (watts.groupby((ends - pd.Timedelta("1h")).date).cumsum() if from_midnight else watts)
    data = xr.DataArray(
        joules.to_numpy()[:, None, None], {"valid_time": ends, "latitude": [40.0], "longitude": [262.0]}
    )
    result = ss.read_grid(written(data.assign_attrs(units="J m**-2"), tmp_path / "a.nc", "ssrd"))
    np.testing.assert_allclose(result[:, 0, 0], watts, atol=1e-9)
    assert result.indexes["time"][0] == pd.Timestamp("2020-06-01 00:30")


def era5(path, joules):
    data = xr.DataArray(joules.to_numpy()[:, None, None], {"time": joules.index, "lat": [70.0], "lon": [0.0]})
    return written(data.assign_attrs(units="J m**-2"), path, "ssrd")


@pytest.mark.filterwarnings("ignore:.*passes the extraterrestrial")  # the values are too bright for 70 N
def test_era5_with_hours_left_out_or_after_a_polar_night(tmp_path):
    ends = pd.date_range("2020-01-01 01:00", periods=24 * 40, freq="h")
    watts = pd.Series(np.maximum(-100 * np.cos(ends.hour * np.pi / 12), 0) * (ends.day_of_year > 20), ends)
    np.testing.assert_allclose(ss.read_grid(era5(tmp_path / "a.nc", 3600 * watts[2::3])).squeeze(), watts[2::3])
    land = (3600 * watts).groupby((ends - pd.Timedelta("1h")).date).cumsum().between_time("04:00", "20:00")
    expected = watts[land.index].where(land.index.hour > 4)
    np.testing.assert_allclose(ss.read_grid(era5(tmp_path / "b.nc", land)).squeeze(), expected, atol=1e-9)
    with pytest.raises(ss.InputError, match="an hour or a day"):
        ss.read_grid(era5(tmp_path / "c.nc", 3600 * watts[11::24]))
    assert ss.read_grid(tmp_path / "c.nc", units="J/m2/h").max() == pytest.approx(100)


def test_the_clear_sky_is_told_from_ghi_and_a_code_is_a_gap(tmp_path):
    path = written(xr.Dataset({"rsds": FIELD.where(FIELD > 100, -999), "rsdscs": 1.3 * FIELD}), tmp_path / "a.nc")
    xr.testing.assert_allclose(ss.read_grid(path, variable="ghi_clear"), 1.3 * FIELD)
    xr.testing.assert_equal(ss.read_grid(path), FIELD.where(FIELD > 100))


def test_a_rotated_pole_gives_latitude_and_longitude(tmp_path):
    cells = rotated_grid((-10, 10, 40, 50), 500)
    data = (FIELD[:, 0, 0].drop_vars(["lat", "lon"]) + 0 * cells.rlat + 0 * cells.rlon).to_dataset(name="rsds")
    data["rsds"].attrs = {"units": "W m-2", "grid_mapping": "pole"}
    data["pole"] = (
        (),
        0,
        {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": 45.0,
            "grid_north_pole_longitude": 180.0,
        },
    )
    result = ss.read_grid(written(data, tmp_path / "a.nc"))
    phi, lam = np.radians(cells.rlat), np.radians(cells.rlon)
    np.testing.assert_allclose(
        np.sin(np.radians(result.lat)), (np.sin(phi) + np.cos(phi) * np.cos(lam)) / 2**0.5, atol=1e-9
    )
    np.testing.assert_allclose(result.lon, cells.lon, atol=1e-6)


def test_a_globe_is_rolled_but_a_region_across_the_date_line_stays_in_one_piece(tmp_path):
    for lon, expected in (([0, 90, 180, 270], [-90, 0, 90, 180]), ([178, 179, 180, 181], [178, 179, 180, -179])):
        assert (
            ss.read_grid(written(FIELD.assign_coords(lon=lon), tmp_path / f"{lon[0]}.nc")).lon.values.tolist()
            == expected
        )


def test_nsrdbs_scale_factor_divides(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["meta"] = np.array([(40, -105), (41, -105)], [("latitude", "f4"), ("longitude", "f4")])
        file["time_index"] = np.array([b"2018-06-01 18:00:00", b"2018-06-01 18:30:00"])
        file["ghi"] = np.uint16([[8005, 100], [7000, 0]])
        file["ghi"].attrs["psm_scale_factor"] = 10.0
    result = ss.read_grid(tmp_path / "a.h5")
    assert (result.dims, result.values.tolist(), result.lat.values.tolist()) == (
        ("time", "site"),
        [[800.5, 10], [700, 0]],
        [40, 41],
    )


def test_values_that_watts_cannot_explain_warn(tmp_path):
    with pytest.warns(ss.DataWarning, match="check units"):
        ss.read_grid(written(FIELD * 24, tmp_path / "a.nc"), units="W/m2")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([FIELD.drop_attrs()], "gives no units"),
        ([FIELD.assign_attrs(units="lux")], "not known"),
        ([FIELD.resample(time="MS").mean().assign_attrs(units="J m-2")], "over what time"),
        ([xr.Dataset({"a": FIELD, "b": FIELD})], "which of a, b is GHI"),
        ([FIELD.drop_vars(["lat", "lon"])], "neither latitude and longitude"),
        ([FIELD.drop_vars("time")], "no time dimension with dates"),
        ([FIELD, FIELD.copy(data=FIELD * 1.1)], "different values"),
        ([FIELD, field(first=2003, lat=50)], "different grids"),
        ([FIELD, field(first=2003, calendar="noleap")], "calendar noleap"),
    ],
)
def test_bad_files(tmp_path, parts, message):
    with pytest.raises(ss.InputError, match=rf"\d\.nc.*{message}"):
        ss.read_grid([written(part, tmp_path / f"{number}.nc") for number, part in enumerate(parts)])


def test_files_that_are_absent_cut_off_or_text(tmp_path):
    (tmp_path / "cut.nc").write_bytes(written(FIELD, tmp_path / "a.nc").read_bytes()[:5000])
    (tmp_path / "text.nc").write_text("time,ghi")
    for name, message in {"cut.nc": "is damaged", "text.nc": "is not NetCDF", "no.nc": "cannot be read"}.items():
        with pytest.raises(ss.InputError, match=f"{name}: {message}"):
            ss.read_grid(tmp_path / name)


# A pattern, then the variable in the file, its factor to ours, the first stamp, the calendar and a place in the grid.
SAMPLES = {
    "360day": ("mrsos", 1, "2005-12-01 00:00", "360_day", (35, -172.5)),
    "era5": ("ssrd", 1 / 3600, "2018-04-30 23:30", "proleptic_gregorian", (50.25, -5.25)),
    "lambert_inca": ("GL", 1, "2012-05-01 00:00", "proleptic_gregorian", (47.05, 15.42)),
    "lambert_lon360": ("dswrf", 1, "2019-05-15 00:00", "proleptic_gregorian", (32.2, -110.2)),
    "lambert_wrf": ("SWDNB", 1, "2022-01-01 00:00", "proleptic_gregorian", (32.57, -116.58)),
    "lon360": ("rsds", 1, "2015-01-01 00:00", "proleptic_gregorian", (38.25, -105.47)),
    "noleap": ("tmax", 1, "1950-01-01 00:00", "noleap", (36.75, -117.75)),
    "nsrdb_clearsky": ("clearsky_ghi", 1, "2018-01-01 00:00", "proleptic_gregorian", (39.77, -105.14)),
    "nsrdb_layout": ("ghi", 1, "2019-01-01 00:00", "proleptic_gregorian", (-7.03, -56.26)),
    "points": ("rsds", 1, "1990-01-01 00:00", "proleptic_gregorian", (44.5, -63.4)),
    "rotpole": ("pr", 1, "2051-01-01 00:00", "noleap", (10.4, -126.25)),
    "wrfout": ("SWDOWN", 1, "2014-10-01 00:00", "proleptic_gregorian", (19.3, -123.47)),
}


@pytest.mark.parametrize("start", SAMPLES)
def test_every_real_sample(public, start):
    public("formats")
    (path,) = (file.local for file in catalogue()["formats"].files if file.path.startswith(f"formats/{start}"))
    variable, factor, first, calendar, (lat, lon) = SAMPLES[start]
    result = ss.read_grid(path, variable=variable if start == "nsrdb_clearsky" else None)
    assert (result.time.dt.strftime("%Y-%m-%d %H:%M").values[0], result.time.dt.calendar) == (first, calendar)
    assert np.hypot(result.lat - lat, result.lon - lon).min() < 0.1
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            theirs = file[variable][:]
    else:
        theirs = xr.load_dataset(path, decode_times=False)[variable].values
    np.testing.assert_allclose(np.sort(result.values, None), np.sort(theirs, None) * factor, rtol=1e-6)
