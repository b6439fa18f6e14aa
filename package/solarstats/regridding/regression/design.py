"""The regression's inputs: checked, complete, and with their days in order."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import stdtr

from solarstats.errors import InputError
from solarstats.spatial.points import as_floats
from solarstats.timeseries import calendars

_COLLINEAR = 1e-6  # the least singular value of the standardised columns, over the greatest


@dataclass(frozen=True)
class Covariates:
    """What is known of the models at the site, and the seasonal terms, which are exact.

    `mean` is (day, model), `variance` (day, model, model), `simulations` (simulation, day, model) or None.
    """

    mean: np.ndarray
    variance: np.ndarray
    simulations: np.ndarray | None
    seasonal: np.ndarray

    @property
    def columns(self) -> np.ndarray:
        """(day, coefficient), but for the intercept."""
        return np.hstack([self.mean, self.seasonal])

    @property
    def complete(self) -> np.ndarray:
        """The days on which nothing is missing."""
        total = self.mean.sum(axis=1) + self.variance.sum(axis=(1, 2))
        return np.isfinite(total if self.simulations is None else total + self.simulations.sum(axis=0).sum(axis=1))

    def on(self, days: np.ndarray) -> "Covariates":
        simulations = None if self.simulations is None else self.simulations[:, days]
        return Covariates(self.mean[days], self.variance[days], simulations, self.seasonal[days])

    def only(self, kept: np.ndarray) -> "Covariates":
        models, seasonal = np.split(kept, [self.mean.shape[1]])
        simulations = None if self.simulations is None else self.simulations[..., models]
        variance = self.variance[:, models][:, :, models]
        return Covariates(self.mean[:, models], variance, simulations, self.seasonal[:, seasonal])

    def simulated(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The given simulations, or else `count` normal ones."""
        if self.simulations is not None:
            return self.simulations
        values, vectors = np.linalg.eigh(self.variance)
        root = vectors * np.sqrt(values.clip(0))[:, None]
        return self.mean + np.einsum("dij,sdj->sdi", root, rng.standard_normal((count, *self.mean.shape)))


def covariates_of(
    mean: ArrayLike | None, variance: ArrayLike | None, simulations: ArrayLike | None, harmonics: int, time: Any
) -> Covariates:
    """Moments that are not given come from the simulations. With neither, the variance is zero."""
    draws = None if simulations is None else as_floats(simulations)
    if draws is not None:
        if draws.ndim not in (2, 3) or not draws.size:
            raise InputError(f"covariates has the shape {draws.shape}; give (simulation, day, model)")
        draws = np.atleast_3d(draws)
        mean = draws.mean(axis=0) if mean is None else mean
        variance = draws.var(axis=0, ddof=min(len(draws) - 1, 1)) if variance is None else variance
    if mean is None or np.ndim(mean) not in (1, 2) or not np.size(mean):
        raise InputError("give the models' mean at the site as (day, model), or their simulations as covariates")
    means = as_floats(mean).reshape(np.shape(mean)[0], -1)
    days, models = means.shape
    if draws is not None and draws.shape[1:] != means.shape:
        raise InputError(f"covariates has the shape {draws.shape}; give (simulation, {days}, {models})")
    spread = as_floats(0.0 if variance is None else variance)
    if spread.shape in ((), means.shape, np.shape(mean), (models,)):
        spread = np.broadcast_to(spread.reshape(-1, models) if spread.ndim else spread, means.shape)
        spread = np.where(np.eye(models), spread[:, None], 0)
    elif spread.shape != (days, models, models):
        raise InputError(f"variance has the shape {spread.shape}; give one like mean's, ({days}, {models})")
    elif (np.linalg.eigvalsh(np.nan_to_num(spread))[:, 0] < -1e-8 * np.abs(spread).max(axis=(1, 2))).any():
        raise InputError("variance holds a matrix that is no covariance; check its correlations")
    if (spread.diagonal(axis1=1, axis2=2) < 0).any():
        raise InputError("variance has a negative value; give the square of the standard deviation")
    angle = np.zeros((days, 0))
    if harmonics:
        angle = 2 * np.pi * calendars.position(_dates(time, days))[:, None] * np.arange(1, harmonics + 1)
    return Covariates(means, spread, draws, np.stack([np.sin(angle), np.cos(angle)], axis=-1).reshape(days, -1))


