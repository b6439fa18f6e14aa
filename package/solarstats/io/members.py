"""Climate models' daily series at one place."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from solarstats._runtime import store
from solarstats.errors import InputError, blaming, warn
from solarstats.io import openmeteo
from solarstats.io.grid import read_grid
from solarstats.io.paths import Paths, expanded
from solarstats.solar.diurnal import daily_means
from solarstats.spatial.footprint import REACH, spacing
from solarstats.spatial.grids import places, space_coords, space_dims, vectors
from solarstats.timeseries import quantities

_FARTHEST_KM = 300.0  # from a lone series, whose cell may be a global model's


def read_members(files: Paths | Mapping[str, Paths], lat: float, lon: float) -> dict[str, xr.DataArray]:
    """Read climate models' daily GHI at the cell nearest a place.

    Parameters
    ----------
    files
        A path, a pattern or a list. An Open-Meteo file holds several models. A NetCDF or Zarr file is one, or several
        along a further dimension. A model that comes in several files must be given by name, as in {"MPI":
        ["historical.nc", "rcp85.nc"]}.
    lat, lon
        Degrees north and east.

    Returns
    -------
    dict
        Each model's name, and its series in W/m2. A model with no values there is left out, with a warning.

    Examples
    --------
    >>> import pandas as pd
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> coords = {"time": pd.date_range("2050-06-01", periods=2), "lat": [38.0, 39.0], "lon": [-9.0]}
    >>> run = xr.DataArray([[[300.0], [280.0]], [[310.0], [290.0]]], coords, name="rsds")
    >>> run.assign_attrs(units="W m-2").to_netcdf("demo_MPI.nc")
    >>> ss.read_members("demo_MPI.nc", lat=38.7, lon=-9.1)["demo_MPI"].values
    array([280., 290.])
    """
    groups = {str(name): expanded(each) for name, each in files.items()} if isinstance(files, Mapping) else {}
    for path in [] if groups else expanded(files):
        groups[str(path) if path.stem in groups else path.stem] = [path]
    members: dict[str, xr.DataArray] = {}
    for name, paths in groups.items():
        field = read_grid(paths) if store.is_dataset(paths[0]) else None
        with blaming(paths[0]):
            if field is not None:
                quantities.check_ghi(field, str(field.name))
            found = _separate(name, field) if field is not None else _of_open_meteo(name, paths)
            members |= {member: daily_means(_nearest(each, lat, lon)) for member, each in found.items()}
    if empty := [name for name, series in members.items() if series.isnull().all()]:
        warn(f"{', '.join(empty)} {'has' if len(empty) == 1 else 'have'} no radiation there, and will be left out")
    if len(empty) == len(members):
        raise InputError(f"no model has radiation at {lat}, {lon}; give other files")
    return {name: series for name, series in members.items() if name not in empty}


def _of_open_meteo(name: str, paths: list[Path]) -> dict[str, xr.DataArray]:
    parts = [openmeteo.read(path) for path in paths]
    if all(len(part) == 1 for part in parts) and len(parts) > 1:
        return {name: xr.concat([series for part in parts for series in part.values()], "time").sortby("time")}
    return {member: series for part in parts for member, series in part.items()}


def _separate(name: str, field: xr.DataArray) -> dict[str, xr.DataArray]:
    others = [dim for dim in field.dims if dim not in ("time", *space_dims(field))]
    result = {}
    for index in np.ndindex(*(field.sizes[dim] for dim in others)):
        labels = [str(field[dim].values[at]) for dim, at in zip(others, index, strict=True) if field.sizes[dim] > 1]
        named = labels and all(dim in field.coords for dim in others)
        result["/".join(labels if named else [name, *labels])] = field.isel(
            dict(zip(others, index, strict=True)), drop=True
        )
    return result


def _nearest(field: xr.DataArray, lat: float, lon: float) -> xr.DataArray:
    where = places(field)
    distance = np.linalg.norm(vectors(*where) - vectors(np.array(lat), np.array(lon)), axis=1)
    at = int(distance.argmin())
    if distance[at] > (REACH * spacing(field)[at] if distance.size > 1 else _FARTHEST_KM):
        raise InputError(f"its nearest cell is {distance[at]:,.0f} km from {lat}, {lon}; check the place and the file")
    cell = dict(zip(space_dims(field), np.unravel_index(at, where[0].shape), strict=True))
    return field.drop_vars(space_coords(field)).isel(cell).assign_coords(lat=lat, lon=lon).compute()
