"""The time axis of a station: its step, durations, and runs along it."""

import re
from datetime import timedelta

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from solarstats.errors import InputError, warn

MINUTE = pd.Timedelta(minutes=1)
HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)

# In the encoding of `time`, which xarray keeps in a selection and drops in `resample`.
_FIRST = "solarstats_first_stamp"

Duration = str | timedelta | np.timedelta64


def seconds(time: ArrayLike) -> np.ndarray:
    """Seconds since 1970 for stamps of any resolution."""
    return (np.asarray(time) - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def commonest_step(time: ArrayLike) -> pd.Timedelta:
    """The commonest distance between sorted, distinct stamps."""
    distances = np.diff(np.asarray(time))
    if distances.size and (distances == distances[0]).all():
        distances = distances[:1]
    distances = distances / np.timedelta64(1, "s")
    if distances.size == 0:
        raise InputError("one time stamp does not show a time step; give at least two rows")
    # Stamps may drift by a minute, so long steps are counted in fives of minutes where that fits.
    rounded = np.round(distances / 300) * 300
    drifting = (distances >= 1740) & (np.abs(distances - rounded) <= 60)
    values, counts = np.unique(
        np.where(drifting, rounded, np.where(distances > 5, distances.round(), distances.round(1))), return_counts=True
    )
    return pd.Timedelta(seconds=float(values[counts.argmax()]))


def step_of(station: xr.Dataset) -> pd.Timedelta:
    """The distance from one of a station's rows to the next."""
    if station.sizes["time"] == 1 and "step_seconds" in station.attrs:
        return pd.Timedelta(seconds=station.attrs["step_seconds"])
    return commonest_step(station["time"].values)


def with_step(station: xr.Dataset, step: pd.Timedelta) -> xr.Dataset:
    """Record the step of a new time axis, for `interval_of`."""
    station = station.assign_attrs(step_seconds=step.total_seconds())
    station["time"].encoding[_FIRST] = float(seconds(station["time"].values[0]))
    return station


def interval_of(station: xr.Dataset) -> pd.Timedelta:
    """The length of time that each value stands for. That is the step, unless rows were selected from a finer record.

    Where the stamps do not show whether rows were selected or averaged, it warns.
    """
    step, time = step_of(station), seconds(station["time"].values)
    new, old = step.total_seconds(), float(station.attrs.get("step_seconds", 0))
    if not old or abs(new) < 1.5 * old:
        return step if new > 0 or not old else pd.Timedelta(seconds=old)
    first, instants = station["time"].encoding.get(_FIRST), station.attrs.get("label") == "instant"
    interval = pd.Timedelta(seconds=old)
    was = f"the station had a step of {describe(interval)}, and now has one of {describe(step)}"

    def all_at(phase: float, period: float) -> bool:
        return bool(np.all(np.abs((time - phase + period / 2) % period - period / 2) < 0.02 * old))

    if first is None:  # the stamps are new
        if all_at(0, min(new, DAY.total_seconds())):
            if step < DAY:
                warn(f"{was}, stamped at the start; the sun is placed for stamps at the middle, so use average instead")
            return step
        if step < DAY and all_at(new / 2, new):
            return step
    elif (instants and step < DAY) or all_at(first + old / 2, old):  # `coarsen` stamps between the old rows
        return step
    elif not all_at(first + (new - old) / 2, new):  # or else on the middle one of each block
        return interval
    warn(f"{was}; its rows are taken as a selection, so if they are means, make them with average")
    return interval


def with_absent_rows(station: xr.Dataset) -> tuple[xr.Dataset, np.ndarray]:
    """A selection of rows on the complete axis of its own interval, and where on that axis its rows lie."""
    interval, time = interval_of(station), seconds(station["time"].values)
    rows = np.cumsum(np.round(np.diff(time, prepend=time[0]) / interval.total_seconds())).astype(np.int64)
    if rows[-1] < rows.size:
        return station, rows
    stamps = as_stamps(np.interp(np.arange(rows[-1] + 1), rows, time))
    stamps[rows] = station["time"].values
    return with_step(station.reindex(time=stamps), interval), rows


def as_stamps(time: np.ndarray) -> np.ndarray:
    """Stamps from seconds since 1970, to the millisecond."""
    return np.round(time * 1000).astype("datetime64[ms]").astype("datetime64[ns]")


def check_axis(station: xr.Dataset, needs: tuple[str, ...] = ("ghi",)) -> None:
    """Refuse what is not one station on an even time axis, with at least one of the variables that a method `needs`."""
    fix = "make the station with read_station or from_pandas"
    present = [name for name in needs if name in station] if isinstance(station, xr.Dataset) else []
    if not present or station[present[0]].dims != ("time",):
        raise InputError(f"there is no ghi series of one place; {fix}")
    if not station.sizes["time"]:
        raise InputError("the station has no rows; check the period that was selected")
    if station["time"].dtype.kind != "M":
        raise InputError(f"the station's time is not on the standard calendar; {fix}")
    steps = np.diff(seconds(station["time"].values)) / (step_of(station).total_seconds() or np.nan)
    if not np.all((steps > 0.5) & (steps < 1.5)):
        raise InputError(f"the station's times are not evenly spaced and in order; {fix}")


def describe(step: pd.Timedelta) -> str:
    """A duration in words.

    >>> describe(pd.Timedelta("90min")), describe(pd.Timedelta("1h"))
    ('90 minutes', '1 hour')
    """
    for unit, name in ((DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")):
        if step % unit == pd.Timedelta(0):
            count = step // unit
            return f"{count} {name}{'' if count == 1 else 's'}"
    return f"{step.total_seconds():g} seconds"


def duration(value: Duration, name: str) -> pd.Timedelta:
    """Read a duration such as "90min". A bare number is refused, and so is "1M": a minute or a month?"""
    parsed = pd.NaT
    if isinstance(value, timedelta | np.timedelta64):
        parsed = pd.Timedelta(value)
    elif isinstance(value, str) and re.search(r"[a-zA-Z]|\d:\d\d:\d\d", value) and not re.search(r"\d ?M$", value):
        text = re.sub(r"(?<![a-z])[dw]$", lambda unit: unit[0].upper(), value.strip().lower())
        parsed = pd.to_timedelta(text, errors="coerce")
    if pd.isna(parsed) or parsed < pd.Timedelta(0):
        raise InputError(f"{name} is {value!r}, which is not a duration; write it like 90min, 3h or 2D")
    return parsed


def runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of True starts, and how long it is.

    >>> runs(np.array([False, True, True, False, True]))
    (array([1, 4]), array([2, 1]))
    """
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


def run_lengths(mask: np.ndarray) -> np.ndarray:
    """For each position, the length of the run of True that holds it; 0 outside runs."""
    _, lengths = runs(mask)
    result = np.zeros(mask.size, dtype=np.int64)
    result[mask] = np.repeat(lengths, lengths)
    return result


def change_points(values: np.ndarray, levels: np.ndarray, outlier: float, change_cost: float) -> list[int]:
    """The edges of the stretches in which each column of `values` stays near one of the `levels`. NaN is no evidence.

    They minimize the absolute deviations, each capped at `outlier`, plus a cost for each change. The minimum is found
    by dynamic programming.

    >>> change_points(np.array([[0, 9, 0, 0, 5, 5, 5]]).T, np.arange(10), outlier=2, change_cost=3)
    [0, 4, 7]
    """
    states = np.reshape(np.meshgrid(*[levels] * values.shape[1]), (values.shape[1], -1))
    cost, starts = np.zeros(states.shape[1]), np.zeros(states.shape[1], int)
    best_start = []  # for each row, where the last stretch begins in the best split that ends with that row
    for number, row in enumerate(values):
        changed = cost.min() + change_cost < cost
        cost[changed], starts[changed] = cost.min() + change_cost, number
        held = ~np.isnan(row)
        cost += np.minimum(np.abs(row[held, None] - states[held]), outlier).sum(axis=0)
        best_start.append(int(starts[cost.argmin()]))
    edges = [len(values)]
    while edges[0]:
        edges.insert(0, best_start[edges[0] - 1])
    return edges
