"""The percentiles of a labelled field."""

from functools import partial

import numpy as np
import xarray as xr

from solarstats.bias import kernels
from solarstats.spatial.grids import conformed, in_order, in_sequence


def percentiles(field: xr.DataArray, seasons: list[np.ndarray], pooled: tuple = (), radius: int = 0) -> xr.DataArray:
    """Each cell's, by `season` and `level`. Under dask every block borrows a rim of cells from those around it."""
    if radius and not in_sequence(field):
        return conformed(percentiles(in_order(field), seasons, pooled, radius), field, ("the fit", "the field"))
    field = field.transpose(..., *pooled, "time")
    spare = max(3 - field.ndim, 0)
    values = field.data[(None,) * spare]
    rim = {values.ndim - 3: radius, values.ndim - 2: radius}
    kernel = partial(kernels.quantiles, seasons=seasons, radius=radius)
    if isinstance(values, np.ndarray):
        widths = [(rim.get(axis, 0),) * 2 for axis in range(values.ndim)]
        result = kernel(np.pad(values, widths, constant_values=np.nan) if radius else values)
    else:
        from dask.array.overlap import overlap

        rimmed = overlap(values, rim, np.nan) if radius else values
        inner = [tuple(size - 2 * rim.get(axis, 0) for size in sizes) for axis, sizes in enumerate(rimmed.chunks[:-1])]
        chunks = (*inner, (len(seasons),), (kernels.LEVELS.size,))
        result = rimmed.map_blocks(kernel, chunks=chunks, new_axis=values.ndim, meta=np.empty((0,) * len(chunks)))
    coords = {name: coord for name, coord in field.coords.items() if "time" not in coord.dims}
    return xr.DataArray(result[(0,) * spare], coords, (*field.dims[:-1], "season", "level"))
