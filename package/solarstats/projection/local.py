"""One place: site adaptation of a long series, bias correction of climate models, and a tilted array's yield."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from solarstats import bias, metrics
from solarstats.errors import InputError, deduplicate_warnings, prefix_errors, warn
from solarstats.projection.means import by_period, monthly, period_means, pv_yield
from solarstats.solar import transposition
from solarstats.timeseries import calendars
from solarstats.timeseries.axis import DAY, step_of

Years = tuple[int, int]

RECORD, CHANGE = "The record's length", "The change"
_LEAST_DAYS = 30
_DAYS_FOR_A_LINE = 300
_FOLDS = 5
_USUAL_BASELINE = (1995, 2014)


@dataclass(frozen=True)
class Projection:
    """One model's daily GHI in its two periods, before and after bias correction."""

    raw_baseline: xr.DataArray
    raw_future: xr.DataArray
    baseline: xr.DataArray
    future: xr.DataArray


@dataclass(frozen=True)
class YieldEstimate:
    """What `estimate_yield` returns."""

    best: float
    low: float
    high: float
    p90: float
    terms: pd.Series
    variability: tuple[float, ...]

    @property
    def weather(self) -> tuple[float, ...]:
        """The released name of `variability`."""
        return self.variability


def on_local_clock(station: xr.Dataset) -> xr.Dataset:
    """The station as if moved by whole hours to near Greenwich, so that its days of UTC are its own days."""
    hours = 0 if step_of(station) == DAY else round(float(station["lon"]) / 15)
    return station.assign_coords(time=station["time"] + np.timedelta64(hours, "h"), lon=station["lon"] - 15 * hours)


def adapt(long: xr.DataArray, record: xr.DataArray) -> tuple[xr.DataArray, str, pd.DataFrame | None]:
    """Correct a long series of daily means against a record of the same place.

    With 300 shared days that is by "linear", and with 30 by one "ratio", as a line would not hold in other seasons.
    A record of two years or more that shares none is matched by "quantile". Anything less corrects nothing.
    Returns the corrected series, the method, and out-of-fold scores before and after if the days pair.
    """
    long, record = (each.reset_coords(drop=True) for each in (long, record))
    y, x = (each.values for each in calendars.paired(record, long))
    y, x = y[np.isfinite(x + y)], x[np.isfinite(x + y)]
    if y.size < _LEAST_DAYS or not x.sum() > 0:
        if record.count() >= 700 and period_means(record).notnull().all():
            return bias.fit(record, long, "quantile").apply(long), "quantile", None
        warn(f"the record shares {y.size} whole days with the long series, and correcting it needs {_LEAST_DAYS}")
        return long, "none", None
    method = "linear" if y.size >= _DAYS_FOR_A_LINE else "ratio"

    def line(days: Any) -> np.ndarray:
        return np.polyfit(x[days], y[days], 1) if method == "linear" else np.array([y[days].sum() / x[days].sum(), 0])

    fold = np.arange(y.size) * _FOLDS // y.size
    fitted = np.concatenate([np.polyval(line(fold != each), x[fold == each]) for each in range(_FOLDS)]).clip(0)
    rows = {
        name: {"days": y.size, "bias": metrics.mbe(values, y), "RMSE": metrics.rmse(values, y)}
        for name, values in {"before": x, "after": fitted}.items()
    }
    days = bias.fit(record, long, "linear").apply(long) if method == "linear" else long * line(slice(None))[0]
    return days, method, pd.DataFrame.from_dict(rows, orient="index").rename_axis("series")


