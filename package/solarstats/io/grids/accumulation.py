"""Over what time a gridded file's values were summed or averaged. ERA5's files do not say, so the sun decides."""

import math
from datetime import timedelta

import numpy as np
import xarray as xr

from solarstats.errors import InputError, warn
from solarstats.solar import diurnal
from solarstats.spatial.grids import places, space_dims
from solarstats.timeseries import calendars, quantities, units

SINCE_MIDNIGHT = " since midnight"  # after a unit of energy
_ERA5_SUMS = ("ssrd", "ssrdc", "fdir", "cdir", "ssr", "ssrc", "tisr", "tsr", "strd", "strdc", "str")
_ERA5_MEANS = ("avg_sd", "avg_sn", "avg_td", "msdw", "msdr", "msn", "mtdw")  # how their names start
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_SOLAR_CONSTANT = 1410.0  # W/m2, at perihelion
_TWILIGHT = 30.0  # W/m2 that a value may exceed the extraterrestrial irradiance by
_BRIGHTEST_DAY = (0.35, 1.05)  # the range of its clearness index; too narrow to hold a value and its triple
_SAMPLE_DAYS, _SAMPLE_CELLS = 12, 64


def as_power(field: xr.DataArray, unit: str) -> xr.DataArray:
    """Radiation in W/m2. Where its intervals are known, `time` is their middle and `step_seconds` their length.

    A sum or a mean of ERA5's, and any other sum, ends at its stamp unless the file's bounds placed it.
    """
    name, bounded = str(field.name).lower(), field.attrs.get("stamps") == "middle"
    steps = calendars.spacing(field["time"]) if "time" in field.dims else np.array([])
    step = timedelta(seconds=steps.min()) if steps.size else None
    unit, from_midnight = unit.removesuffix(SINCE_MIDNIGHT), unit.endswith(SINCE_MIDNIGHT)
    period = None

    if units.is_energy(unit):
        if name in _ERA5_SUMS and not bounded and (step is None or step >= _DAY):
            raise InputError(
                f"{field.name} has a stamp a day or fewer, so it may sum an hour or a day; set units to J/m2/h or "
                "J/m2/day (ERA5-Land's value at 00:00 is the day before's total, so move those stamps back a day)"
            )
        if step is None or step > _DAY:
            raise InputError(f"{field.name} is energy, and its stamps do not show over what time; add /day to units")
        if bounded:
            width = timedelta(seconds=field.attrs.get("step_seconds", step.total_seconds()))
            period = width if width <= step / 2 else step
        elif step == _DAY:
            period = step
        elif from_midnight or (period := _period(field, unit, step)) is None:
            field, period = _per_step(field, step), step
    elif "time" not in field.dims or "step_seconds" in field.attrs:
        pass
    elif step is not None and step < _DAY:
        if name.startswith(_ERA5_MEANS):
            period = 3 * _HOUR if _is_ensemble(field, step) else _HOUR
        elif name in _ERA5_SUMS or units.period_of(unit) == step:
            period = units.period_of(unit)
    elif name in _ERA5_SUMS and not field["time"].dt.minute.any() and field["time"].dt.hour.all():
        period = units.period_of(unit)  # one hour of each day; a mean of the day's hours stands at 00:00 or 11:30

    factor = units.to_watts(unit, period or _DAY)
    field = field if factor == 1 else field.copy(data=field.data * factor)
    if period is None or period >= _DAY:
        return field
    field = field if bounded else field.assign_coords(time=field["time"].copy(data=field.indexes["time"] - period / 2))
    return field.assign_attrs(step_seconds=period.total_seconds())


def _period(field: xr.DataArray, unit: str, step: timedelta) -> timedelta | None:
    """The time that each value sums, or None if the sums run from midnight UTC, as ERA5-Land's do."""
    periods: list[timedelta | None] = [step]
    if _is_ensemble(field, step):
        periods = [3 * _HOUR]
    elif str(field.name).lower() in _ERA5_SUMS and step > _HOUR:
        # The reanalysis sums one hour however few were downloaded, and its ensemble sums three.
        periods = [_HOUR] if step % (3 * _HOUR) else [_HOUR, 3 * _HOUR]
    sample, day = _sample(field)
    joules = sample.values * units.to_watts(unit, timedelta(seconds=1))
    changes = np.diff(joules, axis=0)[np.diff(day) == 0] / (np.nanmax(np.abs(joules), initial=0) or 1)
    if (changes > 1e-4).any() and not (changes < -1e-4).any():
        periods.append(None)
    if len(periods) == 1 or not np.nan_to_num(joules).any():
        return periods[0]
    usual = None if None in periods and np.bincount(day).max() >= 4 else periods[0]
    if quantities.other_than_ghi(field) in (quantities.LONGWAVE, quantities.HEAT):  # the sun does not bound these
        fitting = [None] if usual is None else periods
    else:
        fitting = _likeliest({period: _brightest_day(joules, sample, day, period) for period in periods})
    if len(fitting) == 1:
        return fitting[0]
    named = {each: repr(unit + (f"/{each / _HOUR:g}h" if each else SINCE_MIDNIGHT)) for each in [*periods, step]}
    fix = (
        f"set units (--units) to {' or '.join(named.values())} "
        "(ERA5 sums 1 h, its ensemble 3 h, ERA5-Land from midnight)"
    )
    if fitting:
        raise InputError(
            f"{field.name} does not say over what time it is summed, and the sun does not settle it; {fix}"
        )
    warn(
        f"{field.name} passes the extraterrestrial irradiation however it is summed, and is taken as {named[usual]}; "
        f"check that its time is UTC, or {fix}"
    )
    return usual


