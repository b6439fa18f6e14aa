"""Imputation without a fitted model: curves, moving averages, and the methods that Denhard et al. (2021) dropped."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_banded

from solarstats.errors import InputError, check_count


def linear(values: ArrayLike) -> np.ndarray:
    r"""Fill `values` by a straight line across each gap. The nearest known value is held across the ends.

    Notes
    -----
    .. math:: \ell(t) = y_0 + (y_1 - y_0) \frac{t - t_0}{t_1 - t_0}

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_interpolation``.
    """
    series, known, missing = split(values, least=2)
    series[missing] = np.interp(missing, known, series[known])
    return series


def spline(values: ArrayLike) -> np.ndarray:
    r"""Fill `values` by the cubic spline of Forsythe, Malcolm and Moler, which can overshoot far in a long gap.

    Notes
    -----
    With :math:`h = t_1 - t_0` and :math:`u = (t - t_0) / h = 1 - v`,

    .. math:: \hat y(t) = v y_0 + u y_1 + \frac{h^2}{6} \left[(v^3 - v) M_0 + (u^3 - u) M_1\right]

    The second derivatives :math:`M` make the slope continuous. Each end piece has the third derivative of the cubic
    through the four outermost points, and carries on beyond them, where imputeTS gives other numbers.

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_interpolation``.
    """
    series, known, missing = split(values, least=2)
    y = series[known]
    width = np.diff(known).astype(float)
    secant = np.diff(y) / width
    curvature = _curvatures(width, secant)
    piece = _piece(known, missing)
    h = width[piece]
    right = (missing - known[piece]) / h
    left = 1 - right
    bend = (left**3 - left) * curvature[piece] + (right**3 - right) * curvature[piece + 1]
    series[missing] = left * y[piece] + right * y[piece + 1] + bend * h**2 / 6
    return series


def stine(values: ArrayLike) -> np.ndarray:
    r"""Fill `values` by Stineman's interpolation, which follows the slopes at a gap's edges with little overshoot.

    Notes
    -----
    The tangent at a known point is that of the circle through it and its neighbours. If those at the two edges lie
    :math:`A` and :math:`B` above the line :math:`\ell` of `linear`,

    .. math:: \hat y(t) = \ell(t) + \begin{cases} AB / (A + B) & AB > 0 \\
        AB (2t - t_0 - t_1) / [(A - B)(t_1 - t_0)] & AB < 0 \end{cases}

    The nearest known value is held across the ends.

    References
    ----------
    Stineman (1980), Creative Computing 6 (7), 54-57.
    """
    series, known, missing = split(values, least=2)
    if known.size < 3:
        return linear(series)
    y = series[known]
    slope = _stineman_slopes(known, y)
    t = np.clip(missing, known[0], known[-1])
    piece = _piece(known, t)
    since, until = t - known[piece], t - known[piece + 1]
    width = since - until
    secant = (y[piece + 1] - y[piece]) / width
    a, b = (slope[piece] - secant) * since, (slope[piece + 1] - secant) * until
    product = a * b
    lift = np.zeros(t.size)
    np.divide(product, a + b, out=lift, where=product > 0)
    np.divide(product * (since + until), (a - b) * width, out=lift, where=product < 0)
    series[missing] = y[piece] + secant * since + lift
    return series


def ma_simple(values: ArrayLike, window: int = 4) -> np.ndarray:
    r"""Fill `values` by the mean of those known within `window` steps, which widens until it holds two.

    Notes
    -----
    .. math:: \hat y = \sum_j w_j y_j \Big/ \sum_j w_j, \qquad w_j = 1

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_ma``.
    """
    return _moving_average(values, window, lambda distance, _: np.ones(distance.size))


def ma_linear(values: ArrayLike, window: int = 4) -> np.ndarray:
    r"""Fill `values` by the linearly weighted moving average, in the `window` of `ma_simple`.

    Notes
    -----
    .. math:: w_j = 1 / (1 + |t_j - t|)

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_ma``.
    """
    return _moving_average(values, window, lambda distance, _: 1 / (distance + 1))


def ma_exponential(values: ArrayLike, window: int = 4) -> np.ndarray:
    r"""Fill `values` by the exponentially weighted moving average, in the `window` of `ma_simple`.

    Notes
    -----
    .. math:: w_j = 2^{-|t_j - t|}

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_ma``.
    """
    # Relative to the nearest value's weight, because 2 ** -distance underflows in a gap of a few thousand steps.
    return _moving_average(values, window, lambda distance, nearest: 0.5 ** (distance - nearest))


def locf(values: ArrayLike) -> np.ndarray:
    r"""Fill `values` by the last observation carried forward, :math:`\hat y = y_0`. A leading gap takes the first.

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_locf``.
    """
    series, known, missing = split(values, least=1)
    series[missing] = series[known[np.maximum(np.searchsorted(known, missing) - 1, 0)]]
    return series


def nocb(values: ArrayLike) -> np.ndarray:
    r"""Fill `values` by the next observation carried backward, :math:`\hat y = y_1`. A trailing gap takes the last.

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_locf``.
    """
    return locf(as_series(values)[::-1])[::-1]


def mean(values: ArrayLike) -> np.ndarray:
    r"""Fill `values` by the mean of the :math:`n` known ones, :math:`\hat y = \sum_j y_j / n`.

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_mean``.
    """
    series, _, missing = split(values, least=1)
    series[missing] = np.nanmean(series)
    return series


def random(values: ArrayLike, seed: int = 0) -> np.ndarray:
    r"""Fill `values` by uniform draws from the `seed`, :math:`\hat y \sim U(\min_j y_j, \max_j y_j)`.

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_random``.
    """
    series, _, missing = split(values, least=2)
    series[missing] = np.random.default_rng(seed).uniform(np.nanmin(series), np.nanmax(series), missing.size)
    return series


def seasonal_decomposed(values: ArrayLike, period: int) -> np.ndarray:
    r"""Fill `values` by linear interpolation, with their cycle of `period` steps taken out and then put back.

    Notes
    -----
    .. math:: \hat y(t) = s(t) + \ell_{y - s}(t)

    :math:`s` is the seasonal part of a robust STL (seasonal-trend decomposition by loess) of the `linear` fill.

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_seadec``.
    """
    from statsmodels.tsa.seasonal import STL

    series, _, missing = split(values, least=3)
    _check_period(series, period)
    # Each smoother is evaluated at every tenth of its window, which keeps a period of 1,440 practical.
    decomposition = STL(
        linear(series),
        period=period,
        seasonal=11,
        robust=True,
        seasonal_jump=2,
        trend_jump=math.ceil(period / 6),
        low_pass_jump=math.ceil(period / 10),
    )
    season = decomposition.fit(inner_iter=1, outer_iter=5).seasonal
    series[missing] = (linear(series - season) + season)[missing]
    return series


def seasonal_split(values: ArrayLike, period: int) -> np.ndarray:
    r"""Fill `values` by linear interpolation from cycle to cycle, each of `period` steps.

    Notes
    -----
    If the same position in the cycle was last known :math:`a` periods :math:`P` earlier and next :math:`b` later,

    .. math:: \hat y(t) = [b \, y(t - aP) + a \, y(t + bP)] / (a + b)

    A position that is never known is interpolated along time.

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_seasplit``.
    """
    series, _, _ = split(values, least=3)
    _check_period(series, period)
    for phase in range(period):
        part = series[phase::period]  # a view, so filling it fills the series
        gap = np.isnan(part)
        if not gap.all():
            part[gap] = np.interp(np.flatnonzero(gap), np.flatnonzero(~gap), part[~gap])
    return linear(series)


def as_series(values: ArrayLike) -> np.ndarray:
    """A copy of the values as floats, with NaN for gaps."""
    try:
        series: np.ndarray = np.ma.filled(np.ma.array(values, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise InputError("the series holds something other than numbers; mark gaps with NaN") from None
    if series.ndim != 1:
        raise InputError(f"the series has shape {series.shape}; give one dimension")
    if np.isinf(series).any():
        raise InputError("the series holds an infinite value; replace it with NaN to have it filled")
    return series


def split(values: ArrayLike, least: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A copy to fill, and the positions of its known and its missing values. `least` must be known."""
    series = as_series(values)
    gap = np.isnan(series)
    known = np.flatnonzero(~gap)
    if known.size < least:
        raise InputError(
            f"the method needs at least {least} of the values known, not {known.size}; give a longer series"
        )
    return series, known, np.flatnonzero(gap)


