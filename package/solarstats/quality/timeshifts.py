"""Checking a record's clock against the sun."""

from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from solarstats.timeseries.axis import MINUTE, change_points, step_of

_SHIFTS = np.arange(-240, 241)  # minutes
_OUTLIER = 25  # minutes; no day counts as further than this from its period's shift
_CHANGE_COST = 50  # minutes, summed over days, that a change of shift must explain
_LEAST_CHANGE = 10  # minutes; a pyranometer that is a degree off level can cause nearly as much
_LEAST_CONSTANT = 20.0  # minutes; for a shift that never changes, since a horizon or a longitude could cause less


def daily_shifts(station: xr.Dataset, sun: xr.Dataset) -> pd.Series:
    """Minutes by which the centre of GHI follows the sun's, on each clear and complete day."""
    if station.sizes["time"] > 200_000:  # a long record of minutes shows its clock as well in every fifth one
        every = {"time": slice(None, None, max(5 * MINUTE // step_of(station), 1))}
        station, sun = station.isel(every), sun.isel(every)
    ghi, extra, first = station["ghi"].values, sun["ghi_extra"].values, int(sun["solar_day"].min())
    day, hour = sun["solar_day"].values - first, sun["solar_time"].values
    present = ~np.isnan(ghi)
    ghi, seen = np.where(present, np.maximum(ghi, 0), 0), present * extra

    def daily(values: np.ndarray) -> np.ndarray:
        return np.bincount(day, values) + 1e-12

    noon = daily(seen * hour) / daily(seen)
    offset = daily(ghi * hour) / daily(ghi) - noon
    # Cloud on one side of noon moves the centre too, but then no shifted clear day fits the curve.
    clock = 24 * day + hour
    shape = present * np.interp(clock - offset[day], clock, extra**1.2)
    fit = daily(ghi * shape) ** 2 / (daily(ghi**2) * daily(shape**2))
    whole = (daily(seen) > 0.95 * daily(extra)) & (np.abs(noon - 12) < 0.25)
    clear = whole & (fit > 0.995) & (daily(ghi) > 0.5 * daily(seen))
    return pd.Series(60 * offset[clear], pd.to_datetime(first + np.flatnonzero(clear), unit="D"))


def periods(shifts: pd.Series) -> pd.DataFrame:
    """Split the clear days into periods of one shift: the `first` and `last` day, their number, and the `minutes`."""
    edges = change_points(shifts.to_numpy()[:, None], _SHIFTS, _OUTLIER, _CHANGE_COST)
    parts = [shifts.iloc[start:end] for start, end in pairwise(edges)]
    rows = [(part.index[0], part.index[-1], len(part), part.median()) for part in parts]
    return pd.DataFrame(rows, columns=["first", "last", "days", "minutes"])


def wrong_periods(station: xr.Dataset, sun: xr.Dataset) -> pd.DataFrame:
    """Those `periods` in which the clock is off, with the `fault` in words and its `advice`."""
    found = periods(daily_shifts(station, sun))
    change = np.ptp(found["minutes"]) if len(found) else 0
    if change < _LEAST_CHANGE:
        least, advice = _LEAST_CONSTANT, "check tz, label and lon"
    elif change > 45:
        least, advice = _LEAST_CONSTANT, "check tz and label, and whether the clock follows daylight saving"
    else:
        least, advice = _LEAST_CHANGE / 2, "the clock or the time label changed, so read the parts one by one"
    wrong = found[found["minutes"].abs() > least]
    faults = [
        f"runs {abs(shift):.0f} minutes {'behind' if shift > 0 else 'ahead of'} the sun" for shift in wrong["minutes"]
    ]
    return wrong.assign(fault=faults, advice=advice)


def describe(wrong: pd.DataFrame) -> str:
    """The `wrong_periods` as a warning."""
    longest = wrong.loc[wrong["days"].idxmax()]
    others = f", and is off in {len(wrong) - 1} more period{'s' if len(wrong) > 2 else ''}" if len(wrong) > 1 else ""
    when = f"from {longest['first']:%Y-%m-%d} to {longest['last']:%Y-%m-%d}"
    return f"on the clear days {when} GHI {longest['fault']}{others}; {longest['advice']}"
