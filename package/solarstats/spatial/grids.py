"""The cells of a field: where they are, and whether two fields share them."""

from collections.abc import Hashable, Sequence
from typing import TypeVar

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from solarstats.errors import InputError

EARTH_KM = 6371.0
_SAME_DEGREES = 1e-3
_SAME_POINT_KM = 300  # a single series may be paired with the coarse cell around it

Labelled = xr.DataArray | xr.Dataset
Either = TypeVar("Either", xr.DataArray, xr.Dataset)


def as_field(data: Labelled, name: str = "the field") -> xr.DataArray:
    """A DataArray as it is, or a Dataset's GHI."""
    if isinstance(data, xr.Dataset) and {"ghi", "ghi_clear"} & set(data):
        return data["ghi" if "ghi" in data else "ghi_clear"]
    if not isinstance(data, xr.DataArray):
        raise InputError(f"{name} is not a DataArray, nor a Dataset with ghi; read it with read_grid")
    return data


def space_dims(field: Labelled) -> tuple[Hashable, ...]:
    """The dimensions of `lat` and `lon`: two for a grid, one for a network, none for a point."""
    return tuple(dict.fromkeys(dim for name in ("lat", "lon") if name in field.coords for dim in field[name].dims))


def places(field: Labelled, name: str = "the field") -> tuple[xr.DataArray, xr.DataArray]:
    """Each cell's latitude and longitude (-180 to 180), over the space dimensions."""
    if not {"lat", "lon"} <= set(getattr(field, "coords", ())):
        raise InputError(
            f"{name} has no lat and lon coordinates; read it with read_grid or read_places, or assign them"
        )
    lat, lon = (xr.DataArray(field[axis].values.astype(float), dims=field[axis].dims) for axis in ("lat", "lon"))
    lat, lon = xr.broadcast(lat, wrapped(lon))
    return lat.transpose(*space_dims(field)), lon.transpose(*space_dims(field))


def wrapped(lon: xr.DataArray) -> xr.DataArray:
    """Longitudes of either convention, in -180 to 180."""
    return lon.where(abs(lon) <= 180, lon - 360 * np.round(lon / 360))


def without_lone_dims(field: xr.DataArray) -> xr.DataArray:
    """Without further dimensions of length one, such as E-OBS's `ensemble`. One that names a member stays."""
    further = [dim for dim in field.dims if dim not in ("time", *space_dims(field))]
    lone = [dim for dim in further if field.sizes[dim] == 1 and field[dim].dtype.kind in "iuf"]
    return field.squeeze(lone, drop=True)


def is_regular(field: Labelled) -> bool:
    """Whether `lat` and `lon` are the two dimensions of a grid."""
    return set(space_dims(field)) == {"lat", "lon"}


def eastward(lon: np.ndarray) -> np.ndarray:
    """The order of longitudes from west to east: a region's from its western edge, and a globe's from -180."""
    lon = wrapped(xr.DataArray(lon)).values
    order = np.argsort(lon, kind="stable")
    gaps = np.diff(lon[order], prepend=lon[order[-1]] - 360) if lon.size else lon
    across_date_line = gaps.size > 1 and gaps.max() > 1.5 * np.sort(gaps)[-2]
    return np.roll(order, -gaps.argmax()) if across_date_line else order


def without_seam(field: Either) -> Either:
    """Without the cells that a global grid repeats, as with both 0 and 360, or -180 and 180."""
    if is_regular(field):
        first = np.unique(np.round(1e4 * field["lon"].values.astype(float)) % 3_600_000, return_index=True)[1]
        return field if first.size == field.sizes["lon"] else field.isel(lon=np.sort(first))
    if len(space_dims(field)) == 2:
        lat, lon = places(field)
        for dim in lat.dims:
            west, east = (vectors(lat.isel({dim: end}), lon.isel({dim: end})) for end in (0, -1))
            if lat.sizes[dim] > 3 and np.allclose(west, east, rtol=0, atol=0.01):
                field = field.isel({dim: slice(-1)})
    return field


def in_order(field: Either) -> Either:
    """A grid in which neighbours in the array are neighbours on the ground. A regular one runs north and east."""
    field = without_seam(field)
    if not is_regular(field):
        return field
    orders = {"lat": np.argsort(field["lat"].values, kind="stable"), "lon": eastward(field["lon"].values)}
    return field.isel({dim: order for dim, order in orders.items() if (np.diff(order) != 1).any()})


def in_sequence(field: Labelled) -> bool:
    """Whether neighbours in the array are neighbours on the ground already, whichever way its axes run."""
    if not is_regular(field):
        return True
    steps = [np.diff(field["lat"].values), np.diff(np.unwrap(field["lon"].values, period=360))]
    return all((each > 0).all() or (each < 0).all() for each in steps)


