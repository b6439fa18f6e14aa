import random
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import providers
import solarstats as ss
from solarstats.io.stations import formats
from solarstats.io.stations.profile import Profile
from support import weather


def nsrdb(path, lat=40.5, start="2021-06-01 07:00", step="30min"):
    frame = weather(days=1, step=step, start=start, lat=lat, lon=-108.5).tz_convert("Etc/GMT+7")
    path.write_text(providers.nsrdb(frame.tz_convert("UTC"), lat, -108.5, "3.2.2", -7))
    return path, frame


@pytest.mark.parametrize("step", ["5min", "30min", "60min"])
def test_nsrdb_values_are_instants_at_any_step(tmp_path, step):
    path, frame = nsrdb(tmp_path / "n.csv", step=step)
    station = ss.read_station(path)
    assert station.indexes["time"].equals(frame.index.tz_convert(None))
    np.testing.assert_array_equal(station["ghi"], frame["ghi"])
    assert (station["fill_flag"] == 7).all()
    assert [float(station[name]) for name in ("lat", "lon", "altitude")] == [40.5, -108.5, 2100]
    assert (station.attrs["source"], station.attrs["label"]) == ("NSRDB 3.2.2", "instant")


def test_files_join_in_any_order_but_only_from_one_place_and_step(tmp_path):
    first, third = nsrdb(tmp_path / "1.csv")[0], nsrdb(tmp_path / "3.csv", start="2021-06-03 07:00")[0]
    assert ss.read_station([third, first, first])["ghi"].isnull().values.tolist() == [0] * 48 + [1] * 48 + [0] * 48
    with pytest.raises(ss.InputError, match="differ in lat"):
        ss.read_station([first, nsrdb(tmp_path / "far.csv", lat=35.0)[0]])
    with pytest.raises(ss.InputError, match=r"30 minutes in .*1\.csv and 1 hour in"):
        ss.read_station([first, nsrdb(tmp_path / "hours.csv", step="1h")[0]])


def surfrad(path, values):
    path.write_text(providers.surfrad("2021-06-01", values))
    return path


def test_surfrad_flags_labels_and_unsigned_longitudes(tmp_path):
    station = ss.read_station(surfrad(tmp_path / "d.dat", [(900.0, 0), (-9999.9, 1), (5.0, 1), (910.0, 2)]))
    np.testing.assert_array_equal(station["ghi"], [900, np.nan, np.nan, 910])
    assert station.indexes["time"][0] == pd.Timestamp("2021-06-01 17:59:30")
    assert station["lon"] == -105.92


def test_a_surfrad_file_that_was_cut_off(tmp_path):
    path = surfrad(tmp_path / "d.dat", [(900.0, 0)] * 3)
    path.write_text(path.read_text()[:-30])
    with pytest.raises(ss.InputError, match=r"d\.dat: line 5"):
        ss.read_station(path)


@pytest.mark.parametrize("version", ["3.0.1", "3.2.2", "4.0.1"])
def test_real_nsrdb_files_agree_with_pvlib_and_with_their_own_zenith(public, version):
    (path,) = public(f"nsrdb-colorado/v{version}")
    station, (theirs, _) = ss.read_station(path), pvlib.iotools.read_nsrdb_psm4(path)
    assert station.attrs["source"] == f"NSRDB {version}"
    assert station.indexes["time"].equals(theirs.index.tz_convert(None))
    for name in ("ghi", "dni", "dhi", "ghi_clear", "temp_air"):
        np.testing.assert_allclose(station[name], theirs[name], rtol=1e-14)  # pandas 2 rounds the last digit
    np.testing.assert_array_equal(station["fill_flag"], theirs["Fill Flag"])
    high = theirs["solar_zenith"].to_numpy() < 75  # the file's zenith includes refraction
    np.testing.assert_allclose(ss.solar.geometry(station)["zenith"][high], theirs["solar_zenith"][high], atol=0.1)


@pytest.mark.parametrize("record", ["surfrad-bondville", "surfrad-alamosa"])
def test_real_surfrad_files_agree_with_their_own_zenith(public, record):
    (path,) = public(f"formats/{record}")
    station, (theirs, _) = ss.read_station(path), pvlib.iotools.read_surfrad(path)
    np.testing.assert_array_equal(station["ghi"], theirs["ghi"])
    high = theirs["solar_zenith"].to_numpy() < 75
    np.testing.assert_allclose(ss.solar.geometry(station)["zenith"][high], theirs["solar_zenith"][high], atol=0.1)


