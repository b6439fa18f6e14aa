"""One place: a long series adapted to a short record, and climate models corrected against it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from solarstats import bias
from solarstats.errors import InputError, blaming, once, warn
from solarstats.projection.means import period_means
from solarstats.projection.signal import change
from solarstats.timeseries import calendars
from solarstats.timeseries.axis import DAY, step_of

_LEAST_DAYS = 30
_DAYS_FOR_A_LINE = 300
_FOLDS = 5
_USUAL_BASELINE = (1995, 2014)


@dataclass(frozen=True)
class Adaptation:
    """The long series' `days` after correction, by which `method`, and its `scores` before and after if they pair."""

    days: xr.DataArray
    method: str
    scores: pd.DataFrame | None = None


def on_local_clock(station: xr.Dataset) -> xr.Dataset:
    """The station as if moved by whole hours to near Greenwich, so that its days of UTC are its own days."""
    hours = 0 if step_of(station) == DAY else round(float(station["lon"]) / 15)
    return station.assign_coords(time=station["time"] + np.timedelta64(hours, "h"), lon=station["lon"] - 15 * hours)


def adapt(long: xr.DataArray, record: xr.DataArray) -> Adaptation:
    """Correct a long series of daily means against a record of the same place.

    With 300 shared days that is by "linear", and with 30 by one "ratio", as a line would not hold in other seasons.
    A record of two years or more that shares none is matched by "quantile". Anything less corrects nothing.
    """
    long, record = (each.reset_coords(drop=True) for each in (long, record))
    y, x = (each.values for each in calendars.paired(record, long))
    y, x = y[np.isfinite(x + y)], x[np.isfinite(x + y)]
    if y.size < _LEAST_DAYS or not x.sum() > 0:
        if record.count() >= 700 and period_means(record).notnull().all():
            return Adaptation(bias.fit(record, long, "quantile").apply(long), "quantile")
        warn(f"the record shares {y.size} whole days with the long series, and correcting it needs {_LEAST_DAYS}")
        return Adaptation(long, "none")
    method = "linear" if y.size >= _DAYS_FOR_A_LINE else "ratio"

    def line(days: Any) -> np.ndarray:
        return np.polyfit(x[days], y[days], 1) if method == "linear" else np.array([y[days].sum() / x[days].sum(), 0])

    fold = np.arange(y.size) * _FOLDS // y.size
    unseen = np.concatenate([np.polyval(line(fold != each), x[fold == each]) for each in range(_FOLDS)]).clip(0)
    rows = {
        name: {"days": y.size, "bias": np.mean(values - y), "RMSE": np.sqrt(np.mean((values - y) ** 2))}
        for name, values in {"before": x, "after": unseen}.items()
    }
    days = bias.fit(record, long, "linear").apply(long) if method == "linear" else long * line(slice(None))[0]
    return Adaptation(days, method, pd.DataFrame.from_dict(rows, orient="index").rename_axis("series"))


def periods(members: Mapping[str, xr.DataArray], baseline: Any, future: Any) -> tuple[tuple[int, int], ...]:
    """By default the future is the runs' last twenty years, and the baseline 1995 to 2014 or their first twenty."""
    held = [np.flatnonzero(np.bincount(run["time"].dt.year[run.notnull()]) >= 300) for run in members.values()]
    years = np.unique(np.concatenate(held))
    if years.size < 4:
        raise InputError(f"the models hold {years.size} whole years; a baseline and a future need two each")
    length = min(20, years.size // 2)
    usual = np.isin(_USUAL_BASELINE, years).all() and years[-length] > _USUAL_BASELINE[1]
    defaults = _USUAL_BASELINE if usual else (years[0], years[length - 1]), (years[-length], years[-1])
    spans = [
        calendars.spans(default if given is None else given, name)[0]
        for given, default, name in zip((baseline, future), defaults, ("baseline", "future"), strict=True)
    ]
    return tuple((first, last) for first, last in spans)


def project(
    reference: xr.DataArray, members: Mapping[str, xr.DataArray], baseline: tuple[int, int], future: tuple[int, int]
) -> xr.Dataset:
    """Each `member`'s `change` after equidistant mapping by month, with its `raw` baseline means.

    Each is fitted on the years that it shares with the reference if those are five or more, or else on its baseline.
    """
    reference, changes = reference.reset_coords(drop=True).dropna("time"), {}
    with once():
        for name, run in members.items():
            run = run.reset_coords(drop=True)
            before, after = (calendars.years(run, *span) for span in (baseline, future))
            if any(
                part.count() < 0.6 * 360 * (last - first + 1)
                for part, (first, last) in ((before, baseline), (after, future))
            ):
                warn(f"{name} ({calendars.span(run)}) lacks much of the baseline or the future, and is left out")
                continue
            shared = np.intersect1d(reference["time"].dt.year, run["time"].dt.year[run.notnull()])
            pair = (
                [each.sel(time=each["time"].dt.year.isin(shared)) for each in (reference, run)]
                if shared.size >= 5
                else [reference, before]
            )
            with blaming(name):
                correction = bias.fit(pair[0], pair[1], "equidistant", by="month")
            changes[name] = change(correction.apply(before), correction.apply(after)).assign(raw=period_means(before))
    if not changes:
        raise InputError("no model spans both the baseline and the future; set baseline_years and future_years")
    return xr.concat(changes.values(), pd.Index(list(changes), name="member"))
