import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import solarstats as ss
from support import LISBON, weather

FRAME = weather(days=3, step="1h", start="2021-06-12")
OPTIONS = {**LISBON, "tz": "UTC", "label": "instant"}
EXPECTED = ss.from_pandas(FRAME[["ghi"]], **LISBON, label="instant")
# Tiny files need not look like sunshine.
pytestmark = pytest.mark.filterwarnings("ignore:.*(check units|check tz|impossible|no value of)")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "site.csv"
        path.write_bytes(text.encode(encoding))
        return ss.read_station(path, **OPTIONS | options)

    return read


def rows(stamp="%Y-%m-%d %H:%M", separator=",", frame=FRAME):
    return [f"{time.strftime(stamp)}{separator}{ghi}" for time, ghi in frame["ghi"].items()]


def text(header="time,ghi", **options):
    return "\n".join([header, *rows(**options)]) + "\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    xr.testing.assert_equal(read(text("time,GHI (W/m²)").replace("\n", end), encoding), EXPECTED)


SAME = {
    "semicolons and decimal commas": text("time;ghi", separator=";").replace(".", ","),
    "tabs": text("time\tghi", separator="\t"),
    "spaces": text("date time ghi", separator=" "),
    "padding": text(" Time , GHI ", separator=" , "),
    "titles": "GHI at the roof, 2021\n\nexported by the logger\n" + text(),
    "a comment and empty rows": text().replace("\n2021-06-13 00", "\n\n,\n# restarted\n2021-06-13 00"),
    "a total": text() + "Total,123456\n",
    "a repeated header": text() + text(),
    "reversed rows": "\n".join(["time,ghi", *rows()[::-1]]),
    "an unnamed first column": text(",ghi"),
    "a comma in a quoted header": text('time,ghi,"a (b, c)"').replace(".0\n", ".0,1\n"),
    "date and time apart": text("Date,Time,ghi", stamp="%d.%m.%Y,%H:%M:%S"),
    "date parts": text("Year,Month,Day,Hour,ghi", stamp="%Y,%m,%d,%H"),
    "month first": text(stamp="%m/%d/%Y %I:%M %p"),
    "a month's name": text(stamp="%d-%b-%Y %H:%M"),
    "compact stamps": text(stamp="%Y%m%d%H%M"),
    "an offset": text(stamp="%Y-%m-%dT%H:%M:%S%z", frame=FRAME.tz_convert("Asia/Kolkata")),
    "24:00": text().replace("2021-06-13 00:00", "2021-06-12 24:00"),
    "kilowatts in the header": text("time,ghi [kW/m^2]", frame=FRAME / 1000),
    "a row of units": text("time,ghi\n,J/cm2", frame=FRAME * 0.36),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_record_written_another_way(read, name):
    xr.testing.assert_allclose(read(SAME[name]), EXPECTED)


def test_options_name_the_columns_and_override_the_header(read):
    content = text("when,Pyr 1 (mV)", frame=FRAME * 0.0036)
    xr.testing.assert_allclose(read(content, columns={"ghi": "pyr 1 (mV)"}, units="MJ/m2"), EXPECTED)
    xr.testing.assert_equal(read(text("Time (UTC+2),ghi", frame=FRAME.tz_convert("Etc/GMT-2")), tz=None), EXPECTED)


@pytest.mark.parametrize("mark", ["", "NA", "#N/A", "NaN", "-999", "-9999.9", "-", "inf"])
def test_marks_of_a_missing_value(read, mark):
    ghi = read(f"time,ghi\n2021-06-01 12:00,700\n2021-06-01 13:00,{mark}\n2021-06-01 14:00,-2")["ghi"]
    np.testing.assert_array_equal(ghi, [700, np.nan, -2])


@pytest.mark.parametrize("start", ["2021-03-27", "2021-10-30"])
def test_daylight_saving(read, start):
    frame = weather(start=start)[["ghi"]]
    station = read(text(frame=frame.tz_convert("Europe/Lisbon")), tz="Europe/Lisbon")
    xr.testing.assert_equal(station, ss.from_pandas(frame, **LISBON, label="instant"))


def test_the_repeated_autumn_hour_needs_no_order_when_it_is_dark(read):
    frame = weather(start="2021-10-30")[["ghi"]]
    station = read("\n".join(["time,ghi", *sorted(rows(frame=frame.tz_convert("Europe/Lisbon")))]), tz="Europe/Lisbon")
    xr.testing.assert_equal(station, ss.from_pandas(frame, **LISBON, label="instant"))


@pytest.mark.parametrize(("zone", "minutes"), [("UTC+5.5", 330), ("UTC \N{MINUS SIGN} 7", -420), ("gmt+05:45", 345)])
def test_a_zone_in_the_header(read, zone, minutes):
    xr.testing.assert_equal(read(text(f"Time ({zone}),ghi", frame=FRAME.shift(minutes, "min")), tz=None), EXPECTED)


def test_stamps_may_jitter_by_part_of_a_second(read):
    frame = weather(days=1, step="1min")
    frame.index += pd.to_timedelta(np.random.default_rng(0).integers(0, 400, 1440), unit="ms")
    station = read(text(stamp="%Y-%m-%d %H:%M:%S.%f", frame=frame.drop(frame.index[700:760])))
    assert (station.sizes["time"], int(station["ghi"].isnull().sum())) == (1440, 60)


def test_daily_sums_need_no_zone_or_label(read):
    station = read("date,ghi (MJ/m2)\n2021-06-01,21.6\n2021-06-02,25.92\n2021-06-04,8.64", tz=None, label=None)
    assert station.indexes["time"].equals(pd.date_range("2021-06-01", periods=4))
    np.testing.assert_allclose(station["ghi"], [250, 300, np.nan, 100])


def test_stamps_may_drift_by_a_minute(read):
    station = read(
        "time,ghi\n" + "\n".join(f"2021-06-01 {t},500" for t in ("09:20", "10:20", "10:21", "11:21", "13:21", "14:21"))
    )
    assert station.indexes["time"].strftime("%H:%M").tolist() == ["09:20", "10:20", "11:21", "12:21", "13:21", "14:21"]


@given(st.permutations(range(24)), st.sets(st.integers(3, 20), max_size=8), st.sampled_from([",", ";", "\t", "|"]))
def test_rows_in_any_order_with_some_absent(tmp_path_factory, order, absent, separator):
    path = tmp_path_factory.mktemp("rows") / "site.csv"
    lines = rows(separator=separator)
    path.write_text("\n".join([f"time{separator}ghi", *(lines[i] for i in order if i not in absent)]))
    expected = [np.nan if i in absent else value for i, value in enumerate(FRAME["ghi"][:24])]
    np.testing.assert_array_equal(ss.read_station(path, **OPTIONS)["ghi"], expected)


@given(st.integers(0, 150), st.integers(0, 8), st.text('0123456789,;.:-/ "\n\tTe#', max_size=6))
def test_damage_anywhere_gives_a_station_or_an_input_error(tmp_path_factory, at, length, junk):
    path = tmp_path_factory.mktemp("damage") / "site.csv"
    content = text(frame=FRAME[8:15])
    path.write_text(content[:at] + junk + content[at + length :])
    try:
        outcome = ss.read_station(path, **OPTIONS).sizes["time"] >= 2
    except ss.InputError as error:
        outcome = str(error).startswith(str(path))
    assert outcome


TWO = "time,ghi\n2021-06-01 12:00,700\n2021-06-01 13:00,{}\n"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("time,ghi\n", {}, "no rows"),
        ("GIF89a\1\0\0 binary", {}, "not a text file"),
        (text(), {"tz": None}, r"give tz \(--tz\)"),
        (text(), {"lat": None, "label": None}, r"lat \(--lat\); label \(--label\)"),
        (text(), {"label": "ending"}, "did you mean 'end'"),
        (text(), {"lat": 120}, "from -90 to 90"),
        (text(), {"tz": "Lisbon"}, "no time zone"),
        (text(), {"columns": {"ghi": "gho"}}, "did you mean 'ghi'"),
        (text("time,power"), {}, "no ghi column among time, power"),
        (text("time,GHI,Global"), {}, "could each be ghi"),
        (text("time,ghi (lux)"), {}, "not a known unit"),
        (TWO.format("seven"), {}, "line 3: ghi is 'seven'"),
        (TWO.format("7,5"), {}, "line 3 has more cells"),
        (TWO.replace(",", ";").format("1,050"), {}, "decimals or thousands"),
        (TWO.replace(",", ";").format("1.050"), {}, "seems to mark thousands"),
        (TWO.format(1) + "2021-06-31 14:00,1", {}, "line 4: .* is no date"),
        (TWO.format(1) + "2021-06-01 13:00,2", {}, "different values for 2021-06-01 13:00"),
        (text() + "2021-06-15 00:20,0\n2021-06-15 01:40,0\n2021-06-15 03:05,0", {}, "step is 1 hour, but"),
        ("time,ghi\n2021-06-01 12:00,1\n2021-06-01 12:01,1\n2121-06-01 12:02,1", {}, "mistyped year"),
        ("time,ghi\n2021-06-01 12:00,700", {}, "at least two rows"),
        ("time,ghi\n01/02/2021 12:00,1\n01/02/2021 13:00,1", {}, "dmy or mdy; set date_order"),
        (text(frame=weather(start="2021-03-27")), {"tz": "Europe/Lisbon"}, "does not exist in Europe/Lisbon"),
        (text(frame=weather(start="2021-10-30") + 50), {"tz": "Europe/Lisbon"}, "occurs twice"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_bad_input_names_the_file_and_the_cause(read, content, options, message):
    with pytest.raises(ss.InputError, match=rf"site\.csv: .*{message}"):
        read(content, **options)


@pytest.mark.parametrize(("order", "month"), [("dmy", 2), ("mdy", 1)])
def test_date_order_settles_an_ambiguous_date(read, order, month):
    station = read("time,ghi\n01/02/2021 12:00,1\n01/02/2021 13:00,1", date_order=order)
    assert station.indexes["time"][0].month == month


def test_a_logger_that_changed_its_step_is_not_taken_for_a_gappy_one(read):
    frame = pd.concat([weather(days=1, step="1min"), weather(days=2, step="10min", start="2021-06-02")])
    with pytest.raises(ss.InputError, match="1 minute, but 10 minutes from 2021-06-02"):
        read(text(frame=frame[frame["ghi"] > 0]))


@pytest.mark.parametrize("stamp", ["%d.%m.%Y,%H:%M", "%m/%d/%Y,%I:%M %p", "%Y%m%d,%H%M", "%Y-%m-%d,%H:%M:%S%z"])
def test_dates_and_times_apart_in_any_order_across_a_change_of_clock(read, stamp):
    frame = weather(start="2021-03-27")[["ghi"]]
    local = frame.tz_convert("Europe/Lisbon").sample(frac=1, random_state=0)
    station = read(text("date,time,ghi", stamp=stamp, frame=local), tz="Europe/Lisbon")
    xr.testing.assert_equal(station, ss.from_pandas(frame, **LISBON, label="instant"))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("13.06.2021,25:00,1\n13.06.2021,26:00", "line 31: .* no such time"),
        ("31.06.2021,04:00,1\n31.06.2021,05:00", "line 31: .* is no date"),
        ("13.06.2021 05:00,\n13.06.2021 06:00,", "line 32: .* in the other's column"),
    ],
)
def test_a_wrong_date_or_time_apart_is_found_on_its_line(read, wrong, message):
    with pytest.raises(ss.InputError, match=message):
        read(text("date,time,ghi", stamp="%d.%m.%Y,%H:%M").replace("13.06.2021,05:00", wrong))
