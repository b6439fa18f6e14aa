"""The full model. With the covariates integrated out, y is normal with mean b'm and variance s^2 + b'Vb.

The prior is flat in b and eta, and 1 / (s^2 + b'Vb) in s^2, with V at its mean over the days. Where V is zero that is
the 1 / s^2 of Bailey et al., which would otherwise leave the posterior improper at s = 0.

Draws come by importance resampling from a t distribution that is first moved onto the posterior. Its coordinates are
b, the cube root of s^2 (nearly normal even where s^2 piles up at zero) and eta.
"""

from collections.abc import Callable

import numpy as np
from numba import njit

from solarstats.errors import warn
from solarstats.regridding.regression.conjugate import AR1, INDEPENDENT, correlation
from solarstats.regridding.regression.design import least_squares

_PILOT = 50  # draws for each coordinate
_ROUNDS = 40
_GOOD_SHARE = 0.5  # the effective sample size, over the number of draws


def sample(
    y: np.ndarray,
    design: np.ndarray,
    variance: np.ndarray,
    gaps: np.ndarray,
    errors: int,
    count: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Coefficients, s and eta. The models, whose (day, model, model) variance is given, follow the intercept."""
    days, size = design.shape
    rows, columns = np.nonzero(variance.any(axis=0))
    across, terms = np.ascontiguousarray(design.T), np.ascontiguousarray(variance[:, rows, columns].T)

    def log_posterior(at: np.ndarray) -> np.ndarray:
        products, root = at[:, 1 + rows] * at[:, 1 + columns], at[:, size]
        eta = at[:, -1] if errors != INDEPENDENT else np.zeros_like(root)
        valid = (root > 0) & (np.abs(eta) < 1)
        own, eta = np.where(valid, root**3, 1), np.where(valid, eta, 0)
        result = np.log(own ** (2 / 3) / (own + products @ terms.mean(axis=1)))
        result += _log_likelihood(y, across, terms, at, np.ascontiguousarray(products), own, eta, gaps, errors)
        return np.where(valid & np.isfinite(result), result, -np.inf)

    estimate, covariance, residual = least_squares(y, design[:, 1:])
    added = (estimate[1 + rows] * estimate[1 + columns]) @ terms.mean(axis=1)
    noise = np.sqrt(2 / (days - size))  # the relative error of a variance
    if added > residual * np.exp(3 * noise):
        warn(
            "the stated regridding variance exceeds the whole residual variance, so joint shrinks the slopes; "
            "check variance, or use naive"
        )
        covariance = covariance + added * np.eye(size) / days
    own = max(residual - added, noise * max(residual, added))
    centre = np.array([*estimate, np.cbrt(own), 0.0])
    spread = np.diag([*np.zeros(size), (noise * max(residual, own) / 3 / np.cbrt(own) ** 2) ** 2, 0.3**2])
    spread[:size, :size] = covariance
    used = size + 1 if errors == INDEPENDENT else size + 2
    at = _resample(log_posterior, centre[:used], spread[:used, :used], float(np.clip(days / 4, 3, 12)), count, rng)
    return at[:, :size], at[:, size] ** 1.5, np.zeros(count) if errors == INDEPENDENT else at[:, -1]


def _resample(
    log_density: Callable[[np.ndarray], np.ndarray],
    centre: np.ndarray,
    spread: np.ndarray,
    freedom: float,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    def propose(number: int) -> tuple[np.ndarray, np.ndarray]:
        unit = rng.standard_normal((number, centre.size)) * np.sqrt(freedom / rng.chisquare(freedom, (number, 1)))
        at = centre + unit @ np.linalg.cholesky(spread).T
        logs = log_density(at) + (freedom + centre.size) / 2 * np.log1p(np.sum(unit**2, axis=1) / freedom)
        return at, np.maximum(logs - logs.max(), -1e30)

    pilot = _PILOT * centre.size
    for _ in range(_ROUNDS):
        at, logs = propose(pilot)
        share, power = _effective_share(logs), 1.0
        while _effective_share(power * logs) < 0.2 and power > 1e-12:  # far from the posterior, go part of the way
            power /= 2
        if share < 1.4 * _GOOD_SHARE:
            weights = np.exp(power * logs)
            centre, spread = np.average(at, 0, weights), 0.9 * np.cov(at.T, aweights=weights) + 0.1 * spread
        if share > _GOOD_SHARE:
            break
    at, logs = propose(max(int(count * min(_GOOD_SHARE / share, 4)), count, pilot))
    if _effective_share(logs) * len(logs) < 0.05 * count:
        warn("joint found this posterior hard to sample, so its intervals are rough; use more days or fewer models")
    total = np.cumsum(np.exp(logs))
    return at[rng.permutation(np.searchsorted(total, (np.arange(count) + rng.random()) / count * total[-1]))]


def _effective_share(logs: np.ndarray) -> float:
    """The effective size of a weighted sample, as a share of its size."""
    weights = np.exp(logs)
    return float(weights.sum() ** 2 / (weights @ weights) / weights.size)


def plain_log_likelihood(
    residuals: np.ndarray, added: np.ndarray, own: float, eta: float, gaps: np.ndarray, errors: int
) -> float:
    """But for a constant, when the errors have their `own` variance and regridding has `added` some to each day."""
    covariance = own * correlation(gaps, errors, eta) + np.diag(added)
    return -(np.linalg.slogdet(covariance)[1] + residuals @ np.linalg.solve(covariance, residuals)) / 2


@njit(nogil=True, cache=True, fastmath={"reassoc", "contract", "arcp"}, error_model="numpy")
def _log_likelihood(
    y: np.ndarray,
    across: np.ndarray,
    terms: np.ndarray,
    coefficients: np.ndarray,
    products: np.ndarray,
    own: np.ndarray,
    eta: np.ndarray,
    gaps: np.ndarray,
    errors: int,
) -> np.ndarray:
    """`plain_log_likelihood` for each draw, by a scalar Kalman filter. The added variance is `products` @ `terms`."""
    days = y.size
    result, innovation, variance = np.empty(own.size), np.empty(days), np.empty(days)
    for draw in range(own.size):
        for day in range(days):
            innovation[day], variance[day] = y[day], own[draw]
        for row in range(len(across)):
            for day in range(days):
                innovation[day] -= coefficients[draw, row] * across[row, day]
        for row in range(len(terms)):
            for day in range(days):
                variance[day] += products[draw, row] * terms[row, day]
        if errors == AR1:
            state, state_variance = 0.0, own[draw]
            for day in range(days):
                carried, added = eta[draw] ** gaps[day], variance[day] - own[draw]
                state, state_variance = carried * state, carried**2 * (state_variance - own[draw]) + own[draw]
                innovation[day], variance[day] = innovation[day] - state, state_variance + added
                state += state_variance / variance[day] * innovation[day]
                state_variance = state_variance * added / variance[day]
        elif errors != INDEPENDENT:
            for day in range(1, days):
                link = own[draw] * eta[draw] / (1 + eta[draw] ** 2) * (gaps[day] == 1)
                innovation[day] -= link / variance[day - 1] * innovation[day - 1]
                variance[day] -= link**2 / variance[day - 1]
        total = 0.0
        for day in range(days):
            total += innovation[day] ** 2 / variance[day]
        for start in range(0, days, 16):  # one logarithm for several days
            product = 1.0
            for day in range(start, min(start + 16, days)):
                product *= variance[day]
            total += np.log(product)
        result[draw] = -total / 2
    return result
