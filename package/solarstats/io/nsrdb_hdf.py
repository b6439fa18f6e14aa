"""NSRDB's HDF5 files: a list of sites, with whole numbers that a scale factor divides. Values are instants."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from solarstats._runtime import store
from solarstats.errors import InputError
from solarstats.io.cf import named_in

_INDEXES = ["meta", "time_index"]


def matches(path: Path) -> bool:
    """Whether the file has NSRDB's table of sites and its list of times."""
    try:
        with h5py.File(path) as file:
            return all(name in file for name in _INDEXES)
    except OSError:
        return False


def read(path: Path, variable: str | None) -> xr.DataArray:
    """The variable as a dask array by `time` and `site`."""
    with h5py.File(path) as file:
        meta, stamps = (file[name][:] for name in _INDEXES)
        names = [name for name, data in file.items() if getattr(data, "shape", None) == (len(stamps), len(meta))]
        name = named_in(names, variable) or "ghi"
        if name not in names:
            raise InputError(f"has no ghi among {', '.join(names)}; set variable (--variable)")
        about = {key: value.decode() if isinstance(value, bytes) else value for key, value in file[name].attrs.items()}
        others = [other for other in file if other != name]
    opened = store.open_dataset(path, phony_dims="sort", drop_variables=others, decode_cf=False, chunks="auto")
    values = opened[name].data.astype(np.float32) / float(about.get("psm_scale_factor", about.get("scale_factor", 1)))
    units = about.get("psm_units", about.get("units", "W/m2" if name[-3:] in ("ghi", "dni", "dhi") else None))
    place = {
        ours: ("site", meta[theirs].astype(float).round(5))
        for ours, theirs in (("lat", "latitude"), ("lon", "longitude"))
    }
    time = pd.to_datetime(stamps.astype(str), utc=True).tz_convert(None)
    field = xr.DataArray(values, {"time": time, **place}, ("time", "site"), name, {"units": units} if units else {})
    field.set_close(opened.close)
    return field
