"""A compiled Kalman filter and smoother for one series with gaps.

The model is in companion form: y[t] = state[t][0] + noise, and

    state[t + 1][i] = ar[i] * state[t][0] + state[t][i + 1] + shock[i].

ARIMA models and the local linear trend both fit it, and a step costs the square of the state's size.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np


class Model(NamedTuple):
    """`shocks` is the shocks' covariance; `mean` and `covariance` describe the state at the first step."""

    ar: np.ndarray
    shocks: np.ndarray
    noise: float
    mean: np.ndarray
    covariance: np.ndarray


def forecast(values: np.ndarray, model: Model) -> np.ndarray:
    """The expected level at each step, given the values before it."""
    return _compiled(_filter)(values, *model, False)[0]


def smooth(values: np.ndarray, model: Model) -> np.ndarray:
    """The expected level at each step, given all the values."""
    predicted, variance, gains = _compiled(_filter)(values, *model, True)
    return _compiled(_smooth)(
        (values - predicted) / variance, gains, model.ar, model.shocks, model.mean, model.covariance
    )


def residuals(values: np.ndarray, model: Model, skip: int) -> tuple[np.ndarray, float]:
    """Standardised innovations and their mean log variance, without the first `skip` of them.

    With the overall scale profiled out, minus twice the log likelihood per value is
    log(mean(innovations ** 2)) + mean log variance, plus a constant.
    """
    predicted, variance, _ = _compiled(_filter)(values, *model, False)
    known = ~np.isnan(values)
    variance = variance[known][skip:]
    return (values - predicted)[known][skip:] / np.sqrt(variance), float(np.log(variance).mean())


def plain_smoother(values: np.ndarray, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """`forecast` and `smooth` in the textbook's matrices, which the compiled loops below write out for speed."""
    transition = np.eye(model.ar.size, k=1)
    transition[:, 0] = model.ar
    state, covariance, steps = model.mean, model.covariance, []
    for value in values:
        precision = 0.0 if np.isnan(value) else 1 / (covariance[0, 0] + model.noise)  # a gap tells nothing
        innovation, gain = np.nan_to_num(value - state[0]), precision * covariance[0]
        steps.append((state[0], covariance[0], precision * innovation, gain))
        state = transition @ (state + gain * innovation)
        covariance = transition @ (covariance - np.outer(gain, covariance[0])) @ transition.T + model.shocks

    cumulant, smoothed = np.zeros(model.ar.size), []
    for predicted, level_covariance, scaled_innovation, gain in reversed(steps):
        cumulant = transition.T @ cumulant
        cumulant[0] += scaled_innovation - gain @ cumulant
        smoothed.append(predicted + level_covariance @ cumulant)
    return np.array([step[0] for step in steps]), np.array(smoothed[::-1])


@cache
def _compiled(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """numba is slow to import, and the other methods do not need it."""
    from numba import njit

    return njit(nogil=True, cache=True)(kernel)


def _filter(
    values: np.ndarray,
    ar: np.ndarray,
    shocks: np.ndarray,
    noise: float,
    mean: np.ndarray,
    covariance: np.ndarray,
    keep_gains: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    n, size = values.size, ar.size
    predicted, variance = np.empty(n), np.empty(n)
    gains = np.zeros((n if keep_gains else 0, size))
    # A last row and column of zeros stands for the element beyond the state.
    state, gain = np.zeros(size + 1), np.zeros(size + 1)
    cov, column = np.zeros((size + 1, size + 1)), np.zeros(size + 1)
    state[:size], cov[:size, :size] = mean, covariance
    settled = False
    for t in range(n):
        seen = not np.isnan(values[t])
        predicted[t], variance[t] = state[0], max(cov[0, 0] + noise, 1e-300)
        # Once the covariance has stopped changing, it stays as it is until the next gap.
        if not (settled and seen):
            for i in range(size):
                column[i] = cov[0, i]
                gain[i] = column[i] / variance[t] if seen else 0.0
            left = 1.0 - gain[0]
            settled = seen
            for i in range(size):
                for j in range(i, size):
                    new = cov[i + 1, j + 1] - gain[i + 1] * column[j + 1] + shocks[i, j]
                    new += left * (ar[i] * (ar[j] * column[0] + column[j + 1]) + ar[j] * column[i + 1])
                    if abs(new - cov[i, j]) > 1e-14 * variance[t]:
                        settled = False
                    cov[i, j] = new
        innovation = values[t] - state[0] if seen else 0.0
        level = state[0] + gain[0] * innovation
        for i in range(size):
            state[i] = ar[i] * level + state[i + 1] + gain[i + 1] * innovation
            if keep_gains:
                gains[t, i] = gain[i]
    return predicted, variance, gains


def _smooth(
    scaled_innovations: np.ndarray,
    gains: np.ndarray,
    ar: np.ndarray,
    shocks: np.ndarray,
    mean: np.ndarray,
    covariance: np.ndarray,
) -> np.ndarray:
    """Durbin and Koopman's fast smoother: cumulate the innovations backward, then add the shocks forward."""
    n, size = gains.shape
    cumulant = np.zeros((n + 1, size))
    for t in range(n - 1, -1, -1):
        for i in range(size):
            cumulant[t, 0] += ar[i] * cumulant[t + 1, i]
            if i:
                cumulant[t, i] = cumulant[t + 1, i - 1]
        if not np.isnan(scaled_innovations[t]):
            explained = 0.0
            for i in range(size):
                explained += gains[t, i] * cumulant[t, i]
            cumulant[t, 0] += scaled_innovations[t] - explained

    level, state = np.empty(n), np.zeros(size + 1)
    for i in range(size):
        state[i] = mean[i] + np.sum(covariance[i] * cumulant[0])
    for t in range(n):
        level[t] = state[0]
        for i in range(size):
            state[i] = ar[i] * level[t] + state[i + 1]
            for j in range(size):
                state[i] += shocks[i, j] * cumulant[t + 1, j]
    return level
