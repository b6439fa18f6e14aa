"""The interpolators that give no uncertainty. Each is a matrix from the sources that have a value to some targets."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from solarstats.spatial import thinplate
from solarstats.spatial.footprint import Footprint
from solarstats.spatial.grids import flattened

_MOST_FOR_ONE_PLATE = 600  # with more sources, each target gets a plate of its own
_PLATE_NEIGHBOURS = 25  # through this many of the nearest
_IDW_NEIGHBOURS = 4
_BATCH = 2000


def tps(cells: Footprint, held: np.ndarray, targets: np.ndarray) -> Any:
    """The thin-plate spline."""
    sources = cells.sources[held]
    if len(sources) <= _MOST_FOR_ONE_PLATE:
        centre = sources.mean(axis=0)
        return thinplate.weights(flattened(sources, centre), flattened(targets, centre))
    index = KDTree(sources).query(targets, _PLATE_NEIGHBOURS)[1]
    rows = []
    for start in range(0, len(targets), _BATCH):
        part = slice(start, start + _BATCH)
        around = flattened(sources[index[part]], targets[part, None])
        rows.append(thinplate.weights(around, np.zeros((len(around), 1, 2)))[:, 0])
    return _matrix(np.concatenate(rows), index, len(sources))


def bilinear(cells: Footprint, held: np.ndarray, targets: np.ndarray) -> Any:
    """Between the four corners of a grid's cell, or the three of a triangle of sites.

    Missing corners are left out. A target that has none, or lies beyond the sites, takes its nearest source.
    """
    if len(cells.shape) == 2 and min(cells.shape) > 1:
        weights, index = _corners(cells.sources.reshape(*cells.shape, 3), targets)
        weights, index = weights * held[index], np.maximum(np.cumsum(held) - 1, 0)[index]
    else:
        weights, index = _triangles(cells.sources[held], targets)
    lost = weights.sum(axis=1) < 1e-6
    weights[lost], index[lost] = 1, KDTree(cells.sources[held]).query(targets[lost], [1])[1]
    return _matrix(weights / weights.sum(axis=1, keepdims=True), index, held.sum())


def idw(cells: Footprint, held: np.ndarray, targets: np.ndarray) -> Any:
    """The four nearest, by the inverse square of their distance."""
    distance, index = KDTree(cells.sources[held]).query(targets, range(1, min(_IDW_NEIGHBOURS, held.sum()) + 1))
    weights = np.maximum(distance, 1e-9) ** -2
    return _matrix(weights / weights.sum(axis=1, keepdims=True), index, held.sum())


def nearest(cells: Footprint, held: np.ndarray, targets: np.ndarray) -> Any:
    """The nearest source's value."""
    index = KDTree(cells.sources[held]).query(targets, [1])[1]
    return _matrix(np.ones(index.shape), index, held.sum())


WEIGHTS: dict[str, Callable[[Footprint, np.ndarray, np.ndarray], Any]] = {
    method.__name__: method for method in (tps, bilinear, idw, nearest)
}


def _matrix(weights: np.ndarray, index: np.ndarray, sources: int) -> sparse.csr_array:
    starts = np.arange(len(index) + 1) * index.shape[1]
    return sparse.csr_array((weights.ravel(), index.ravel(), starts), (len(index), sources))


def _triangles(sources: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centre = sources.mean(axis=0)
    flat, at = flattened(sources, centre), flattened(targets, centre)
    if np.linalg.matrix_rank(flat - flat.mean(axis=0), tol=1e-6) < 2:
        return np.zeros((len(targets), 3)), np.zeros((len(targets), 3), int)
    mesh = Delaunay(flat)
    triangle = mesh.find_simplex(at, tol=1e-9)
    two = np.einsum("tij,tj->ti", mesh.transform[triangle, :2], at - mesh.transform[triangle, 2])
    weights = np.column_stack([two, 1 - two.sum(axis=1)]).clip(0)
    return np.where(triangle[:, None] < 0, 0, np.nan_to_num(weights)), mesh.simplices[triangle]


def _corners(grid: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each target's four weights and cells, from its fractional row and column. The edges hold beyond the grid."""
    number = np.arange(grid[..., 0].size).reshape(grid.shape[:2])
    points = grid.reshape(-1, 3)
    for axis in (0, 1):  # a grid round the globe gets the cell that closes it
        first, second, last = (np.take(grid, at, axis) for at in (0, 1, -1))
        if grid.shape[axis] > 3 and 0.5 < np.linalg.norm(last - first) / np.linalg.norm(second - first) < 1.5:
            number = np.concatenate([np.take(number, [-1], axis), number, np.take(number, [0], axis)], axis)
    at = np.column_stack(np.unravel_index(KDTree(points).query(targets)[1], grid.shape[:2]))
    at = at + (np.array(number.shape) - grid.shape[:2]) / 2
    # In latitude and longitude a regular grid's cells are rectangles, as every other tool takes them.
    regular = any(np.ptp(grid[..., 2], axis=axis).max() < 1e-6 for axis in (0, 1))
    last = np.array(number.shape) - 1
    for _ in range(6):  # Newton's method, which a rectangle needs once or twice
        corner = np.minimum(at.astype(int), last - 1)
        index = number[corner[:, :1] + [0, 0, 1, 1], corner[:, 1:] + [0, 1, 0, 1]]
        u, v = (at - corner).T
        weights = np.column_stack([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v])
        offsets = _degrees(points[index], targets[:, None]) if regular else flattened(points[index], targets[:, None])
        slopes = np.stack([np.column_stack([v - 1, -v, 1 - v, v]), np.column_stack([u - 1, 1 - u, -u, u])], axis=-1)
        error = np.einsum("tc,tcx->tx", weights, offsets)
        at = np.clip(at - (np.linalg.pinv(offsets.swapaxes(1, 2) @ slopes) @ error[..., None])[..., 0], 0, last)
    return weights, index


def _degrees(points: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Longitude and latitude less a centre's, in radians."""
    lon, lat = (
        [np.arctan2(p[..., 1], p[..., 0]) for p in (points, centre)],
        [np.arctan2(p[..., 2], np.hypot(p[..., 0], p[..., 1])) for p in (points, centre)],
    )
    return np.stack([(lon[0] - lon[1] + np.pi) % (2 * np.pi) - np.pi, lat[0] - lat[1]], axis=-1)
