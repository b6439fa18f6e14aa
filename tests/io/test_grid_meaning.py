"""What a gridded file's values mean: where they are, over what time they are summed, and which quantity they are."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

import solarstats as ss
from solarstats.datasets.registry import catalogue
from solarstats.timeseries import quantities
from support import field

FIELD = field(years=1, shape=(2, 2))
HOUR = pd.Timedelta("1h")
HAWAII, LISBON, BERLIN = (21.0, -157.0), (38.7, -9.1), (52.5, 13.4)


@pytest.fixture
def read(tmp_path):
    """Writes data to a new file, and reads that."""

    def written_and_read(data, **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.nc"
        data.to_netcdf(path, engine="h5netcdf")
        return ss.read_grid(path, **options)

    return written_and_read


def hourly(place, start="2001-05-01", cloud=(0.5, 1.0)):
    """Ten days of hourly means under their end stamps: pvlib's Haurwitz sky, times a clear-sky index for each day."""
    ends = pd.date_range(pd.Timestamp(start) + HOUR, periods=240, freq="h")
    zenith = pvlib.solarposition.get_solarposition(ends - HOUR / 2, *place)["apparent_zenith"]
    index = np.repeat(np.random.default_rng(0).uniform(*cloud, 10), 24)
    return pd.Series(pvlib.clearsky.haurwitz(zenith)["ghi"].to_numpy() * index, ends)


def era5(series, place, name="ssrd", units="J m**-2"):
    coords = {"valid_time": series.index, "latitude": [place[0]], "longitude": [place[1]]}
    return xr.DataArray(series.to_numpy()[:, None, None], coords, name=name, attrs={"units": units})


def from_midnight(watts):
    return 3600 * watts.groupby((watts.index - HOUR).date).cumsum()


@pytest.mark.parametrize("place", [HAWAII, LISBON], ids=["Hawaii", "Lisbon"])
@pytest.mark.parametrize(("product", "step"), [("reanalysis", 6), ("ensemble", 3), ("land", 6)])
def test_the_sun_settles_what_era5_sums(read, place, product, step):
    watts, hours = hourly(place), {"reanalysis": 1, "ensemble": 3, "land": step}[product]
    joules = from_midnight(watts) if product == "land" else 3600 * watts.rolling(hours).sum()
    kept = watts.index.hour % step == 0
    result = read(era5(joules[kept], place))
    np.testing.assert_allclose(result.squeeze(), watts.rolling(hours).mean()[kept], atol=1e-6)
    assert result.indexes["time"].equals(watts.index[kept] - hours * HOUR / 2)


def test_an_overcast_spell_of_era5_is_read_too(read):
    watts = hourly(BERLIN, "2001-12-01", cloud=(0.15, 0.35))
    np.testing.assert_allclose(read(era5(from_midnight(watts), BERLIN)).squeeze(), watts, atol=1e-6)
    np.testing.assert_allclose(read(era5(3600 * watts[5::6], BERLIN)).squeeze(), watts[5::6], atol=1e-6)


def test_era5s_members_sum_three_hours_in_any_weather(read):
    watts = hourly(BERLIN, "2001-12-01", cloud=(0.15, 0.35)).rolling(3).mean()[2::3]
    result = read(era5(3 * 3600 * watts, BERLIN).expand_dims(number=[0, 1]))
    np.testing.assert_allclose(result.sel(number=1).squeeze(), watts)


def test_sums_that_the_sun_does_not_settle_need_their_period(read):
    # Soon after sunrise, three hours hold little more than the last of them.
    watts = hourly(LISBON, "2001-12-01")
    watts = watts[watts.index.hour.isin([3, 9])]
    with pytest.raises(ss.InputError, match=r"the sun does not settle it.*/3h"):
        read(era5(3600 * watts, LISBON))
    np.testing.assert_allclose(read(era5(3600 * watts, LISBON), units="J/m2/3h").squeeze(), watts / 3)


def test_era5_on_a_local_clock_is_read_with_a_warning(read):
    watts = hourly(HAWAII)[2::3].shift(-10, freq="h")
    with pytest.warns(ss.DataWarning, match="check that its time is UTC"):
        np.testing.assert_allclose(read(era5(3600 * watts, HAWAII)).squeeze(), watts)


def test_era5s_hourly_mean_rate_stands_at_the_middle_of_its_hour(read):
    watts = hourly(LISBON)
    result = read(era5(watts, LISBON, "avg_sdswrf", "W m**-2"))
    xr.testing.assert_allclose(result, read(era5(3600 * watts, LISBON)))
    assert (result.name, result.indexes["time"][0]) == ("ghi", pd.Timestamp("2001-05-01 00:30"))
    xr.testing.assert_identical(read(result), result)


