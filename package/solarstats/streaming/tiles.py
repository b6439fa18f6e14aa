"""Running a function of fields in memory on each tile of large ones, straight into Zarr."""

import itertools
import math
import shutil
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from solarstats._runtime import atomic, store
from solarstats.errors import DataWarning, InputError, collect_warnings, deduplicate_warnings, warn
from solarstats.spatial.grids import space_coords, space_dims
from solarstats.streaming.sessions import Session, on_disk

TILE_VALUES = 24_000_000  # of all the fields together

Groups = Mapping[str, xr.Dataset]  # by their paths in a store, of which "" is the top
Function = Callable[[dict[Any, xr.DataArray]], Groups | None]
Region = dict[Hashable, slice]


class _Tile(NamedTuple):
    """`fields` have a halo around the `region`, which lies `inner` within them."""

    fields: dict[Any, xr.DataArray]
    region: Region
    inner: Region


def map_tiles(
    function: Function,
    fields: Mapping[Any, xr.DataArray],
    work: Session,
    progress: Callable[[str, int, int], None],
    halo: int = 0,
) -> Path:
    """A scratch store of what `function` gives for each tile of fields on one grid. A tile that gives None is NaN.

    The function sees all the days of its cells, and of a `halo` of cells around them. Each tile is written to chunks of
    its own, so one that is run again after a worker is lost gives the same store.
    A field that is given under two names is laid out once.
    """
    like = next(iter(fields.values()))
    dims = space_dims(like)
    depth = sum(field.size for field in fields.values()) / math.prod(like.sizes[dim] for dim in dims)
    side = max(int((TILE_VALUES / depth) ** (1 / max(len(dims), 1))), 2)
    sides = {dim: math.ceil(like.sizes[dim] / math.ceil(like.sizes[dim] / side)) for dim in dims}
    staged: dict[Any, xr.DataArray] = {}
    for name, field in fields.items():
        progress("laying out", len(staged), len(fields))
        if twins := [other for other in staged if fields[other] is field]:
            staged[name] = staged[twins[0]]
        else:
            staged[name] = on_disk(field, sides, work) if "time" in field.dims else field.compute()
    progress("laying out", 1, 1)

    def tile(corner: tuple[int, ...]) -> _Tile:
        region = {dim: slice(at, min(at + sides[dim], like.sizes[dim])) for dim, at in zip(dims, corner, strict=True)}
        outer = {dim: slice(max(part.start - halo, 0), part.stop + halo) for dim, part in region.items()}
        inner = {
            dim: slice(part.start - outer[dim].start, part.stop - outer[dim].start) for dim, part in region.items()
        }
        return _Tile({name: field.isel(outer) for name, field in staged.items()}, region, inner)

    corners = list(itertools.product(*(range(0, like.sizes[dim], sides[dim]) for dim in dims)))
    waiting, path, said = iter(corners), work.new_store(), []
    running: dict[Future, Region] = {}
    limits = threadpool_limits(1)
    try:
        for done in range(len(corners)):
            # Until some tile has shown the store's shape, they hand their results back.
            for each in map(tile, itertools.islice(waiting, work.width * (1 + path.exists()) - len(running))):
                running[work.executor.submit(_run, function, each, path if path.exists() else None)] = each.region
            future = next(iter(wait(running, return_when=FIRST_COMPLETED).done))
            region, (groups, warnings) = running.pop(future), future.result()
            said += warnings
            work.check()
            if groups is not None:
                if not path.exists():
                    _create(path, groups, like, sides)
                _write(path, groups, region)
            progress("tiles", done + 1, len(corners))
    finally:
        limits.restore_original_limits()
        for future in running:
            future.cancel()
    if not path.exists():
        raise InputError("no cell has values in every field; check their masks and periods")
    with deduplicate_warnings():
        for warning in said:
            warn(warning)
    return path


def publish(source: Path, target: Path, attrs: Mapping[str, Any] | None = None) -> None:
    """Move a finished scratch store into place with some more `attrs`, as Zarr or as NetCDF."""
    import dask
    import zarr

    zarr.open_group(source, mode="a", zarr_format=2, use_consolidated=False).attrs.update(attrs or {})
    if target.suffix == ".nc":
        with dask.config.set(scheduler="synchronous"), store.open_dataset(source, chunks={}) as data:
            store.write_dataset(data, target)
        return
    for partial in source.rglob("*.partial"):  # what a lost worker was writing
        partial.unlink()
    with store.quiet_zarr():
        zarr.consolidate_metadata(source, zarr_format=2)
    with atomic.replacing(target) as scratch:
        shutil.move(source, scratch)


def _run(function: Function, tile: _Tile, path: Path | None) -> tuple[Groups | None, list[DataWarning]]:
    with collect_warnings() as said:
        groups = function({name: field.compute() for name, field in tile.fields.items()})
    if groups is not None:
        groups = {name: data.isel(tile.inner) for name, data in groups.items()}
        if path is not None:
            _write(path, groups, tile.region)
            groups = None
    return groups, said


def _create(path: Path, groups: Groups, like: xr.DataArray, sides: Mapping[Hashable, int]) -> None:
    """The store with its coordinates, and no values yet."""
    import dask
    import dask.array

    for name, data in groups.items():
        whole = data.drop_vars([*data.data_vars, *space_coords(data)]).assign_coords(space_coords(like))
        for key, part in data.data_vars.items():
            shape = [like.sizes[dim] if dim in sides else size for dim, size in part.sizes.items()]
            chunks = [sides.get(dim, size) for dim, size in part.sizes.items()]
            empty = dask.array.empty(shape, chunks=chunks, dtype=np.result_type(part.dtype, np.float32))
            whole[key] = (part.dims, empty, part.attrs)
        with store.quiet_zarr(), dask.config.set(scheduler="synchronous"):
            whole.drop_encoding().to_zarr(path, group=name, mode="a", compute=False, zarr_format=2, consolidated=False)


def _write(path: Path, groups: Groups, region: Region) -> None:
    import zarr

    for name, data in groups.items():
        for key, part in data.data_vars.items():
            array = zarr.open_array(path / name / str(key), mode="r+", zarr_format=2)
            dims: Any = array.attrs["_ARRAY_DIMENSIONS"]
            array[tuple(region.get(dim, slice(None)) for dim in dims)] = part.transpose(*dims).values
