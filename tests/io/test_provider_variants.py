"""Each provider's other products and exports, made up after its documentation or after published files."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import solarstats as ss
from solarstats.io.stations.reading import read_reference
from solarstats.io.stations.record import Options

LAYOUTS = Path(__file__).parent / "layouts"
HERE = {"lat": 50, "lon": 10}
METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n50,10,9,7200,CET,CEST\n\n"
METEO_JSON = {"latitude": 50, "longitude": 10, "utc_offset_seconds": 7200, "elevation": 9}
SOLARGIS = "#File type: Solargis_{}\n#Latitude: 50.0\n#Longitude: 10.0\n#Time - Time reference UTC+1, time step\n"
ANYWHERE = '0,Town,NA,1,50.0,10.0,41,"Averaging Method: {} of Period / Clean Power Research, L.L.C."\n'
POWER = "-BEGIN HEADER-\nLatitude  50.0   Longitude 10.0\nALLSKY_SFC_SW_DWN  CERES (all sky) ({})\n-END HEADER-\n"
PVGIS = "Latitude (decimal degrees):\t50.000\nLongitude (decimal degrees):\t10.000\nElevation (m):\t9\n"
KNMI = "# STN      LON(east)   LAT(north)     ALT(m)  NAME\n# 235: 4.8 52.9 1.2 A\n# 260: 10.0 50.0 -1.9 B\n"
INMET = "Nome: X\nLatitude: 50.0\nLongitude: 10.0\nAltitude: 4.92\n\n"
CRN = "99999 20210601 {} 20210601 0600 3 10.00 50.00 20.0 0.0 {} 20.0 C 0 50 0 -99.000 -9999.0 1000 0 1.00 0\n"
CRN_DAY = "99999 {} 2.6 10.00 50.00 25.0 15.0 20.0 20.0 0.0 {} C" + " 20.0" * 16 + "\n"
DAVIS = "\t\tTemp\tSolar\tSolar\tHi Solar\nDate\tTime\tOut\tRad.\tEnergy\tRad.\n"


def meteo_json(step, time, unit, **values):
    units = {"time": "iso8601", **dict.fromkeys(values, unit)}
    return json.dumps(METEO_JSON | {f"{step}_units": units, step: {"time": time, **values}})


# Every text holds 250 and then 300 W/m2, at 50 N, 10 E. A row gives the options, and the first time in UTC.
VARIANTS = {
    "Open-Meteo, 15 minutes after the current weather": (
        f"{METEO}time,shortwave_radiation (W/m²)\n2021-06-01T09:00,1\n\n"
        "time,shortwave_radiation_instant (W/m²),shortwave_radiation (W/m²)\n2021-06-01T13:00,1,250\n"
        "2021-06-01T13:15,1,300\n\ntime,shortwave_radiation_sum (MJ/m²)\n2021-06-01,20\n2021-06-02,20\n",
        {},
        "2021-06-01 10:52:30",
    ),
    "Open-Meteo, instants": (
        f"{METEO}time,shortwave_radiation_instant (W/m²)\n2021-06-01T13:00,250\n2021-06-01T14:00,300\n",
        {},
        "2021-06-01 11:00",
    ),
    "Open-Meteo, days after hours of weather": (
        f"{METEO}time,rain (mm)\n2021-06-01T13:00,0\n2021-06-01T14:00,0\n\n"
        "time,shortwave_radiation_sum_MRI_AGCM3_2_S (MJ/m²)\n2021-06-01,21.6\n2021-06-02,25.92\n",
        {},
        "2021-06-01",
    ),
    "Open-Meteo, days in Unix time": (
        meteo_json("daily", [1622498400, 1622584800], "MJ/m²", shortwave_radiation_sum=[21.6, 25.92]),
        {},
        "2021-06-01",
    ),
    "Open-Meteo, one model of two": (
        meteo_json(
            "hourly",
            ["2021-06-01T13:00", "2021-06-01T14:00"],
            "W/m²",
            shortwave_radiation_a=[None, 1],
            shortwave_radiation_b=[250, 300],
        ),
        {"columns": {"ghi": "shortwave_radiation_b"}},
        "2021-06-01 10:30",
    ),
    "Solargis, typical year": (
        SOLARGIS.format("TMY60_P50") + "#GHI - Global [Wh/m2]\n#Data:\nDay;Time;GHI\n152;11:30;250\n152;12:30;300\n",
        {},
        "1990-06-01 10:30",
    ),
    "Solargis, 15 minutes": (
        SOLARGIS.format("TS15") + "#GHI - Global [W/m2], no data value -9\n#Data:\nDate;Time;GHI;GTI\n"
        "01.06.2021;11:07;250;400\n01.06.2021;11:22;300;400\n",
        {},
        "2021-06-01 10:07",
    ),
    "Solargis, days": (
        SOLARGIS.format("TSday") + "#GHI - Daily sum [kWh/m2]\n#Data:\nDate;GHI\n01.06.2021;6.000\n02.06.2021;7.200\n",
        {},
        "2021-06-01",
    ),
    "SolarAnywhere": (
        ANYWHERE.format("End") + "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,ObservationTime(GMT)\n"
        "06/01/2021 12:00,250,06/01/2021 11:00\n06/01/2021 12:05,300,06/01/2021 11:05\n",
        {},
        "2021-06-01 10:57:30",
    ),
    "SolarAnywhere, as TMY3": (
        ANYWHERE.format("Middle") + "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),GHI source\n"
        "06/01/2021,11:30,1000,250,1\n06/01/2021,12:30,1000,300,1\n",
        {},
        "2021-06-01 10:30",
    ),
    "SAM, with minutes": (
        "lat,lon,tz,elev\n50,10,1,9\nyear,month,day,hour,minute,gh,tdry\n2021,6,1,12,0,250,9\n2021,6,1,13,0,300,9\n",
        {},
        "2021-06-01 11:00",
    ),
    "Meteonorm, a table": (
        "Town\n\nm\tdm\th\tG_Gh\tTa\n6\t1\t12\t250\t20\n6\t1\t13\t300\t20\n",
        HERE | {"tz": "UTC+1"},
        "1990-06-01 10:30",
    ),
    "PVGIS, older and with no components": (
        f"{PVGIS}Slope: 0 deg.\nDate,EPV,G_i,As\n20210601:1110,9,250,60\n20210601:1210,9,300,60\n\nG_i: a,b,c,d,e\n",
        {},
        "2021-06-01 11:10",
    ),
    "POWER, days of the year": (
        POWER.format("MJ/m^2/day") + "LAT,LON,YEAR,DOY,ALLSKY_SFC_SW_DWN\n50,10,2021,152,21.6\n50,10,2021,153,25.92\n",
        {},
        "2021-06-01",
    ),
    "USCRN, 5 minutes": (CRN.format("1100", "250 0") + CRN.format("1105", "300 0"), {}, "2021-06-01 10:57:30"),
    "USCRN, days": (CRN_DAY.format("20210601", 21.6) + CRN_DAY.format("20210602", 25.92), {}, "2021-06-01"),
    "DWD, days": (
        "STATIONS_ID;MESS_DATUM;QN;FD_STRAHL;FG_STRAHL;eor\n1;20210601;1;-999;2160;eor\n1;20210602;1;-999;2592;eor\n",
        HERE,
        "2021-06-01",
    ),
    "DWD, 10 minutes before 2000": (
        "STATIONS_ID;MESS_DATUM;GS_10;X\n1;199906011200;1;15\n1;199906011210;1;18\n",
        HERE | {"columns": {"ghi": "X"}},
        "1999-06-01 10:55",
    ),
    "KNMI, hours": (
        f"{KNMI}# STN,YYYYMMDD,   HH,    T,    Q,   RH\n#\n  260,20210601,   11,  200,   90,   -1\n"
        "  260,20210601,   12,  200,  108,    0\n",
        {},
        "2021-06-01 10:30",
    ),
    "INMET, the older archive": (
        "LATITUDE:;50,0\nLONGITUDE:;10,0\nALTITUDE:;F\nDATA (YYYY-MM-DD);HORA (UTC);RADIACAO GLOBAL (W/m2);\n"
        "2018-06-01;11:00;900;\n2018-06-01;12:00;1080,0;\n",
        {},
        "2018-06-01 10:30",
    ),
    "INMET, BDMEP": (
        f"{INMET}Data Medicao;Hora Medicao;PRECIPITACAO TOTAL, HORARIO(mm);RADIACAO GLOBAL(Kj/m²);\n"
        "2021-06-01;1100;null;900,000;\n2021-06-01;1200;0;1080,000;\n",
        {},
        "2021-06-01 10:30",
    ),
    "INMET, a station's table": (
        '"Data";"Hora (UTC)";"Temp. Ins. (C)";"Radiacao (KJ/m²)"\n"01/06/2021";"1100";"22,4";"900,00"\n'
        '"01/06/2021";"1200";"22,4";"1080,00"\n',
        HERE,
        "2021-06-01 10:30",
    ),
    "AmeriFlux, a position": (
        "TIMESTAMP_START,TIMESTAMP_END,SW_IN_POT,SW_IN_PI_F,SW_IN_1_1_1\n202106011200,202106011230,1000,1,250\n"
        "202106011230,202106011300,1000,1,300\n",
        HERE | {"tz": "UTC+1"},
        "2021-06-01 11:15",
    ),
    "FLUXNET, days": (
        "TIMESTAMP,SW_IN_POT,SW_IN_F_MDS,SW_IN_F,SW_IN_F_QC\n20210601,480,1,250,1\n20210602,480,1,300,0.5\n",
        HERE,
        "2021-06-01",
    ),
    "Davis, tabs and a 12-hour clock": (
        f"{DAVIS}6/13/21\t12:00 p\t70.1\t250\t21.5\t400\n6/13/21\t1:00 p\t---\t300\t25.8\t400\n",
        HERE | {"tz": "UTC+1", "date_order": "mdy"},
        "2021-06-13 10:30",
    ),
    "Davis, langleys": (
        f"{DAVIS}6/13/21\t12:00\t70.1\t1\t21.51\t400\n6/13/21\t13:00\t---\t1\t25.81\t400\n",
        HERE | {"tz": "UTC+1", "date_order": "mdy", "columns": {"ghi": "Solar Energy"}},
        "2021-06-13 10:30",
    ),
    "Davis, the website": (
        '"Town"\n"Date & Time","Solar Rad - W/m^2","High Solar Rad - W/m^2"\n"6/13/21 12:00 PM","250","400"\n'
        '"6/13/21 1:00 PM","300","400"\n',
        HERE | {"tz": "UTC+1", "date_order": "mdy"},
        "2021-06-13 10:30",
    ),
    "MIDC, a short header": (
        ",Year,DOY,CST,Global Horizontal [W/m^2]\n0,2021,152,500,250,-7999,0\n0,2021,152,501,300,-7999,0\n",
        HERE,
        "2021-06-01 10:59:30",
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "file").write_text(text, encoding="utf-8")
        return ss.read_station(tmp_path / "file", **options)

    return read


def sample(name):
    return (LAYOUTS / name).read_text("utf-8")


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_known_values(read, name):
    text, options, first = VARIANTS[name]
    station = read(text, **options)
    assert name.partition(",")[0] in station.attrs["source"]
    np.testing.assert_allclose(station["ghi"], [250, 300], atol=0.1)
    assert (station.indexes["time"][0], station["lat"], station["lon"]) == (pd.Timestamp(first), 50, 10)


def test_direct_horizontal_irradiance_is_not_dni(read):
    assert set(read(sample("openmeteo_tilted.csv"))) == {"ghi", "dhi"}


def test_of_several_sensors_the_first_is_read_with_a_warning(read):
    text, options, _ = VARIANTS["AmeriFlux, a position"]
    with pytest.warns(ss.DataWarning, match="'SW_IN_1_1_1' is read as ghi, not SW_IN_1_2_1"):
        assert read(text.replace("SW_IN_1_1_1", "SW_IN_1_2_1").replace("SW_IN_POT", "SW_IN_1_1_1"), **options)


def test_means_and_instants_are_not_mixed(read):
    with pytest.warns(ss.DataWarning, match="dhi is left out"):
        assert "dhi" not in read(
            sample("openmeteo_hourly.csv").replace("diffuse_radiation", "diffuse_radiation_instant")
        )


def test_solargiss_code_for_a_gap_is_not_applied_to_temperature(read):
    station = read(sample("solargis_hourly.csv").replace(";20.0", ";-9"))
    assert np.flatnonzero(station["ghi"].isnull()).tolist() == [11, 12]
    assert (station["dhi"][9], station["temp_air"][9]) == (173, -9)


def test_a_flagged_value_is_a_gap(read):
    text = VARIANTS["USCRN, 5 minutes"][0] + CRN.format("1110", "310 3") + CRN.format("1115", "-99999 0")
    np.testing.assert_array_equal(read(text)["ghi"], [250, 300, np.nan, np.nan])


def test_a_towers_filled_values_are_marked(read):
    text = "TIMESTAMP_START,SW_IN_F,SW_IN_F_QC\n202106011200,250,0\n202106011230,300,2\n"
    assert read(text, **HERE, tz="UTC+1")["fill_flag"].values.tolist() == [0, 2]


def test_knmis_rain_is_not_humidity_and_its_stations_are_not_mixed(read):
    text = VARIANTS["KNMI, hours"][0]
    station = read(text)
    assert (set(station), station["temp_air"][0], station["altitude"]) == ({"ghi", "temp_air"}, 20, -1.9)
    with pytest.raises(ss.InputError, match="2 stations"):
        read(text + "  270,20210601,   13,  200,  108,    0\n")


def test_daymet_with_no_day_length_takes_the_suns(read):
    with pytest.warns(ss.DataWarning, match="no dayl"):
        station = read(sample("daymet_summer.csv").replace("dayl (s),", "").replace("55300.0,", ""))
    assert float(station["ghi"][0]) == pytest.approx(256, rel=0.005)


def test_pvsols_documented_layout(read):
    rows = [line.split("\t") for line in sample("meteonorm_pvsol.dat").splitlines()[6:]]
    text = '"Town"\n47.0,-7.5,500,-1,-30\n\nTa\tGh\tFF\tRH\n' + "".join(f"-5,0\t{row[0]}\t1,8\t75,5\n" for row in rows)
    station = read(text)
    assert station["ghi"].equals(read(sample("meteonorm_pvsol.dat"))["ghi"])
    assert (station["temp_air"][0], station["relative_humidity"][0]) == (-5, 75.5)


def test_dwds_ten_minutes_in_their_zip_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
        file.writestr("produkt_zehn_min_sd_09999.txt", sample("dwd_10min.txt"))
    assert float(ss.read_station(tmp_path / "a.zip", **HERE)["dhi"][0]) == pytest.approx(11.6e4 / 600)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("meteonorm_pvsol.dat", "Dh"),
        ("openmeteo_hourly.json", "diffuse_radiation"),
        ("pvgis_v5_flat.csv", "Di"),
        ("sam_no_minute.csv", "DHI"),
        ("solargis_hourly.csv", "DIF"),
        ("solrad.dat", "diffuse"),
        ("tmy3_few_columns.csv", "DHI (W/m^2)"),
    ],
)
@pytest.mark.filterwarnings("ignore::solarstats.errors.DataWarning")
def test_a_column_can_be_named_in_a_providers_file(read, name, column):
    usual, named = read(sample(name)), read(sample(name), columns={"ghi": column})
    np.testing.assert_array_equal(named["ghi"], usual["dhi"])
    assert named.indexes["time"].equals(usual.indexes["time"])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("openmeteo_hourly.csv", "²", "Â²"),
        ("openmeteo_hourly.csv", "latitude", "My site\n\nlatitude"),
        ("daymet_summer.csv", "year,yday", "YEAR,YDAY"),
        ("pvgis_v5_flat.csv", "Latitude (decimal degrees):\t47.000", '"Latitude (decimal degrees):\t47.000"'),
    ],
)
def test_a_copy_that_was_saved_again(read, name, old, new):
    assert read(sample(name).replace(old, new)).equals(read(sample(name)))


def test_a_reference_that_gives_no_zone_takes_the_stations(tmp_path):
    options = Options(lat=41.6, lon=-83.3, tz="UTC-5", label="end", columns={"ghi": "Pyranometer"})
    tower = read_reference([LAYOUTS / "ameriflux_wide.csv"], options)
    assert tower.indexes["time"][0] == pd.Timestamp("2011-06-01 11:15")


def test_a_misspelt_column_in_a_providers_file_is_named(read):
    with pytest.warns(ss.DataWarning, match="did not read 'DIN"):
        read(sample("tmy3_few_columns.csv").replace("DNI", "DIN"))
