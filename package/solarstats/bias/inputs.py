"""Checks of the fields that a correction is given, and of those that it returns."""

import numpy as np
import xarray as xr

from solarstats.errors import InputError, warn
from solarstats.quality.checks import LOWEST_POSSIBLE
from solarstats.solar import climatology
from solarstats.spatial.grids import as_field, space_dims
from solarstats.timeseries import calendars, quantities

_CHUNK_VALUES = 8_000_000
_TWILIGHT = 2.0  # W/m2 that a day may have with the sun below the horizon


def prepare(field: xr.DataArray | xr.Dataset, name: str) -> xr.DataArray:
    """Daily GHI in W/m2. If it is a dask array, each chunk holds all the days of some cells."""
    clear = name == "clearsky" and isinstance(field, xr.Dataset) and "ghi_clear" in field
    field = as_field(field["ghi_clear"] if clear else field, name)
    calendars.check_daily(field, name)
    quantities.check_ghi(field, name, *([quantities.CLEAR_SKY] if name == "clearsky" else []))
    if not field.chunks:
        return field
    field = field.unify_chunks()  # lat and lon may be dask arrays too
    others = [dim for dim in field.dims if dim != "time"]
    cells = max(_CHUNK_VALUES // field.sizes["time"], 1)
    if np.prod([max(field.chunksizes[dim]) for dim in others]) <= cells:
        return field.chunk(time=-1)
    space = space_dims(field) or others
    side = max(int(cells ** (1 / len(space))), 1)
    return field.chunk({"time": -1, **{dim: side if dim in space else 1 for dim in others}})


def valid_values(ghi: np.ndarray) -> np.ndarray:
    """Values as floats, with NaN for infinities and for codes such as -999."""
    if ghi.size and ghi.min() >= LOWEST_POSSIBLE and ghi.max() < np.inf:
        return ghi.astype(float, copy=False)
    return np.where((ghi >= LOWEST_POSSIBLE) & (ghi < np.inf), ghi, np.nan).astype(float, copy=False)


def paired_means(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """The mean of each where both have a value; NaN if that is nowhere."""
    both = np.isfinite(first) & np.isfinite(second)
    return (float(first[both].mean()), float(second[both].mean())) if both.any() else (np.nan, np.nan)


def row_means(values: np.ndarray) -> np.ndarray:
    """The mean of the values that each row has; NaN if it has none."""
    means = values.mean(axis=1)
    if (gappy := np.isnan(means)).any():
        count = np.sum(~np.isnan(values[gappy]), axis=1)
        means[gappy] = np.nansum(values[gappy], axis=1) / np.where(count, count, np.nan)
    return means


def check_magnitudes(ours: np.ndarray, theirs: np.ndarray, names: tuple[str, str], factor: float = 5) -> None:
    """Refuse two fields whose means are so far apart that only their units can explain it."""
    first, second = paired_means(ours, theirs)
    low, high = sorted((first, second))
    if high > 30 and high > factor * low:
        raise InputError(
            f"{names[0]} averages {first:.4g} and {names[1]} {second:.4g}, so their units must differ; "
            "give both in W/m2 (read_grid takes units)"
        )


def check_extraterrestrial(corrected: xr.DataArray, modelled: xr.DataArray, method: str) -> xr.DataArray:
    """`corrected` as it is. It warns if the method lifted a day that high, under dask when that day is computed."""
    if "lat" not in corrected.coords:
        return corrected
    day = calendars.day_index(corrected["time"])

    def block(after: np.ndarray, before: np.ndarray, extra: np.ndarray) -> np.ndarray:
        limit = (extra + _TWILIGHT).astype(after.dtype)[..., day]
        if (above := after > limit).any() and (above & (before <= limit)).any():
            warn(
                f"{method} lifts some days above the extraterrestrial irradiance, as it can where winters are dark; "
                "distrust those days, or correct by the method seasonal, which has a ceiling"
            )
        return after

    result = xr.apply_ufunc(
        block,
        corrected.variable,
        modelled.variable,
        climatology.extraterrestrial(corrected["lat"]).variable,
        input_core_dims=[["time"], ["time"], ["day"]],
        output_core_dims=[["time"]],
        dask="parallelized",
        output_dtypes=[corrected.dtype],
    )
    return corrected.copy(data=result.transpose(*corrected.dims).data)
