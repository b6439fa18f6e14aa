"""The sun's course through the day, over many places and in any calendar. For one station, `solar` is more exact."""

import numpy as np
import xarray as xr
from pvlib import solarposition

_MOST_MISSING = 0.05  # of a day's clear-sky irradiation


def sun_angles(time: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The sun's declination and its hour angle at Greenwich in radians, by Spencer's (1971) series."""
    hours = time.dt.hour + time.dt.minute / 60
    day = 1 + 365 * (time.dt.dayofyear - 1 + hours / 24) / time.dt.days_in_year
    solar_hours = hours + solarposition.equation_of_time_spencer71(day) / 60
    return solarposition.declination_spencer71(day), np.pi * (solar_hours / 12 - 1)


def cos_zenith(declination: np.ndarray, hour_angle: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """From `sun_angles` and a place in degrees, all of which broadcast. It is zero at night."""
    lat, local = np.radians(lat), hour_angle + np.radians(lon)
    return np.maximum(np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * np.cos(local), 0)


def mean_of_day(
    ghi: np.ndarray, declination: np.ndarray, hour_angle: np.ndarray, lat: np.ndarray, lon: np.ndarray
) -> np.ndarray:
    """The mean along the last axis, which holds the steps of one day.

    Missing values take the clear-sky index of the rest of their day, and so are zero at night. A day is NaN if they
    hold over 5 % of its clear-sky irradiation.
    """
    means = np.array(ghi.mean(axis=-1))
    gappy = np.isnan(means) & ~np.isnan(ghi).all(axis=-1)
    sun_and_place = (declination, hour_angle, np.asarray(lat)[..., None], np.asarray(lon)[..., None])
    height = cos_zenith(*(np.broadcast_to(each, ghi.shape)[gappy] for each in sun_and_place))
    clear = height * np.exp(-0.059 / np.maximum(height, 1e-3))  # Haurwitz's clear sky, but for its constant factor
    values = ghi[gappy]
    total, whole = np.nansum(values, axis=-1), clear.sum(axis=-1)
    missing = np.sum(clear, axis=-1, where=np.isnan(values)) / np.where(whole > 0, whole, 1)
    # Irradiance at night shows a clock that is not UTC, by which a missing noon might pass for a night.
    at_night = np.nansum(values * (height == 0), axis=-1) > _MOST_MISSING * np.abs(total) + ghi.shape[-1]
    usable = (missing <= _MOST_MISSING) & ~at_night
    means[gappy] = total / np.where(usable, 1 - missing, np.nan) / ghi.shape[-1]
    return means