def _moving_average(values: ArrayLike, window: int, weight: Callable[..., np.ndarray]) -> np.ndarray:
    """`weight` takes a known value's distance, and that of the nearest one."""
    check_count(window, "window")
    series, known, missing = split(values, least=2)
    side = max(min(window, known.size), 2)
    padding = np.full(side, np.inf)
    position = np.concatenate([-padding, known, padding])
    value = np.pad(series[known], side)
    after = np.searchsorted(position, missing)

    closest = np.sort([np.abs(position[after + shift] - missing) for shift in (-2, -1, 0, 1)], axis=0)
    reach = np.maximum(closest[1], window)
    total, weights = np.zeros(missing.size), np.zeros(missing.size)
    for shift in range(-side, side):
        distance = np.abs(position[after + shift] - missing)
        share = np.where(distance <= reach, weight(distance, closest[0]), 0.0)
        total += share * value[after + shift]
        weights += share
    series[missing] = total / weights
    return series


def _check_period(series: np.ndarray, period: int | None) -> None:
    if period is None or period < 2:
        raise InputError("a seasonal method needs a period; give the number of steps in one cycle, 2 or more")
    if series.size < 2 * period:
        raise InputError(
            f"a seasonal method needs two whole cycles ({2 * period} values), but there are {series.size}; use linear"
        )


