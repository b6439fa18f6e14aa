"""Averaging a fine field to a coarser grid."""

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.spatial import KDTree

from solarstats.errors import InputError
from solarstats.regridding.rows import applied
from solarstats.spatial.footprint import REACH, spacing
from solarstats.spatial.grids import (
    Labelled,
    areas,
    as_field,
    in_order,
    in_sequence,
    is_regular,
    places,
    space_dims,
    vectors,
    without_seam,
    wrapped,
)


def block_mean(field: xr.DataArray, onto: Labelled | int) -> xr.DataArray:
    """Average a fine field, or a list of sites, to a coarser grid.

    Parameters
    ----------
    field
        A DataArray with `lat` and `lon`. Missing cells are left out of their mean.
    onto
        Anything with `lat` and `lon`: each cell of the field counts for the nearest of these. Or a number of cells to
        join along each axis.

    Returns
    -------
    DataArray
        Area-weighted means, in the field's units.

    Examples
    --------
    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> fine = xr.DataArray(
    ...     [[100.0, 200, 300, np.nan], [100, 200, 300, 300]], {"lat": [38.0, 39], "lon": [0.0, 1, 2, 3]}
    ... )
    >>> ss.regridding.block_mean(fine, 2).values.round(6)
    array([[150., 300.]])
    """
    field = without_seam(as_field(field))
    dims = space_dims(field)
    if isinstance(onto, int | np.integer):
        if len(dims) != 2 or not 1 <= onto <= min(field.sizes[dim] for dim in dims):
            raise InputError(f"cannot join blocks of {onto} cells; give a grid with at least that many each way")
        blocks = dict.fromkeys(dims, onto)
        field = field if in_sequence(field) else in_order(field)
        lon = field["lon"].values
        for along in range(lon.ndim):  # longitudes are averaged in one piece across the date line
            lon = np.unwrap(lon, period=360, axis=along)
        field = field.assign_coords(lon=field["lon"].copy(data=lon))
        weight = areas(field) * field.notnull()
        total, mass = (part.coarsen(blocks, boundary="trim").sum() for part in (field * weight, weight))
        result = (total / mass.where(mass > 0)).transpose(*field.dims).rename(field.name).assign_attrs(field.attrs)
        return result.assign_coords(lon=wrapped(result["lon"]))

    sources, targets = vectors(*places(field)), vectors(*places(onto, "onto"))
    distance, nearest = KDTree(targets).query(sources)
    inside = distance <= REACH * spacing(onto)[nearest]
    if is_regular(onto):  # here the cells' edges are known
        cells = xr.Dataset(coords={axis: onto[axis] for axis in ("lat", "lon")})
        for axis, values in zip(("lat", "lon"), places(field), strict=True):
            centres = np.unwrap(in_order(cells)[axis].values, period=360)
            half = np.abs(np.diff(centres)).max(initial=0) / 2 or np.inf
            apart = np.abs((values.values.ravel() - centres.mean() + 180) % 360 - 180)
            inside &= apart <= np.ptp(centres) / 2 + half
    if not inside.any():
        raise InputError("the field and onto do not overlap; check their longitudes")
    entries = areas(field).values.ravel()[inside], (nearest[inside], np.flatnonzero(inside))
    matrix = sparse.csr_array(entries, shape=(len(targets), len(sources)))

    def average(rows: np.ndarray) -> np.ndarray:
        total, mass = (matrix @ part.T for part in (np.nan_to_num(rows), ~np.isnan(rows)))
        return (total / np.where(mass > 0, mass, np.nan)).T.astype(rows.dtype)

    return applied(average, field, onto, "block means")
