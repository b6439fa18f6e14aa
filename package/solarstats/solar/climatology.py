"""Daily means through the year, for many places at once: the top of the atmosphere, and a clear sky.

A climatology has a `day` dimension of 365, into which `calendars.day_index` places a day of any calendar.
"""

from functools import cache
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pvlib
import xarray as xr

from solarstats.errors import InputError
from solarstats.solar import clearsky
from solarstats.timeseries import calendars
from solarstats.timeseries.calendars import DAYS

_NODES = np.arange(0, DAYS, 5)  # the days on which the clear sky is worked out; the rest are interpolated
_SAMPLES = 12  # of the sun's height, from noon to sunset
_LONGEST_HOLE = 10  # days of the year that a clear-sky field may lack


def extraterrestrial(lat: xr.DataArray) -> xr.DataArray:
    """The daily mean irradiance on the horizontal above the atmosphere, in W/m2."""
    return _by_place(_extraterrestrial, lat)


def clear_sky(lat: xr.DataArray, lon: xr.DataArray) -> xr.DataArray:
    """The daily mean GHI of Ineichen and Perez, with pvlib's maps of turbidity and altitude, in W/m2."""
    return _by_place(_clear_sky, *xr.broadcast(lat, lon))


def of_field(field: xr.DataArray) -> xr.DataArray:
    """The mean of a daily field for each day of the year, over its years."""
    day = calendars.day_index(field["time"])
    held = np.unique(day)
    if np.diff(held, append=held[0] + DAYS).max() > _LONGEST_HOLE:
        raise InputError(f"the clear sky covers only {held.size} days of the year; give a whole year of it, or none")

    def means(values: np.ndarray) -> np.ndarray:
        result = np.full((*values.shape[:-1], DAYS), np.nan)
        for number in held:
            part = values[..., day == number].astype(float)
            count = np.sum(~np.isnan(part), axis=-1)
            result[..., number] = np.nansum(part, axis=-1) / np.where(count, count, np.nan)
        # Days that a short calendar skips, or that are missing in every year, lie between their neighbours.
        known = np.where(np.isnan(result), np.nan, np.arange(DAYS, dtype=float))
        before = np.nan_to_num(np.fmax.accumulate(known, axis=-1), nan=-1).astype(int)
        after = np.nan_to_num(np.fmin.accumulate(known[..., ::-1], axis=-1)[..., ::-1], nan=-1).astype(int)
        before, after = np.where(before < 0, after, before), np.where(after < 0, before, after)
        share = (np.arange(DAYS) - before) / np.maximum(after - before, 1) * (after > before)
        filled = (1 - share) * np.take_along_axis(result, before, -1) + share * np.take_along_axis(result, after, -1)
        return np.where(np.maximum(after - np.arange(DAYS), np.arange(DAYS) - before) <= _LONGEST_HOLE, filled, np.nan)

    return xr.apply_ufunc(
        means,
        field.chunk(time=-1) if field.chunks else field,
        input_core_dims=[["time"]],
        output_core_dims=[["day"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"day": DAYS}},
    )


def _by_place(function: object, *places: xr.DataArray) -> xr.DataArray:
    return xr.apply_ufunc(
        function,  # type: ignore[arg-type]
        *places,
        output_core_dims=[["day"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"day": DAYS}},
        keep_attrs=False,
    )


@cache
def _year() -> tuple[np.ndarray, np.ndarray]:
    """The sun's declination in radians and its irradiance, on each noon of a year midway between leap years."""
    noons = pd.date_range("2002-01-01 12:00", periods=DAYS, tz="UTC")
    _, _, declination = pvlib.spa.solar_position(noons.as_unit("s").asi8.astype(float), 0, 0, 0, 0, 0, 67, 0, sst=True)
    return np.radians(declination), pvlib.irradiance.get_extra_radiation(noons).to_numpy()


def _path(lat: np.ndarray, days: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """cos(zenith) = a + b cos(hour angle), and the hour angle of sunset."""
    lat, declination = np.radians(np.asarray(lat, dtype=float))[..., None], _year()[0][days]
    a, b = np.sin(lat) * np.sin(declination), np.cos(lat) * np.cos(declination)
    return a, b, np.arccos(np.clip(-a / np.maximum(b, 1e-12), -1, 1))


def _extraterrestrial(lat: np.ndarray) -> np.ndarray:
    a, b, sunset = _path(lat, slice(None))
    return np.maximum(_year()[1] * (a * sunset + b * np.sin(sunset)) / np.pi, 0)


def _clear_sky(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    lat, lon = np.broadcast_arrays(lat, lon)
    a, b, sunset = _path(lat, _NODES)
    code = _looked_up("Altitude.h5", "Altitude", lat, lon)
    altitude = np.where(code == 255, 0, 28 * code - 450)[..., None]
    months = _looked_up("LinkeTurbidities.h5", "LinkeTurbidity", lat, lon) / 20
    turbidity = months @ _cyclic((np.arange(12) + 0.5) * DAYS / 12 - 0.5)[:, _NODES]
    total = np.zeros(sunset.shape)
    for share in (np.arange(_SAMPLES) + 0.5) / _SAMPLES:
        cos_zenith = np.clip(a + b * np.cos(share * sunset), 0, 1)
        total += clearsky.ineichen(cos_zenith, turbidity, altitude, _year()[1][_NODES])["ghi"]
    # The share of the extraterrestrial irradiance changes slowly, and keeps a polar night at zero.
    extra = _extraterrestrial(lat)
    share = total * sunset / (np.pi * _SAMPLES) / np.maximum(extra[..., _NODES], 1e-9)
    return np.minimum(share, 1) @ _cyclic(_NODES) * extra


def _cyclic(nodes: np.ndarray) -> np.ndarray:
    """The matrix that interpolates from some days of the year to all of them."""
    return np.array([np.interp(np.arange(DAYS), nodes, unit, period=DAYS) for unit in np.eye(nodes.size)])


def _looked_up(file: str, name: str, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Values from one of pvlib's maps, which have 12 cells to a degree. Its own look-up takes one place at a time."""
    row = np.clip(np.round((90 - lat) * 12 - 0.5), 0, 2159).astype(int)
    column = np.clip(np.round((lon + 180) % 360 * 12 - 0.5), 0, 4319).astype(int)
    with h5py.File(Path(pvlib.__file__).parent / "data" / file) as maps:
        window = maps[name][row.min() : row.max() + 1, column.min() : column.max() + 1]
    return window[row - row.min(), column - column.min()].astype(float)