def periods(members: Mapping[str, xr.DataArray], baseline: Any, future: Any) -> tuple[Years, Years]:
    """By default the future is the runs' last twenty years, and the baseline 1995 to 2014 or their first twenty."""
    held = [np.flatnonzero(np.bincount(run["time"].dt.year[run.notnull()]) >= 300) for run in members.values()]
    years = np.unique(np.concatenate(held))
    if years.size < 4:
        raise InputError(f"the models hold {years.size} whole years; a baseline and a future need two each")
    length = min(20, years.size // 2)
    usual = np.isin(_USUAL_BASELINE, years).all() and years[-length] > _USUAL_BASELINE[1]
    defaults = _USUAL_BASELINE if usual else (years[0], years[length - 1]), (years[-length], years[-1])
    past = calendars.spans(defaults[0] if baseline is None else baseline, "baseline")[0]
    later = calendars.spans(defaults[1] if future is None else future, "future")[0]
    return (past[0], past[1]), (later[0], later[1])


def project(
    reference: xr.DataArray, runs: Mapping[str, xr.DataArray], baseline: Years, future: Years, shared_years: bool
) -> dict[str, Projection]:
    """Correct each run against the daily `reference`, by equidistant CDF matching in each month.

    A transfer function is fitted on the run's baseline. With `shared_years` it is fitted instead on the years that
    both series have, if those are five or more.
    """
    reference, projections = reference.reset_coords(drop=True).dropna("time"), {}
    with deduplicate_warnings():
        for name, run in runs.items():
            run = run.reset_coords(drop=True)
            before, after = calendars.years(run, *baseline), calendars.years(run, *future)
            observed, modelled = reference, before
            shared = np.intersect1d(reference["time"].dt.year, run["time"].dt.year[run.notnull()])
            if shared_years and shared.size >= 5:
                observed, modelled = (each.sel(time=each["time"].dt.year.isin(shared)) for each in (reference, run))
            with prefix_errors(name):
                correction = bias.fit(observed, modelled, "equidistant", by="month")
                projections[name] = Projection(before, after, correction.apply(before), correction.apply(after))
    return projections


def monthly_factors(hours: xr.Dataset, tilt: float) -> xr.DataArray:
    """Transposition factors by `month`: the irradiation of a plane that faces the equator, over the horizontal's."""
    plane = transposition.tilted(hours, [tilt]).isel(tilt=0, drop=True)
    tilted, flat = (part.where(plane.notnull()).groupby("time.month").sum() for part in (plane, hours["ghi"]))
    return (tilted / flat.where(flat > 0)).fillna(1).reset_coords(drop=True)


def mean_yield(days: xr.DataArray, factors: xr.DataArray, performance_ratio: float = 0.75) -> float:
    """Find the long-term yield in kWh/kWp a year: the `performance_ratio` times the plane-of-array irradiation.

    `days` is daily GHI in W/m2, and `factors` holds each month's transposition factor.
    """
    return float(pv_yield(period_means(monthly(days) * factors), performance_ratio).sel(period="Year"))


def mean_yield_as_released(days: xr.DataArray, gains: xr.DataArray, performance_ratio: float) -> float:
    return mean_yield(days, gains, performance_ratio)


def yield_by_year(days: xr.DataArray, factors: xr.DataArray, performance_ratio: float) -> pd.Series:
    """As `mean_yield`, for each whole year."""
    return pv_yield(by_period(monthly(days) * factors), performance_ratio).sel(period="Year").to_series().dropna()


def estimate_yield(
    baseline: pd.DataFrame, future: pd.DataFrame, record_years: float, others: Mapping[str, float] | None = None
) -> YieldEstimate:
    r"""Estimate the future's mean yield, with its 90 % interval, its P90 and the budget of its uncertainty.

    `baseline` and `future` are corrected yields in kWh/kWp, with a row for each year and a column for each model.
    `record_years` is the length of the record, and `others` names further standard uncertainties, in percent.

    Returns an object with the `best` estimate, its interval from `low` to `high`, and the `p90` of a single year, all
    in kWh/kWp. Its `terms` are the standard uncertainties, and its `variability` the interannual standard deviation in
    each period, in percent.

    Notes
    -----
    A record of :math:`n` years adds the term :math:`s / \sqrt{n}`, where :math:`s` is the models' interannual
    variability. The real change is taken to be like that of one more model. The terms :math:`u_i` are independent, and
    each has the quantile :math:`t_i` of its own Student's t, so the interval's half width is

    .. math:: \sqrt{\sum_i (t_i u_i)^2}

    The P90 adds the future's :math:`s` as one more term.
    """
    # From each year to the next, so that a trend does not count as variability.
    variances = [float(((years.diff() / years.mean()) ** 2).mean(axis=None)) / 2 * 1e4 for years in (baseline, future)]
    counts = [float(years.count().mean()) for years in (baseline, future)]
    members = baseline.shape[1]
    freedom = members * max(2 / 3 * (counts[0] - 1), 1)  # neighbouring differences share a year
    noise = sum(variance / count for variance, count in zip(variances, counts, strict=True))
    spread = float((100 * future.mean() / baseline.mean()).var()) if members > 1 else noise
    # Each member's change holds that member's internal variability, which the real climate's does not.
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
    return YieldEstimate(best, best - margin(0.95), best + margin(0.95), p90, sizes, tuple(np.sqrt(variances)))
