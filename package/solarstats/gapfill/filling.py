"""Filling a station's GHI, as its operator would want it."""

from functools import partial

import numpy as np
import xarray as xr

from solarstats import solar
from solarstats.errors import InputError, check_seed, unknown
from solarstats.gapfill import learned, sources
from solarstats.gapfill.context import Daylight
from solarstats.gapfill.imputation import METHODS, impute
from solarstats.quality import checks
from solarstats.timeseries.axis import DAY, Duration, check_axis, duration, run_lengths, step_of
from solarstats.timeseries.sites import each_site

ORIGINS = ("measured", "night", "closure", "reference", "estimated", "missing")
_MEASURED, _NIGHT, _CLOSURE, _REFERENCE, _ESTIMATED, _MISSING = range(len(ORIGINS))
MAX_ZENITH = 89.5  # with the sun lower, Kt is mostly the instrument's offset
_LEAST_KNOWN = 2


def fill(
    station: xr.Dataset,
    method: str = "auto",
    max_gap: Duration | None = None,
    *,
    reference: xr.Dataset | xr.DataArray | None = None,
    ends: bool = False,
    seed: int = 0,
) -> xr.Dataset:
    """Fill the gaps in a station's GHI. Measurements stay as they are, and a missing night is zero.

    Parameters
    ----------
    station
        A station, or a network with a `site` dimension.
    method
        "auto" takes the best evidence at each moment: DNI and DHI, then `reference`, then a model that
        it learns from the record's own GHI. Any method of `impute` fills the clearness index from GHI alone.
    max_gap
        A duration such as "3h". A longer run of missing values, night included, is left whole.
    reference
        GHI from a satellite product or a neighbour, at any step. It must overlap the measurements.
    ends
        Also fill before the first measurement and after the last.
    seed
        For the examples that "auto" learns from, and for "random".

    Returns
    -------
    Dataset
        `ghi`; `filled`, True where it was filled; `ghi_low` and `ghi_high`, a 90 % interval for filled
        values (NaN elsewhere, and where the method has none); and `origin`, whose `flag_meanings`
        attribute names what each value came from.

    Examples
    --------
    Under a sky that lets 70 % through, the hidden values come back.

    >>> import pandas as pd
    >>> import solarstats as ss
    >>> index = pd.date_range("2024-06-01 09:00", periods=6, freq="h", tz="UTC")
    >>> station = ss.from_pandas(pd.Series(700.0, index), lat=38.7, lon=-9.1, label="end")
    >>> truth = 0.7 * ss.solar.geometry(station).ghi_extra
    >>> station["ghi"] = truth.where([True, True, False, False, True, True])
    >>> result = ss.gapfill.fill(station, "linear")
    >>> result.filled.values
    array([False, False,  True,  True, False, False])
    >>> round(ss.metrics.mae(result.ghi, truth), 6)
    0.0
    """
    if method != "auto" and method not in METHODS:
        raise unknown("method", method, ["auto", *METHODS])
    check_seed(seed)
    if reference is not None and method != "auto":
        raise InputError(f"{method} cannot use a reference; choose the method auto")
    work = partial(_fill, method=method, max_gap=max_gap, reference=reference, ends=ends, seed=seed)
    return each_site(station, work)


