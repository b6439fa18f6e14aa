"""Quality control: single bad values, sensors that fail for days, and real faults."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import solarstats as ss
from solarstats.errors import collect_warnings
from support import station

CLEAN = station(("ghi", "dni", "dhi"), days=2, step="10min", cloud=0.1)
NOON = 75
POTSDAM = ss.datasets.load_station("dwd-try/potsdam")[["ghi", "dhi"]]
POTSDAM["dni"] = (POTSDAM["ghi"] - POTSDAM["dhi"]) / ss.solar.geometry(POTSDAM)["cos_zenith"].clip(min=0.02)
MAY = POTSDAM["time"].dt.month == 5


def loaded(public, name):
    public(name)
    with collect_warnings():
        return ss.datasets.load_station(name)


def screened(record):
    """The station after `screen`, and the warnings."""
    with collect_warnings() as said:
        return ss.screen(record)[0], [str(each) for each in said]


def lost(before, after):
    """The share of each component's daylight values that was removed."""
    day = ss.solar.geometry(before)["zenith"] < 85
    return {name: 1 - int(after[name][day].count()) / int(before[name][day].count()) for name in ("ghi", "dhi", "dni")}


@pytest.mark.parametrize(
    ("name", "value", "test"),
    [
        ("ghi", 2500, "GHI beyond its limits"),
        ("ghi", 0, "GHI beyond its limits"),
        ("dhi", -30, "DHI beyond its limits"),
        ("dni", 1500, "DNI beyond its limits"),
        ("dhi", 1150, "DHI well above GHI"),
        ("dni", 300, "GHI differs from DHI + DNI cos Z"),
    ],
)
def test_each_fault_is_removed_and_counted_once(name, value, test):
    record = CLEAN.copy(deep=True)
    record[name][NOON] = value
    record["ghi"][0] = -9.0  # a thermopile's offset at night
    result, report = ss.screen(record)
    assert report.query("removed > 0")["removed"].to_dict() == {test: 1}
    assert np.flatnonzero(result[name].isnull()).tolist() == [NOON]
    assert bool(result["ghi"][NOON].notnull()) == (name != "ghi")
    assert record[name][NOON] == value


def test_an_impossible_night_does_not_reach_the_daily_mean():
    record = CLEAN.copy(deep=True)
    record["ghi"][:6] = 2900.0
    xr.testing.assert_allclose(ss.average(ss.screen(record)[0], "1D"), ss.average(CLEAN, "1D"))


def test_a_stopped_tracker_closes_but_is_caught():
    record = CLEAN.copy(deep=True)
    record["dhi"][60:90], record["dni"][60:90] = record["ghi"][60:90], 0.0
    with pytest.warns(ss.DataWarning, match="removed 17% .*Tracker"):
        result, report = ss.screen(record)
    assert report["removed"].tolist() == [0, 0, 0, 0, 0, 30, 0, 0]
    xr.testing.assert_identical(result["ghi"], record["ghi"])


def test_the_extreme_limits_are_tighter_and_absent_components_go_unchecked():
    record = CLEAN[["ghi"]].copy(deep=True)
    record["ghi"][NOON] = 1800.0
    assert ss.screen(record)[1]["removed"].sum() == 0
    report = ss.screen(record, "extreme")[1]
    assert (report["removed"].sum(), report["checked"].iloc[1:6].sum()) == (1, 0)


@pytest.mark.parametrize(
    ("sensor", "broken"),
    [
        ("tracker", {"dhi": POTSDAM["ghi"], "dni": 0}),
        ("dhi", {"dhi": 0}),
        ("dhi", {"dhi": POTSDAM["ghi"]}),
        ("dhi", {"dhi": 0.5 * POTSDAM["dhi"]}),
        ("dhi", {"dhi": 77.0}),
        ("dni", {"dni": 0}),
        ("dni", {"dni": 0.7 * POTSDAM["dni"]}),
        ("ghi", {"ghi": 0.7 * POTSDAM["ghi"]}),
    ],
    ids=["stalled", "dead DHI", "unshaded", "low DHI", "frozen DHI", "dead DNI", "dirty DNI", "dirty GHI"],
)
def test_a_sensor_that_fails_for_a_month_is_named_and_the_others_are_kept(sensor, broken):
    record = POTSDAM.assign({name: POTSDAM[name].where(~MAY, values) for name, values in broken.items()})
    faults = ss.find_faults(record)
    longest = faults.loc[faults["days"].idxmax()]
    assert longest["sensor"] == sensor
    assert abs(longest["first"] - pd.Timestamp("2010-05-01")) <= pd.Timedelta(days=5)
    assert abs(longest["last"] - pd.Timestamp("2010-05-31")) <= pd.Timedelta(days=5)

    result, said = screened(record)
    assert any(sensor in line.lower() and "2010-05" in line for line in said)
    for name, share in lost(record.sel(time=MAY), result.sel(time=MAY)).items():
        assert share > 0.7 if name in broken else share < (0.01 if name == "ghi" else 0.1), name
    assert max(lost(record.sel(time=~MAY), result.sel(time=~MAY)).values()) < 0.01


