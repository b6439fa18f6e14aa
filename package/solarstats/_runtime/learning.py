"""What the learned models share: boosted trees, and cross-validation folds."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController


@cache
def _threads() -> ThreadpoolController:
    """Finding the thread pools is slow, so it is done once, after scikit-learn has loaded its own."""
    return ThreadpoolController()


def boosted_trees(
    x: np.ndarray, y: np.ndarray, weight: np.ndarray | None = None, **settings: Any
) -> Callable[[np.ndarray], np.ndarray]:
    """Fit scikit-learn's boosted trees, and return their prediction.

    They get one thread: at this size a second gains little, and on a busy machine it costs several times the work.
    """
    from sklearn.ensemble import HistGradientBoostingRegressor

    trees = HistGradientBoostingRegressor(max_bins=32, early_stopping=False, **settings)
    with _threads().limit(limits=1, user_api="openmp"):
        trees.fit(x, y, sample_weight=weight)

    def predict(x: np.ndarray) -> np.ndarray:
        with _threads().limit(limits=1, user_api="openmp"):
            return trees.predict(x)

    return predict


def coarse(x: np.ndarray) -> np.ndarray:
    """Standardised values in 31 classes, which spares boosted trees a search for quantiles."""
    return np.round(15 * np.tanh(x / 2))


def interleave(block: np.ndarray, count: int) -> np.ndarray:
    """Deal whole blocks out to `count` folds in turn, so that every fold spans every season.

    >>> interleave(np.array([3, 3, 5, 8, 8, 9]), 2)
    array([0, 0, 1, 0, 0, 1])
    """
    return np.unique(block, return_inverse=True)[1] % count
