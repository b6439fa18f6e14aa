"""How far one field is from the reference."""

import numpy as np
import xarray as xr

from solarstats import metrics
from solarstats.spatial.grids import areas, space_dims
from solarstats.timeseries import calendars

BOX = [0.01, 0.25, 0.5, 0.75, 0.99]
_LEAST_YEARS = 4  # with fewer, months are the blocks that are resampled


def wasserstein(modelled: xr.DataArray, observed: xr.DataArray) -> xr.DataArray:
    """For each cell, the Wasserstein distance between the two distributions, averaged over calendar months."""
    months = []
    for month in np.intersect1d(modelled["time"].dt.month, observed["time"].dt.month):
        pair = (field.isel(time=field["time"].dt.month.values == month) for field in (modelled, observed))
        core = [["time"], ["time"]]
        months.append(xr.apply_ufunc(metrics.wasserstein, *pair, input_core_dims=core, exclude_dims={"time"}))
    return xr.concat(months, "month").mean("month", skipna=False)


def summarise(field: xr.DataArray, observed: xr.DataArray, clear: xr.DataArray) -> xr.Dataset:
    """What the paper's figures need of one field, on the cells that it shares with the reference.

    Returns `mean` and `sd` over all days and cells, by `month`; `bias` in W/m2 and `percent` by cell and `block`
    (a year, or a month if there are under four years); `kc`, the clear-sky index at five `quantile`s; `above`, the
    percentage of values over the clear sky; and `wasserstein`, the mean over cells.
    """
    space = space_dims(observed)
    shared = observed.notnull().any("time") & field.notnull().any("time")
    field, observed = (part.transpose("time", *space).where(shared) for part in (field, observed))
    weights = areas(observed)
    months = [field.isel(time=field["time"].dt.month.values == month).astype(float) for month in range(1, 13)]
    sky = clear.transpose("day", *space).values[calendars.day_index(field["time"])]
    kc = field.values / np.where(sky > 0, sky, np.nan)
    return xr.Dataset(
        {
            "mean": ("month", [float(part.weighted(weights).mean()) for part in months]),
            "sd": ("month", [float(part.weighted(weights).std()) for part in months]),
            **block_bias(field, observed),
            "kc": ("quantile", np.nanquantile(kc, BOX)),
            "above": 100 * np.sum(kc > 1 + 1e-6) / np.isfinite(kc).sum(),
            "wasserstein": wasserstein(field, observed).weighted(weights).mean(),
        },
        coords={"month": np.arange(1, 13), "quantile": BOX},
    )


def block_bias(field: xr.DataArray, observed: xr.DataArray) -> dict[str, xr.DataArray]:
    """`bias` and `percent` in each of the `blocks` that both have nearly whole."""
    ours, theirs = (_block_means(part, _is_yearly(observed)) for part in (field, observed))
    return {"bias": ours - theirs, "percent": 100 * (ours / theirs - 1)}


def blocks(observed: xr.DataArray) -> np.ndarray:
    """Its years, or its months if it has under four."""
    return np.unique(observed["time"].dt.year if _is_yearly(observed) else months_of(observed))


def _is_yearly(observed: xr.DataArray) -> bool:
    return np.unique(observed["time"].dt.year).size >= _LEAST_YEARS


def months_of(field: xr.DataArray) -> xr.DataArray:
    """Each day's month, as 202406."""
    return 100 * field["time"].dt.year + field["time"].dt.month


def _block_means(field: xr.DataArray, yearly: bool) -> xr.DataArray:
    """Means of the years or months that are nearly whole."""
    block = field["time"].dt.year if yearly else months_of(field)
    names, index = np.unique(block, return_inverse=True)
    means = calendars.group_means(field, index, names.size, 330 if yearly else 25)
    return means.rename(group="block").assign_coords(block=names).transpose("block", ...).dropna("block", how="all")
