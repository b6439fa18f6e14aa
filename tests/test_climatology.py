import numpy as np
import pandas as pd
import pytest
import xarray as xr

import solarstats as ss
from solarstats.solar import climatology
from support import field


@pytest.mark.parametrize(("lat", "lon"), [(39.7, -105.2), (-33.9, 151.2), (52.5, 373.4 - 360), (78.9, 11.9), (20, 200)])
def test_many_places_at_once_agree_with_one_station(lat, lon):
    station = xr.Dataset(coords={"time": pd.date_range("2002", periods=365), "lat": lat, "lon": lon})
    # A station's day is its local one, up to half a day from the climatology's.
    np.testing.assert_allclose(
        climatology.extraterrestrial(station.lat), ss.solar.geometry(station)["ghi_extra"], atol=2.5
    )
    np.testing.assert_allclose(
        climatology.clear_sky(station.lat, station.lon), ss.solar.clear_sky(station)["ghi_clear"], atol=2.5
    )


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_the_mean_year_of_any_calendar(calendar):
    values = field(years=2, calendar=calendar)
    season = (values.time.dt.dayofyear - 0.5) / values.time.dt.days_in_year
    values = (0 * values + 100 + 50 * np.sin(2 * np.pi * season)) * xr.where(values.time.dt.year == 2001, 0.9, 1.1)
    values[:, 0, 0] = np.nan
    result = climatology.of_field(values.chunk(time=99))
    assert result[0, 0].isnull().all()
    np.testing.assert_allclose(result[1, 1], 100 + 50 * np.sin(2 * np.pi * (np.arange(365) + 0.5) / 365), atol=0.5)


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_daily_means_need_whole_days(calendar):
    time = xr.date_range(
        "2001-02-27 01:30", periods=28, freq="3h", calendar=calendar, use_cftime=calendar != "standard"
    )
    values = xr.DataArray(np.arange(28.0), {"time": time})
    values[9] = np.nan
    np.testing.assert_array_equal(ss.daily_means(values), [3.5, np.nan, 19.5, np.nan])
    np.testing.assert_array_equal(ss.daily_means(values, utc_offset=-6), [np.nan, np.nan, 13.5, 21.5, np.nan])
