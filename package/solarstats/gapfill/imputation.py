"""The table of imputation methods, and the one function that calls them."""

import inspect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solarstats.errors import InputError, check_choice
from solarstats.gapfill import interpolation, statespace
from solarstats.timeseries.axis import run_lengths

Imputer = str | Callable[..., ArrayLike]


class Method(NamedTuple):
    """`function` fills a series, given the `options` of `impute` that are named here."""

    title: str
    function: Callable[..., ArrayLike]
    options: tuple[str, ...] = ()


METHODS = {
    "kalman_structural": Method("Structural smoother", statespace.kalman_structural),
    "kalman_arima": Method("ARIMA smoother", statespace.kalman_arima),
    "linear": Method("Linear", interpolation.linear),
    "spline": Method("Spline", interpolation.spline),
    "stine": Method("Stine", interpolation.stine),
    "ma_simple": Method("Simple average", interpolation.ma_simple, ("window",)),
    "ma_linear": Method("Linear average", interpolation.ma_linear, ("window",)),
    "ma_exponential": Method("Exponential average", interpolation.ma_exponential, ("window",)),
    "kalman_arima_filter": Method("ARIMA forecast", statespace.kalman_arima_filter),
    "locf": Method("Last observation", interpolation.locf),
    "nocb": Method("Next observation", interpolation.nocb),
    "mean": Method("Mean", interpolation.mean),
    "random": Method("Random", interpolation.random, ("seed",)),
    "seasonal_decomposed": Method("Seasonally decomposed", interpolation.seasonal_decomposed, ("period",)),
    "seasonal_split": Method("Seasonally split", interpolation.seasonal_split, ("period",)),
}
REPORT_METHODS = tuple(METHODS)[:8]  # those that Denhard et al. (2021) compared
OTHER_METHODS = tuple(METHODS)[8:]


def impute(
    values: ArrayLike,
    method: Imputer = "linear",
    *,
    max_gap: int | None = None,
    window: int = 4,
    period: int | None = None,
    seed: int = 0,
) -> np.ndarray:
    """Fill the NaNs of an evenly spaced series, ends included. Nothing is clipped.

    Parameters
    ----------
    values
        A 1-D series. It is not changed.
    method
        A name from `REPORT_METHODS` or `OTHER_METHODS`. `locf`, `nocb` and `mean` need one known value,
        the Kalman and seasonal methods three, and the rest two. Or your own function, which takes a float array
        with NaN for gaps and returns it filled. It is given those of `window`, `period` and `seed` that it requires.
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

    A spline recovers a cubic, and a method of our own does not.

    >>> ss.gapfill.impute([0, 1, 8, np.nan, 64, 125], "spline").round(6)
    array([  0.,   1.,   8.,  27.,  64., 125.])
    >>> def median(values):
    ...     return np.nan_to_num(values, nan=np.nanmedian(values))
    >>> ss.gapfill.impute([0, 1, 8, np.nan, 64, 125], median)
    array([  0.,   1.,   8.,   8.,  64., 125.])
    """
    name, chosen = as_method(method)
    for option, count, least in (("max_gap", max_gap, 0), ("window", window, 1), ("period", period, 2)):
        if count is not None and not (isinstance(count, int | np.integer) and count >= least):
            raise InputError(f"{option} is {count!r}; give a whole number of steps, {least} or more")
    series = interpolation.as_series(values)
    gap = np.isnan(series)
    if not gap.any():
        return series
    options = {"window": window, "period": period, "seed": seed}
    filled = np.asarray(chosen.function(series.copy(), **{each: options[each] for each in chosen.options}), float)
    if filled.shape != series.shape or np.isnan(filled).any():
        raise InputError(f"{name} did not fill the series; return all of its {series.size} values, with no NaN left")
    np.copyto(series, filled, where=gap)
    if max_gap is not None:
        series[run_lengths(gap) > max_gap] = np.nan
    return series


def as_method(method: Imputer) -> tuple[str, Method]:
    """The name and the entry of a published method, or of a user's function."""
    if not callable(method):
        check_choice("method", method, METHODS)
        return method, METHODS[method]
    for name, entry in METHODS.items():
        if entry.function is method:
            return name, entry
    name = getattr(method, "__name__", "own").strip("<>")
    others = list(inspect.signature(method).parameters.values())[1:]
    named = [each for each in others if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    options = [each.name for each in named if each.default is each.empty]
    for option in options:
        check_choice(f"argument of {name}", option, ("window", "period", "seed"))
    return name, Method(name, method, tuple(options))
