"""Each provider's format gives the right place, clock and units: on synthetic series, and on real samples."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import providers
import solarstats as ss
from solarstats.quality import timeshifts
from support import weather

PLACE = (46.8, 21.9)
HOURS = weather(3, "1h", "2021-06-01 00:30", *PLACE, cloud=0.3)
MINUTES = weather(1, "1min", "2021-06-01 00:00:30", *PLACE, cloud=0.3).round()
INSTANTS = weather(3, "1h", "2021-06-01 00:10", *PLACE, cloud=0.3)


@pytest.mark.parametrize(
    ("layout", "frame", "shift", "source"),
    [
        (providers.power_json, HOURS, "30min", "NASA POWER"),
        (providers.power_csv, HOURS, "30min", "NASA POWER"),
        (providers.pvgis_json, INSTANTS, "0s", "PVGIS"),
        (providers.pvgis_csv, INSTANTS, "0s", "PVGIS"),
        (providers.bsrn, MINUTES, "30s", "BSRN"),
        (providers.pangaea, MINUTES, "30s", "BSRN"),
        (providers.cams, MINUTES, "30s", "CAMS"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_known_series_comes_back_and_a_cut_file_is_never_misread(tmp_path, layout, frame, shift, source):
    path, text = tmp_path / "file", layout(frame.shift(-1, freq=shift) if shift != "0s" else frame, *PLACE)
    path.write_text(text, encoding="utf-8")
    station = ss.read_station(path)
    assert station.indexes["time"].equals(frame.index.tz_convert(None))
    np.testing.assert_allclose(station["ghi"], frame["ghi"])
    assert [float(station[name]) for name in ("lat", "lon", "altitude")] == [*PLACE, 100]
    assert station.attrs["source"] == source
    path.write_text(text[:130], encoding="utf-8")
    with pytest.raises(ss.InputError, match="file: "):
        ss.read_station(path)


@pytest.mark.parametrize(
    ("layout", "old", "new", "message"),
    [
        (providers.power_json, "}}}", "}}", "POWER file, but is damaged"),
        (providers.power_json, '"geometry"', '"shape"', "POWER file, but is damaged"),
        (providers.power_json, "21.9", "NaN", "its place is no number"),
        (providers.power_json, '"2021060112"', '"noon"', "POWER file, but is damaged"),
        (providers.power_json, '"2021060100": 0.0', '"2021060100": "dark"', "POWER file, but is damaged"),
        (providers.power_json, "Wh/m^2", "lux", "not a known unit"),
        (providers.cams, "# Altitude (m): 100.00\n", "", "CAMS file, but is damaged"),
        (providers.cams, ".0;", ".0,", "CAMS file, but is damaged"),
        (providers.cams, "2021-06-01T12:30:00.0/", "noon/", "CAMS file, but is damaged"),
        (providers.cams, "Universal time (UT)", "True solar time (TST)", "download it in universal time"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_mangled_file_is_refused_in_one_line(tmp_path, layout, old, new, message):
    (tmp_path / "file").write_text(layout(HOURS, *PLACE).replace(old, new))
    with pytest.raises(ss.InputError, match=f"file: .*{message}"):
        ss.read_station(tmp_path / "file")


def test_an_empty_row_does_not_end_a_pvgis_series(tmp_path):
    (tmp_path / "p").write_text(providers.pvgis_csv(INSTANTS, *PLACE).replace("\n20210602:0010", "\n\n20210602:0010"))
    assert ss.read_station(tmp_path / "p")["ghi"].count() == 72


def test_powers_daily_sums_and_its_code_for_a_gap(tmp_path):
    days = pd.DataFrame({"ghi": [6.0, np.nan, 7.2]}, pd.date_range("2021-06-01", periods=3))
    (tmp_path / "p.json").write_text(providers.power_json(days, *PLACE, daily=True))
    np.testing.assert_allclose(ss.read_station(tmp_path / "p.json")["ghi"], [250, np.nan, 300])


@pytest.mark.parametrize("layout", [providers.pvgis_json, providers.pvgis_csv])
def test_a_tilted_plane_is_not_taken_for_ghi(tmp_path, layout):
    (tmp_path / "p").write_text(layout(INSTANTS, *PLACE, slope=30))
    with pytest.raises(ss.InputError, match="tilted"):
        ss.read_station(tmp_path / "p")


def offset(station):
    return timeshifts.daily_shifts(station, ss.solar.geometry(station)).median()


@pytest.mark.filterwarnings("ignore:.*impossible")
@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv"])
def test_tmy3_is_one_year_in_step_with_the_sun(name):
    path = Path(pvlib.__file__).parent / "data" / name
    station, (theirs, _) = ss.read_station(path), pvlib.iotools.read_tmy3(path)
    np.testing.assert_array_equal(station["ghi"], theirs["ghi"])
    assert np.abs(ss.solar.geometry(station)["ghi_extra"] - theirs["ghi_extra"].to_numpy()).mean() < 5
    assert station.attrs["period"] == "a typical year"


@pytest.fixture
def samples(public):
    return public("formats/surfrad-bondville")[0].parent


@pytest.mark.filterwarnings("ignore:.*impossible")
def test_pvgis_gives_the_same_year_as_csv_and_as_epw(samples):
    table, epw = (ss.read_station(samples / f"tmy_45.000_8.000_2005_2023.{kind}") for kind in ("csv", "epw"))
    assert table.indexes["time"].equals(epw.indexes["time"])
    np.testing.assert_allclose(table["ghi"], epw["ghi"], atol=1)
    assert (table.sizes["time"], abs(offset(table)) < 5) == (8760, True)


def test_cams_sums_become_watts_at_the_files_own_zenith(samples):
    station = ss.read_station(samples / "cams_radiation_1min_verbose.csv")
    assert float(station["ghi"][0]) == pytest.approx(60 * 13.5893)
    assert float(ss.solar.geometry(station)["zenith"][0]) == pytest.approx(35.0308, abs=0.02)
    assert "ghi_clear" in ss.read_station(samples / "cams_mcclear_1min_verbose.csv")


@pytest.mark.parametrize(
    ("name", "place", "read", "first"),
    [
        ("SRML-day-EUPO1801.txt", (44.05, -123.07), lambda path: pvlib.iotools.read_srml(path)["ghi_0"], "08:00:30"),
        ("midc_20181014.txt", (39.91, -105.23), lambda path: pvlib.iotools.read_midc(path).iloc[:, 2], "06:59:30"),
        (
            "midc_raw_20181018.txt",
            (32.23, -110.96),
            lambda path: pvlib.iotools.read_midc(path, raw_data=True)["Global Horiz (platform) [W/m^2]"],
            "06:59:30",
        ),
    ],
)
def test_networks_that_do_not_give_their_place(samples, name, place, read, first):
    with pytest.raises(ss.InputError, match=r"give lat \(--lat\); lon \(--lon\)$"):
        ss.read_station(samples / name)
    station = ss.read_station(samples / name, lat=place[0], lon=place[1])
    np.testing.assert_allclose(station["ghi"], read(samples / name), rtol=1e-14)
    assert f"{station.indexes['time'][0]:%X}" == first


def test_an_agricultural_networks_export(samples):
    with pytest.warns(ss.DataWarning, match="'RADMED.*is read as GHI"):
        station = ss.read_station(samples / "murcia_AL41.csv", lat=37.79, lon=-1.42)
    np.testing.assert_array_equal(station["ghi"][:3], [136.39, 120.07, 103.44])
    assert station.indexes["time"][1] == pd.Timestamp("2010-01-02")


def test_srmls_doubtful_and_incomplete_values_are_gaps(tmp_path):
    flags = [11, 12, 13, 60, 67, 72, 99]
    rows = "".join(f"172\t{1201 + minute}\t800\t{flag}\n" for minute, flag in enumerate(flags))
    (tmp_path / "EUPO2106.txt").write_text("94255\t2021\t1000\t0\n" + rows)
    kept = ss.read_station(tmp_path / "EUPO2106.txt", lat=44.05, lon=-123.07)["ghi"].notnull()
    assert np.array(flags)[kept].tolist() == [11, 12, 72]
