"""Leaving out or snapping the few rows whose stamps do not fit a record, with a warning."""

import numpy as np
import pandas as pd

from solarstats.errors import warn
from solarstats.io.tables.files import few_of
from solarstats.timeseries.axis import DAY, MINUTE, describe

DRIFTING = 30 * MINUTE  # from this step on, stamps may follow true solar time
_LONGEST_SHIFT = 450  # seconds, by which the rows after a restart may be moved
_ROUND_STEPS = np.array([5, 10, 15, 20, 30, *60 * np.array([1, 2, 3, 5, 6, 10, 15, 20, 30, 60])])  # seconds


def of_unset_clock(time: pd.DatetimeIndex) -> np.ndarray:
    """Mark the rows that lie over a year from all the others, if they are few and cover less than a week."""
    stray = np.zeros(time.size, bool)
    if time.size < 4 or np.abs(np.diff(time.asi8)).max() <= 366 * DAY // pd.Timedelta(1, time.unit):
        return stray
    order = np.argsort(days := _seconds(time) / 86_400, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(days[order]) > 366) + 1):
        stray[rows] = rows.size <= max(0.2 * time.size, 1) and np.ptp(days[rows]) < 7
    if stray.sum() > max(0.2 * time.size, 1):
        return np.zeros(time.size, bool)
    if stray.any():
        warn(
            f"left out {_rows(stray)} from {time[stray][0]}, over a year from the rest, as of a clock that was not set"
        )
    return stray


def round_step(time: pd.DatetimeIndex, commonest: pd.Timedelta) -> pd.Timedelta:
    """The round step that sorted stamps scatter about, unless most of them keep to the `commonest` exactly."""
    distances = np.diff(_seconds(time))
    if np.mean(distances == commonest.total_seconds()) > 0.9:
        return commonest
    nearest = _ROUND_STEPS[np.argmin(np.abs(np.log(_ROUND_STEPS / np.median(distances))))]
    near = np.abs(distances - nearest) <= nearest / 5
    is_round = near.mean() > 0.5 and abs(distances[near].mean() / nearest - 1) < 0.02
    return pd.Timedelta(seconds=nearest) if is_round and commonest < 2 * pd.Timedelta(seconds=nearest) else commonest


def uneven(distances: np.ndarray, step: pd.Timedelta) -> np.ndarray:
    """Which distances between stamps, in seconds, are no whole number of steps."""
    length = step.total_seconds()
    # Hours of true solar time wander by half an hour over a year, but never by more than a minute a day.
    slack = 60 * (1 + distances // 86_400) if step >= DRIFTING else length / 5
    return np.abs(distances - length * np.round(distances / length)) > slack


def on_even_stamps(frame: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """A sorted frame without the few rows that lie between two steps, and with stamps that are a little off snapped."""
    time, length = _seconds(frame.index), step.total_seconds()
    distances = np.diff(time)
    if step >= DAY or length < 2 or np.array_equal(distances, length * np.round(distances / length)):
        return frame
    offsets = _offsets(time, length)
    # Stamps that follow true solar time are in whole minutes, and stay as they are.
    jitter = np.abs(offsets) <= length / 4 if step < DRIFTING else (np.abs(offsets) < 60) & (time % 60 != 0)
    jitter |= offsets == 0
    few = max(few_of(time.size), time.size >= 8)
    if np.sum(~jitter) <= few:
        stray = ~jitter & (np.abs(offsets) > 60 if step >= DRIFTING else True)
        offsets = np.where(jitter, offsets, 0)
    else:  # the clock drifts, or the logger restarted off its old steps
        breaks = uneven(distances, step)
        if not 0 < breaks.sum() <= 2 * few:
            return frame
        stray = np.append(True, breaks) & np.append(breaks, True)
        restarted = uneven(np.diff(time[~stray]), step).any() and np.abs(offsets[~stray]).max() <= _LONGEST_SHIFT
        offsets = offsets if restarted else np.zeros(time.size)
    # Of two rows for one step, the nearer stays.
    distance = pd.Series(np.where(stray, np.inf, np.abs(offsets)))
    stray = stray | (distance > distance.groupby(time - offsets).transform("min")).to_numpy()
    if stray.any():
        warn(f"left out {_rows(stray)} between its steps of {describe(step)}, from {frame.index[stray][0]}")
    if (moved := (np.abs(offsets) >= 1) & ~stray).any():
        warn(f"moved {_rows(moved)} by up to {np.abs(offsets[moved]).max():.0f} s, onto even steps of {describe(step)}")
    return frame.set_axis(frame.index - pd.to_timedelta(np.round(1000 * offsets), unit="ms"))[~stray]


def _offsets(time: np.ndarray, length: float) -> np.ndarray:
    """Seconds from the nearest even step. Those steps are where most stamps are, or else on round times near them."""
    phases, counts = np.unique(time % length, return_counts=True)
    phase, unit = phases[counts.argmax()], min(60, length / 2)
    if counts.max() <= time.size / 2:
        centre = phase + np.median((time - phase + length / 2) % length - length / 2)
        phase = unit * np.round(centre / unit)
    return (time - phase + length / 2) % length - length / 2


def _seconds(time: pd.DatetimeIndex) -> np.ndarray:
    return time.as_unit("ms").asi8 / 1000


def _rows(marked: np.ndarray) -> str:
    return "1 row" if marked.sum() == 1 else f"{marked.sum():,} rows"
