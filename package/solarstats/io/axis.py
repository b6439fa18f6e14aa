"""From rows in any order to a complete, even time axis."""

import numpy as np
import pandas as pd

from solarstats.errors import InputError
from solarstats.timeseries.axis import DAY, HOUR, MINUTE, commonest_step, describe

MAX_STEPS = 30_000_000  # 57 years of minutes
_DRIFTING = 30 * MINUTE  # from this step on, a stamp may be a minute off
_SPARSE = 1_000_000  # beyond this many steps, rows must fill at least a hundredth of the axis


def without_repeats(frame: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Sort the rows and merge those of one interval, which must agree."""
    frame = frame.sort_index(kind="stable")
    if step >= _DRIFTING:
        stamps = frame.index.to_series()
        frame.index = pd.DatetimeIndex(stamps.mask(stamps.diff() <= MINUTE).ffill())
    if frame.index.is_unique:
        return frame
    repeats = frame[frame.index.duplicated(keep=False)].groupby(level=0)
    clash = (repeats.max() > repeats.min()).any(axis=1)
    if clash.any():
        raise InputError(
            f"has different values for {clash.idxmax()}; remove one of the rows, name a column of times that "
            "was missed (--column time=, hour= or minute=), or set tz to a zone with daylight saving"
        )
    return frame.groupby(level=0).first()


def step_of_rows(index: pd.DatetimeIndex) -> pd.Timedelta:
    """The step of stamps in any order."""
    step = commonest_step((index if index.tz is None else index.tz_convert(None)).unique().sort_values())
    if step > DAY * 1.05 or step == pd.Timedelta(0):
        raise InputError(f"has rows {describe(step)} apart; give values for steps of one day or less")
    return DAY if step > DAY * 0.95 else step


def complete(frame: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Give every absent step a row of NaN. Stamps that are there stay as they are, drift and all."""
    time = frame.index
    distance = (time[1:] - time[:-1]).to_numpy()
    steps = np.round(distance / step).astype(np.int64)
    # Hours of true solar time wander by half an hour over a year, but never by more than a minute a day.
    slack = MINUTE * (1 + distance // DAY) if step >= _DRIFTING else step / 5
    uneven = (steps < 1) | (np.abs(distance - steps * step.to_timedelta64()) > slack)
    if uneven.any():
        at = uneven.argmax()
        raise InputError(
            f"its step is {describe(step)}, but {time[at + 1]} follows {time[at]}; "
            "correct the stamp, or resample to one step"
        )
    _refuse_change_of_step(time, steps, step)
    position = np.concatenate([[0], np.cumsum(steps)])
    if position[-1] > MAX_STEPS or position[-1] > max(_SPARSE, 100 * len(time)):
        at = steps.argmax()
        raise InputError(
            f"{len(time):,} rows span {position[-1] + 1:,} steps, with nothing from {time[at]} to {time[at + 1]}; "
            "look for a mistyped year, or read the parts one by one"
        )
    if position[-1] == len(time) - 1:
        return frame
    every = np.arange(position[-1] + 1)
    since = np.interp(every, position, (time - time[0]).total_seconds())
    full = frame.set_axis(position).reindex(every)
    return full.set_axis(time[0] + pd.to_timedelta(np.round(since * 1000), unit="ms"))


def _refuse_change_of_step(time: pd.DatetimeIndex, steps: np.ndarray, step: pd.Timedelta) -> None:
    """A long stretch of rows an equal few steps apart is another interval length, not a run of gaps."""
    by_day = steps * step.to_timedelta64() < 4 * HOUR  # a file may leave its nights out
    time, steps = time[:-1][by_day], steps[by_day]
    starts = np.flatnonzero(np.diff(steps, prepend=0))
    lengths = np.diff(starts, append=steps.size)
    coarser = starts[(steps[starts] > 1) & (lengths >= 100)]
    if coarser.size:
        raise InputError(
            f"its step is {describe(step)}, but {describe(step * steps[coarser[0]])} from {time[coarser[0]]}; "
            "read the parts one by one, or resample to one step"
        )
