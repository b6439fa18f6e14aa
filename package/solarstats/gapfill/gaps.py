"""How long gaps are, and punching new ones where the truth is known."""

import numpy as np
import pandas as pd

from solarstats.timeseries.axis import runs

HALF_HOUR = pd.Timedelta(minutes=30)
# Gaps in the NSRDB at Bondville in 2017, by their length in half-hours (Denhard et al. 2021, section 3.2).
REPORT_COUNTS = pd.Series({1: 319, 2: 114, 3: 132, 4: 164, 5: 48, 6: 4, 9: 1})
_TRIES = 20  # blind throws at the series before its free places are listed


def count(missing: np.ndarray, step: pd.Timedelta) -> pd.Series:
    """The number of gaps by their length in half-hours, rounded up."""
    _, lengths = runs(missing)
    return pd.Series(np.ceil(lengths * (step / HALF_HOUR) - 1e-9).astype(int)).value_counts().sort_index()


def draw(counts: pd.Series, number: int, step: pd.Timedelta, rng: np.random.Generator) -> np.ndarray:
    """Lengths in steps. A gap of n half-hours becomes 30 (n - 1) + 1 to 30 n minutes, rounded up to steps."""
    half_hours = rng.choice(counts.index, number, p=counts / counts.sum())
    minutes = 30 * (half_hours - 1) + rng.integers(1, 31, number)
    return np.ceil(minutes * 60 / step.total_seconds()).astype(int)


def punch(known: np.ndarray, lengths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Place gaps at random, the longest first, each with a known value on both sides.

    So no two touch, nor does one touch a real gap. A gap for which no room is left is dropped.
    """
    free = known.copy()
    for length in np.sort(lengths)[::-1]:
        start = _place(free, length + 2, rng)
        if start is not None:
            free[start + 1 : start + 1 + length] = False
    return known & ~free


def _place(free: np.ndarray, span: int, rng: np.random.Generator) -> int | None:
    if span > free.size:
        return None
    for start in rng.integers(0, free.size - span + 1, _TRIES):
        if free[start : start + span].all():
            return int(start)
    total = np.cumsum(np.concatenate([[0], free]))
    places = np.flatnonzero(total[span:] - total[:-span] == span)
    return int(rng.choice(places)) if places.size else None
