"""The correction that pairs days: least squares of the reference on the model."""

import numpy as np
import xarray as xr

from solarstats.bias.inputs import sound
from solarstats.errors import InputError
from solarstats.timeseries import calendars


def paired(observed: xr.DataArray, modelled: xr.DataArray) -> list[xr.DataArray]:
    """The two on their shared dates, with each missing where the other is."""
    pair = calendars.paired(observed, modelled)
    if pair[0].sizes["time"] < 3:
        raise InputError(
            f"linear pairs days by date, but observed ({calendars.span(observed)}) and modelled "
            f"({calendars.span(modelled)}) share {pair[0].sizes['time'] or 'no'} dates; use quantile or equidistant"
        )
    y, x = (xr.apply_ufunc(sound, part, dask="parallelized", output_dtypes=[float]) for part in pair)
    return [part.where(other.notnull().variable) for part, other in ((y, x), (x, y))]


def lines(observed: xr.DataArray, modelled: xr.DataArray, seasons: list[np.ndarray]) -> dict[str, xr.Variable]:
    """Each season's `slope` and `intercept`, and `weather`: the correlation of changes from one day to the next.

    That ignores the yearly cycle, which any two series of radiation share.
    """

    def fitted(y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, ...]:
        mean_y, mean_x, yx, _, xx = np.stack([_moments(y[..., days], x[..., days]) for days in seasons], axis=-1)
        slope = np.where(xx > 1e-12, yx / np.maximum(xx, 1e-12), 0)
        *_, yx, yy, xx = _moments(np.diff(y), np.diff(x))
        return slope, mean_y - slope * mean_x, yx / np.sqrt(np.where(yy * xx > 0, yy * xx, np.nan))

    results = xr.apply_ufunc(
        fitted,
        observed.variable,
        modelled.variable,
        input_core_dims=[["time"]] * 2,
        output_core_dims=[["season"], ["season"], []],
        dask="parallelized",
        output_dtypes=[float] * 3,
        dask_gufunc_kwargs={"output_sizes": {"season": len(seasons)}},
        keep_attrs=False,
    )
    return dict(zip(("slope", "intercept", "weather"), results, strict=True))


def _moments(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The means of y and x along the last axis, then the central moments yx, yy and xx."""
    count = np.sum(~np.isnan(y), axis=-1)
    count = np.where(count, count, np.nan)
    means = [np.nansum(part, axis=-1) / count for part in (y, x)]
    y, x = y - means[0][..., None], x - means[1][..., None]
    return np.array([*means, *(np.nansum(product, axis=-1) / count for product in (y * x, y * y, x * x))])
