"""Time in any calendar (standard, noleap, 360_day). A season is a position in the year."""

import re
from datetime import timedelta
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from solarstats import diurnal, quantities, units
from solarstats.errors import InputError, warn

DAYS = 365  # the length of a climatology, whatever the calendar
_DAY_SECONDS = 86_400
_SPARSEST_SAMPLES = 3 * 3600  # seconds apart, that still follow the sun through a day


def position(time: xr.DataArray) -> np.ndarray:
    """How far through its year the middle of each day lies, from 0 to 1."""
    return ((time.dt.dayofyear - 0.5) / time.dt.days_in_year).values


def day_index(time: xr.DataArray) -> np.ndarray:
    """Each day's place in a climatology of 365."""
    return (position(time) * DAYS).astype(np.int64)


def spacing(time: xr.DataArray) -> np.ndarray:
    """Seconds from each stamp to the next."""
    return np.diff(time.values).astype("timedelta64[ms]").astype(float) / 1000


def seconds_of_day(time: xr.DataArray) -> np.ndarray:
    """Seconds from midnight to each stamp."""
    return 3600 * time.dt.hour.values + 60 * time.dt.minute.values + time.dt.second.values


def has_dates(time: xr.DataArray) -> bool:
    """Whether an array holds dates, of any calendar."""
    return hasattr(getattr(time, "dt", None), "month")


def is_daily(time: xr.DataArray) -> bool:
    """Whether the stamps are whole days apart, and some of them one."""
    steps = spacing(time)
    return bool(steps.size and steps.min() == _DAY_SECONDS and not (steps % _DAY_SECONDS).any())


def check_daily(field: xr.DataArray, name: str) -> None:
    """Refuse a field that is not of days in order."""
    if "time" not in field.indexes or not has_dates(field["time"]):
        raise InputError(f"{name} has no time dimension with dates; read it with read_grid")
    steps = spacing(field["time"])
    if field.sizes["time"] == 0:
        raise InputError(f"{name} holds no days; check the period")
    if (steps <= 0).any():
        raise InputError(f"{name} has dates that repeat or run backward; sort it by time")
    if steps.size and steps.min() < _DAY_SECONDS:
        raise InputError(f"{name} has values less than a day apart; take daily_means first")
    if steps.size and steps.min() > 27 * _DAY_SECONDS:
        raise InputError(f"{name} has values a month or more apart; give daily values")
    if has_short_intervals(field):
        raise InputError(f"{name} holds only a part of each day; give every hour, and take daily_means")


def years(field: xr.DataArray, first: int, last: int) -> xr.DataArray:
    """The part of a field from one year to another, both included."""
    year = field["time"].dt.year.values
    return field.isel(time=slice(np.searchsorted(year, first), np.searchsorted(year, last, side="right")))


def spans(years: Any, name: str) -> list[list[int]]:
    """First and last years, from a pair, several pairs, or text like "2070-2100"."""
    found = [int(year) for year in re.findall(r"\d+", " ".join(map(str, np.array(years, dtype=object).ravel())))]
    pairs = [found[at : at + 2] for at in range(0, len(found), 2)]
    if not found or len(found) % 2 or any(first > last for first, last in pairs):
        raise InputError(f"the years of {name} are {years!r}; give a first and a last, like [2070, 2100]")
    return pairs


def span(field: xr.DataArray) -> str:
    """The first and last date, as text."""
    return " to ".join(field["time"][[0, -1]].dt.strftime("%Y-%m-%d").values)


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
    if steps.size and steps.min() >= _DAY_SECONDS and not has_short_intervals(field):
        return field
    step = min(steps.min(), _DAY_SECONDS) if steps.size else 0
    if step <= 0 or _DAY_SECONDS % step or (steps % step).any():
        raise InputError("its steps do not divide a day evenly; resample it to one step first")
    offset = timedelta(seconds=round(utc_offset * 3600))
    values, stamps = _by_day(field, timedelta(seconds=step), offset)
    if not _represents_the_day(field, step):
        means = xr.full_like(values.isel(step_of_day=0), np.nan)
    elif step <= 3600 and {"lat", "lon"} <= set(field.coords) and _follows_the_sun(field):
        sun_and_place = (*diurnal.sun_angles(stamps), field["lat"].variable, field["lon"].variable)
        means = xr.apply_ufunc(
            diurnal.mean_of_day,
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


def has_short_intervals(field: xr.DataArray, step: float = _DAY_SECONDS) -> bool:
    """Whether its values are of intervals that leave out much of each `step`, as a few hours of each day do.

    Resampling keeps the attribute `step_seconds` but moves the stamps off those intervals' middles.
    """
    interval = field.attrs.get("step_seconds", step)
    return 0 < interval <= step / 2 and bool((seconds_of_day(field["time"]) % interval == interval / 2).all())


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


def dates(time: xr.DataArray) -> np.ndarray:
    """Dates of any calendar as numbers like 20240229."""
    index = time.to_index()
    return np.asarray(10_000 * index.year + 100 * index.month + index.day, dtype=np.int64)


def paired(*fields: xr.DataArray) -> list[xr.DataArray]:
    """Daily fields of any calendars on the dates that they all have, under the first one's stamps."""
    each = [dates(field["time"]) for field in fields]
    shared = reduce(np.intersect1d, each)
    parts = [field.isel(time=np.searchsorted(own, shared)) for field, own in zip(fields, each, strict=True)]
    return [part.assign_coords(time=parts[0]["time"].variable) for part in parts]


def group_means(field: xr.DataArray, group: np.ndarray, count: int, least: int) -> xr.DataArray:
    """The mean of each `group` of days that has `least` values. Days in group -1 are left out."""
    used = np.flatnonzero(group >= 0)
    members = sparse.csr_array((np.ones(used.size), (group[used], used)), (count, group.size))

    def means(values: np.ndarray) -> np.ndarray:
        rows = np.moveaxis(values, -1, 0).reshape(group.size, -1)
        held = np.isfinite(rows)
        total, number = members @ np.where(held, rows, 0), members @ held
        return (total / np.where(number >= least, number, np.nan)).T.reshape(*values.shape[:-1], count)

    return xr.apply_ufunc(
        means,
        field.chunk({dim: -1 if dim == "time" else "auto" for dim in field.dims}) if field.chunks else field,
        input_core_dims=[["time"]],
        output_core_dims=[["group"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"group": count}},
    )