@pytest.mark.parametrize("step", [6, 12])
def test_a_few_hours_of_each_day_give_no_daily_mean(read, step):
    result = read(era5(3600 * hourly(LISBON)[step - 1 :: step], LISBON))
    with pytest.warns(ss.DataWarning, match="do not represent a day"):
        assert ss.daily_means(result).isnull().all()


def test_the_noons_of_era5_are_not_corrected_as_days(read):
    noons = read(era5(3600 * hourly(LISBON)[11::24], LISBON), units="J/m2/h")
    with pytest.raises(ss.InputError, match="only a part of each day"):
        ss.bias.fit(noons, noons, "quantile")


def test_six_hour_sums_that_cover_the_day_give_its_mean(read):
    watts = hourly(LISBON)
    result = ss.daily_means(read(era5(from_midnight(watts)[5::6], LISBON)))
    np.testing.assert_allclose(result.squeeze(), watts.to_numpy().reshape(-1, 24).mean(axis=1))


def test_a_day_may_lack_its_night_or_its_dawn_but_not_its_noon(read):
    whole = read(era5(3600 * hourly(LISBON), LISBON))
    gappy = whole.copy()
    gappy[:4] = gappy[24 + 6] = gappy[48 + 12] = np.nan
    expected = ss.daily_means(whole)
    expected[2] = np.nan
    xr.testing.assert_allclose(ss.daily_means(gappy), expected, rtol=1e-3)


def british_grid():
    """Three cells each way over London, as UKCP18 writes them."""
    y, x = dims = ("projection_y_coordinate", "projection_x_coordinate")
    mapping = {
        "grid_mapping_name": "transverse_mercator",
        "semi_major_axis": 6377563.396,
        "semi_minor_axis": 6356256.909,
        "longitude_of_central_meridian": -2.0,
        "latitude_of_projection_origin": 49.0,
        "false_easting": 4e5,
        "false_northing": -1e5,
        "scale_factor_at_central_meridian": 0.9996012717,
    }
    rows, columns = 0.11 * np.indices((3, 3))
    ghi = ("time", *dims), np.full((2, 3, 3), 200.0), {"units": "W m-2", "grid_mapping": "crs"}
    coords = {
        "time": FIELD.time[:2],
        y: 162e3 + 12e3 * np.arange(3),
        x: 498e3 + 12e3 * np.arange(3),
        "grid_latitude": (dims, 2 + rows, {"standard_name": "grid_latitude", "units": "degrees_north"}),
        "grid_longitude": (dims, columns - 11.5, {"standard_name": "grid_longitude", "units": "degrees_east"}),
    }
    return xr.Dataset({"rsds": ghi, "crs": ((), 0, mapping)}, coords)


@pytest.mark.parametrize("dropped", [[], ["grid_latitude", "grid_longitude"]])
def test_the_grid_mapping_places_a_british_grid(read, dropped):
    result = read(british_grid().drop_vars(dropped))
    assert (float(result.lat[1, 1]), float(result.lon[1, 1])) == pytest.approx((51.454, -0.417), abs=0.01)


def test_rotated_coordinates_without_a_mapping_are_refused(read):
    with pytest.raises(ss.InputError, match="neither latitude and longitude nor a grid mapping"):
        read(british_grid().drop_vars("crs"))


def test_a_rotated_pole_outweighs_the_names_lat_and_lon_but_not_their_standard_names(read):
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    data = FIELD.assign_coords(lat=[0.0, 1], lon=[0.0, 1]).assign_attrs(grid_mapping="pole").to_dataset()
    data["pole"] = (), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole}
    with pytest.warns(ss.DataWarning, match="taken as rotated"):
        result = read(data)
    assert (float(result.lat[0, 0]), float(result.lon[0, 0])) == pytest.approx((50.75, 18))
    data["lat"].attrs["standard_name"] = "latitude"
    assert read(data).lat.values.tolist() == [0, 1]


@pytest.mark.parametrize("west", [0, -180])
def test_a_repeated_meridian_changes_nothing(read, west):
    coords = {"time": FIELD.time[:1], "lat": np.arange(-20.0, 21, 10), "lon": west + np.arange(0.0, 361, 10)}
    globe = xr.DataArray(np.ones((1, 5, 37)), coords)
    globe = (globe * (200 + 60 * np.cos(np.radians(globe.lon - 40)))).rename("rsds").assign_attrs(units="W m-2")
    onto = xr.Dataset(coords={"lat": [5.0], "lon": [west - 5.0, west + 1.0]})
    expected = ss.regridding.regrid(globe[..., :-1], onto, "bilinear").ghi
    np.testing.assert_allclose(expected[0, 0], np.interp(onto.lon, globe.lon[:-1], globe[0, 0, :-1], period=360), 1e-3)
    for repeated in (globe, read(globe)):
        np.testing.assert_allclose(ss.regridding.regrid(repeated, onto, "bilinear").ghi, expected)


