"""Plain tables as people really keep them: notes above, other words, and the odd row."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import solarstats as ss
from solarstats.errors import collect_warnings
from support import LISBON, weather

FRAME = weather(days=2, step="10min", start="2021-08-13")
WHOLE = ss.from_pandas(FRAME, **LISBON, label="instant")
ROWS = [f"{time:%Y-%m-%d %H:%M:%S},{ghi}" for time, ghi in FRAME["ghi"].items()]
NOON = 72


@pytest.fixture
def read(tmp_path):
    """Gives the station and the warnings."""

    def read(*lines, **options):
        (tmp_path / "site.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        with collect_warnings() as said:
            station = ss.read_station(tmp_path / "site.csv", **LISBON | {"tz": "UTC", "label": "instant"} | options)
        return station, " | ".join(map(str, said))

    return read


def columns(*names, stamp="%Y-%m-%d %H:%M"):
    return [",".join([time.strftime(stamp), *map(str, row)]) for time, row in FRAME[list(names)].iterrows()]


@pytest.mark.parametrize(
    "notes",
    [
        "# Latitude: 38.7  Longitude: -9.1  Elevation: 77 m\n# Time zone: UTC",
        "Lat,38.7\nLon,-9.1\nAltitude (ft),252.6\ntz,0",
        "Station at lat 38°42'N, long 9°06'W, alt 77\nAll times are in GMT",
        "site,latitude,longitude,elevation,timezone\nRoof,38.7,-9.1,77,UTC\n",
        "Lat/Lon: 38.7, -9.1\nHöhe: 77\nZeitzone: UTC+0\nExported 2022-01-01 10:00 UTC+5",
        "LATITUD: 38,7 N\nLONGITUD: 9,1 W\nALTITUD = 77\nZona horaria: Africa/Abidjan",
    ],
)
def test_a_place_and_zone_above_the_table_are_used(read, notes):
    station, said = read(notes, "time,ghi", *ROWS, lat=None, lon=None, tz=None)
    assert [float(station[name]) for name in ("lat", "lon", "altitude")] == pytest.approx([38.7, -9.1, 77], abs=0.01)
    assert (station.indexes["time"].equals(WHOLE.indexes["time"]), said) == (True, "")


@pytest.mark.parametrize("notes", ["lat 38.7 lon 9.1 O", "lat 38.7, lon -9.1\nlat 40, lon -3", "Long-term record 2021"])
def test_a_place_that_is_in_doubt_is_asked_for(read, notes):
    with pytest.raises(ss.InputError, match=r"lon \(--lon\)"):
        read(notes, "time,ghi", *ROWS, lat=None, lon=None)


@pytest.mark.parametrize(("note", "gaps"), [("Missing values: -7", 1), ("-7 = no data", 1), ("Missing rows: 7", 0)])
def test_a_gap_code_above_the_table_is_used(read, note, gaps):
    station, _ = read(note, "time,ghi", "2021-08-12 23:40,7", "2021-08-12 23:50,-7", *ROWS)
    assert int(station["ghi"].isnull().sum()) == gaps


@pytest.mark.parametrize(
    "header",
    [
        "time,irradiance_ghi__3,irradiance_dni__12,irradiance_dhi__1",
        "time,GHI_pf01_Avg,DNI_CHP1,diffrad",
        "Zeit,Globalstr.,Ray. direct normal,Diffusstr.",
        "time,GloHor,DirNorm,DiffHor",
        "time,Glob. Rad. (W/m2),Dir. Norm. Rad. (W/m2),Diff. Rad. (W/m2)",
        "Data e hora,Radiação global,Radiação direta normal,Radiação difusa",
        "Tijdstip,Globale straling,Directe normale straling,Diffuse straling",
        ",Global,Direct,Diffuse\ntime,horizontal,normal,horizontal",
        "time,Solar,Direct,Diffuse\n,global,normal,\n,W/m2,W/m2,W/m2",
    ],
)
def test_headers_in_other_words_or_over_two_rows(read, header):
    station, said = read(header, *columns("ghi", "dni", "dhi"))
    xr.testing.assert_equal(station, WHOLE)
    assert said == ""


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("Ano,Mês,Dia,Hora,Minuto", "%Y,%m,%d,%H,%M"),
        ("Jahr,Monat,Tag,Stunde,Minute", "%Y,%m,%d,%H,%M"),
        ("Année,Mois,Jour,Heure", "%Y,%m,%d,%Hh%M"),
        ("Datum,Tijd", "%d-%m-%Y,%H:%M"),
        ("Data,Hora", "%d/ago/%Y,%H:%M"),
        ("Fecha", "%d de agosto de %Y %H:%M"),
        ("Horodatage", "%d août %Y %H:%M"),
    ],
)
def test_dates_in_other_languages(read, header, stamp):
    xr.testing.assert_equal(read(f"{header},ghi", *columns("ghi", stamp=stamp))[0], WHOLE[["ghi"]])


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ("Difusse", "--column dni=NAME"),
        ("DIN", "did not read 'DIN'"),
        ("Pyr 2 (W/m2)", "did not read 'Pyr 2"),
        ("direct_radiation", "did not read 'direct_radiation'"),
        ("Direct horizontal", "another plane"),
        ("Global 30°", "another plane"),
        ("POA irradiance", "another plane"),
    ],
)
def test_another_column_of_radiation_is_named_and_not_taken(read, other, words):
    station, said = read(f"time,ghi,{other}", *columns("ghi", "dni"))
    assert list(station) == ["ghi"]
    assert words in said


@pytest.mark.parametrize("header", ["time,GHI tilted (W/m2)", "time,Global\n,tilted", "time,Direct horizontal (W/m2)"])
def test_a_lone_column_for_another_plane_is_not_ghi(read, header):
    with pytest.raises(ss.InputError, match="another plane"):
        read(header, *ROWS)


def test_a_list_of_columns_says_when_it_is_cut_and_advice_can_be_followed(read):
    with pytest.raises(ss.InputError, match="c10 and 9 more; name it"):
        read("time," + ",".join(f"c{number}" for number in range(20)), *ROWS)
    with pytest.raises(ss.InputError, match=r"has no header; add a first line") as refusal:
        read(*ROWS)
    assert "--column" not in str(refusal.value)


@pytest.mark.parametrize(
    ("odd", "words"),
    [
        ("1970-01-01 00:00:00,5\n1970-01-01 00:10:00,5", "left out 2 rows from 1970"),
        ("0000-00-00 00:00:00,5", "left out line 74"),
        ("2021-08-13 11:53:27,5", "left out 1 row between its steps"),
        ("2021-08-13 11:50:40,5", "left out 1 row between its steps"),
        ("2021-08-13 11:52021-08-13 11:53:00,5,7", "more cells than the header"),
    ],
)
def test_an_odd_row_is_left_out_and_named(read, odd, words):
    station, said = read("time,ghi", *ROWS[:NOON], odd, *ROWS[NOON:])
    xr.testing.assert_equal(station, WHOLE[["ghi"]])
    assert words in said


@pytest.mark.parametrize(
    ("late", "most"),
    [(np.arange(288) == NOON, 7), (np.random.default_rng(0).random(288), 25), (np.arange(288) > 200, 190)],
    ids=["one stamp", "every stamp", "after a restart"],
)
def test_stamps_that_are_a_little_off_are_snapped(read, late, most):
    time = FRAME.index + pd.to_timedelta(np.round(most * late), unit="s")
    station, said = read(
        "time,ghi", *(f"{at:%Y-%m-%d %H:%M:%S},{ghi}" for at, ghi in zip(time, FRAME["ghi"], strict=True))
    )
    xr.testing.assert_equal(station, WHOLE[["ghi"]])
    assert f"by up to {most} s" in said


def test_a_stamp_with_two_values_becomes_a_gap(read):
    station, said = read("time,ghi", *ROWS, "2021-08-13 12:00:00,5")
    assert np.flatnonzero(station["ghi"].isnull()).tolist() == [NOON]
    assert "different values for 2021-08-13 12:00" in said


def test_an_edited_copy_of_a_known_format_is_read_as_a_plain_table(read):
    station, said = read("Latitude (decimal degrees):\t38.7", "time,GHI", *ROWS, lat=None)
    xr.testing.assert_equal(station, WHOLE[["ghi"]])
    assert "is read as a plain table" in said


@pytest.mark.parametrize("stamp", ["%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%M:%S+00:00", "%Y%m%d%H%M", "%m/%d/%y %I:%M %p"])
def test_a_long_file_takes_the_fast_paths_to_the_same_values(read, stamp):
    frame = weather(days=40, step="5min")[["ghi"]]
    rows = [f"{time.strftime(stamp)};{ghi:.2f}".replace(".", ",") for time, ghi in frame["ghi"].items()]
    rows[9000] = rows[9000].partition(";")[0] + ";NA"
    frame.iloc[9000] = np.nan
    xr.testing.assert_equal(read("time;ghi", *rows)[0], ss.from_pandas(frame, **LISBON, label="instant"))
