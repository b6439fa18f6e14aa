"""Other evidence of a missing GHI value: the station's own DNI and DHI, or a reference series."""

import numpy as np
import pandas as pd
import xarray as xr

from solarstats import solar
from solarstats.errors import InputError, warn
from solarstats.quality import checks
from solarstats.timeseries.axis import HOUR, describe, seconds, step_of

_LEAST_OVERLAP = 30  # values that two series must share before one is judged by the other
_WORST_CLOSURE = 0.2  # relative difference
_DARK = 50.0  # W/m2; below about this, an instrument's offset outweighs its relative error


def closure(station: xr.Dataset, sun: xr.Dataset, ghi: np.ndarray) -> np.ndarray:
    """GHI = DHI + DNI cos(zenith), as three rows: estimate, low bound, high bound.

    Where all three were measured, their usual ratio corrects the sum and its scatter gives the bounds.
    """
    result = np.full((3, ghi.size), np.nan)
    # Over a long interval, the mean beam is not the mean DNI times the mean cosine.
    if "dni" not in station or "dhi" not in station or step_of(station) > HOUR:
        return result
    dni, dhi = (checks.plausible(station, sun, name) for name in ("dni", "dhi"))
    total = np.maximum(dhi + dni * sun["cos_zenith"].values, 0)
    both = ~np.isnan(total + ghi) & (sun["ghi_extra"].values > 0)
    bright = both & (ghi > _DARK)
    if bright.sum() < _LEAST_OVERLAP:
        # Too little to judge by: use the tolerance that QCRad allows the sum.
        return total + np.outer([0, -0.08, 0.08], total + _DARK)

    ratio = np.median(total[bright] / ghi[bright])
    if np.median(np.abs(total[bright] / ghi[bright] - 1)) > _WORST_CLOSURE:
        warn(
            f"DHI + DNI cos(zenith) is typically {ratio:.2f} times the measured GHI, so it was not used; "
            "check the units and the columns"
        )
        return result
    total /= ratio
    # A tracker or a pyrheliometer can fail for a while: the hour on each side of a gap must close too.
    span = max(round(HOUR / step_of(station)), 2)
    pairs = pd.DataFrame({"total": total, "ghi": ghi})[bright]
    for order in (slice(None), slice(None, None, -1)):
        sums = pairs[order].rolling(span, min_periods=1).sum()
        nearby = (sums["total"] / sums["ghi"]).reindex(range(ghi.size)[order]).ffill()[order].to_numpy()
        total[np.isnan(ghi) & (np.abs(nearby - 1) > _WORST_CLOSURE)] = np.nan
    tails = np.quantile(((ghi - total) / (total + _DARK))[both], [0.05, 0.95])
    return total + np.outer([0, *tails], total + _DARK)


def reference_kt(reference: xr.Dataset | xr.DataArray, station: xr.Dataset, kt: np.ndarray) -> np.ndarray:
    """The reference's clearness index on the station's intervals; NaN where it has none."""
    if isinstance(reference, xr.DataArray):
        reference = reference.to_dataset(name="ghi")
    if not isinstance(reference, xr.Dataset) or "ghi" not in reference or reference["ghi"].dims != ("time",):
        raise InputError("the reference is not a station with ghi; make it with read_station or from_pandas")
    reference = reference.assign_coords(
        {name: station[name] for name in ("lat", "lon") if name not in reference.coords}
    )
    sun = solar.geometry(reference)
    theirs, ours = step_of(reference), step_of(station)
    ghi = pd.Series(checks.plausible(reference, sun))
    extra = pd.Series(sun["ghi_extra"].values).where(ghi.notna())
    time = seconds(reference["time"].values)
    if theirs < ours:
        count = round(ours / theirs)
        ghi, extra = (part.rolling(count, min_periods=(count + 1) // 2).mean() for part in (ghi, extra))
        time = time - (count - 1) / 2 * theirs.total_seconds()
    lit = (extra > 10).to_numpy() | (ghi.isna().to_numpy() & (sun["ghi_extra"].values > 10))
    at = seconds(station["time"].values)
    result = np.full(at.size, np.nan)
    if lit.any():
        # Held to the nearest value at dawn and dusk, interpolated elsewhere.
        index = (ghi / extra).where(lit).clip(0, 1.5)
        index = index.where(lit, index.ffill(limit=2).fillna(index.bfill(limit=2)))
        result = np.interp(at, time, index, np.nan, np.nan)
    shared = np.count_nonzero(~np.isnan(result + kt))
    if shared < _LEAST_OVERLAP:
        raise InputError(
            f"the reference (a value every {describe(theirs)}) meets only {shared} of the station's daylight "
            f"measurements; give one that overlaps at least {_LEAST_OVERLAP}"
        )
    return result
