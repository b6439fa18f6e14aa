"""Checks of a record against the sun, and an account of its gaps."""

from functools import reduce

import numpy as np
import pandas as pd
import xarray as xr

from solarstats import solar
from solarstats.quality import timeshifts
from solarstats.timeseries.axis import DAY, HOUR, MINUTE, runs, step_of, with_step

LOWEST_POSSIBLE = -50.0  # W/m2; a thermopile reads a little below zero at night, never this far
_NINES = (-9, -9.9, -9.99, 99.9, 99.99, 999, 999.9, 999.99)  # codes for a gap that could also be measurements
_REPEATS = 5  # times as often as any value near it, that a code comes


def highest_possible(sun: xr.Dataset, component: str = "ghi") -> np.ndarray:
    """The "physically possible" upper limit of QCRad (Long and Shi 2008), in W/m2."""
    extra = sun["dni_extra"].values
    if component == "dni":
        return extra
    factor, offset = {"ghi": (1.5, 100.0), "dhi": (0.95, 50.0)}[component]
    return factor * extra * sun["cos_zenith"].values ** 1.2 + offset


def plausible(station: xr.Dataset, sun: xr.Dataset, component: str = "ghi") -> np.ndarray:
    """A component's values, with NaN for those that no sky could give."""
    values = station[component].values.astype(float)
    possible = (values >= LOWEST_POSSIBLE) & (values <= highest_possible(sun, component))
    if component != "dni":
        # With the sun well up, a storm can dim the sky to a few W/m2, but not to zero and not for hours.
        # A sensor that was dead then was dead for the whole of that run.
        extra = sun["ghi_extra"].values
        black = (values <= 0.003 * extra) & (extra > 0)
        run = np.cumsum(~black)
        high = black & (sun["zenith"].values < 80)
        dead = (np.bincount(run, high) >= 2 * HOUR / step_of(station)) | (np.bincount(run, high & (values == 0)) > 0)
        possible &= ~(black & dead[run])
    return np.where(possible, values, np.nan)


def without_flagged(station: xr.Dataset) -> xr.Dataset:
    """The station with gaps in place of the irradiance that NSRDB flags as filled."""
    if "fill_flag" not in station:
        return station
    flagged = station["fill_flag"] > 0
    return station.assign({name: station[name].where(~flagged) for name in ("ghi", "dni", "dhi") if name in station})