def own_dates(*arguments: Any) -> Any:
    """The dates that labelled arguments carry, which must agree; None if none has any."""
    found = []
    for each in arguments:
        index = each.indexes.get("time") if isinstance(each, xr.DataArray) else getattr(each, "index", None)
        if isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex):
            found.append(index)
    dates = [calendars.dates(xr.DataArray(index)) for index in found]
    if any(not np.array_equal(dates[0], other) for other in dates):
        raise InputError("the record and the models are on different dates; select those that they share")
    return found[0] if found else None


def day_numbers(time: Any, days: int) -> np.ndarray:
    """Days counted from the first, for dates or for whole numbers. None means that they follow each other."""
    if time is None:
        return np.arange(days)
    if np.shape(time) == (days,) and np.asarray(time).dtype.kind in "iu":
        steps = np.diff(np.asarray(time, dtype=np.int64))
    else:
        steps = np.round(calendars.spacing(_dates(time, days)) / 86_400).astype(np.int64)
    if (steps < 1).any():
        raise InputError("time has days that repeat or run backward; give one value a day, in order")
    step = steps.min(initial=1 if steps.size == 0 else steps[0])
    # Weekly or monthly values count in their own step.
    return np.concatenate([[0], np.cumsum(np.round(steps / step).astype(np.int64) if step <= 31 else steps)])


def check_distinct(columns: np.ndarray, models: int) -> None:
    """Refuse columns whose coefficients cannot be told apart."""
    names = [f"model {n + 1}" if n < models else "the seasonal terms" for n in range(columns.shape[1])]
    spread = columns.std(axis=0)
    for name, constant in zip(names, spread <= 1e-10 * np.abs(columns).max(axis=0), strict=True):
        if constant:
            raise InputError(f"{name} is constant, and so collinear with the intercept; leave it out")
    _, values, vectors = np.linalg.svd((columns - columns.mean(axis=0)) / spread, full_matrices=False)
    if values[-1] < _COLLINEAR * values[0]:
        alike = dict.fromkeys(np.array(names)[np.abs(vectors[-1]) > 0.01])
        raise InputError(f"{' and '.join(alike)} are collinear, so their coefficients are not defined; leave one out")


def least_squares(y: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The coefficients with the intercept first, their covariance, and the residual variance."""
    design = np.column_stack([np.ones(len(y)), columns])
    q, r = np.linalg.qr(design)
    inverse = np.linalg.inv(r)
    estimate = inverse @ (q.T @ y)
    variance = float(np.sum((y - design @ estimate) ** 2) / (len(y) - len(estimate)))
    return estimate, variance * inverse @ inverse.T, variance


def significant(y: np.ndarray, columns: np.ndarray, level: float) -> np.ndarray:
    """The columns that remain when the least significant is dropped, again and again, by the t test of OLS."""
    kept = np.ones(columns.shape[1], bool)
    while kept.any():
        estimate, covariance, _ = least_squares(y, columns[:, kept])
        t = np.abs(estimate[1:]) / np.sqrt(np.diag(covariance)[1:] + 1e-300)
        if 2 * stdtr(len(y) - len(estimate), -t.min()) <= level:
            break
        kept[np.flatnonzero(kept)[t.argmin()]] = False
    return kept


def _dates(time: Any, days: int) -> xr.DataArray:
    if np.shape(time) == (days,):
        values = np.asarray(time)
        if values.dtype.kind in "OU" and not hasattr(values[0], "calendar"):
            with suppress(ValueError, TypeError):
                values = pd.to_datetime(values, format="ISO8601").tz_localize(None).to_numpy()
        if calendars.has_dates(dates := xr.DataArray(values)):
            return dates
    raise InputError(f"time must hold the date of each of the {days} days; give the field's time coordinate")
