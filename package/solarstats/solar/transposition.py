"""The beam on a plane, and the irradiance on one that faces the equator."""

from collections.abc import Sequence

import numpy as np
import pvlib
import xarray as xr

from solarstats.errors import InputError
from solarstats.solar.clearsky import ineichen
from solarstats.solar.position import SunPath, altitude_of, geometry
from solarstats.timeseries.axis import HOUR, interval_of

ALBEDO = 0.2
_LOW_SUN = 0.05  # cos(zenith); under 3 degrees high, a beam cannot be told from the sky around it


def tilted(station: xr.Dataset, tilts: Sequence[float]) -> xr.DataArray:
    """By `tilt` in degrees, from a station's `ghi` and `dhi`, with the sky of Hay and Davies. A flat plane gets GHI.

    Within each interval the beam is taken to rise and fall as a clear sky's does, so the step may be up to a day.
    """
    if "dhi" not in station or not ("ghi" in station or "dni" in station):
        raise InputError("a tilted plane needs ghi and dhi; get dhi from separate")
    sun = geometry(station)
    flat, *incidences = beam_weighted(station, [0, *tilts])
    ghi, extra = global_irradiance(station).clip(0), sun["ghi_extra"].values
    beam = (ghi - station["dhi"].values).clip(0, np.where(flat > _LOW_SUN, extra, 0))
    planes = []
    for tilt, incidence in zip(tilts, incidences, strict=True):
        ratio = incidence / np.maximum(flat, _LOW_SUN)
        # The sky's anisotropy, DNI over its extraterrestrial value, is the same ratio on the horizontal.
        sky = pvlib.irradiance.haydavies(tilt, 180, ghi - beam, beam, np.maximum(extra, 1e-9), projection_ratio=ratio)
        planes.append(beam * ratio + sky + pvlib.irradiance.get_ground_diffuse(tilt, ghi, ALBEDO))
    coords = {"tilt": list(tilts), **station["dhi"].coords}
    return xr.DataArray(planes, coords, ("tilt", "time"), "ghi", {"units": "W m-2"})


def beam_cosine(station: xr.Dataset) -> np.ndarray:
    """The cos(zenith) that turns an interval's mean DNI into its mean beam on the horizontal.

    Up to an hour it is the plain mean. Over a longer interval the beam comes mostly while the sun is high, and not at
    all by night, so the mean is weighted by a clear sky's DNI.
    """
    if interval_of(station) <= HOUR:
        return geometry(station)["cos_zenith"].values
    return beam_weighted(station, [0.0])[0]


def beam_weighted(station: xr.Dataset, tilts: Sequence[float]) -> np.ndarray:
    """For each plane that faces the equator, the cosine of the angle of incidence, with 0 for a sun behind it.

    It is the mean over each interval, weighted by a clear sky's DNI.
    """
    sun = SunPath(station)
    altitude, turbidity = altitude_of(station), sun.turbidity()
    total, weights = np.zeros((len(tilts), sun.middle.size)), np.zeros(sun.middle.size)
    for offset, cos_zenith in zip(sun.offsets, sun.samples(), strict=True):
        up = cos_zenith > 0
        dni = ineichen(cos_zenith[up], turbidity[up], altitude, sun.dni_extra[up])["dni"]
        weights[up] += dni
        # Such a plane is parallel to the ground at a latitude that is nearer the equator by its tilt.
        latitudes = sun.lat - np.copysign(tilts, sun.lat)[:, None]
        total[:, up] += dni * np.maximum(sun.cos_zenith(sun.middle[up] + offset, latitudes), 0)
    return total / np.where(weights > 0, weights, np.inf)


def global_irradiance(station: xr.Dataset) -> np.ndarray:
    """A station's GHI, or the sum of its components if it has only those, as the result of `separate` has."""
    if "ghi" in station:
        return station["ghi"].values
    return station["dhi"].values + station["dni"].values * beam_cosine(station)
