"""The table of imputation methods, and the one function that calls them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solarstats.errors import InputError, check_choice
from solarstats.gapfill import arima, averages, dropped, interpolation, structural
from solarstats.timeseries.axis import run_lengths


class Method(NamedTuple):
    """`estimate` maps a series, and the options that it `takes`, to the values at its gaps."""

    title: str
    estimate: Callable[..., np.ndarray]
    needs: int
    takes: tuple[str, ...] = ()


METHODS = {
    "kalman_structural": Method("Structural smoother", structural.fill, 3),
    "kalman_arima": Method("ARIMA smoother", partial(arima.fill, smooth=True), 3),
    "linear": Method("Linear", interpolation.linear, 2),
    "spline": Method("Spline", interpolation.spline, 2),
    "stine": Method("Stine", interpolation.stine, 2),
    "ma_simple": Method("Simple average", averages.simple, 2, ("window",)),
    "ma_linear": Method("Linear average", averages.linear, 2, ("window",)),
    "ma_exponential": Method("Exponential average", averages.exponential, 2, ("window",)),
    "kalman_arima_filter": Method("ARIMA forecast", partial(arima.fill, smooth=False), 3),
    "locf": Method("Last observation", dropped.locf, 1),
    "nocb": Method("Next observation", dropped.nocb, 1),
    "mean": Method("Mean", dropped.mean, 1),
    "random": Method("Random", dropped.random, 2, ("seed",)),
    "seasonal_decomposed": Method("Seasonally decomposed", dropped.seasonal_decomposed, 3, ("period",)),
    "seasonal_split": Method("Seasonally split", dropped.seasonal_split, 3, ("period",)),
}
REPORT_METHODS = tuple(METHODS)[:8]
OTHER_METHODS = tuple(METHODS)[8:]


def impute(
    values: ArrayLike,
    method: str = "linear",
    *,
    max_gap: int | None = None,
    window: int = 4,
    period: int | None = None,
    seed: int = 0,
) -> np.ndarray:
    """Fill the NaNs of an evenly spaced series, ends included. Nothing is clipped.

    The methods follow R's imputeTS, but not all give its numbers. The ARIMA methods keep the fitted mean and choose
    their own order, the spline differs if the series starts or ends with a gap, and `random` and the seasonal methods
    are our own versions.

    Parameters
    ----------
    values
        A 1-D series. It is not changed.
    method
        A name from `REPORT_METHODS` or `OTHER_METHODS`. `locf`, `nocb` and `mean` need one known value,
        the Kalman and seasonal methods three, and the rest two.
    max_gap
        Runs of more missing values than this stay missing.
    window
        For the moving averages, the number of steps on each side.
    period
        For the seasonal methods, the number of steps in one cycle.
    seed
        For `random`.

    Returns
    -------
    ndarray
        A filled copy, in the units of `values`.

    Examples
    --------
    >>> import numpy as np
    >>> import solarstats as ss
    >>> ss.gapfill.impute([0, np.nan, 2, np.nan, np.nan, np.nan, 6], "linear", max_gap=2)
    array([ 0.,  1.,  2., nan, nan, nan,  6.])

    A spline recovers a cubic.

    >>> ss.gapfill.impute([0, 1, 8, np.nan, 64, 125], "spline").round(6)
    array([  0.,   1.,   8.,  27.,  64., 125.])
    """
    check_choice("method", method, METHODS)
    for name, count, least in (("max_gap", max_gap, 0), ("window", window, 1), ("period", period, 2)):
        if count is not None and not (isinstance(count, int | np.integer) and count >= least):
            raise InputError(f"{name} is {count!r}; give a whole number of steps, {least} or more")
    series = _as_series(values)
    gap = np.isnan(series)
    if not gap.any():
        return series
    chosen = METHODS[method]
    known = gap.size - gap.sum()
    if known < chosen.needs:
        raise InputError(
            f"{method} needs at least {chosen.needs} known value{'s' * (chosen.needs > 1)}, "
            f"but the series has {known}; give a longer series"
        )
    options = {"window": window, "period": period, "seed": seed}
    series[gap] = chosen.estimate(series, **{name: options[name] for name in chosen.takes})
    if max_gap is not None:
        series[run_lengths(gap) > max_gap] = np.nan
    return series


def _as_series(values: ArrayLike) -> np.ndarray:
    try:
        series: np.ndarray = np.ma.filled(np.ma.array(values, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise InputError("the series holds something other than numbers; mark gaps with NaN") from None
    if series.ndim != 1:
        raise InputError(f"the series has shape {series.shape}; give one dimension")
    if np.isinf(series).any():
        raise InputError("the series holds an infinite value; replace it with NaN to have it filled")
    return series