def _fill(
    station: xr.Dataset,
    method: str,
    max_gap: Duration | None,
    reference: xr.Dataset | xr.DataArray | None,
    ends: bool,
    seed: int,
) -> xr.Dataset:
    check_station(station)

    sun = solar.geometry(station)
    extra = sun["ghi_extra"].values
    measured = station["ghi"].values.astype(float)
    trusted = checks.plausible(station, sun)
    wanted = _wanted(station, max_gap, ends)
    values = np.zeros((3, measured.size))
    origin = np.where(np.isnan(measured), np.where(wanted & (extra == 0), _NIGHT, _MISSING), _MEASURED)

    def pending() -> np.ndarray:
        return wanted & (origin == _MISSING)

    if method == "auto":
        summed = sources.closure(station, sun, trusted)
        closed = pending() & ~np.isnan(summed[0])
        values[:, closed], origin[closed] = summed[:, closed], _CLOSURE
        trusted = np.where(np.isnan(measured), summed[0], trusted)
    kt = trusted / np.where((sun["zenith"].values <= MAX_ZENITH) & (extra > 0), extra, np.nan)
    if pending().any() and (known := np.count_nonzero(~np.isnan(kt))) < _LEAST_KNOWN:
        raise InputError(
            f"filling needs at least {_LEAST_KNOWN} possible GHI values in daylight, but the record has {known}; "
            "give a longer record, or check its units and clock"
        )
    if reference is not None:
        guide = sources.reference_kt(reference, station, kt)
        guided = pending() & ~np.isnan(guide)
        values[:, guided], origin[guided] = _learned(station, sun, kt, guided, guide, seed), _REFERENCE
    rest = pending()
    if method == "auto":
        values[:, rest] = _learned(station, sun, kt, rest, None, seed)
    else:
        values[1:] = np.nan
        values[0, rest] = _imputed(station, sun, kt, rest, method, seed)
    origin[rest] = _ESTIMATED

    filled = (origin != _MEASURED) & (origin != _MISSING)
    estimate, low, high = np.where(filled, np.clip(values, 0, checks.highest_possible(sun)), np.nan)
    # Cloud edges can lift a measurement above the extraterrestrial irradiance, but never an expectation.
    estimate = np.where(origin == _CLOSURE, estimate, np.minimum(estimate, extra))
    watts = {"units": "W m-2"}
    flags = {"flag_values": np.arange(len(ORIGINS), dtype=np.int8), "flag_meanings": " ".join(ORIGINS)}
    return xr.Dataset(
        {
            "ghi": ("time", np.where(filled, estimate, measured), watts),
            "filled": ("time", filled),
            "ghi_low": ("time", np.minimum(low, estimate), watts),
            "ghi_high": ("time", np.maximum(high, estimate), watts),
            "origin": ("time", origin.astype(np.int8), flags),
        },
        coords=station["ghi"].coords,
        attrs={**station.attrs, "fill_method": method},
    )


def check_station(station: xr.Dataset) -> None:
    """Refuse what is not one station with some GHI on an even time axis."""
    check_axis(station)
    if not _measured(station).any():
        raise InputError("every GHI value is missing; give a record with some measurements")


def _measured(station: xr.Dataset) -> np.ndarray:
    """Where GHI was measured, or both of its components."""
    seen = station["ghi"].notnull()
    if "dni" in station and "dhi" in station:
        seen = seen | (station["dni"] + station["dhi"]).notnull()
    return seen.values


def _wanted(station: xr.Dataset, max_gap: Duration | None, ends: bool) -> np.ndarray:
    """The missing values that are to be filled."""
    missing = station["ghi"].isnull().values
    wanted = missing.copy()
    if max_gap is not None:
        wanted &= run_lengths(missing) <= duration(max_gap, "max_gap") / step_of(station)
    if not ends:
        seen = _measured(station)
        wanted &= np.maximum.accumulate(seen) & np.maximum.accumulate(seen[::-1])[::-1]
    return wanted


def _learned(
    station: xr.Dataset, sun: xr.Dataset, kt: np.ndarray, where: np.ndarray, guide: np.ndarray | None, seed: int
) -> np.ndarray:
    if not where.any():
        return np.empty((3, 0))
    extra = sun["ghi_extra"].values
    lit = extra > 0
    record = Daylight(
        kt=kt[lit],
        kt_clear=np.minimum(solar.clear_sky(station)["ghi_clear"].values[lit] / extra[lit], 0.9),
        cos_zenith=sun["cos_zenith"].values[lit],
        solar_time=sun["solar_time"].values[lit],
        day=sun["solar_day"].values[lit],
        step_minutes=step_of(station).total_seconds() / 60,
    )
    targets = np.flatnonzero(where[lit])
    return learned.estimate(record, targets, None if guide is None else guide[lit], seed) * extra[where]


def _imputed(
    station: xr.Dataset, sun: xr.Dataset, kt: np.ndarray, where: np.ndarray, method: str, seed: int
) -> np.ndarray:
    """One of `impute`'s methods on the daylight values; the seasonal ones need the nights for their cycle."""
    if not where.any():
        return np.empty(0)
    step = step_of(station)
    extra = sun["ghi_extra"].values
    kept = (sun["zenith"].values <= MAX_ZENITH) | where | ("period" in METHODS[method].takes)
    period = 365 if step >= DAY else max(round(DAY / step), 2)
    return impute(kt[kept], method, period=period, seed=seed)[where[kept]] * extra[where]
