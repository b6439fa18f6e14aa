"""The table of corrections: on what scale each one ranks, and with which defaults."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from solarstats.bias import kernels
from solarstats.errors import InputError, check_choice
from solarstats.timeseries import calendars

WINDOWS = 24  # maps through the year, between which a day is interpolated
SPLITS = ("year", "month", "window")
_RADII = {0: 0, 1: 1, 8: 1, 24: 2}  # by the number of neighbours; False and True are 0 and 1
_EDGE = 1e-4  # keeps the logit finite

Scale = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of values and their clear sky


@dataclass(frozen=True)
class Method:
    """`forward` takes GHI to the scale that is ranked, and `back` returns it. `by` and `neighbours` are defaults."""

    title: str
    forward: Scale
    back: Scale
    tails: int
    by: str
    neighbours: bool = False
    uses_clear_sky: bool = True
    has_ceiling: bool = False
    paired: bool = False  # a regression of day on day, in place of a match of quantiles
    reranks: bool = False  # a day is ranked among those of its own run


def _same(ghi: np.ndarray, _: np.ndarray) -> np.ndarray:
    return ghi


def _index(ghi: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """The clear-sky index; NaN on a day with no sun, which so does not train."""
    return ghi / np.where(clear > 0, clear, np.nan)


def _logit_index(ghi: np.ndarray, clear: np.ndarray) -> np.ndarray:
    index = np.clip(_index(ghi, clear), _EDGE, 1 - _EDGE)
    return np.log(index / (1 - index))  # several times as fast as scipy's logit


def _from_logit(logit: np.ndarray, clear: np.ndarray) -> np.ndarray:
    return clear / (1 + np.exp(np.minimum(-logit, 700)))


METHODS = {
    "seasonal": Method("Seasonal", _index, lambda kc, clear: kc * clear, kernels.SCALE, "window", has_ceiling=True),
    "clearsky": Method("Clear-sky", _logit_index, _from_logit, kernels.LINE, "month", True),
    "quantile": Method("Plain", _same, _same, kernels.SHIFT, "year", uses_clear_sky=False),
    "equidistant": Method("Equidistant", _same, _same, kernels.SHIFT, "year", uses_clear_sky=False, reranks=True),
    "linear": Method("Linear", _same, _same, kernels.LINE, "year", uses_clear_sky=False, paired=True),
}


def pooling_radius(method: str, neighbours: int | None = None) -> int:
    """The cells on each side that a fit on a grid pools. Refuses a wrong method or number."""
    check_choice("method", method, METHODS)
    if neighbours not in (None, *_RADII):
        raise InputError(f"neighbours is {neighbours!r}; give true, false, 8 or 24")
    return _RADII[int(METHODS[method].neighbours if neighbours is None else neighbours)]


def training_days(time: xr.DataArray, by: str, window: int) -> list[np.ndarray]:
    """For each map, the days that it learns from. A window wraps round the year, and scales with the calendar."""
    if by == "window":
        apart = np.abs((calendars.position(time) - np.arange(WINDOWS)[:, None] / WINDOWS + 0.5) % 1 - 0.5)
        return [np.flatnonzero(row <= window / calendars.DAYS / 2) for row in apart]
    season, _ = seasons_of(time, by)
    return [np.flatnonzero(season == number) for number in range(12 if by == "month" else 1)]


def seasons_of(time: xr.DataArray, by: str) -> tuple[np.ndarray, np.ndarray]:
    """Each day's map, and the share that the next map has in it."""
    if by == "window":
        season, share = np.divmod(calendars.position(time) * WINDOWS, 1)
        return season.astype(np.int64), share
    month = time.dt.month.values.astype(np.int64) - 1
    return month * (by == "month"), np.zeros(month.size)
