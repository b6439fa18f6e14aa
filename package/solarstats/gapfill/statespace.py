"""Imputation by a fitted state-space model: the local linear trend, and ARIMA with a stepwise search for its order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_discrete_lyapunov, toeplitz
from scipy.optimize import least_squares, minimize, minimize_scalar

from solarstats.errors import warn
from solarstats.gapfill import kalman
from solarstats.gapfill.interpolation import locf, split

_TO_COMPANION = np.array([[1.0, 0.0], [-1.0, 1.0]])  # (level, slope) -> (level, slope - level)
_LOG_SLOPES = (-10.0, -7.0, -4.0, -1.0, 2.0)  # where the search looks for a slope that varies
_MAX_ORDER = 5  # of p + q
_SEARCH_VALUES = 12_000  # a longer series chooses its order on a sample of this size
_SEARCH_BLOCKS = 24
_KPSS_5_PERCENT = 0.463
_MAX_PARTIAL = 0.999  # keeps the roots off the unit circle


def kalman_structural(values: ArrayLike) -> np.ndarray:
    r"""Fill `values` by the Kalman smoother of a structural model, the local linear trend.

    Notes
    -----
    A level :math:`\mu` and its slope :math:`\beta` are random walks, seen through noise:

    .. math:: y_t = \mu_t + \varepsilon_t, \qquad \mu_{t+1} = \mu_t + \beta_t + \xi_t, \qquad
        \beta_{t+1} = \beta_t + \zeta_t

    The three variances are fitted by maximum likelihood, and a gap takes the expected level given all known values.
    As in imputeTS, a missing first value counts as equal to the first known one.

    References
    ----------
    Harvey (1990), Forecasting, Structural Time Series Models and the Kalman Filter, Cambridge University Press.
    """
    series, known, missing = split(values, least=3)
    if np.ptp(series[known]) == 0:
        return locf(series)
    first, scale = series[known[0]], np.nanstd(series)
    scaled = (series - first) / scale
    scaled[0] = 0.0
    series[missing] = first + scale * kalman.smooth(scaled, trend_model(scaled, fit_trend(scaled)))[missing]
    return series


def kalman_arima(values: ArrayLike) -> np.ndarray:
    r"""Fill `values` by the Kalman smoother of an ARIMA model. It is by far the slowest of the eight methods.

    Notes
    -----
    With :math:`B` the step back in time and :math:`e_t` the innovations,

    .. math:: \phi(B) (1 - B)^d (y_t - m) = \theta(B) e_t

    The KPSS test picks :math:`d`, and a stepwise search on the corrected Akaike criterion the degrees of :math:`\phi`
    and :math:`\theta`, five at most together. The fit is by exact maximum likelihood. imputeTS gives other numbers: it
    leaves out the mean :math:`m`, and its search can settle on another order.

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_kalman``.
    """
    return _by_arima(values, kalman.smooth)


def kalman_arima_filter(values: ArrayLike) -> np.ndarray:
    r"""Fill `values` by the forecast of the model of `kalman_arima`, :math:`\hat y_t = E(y_t \mid y_s, s < t)`.

    References
    ----------
    Moritz and Bartz-Beielstein (2017), The R Journal 9, 207-218: ``na_kalman``.
    """
    return _by_arima(values, kalman.forecast)


class Variances(NamedTuple):
    """Of the level's steps, the slope's steps and the noise."""

    level: float
    slope: float
    noise: float


def trend_model(values: np.ndarray, variances: Variances) -> kalman.Model:
    """The local linear trend, with the diffuse prior of R's StructTS, in which level and slope share one error."""
    return _local_trend(values[0], 1e4 * np.nanvar(values, ddof=1), variances)