@pytest.mark.parametrize("name", ["SWGDN", "SIS", "surface_downwelling_shortwave_flux_in_air", "ALLSKY_SFC_SW_DWN"])
def test_each_providers_name_is_ghi_and_loses_its_codes(read, name):
    result = read(xr.Dataset({name: FIELD.where(FIELD > 100, -999), "other": FIELD}))
    assert result.name == "ghi"
    xr.testing.assert_equal(result, FIELD.where(FIELD > 100))


def test_a_difference_keeps_its_sign_though_it_is_still_named_rsds(read):
    difference = (FIELD - field(years=1, shape=(2, 2), seed=1)).rename("rsds").assign_attrs(units="W m-2")
    assert difference.min() < -100
    xr.testing.assert_equal(read(difference), difference)


def test_offsets_at_night_do_not_make_a_difference_of_ghi(read):
    watts = hourly(BERLIN, "2001-12-01")
    watts = watts.where(watts > 0, np.random.default_rng(0).uniform(-8, -4, watts.size))
    watts.iloc[12] = -99
    assert read(era5(watts, BERLIN, "rsds", "W m-2")).isnull().sum() == 1


@pytest.mark.parametrize(
    ("unit", "watts"), [("kW-hr/m^2/day", 1000 / 24), ("W m-2 s", 1 / 86_400), ("J m-2 s-1", 1), ("watts/meter2", 1)]
)
def test_spellings_of_units(read, unit, watts):
    xr.testing.assert_allclose(read((FIELD / watts).assign_attrs(units=unit)), FIELD)


@pytest.mark.parametrize(
    ("name", "attrs", "quantity"),
    [
        ("rss", {}, "net radiation"),
        ("rsds", {"standard_name": "surface_net_downward_shortwave_flux"}, "net radiation"),
        ("flux", {"standard_name": "surface_downwelling_longwave_flux_in_air"}, "longwave radiation"),
        ("srad", {"long_name": "daylight average incident shortwave radiation"}, "a daylight mean"),
        ("SWGDNCLR", {}, "clear-sky irradiance"),
        ("flux", {"long_name": "Shortwave radiation with a clear sky, bias-corrected"}, "clear-sky irradiance"),
        ("SID", {"long_name": "Surface Direct Irradiance"}, "direct irradiance"),
        ("flux", {"description": "DOWNWELLING SHORTWAVE FLUX AT TOA"}, "top-of-atmosphere irradiance"),
        ("rsds", {"long_name": "Shortwave anomaly, based on 1981-2010"}, "a change or a difference"),
    ],
)
def test_no_other_quantity_is_corrected_as_ghi(read, name, attrs, quantity):
    other = read(FIELD.rename(name).assign_attrs(attrs))
    assert other.name != "ghi"
    for pair in ((other, FIELD), (FIELD, other)):
        with pytest.raises(ss.InputError, match=f"is {quantity}, not GHI"):
            ss.bias.fit(*pair, "quantile")


@pytest.mark.parametrize(
    "long_name",
    [
        "Bias-corrected surface downwelling shortwave radiation",
        "Bias-Adjusted Surface Downwelling Shortwave Radiation",
        "rsds, corrected for bias",
        "Shortwave radiation (bias removed)",
        "Trend-preserving bias correction of rsds",
        "Shortwave radiation by the delta change method",
        "Solar radiation under climate change",
        "Global radiation (direct + diffuse)",
        "Sum of direct beam and diffuse radiation",
        "Solar radiation including the effect of terrain",
        "GHI derived from the clear-sky index",
        "Irradiance from a neural net",
        "Rayonnement global par jour",
        "All-sky (not clear-sky) irradiance",
    ],
)
def test_words_on_how_ghi_was_made_do_not_make_it_something_else(long_name):
    assert quantities.is_ghi(FIELD.rename("rsds").assign_attrs(long_name=long_name))


@pytest.mark.parametrize(("name", "variable", "days"), [("merra2", "SWGDN", 3), ("sarah", "SIS", 1), ("eobs", "qq", 3)])
def test_real_merra2_sarah_and_eobs_are_ghi(public, name, variable, days):
    public("formats")
    (path,) = (file.local for file in catalogue()["formats"].files if file.path.startswith(f"formats/{name}"))
    theirs, result = xr.load_dataset(path)[variable], ss.read_grid(path)
    assert result.name == "ghi"
    np.testing.assert_array_equal(result, theirs)
    means = ss.daily_means(result)
    # MERRA-2's sample lacks its last hour, and SARAH's some values of a low sun.
    assert means.sizes["time"] == days
    assert (means.notnull() == result.notnull().any("time")).mean() > 0.99
    assert float(means.mean()) == pytest.approx(float(theirs.fillna(0).mean() if days == 1 else theirs.mean()), 0.02)
