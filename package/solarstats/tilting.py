"""Irradiance on a plane that faces the equator."""

from collections.abc import Sequence

import numpy as np
import pvlib
import xarray as xr

from solarstats import solar
from solarstats.errors import InputError

ALBEDO = 0.2
_LOW_SUN = 0.05  # cos(zenith); under 3 degrees high, a beam cannot be told from the sky around it


def tilted(station: xr.Dataset, tilts: Sequence[float]) -> xr.DataArray:
    """By `tilt` in degrees, from a station's `ghi` and `dhi`, with the sky of Hay and Davies. A flat plane gets GHI.

    Within each interval the beam is taken to rise and fall as a clear sky's does, so the step may be up to a day.
    """
    if "dhi" not in station or not ("ghi" in station or "dni" in station):
        raise InputError("a tilted plane needs ghi and dhi; get dhi from separate")
    sun = solar.geometry(station)
    flat, *incidences = solar.beam_weighted(station, [0, *tilts])
    ghi, extra = solar.global_irradiance(station).clip(0), sun["ghi_extra"].values
    beam = (ghi - station["dhi"].values).clip(0, np.where(flat > _LOW_SUN, extra, 0))
    planes = []
    for tilt, incidence in zip(tilts, incidences, strict=True):
        ratio = incidence / np.maximum(flat, _LOW_SUN)
        # The sky's anisotropy, DNI over its extraterrestrial value, is the same ratio on the horizontal.
        sky = pvlib.irradiance.haydavies(tilt, 180, ghi - beam, beam, np.maximum(extra, 1e-9), projection_ratio=ratio)
        planes.append(beam * ratio + sky + pvlib.irradiance.get_ground_diffuse(tilt, ghi, ALBEDO))
    coords = {"tilt": list(tilts), **station["dhi"].coords}
    return xr.DataArray(planes, coords, ("tilt", "time"), "ghi", {"units": "W m-2"})