def fit_trend(values: np.ndarray) -> Variances:
    """Maximum likelihood, with the overall scale profiled out."""

    def errors(share: float, slope: float) -> tuple[float, float]:
        trial = _local_trend(values[0], 1e6, Variances(share, slope, 1 - share))
        error, log_variance = kalman.residuals(values, trial, skip=1)
        return max(float(np.mean(error**2)), 1e-12), log_variance

    def deviance(share: float, slope: float = 0.0) -> float:
        scale, log_variance = errors(share, slope)
        return np.log(scale) + log_variance

    # The slope of a clearness series rarely varies, so search the other two first.
    found = minimize_scalar(deviance, bounds=(0, 1), method="bounded", options={"xatol": 1e-4})
    share, slope = found.x, 0.0
    trials = {(at, log): deviance(at, 10**log) for at in (share, 0.5) for log in _LOG_SLOPES}
    start = min(trials, key=trials.__getitem__)
    if trials[start] < found.fun:
        found = minimize(
            lambda x: deviance(x[0], 10 ** x[1]),
            start,
            method="Nelder-Mead",
            bounds=[(0, 1), (-14, 6)],
            options={"xatol": 1e-3, "fatol": 1e-8},
        )
        share, slope = found.x[0], 10 ** found.x[1]
    if not found.success:
        warn("the structural model's fit did not converge; compare its fill with linear interpolation")
    scale, _ = errors(share, slope)
    return Variances(scale * share, scale * slope, scale * (1 - share))


def _local_trend(first: float, diffuse: float, variances: Variances) -> kalman.Model:
    shocks = np.diag([variances.level, variances.slope])
    covariance = diffuse * np.array([[4.0, 2.0], [2.0, 1.0]]) + shocks
    return kalman.Model(
        ar=np.array([2.0, -1.0]),
        shocks=_TO_COMPANION @ shocks @ _TO_COMPANION.T,
        noise=float(variances.noise),
        mean=_TO_COMPANION @ [first, 0.0],
        covariance=_TO_COMPANION @ covariance @ _TO_COMPANION.T,
    )


@dataclass(frozen=True)
class Arima:
    """(1 - ar(B)) (1 - B)^d (y - mean) = (1 + ma(B)) e, with e of unit variance."""

    ar: np.ndarray
    d: int
    ma: np.ndarray
    mean: float = 0.0

    def state_space(self) -> kalman.Model:
        """The companion form: stationary in its ARMA part, with a diffuse prior on what differencing removes."""
        polynomial = np.concatenate([[1.0], -self.ar])
        for _ in range(self.d):
            polynomial = np.convolve(polynomial, [1.0, -1.0])
        size = max(polynomial.size - 1, self.ma.size + 1)
        impulse = _padded(np.concatenate([[1.0], self.ma]), size)
        shocks = np.outer(impulse, impulse)
        transition = np.eye(size, k=1)
        transition[:, 0] = _padded(self.ar, size)
        # Filtering a polynomial path by the AR polynomial gives the state that would produce it.
        paths = np.vander(np.arange(size), self.d)
        diffuse = np.tril(toeplitz(_padded(polynomial, size))) @ paths
        covariance = solve_discrete_lyapunov(transition, shocks) + 1e6 * diffuse @ diffuse.T
        return kalman.Model(_padded(-polynomial[1:], size), shocks, 0.0, np.zeros(size), covariance)


@dataclass(frozen=True)
class Fit:
    """A fitted model, its corrected Akaike criterion, and the optimiser's unconstrained parameters."""

    model: Arima
    aicc: float
    converged: bool
    parameters: np.ndarray


def _by_arima(values: ArrayLike, estimate: Callable[[np.ndarray, kalman.Model], np.ndarray]) -> np.ndarray:
    series, known, missing = split(values, least=3)
    if np.ptp(series[known]) == 0:
        return locf(series)
    centre, scale = np.nanmean(series), np.nanstd(series)
    scaled = (series - centre) / scale
    best = search_arima(scaled)
    if not best.converged:
        warn("the ARIMA fit did not converge; compare its fill with linear interpolation")
    level = estimate(scaled - best.model.mean, best.model.state_space())
    series[missing] = centre + scale * (best.model.mean + level[missing])
    return series


