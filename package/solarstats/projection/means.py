"""Means over the calendar, and the electricity that they make."""

import calendar

import numpy as np
import pandas as pd
import xarray as xr

from solarstats.errors import InputError
from solarstats.solar.diurnal import daily_means
from solarstats.spatial.grids import Labelled, as_field
from solarstats.timeseries import calendars, quantities

MONTHS = tuple(calendar.month_abbr[1:])
SEASONS = {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)}
_PERIODS = {"Year": range(1, 13), **SEASONS, **{name: (month,) for month, name in enumerate(MONTHS, start=1)}}
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_DAYS = np.array([np.isin(np.arange(1, 13), months) * _MONTH_DAYS for months in _PERIODS.values()])
_LEAST_DAYS = 20  # of a month


def multi_year_means(field: Labelled) -> xr.DataArray:
    """Take each calendar day's mean of a daily `field`, over the years that have it.

    Returns a DataArray in the field's units, whose `time` is the 365 days of 2001. 29 February is dropped. Such
    means vary less than single days do, so a correction that is fitted on them suits only other means.

    References
    ----------
    Magarreiro (2016), doctoral thesis, University of Lisbon, chapter 6.

    Examples
    --------
    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> days = xr.date_range("2023", "2024-12-31")
    >>> field = xr.DataArray(np.where(days.year == 2023, 100.0, 200.0), {"time": days})
    >>> means = ss.projection.multi_year_means(field)
    >>> means.sizes["time"], np.unique(means)
    (365, array([150.]))
    """
    field = as_field(field)
    calendars.check_daily(field, "the field")
    time = pd.date_range("2001", periods=calendars.DAYS, unit="ns")
    if field["time"].dt.calendar == "360_day":
        means = calendars.group_means(field, field["time"].dt.dayofyear.values - 1, 360, 1)
        means = means.isel(group=np.arange(calendars.DAYS) * 360 // calendars.DAYS)
    else:
        day = pd.Index(100 * time.month + time.day).get_indexer(calendars.dates(field["time"]) % 10_000)
        means = calendars.group_means(field, day, calendars.DAYS, 1)
    return means.rename(group="time").assign_coords(time=time).transpose(*field.dims).assign_attrs(field.attrs)


def monthly(field: xr.DataArray) -> xr.DataArray:
    """Means by `year` and `month`. Daily values need 20 days in a month; monthly ones pass through.

    Finer values become daily means first, or a gap by day would leave its night to count alone. Their gaps take the
    month's mean at that time of day.
    """
    if {"year", "month"} <= set(field.dims):
        return field
    if "time" not in field.dims or not calendars.has_dates(field["time"]):
        raise InputError("the field has no time dimension with dates; read it with read_grid")
    steps = np.abs(calendars.spacing(field["time"]))
    if steps.size and 0 < steps.min() < 86_400 and not (np.append(steps, 86_400) % steps.min()).any():
        field = daily_means(_with_usual_values(field))
    years, index = np.unique(field["time"].dt.year.values, return_inverse=True)
    group = 12 * index + field["time"].dt.month.values - 1
    means = calendars.group_means(field, group, 12 * years.size, _LEAST_DAYS if np.bincount(group).max() > 1 else 1)
    by_year = means.isel(group=xr.Variable(("year", "month"), np.arange(12 * years.size).reshape(-1, 12)))
    return by_year.assign_coords(year=years, month=np.arange(1, 13)).assign_attrs(field.attrs)


def _with_usual_values(field: xr.DataArray) -> xr.DataArray:
    """Gaps filled with the mean of their month at their time of day, if 20 days have a value then."""
    time = field["time"]
    month = 12 * time.dt.year.values + time.dt.month.values
    groups, group = np.unique(86_400 * month + calendars.seconds_of_day(time), return_inverse=True)
    usual = calendars.group_means(field, group, groups.size, _LEAST_DAYS)
    return field.fillna(usual.isel(group=xr.Variable("time", group)).variable).assign_attrs(field.attrs)


def by_period(months: xr.DataArray) -> xr.DataArray:
    """Means by `month` as means by `period`, which is NaN if it lacks a month."""
    days = xr.DataArray(_DAYS, {"period": list(_PERIODS), "month": np.arange(1, 13)})
    total, held = (xr.dot(days, part, dim="month") for part in (months.fillna(0), months.notnull()))
    return (total / days.sum("month")).where(held == days.sum("month"))


def period_means(field: Labelled) -> xr.DataArray:
    """Take the long-term means of `field`, which holds daily or monthly GHI in W/m2.

    Each calendar month is averaged first, so a record that lacks some winters is not too sunny. A month counts if it
    has 20 days.

    Returns a DataArray in the field's units by `period`: "Year", the seasons "DJF" to "SON", and "Jan" to "Dec". A
    period is NaN if one of its months is missing in every year.

    Examples
    --------
    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> days = xr.date_range("2021", "2022-12-31")
    >>> field = xr.DataArray(np.where(days.month == 7, 300.0, 208.0), {"time": days})
    >>> ss.projection.period_means(field).sel(period=["Jul", "JJA"]).values.round(6)
    array([300., 239.])
    """
    field = as_field(field)
    months = monthly(field)
    mean = months.sum("year") / months.count("year").where(lambda count: count > 0)
    means = by_period(mean).drop_attrs(deep=False).assign_attrs(units=field.attrs.get("units", "W m-2"))
    return quantities.labelled(means, field)


def pv_yield(means: xr.DataArray, performance_ratio: float = 0.75) -> xr.DataArray:
    r"""Find the yield of a horizontal array: the performance ratio times the irradiation.

    Parameters
    ----------
    means
        Long-term means in W/m2, such as `period_means` gives.
    performance_ratio
        The share that is left after the system's losses.

    Returns
    -------
    DataArray
        kWh per kWp in each `period`, or in a year if `means` has no such coordinate.

    Notes
    -----
    A mean irradiance :math:`G` (W/m²) over :math:`n` days, at the performance ratio :math:`PR`, yields

    .. math:: Y = PR \, \frac{G}{1000\ \mathrm{W/m^2}} \times 24\,n\ \mathrm{h}

    References
    ----------
    Magarreiro (2016), doctoral thesis, University of Lisbon, section 4.4.

    Examples
    --------
    200 W/m2 for 8,766 hours is 1,753 kWh/m2, and three quarters of that is the yield.

    >>> import xarray as xr
    >>> import solarstats as ss
    >>> round(float(ss.projection.pv_yield(xr.DataArray(200.0))))
    1315
    """
    if not 0 < performance_ratio <= 1:
        raise InputError(f"performance_ratio is {performance_ratio!r}; give a share such as 0.75")
    if "time" in means.dims:
        raise InputError("pv_yield takes long-term means; give it the period_means of this field")
    quantities.check_ghi(means, "means", quantities.CHANGE, quantities.CLEAR_SKY, quantities.TILTED, quantities.SPREAD)
    days = xr.DataArray(_DAYS.sum(axis=1), {"period": list(_PERIODS)})
    days = days.sel(period=means["period"]) if "period" in means.coords else days[0].drop_vars("period")
    return (means * performance_ratio * days * 24 / 1000).rename("pv_yield").assign_attrs(units="kWh/kWp")
