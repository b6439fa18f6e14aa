"""The learned model: a correction to a blend of published ones, from how the sky behaves around each interval.

Everything here comes from GHI and the sun, so a model that was fitted beside a diffuse sensor works without one.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from solarstats._runtime.learning import boosted_trees, coarse
from solarstats.separation.models import MODELS, default_model
from solarstats.separation.sky import MAX_ZENITH, Sky

_MOST_EXAMPLES = 60_000
_LANDMARKS = 600  # the kernel regression is a sum of bumps around this many examples
_INVERSE_LENGTH = 0.7  # the inverse of the kernel's length, in standardised distance
_EMPHASIS = (3, 3, 3, 2)  # how much the first features count in that distance; the rest count 1
_CHUNK = 20_000


def fit(sky: Sky, measured: np.ndarray, usable: np.ndarray, seed: int) -> Callable[[Sky, np.ndarray], np.ndarray]:
    """Learn from the `measured` fractions where `usable`. Returns a function of a sky and where to predict."""
    rng = np.random.default_rng(seed)
    rows = np.flatnonzero(usable)
    rows = rng.choice(rows, _MOST_EXAMPLES, replace=False) if rows.size > _MOST_EXAMPLES else rows
    table = features(sky)[rows]
    error = measured[rows] - table[:, 0]
    # An error in the fraction counts in W/m2 by GHI, and bright hours are also the noisier ones.
    weight = sky.ghi[rows] / np.sqrt(np.mean(sky.ghi[rows] ** 2))
    centre = np.average(table, axis=0, weights=weight**2)
    spread = np.sqrt(np.average((table - centre) ** 2, axis=0, weights=weight**2)) + 1e-3

    def standard(table: np.ndarray) -> np.ndarray:
        return np.clip((table - centre) / spread, -4, 4)

    x = standard(table)
    learners = _kernel_ridge(x, error, weight, rng), _trees(x, error, weight, int(rng.integers(2**32)))

    # In a season that the training set lacks, the correction is shrunk.
    seen = np.bincount(sky.day_of_year[rows], minlength=367)[1:] > 0
    shrinkage = 0.4 + 0.6 * np.minimum(gaussian_filter1d(seen.astype(float), 30, mode="wrap") / 0.3, 1)

    def predict(sky: Sky, where: np.ndarray) -> np.ndarray:
        table = features(sky)[where]
        correction = np.empty(len(table))
        for start in range(0, len(table), _CHUNK):
            x = standard(table[start : start + _CHUNK])
            correction[start : start + _CHUNK] = np.mean([learner(x) for learner in learners], axis=0)
        return (table[:, 0] + shrinkage[sky.day_of_year[where] - 1] * correction).clip(0, 1)

    return predict


@lru_cache(maxsize=1)  # cross-validation asks about one sky many times
def features(sky: Sky) -> np.ndarray:
    """One row for each interval, finite wherever GHI is present by day. The first column is the published blend."""
    rho = sky.rho
    index = np.where(sky.trusted & (sky.zenith < MAX_ZENITH), rho, np.nan)  # the values that may serve as neighbours
    per_hour = 60 / sky.step_minutes
    cos_zenith = sky.cos_zenith

    def local_mean(values: np.ndarray, width: float, weight: np.ndarray = cos_zenith) -> np.ndarray:
        weight = np.where(np.isnan(values + index), 0, weight)
        total, mass = _smooth(np.where(weight > 0, values, 0) * weight, width), _smooth(weight, width)
        return np.where(mass > 1e-12, total / np.maximum(mass, 1e-12), values)

    def filled(values: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(values), other, values)

    before, after = sky.neighbour(index, 1), sky.neighbour(index, -1)
    before, after = filled(before, filled(after, rho)), filled(after, filled(before, rho))
    change = (np.abs(before - rho) + np.abs(after - rho)) / 2
    base = MODELS[default_model(sky.step_minutes)].fraction(sky)
    season = 2 * np.pi * sky.day_of_year / 365.25
    columns = [
        base,
        rho,
        cos_zenith,
        np.sqrt(sky.variability),
        np.minimum(before, after) - rho,
        np.maximum(before, after) - rho,
        np.sqrt(np.abs(before + after - 2 * rho)),
        np.minimum(sky.ghi / np.maximum(sky.ghi_clear, 20), 1.5),
        sky.solar_time,
        np.sign(sky.solar_time - 12) * (1 - cos_zenith),
        np.sin(season),
        np.cos(season),
        filled(_bright_at_this_hour(sky, index), rho) - rho,
        *(MODELS[name].fraction(sky) - base for name in ("dirint", "brl", "skartveit")),
    ]
    high = pd.Series(np.where(cos_zenith > 0.15, index, np.nan))
    for steps in sorted({1.0, max(per_hour / 6, 1.0), max(per_hour, 1.0)}):
        window = high.rolling(2 * round(3 * steps) + 1, center=True, min_periods=1)
        columns += [filled(extreme.to_numpy(), rho) - rho for extreme in (window.min(), window.max())]
        columns += [np.sqrt(local_mean(change, 1.5 * steps)), np.sqrt(local_mean(change, 5 * steps))]
        columns += [local_mean(rho, 2 * steps) - rho, local_mean(rho, 6 * steps) - rho]
    # How clear the nearby hours are, and how bright their clearest: the haze that a cloudless sky has today.
    steady_sun = np.exp(-change / 0.03) * (rho > 0.85)
    clearness = np.nan_to_num(cos_zenith * np.exp(8 * (np.minimum(rho, 1.1) - 1)) / (change + 0.02))
    for hours in (4, 16):
        columns += [local_mean(steady_sun, hours * per_hour), local_mean(rho, 2 * hours * per_hour, clearness) - rho]
    return np.column_stack([column.astype(np.float32) for column in columns])


def _smooth(values: np.ndarray, width: float) -> np.ndarray:
    """A Gaussian filter. A wide one works on blocks, since its cost grows with its width."""
    block = max(int(width / 4), 1)
    blocks = np.pad(values, (0, -values.size % block)).reshape(-1, block).mean(axis=1)
    centres = np.arange(blocks.size) * block + (block - 1) / 2
    return np.interp(np.arange(values.size), centres, gaussian_filter1d(blocks, width / block, mode="constant"))


def _bright_at_this_hour(sky: Sky, index: np.ndarray) -> np.ndarray:
    """The 90th percentile of the index at this time of day, within 15 days."""
    per_day = max(round(1440 / sky.step_minutes), 1)
    days = pd.DataFrame(np.pad(index, (0, -index.size % per_day), constant_values=np.nan).reshape(-1, per_day))
    return days.rolling(31, center=True, min_periods=1).quantile(0.9).to_numpy().ravel()[: index.size]


def _kernel_ridge(
    x: np.ndarray, y: np.ndarray, weight: np.ndarray, rng: np.random.Generator
) -> Callable[[np.ndarray], np.ndarray]:
    """Ridge regression with a Matern 3/2 kernel, in Nystroem's low-rank form. Far from any example it gives 0."""
    from sklearn.metrics.pairwise import euclidean_distances

    scale = np.ones(x.shape[1])
    scale[: len(_EMPHASIS)] = _EMPHASIS
    scale *= _INVERSE_LENGTH / np.linalg.norm(scale)
    landmarks = x[rng.choice(len(x), min(_LANDMARKS, len(x)), replace=False, p=weight / weight.sum())]

    def kernel(x: np.ndarray) -> np.ndarray:
        distance = euclidean_distances(x * scale, landmarks * scale)
        return (1 + distance) * np.exp(-distance)

    design = kernel(x) * np.sqrt(weight)[:, None]
    gram = design.T @ design + kernel(landmarks) + 1e-6 * np.eye(len(landmarks))
    coefficients = np.linalg.solve(gram, design.T @ (y * np.sqrt(weight)))
    return lambda x: kernel(x) @ coefficients


def _trees(x: np.ndarray, y: np.ndarray, weight: np.ndarray, seed: int) -> Callable[[np.ndarray], np.ndarray]:
    trees = boosted_trees(
        coarse(x),
        y,
        weight,
        max_iter=150,
        learning_rate=0.04 if len(x) < 20_000 else 0.08,
        max_leaf_nodes=12 if len(x) < 20_000 else 24,
        max_features=0.25,
        random_state=seed,
    )
    return lambda x: trees(coarse(x))