@pytest.mark.parametrize(("sensor", "factor"), [("ghi", 0.7), ("ghi", 1.3), ("dhi", 0.7), ("dni", 0.7)])
def test_a_steady_error_is_dated_to_the_week(sensor, factor):
    first, last = pd.Timestamp("2010-05-20"), pd.Timestamp("2010-06-10")
    sound = (POTSDAM["time"] < first) | (POTSDAM["time"] > last)
    faults = ss.find_faults(POTSDAM.assign({sensor: POTSDAM[sensor].where(sound, factor * POTSDAM[sensor])}))
    assert set(faults.query("days > 2")["sensor"]) == {sensor}
    assert max(abs(faults["first"].min() - first), abs(faults["last"].max() - last)) <= pd.Timedelta(days=4)


def test_a_network_is_screened_site_by_site():
    sites = [CLEAN.copy(deep=True), CLEAN]
    sites[0]["ghi"][NOON] = 2500.0
    network = xr.concat(sites, pd.Index(["a", "b"], name="site"), coords="all").transpose("time", "site")
    result, report = ss.screen(network)
    assert np.argwhere(result["ghi"].isnull().values).tolist() == [[NOON, 0]]
    assert report.loc["GHI beyond its limits", "checked"] == 2 * ss.screen(CLEAN)[1]["checked"].iloc[0]
    with pytest.raises(ss.InputError, match="give one of its sites"):
        ss.find_faults(network)


@pytest.mark.parametrize("name", ["dwd-try/potsdam", "dwd-try/fichtelberg", "golden-nsrdb", "surfrad-2018/desert-rock"])
def test_a_sound_record_draws_no_alarm(public, name):
    assert screened(loaded(public, name))[1] == []


def test_sondas_tracker_faults_cost_it_no_ghi(public):
    record = loaded(public, "sonda-cachoeira")
    faults, (result, _) = ss.find_faults(record), screened(record)

    def found(sensor, day):
        return faults.query("sensor == @sensor and first <= @day <= last").size > 0

    assert all(found("tracker", day) for day in ("2017-01-02", "2017-02-20", "2017-07-22", "2017-10-01"))
    assert all(found("dhi", f"2017-{month}-15") for month in ("03", "04", "05", "06"))
    assert found("ghi", "2017-02-25")
    spring, autumn = (
        lost(record.sel(time=slice(*span)), result.sel(time=slice(*span)))
        for span in (("2017-03-12", "2017-07-11"), ("2017-10-03", "2017-12-31"))
    )
    assert spring["dhi"] > 0.95
    assert spring["ghi"] < 0.01
    assert max(autumn.values()) < 0.03


def test_temixcos_diffuse_reads_low(public):
    said = screened(loaded(public, "esolmet-temixco"))[1]
    assert any(
        line.startswith("DHI reads 12% low against GHI from 2014-01-01 to 2014-12-31") and "calibration" in line
        for line in said
    )
    assert any(line.startswith("DNI") for line in said)


def test_goldens_label_changes_in_spring(public):
    (clock,) = ss.find_faults(loaded(public, "nrel-golden")).query("sensor == 'clock'").itertuples()
    assert clock.fault in {f"runs {minutes} minutes ahead of the sun" for minutes in (14, 15, 16)}
    assert clock.first < pd.Timestamp("2019-11-15")
    assert pd.Timestamp("2020-03-20") < clock.last < pd.Timestamp("2020-04-10")
