"""Weather beside radiation: its units, and bringing it from files of its own onto a station's intervals."""

import re

import numpy as np
import pandas as pd

from solarstats.errors import warn
from solarstats.timeseries.axis import seconds


def converted(name: str, values: np.ndarray, unit: str | None) -> np.ndarray | None:
    """Degrees Celsius, percent, or a fraction of the sky. None, with a warning, if the unit cannot be told."""
    unit = re.sub(r"[\s°]|deg(rees?)?", "", (unit or "").lower())
    if name == "temp_air":
        if unit in ("f", "fahrenheit"):
            return (values - 32) / 1.8
        return values - 273.15 if unit in ("k", "kelvin") else values
    if name != "cloud_cover":
        return values
    if re.match("o[ck]ta|eighth", unit):
        return np.where((values >= 0) & (values <= 8), values / 8, np.nan)
    scale = {"%": 100, "percent": 100, "tenths": 10}.get(unit, 1)
    if scale == 1 and (values > 1).any():
        warn("cloud_cover exceeds 1 and gives no unit, so it was left out; add (%), (oktas) or (tenths) to its header")
        return None
    return values / scale


def onto(series: pd.Series, time: np.ndarray, step: pd.Timedelta) -> np.ndarray:
    """The mean of the values within each interval if they come closer than that, or else their interpolation."""
    theirs, ours, width = seconds(series.index), seconds(time), step.total_seconds()
    spacing = np.median(np.diff(theirs)) if theirs.size > 1 else width
    if spacing < 0.75 * width:
        ends = np.searchsorted(theirs, [ours - width / 2, ours + width / 2], side="right")
        total, count = (np.diff(np.cumsum([0, *part])[ends], axis=0)[0] for part in (series.fillna(0), series.notna()))
        return total / np.where(count, count, np.nan)
    after = np.searchsorted(theirs, ours).clip(0, theirs.size - 1)
    close = (theirs[after] == ours) | (theirs[after] - theirs[(after - 1).clip(0)] <= 1.5 * spacing)
    return np.where(close, np.interp(ours, theirs, series.to_numpy(float), np.nan, np.nan), np.nan)
