"""Made-up files in the layouts that users hold. layouts/EXPECTED.tsv gives each one's right result."""

import warnings
from pathlib import Path

import pandas as pd
import pytest

import solarstats as ss

LAYOUTS = Path(__file__).parent / "layouts"
DAVIS = {"lat": -25, "lon": -65.5, "tz": "UTC-3", "date_order": "dmy"}
TOWER = {"lat": 41.6, "lon": -83.3, "tz": "UTC-5"}
GOLDEN = {"lat": 40, "lon": -105, "tz": "UTC-7", "label": "end"}
FLUX = {"columns": {"ghi": "Rg"}, "lat": 51, "lon": 13.5, "tz": "UTC+1", "label": "end"}
LOGGER = {"columns": {"ghi": "Radiation", "time": "UNIXTime"}, "lat": 19.6, "lon": -155.5, "label": "instant"}
TOA5 = {"columns": {"ghi": "I_glo_Avg"}, "lat": 19, "lon": -99, "tz": "UTC-6"}

# File, the options that it needs, its place, first time and step, and a time with its GHI.
CASES = [
    ("ameriflux_wide.csv", TOWER, (41.6, -83.3), "2011-06-01 11:15", "30min", "2011-06-01 17:15", 860),
    ("davis_weatherlink.txt", DAVIS, (-25, -65.5), "2024-10-14 03:30", "1h", "2024-10-14 15:30", 864),
    ("daymet_summer.csv", {}, (45, -93), "2000-06-08", "1D", "2000-06-09", 275.2),
    ("dwd_10min.txt", {"lat": 50, "lon": 10}, (50, 10), "2020-06-01 07:55", "10min", "2020-06-01 10:55", 545),
    ("inmet_yearly.csv", {}, (-15.6, -47.6), "2019-12-31 23:30", "1h", "2020-01-01 14:30", 547),
    ("knmi_daily.txt", {"lat": 52, "lon": 5}, (52, 5), "2019-06-01", "1D", "2019-06-02", 208.3),
    ("meteonorm_pvsol.dat", {}, (47, 7.5), "1989-12-31 23:30", "1h", "1990-01-01 11:30", 267),
    ("openmeteo_hourly.csv", {}, (48, 11), "2023-03-09 23:30", "1h", "2023-03-10 11:30", 525),
    ("openmeteo_hourly.json", {}, (48, 11), "2023-03-09 23:30", "1h", "2023-03-10 11:30", 525),
    ("openmeteo_tilted.csv", {}, (48, 11), "2023-03-09 23:30", "1h", "2023-03-10 11:30", 525),
    ("power_hourly_mj.csv", {}, (10.5, -66), "2020-01-01 04:30", "1h", "2020-01-01 15:30", 816.7),
    ("pvgis_v5_flat.csv", {}, (47, 9), "2016-05-01 00:55", "1h", "2016-05-01 10:55", 742),
    ("sam_no_minute.csv", {}, (40, -105), "2021-06-10 07:30", "1h", "2021-06-10 15:30", 487),
    ("sam_short_header.csv", {}, (40, -105), "2021-06-10 07:30", "1h", "2021-06-10 15:30", 487),
    ("solargis_hourly.csv", {}, (37, -2), "2020-06-01 00:30", "1h", "2020-06-01 09:30", 746),
    ("solrad.dat", {}, (35, -106.6), "2019-02-25 17:59:30", "1min", "2019-02-25 18:02:30", 306),
    ("tmy3_few_columns.csv", {}, (40, -105), "2020-05-01 12:52:30", "15min", "2020-05-01 17:52:30", 421),
    ("uscrn_hourly.txt", {}, (36.6, -117.1), "2025-06-01 00:30", "1h", "2025-06-01 19:30", 666),
    ("ghi_inside_header.csv", GOLDEN, (40, -105), "2019-06-13 12:45", "30min", "2019-06-13 18:45", 876),
    ("flux_doy_366.txt", FLUX, (51, 13.5), "2001-12-30 23:15", "30min", "2001-12-31 11:15", 179),
    ("logger_jitter.csv", LOGGER, (19.6, -155.5), "2016-09-16 19:00", "5min", "2016-09-16 19:50", 665),
    ("toa5_unset_clock.dat", TOA5, (19, -99), "2022-11-29 15:55", "10min", "2022-11-29 16:45", 609),
]
# The files that must draw a warning, and its words. The others must draw none.
WARNINGS = {"logger_jitter.csv": "by up to 26 s", "toa5_unset_clock.dat": "left out 1 row from 1934"}


@pytest.mark.parametrize(("name", "options", "place", "first", "step", "time", "ghi"), CASES, ids=[c[0] for c in CASES])
def test_a_layout_opens_with_only_what_it_does_not_say(name, options, place, first, step, time, ghi):
    with pytest.warns(ss.DataWarning, match=WARNINGS[name]) if name in WARNINGS else warnings.catch_warnings():
        station = ss.read_station(LAYOUTS / name, **options)
    assert station.indexes["time"].equals(pd.date_range(first, periods=station.sizes["time"], freq=step))
    assert float(station["ghi"].sel(time=pd.Timestamp(time))) == pytest.approx(ghi, abs=0.5)
    assert (float(station["lat"]), float(station["lon"])) == pytest.approx(place)


@pytest.mark.parametrize(
    ("record", "other"), [("surfrad-bondville", "dhi"), ("arm-radiation", "down_short_diffuse_hemisp")]
)
def test_a_column_can_be_named_in_a_format_with_its_own_reader(public, record, other):
    paths = public(f"formats/{record}")
    with warnings.catch_warnings(action="ignore"):
        station = ss.read_station(paths, columns={"ghi": other})
        assert station["ghi"].equals(ss.read_station(paths)["dhi"].rename("ghi"))
    with pytest.raises(ss.InputError, match=f"unknown column 'nothing'.*{other}"):
        ss.read_station(paths, columns={"ghi": "nothing"})
