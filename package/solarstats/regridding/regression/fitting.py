"""The three ways to fit, predictions from a fit, and the autocorrelation of its residuals."""

import itertools
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from solarstats.errors import InputError, check_choice, check_count, check_seed
from solarstats.regridding.regression import conjugate, design, joint
from solarstats.regridding.regression.conjugate import ERRORS
from solarstats.spatial.grids import as_field
from solarstats.spatial.points import as_floats

METHODS = {"naive": "Naive", "two_step": "Two-step", "joint": "Joint"}
_SIMULATIONS = 100
_FOR_A_PREDICTION = 2000  # draws
_LONGEST_GAP = 30  # days; a longer one is shortened to this, across which no ARMA model has any correlation


@dataclass(frozen=True)
class Regression:
    """A fit at one site, from `regress`.

    Its coefficients are the intercept, the models, then each harmonic's sine and cosine.

    Attributes
    ----------
    method
        "naive", "two_step" or "joint".
    draws
        The posterior's, as (draw, coefficient).
    sigma
        Draws of the errors' standard deviation, in the units of y.
    eta
        Draws of the errors' AR or MA coefficient; 0 if they are independent.
    estimate
        Each coefficient's posterior median, or exactly that of least squares for "naive" with independent errors.
    kept
        False for each coefficient that the screen dropped, and that is therefore 0.
    """

    method: str
    draws: np.ndarray
    sigma: np.ndarray
    eta: np.ndarray
    estimate: np.ndarray
    kept: np.ndarray
    _harmonics: int
    _exact: tuple[np.ndarray, float, int] | None = field(repr=False)  # covariance, residual variance and freedom

    def interval(self, level: float = 0.95) -> np.ndarray:
        """Return each coefficient's central interval of probability `level`, as (2, coefficient): lower, upper.

        Examples
        --------
        >>> import numpy as np
        >>> import solarstats as ss
        >>> x = np.linspace(100, 300, 400)
        >>> y = 20 + 0.8 * x + np.random.default_rng(0).normal(0, 5, 400)
        >>> low, high = ss.regridding.regress(y, x, method="naive").interval(0.99)[:, 1]
        >>> bool(0.78 < low < 0.8 < high < 0.82)
        True
        """
        if self._exact is None:
            return np.quantile(self.draws, _tails(level), axis=0)
        covariance, _, freedom = self._exact
        return self.estimate + np.outer(stdtrit(freedom, _tails(level)), np.sqrt(np.diag(covariance)))

    def predict(
        self,
        mean: ArrayLike | None = None,
        variance: ArrayLike | None = None,
        *,
        covariates: ArrayLike | None = None,
        time: Any = None,
        level: float = 0.95,
        seed: int = 0,
    ) -> np.ndarray:
        """Predict other days. Errors are not carried over from the days of the fit.

        Parameters
        ----------
        mean, variance, covariates, time, seed
            As for `regress`.
        level
            The probability of the prediction interval.

        Returns
        -------
        ndarray
            (3, day): the expected value and the interval's lower and upper end, in the units of y.

        Examples
        --------
        20 + 0.8 * 200 is 180, give or take twice the noise.

        >>> import numpy as np
        >>> import solarstats as ss
        >>> x = np.linspace(100, 300, 400)
        >>> y = 20 + 0.8 * x + np.random.default_rng(0).normal(0, 5, 400)
        >>> ss.regridding.regress(y, x, method="naive").predict([200]).round(-1)
        array([[180.],
               [170.],
               [190.]])
        """
        check_seed(seed)
        _check_variance(self.method, variance, covariates)
        mean, variance, covariates = map(_by_day, (mean, variance, covariates))
        time = design.own_dates(mean) if time is None else time
        given = design.covariates_of(mean, variance, covariates, self._harmonics, time)
        columns, models = np.column_stack([np.ones(len(given.mean)), given.columns]), given.mean.shape[1]
        if columns.shape[1] != self.kept.size:
            raise InputError(f"the fit had {self.kept.size - 1 - 2 * self._harmonics} models; give as many")
        if self._exact is not None:
            covariance, residual, freedom = self._exact
            spread = np.sqrt(residual + np.sum(columns @ covariance * columns, axis=1))
            return columns @ self.estimate + np.outer([0, *stdtrit(freedom, _tails(level))], spread)
        rng, draws = np.random.default_rng([seed, 2]), self.draws[:_FOR_A_PREDICTION]
        slopes, centres, spread = draws[:, 1 : 1 + models], columns @ draws.T, self.sigma[: len(draws)] ** 2
        if self.method == "two_step" and given.simulations is not None:
            errors = (given.simulations - given.mean)[np.arange(len(draws)) % len(given.simulations)]
            centres += np.einsum("sdm,sm->ds", errors, slopes)
        elif self.method != "naive":
            products = (slopes[:, :, None] * slopes[:, None]).reshape(len(draws), -1)
            spread = spread + given.variance.reshape(len(columns), -1) @ products.T
        outcomes = np.sort(centres + np.sqrt(spread) * rng.standard_normal(centres.shape))
        # At these ranks a new value falls outside with just the stated chance.
        ranks = np.clip(_tails(level) * (len(draws) + 1) - 1, 0, len(draws) - 1)
        below, above = outcomes[:, np.floor(ranks).astype(int)], outcomes[:, np.ceil(ranks).astype(int)]
        return np.vstack([centres.mean(axis=1), (below + ranks % 1 * (above - below)).T])


