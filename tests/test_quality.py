import numpy as np
import pandas as pd
import pytest
from pvanalytics.quality.irradiance import check_irradiance_limits_qcrad

import solarstats as ss
from solarstats.quality import checks
from support import LISBON, station, weather


@pytest.mark.parametrize(("shift", "word"), [("1h", "behind"), ("-1h", "ahead of")])
def test_one_clear_day_with_a_shifted_clock_warns(shift, word):
    frame = weather(days=1, step="10min", cloud=0)
    with pytest.warns(ss.DataWarning, match=f"minutes {word} the sun|falls at night"):
        ss.from_pandas(frame.shift(freq=shift), **LISBON, label="instant")


def test_the_wrong_label_on_hours_is_noticed():
    with pytest.warns(ss.DataWarning, match="30 minutes ahead of the sun"):
        ss.from_pandas(weather(step="1h", cloud=0), **LISBON, label="end")


def test_the_wrong_sign_of_longitude_warns():
    with pytest.warns(ss.DataWarning, match="sign of lon"):
        ss.from_pandas(weather(lat=40, lon=-105), lat=40, lon=105, label="instant")


@pytest.mark.parametrize("factor", [0.001, 3.6])
def test_the_wrong_unit_warns(factor):
    with pytest.warns(ss.DataWarning, match="check units"):
        ss.from_pandas(weather() * factor, **LISBON, label="instant")


@pytest.mark.parametrize("value", [0.0, 9999.0, -8888.0])
def test_impossible_values_are_counted(value):
    frame = weather()
    frame.iloc[22:25] = value
    with pytest.warns(ss.DataWarning, match="3 GHI values are impossible, from 2021-06-01 11:00"):
        ss.from_pandas(frame, **LISBON, label="instant")


def test_a_row_in_another_year_warns():
    frame = pd.concat([weather(days=1, start="2012-06-01")[:1], weather()])
    with pytest.warns(ss.DataWarning, match="left out 1 row from 2012"):
        assert ss.from_pandas(frame, **LISBON, label="instant").sizes["time"] == len(frame) - 1
    with pytest.warns(ss.DataWarning, match="mistyped year"):  # too many rows to be an accident
        ss.from_pandas(pd.concat([weather(start="2012-06-01"), weather()]), **LISBON, label="instant")


def test_a_month_of_daily_megajoules_is_not_taken_for_watts():
    with pytest.warns(ss.DataWarning, match="check units"):
        ss.from_pandas(weather(days=20).resample("D").mean() * 0.0864, **LISBON)


@pytest.mark.parametrize(("component", "place"), [("ghi", 0), ("dhi", 1), ("dni", 2)])
def test_upper_limits_are_pvanalytics(component, place):
    sun = ss.solar.geometry(station())
    limit = pd.Series(checks.highest_possible(sun, component))
    zenith, extra = (pd.Series(sun[name].values) for name in ("zenith", "dni_extra"))
    for nudge in (-0.01, 0.01):
        passed = check_irradiance_limits_qcrad(zenith, extra, **{component: limit + nudge}, limits="physical")[place]
        assert (passed == (nudge < 0)).all()


@pytest.mark.parametrize(
    ("name", "code", "hours"),
    [("ghi", 999.9, [12]), ("ghi", -9.9, [2, 12]), ("ghi", 55.5, [2, 12]), ("dni", -9.9, [12])],
)
def test_a_code_for_a_gap_that_could_be_a_measurement_draws_a_warning(name, code, hours):
    frame = weather(days=10, step="10min").round(1)
    frame.loc[frame.index.hour.isin(hours) & (frame.index.minute == 0), name] = code
    with pytest.warns(ss.DataWarning, match=f"{name.upper()} is exactly {code} W/m2 in {10 * len(hours)} rows"):
        station = ss.from_pandas(frame, **LISBON, label="instant")
    np.testing.assert_array_equal(station[name], frame[name])


@pytest.mark.parametrize("step", [0.1, 1, 10, 27.8])
def test_rounded_values_and_a_steady_offset_at_night_are_no_code(step):
    frame = (weather(days=30, step="1min")[["ghi"]] / step).round() * step
    station = ss.from_pandas(frame.where(frame > 0, -7.0).mask(frame.eq(0) & (step > 1), 0), **LISBON, label="instant")
    assert checks.doubts(station, ss.solar.geometry(station)) == []


@pytest.mark.parametrize(
    ("rows", "value", "words"),
    [
        (100_083, 2500, "1 GHI value is impossible"),
        (-1, 900, "impossible"),
        (slice(730, None, 28_800), 999.9, "a code"),
    ],
)
def test_the_quick_look_at_a_long_record_misses_no_single_fault(rows, value, words):
    day = weather(days=1, step="1min", start="2021-06-21", cloud=0.2)["ghi"].to_numpy()
    time = pd.date_range("2021-04-10", periods=141 * 1440 - 7, freq="min", tz="UTC")
    ghi = pd.Series(np.resize(day, time.size) * np.random.default_rng(0).uniform(0.3, 0.7, time.size), time)
    assert checks.looks_right(ss.from_pandas(ghi, **LISBON, label="instant"))
    ghi.iloc[rows] = value
    with pytest.warns(ss.DataWarning, match=words):
        ss.from_pandas(ghi, **LISBON, label="instant")
