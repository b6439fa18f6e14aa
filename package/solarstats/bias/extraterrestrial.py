"""The warning that a correction with no ceiling has passed the irradiance above the atmosphere."""

import numpy as np
import xarray as xr

from solarstats.errors import warn
from solarstats.solar import climatology
from solarstats.timeseries import calendars

_TWILIGHT = 2.0  # W/m2 that a day may have with the sun below the horizon


def checked(corrected: xr.DataArray, modelled: xr.DataArray, method: str) -> xr.DataArray:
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
