"""The sun's course through the day, over many places and in any calendar, and a field's daily means."""

import re
from datetime import timedelta

import numpy as np
import xarray as xr
from pvlib import solarposition

from solarstats.errors import InputError, warn
from solarstats.timeseries import quantities, units
from solarstats.timeseries.calendars import DAY_SECONDS, has_short_intervals, spacing

_SPARSEST_SAMPLES = 3 * 3600  # seconds apart, that still follow the sun through a day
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


def daily_means(field: xr.DataArray, utc_offset: float = 0.0) -> xr.DataArray:
    """Take a field's daily means, in any calendar. For a station, use `average`.

    Parameters
    ----------
    field
        Evenly spaced values along `time`. Daily ones pass through. Radiation more than 3 hours apart must be means
        over the whole step, as `read_grid` or the attribute `cell_methods` shows; samples give NaN, with a warning.
    utc_offset
        The hours by which the days' clock is ahead of UTC. By default they run from midnight UTC, as climate models'
        do.

    Returns
    -------
    DataArray
        The means under their dates, in the field's units. A day that lacks a value is NaN, except in hourly or finer
        GHI with `lat` and `lon`: there a missing night is zero, and gaps that hold up to 5 % of the day's clear-sky
        irradiation take the clear-sky index of the rest of the day.

    Examples
    --------
    >>> import pandas as pd
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> time = pd.date_range("2024-06-01 03:00", periods=6, freq="6h")
    >>> ss.daily_means(xr.DataArray([0.0, 500, 700, 0, 0, 400], {"time": time})).values
    array([300.,  nan])
    """
    if not isinstance(field, xr.DataArray) or "time" not in field.dims:
        raise InputError("the field is no DataArray along time; read it with read_grid, or use average for a station")
    field = field if field.indexes["time"].is_monotonic_increasing else field.sortby("time")
    steps = spacing(field["time"])
    if steps.size and steps.min() >= DAY_SECONDS and not has_short_intervals(field):
        return field
    step = min(steps.min(), DAY_SECONDS) if steps.size else 0
    if step <= 0 or DAY_SECONDS % step or (steps % step).any():
        raise InputError("its steps do not divide a day evenly; resample it to one step first")
    offset = timedelta(seconds=round(utc_offset * 3600))
    values, stamps = _by_day(field, timedelta(seconds=step), offset)
    if not _represents_the_day(field, step):
        means = xr.full_like(values.isel(step_of_day=0), np.nan)
    elif step <= 3600 and {"lat", "lon"} <= set(field.coords) and _follows_the_sun(field):
        sun_and_place = (*sun_angles(stamps), field["lat"].variable, field["lon"].variable)
        means = xr.apply_ufunc(
            mean_of_day,
            values,
            *sun_and_place,
            input_core_dims=[["step_of_day"]] * 3 + [[], []],
            dask="parallelized",
            output_dtypes=[values.dtype],
        )
    else:
        means = values.mean("step_of_day", skipna=False)
    days = means.indexes["time"]
    every = xr.date_range(days[0], days[-1], calendar=field["time"].dt.calendar, use_cftime=days.dtype == object)
    means = means if every.size == days.size else means.reindex(time=every)
    attrs = {key: value for key, value in field.attrs.items() if key != "step_seconds"}
    return means.drop_attrs(deep=False).assign_attrs(attrs, cell_methods="time: mean").rename(field.name)


def _by_day(field: xr.DataArray, step: timedelta, offset: timedelta) -> tuple[xr.DataArray, xr.DataArray]:
    """The values by date (`time`) and `step_of_day`, with NaN where a stamp is absent; and the stamps in UTC."""
    local, count = field.indexes["time"] + offset, timedelta(days=1) // step
    days, first = local.floor("D").unique(), (local[0] - local.floor("D")[0]) % step
    stamps = np.column_stack([(days + (first + number * step - offset)).values for number in range(count)])
    field = field.astype(np.result_type(field.dtype, np.float32), copy=False)
    field = field.drop_vars([name for name, coord in field.coords.items() if name != "time" and "time" in coord.dims])
    field = field if stamps.size == local.size else field.reindex(time=stamps.ravel())
    if field.chunks:
        field = field.chunk(time=max(max(field.chunksizes["time"]) // count, 1) * count)
    values = field.drop_vars("time").coarsen(time=count).construct(time=("time", "step_of_day"))
    return values.assign_coords(time=days), xr.DataArray(stamps, dims=("time", "step_of_day"))


def _is_radiation(field: xr.DataArray) -> bool:
    return quantities.is_ghi(field) or units.canonical(str(field.attrs.get("units"))) is not None


def _follows_the_sun(field: xr.DataArray) -> bool:
    return _is_radiation(field) and quantities.other_than_ghi(field) in (None, quantities.CLEAR_SKY)


def _represents_the_day(field: xr.DataArray, step: float) -> bool:
    """Whether the mean of values `step` seconds apart is their day's. It warns if not, or if they do not say."""
    if step <= _SPARSEST_SAMPLES or not _is_radiation(field):
        return True
    said = f"{field.name or 'the field'} has a value every {step / 3600:g} hours"
    methods = str(field.attrs.get("cell_methods", ""))
    if has_short_intervals(field, step) or "time: point" in methods:
        warn(f"{said}, and such samples do not represent a day, so its daily means are NaN; give one every 3 hours")
        return False
    if "step_seconds" not in field.attrs and not re.search("time: (mean|sum)", methods):
        warn(f"{said}, so its daily means are wrong unless each is a mean over them; give time bounds, or finer values")
    return True
