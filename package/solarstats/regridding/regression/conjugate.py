"""The linear model with known covariates, whose posterior has a closed form under the prior 1 / sigma^2."""

import numpy as np
from numba import njit

ERRORS = ("independent", "ar1", "ma1")
INDEPENDENT, AR1, MA1 = range(3)
_POINTS = 40
_NEGLIGIBLE = 20.0  # in log density below the peak


def sample(
    y: np.ndarray, designs: np.ndarray, gaps: np.ndarray, errors: int, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Coefficients, sigma and eta: `count` draws, dealt out in turn to the (design, day, coefficient) designs.

    `gaps` is the number of days since the one before. Sigma is the errors' own standard deviation.
    """
    number, days, size = designs.shape
    both = np.concatenate([designs, np.broadcast_to(y[:, None], (number, days, 1))], axis=-1)
    which, eta = np.arange(count) % number, np.zeros(count)
    if errors == INDEPENDENT:
        factors = _factors(both.swapaxes(1, 2) @ both)
    else:
        # A coarse pass over a few designs finds where eta's posterior lies, and a fine one samples it.
        edges = np.linspace(-1, 1, _POINTS + 1)
        density = log_density(both[:5], gaps, errors, (edges[1:] + edges[:-1]) / 2)[0]
        likely = np.flatnonzero((density > density.max(axis=1, keepdims=True) - _NEGLIGIBLE).any(axis=0))
        edges = np.linspace(edges[max(likely[0] - 1, 0)], edges[min(likely[-1] + 2, _POINTS)], _POINTS + 1)
        density, factors = log_density(both, gaps, errors, (edges[1:] + edges[:-1]) / 2)
        total = np.cumsum(np.exp(density - density.max(axis=1, keepdims=True)), axis=1)[which]
        point = np.sum(total < rng.random((count, 1)) * total[:, -1:], axis=1)
        eta = edges[point] + rng.random(count) * (edges[1] - edges[0])
        factors, which = factors.reshape(-1, size + 1, size + 1), which * _POINTS + point
    # The Cholesky factor of [X y]'[X y] holds that of X'X, the fit, and the root of the RSS.
    sigma = factors[which, size, size] / np.sqrt(rng.chisquare(days - size, count))
    shifted = factors[which, size, :size] + sigma[:, None] * rng.standard_normal((count, size))
    return np.einsum("di,dij->dj", shifted, np.linalg.inv(factors[:, :size, :size])[which]), sigma, eta


def log_density(both: np.ndarray, gaps: np.ndarray, errors: int, etas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log of |Omega|^-1/2 |X' Omega^-1 X|^-1/2 RSS^-(n-k)/2 by design and eta, with the factors behind it."""
    grams, logdet = _grams(np.ascontiguousarray(both), gaps, errors, etas)
    factors = _factors(grams)
    logs = np.log(factors.diagonal(axis1=-2, axis2=-1))
    return -logdet / 2 - logs[..., :-1].sum(axis=-1) - (both.shape[1] - both.shape[2] + 1) * logs[..., -1], factors


def _factors(grams: np.ndarray) -> np.ndarray:
    grams[..., -1, -1] *= 1 + 1e-13  # so that a perfect fit still factors
    return np.linalg.cholesky(grams)


def correlation(gaps: np.ndarray, errors: int, eta: float) -> np.ndarray:
    """Omega, the correlation matrix of the errors."""
    lag = np.abs(np.subtract.outer(np.cumsum(gaps), np.cumsum(gaps)))
    return eta**lag if errors == AR1 else np.select([lag == 0, lag == 1], [1, eta / (1 + eta**2)])


def plain_gram(both: np.ndarray, gaps: np.ndarray, errors: int, eta: float) -> tuple[np.ndarray, float]:
    """Z' Omega^-1 Z and log |Omega|, for one design with y as its last column."""
    omega = correlation(gaps, errors, eta)
    return both.T @ np.linalg.solve(omega, both), np.linalg.slogdet(omega)[1]


@njit(nogil=True, cache=True)
def _grams(both: np.ndarray, gaps: np.ndarray, errors: int, etas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower half of `plain_gram` for each design and eta, by a recursion that whitens the days in turn."""
    number, days, size = both.shape
    grams, logdet = np.zeros((number, etas.size, size, size)), np.zeros(etas.size)
    carried, variance, white = np.zeros(days), np.ones(days), np.zeros((days, size))
    for point in range(etas.size):
        eta = etas[point]
        for day in range(1, days):
            if errors == AR1:
                carried[day] = eta ** gaps[day]
                variance[day] = 1 - carried[day] ** 2
            else:
                link = eta / (1 + eta**2) * (gaps[day] == 1)
                carried[day] = link / variance[day - 1]
                variance[day] = 1 - carried[day] * link
            logdet[point] += np.log(variance[day])
        for design in range(number):
            for day in range(days):
                for column in range(size):
                    before = both[design, day - 1, column] if errors == AR1 else white[day - 1, column]
                    white[day, column] = both[design, day, column] - carried[day] * before
                    scaled = white[day, column] / variance[day]
                    for other in range(column + 1):
                        grams[design, point, column, other] += scaled * white[day, other]
    return grams, logdet
