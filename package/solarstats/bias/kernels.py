"""Quantiles and their maps on plain arrays, a block of cells at a time."""

from collections.abc import Sequence

import numpy as np
from numba import njit, uint64
from scipy.ndimage import gaussian_filter1d

from solarstats._runtime import machine
from solarstats.bias import pooling

LEVELS = np.arange(1, 100) / 100
SHIFT, LINE, SCALE = range(3)  # what a map does beyond its outermost quantiles
_LEVEL_BLUR = 5  # percentiles
_SEASON_SHARES = {-1: 0.2, 0: 0.6, 1: 0.2}
_SLAB = 500_000  # values sorted at once


def quantiles(block: np.ndarray, seasons: Sequence[np.ndarray], radius: int) -> np.ndarray:
    """Type 7 quantiles of each cell's values on each season's days, pooled with its neighbours'.

    `block` is (..., y, x, time) with a rim of `radius` cells, and the result (..., y, x, season, level) without.
    NaN is left out; a cell that has no value of its own in a season gets NaN.
    """
    *lead, rows, columns, _ = block.shape
    rows, columns = rows - 2 * radius, columns - 2 * radius
    block = np.ascontiguousarray(block.reshape(int(np.prod(lead)), *block.shape[-3:]), dtype=float)
    result = np.empty((len(block), rows, columns, len(seasons), LEVELS.size))
    height = max(_SLAB // max(columns * max(map(len, seasons)), 1), 1 + 8 * radius)

    def slab(at: tuple[int, ...]) -> None:
        number, layer, top = at[0], at[1], at[2] * height
        runs = pooling.gathered(block[layer, top : top + height + 2 * radius], seasons[number])
        runs.sort()  # numpy's vectorised sort is several times faster than numba's
        result[layer, top : top + height, :, number] = pooling.quantiles(runs, radius, LEVELS)

    machine.in_threads(slab, list(np.ndindex(len(seasons), len(block), -(-rows // height))), block.size)
    return result.reshape(*lead, *result.shape[1:])


def steadied(modelled: np.ndarray, observed: np.ndarray, tails: int) -> tuple[np.ndarray, np.ndarray]:
    """Take sampling noise out of the (..., season, level) quantiles of moving windows.

    First each window's departure from the year's mean quantiles is smoothed along the levels. Then each map is
    averaged with those on either side. Averaging maps, unlike widening the window, keeps a season's sharp turns.
    """
    shape = np.broadcast_shapes(modelled.shape, observed.shape)
    seasons, levels = shape[-2:]
    curves = []
    for curve in (modelled, observed):
        held = ~np.isnan(curve)
        usual = np.sum(curve, axis=-2, keepdims=True, where=held) / np.maximum(held.sum(axis=-2, keepdims=True), 1)
        smooth = np.sort(usual + gaussian_filter1d(curve - usual, _LEVEL_BLUR, axis=-1, mode="nearest"))
        curves.append(np.ascontiguousarray(np.broadcast_to(smooth, shape)).reshape(-1, seasons, levels))
    x, y = curves
    own = np.repeat(np.arange(seasons), levels)
    total = np.zeros(x.shape)
    for step, share in _SEASON_SHARES.items():
        mapped = transfer(x.reshape(len(x), -1), x, y, (own + step) % seasons, np.zeros(own.size), tails).reshape(
            x.shape
        )
        total += share * np.where(np.isnan(mapped + y), y, mapped)
    return x.reshape(shape), total.reshape(shape)


@njit(nogil=True, cache=True, error_model="numpy")
def transfer(
    values: np.ndarray, modelled: np.ndarray, observed: np.ndarray, season: np.ndarray, share: np.ndarray, tails: int
) -> np.ndarray:
    """Map (cell, time) values through each cell's (season, level) quantiles.

    A day takes its `season`'s map, with a `share` of the next one's. If only one of the two exists, it serves.
    """
    cells, seasons, levels = modelled.shape
    result = np.full(values.shape, np.nan)
    x, y, count = np.empty((seasons, levels)), np.empty((seasons, levels)), np.empty(seasons, np.int64)
    for cell in range(cells):
        for s in range(seasons):
            count[s] = _untied(modelled[cell, s], observed[cell, s], x[s], y[s])
        for t in range(values.shape[1]):
            if np.isnan(values[cell, t]):
                continue
            here = season[t]
            after = here + 1 if here + 1 < seasons else 0
            first, second = share[t] < 1 and count[here] > 0, share[t] > 0 and count[after] > 0
            if first or second:
                s = here if first else after
                result[cell, t] = _mapped(values[cell, t], x, y, uint64(s), count[s], tails)
            if first and second:
                other = _mapped(values[cell, t], x, y, uint64(after), count[after], tails)
                result[cell, t] += share[t] * (other - result[cell, t])
    return result


@njit(nogil=True, cache=True)
def _untied(modelled: np.ndarray, observed: np.ndarray, x: np.ndarray, y: np.ndarray) -> int:
    """Write the distinct modelled quantiles to x, and the mean of each one's observed partners to y."""
    if np.isnan(modelled[0]) or np.isnan(observed[0]):
        return 0
    count = start = 0
    for end in range(1, modelled.size + 1):
        if end == modelled.size or modelled[end] > modelled[start]:
            x[count] = modelled[start]
            y[count] = observed[start] if end == start + 1 else observed[start:end].mean()
            count, start = count + 1, end
    return count


@njit(nogil=True, cache=True, inline="always")
def _mapped(value: float, x: np.ndarray, y: np.ndarray, s: np.uint64, count: int, tails: int) -> float:
    last = count - 1
    if tails != LINE or count == 1:
        if value >= x[s, last]:
            return y[s, last] + value - x[s, last]
        if value <= x[s, 0]:
            return value * y[s, 0] / x[s, 0] if tails == SCALE and x[s, 0] > 0 else y[s, 0] + value - x[s, 0]
    low, left = uint64(0), uint64(last)
    while left > 1:  # with no branch that depends on the value
        half = left >> uint64(1)
        low, left = low + half * uint64(x[s, low + half] <= value), left - half
    high = low + uint64(1)
    return y[s, low] + (value - x[s, low]) * (y[s, high] - y[s, low]) / (x[s, high] - x[s, low])