def search_arima(values: np.ndarray) -> Fit:
    """Hyndman and Khandakar's strategy: d by the KPSS test, then steps in p and q while AICc falls."""
    d = _differences(values)
    sample = _sample(values)
    known = int(np.count_nonzero(~np.isnan(sample)))
    limit = max(0, min(_MAX_ORDER, (known - d - 4) // 2))
    fits: dict[tuple[int, int], Fit] = {}
    candidates = [(0, 0), (1, 0), (0, 1), (2, 2)]
    while fresh := [(p, q) for p, q in candidates if min(p, q) >= 0 and p + q <= limit and (p, q) not in fits]:
        fits |= {(p, q): fit_arima(sample, p, d, q) for p, q in fresh}
        p, q = min(fits, key=lambda order: (not fits[order].converged, fits[order].aicc))
        candidates = [(p + i, q + j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
    return fits[p, q] if sample is values else fit_arima(values, p, d, q, start=fits[p, q].parameters)


def fit_arima(values: np.ndarray, p: int, d: int, q: int, start: np.ndarray | None = None) -> Fit:
    """Exact maximum likelihood, posed as least squares. A model with d = 0 has a mean."""

    def unpack(parameters: np.ndarray) -> Arima:
        mean = parameters[-1] if d == 0 else 0.0
        return Arima(_stationary(parameters[:p]), d, -_stationary(parameters[p : p + q]), mean)

    def errors(parameters: np.ndarray) -> np.ndarray:
        model = unpack(parameters)
        error, log_variance = kalman.residuals(values - model.mean, model.state_space(), skip=d)
        return error * np.exp(log_variance / 2)

    if start is None:
        start = np.concatenate([np.full(p + q, 0.1), [np.nanmean(values)] if d == 0 else []])
    parameters, converged = start, True
    if start.size:
        found = least_squares(errors, start, ftol=1e-6, xtol=1e-6, max_nfev=60)
        parameters, converged = found.x, found.success
    error = errors(parameters)
    n, k = error.size, parameters.size + 1
    deviance = n * (np.log(2 * np.pi * max(np.mean(error**2), 1e-300)) + 1)
    return Fit(unpack(parameters), deviance + 2 * k * n / max(n - k - 1, 1), converged, parameters)


def kpss(values: np.ndarray) -> float:
    """The statistic of Kwiatkowski et al. against a constant level, with 3 sqrt(n) / 13 lags."""
    n = values.size
    error = values - values.mean()
    lags = int(3 * np.sqrt(n) / 13)
    long_run = error @ error + 2 * sum(
        (1 - lag / (lags + 1)) * (error[lag:] @ error[:-lag]) for lag in range(1, lags + 1)
    )
    return float(np.sum(np.cumsum(error) ** 2) / (n * long_run)) if long_run > 1e-20 else 0.0


def _differences(values: np.ndarray) -> int:
    for d in range(2):
        changes = np.diff(values, n=d)
        changes = changes[~np.isnan(changes)]
        if changes.size < 4 or kpss(changes) < _KPSS_5_PERCENT:
            return d
    return 2


def _sample(values: np.ndarray) -> np.ndarray:
    """Evenly spaced stretches of a long series, with a gap after each."""
    known = np.flatnonzero(~np.isnan(values))
    if known.size <= _SEARCH_VALUES:
        return values
    length = _SEARCH_VALUES // _SEARCH_BLOCKS
    starts = np.linspace(0, known.size - length, _SEARCH_BLOCKS).astype(int)
    pause = np.full(length // 2, np.nan)
    stretches = [values[known[start] : known[start + length - 1] + 1] for start in starts]
    return np.concatenate([part for stretch in stretches for part in (stretch, pause)])


def _stationary(parameters: np.ndarray) -> np.ndarray:
    """Stationary AR coefficients from any real numbers, read as partial autocorrelations (Levinson)."""
    coefficients = np.empty(0)
    for partial in _MAX_PARTIAL * np.tanh(parameters):
        coefficients = np.concatenate([coefficients - partial * coefficients[::-1], [partial]])
    return coefficients


def _padded(values: np.ndarray, size: int) -> np.ndarray:
    return np.concatenate([values, np.zeros(size)])[:size]
