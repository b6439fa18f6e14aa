"""Running a function of plain (row, cell) arrays over a labelled field."""

import uuid
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from solarstats import streaming
from solarstats.spatial.grids import Labelled, places, space_coords, space_dims

_CHUNK_VALUES = 8_000_000


def apply_to_rows(
    function: Callable[..., np.ndarray], field: xr.DataArray, onto: Labelled, done: str, *labels: Any, layers: int = 0
) -> xr.DataArray:
    """Map each row of a field (a day, or a day of one member) to the cells of `onto`; lazily if it is a dask array.

    The function gets the rows and each row's `labels`; a label with dimensions of its own comes whole.
    It returns (row, cell), or (row, layer, cell).
    """
    lat, _ = places(onto)
    if field.chunks:
        field = in_rows(field, max(layers, 1) * lat.size)
    core = {dim: f"source_{dim}" for dim in space_dims(field)}
    source = field.drop_vars(space_coords(field)).astype(np.result_type(field.dtype, np.float32), copy=False)
    source = source.rename(core)
    sizes = ({"regrid_layer": layers} if layers else {}) | {str(dim): size for dim, size in lat.sizes.items()}

    own = [[dim for dim in label.dims if dim not in source.dims] for label in labels]

    def block(values: np.ndarray, *labels: np.ndarray) -> np.ndarray:
        lead = values.shape[: values.ndim - len(core)]
        rows = values.reshape(int(np.prod(lead)), -1)
        rows = np.where(np.isinf(rows), np.nan, rows)
        result = function(
            rows, *(x if dims else np.broadcast_to(x, lead).ravel() for x, dims in zip(labels, own, strict=True))
        )
        return result.astype(values.dtype, copy=False).reshape((*lead, *sizes.values()))

    if source.chunks:
        labels = tuple(label.chunk({dim: source.chunksizes.get(dim, -1) for dim in label.dims}) for label in labels)
    result = xr.apply_ufunc(
        block,
        source,
        *labels,
        input_core_dims=[list(core.values()), *own],
        output_core_dims=[list(sizes)],
        dask="parallelized",
        output_dtypes=[source.dtype],
        dask_gufunc_kwargs={"output_sizes": sizes},
    )
    history = "; ".join(filter(None, [field.attrs.get("history"), f"solarstats: {done}"]))
    return result.assign_coords(space_coords(onto)).assign_attrs(field.attrs, history=history).rename(field.name)


def in_rows(field: xr.DataArray, width: int) -> xr.DataArray:
    """A dask array in chunks of whole rows, few enough that `width` values for each fit in one."""
    rows, chunks = _CHUNK_VALUES // max(width, places(field)[0].size), dict.fromkeys(space_dims(field), -1)
    for dim in sorted(set(field.dims) - set(chunks), key=lambda dim: (dim != "time", str(dim))):
        chunks[dim] = min(max(rows, 1), field.sizes[dim])
        rows //= field.sizes[dim]
    return streaming.rechunked(field, chunks)


class Cache(dict[Any, Any]):
    """For `cached`. Sent to a worker, it becomes the one that earlier tasks there have filled."""

    def __init__(self, name: str | None = None) -> None:
        self.name = name or uuid.uuid4().hex

    def __reduce__(self) -> tuple[Any, ...]:
        return _shared, (self.name,)


@lru_cache(maxsize=2)
def _shared(name: str) -> Cache:
    return Cache(name)


def cached(store: Cache, key: Any, make: Callable[[], Any], most: int = 16) -> Any:
    """What `make` gives, kept for the next chunk."""
    if (found := store.get(key)) is None:
        found = make()
        if len(store) < most:
            store[key] = found
    return found