def regress(
    y: ArrayLike,
    mean: ArrayLike | None = None,
    variance: ArrayLike | None = None,
    method: str = "joint",
    *,
    covariates: ArrayLike | None = None,
    time: Any = None,
    seasonal: int = 0,
    screen: float | None = None,
    errors: str = "independent",
    draws: int = 5000,
    seed: int = 0,
) -> Regression:
    r"""Regress one site's (day,) values on regridded models. A day with anything missing is left out.

    Parameters
    ----------
    y
        The site's record, in any unit.
    mean, variance
        Of each model at the site, as (day, model): `ghi` and the square of `ghi_sd`. If the models' regridding
        errors are correlated, `variance` may be (day, model, model).
    method
        "naive" takes the means as exact. "two_step" is Bailey et al.'s: it fits each of 100 simulations of the
        models, and pools the draws. "joint" samples their full model, in which y informs the covariates too.
    covariates
        (simulation, day, model) simulations for "two_step", as `ghi_draws` holds them. By default, normal ones.
    time
        The dates, if the arguments do not carry their own.
        With them, days across a gap, such as those of different years, are not neighbours.
    seasonal
        The number of harmonics of the year to add as covariates.
    screen
        A level such as 0.05. Covariates are dropped one by one until the t test of "naive" passes all at that level.
    errors
        "independent", "ar1" or "ma1".
    draws
        In all. Bailey et al. take 50 for each of 100 simulations.
    seed
        For the draws.

    Returns
    -------
    Regression
        The posterior draws, with intervals and predictions.

    Notes
    -----
    On day :math:`t`, model :math:`k` has an unknown value :math:`x_{kt}` at the site, with the kriged mean
    :math:`m_{kt}` and variance :math:`v_{kt}`. The intercept and :math:`\sigma` are in the units of :math:`y`.

    .. math:: y_t = \beta_0 + \sum_k \beta_k x_{kt} + \varepsilon_t, \qquad \varepsilon_t \sim N(0, \sigma^2)

    "naive" puts :math:`m` in place of :math:`x`, and is ordinary least squares. "two_step" puts each simulation in
    place of :math:`x`. For a design :math:`X` of :math:`n` days and :math:`p` coefficients, with the least squares
    fit :math:`\hat\beta` and its residual sum of squares RSS, the prior :math:`1 / \sigma^2` gives the draws

    .. math::

        \sigma^2 \sim \mathrm{RSS} / \chi^2_{n - p}, \qquad
        \beta \sim N\bigl(\hat\beta, \sigma^2 (X^\top X)^{-1}\bigr)

    The simulations add noise to the covariates, which attenuates the slopes. "joint" is our addition, and integrates
    :math:`x` out. Its prior is the inverse of the variance below, at its mean over the days.

    .. math:: y_t \sim N\Bigl(\beta_0 + \sum_k \beta_k m_{kt}, \; \sigma^2 + \sum_k \beta_k^2 v_{kt}\Bigr)

    Errors :math:`h` days apart have the correlation :math:`\eta^h` with "ar1". With "ma1" it is
    :math:`\eta / (1 + \eta^2)` for one day, and 0 beyond. With their correlation matrix :math:`\Omega` and generalised
    least squares, "naive" and "two_step" first draw :math:`\eta` from

    .. math::

        p(\eta \mid y) \propto |\Omega|^{-1/2} \, |X^\top \Omega^{-1} X|^{-1/2} \, \mathrm{RSS}^{-(n - p)/2}

    References
    ----------
    Bailey et al. (2023), Advances in Statistical Climatology, Meteorology and Oceanography 9, 103-120.

    Examples
    --------
    The model's true value at the site is known only to within a variance of 100.

    >>> import numpy as np
    >>> import solarstats as ss
    >>> rng = np.random.default_rng(0)
    >>> mean = rng.uniform(100, 300, 1000)
    >>> y = 20 + 0.8 * rng.normal(mean, 10) + rng.normal(0, 5, 1000)
    >>> fit = ss.regridding.regress(y, mean, np.full(1000, 100), draws=500)
    >>> round(float(fit.estimate[1]), 1)
    0.8
    """
    check_choice("method", method, METHODS)
    check_choice("errors", errors, ERRORS)
    check_count(draws, "draws")
    check_count(seasonal, "seasonal", 0)
    check_seed(seed)
    if screen is not None and not 0 < screen < 1:
        raise InputError(f"screen is {screen!r}; give a level such as 0.05")
    _check_variance(method, variance, covariates)
    y = as_field(y, "y") if isinstance(y, xr.Dataset) else y
    mean, variance, covariates = map(_by_day, (mean, variance, covariates))
    dates = design.own_dates(y, mean, variance, covariates)
    time = dates if time is None else time
    given, y = design.covariates_of(mean, variance, covariates, seasonal, time), as_floats(y)
    if y.shape != given.mean.shape[:1]:
        raise InputError(f"y has the shape {y.shape}, and the models {len(given.mean)} days; give one value for each")
    held = np.isfinite(y) & given.complete
    gaps = np.diff(design.day_numbers(None if errors == "independent" else time, len(y))[held], prepend=-1)
    if not held.all():
        y, given = y[held], given.on(held)
    size = 1 + given.columns.shape[1]
    if len(y) < size + 3:
        raise InputError(f"{len(y)} days are complete, and {size} coefficients need {size + 3}; give more days")
    if np.ptp(y) == 0:
        raise InputError("y is constant, so there is nothing to explain; check the record")
    design.check_distinct(given.columns, given.mean.shape[1])
    kept = np.ones(size, bool)
    if screen is not None:
        kept[1:] = design.significant(y, given.columns, screen)
        given = given.only(kept[1:])

    coefficients = np.zeros((draws, size))
    coefficients[:, kept], sigma, eta = _sampled(y, given, gaps, method, ERRORS.index(errors), draws, seed)
    if method != "naive" or errors != "independent":
        return Regression(method, coefficients, sigma, eta, np.median(coefficients, axis=0), kept, seasonal, None)
    estimate, covariance = np.zeros(size), np.zeros((size, size))
    estimate[kept], covariance[np.ix_(kept, kept)], residual = design.least_squares(y, given.columns)
    exact = covariance, residual, len(y) - int(kept.sum())
    return Regression(method, coefficients, sigma, eta, estimate, kept, seasonal, exact)


