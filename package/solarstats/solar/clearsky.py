"""The clear sky at a station, averaged over each interval."""

import numpy as np
import pvlib
import xarray as xr

from solarstats.solar.position import SunPath, altitude_of, as_dataset

_HIGHEST_FITTED = 2500.0  # metres; a little higher, Ineichen's factor 0.868 + 0.0000509 h passes 1


def clear_sky(station: xr.Dataset) -> xr.Dataset:
    """Find Ineichen and Perez's clear sky at one `station`, with pvlib's turbidity climatology.

    Returns a Dataset of `ghi_clear`, `dni_clear` and `dhi_clear` in W/m2, averaged over each interval.

    The model's empirical terms grow with altitude until they pass the extraterrestrial irradiance. So above 2,500 m
    they keep their values for that height, and only the air mass goes on falling.

    Examples
    --------
    >>> import pandas as pd
    >>> import pvlib
    >>> import solarstats as ss
    >>> index = pd.date_range("2024-06-20 12:00", periods=2, freq="min", tz="UTC")
    >>> station = ss.from_pandas(pd.Series(900.0, index), lat=50, lon=0, altitude=0, label="instant")
    >>> theirs = pvlib.location.Location(50, 0, altitude=0).get_clearsky(index)["ghi"]
    >>> ss.metrics.mae(ss.solar.clear_sky(station).ghi_clear, theirs) < 0.1
    True
    """
    sun = SunPath(station)
    altitude = altitude_of(station)
    turbidity = sun.turbidity()
    totals = {name: np.zeros(sun.middle.size) for name in ("ghi", "dni", "dhi")}
    for cos_zenith in sun.samples():
        up = cos_zenith > 0
        sky = ineichen(cos_zenith[up], turbidity[up], altitude, sun.dni_extra[up])
        for name, total in totals.items():
            total[up] += sky[name] / sun.offsets.size
    return as_dataset(station, **{f"{name}_clear": (total, "W m-2") for name, total in totals.items()})


def ineichen(
    cos_zenith: np.ndarray, turbidity: np.ndarray, altitude: np.ndarray | float, dni_extra: np.ndarray
) -> dict[str, np.ndarray]:
    """pvlib's clear-sky `ghi`, `dni` and `dhi` for a sun above the horizon, with refraction."""
    pressure = pvlib.atmosphere.alt2pres(altitude)
    elevation = np.degrees(np.arcsin(cos_zenith))
    apparent = 90 - elevation - pvlib.spa.atmospheric_refraction_correction(pressure / 100, 12.0, elevation, 0.5667)
    airmass = pvlib.atmosphere.get_absolute_airmass(pvlib.atmosphere.get_relative_airmass(apparent), pressure)
    return pvlib.clearsky.ineichen(apparent, airmass, turbidity, np.minimum(altitude, _HIGHEST_FITTED), dni_extra)


def linke_turbidity(station: xr.Dataset) -> np.ndarray:
    """pvlib's climatology at the station, for each interval."""
    return SunPath(station).turbidity()