def looks_right(station: xr.Dataset) -> bool:
    """A quick look at a long record of minutes, through each quarter of an hour's least, middle and greatest value.

    False means only that `doubts` has to look at every value.
    """
    every = 15 * MINUTE // step_of(station)
    if station.sizes["time"] < 200_000 or every < 5 or "ghi" not in station:
        return False
    blocks, rest = divmod(station.sizes["time"], every)
    sample = station.isel(time=slice(every // 2, blocks * every, every)).assign_attrs(label="instant")
    sample = with_step(sample, every * step_of(station))
    sun, ghi = solar.geometry(sample), station["ghi"].values
    for extreme in (np.fmin, np.fmax):
        values = reduce(extreme, (ghi[at : blocks * every : every] for at in range(every)))
        if (np.isnan(plausible(sample.assign(ghi=("time", values)), sun)) != np.isnan(values)).any():
            return False
    end = station.isel(time=slice(-rest - every, None))
    if (np.isnan(plausible(end, solar.geometry(end))) != end["ghi"].isnull().values).any():
        return False
    zenith = np.repeat(sun["zenith"].values, every)
    coded = any(
        _codes(station[name].values[: zenith.size], zenith) for name in ("ghi", "dni", "dhi") if name in station
    )
    return not coded and not doubts(sample, sun)


def doubts(station: xr.Dataset, sun: xr.Dataset) -> list[str]:
    """What looks wrong with the record's codes, unit, clock or place; each a sentence with its fix."""
    codes = [
        f"{name.upper()} is exactly {code:g} W/m2 in {count:,} rows, far more often than the values near it; "
        "if that is a code for a gap, blank it"
        for name in ("ghi", "dni", "dhi")
        if name in station
        for code, count in _codes(station[name].values, sun["zenith"].values)[:1]
    ]
    if codes or "ghi" not in station:  # a code would mislead every other check
        return codes
    ghi, extra = station["ghi"].values, sun["ghi_extra"].values
    present = ~np.isnan(ghi)
    step = step_of(station)
    if step < DAY:
        # What no sun could give at any hour is a sensor's fault, and not the clock's.
        light = np.where(present & (ghi < 2000), np.maximum(ghi, 0), 0)
        dark = light[(sun["zenith"].values > 96) & (light > 20)].sum()
        if dark > 0.02 * light.sum():
            return [
                f"{dark / light.sum():.0%} of the GHI falls at night; check tz, and the sign of lon (west is negative)"
            ]

    found = []
    high = present & (extra > 0.3 * extra.max())
    if high.sum() >= 3:
        brightest = np.quantile(ghi[high] / extra[high], 0.95)
        # An overcast day can be very dark, but not every day of a month.
        floor = np.interp(np.unique(sun["solar_day"].values[high]).size, [1, 30], [0.015, 0.33])
        if not floor <= brightest <= 1.25:
            found.append(
                f"the brightest GHI values are {brightest:.2g} times the extraterrestrial irradiance, "
                "where about 0.8 is usual; check units"
            )
    if step <= HOUR and not found and len(wrong := timeshifts.wrong_periods(station, sun)):
        found.append(timeshifts.describe(wrong))
    impossible = present & np.isnan(plausible(station, sun))
    if impossible.any() and not found:
        first = np.datetime_as_string(station["time"].values[impossible][0], unit="m").replace("T", " ")
        found.append(
            f"{impossible.sum():,} GHI value{'s are' if impossible.sum() > 1 else ' is'} impossible, from {first} UTC "
            f"({ghi[impossible][0]:g} W/m2); they stay as they are, but count as no evidence; "
            "blank any that should be filled"
        )
    days = np.unique(sun["solar_day"].values[present])
    if days.size > 1 and np.diff(days).max() > 90 and np.ptp(days) > 3 * days.size:
        found.append(f"GHI is present on only {days.size:,} of {np.ptp(days) + 1:,} days; look for a mistyped year")
    return found


def _codes(values: np.ndarray, zenith: np.ndarray) -> list[tuple[float, int]]:
    """Values that stand out by how often they repeat, and are all nines or come by night as by day; with counts."""
    levels, counts = np.unique(values[np.abs(values) > 0], return_counts=True)
    suspect = np.isin(levels, values[(zenith > 96) & (np.abs(values) > 5)])
    if suspect.any():
        suspect &= np.isin(levels, values[zenith < 75])
    # A logger that rounds repeats every value, so each is set against those within a step or so of it.
    reach, found = max(1.5 * np.diff(levels).min(initial=30), 1), []
    for at in np.flatnonzero((suspect | np.isin(levels, _NINES)) & (counts > _REPEATS)):
        near = counts[slice(*levels.searchsorted([levels[at] - reach, levels[at] + reach]))]
        if np.count_nonzero(_REPEATS * near >= counts[at]) == 1:
            found.append((float(levels[at]), int(counts[at])))
    return found


_LENGTHS = {"up to an hour": HOUR, "up to a day": DAY, "up to a week": 7 * DAY, "longer": pd.Timedelta.max}


def missing_daylight(station: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Where GHI is missing with the sun up, and where the sun is up."""
    lit = solar.geometry(station)["ghi_extra"] > 0
    return station["ghi"].isnull() & lit, lit


def gaps(station: xr.Dataset) -> pd.DataFrame:
    """Each run of missing GHI that has daylight in it: its `start` in UTC, its `length`, and its daylight `values`."""
    starts, lengths = runs(station["ghi"].isnull().values)
    lost = np.concatenate([[0], np.cumsum(missing_daylight(station)[0].values)])
    step = step_of(station)
    start = station.indexes["time"][starts] - (
        step / 2 if step < DAY and station.attrs.get("label") != "instant" else 0 * step
    )
    table = pd.DataFrame({"start": start, "length": lengths * step, "values": lost[starts + lengths] - lost[starts]})
    return table[table["values"] > 0]


def by_length(table: pd.DataFrame) -> pd.DataFrame:
    """The number of `gaps` and of their `values`, in classes of length."""
    kind = pd.Categorical.from_codes(
        pd.TimedeltaIndex(list(_LENGTHS.values())).searchsorted(table["length"]), list(_LENGTHS)
    )
    return table.groupby(kind, observed=True)["values"].agg(gaps="size", values="sum").rename_axis("length")


def impossible(station: xr.Dataset) -> xr.DataArray:
    """The GHI values that no sky could give."""
    return station["ghi"].notnull() & np.isnan(plausible(station, solar.geometry(station)))