def vectors(lat: np.ndarray | xr.DataArray, lon: np.ndarray | xr.DataArray) -> np.ndarray:
    """Places as rows of x, y, z in km, between which a straight line is nearly the distance."""
    phi, lam = np.radians(np.ravel(lat)), np.radians(np.ravel(lon))
    return EARTH_KM * np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])


def flattened(points: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Vectors as km east and north of a centre, on the azimuthal equidistant projection. Both broadcast."""
    up = centre / np.linalg.norm(centre, axis=-1, keepdims=True)
    lam = np.arctan2(up[..., 1], up[..., 0])
    east = np.stack([-np.sin(lam), np.cos(lam), np.zeros_like(lam)], axis=-1)
    x, y, z = (np.sum(points * axis, axis=-1) for axis in (east, np.cross(up, east), up))
    radius = np.hypot(x, y)
    return np.stack([x, y], axis=-1) * (EARTH_KM * np.arctan2(radius, z) / np.maximum(radius, 1e-12))[..., None]


def areas(field: Labelled) -> xr.DataArray:
    """Weights for means over cells: cos(latitude) on a regular grid. Projected cells and sites count alike."""
    lat, _ = places(field)
    return lat.copy(data=np.cos(np.radians(lat.values))) if is_regular(field) else xr.ones_like(lat)


def conformed(data: Either, like: xr.DataArray, names: tuple[str, str]) -> Either:
    """`data` on the cells of `like`, in its order and under its coordinates. The cells must all be there."""
    if data is like:
        return data
    ours, theirs = space_dims(data), space_dims(like)
    different = InputError(f"{names[0]} and {names[1]} are on different grids; regrid one onto the other first")
    if not all(axis in side.coords for side in (data, like) for axis in ("lat", "lon")):
        if any(like.sizes.get(dim) != data.sizes[dim] for dim in ours):
            raise different
        return data
    if len(ours) != len(theirs):
        raise different
    if is_regular(data) and is_regular(like):
        for axis in ("lat", "lon"):
            apart = np.abs((like[axis].values[:, None] - data[axis].values + 180) % 360 - 180)
            if apart.min(axis=1).max() > _SAME_DEGREES:
                raise different
            if not np.array_equal(apart.argmin(axis=1), np.arange(data.sizes[axis])):
                data = data.isel({axis: apart.argmin(axis=1)})
    else:
        order = theirs if set(ours) == set(theirs) else ours
        here, there = [part.transpose(*order) for part in places(data)], places(like)
        reach = np.radians(2 * _SAME_DEGREES) * EARTH_KM if ours else _SAME_POINT_KM
        cells = _matched(here, there, reach, _by_label(data, like))
        if cells is None:
            raise different
        data = data.isel({dim: at for dim, at in cells.items() if not np.array_equal(at, np.arange(data.sizes[dim]))})
        data = data.drop_vars(space_coords(data)).rename({a: b for a, b in zip(order, theirs, strict=True) if a != b})
    return data.drop_vars(space_coords(data)).assign_coords(space_coords(like))


def _by_label(data: Labelled, like: Labelled) -> np.ndarray | None:
    """Where each site of `like` is among those of `data`, if their names tell."""
    if all(space_dims(side) == ("site",) and "site" in side.indexes for side in (data, like)):
        names = data.indexes["site"]
        if names.is_unique and (index := names.get_indexer(like.indexes["site"])).min(initial=0) >= 0:
            return index
    return None


def _matched(
    here: Sequence[xr.DataArray], there: Sequence[xr.DataArray], km: float, guess: np.ndarray | None
) -> dict[Hashable, np.ndarray] | None:
    """The indexes along each dimension that bring the places `here` to those `there`; None if some is not here."""
    ours, theirs = vectors(*here), vectors(*there)

    def fits(index: np.ndarray | None) -> bool:
        return index is not None and bool((np.linalg.norm(ours[index] - theirs, axis=1) <= km).all())

    unmoved = np.arange(len(ours)) if here[0].shape == there[0].shape else None
    index = guess if fits(guess) else unmoved if fits(unmoved) else None
    if index is None and np.isfinite(ours).all() and np.isfinite(theirs).all():
        distance, nearest = KDTree(ours).query(theirs, 2)
        index = nearest[:, 0] if (distance[:, 0] <= km).all() and (distance[:, 1] > km).all() else None
    if index is None or here[0].ndim < 2:
        return None if index is None else dict.fromkeys(here[0].dims, index)
    rows, columns = np.unravel_index(index.reshape(there[0].shape), here[0].shape)
    if (rows != rows[:, :1]).any() or (columns != columns[:1]).any():
        return None
    return dict(zip(here[0].dims, (rows[:, 0], columns[0]), strict=True))


def space_coords(field: Labelled) -> dict[Hashable, xr.Variable]:
    """`lat`, `lon`, and every other coordinate along the space dimensions."""
    dims = set(space_dims(field))
    return {
        name: coord.variable for name, coord in field.coords.items() if name in ("lat", "lon") or dims & set(coord.dims)
    }
