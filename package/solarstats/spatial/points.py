"""Scattered points with a value on each day: checking them, and sorting the days by which points they have."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from solarstats.errors import InputError, warn

SAME_KM = 1e-6  # places this near are one


def as_floats(values: Any) -> np.ndarray:
    """Any array as floats, with NaN for what it masks or holds as NA."""
    if isinstance(values, pd.Series | pd.DataFrame):
        return values.to_numpy(dtype=float, na_value=np.nan)
    if np.ma.isMaskedArray(values):
        return np.ma.filled(values.astype(float), np.nan)
    return np.asarray(values, dtype=float)


def as_points(points: ArrayLike, name: str) -> np.ndarray:
    """Rows of x and y in km, or of x, y and z for places on the globe."""
    points = np.asarray(points, dtype=float)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not len(points):
        raise InputError(f"{name} has the shape {points.shape}; give one row of x and y in km for each point")
    if not np.isfinite(points).all():
        raise InputError(f"row {np.argmin(np.isfinite(points).all(axis=1))} of {name} is not a place; leave it out")
    return points


def sample(sources: ArrayLike, values: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Distinct sources and their (day, source) values, with NaN for what is missing."""
    sources, values = as_points(sources, "sources"), as_floats(values)
    if values.ndim not in (1, 2) or values.shape[-1] != len(sources):
        raise InputError(f"values has the shape {values.shape}; give ({len(sources)},) or (day, {len(sources)})")
    values = np.atleast_2d(np.where(np.isinf(values), np.nan, values))
    if np.isnan(values).all():
        raise InputError("every value is missing; give some")
    first, place = distinct(sources)
    return sources[first], merged(values, place)


def distinct(points: np.ndarray, km: float = SAME_KM) -> tuple[np.ndarray, np.ndarray]:
    """The first point at each place, and each point's place among those. Warns if any two share one."""
    pairs = KDTree(points).query_pairs(km, output_type="ndarray")
    if not len(pairs):
        return np.arange(len(points)), np.arange(len(points))
    links = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    _, place = connected_components(links, directed=False)
    first = np.unique(place, return_index=True)[1]
    others = len(points) - len(first) - 1
    more = f", and {others} more repeat one" if others else ""
    warn(f"sources {pairs[0, 0]} and {pairs[0, 1]} are duplicates of one place{more}; their values are averaged")
    return first, place


def merged(values: np.ndarray, place: np.ndarray) -> np.ndarray:
    """The mean of the (day, point) values at each place."""
    if place.max() + 1 == place.size:
        return values
    members = sparse.csr_array((np.ones(place.size), (np.arange(place.size), place)))
    count = ~np.isnan(values) @ members
    return np.nan_to_num(values) @ members / np.where(count, count, np.nan)


def patterns(values: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each pattern of missing points, which points are held and on which days. The commonest comes first."""
    held = ~np.isnan(values)
    days: dict[bytes, list[int]] = {}
    for day, row in enumerate(np.packbits(held, axis=1)):
        days.setdefault(row.tobytes(), []).append(day)
    return [(held[chosen[0]], np.array(chosen)) for chosen in sorted(days.values(), key=len, reverse=True)]
