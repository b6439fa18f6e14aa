"""Which targets a field covers."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.spatial import Delaunay, KDTree

from solarstats.errors import InputError
from solarstats.spatial import points
from solarstats.spatial.grids import Labelled, eastward, flattened, is_regular, places, space_dims, vectors

REACH = 0.75  # of a cell's spacing; its corner is 0.71 from its centre


@dataclass(frozen=True)
class Footprint:
    """Sources and targets as vectors. `shape` is the sources' own: two sizes for a grid."""

    sources: np.ndarray
    targets: np.ndarray
    spacing: np.ndarray
    shape: tuple[int, ...]
    extrapolate: bool
    least: int

    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """As `points.distinct`. Sites within a hundredth of the usual spacing are one, or a surface would swing."""
        return points.distinct(self.sources, float(np.median(self.spacing)) / (100 if len(self.shape) == 1 else 1e5))

    def covered(self, held: np.ndarray) -> np.ndarray:
        """The targets among the `held` sources, or within the outermost cells."""
        if held.sum() < self.least or self.extrapolate:
            return np.full(len(self.targets), held.sum() >= self.least)
        sources = self.sources[held]
        distance, nearest = KDTree(sources).query(self.targets)
        cells = distance / self.spacing[held][nearest]
        inside = cells <= REACH
        # On a grid a lone missing cell is bridged, and a masked sea is not.
        farther = ~inside & (cells <= (1.5 if len(self.shape) == 2 else np.inf))
        if farther.any() and len(sources) >= 3:
            centre = sources.mean(axis=0)
            flat = flattened(sources, centre)
            hull = Delaunay(np.vstack([flat, flat.mean(axis=0)]), qhull_options="QJ")
            inside[farther] = hull.find_simplex(flattened(self.targets[farther], centre)) >= 0
        return inside


def footprint(field: xr.DataArray, onto: Labelled, extrapolate: bool, least: int) -> Footprint:
    """Refuses a field of fewer than `least` cells, or one that misses every target."""
    lat, lon = places(field)
    sources, targets = vectors(lat, lon), vectors(*places(onto, "onto"))
    for name, each in (("the field", sources), ("onto", targets)):
        if not len(each) or not np.isfinite(each).all():
            raise InputError(f"{name} has no cells, or one with no lat or lon; correct its coordinates")
    if len(sources) < max(least, 1 if extrapolate else 2):
        raise InputError(f"this method needs {max(least, 2)} cells or more, and the field has {len(sources)}; widen it")
    result = Footprint(sources, targets, spacing(field), lat.shape, extrapolate, least)
    if not result.covered(np.ones(len(sources), bool)).any():
        raise InputError("the field and onto do not overlap; check their longitudes, or set extrapolate")
    return result


def covered(field: xr.DataArray, onto: Labelled) -> np.ndarray:
    """Which cells of `onto` lie within a field's, whatever its values."""
    cells = footprint(field, onto, False, 1)
    return cells.covered(np.ones(len(cells.sources), bool))


def spacing(field: Labelled) -> np.ndarray:
    """The longer side of each cell in km. For sites, the distance to the third nearest."""
    lat, lon = places(field)
    cells = vectors(lat, lon)
    if len(cells) < 2:
        return np.full(len(cells), np.inf)
    if len(space_dims(field)) == 2:
        number = np.arange(len(cells)).reshape(lat.shape)
        if is_regular(field):  # whose rows and columns may come in any order
            number = number[np.ix_(np.argsort(lat.values[:, 0]), eastward(lon.values[0]))]
        grid = cells[number]
        sides = [np.linalg.norm(np.gradient(grid, axis=axis), axis=-1) for axis in (0, 1) if lat.shape[axis] > 1]
        return np.max(sides, axis=0).ravel()[np.argsort(number, axis=None)]
    distance = KDTree(cells).query(cells, min(len(cells), 4))[0]
    distance = np.maximum(distance[:, -1 if len(cells) > 4 else min(2, len(cells) - 1)], 1e-6)
    return np.minimum(distance, 3 * np.median(distance))  # a remote station does not cover the sea around it


def cell_size(field: Labelled) -> float:
    """The usual distance between neighbouring cells, in km."""
    return float(np.median(spacing(field)))


def near(field: xr.DataArray, onto: Labelled, km: float) -> xr.DataArray:
    """The part of a field that reaches `km` beyond the targets, and two cells at the least."""
    lat, lon = places(field)
    distance = KDTree(vectors(*places(onto, "onto"))).query(vectors(lat, lon))[0]
    close = lat.copy(data=(distance <= np.maximum(km, 2 * spacing(field))).reshape(lat.shape))
    if not close.any():
        raise InputError(f"is {distance.min():,.0f} km from the nearest target; check the longitudes")
    return field.isel({dim: np.flatnonzero(close.any(set(lat.dims) - {dim}).values) for dim in lat.dims})