def _piece(known: np.ndarray, at: np.ndarray) -> np.ndarray:
    return np.clip(np.searchsorted(known, at) - 1, 0, known.size - 2)


def _curvatures(width: np.ndarray, secant: np.ndarray) -> np.ndarray:
    """The spline's second derivative at each knot."""
    n = width.size + 1
    if n == 2:
        return np.zeros(2)
    second = np.diff(secant) / (width[:-1] + width[1:])
    if n == 3:
        return np.full(3, 2 * second[0])
    bands = np.zeros((3, n))
    bands[0, 1:] = bands[2, :-1] = width
    bands[1] = np.concatenate([[-width[0]], 2 * (width[:-1] + width[1:]), [-width[-1]]])
    first_end = (second[1] - second[0]) / width[:3].sum() * width[0] ** 2
    last_end = -(second[-1] - second[-2]) / width[-3:].sum() * width[-1] ** 2
    return solve_banded((1, 1), bands, 6 * np.concatenate([[first_end], np.diff(secant), [last_end]]))


def _stineman_slopes(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The tangent of the circle through each point and its neighbours, with both axes scaled to range 1."""
    x_range, y_range = np.ptp(x), np.ptp(y) or 1.0
    dx, dy = np.diff(x) / x_range, np.diff(y) / y_range
    squared = dx**2 + dy**2
    inner = (dy[:-1] * squared[1:] + dy[1:] * squared[:-1]) / (dx[:-1] * squared[1:] + dx[1:] * squared[:-1])
    first, last = _end_slope(dy[0] / dx[0], inner[0]), _end_slope(dy[-1] / dx[-1], inner[-1])
    return np.concatenate([[first], inner, [last]]) * (y_range / x_range)


def _end_slope(secant: float, neighbour: float) -> float:
    excess = secant - neighbour
    if secant * excess >= 0:
        return secant + excess
    return secant + abs(secant) * excess / (abs(secant) + abs(excess))
