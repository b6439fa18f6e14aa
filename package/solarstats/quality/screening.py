"""Quality control of a station: removing what fails, and saying which sensor failed and when."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from solarstats import solar
from solarstats.errors import InputError, check_choice, warn
from solarstats.quality import checks, sensors, timeshifts
from solarstats.timeseries.axis import HOUR, check_axis, step_of
from solarstats.timeseries.sites import COMPONENTS, each_site

_FAULT_COLUMNS = ["sensor", "fault", "first", "last", "days", "removed"]
_STUCK = "One value repeated for hours"
_GROSS = 0.15  # a closure error beyond any calibration's
_UNUSABLE = 0.25  # a steady error that is no matter of calibration either
_LASTING_DAYS, _LASTING_SHARE = 3, 0.25  # a sensor that fails so long and so often is not trusted in between


def screen(station: xr.Dataset, limits: str = "physical") -> tuple[xr.Dataset, pd.DataFrame]:
    """Remove the values that fail quality control, and warn of a sensor that fails for days.

    The tests are QCRad's (Long and Shi 2008), with more for a stopped tracker and a frozen logger. Each runs if the
    station has its components. Only the component at fault is removed, so GHI stays unless it is itself in doubt. A
    sensor that keeps failing loses its whole faulty period. `find_faults` lists those periods.

    Parameters
    ----------
    station
        A station with any of `ghi`, `dni` and `dhi`, in W/m2, or a network. Components are compared with each other
        at steps of up to an hour.
    limits
        "physical" for QCRad's physically possible limits, or "extreme" for its extremely rare ones.

    Returns
    -------
    Dataset
        The station, with NaN for what failed. At night, that is only values that are impossible.
    DataFrame
        For each test, how many rows it `checked`, and from how many it `removed` a value. No value is counted twice.
        A network's sites are added up.

    Examples
    --------
    >>> import pandas as pd
    >>> import solarstats as ss
    >>> noon = pd.date_range("2024-06-01 12:00", periods=20, freq="min", tz="UTC")
    >>> station = ss.from_pandas(pd.Series(900.0, noon), lat=38.7, lon=-9.1, label="instant")
    >>> station.ghi[1] = 2500
    >>> screened, tests = ss.screen(station)
    >>> screened.ghi.values[:3]
    array([900.,  nan, 900.])
    >>> tests.loc["GHI beyond its limits"].to_dict()
    {'checked': 20, 'removed': 1}
    """
    reports = []

    def screen_one(site: xr.Dataset) -> xr.Dataset:
        result = _Screening(site, limits)
        result.warn()
        reports.append(pd.DataFrame.from_dict(result.tests, orient="index").rename_axis("test"))
        return xr.Dataset({name: site[name].copy(data=result.kept[name]) for name in COMPONENTS if name in site})

    kept = each_site(station, screen_one)
    components = {name: station[name].copy(data=kept[name].transpose(*station[name].dims).values) for name in kept}
    return station.assign(components), sum(reports[1:], reports[0])


def find_faults(station: xr.Dataset, limits: str = "physical") -> pd.DataFrame:
    """List the periods in which a station's sensors or its clock were at fault, as `screen` finds them.

    Parameters
    ----------
    station
        One station with any of `ghi`, `dni` and `dhi`, in W/m2, before it is screened.
    limits
        As for `screen`.

    Returns
    -------
    DataFrame
        A row for each period, in order of time: the `sensor` ("ghi", "dhi", "dni", "tracker" or "clock"), the `fault`
        in words, the `first` and `last` local dates, the number of `days` that show it, and what `screen` has
        `removed`: "the period", "the failures" or "nothing".

    Examples
    --------
    >>> import solarstats as ss
    >>> station = ss.datasets.load_station("dwd-try/potsdam")
    >>> station["dhi"] = station.dhi.where(station.time.dt.month != 5, 0)
    >>> for row in ss.find_faults(station).itertuples():
    ...     print(row.sensor, row.fault, row.first.date(), row.last.date())
    dhi is dead or beyond its limits 2010-05-01 2010-05-31
    """
    if "site" in getattr(station, "dims", ()):
        raise InputError("this is a network; give one of its sites, as network.isel(site=0)")
    return _Screening(station, limits).faults


class _Screening:
    """One station's `kept` values, the counts of its `tests`, and its `faults`."""

    def __init__(self, station: xr.Dataset, limits: str) -> None:
        check_choice("limits", limits, ("physical", "extreme"))
        check_axis(station, COMPONENTS)
        self.station, self.sun = station, solar.geometry(station)
        self.readings = sensors.Readings.of(station, self.sun)
        self.kept = self.readings.values
        self.given = {name: ~np.isnan(values) for name, values in self.kept.items()}
        self.day = self.readings.zenith < 90
        self.comparable = self.day & (step_of(station) <= HOUR)
        self.tests: dict[str, dict[str, int]] = {}
        self._found: list[pd.DataFrame] = []
        self._distrusted = {name: np.zeros(self.day.size, bool) for name in COMPONENTS}

        self.clock = self._check_clock()
        self._check_limits(limits)
        self._check_stuck()
        self._check_closure(self._check_scale())
        self._check_tracker()
        self.tests[_STUCK] = self.tests.pop(_STUCK)  # QCRad's tests lead the report
        self._remove("Within a sensor's faulty period", self.day & self._have_any(), self._distrusted)
        faults = pd.concat([part for part in self._found if len(part)] or [pd.DataFrame(columns=_FAULT_COLUMNS)])
        self.faults = faults[_FAULT_COLUMNS].sort_values(["first", "sensor"], ignore_index=True)

    def _check_clock(self) -> pd.DataFrame:
        self.mistimed = np.zeros(self.day.size, bool)
        if "ghi" not in self.station or not self.comparable.any():
            return pd.DataFrame()
        wrong = timeshifts.wrong_periods(self.station, self.sun)
        self._found.append(wrong.assign(sensor="clock", removed="nothing"))
        for period in wrong.itertuples():
            self.mistimed |= self._during(period.first, period.last)
        return wrong

    def _check_limits(self, limits: str) -> None:
        from pvanalytics.quality.irradiance import check_irradiance_limits_qcrad

        series = map(pd.Series, (self.readings.zenith, self.sun["dni_extra"].values, *self.kept.values()))
        for name, within in zip(COMPONENTS, check_irradiance_limits_qcrad(*series, limits), strict=True):
            failed = self.day & ~within.to_numpy()
            if name in self.station:
                failed |= np.isnan(checks.plausible(self.station, self.sun, name))
            if name == "dhi":  # even the cleanest air scatters more
                failed |= (self.kept["ghi"] > 100) & (self.kept["dhi"] < 0.015 * self.kept["ghi"])
            failed &= self.given[name]
            self._note(name, "is dead or beyond its limits", failed & (self.readings.zenith < 80), [name])
            self._remove(f"{name.upper()} beyond its limits", self.given[name] & (self.day | failed), {name: failed})

    def _check_stuck(self) -> None:
        failed = {name: sensors.stuck(self.readings, name) for name in COMPONENTS}
        for name in COMPONENTS:
            self._note(name, "is stuck at one value", failed[name], [name])
        self._remove(_STUCK, self._have_any() & (self.day | np.any([*failed.values()], 0)), failed)

    def _check_scale(self) -> sensors.Readings:
        """Returns the readings without their steady errors, which would mislead the test of closure."""
        values = dict(self.kept)
        if self.comparable.any():
            found = sensors.scale_errors(self.readings)
            found["fault"] = [
                f"reads {abs(error):.0%} {'high' if error > 0 else 'low'}{' against GHI' if sensor == 'dhi' else ''}"
                for sensor, error in zip(found["sensor"], found["error"], strict=True)
            ]
            # A small error that the sensor always had is a matter of calibration, which its owner can correct.
            unusable = found["changed"] | (found["error"].abs() > _UNUSABLE)
            if not self.given["dni"].any():  # then a DHI that is a little low may be a beam through thin cloud
                unusable &= ~found["error"].between(-_UNUSABLE, 0)
            found["removed"] = np.where(unusable, "the period", "nothing")
            for period in found.itertuples():
                rows = self._during(period.first, period.last)
                corrected = values | {period.sensor: values[period.sensor] / (1 + period.error)}
                before, after = (replace(self.readings, values=each).closure_error() for each in (values, corrected))
                # Some days of the period may be sound.
                values[period.sensor] = np.where(
                    rows & (abs(after) < abs(before)), corrected[period.sensor], values[period.sensor]
                )
                self._distrusted[period.sensor] |= rows & (period.removed == "the period")
                if period.error > _UNUSABLE and not self.given["dni"][rows].any():  # or else GHI is far too low
                    self._distrusted["ghi"] |= rows
            self._found.append(found)
        return replace(self.readings, values=values)

    def _check_closure(self, readings: sensors.Readings) -> None:
        from pvanalytics.quality.irradiance import check_irradiance_consistency_qcrad

        series = map(pd.Series, (readings.zenith, *readings.values.values()))
        closes, below = (each.to_numpy() for each in check_irradiance_consistency_qcrad(*series, outside_domain=True))
        ghi, dhi, beam = readings.horizontal()
        paired, complete = (self.comparable & ~np.isnan(values) for values in (ghi + dhi, ghi + dhi + beam))
        # Without DHI, the beam alone may still exceed GHI.
        lone_beam = self.comparable & np.isnan(dhi) & ~np.isnan(ghi + beam) & (self.readings.zenith < 75)
        above, apart = paired & ~below, (complete & ~closes) | (lone_beam & (beam > np.maximum(1.08 * ghi, 50)))
        blamed = sensors.blame(readings, above | apart)
        blamed["ghi"] &= ~self.mistimed  # there, it is the cosine that is wrong

        error = readings.closure_error()
        gross = (
            (np.abs(error) > np.where(complete, _GROSS, _UNUSABLE) * ghi) & (self.readings.zenith < 75) & ~self.mistimed
        )
        for name in COMPONENTS:
            # GHI is reported only on evidence against it, and DHI and DNI only where they can be told apart.
            alone = blamed[name] & (sum(blamed.values()) == 1)
            too_high = error < 0 if name == "ghi" else error > 0
            self._note(name, "reads far too high", alone & gross & too_high, [name])
            self._note(name, "reads far too low", alone & gross & ~too_high, [name])
        for one, other in (("ghi", "dhi"), ("ghi", "dni"), ("dhi", "dni")):
            self._note(f"{one} or {other}", "is wrong", blamed[one] & blamed[other] & gross, [one, other])
        self._remove("DHI well above GHI", paired, {name: rows & above for name, rows in blamed.items()})
        self._remove("GHI differs from DHI + DNI cos Z", (complete | lone_beam) & ~above, blamed)

    def _check_tracker(self) -> None:
        checked = self.comparable & ~np.isnan(self.kept["ghi"]) & self._have_any("dhi", "dni")
        failed = checked & sensors.tracker_off(self.readings)
        if self.given["dni"].any() and self.given["dhi"].any():
            self._note("tracker", "is off the sun", failed, ["dhi", "dni"])
        elif self.given["dhi"].any():
            self._note("dhi", "is not shaded from the sun", failed, ["dhi"])
        else:
            self._note("dni", "does not see the sun", failed, ["dni"])
        self._remove("Tracker or shade off the sun", checked, {"dhi": failed, "dni": failed})

    def _have_any(self, *names: str) -> np.ndarray:
        return np.any([~np.isnan(self.kept[name]) for name in names or COMPONENTS], axis=0)

    def _during(self, first: pd.Timestamp, last: pd.Timestamp) -> np.ndarray:
        return ((self.readings.dates >= first) & (self.readings.dates <= last))[self.readings.day]

    def _note(self, sensor: str, fault: str, failed: np.ndarray, names: list[str]) -> None:
        """Record the periods of a fault. Over a lasting one, the components that it `names` are distrusted."""
        if not failed.any():
            return
        periods = sensors.faulty_periods(self.readings, failed, self._have_any(*names))
        lasting = (periods["days"] >= _LASTING_DAYS) & (periods["share"] >= _LASTING_SHARE)
        for period in periods[lasting].itertuples():
            first, last = np.flatnonzero(failed & self._during(period.first, period.last))[[0, -1]]
            for name in names:
                self._distrusted[name][first : last + 1] = True
        removed = np.where(lasting, "the period", "the failures")
        self._found.append(periods.assign(sensor=sensor, fault=fault, removed=removed))

    def _remove(self, test: str, checked: np.ndarray, failed: dict[str, np.ndarray]) -> None:
        removed = np.zeros(checked.size, bool)
        for name, rows in failed.items():
            removed |= checked & rows & ~np.isnan(self.kept[name])
            self.kept[name][checked & rows] = np.nan
        self.tests[test] = {"checked": int(checked.sum()), "removed": int(removed.sum())}

    def warn(self) -> None:
        """One line for the clock, and one for each sensor that failed on several days."""
        if len(self.clock):
            warn(timeshifts.describe(self.clock))
        several = self.faults[(self.faults["days"] > 1) & (self.faults["sensor"] != "clock")]
        for (sensor, kept), periods in several.groupby(["sensor", several["removed"] == "nothing"], sort=False):
            longest = periods.loc[periods["days"].idxmax()]
            what = "the tracker of DHI and DNI" if sensor == "tracker" else sensor.upper().replace(" OR ", " or ")
            more = ""
            if len(periods) > 1:
                more = f", the longest of {len(periods)} periods from {periods['first'].min():%Y-%m-%d} to "
                more += f"{periods['last'].max():%Y-%m-%d} that find_faults lists"
            done = "it was kept, so check its calibration" if kept else "what failed was removed; check the instrument"
            when = f"from {longest['first']:%Y-%m-%d} to {longest['last']:%Y-%m-%d}"
            warn(f"{what} {longest['fault']} {when}{more}; {done}")
        given = max((self.day & rows).sum() for rows in self.given.values())
        worst = max(self.tests, key=lambda test: self.tests[test]["removed"])
        share = sum(test["removed"] for test in self.tests.values()) / max(given, 1)
        if share > 0.1 and several.empty:
            warn(
                f"quality control removed {share:.0%} of the daylight values (most as: {worst}); check the instruments"
            )
