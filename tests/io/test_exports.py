"""A logger's or a spreadsheet's export gives the same station as a clean file."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import solarstats as ss
from solarstats.io.tables import files
from support import LISBON, weather

GHI = weather(days=2, step="30min", start="2021-06-12 00:30")["ghi"].round(1)
TIME = GHI.index.tz_localize(None)
OPTIONS = {**LISBON, "tz": "UTC", "label": "instant"}
EXPECTED = ss.from_pandas(GHI, **LISBON, label="instant")
CLEAN = GHI.set_axis(TIME.rename("time")).to_csv().encode()
SERIAL = (TIME - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
BEFORE = TIME - pd.Timedelta("1s")  # midnight belongs to the day that it ends
CLOCKS = {
    "ISO": {"Timestamp": TIME.strftime("%Y-%m-%dT%H:%M:%S")},
    "day first": {"Date": TIME.strftime("%d.%m.%Y"), "Time": TIME.strftime("%H:%M")},
    "American": {"date/time": TIME.strftime("%m/%d/%Y %I:%M %p")},
    "24:00": {"date": BEFORE.strftime("%Y-%m-%d"), "time": TIME.strftime("%H:%M").str.replace("00:00", "24:00")},
    "parts": {"Year": TIME.year, "Month": TIME.month, "Day": TIME.day, "Hour": TIME.hour, "Minute": TIME.minute},
    "day of year": {"Year": TIME.year, "DOY": TIME.day_of_year, "Time": 100 * TIME.hour + TIME.minute},
    "decimal hours": {"Date": TIME.strftime("%Y%m%d"), "Hour": TIME.hour + TIME.minute / 60},
    "digits": {"time": TIME.strftime("%Y%m%d%H%M")},
    "Unix": {"time": (TIME - pd.Timestamp(0)) // pd.Timedelta("1s")},
    "serial": {"time": np.round(SERIAL, 6)},
}
UNITS = {"W/m²": 1, "kW/m2": 1e-3, "J/cm2": 0.18, "kJ/m2": 1.8, "MJ/m²": 0.0018, "Wh/m2": 0.5, "kWh/m2": 0.0005}


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


ROWS = [["The roof"], [], ["Time", "GHI"], [None, "W/m²"], *zip(TIME.to_pydatetime(), GHI, strict=True), ["Total", 1]]
APART = [["Date", "Time", "GHI"], *zip(TIME.date, TIME.time, GHI, strict=True)]
LINES = CLEAN.splitlines(keepends=True)
PACKED = {
    "gzip": gzip.compress(CLEAN),
    "bzip2": bz2.compress(CLEAN),
    "xz": lzma.compress(CLEAN),
    "zip": zipped(
        {"b.csv": b"".join(LINES[:40]), "x/a.csv": b"".join(LINES[:1] + LINES[40:]), "README.txt": "From the roof."}
        | {"__MACOSX/._b.csv": b"\0\5\26\7"}
    ),
    "xlsx": workbook(notes=[["Cleaned on Mondays"]], data=ROWS),
    "xlsx, date and time apart": workbook(data=APART),
    "zipped xlsx": zipped({"roof.xlsx": workbook(data=ROWS)}),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "export").write_bytes(content)
        return ss.read_station(tmp_path / "export", **OPTIONS | options)

    return read


@pytest.mark.parametrize("kind", PACKED)
def test_archives_and_workbooks_are_known_by_their_content(read, kind):
    xr.testing.assert_equal(read(PACKED[kind]), EXPECTED)
    with pytest.raises(ss.InputError, match=r"export: .*damaged"):
        read(PACKED[kind][:-30])


def test_sheets_that_disagree_are_refused_until_one_is_picked(read):
    book = workbook(roof=APART, mast=[APART[0], *([*row[:2], row[2] / 2] for row in APART[1:])])
    with pytest.raises(ss.InputError, match="different values"):
        read(book)
    xr.testing.assert_equal(read(book, columns={"sheet": "roof"}), EXPECTED)
    with pytest.raises(ss.InputError, match="did you mean 'roof'"):
        read(book, columns={"sheet": "rof"})


@pytest.mark.filterwarnings("ignore:.*spreadsheet's days")
@pytest.mark.parametrize("clock", CLOCKS)
@given(
    unit=st.sampled_from(list(UNITS)),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16"]),
    end=st.sampled_from(["\n", "\r\n"]),
    title=st.sampled_from(["", "Estação de Évora\n\n"]),
    seed=st.integers(0, 9),
)
def test_any_spelling_of_a_table(tmp_path_factory, clock, unit, marks, encoding, end, title, seed):
    table = pd.DataFrame({**CLOCKS[clock], f" Global ({unit})": (GHI * UNITS[unit]).round(7).to_numpy()})
    table = pd.concat([table, table[20:25]]).sample(frac=1, random_state=seed)
    content = title + table.to_csv(sep=marks[0], decimal=marks[1], index=False, lineterminator="\n")
    path = tmp_path_factory.mktemp("export") / "site.txt"
    path.write_bytes(content.replace("\n", end).encode(encoding))
    xr.testing.assert_allclose(ss.read_station(path, **OPTIONS), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(CLEAN * 100), "unpacks to over the limit"),
        (lzma.compress(CLEAN * 100), "unpacks to over the limit"),
        (zipped({"a.csv": CLEAN * 100}), "unpacks to over the limit"),
        (zipped({"a.gz": gzip.compress(CLEAN * 30), "b.gz": gzip.compress(CLEAN * 30)}), "b.gz: unpacks to over"),
        (CLEAN * 100, "limit"),
        (zipped(dict.fromkeys(map(str, range(51)), "")), "over the limit of 50 files"),
        (workbook(data=APART), "over the limit of 200 cells"),
        (zipped({"a.zip": zipped({"a.csv": CLEAN})}), "archive within an archive"),
        (b"\xd0\xcf\x11\xe0" + CLEAN, "save it as xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits(read, monkeypatch, content, message):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    monkeypatch.setattr(files, "MAX_MEMBERS", 50)
    monkeypatch.setattr(files, "MAX_CELLS", 200)
    with pytest.raises(ss.InputError, match=f"export: .*{message}"):
        read(content)


def lines(row, ghi=GHI):
    return "".join(row(time.tz_localize(None), value) + "\n" for time, value in ghi.items())


TOA5 = '"TOA5","Roof","CR1000","1","2"\n"TIMESTAMP","SlrW_Avg"\n"TS","W/m^2"\n"","Avg"\n'
ISO = lines(lambda t, v: f"{t},{v}")
INSTRUMENTS = {
    "Campbell, twice": (TOA5 + ISO) * 2,
    "HOBO": '#,"Date Time, GMT+01:00","Solar Radiation, W/m² (LGR S/N: 1)"\n'
    + lines(lambda t, v: f"1,{t + pd.Timedelta('1h'):%m/%d/%Y %I:%M:%S %p},{v}"),
    "Portuguese": "Data;Hora;Radiação global\n" + lines(lambda t, v: f"{t:%d/%m/%Y;%H%M} UTC;{v}") + "Média;;300\n",
    "a title's unit": "Sums in Wh/m2\ntime,ghi\n" + lines(lambda t, v: f"{t},{v / 2}"),
    "langleys": "time,ghi (avg)\n,Langley\n" + lines(lambda t, v: f"{t},{v * 1800 / 41840}"),
    "thousands": "time;ghi (J/m2)\n" + lines(lambda t, v: f"{t};{v * 1800:_.0f}".replace("_", " ")),
    "half hours": "date,hour,ghi\n" + lines(lambda t, v: f"{t:%F},{t.hour + t.minute / 60:.2f},{v}"),
    "a power cut": "time,ghi\n" + ISO.replace("2021-06-13 01:00", "\0" * 50 + "2021-06-13 01:00"),
    "a clear sky beside it": "time,GHI (clear sky) [W/m2],GHI\n" + lines(lambda t, v: f"{t},900,{v}"),
}


@pytest.mark.filterwarnings("ignore:.*(only column|title's|decimal hours|power cut)")
@pytest.mark.parametrize("kind", INSTRUMENTS)
def test_what_instruments_write(read, kind):
    zone = None if kind == "HOBO" else "UTC"
    xr.testing.assert_allclose(read(INSTRUMENTS[kind].encode(), tz=zone), EXPECTED)


@pytest.mark.parametrize("label", [None, "end"])
def test_a_range_gives_its_own_label(read, label):
    half = pd.Timedelta("15min")
    content = "date,time,ghi\n" + lines(lambda t, v: f"{t - half:%F,%H:%M}-{t + half:%H:%M},{v}", GHI[:40])
    xr.testing.assert_equal(read(content.encode(), label=label), EXPECTED.isel(time=slice(40)))


@pytest.mark.filterwarnings("ignore:.*(only column|one of thousands)")
@pytest.mark.parametrize(
    ("head", "row"),
    [
        (TOA5, lambda t, v: f"{t + pd.Timedelta('1D')},{v}"),
        ("Datum;GHI (kWh/m²)\n", lambda t, v: f"{t:%d.%m.%Y};" + f"{v * 0.024:.3f}".replace(".", ",")),
        ("Datum;GHI (Wh/m²)\n", lambda t, v: f"{t:%d.%m.%Y};{v * 24:_.0f}".replace("_", ".")),
    ],
)
def test_daily_sums(read, head, row):
    days = pd.Series(np.arange(200.0, 320, 5), pd.date_range("2021-06-01", periods=24))
    station = read((head + lines(row, days)).encode(), label=None)
    pd.testing.assert_series_equal(
        station["ghi"].to_series(), days, check_names=False, check_freq=False, check_index_type=False
    )


def test_nothing_is_dropped_or_assumed_in_silence(read):
    with pytest.raises(ss.InputError, match="'Btu/ft2' is not a known unit"):
        read(f"time,ghi\n,Btu/ft2\n{ISO}".encode())
    with pytest.warns(ss.DataWarning, match=r"left out b\.csv: has no ghi column"):
        read(zipped({"a.csv": CLEAN, "b.csv": f"time,SlrW\n{ISO}"}))
    with pytest.warns(ss.DataWarning, match="formulas"):
        read(workbook(data=[APART[0], *([*row[:2], "=1+1"] for row in APART[1:])]))
    spring = weather(60, "1h", "2021-03-01", cloud=0.05)["ghi"].tz_convert("Europe/Lisbon")
    with pytest.warns(ss.DataWarning, match="daylight saving"):
        read(("time,ghi\n" + lines(lambda t, v: f"{t},{v}", spring)).encode())
