"""A tilted array's future yield at one place, and the budget of its uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from solarstats.projection.means import by_period, monthly, period_means, pv_yield
from solarstats.solar import transposition

RECORD, CHANGE = "The record's length", "The change"


@dataclass(frozen=True)
class Outlook:
    """The `best` estimate of the future's mean yield, and its 90 % interval from `low` to `high`, all in kWh/kWp.

    `terms` are the standard uncertainties in percent, and `weather` is how much years differ in each period.
    A single year exceeds `p90` nine times in ten.
    """

    best: float
    low: float
    high: float
    p90: float
    terms: pd.Series
    weather: tuple[float, ...]


def gain(hours: xr.Dataset, tilt: float) -> xr.DataArray:
    """By `month`, the irradiation of a plane that faces the equator over that of the horizontal."""
    plane = transposition.tilted(hours, [tilt]).isel(tilt=0, drop=True)
    tilted, flat = (part.where(plane.notnull()).groupby("time.month").sum() for part in (plane, hours["ghi"]))
    return (tilted / flat.where(flat > 0)).fillna(1).reset_coords(drop=True)


def mean_yield(days: xr.DataArray, gains: xr.DataArray, performance_ratio: float) -> float:
    """The long-term yield in kWh/kWp, from daily GHI and each month's `gain`."""
    return float(pv_yield(period_means(monthly(days) * gains), performance_ratio).sel(period="Year"))


def yearly_yields(days: xr.DataArray, gains: xr.DataArray, performance_ratio: float) -> pd.Series:
    """The same for each whole year."""
    return pv_yield(by_period(monthly(days) * gains), performance_ratio).sel(period="Year").to_series().dropna()


def outlook(
    baseline: pd.DataFrame, future: pd.DataFrame, record_years: float, others: Mapping[str, float] | None = None
) -> Outlook:
    """From corrected `yearly_yields`, a column for each model, and `others` standard uncertainties in percent.

    The models say how much years differ, and so how far a mean of `record_years` may lie from the climate's. The
    real change is taken to be like one more model's; a lone model knows only its own weather. The terms are taken as
    independent, and added in squares after each is widened by its own Student's t.
    """
    # From each year to the next, so that a trend does not count as weather.
    variances = [float(((years.diff() / years.mean()) ** 2).mean(axis=None)) / 2 * 1e4 for years in (baseline, future)]
    counts = [float(years.count().mean()) for years in (baseline, future)]
    members = baseline.shape[1]
    freedom = members * max(2 / 3 * (counts[0] - 1), 1)  # neighbouring differences share a year
    noise = sum(variance / count for variance, count in zip(variances, counts, strict=True))
    spread = float((100 * future.mean() / baseline.mean()).var()) if members > 1 else noise
    # Each member's change holds that member's weather, which the real climate's does not.
    change = max(spread - noise, 0) + max(spread, noise) / members
    terms = {
        **{name: (value**2, np.inf) for name, value in (others or {}).items()},
        RECORD: (variances[0] / record_years, freedom),
        CHANGE: (change, members - 1 or freedom),
    }
    best = float(future.mean().mean())

    def margin(chance: float, *more: tuple[float, float]) -> float:
        variance, degrees = np.array([*terms.values(), *more]).T
        return best * float(np.sqrt(variance @ stats.t.ppf(chance, degrees) ** 2)) / 100

    sizes = pd.Series({name: np.sqrt(variance) for name, (variance, _) in terms.items()}).rename_axis("source")
    p90 = best - margin(0.9, (variances[1], freedom))
    return Outlook(best, best - margin(0.95), best + margin(0.95), p90, sizes, tuple(np.sqrt(variances)))