def _is_ensemble(field: xr.DataArray, step: timedelta) -> bool:
    """Whether it is ERA5's ensemble: its members, their mean or their spread."""
    said = field.sizes.get("number", 1) > 1 or field.attrs.get("GRIB_dataType") in ("em", "es")
    return said and str(field.name).lower().startswith(_ERA5_SUMS + _ERA5_MEANS) and not step % (3 * _HOUR)


def _sample(field: xr.DataArray) -> tuple[xr.DataArray, np.ndarray]:
    """A dozen days through the record at some cells, and the number of each stamp's day. 00:00 ends a day."""
    day = (field.indexes["time"] - timedelta(seconds=1)).floor("D").factorize()[0]
    chosen = np.flatnonzero(np.isin(day, np.linspace(0, day[-1], _SAMPLE_DAYS).round()))
    space = space_dims(field)
    sample = field.isel(time=chosen).transpose("time", ..., *space)
    # Cells are picked among those with values, since ERA5-Land has none at sea.
    held = sample.isel(time=-1).notnull().any(set(field.dims) - {"time", *space}).values
    cells = np.flatnonzero(held) if held.any() else np.arange(held.size)
    cells = cells[:: math.ceil(cells.size / _SAMPLE_CELLS)]
    index = np.unravel_index(cells, held.shape) if space else ()
    sample = sample.isel({dim: xr.Variable("cell", at) for dim, at in zip(space, index, strict=True)})
    return sample.transpose("time", ..., *space_dims(sample)).compute(), day[chosen]


def _likeliest(clearness: dict[timedelta | None, float]) -> list[timedelta | None]:
    """The periods that the sun allows, given the clearness index of the brightest day under each."""
    dimmest, brightest = _BRIGHTEST_DAY
    possible = [period for period, index in clearness.items() if index <= brightest]
    if bright := [period for period in possible if clearness[period] >= dimmest]:
        return bright
    # An overcast spell: a longer period would make it darker still.
    return possible if None in possible else possible[:1]


def _brightest_day(joules: np.ndarray, sample: xr.DataArray, day: np.ndarray, period: timedelta | None) -> float:
    """Its clearness index if the sums are over `period`; infinite if one passes the extraterrestrial irradiation."""
    time = sample["time"]
    seconds = np.full(time.size, period.total_seconds()) if period else _since_midnight(time)
    column = (-1, *[1] * (joules.ndim - 1))
    declination, hour_angle = (angle.values.reshape(column) for angle in diurnal.sun_angles(time))
    seconds = seconds.reshape(column)
    lat, lon = (axis.values for axis in places(sample))
    earlier = (np.arange(48) + 0.5) / 48
    heights = [
        diurnal.cos_zenith(declination, hour_angle - 2 * np.pi * share * seconds / 86_400, lat, lon)
        for share in earlier
    ]
    extra = np.where(np.isnan(joules), 0, _SOLAR_CONSTANT * np.mean(heights, axis=0) * seconds)
    if (joules > extra + _TWILIGHT * seconds).any():
        return np.inf
    starts = np.flatnonzero(np.diff(day, prepend=-1))
    ground, top = (np.add.reduceat(each, starts) for each in (np.nan_to_num(joules), extra))
    sunlit = top > top.max() / 4
    return float((ground[sunlit] / top[sunlit]).max(initial=0))


def _since_midnight(time: xr.DataArray) -> np.ndarray:
    """In seconds, of which 00:00 has a whole day's."""
    return (calendars.seconds_of_day(time) - 1) % 86_400 + 1


def _per_step(field: xr.DataArray, step: timedelta) -> xr.DataArray:
    """Sums from midnight as sums over each step; NaN where the step before is absent, or on the day before."""
    time, length = field["time"], step.total_seconds()
    since_midnight = _since_midnight(time)
    follows = np.append(False, calendars.spacing(time) == length) & (since_midnight > length)
    change = field - field.shift(time=1).where(xr.DataArray(follows, dims="time"))
    change = change if quantities.is_signed(field) else change.clip(min=0)
    return field.where(xr.DataArray(since_midnight == length, dims="time"), change).assign_attrs(field.attrs)