def _sampled(
    y: np.ndarray, given: design.Covariates, gaps: np.ndarray, method: str, errors: int, count: int, seed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Draws of the coefficients, sigma and eta. The samplers work on standardised values."""
    rng, models = np.random.default_rng([seed, 1]), given.mean.shape[1]
    centre, scale = given.columns.mean(axis=0), given.columns.std(axis=0)
    standard, columns = (y - y.mean()) / y.std(), np.column_stack([np.ones(len(y)), (given.columns - centre) / scale])
    if method == "joint" and given.variance.any():
        variance = given.variance / np.outer(scale[:models], scale[:models])
        draws, sigma, eta = joint.sample(standard, columns, variance, gaps, errors, count, rng)
    else:
        designs = columns[None]
        if method == "two_step" and models:
            simulations = given.simulated(_SIMULATIONS, rng)
            designs = np.repeat(designs, len(simulations), axis=0)
            designs[..., 1 : 1 + models] = (simulations - centre[:models]) / scale[:models]
        draws, sigma, eta = conjugate.sample(standard, designs, gaps, errors, count, rng)
    slopes = draws[:, 1:] * y.std() / scale
    return np.column_stack([y.mean() + y.std() * draws[:, 0] - slopes @ centre, slopes]), y.std() * sigma, eta


def _check_variance(method: str, variance: object, covariates: object) -> None:
    if method != "naive" and variance is None and covariates is None:
        raise InputError(f"{method} needs the regridding variance; give variance or covariates, or use naive")


def _by_day(values: Any) -> Any:
    """A labelled array in the order that a plain one must have."""
    labelled = isinstance(values, xr.DataArray) and "time" in values.dims and (values.ndim < 3 or "draw" in values.dims)
    return values.transpose("draw", "time", ..., missing_dims="ignore") if labelled else values


def _tails(level: float) -> np.ndarray:
    if not 0 < level < 1:
        raise InputError(f"level is {level!r}; give a share such as 0.95")
    return np.array([1 - level, 1 + level]) / 2


def arma_orders(residuals: ArrayLike, time: Any = None, most: int = 2) -> pd.DataFrame:
    """Compare statsmodels' ARMA(p, q) models of a regression's residuals.

    Parameters
    ----------
    residuals
        One series, which may have NaN.
    time
        Its dates, if it does not carry its own. With them, days across a gap are not neighbours.
    most
        The highest p and q.

    Returns
    -------
    DataFrame
        `AIC` and `BIC`, indexed by p and q. The lowest is best.

    Examples
    --------
    >>> import numpy as np
    >>> import solarstats as ss
    >>> shocks = np.random.default_rng(0).normal(size=301)
    >>> moving_average = shocks[1:] + 0.8 * shocks[:-1]
    >>> p, q = ss.regridding.arma_orders(moving_average, most=1)["BIC"].idxmin()
    >>> int(p), int(q)
    (0, 1)
    """
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    check_count(most, "most", 0)
    time, residuals = design.own_dates(residuals) if time is None else time, as_floats(residuals)
    if residuals.ndim != 1 or np.isfinite(residuals).sum() < 10 + 2 * most or not np.nanstd(residuals) > 0:
        raise InputError(f"give one series of at least {10 + 2 * most} residuals that are not all alike")
    at = np.cumsum(np.minimum(np.diff(design.day_numbers(time, len(residuals)), prepend=0), _LONGEST_GAP))
    series = np.full(at[-1] + 1, np.nan)
    series[at] = residuals - np.nanmean(residuals)
    count, rows = np.isfinite(series).sum(), {}
    for p, q in itertools.product(range(most + 1), repeat=2):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an order that is too high converges slowly, and loses anyway
            model = SARIMAX(series, order=(p, 0, q), concentrate_scale=True)
            loglik = model.loglike(model.fit(np.zeros(p + q), disp=False, return_params=True) if p + q else [])
        # statsmodels' own BIC would count the gaps as days.
        rows[p, q] = {"AIC": 2 * (p + q + 1) - 2 * loglik, "BIC": np.log(count) * (p + q + 1) - 2 * loglik}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["p", "q"])