@pytest.fixture(scope="module")
def samples():
    """Some texts of each format, by its name."""
    frame, place, real = weather(days=1, step="1h"), (38.7, -9.1), Path(pvlib.__file__).parent / "data"
    made_up = {
        "AmeriFlux or FLUXNET": "ameriflux",
        "Davis WeatherLink": "davis",
        "Open-Meteo": "openmeteo",
        "SAM CSV": "sam",
    } | {name: name.lower() for name in ("Daymet", "INMET", "KNMI", "Meteonorm", "Solargis", "SOLRAD", "USCRN")}
    layouts = Path(__file__).parent / "layouts"
    return {
        **{name: [path.read_text("latin1") for path in layouts.glob(f"{start}*")] for name, start in made_up.items()},
        "SolarAnywhere": ["0,Town,VT,-5,44.5,-73.2,41,Data Version: 3.6\nObservationTime(LST),Albedo\n"],
        "BSRN": [providers.bsrn(frame, *place)],
        "BSRN at PANGAEA": [providers.pangaea(frame, *place)],
        "CAMS": [providers.cams(frame, *place)],
        "DWD": ["STATIONS_ID;MESS_DATUM;FG_LBERG\n3987;2021060112:09;250\n"],
        "EPW": ["LOCATION,Lisbon,,PRT,IWEC,085360,38.7,-9.1,0,71\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31\n"],
        "MIDC": ["DATE (MM/DD/YYYY),MST,Global PSP [W/m^2]\n06/01/2021,12:00,900\n"],
        "NASA POWER": [providers.power_csv(frame, *place), providers.power_json(frame, *place)],
        "NSRDB": [providers.nsrdb(frame, *place)],
        "PVGIS": [providers.pvgis_csv(frame, *place), providers.pvgis_json(frame, *place)],
        "SRML": ["94255\t2018\t1000\t0\n1\t1\t0\t12\n"],
        "SURFRAD": [providers.surfrad("2021-06-01")],
        "TMY3": [(real / "723170TYA.CSV").read_text()],
    }


@pytest.mark.parametrize("seed", range(5))
def test_every_format_is_recognised_whatever_the_order_of_the_table(samples, monkeypatch, seed):
    monkeypatch.setattr(formats, "FORMATS", random.Random(seed).sample(formats.FORMATS, len(formats.FORMATS)))
    assert sorted(each.name for each in formats.FORMATS) == sorted(samples)
    for name, texts in samples.items():
        assert {formats.recognise(text).name for text in texts} == {name}
    assert formats.recognise(weather().to_csv()) is None
    assert formats.kind_of("PVGIS EPW") == "satellite or reanalysis"
    with pytest.raises(ss.InputError, match="opens like both DWD and NSRDB"):
        formats.recognise("MESS_DATUM\n" + samples["NSRDB"][0])


def test_a_new_format_is_one_profile_and_one_row(tmp_path, monkeypatch):
    profile = Profile(
        "Acme",
        header=["Stamp", "SW_IN"],
        columns={"time": "Stamp", "ghi": "SW_IN", "dhi": "SW_DIF"},
        place={"lat": "north=", "lon": "east="},
        tz="UTC+1",
        label="end",
        units={"ghi": "kW/m2"},
    )
    row = formats.Format("Acme", formats.opens_with("Acme export"), profile.read, "satellite")
    monkeypatch.setattr(formats, "FORMATS", [*formats.FORMATS, row])
    path = tmp_path / "acme.txt"
    path.write_text("Acme export\nnorth=38.7 east=-9.1\nStamp;sw_in\n2021-06-01 13:00;0.8\n2021-06-01 14:00;0.85\n")
    station = ss.datasets.load_station(path)
    np.testing.assert_allclose(station["ghi"], [800, 850])
    assert station.indexes["time"][0] == pd.Timestamp("2021-06-01 11:30")
    assert (float(station["lat"]), float(station["lon"]), station.attrs["kind"]) == (38.7, -9.1, "satellite")
    path.write_text("Acme export\nno table")
    with pytest.raises(ss.InputError, match="lacks its table"):
        ss.read_station(path)
