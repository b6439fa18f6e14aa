"""Datasets on disk, as NetCDF or Zarr."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from solarstats._runtime import atomic
from solarstats.errors import InputError

_ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"\x89HDF": "h5netcdf"}


def is_zarr(path: Path) -> bool:
    """Whether a path is the top of a Zarr store."""
    return (path / "zarr.json").is_file() or (path / ".zgroup").is_file()


def is_dataset(path: Path) -> bool:
    """Whether a path is NetCDF, HDF5 or Zarr, by its content."""
    try:
        with path.open("rb") as file:
            return file.read(4) in _ENGINES
    except OSError:
        return is_zarr(path)


def open_dataset(path: Path, **options: Any) -> xr.Dataset:
    """Open NetCDF or Zarr, whatever its name, without reading its values."""
    try:
        if is_zarr(path):
            return xr.open_dataset(path, engine="zarr", consolidated=False, **options)
        with path.open("rb") as file:
            engine = _ENGINES.get(file.read(4))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    if engine is None:
        raise InputError("is not NetCDF, HDF5 or Zarr; convert it to NetCDF")
    try:
        return xr.open_dataset(path, engine=engine, **options)
    except (OSError, ValueError, IndexError, KeyError, TypeError) as error:
        raise InputError(f"is damaged, incomplete or not CF ({str(error)[:80]}); get the file again") from None


def check_target(path: Path) -> None:
    """Refuse a name of no known format, or a folder of the user's."""
    if path.suffix not in (".nc", ".zarr"):
        raise InputError(f"{path}: has no known format; end its name in .nc or .zarr")
    if path.is_dir() and not (path.suffix == ".zarr" and is_zarr(path)):
        raise InputError(f"{path}: is a folder; choose another name for the output")
    atomic.check_folder(path.parent)


def write_dataset(data: xr.Dataset, path: Path) -> None:
    """Write NetCDF (.nc) or Zarr (.zarr). What was there stays until the new one is whole."""
    check_target(path)
    data = data.drop_encoding()
    with atomic.replacing(path) as scratch:
        if path.suffix == ".nc":
            data.to_netcdf(scratch, engine="h5netcdf", encoding={name: {"_FillValue": None} for name in data.indexes})
            return
        for name, variable in data.variables.items():
            if variable.chunks:  # Zarr's chunks are all of one size
                data[name] = data[name].chunk({dim: max(sizes) for dim, sizes in variable.chunksizes.items()})
        with quiet_zarr():
            data.to_zarr(scratch, zarr_format=2)


@contextmanager
def quiet_zarr() -> Iterator[None]:
    """Without Zarr's notes on what its next format may change."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="The data type|Consolidated metadata")
        yield
