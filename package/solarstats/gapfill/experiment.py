"""The experiment of Denhard et al. (2021): hide known values, fill them, and score the result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from solarstats import metrics, solar
from solarstats.errors import InputError, blaming, check_choice
from solarstats.gapfill import gaps
from solarstats.gapfill.filling import MAX_ZENITH, check_station, fill
from solarstats.gapfill.imputation import METHODS, REPORT_METHODS, impute
from solarstats.quality import checks
from solarstats.timeseries.axis import DAY, HOUR, MINUTE, describe, run_lengths, step_of

REPORT_COUNTS = gaps.REPORT_COUNTS
TITLES = {name: method.title for name, method in METHODS.items()}
METRICS = {
    "RMSE": metrics.rmse,
    "RMSE %": metrics.rmse_percent_of_rms,
    "MAE": metrics.mae,
    "MAE %": metrics.mae_percent,
    "MBE": metrics.mbe,
    "MBE %": metrics.mbe_percent,
}
# Each bin holds gaps longer than its first number of minutes, and no longer than its second.
BINS = {
    "satellite": [(0, 60), (60, np.inf), (0, 90), (90, np.inf), (0, 30), (30, np.inf)],
    "ground": [(0, 30), (30, 60), (60, 90), (90, 120), (120, 150), (150, np.inf)],
}
_SOUND_ZENITH = 85.0  # fills are judged with the sun this high, where Kt is a sound measure
_LEAST_REAL_GAPS = 30
_LEAST_DAYS = 3


@dataclass(frozen=True)
class Design:
    """One record, made ready for the experiment.

    `kt` is the series that is punched and filled, with its real gaps as NaN. `counts` is the number of gaps
    by length in half-hours, from which new ones are drawn; `real_counts` is the same for the record's own.
    """

    station: xr.Dataset
    kt: xr.DataArray
    kind: str
    keep_night: bool
    gap_lengths: str
    counts: pd.Series
    real_counts: pd.Series

    @property
    def bins(self) -> dict[str, tuple[float, float]]:
        """The report's bins for this kind of record, as ranges of minutes."""
        return {f"Bin {number}": span for number, span in enumerate(BINS[self.kind], start=1)}

    @property
    def spans(self) -> dict[str, str]:
        """The same ranges as text."""
        return {
            name: f">{above}" if np.isinf(up_to) else f"{above + 1}\N{EN DASH}{up_to}" if above else f"≤{up_to}"
            for name, (above, up_to) in self.bins.items()
        }

    @property
    def step_minutes(self) -> float:
        """The record's step."""
        return step_of(self.station) / MINUTE

    def punch(self, seed: int) -> np.ndarray:
        """Which values of `kt` to hide: as many gaps a year as the report found at Bondville."""
        rng = np.random.default_rng(seed)
        step = step_of(self.station)
        # Whole days without a value hold no gap, or the rest of a broken record would be punched harder.
        days = np.unique(self.station["time"].values[self.station["ghi"].notnull()].astype("datetime64[D]"))
        years = days.size / 365
        lengths = gaps.draw(self.counts, max(round(gaps.REPORT_COUNTS.sum() * years), 1), step, rng)
        punched = gaps.punch(self.kt.notnull().values, lengths, rng)
        if not punched.any():
            raise InputError("the record has no unbroken stretch to punch a gap into; give a fuller one")
        return punched


def design(station: xr.Dataset, keep_night: bool | None = None, gap_lengths: str = "auto") -> Design:
    """Set the experiment up as the report does for this kind of record.

    A step of 30 minutes or more takes the satellite design, a shorter one the ground design. Values that
    NSRDB flags as filled count as gaps, and so do impossible ones.

    Parameters
    ----------
    keep_night
        Whether nights stay in the series, as Kt = 0. By default they do in the satellite design only.
    gap_lengths
        "report" for the lengths found at Bondville, or "record" for the record's own. "auto" takes the
        record's in the satellite design if it has at least 30 gaps.
    """
    check_choice("gap_lengths", gap_lengths, ("auto", "report", "record"))
    if keep_night not in (None, True, False):
        raise InputError(f"keep_night is {keep_night!r}; give true, false or none")
    with blaming(station.attrs.get("title", "the station")):
        return _design(station, keep_night, gap_lengths)


def _design(station: xr.Dataset, keep_night: bool | None, gap_lengths: str) -> Design:
    check_station(station)
    step = step_of(station)
    if step > HOUR:
        raise InputError(f"the experiment needs a step of 1 hour or less, not {describe(step)}; use fill instead")
    kind = "satellite" if step >= gaps.HALF_HOUR else "ground"
    keep_night = kind == "satellite" if keep_night is None else keep_night

    sun = solar.geometry(station)
    station = checks.without_flagged(station.assign(ghi=station["ghi"].copy(data=checks.plausible(station, sun))))
    day = sun["zenith"] <= MAX_ZENITH
    kt = solar.clearness_index(station, MAX_ZENITH)
    if np.unique(sun["solar_day"][kt.notnull()]).size < _LEAST_DAYS:
        raise InputError(f"the experiment needs daylight values on {_LEAST_DAYS} days or more; give a longer record")
    kt = kt.where(day, 0.0) if keep_night else kt[day]

    real = gaps.count(kt.isnull().values, step)
    if gap_lengths == "auto":
        gap_lengths = "record" if kind == "satellite" and real.sum() >= _LEAST_REAL_GAPS else "report"
    if gap_lengths == "record" and real.empty:
        raise InputError("the record has no gaps to take lengths from; set gap_lengths to report")
    counts = real if gap_lengths == "record" else gaps.REPORT_COUNTS
    return Design(station, kt, kind, keep_night, gap_lengths, counts, real)


def trial(design: Design, methods: Sequence[str] = REPORT_METHODS, seed: int = 0) -> xr.Dataset:
    """Punch one set of gaps and fill it by each method.

    Returns `truth`, `estimate` by `imputer`, and `gap_minutes`: the length of the punched gap that holds
    a value, or 0.
    """
    step = step_of(design.station)
    punched = design.punch(seed)
    series = design.kt.where(~punched)
    estimates = []
    for method in methods:
        if method in METHODS and "period" in METHODS[method].takes:  # a daily cycle needs its nights
            whole = series.reindex(time=design.station["time"], fill_value=0.0)
            filled = whole.copy(data=impute(whole.values, method, period=round(DAY / step)))
            estimates.append(filled.sel(time=series["time"]).values)
        else:
            estimates.append(impute(series.values, method, seed=seed))
    return xr.Dataset(
        {
            "truth": design.kt,
            "gap_minutes": ("time", run_lengths(punched) * (step / MINUTE)),
            "estimate": (("imputer", "time"), np.array(estimates)),
        },
        coords={"imputer": list(methods)},
    )


def busiest(trial: xr.Dataset, values: int) -> xr.Dataset:
    """The stretch to draw: where the methods differ most by day or, in a `fill_trial`, where the fill is least sure.

    The errors play no part in the choice.
    """
    punched = trial["gap_minutes"] > 0
    if "ghi_high" in trial:
        interest = (trial["ghi_high"] - trial["ghi_low"]).where(punched).fillna(0)
    else:  # capped, so that one wild value does not decide
        interest = trial["estimate"].std("imputer").clip(max=0.1).where(punched & (trial["truth"] > 0)).fillna(0)
    values = min(values, interest.size)
    start = int(np.convolve(interest.values, np.hanning(values) ** 0.25, "valid").argmax())
    return trial.isel(time=slice(start, start + values))


def compare(design: Design, methods: Sequence[str] = REPORT_METHODS, seeds: Iterable[int] = range(10)) -> pd.DataFrame:
    """The six metrics on punched values, indexed by seed, method and bin. The bin "All" holds every gap."""
    rows = {}
    for seed in seeds:
        result = trial(design, methods, seed)
        minutes, truth = result["gap_minutes"].values, result["truth"].values
        for name, (above, up_to) in {**design.bins, "All": (0, np.inf)}.items():
            chosen = (minutes > above) & (minutes <= up_to)
            for method, estimate in zip(methods, result["estimate"].values, strict=True):
                scores = {title: score(estimate[chosen], truth[chosen]) for title, score in METRICS.items()}
                rows[seed, method, name] = {**scores, "values": chosen.sum()}
    if not rows:
        raise InputError("there is nothing to compare; give at least one seed and one method")
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["seed", "method", "bin"])


def rank(scores: pd.DataFrame, metric: str = "RMSE", bin: str = "All") -> pd.DataFrame:
    """Each method against linear interpolation on the same gaps, best first.

    `ratio` is the mean over seeds of its score over linear's, and `low` to `high` a 95 % t interval for that
    mean. `verdict` is "better" or "worse" if the interval excludes 1, else "level". `best_rank` and
    `worst_rank` span its places over the seeds. Seeds move the gaps, not the weather, so all of this holds
    for this record only.
    """
    table = scores.xs(bin, level="bin")[metric].abs().unstack("method").dropna()
    ratios = table.div(table["linear"], axis=0)
    margin = ratios.sem() * stats.t.ppf(0.975, len(ratios) - 1)
    places = table.round(7).rank(axis=1, method="min")
    result = pd.DataFrame({"score": table.mean(), "ratio": ratios.mean()})
    result["low"], result["high"] = result["ratio"] - margin, result["ratio"] + margin
    result["best_rank"], result["worst_rank"] = places.min(), places.max()
    # Differences below one part in ten thousand are the optimiser's tolerance, not the method's doing.
    result["verdict"] = np.select([result["high"] < 0.9999, result["low"] > 1.0001], ["better", "worse"], "level")
    return result.dropna(subset="score").sort_values("ratio")


def clear_ratio(design: Design) -> float:
    """The sum of Kt over clear moments, divided by its sum over cloudy ones.

    Clear means at least 0.9 of pvlib's clear-sky GHI. Only zenith angles up to 85 degrees count.
    """
    kt = solar.clearness_index(design.station, _SOUND_ZENITH)
    clear = design.station["ghi"] >= 0.9 * solar.clear_sky(design.station)["ghi_clear"]
    cloudy = float(kt.where(~clear).sum())
    return float(kt.where(clear).sum()) / cloudy if cloudy else float("inf")


def fill_trial(
    station: xr.Dataset, seed: int = 0, *, components: bool = False, reference: xr.Dataset | None = None
) -> xr.Dataset:
    """Punch the report's gaps into the daylight GHI, and fill them by `fill` and by linear interpolation of Kt.

    Both see the same values, and no others unless `components` (DNI and DHI) or `reference` is given.
    Returns `fill`'s result with `truth` and `linear` in W/m2, `ghi_extra`, `gap_minutes`, and two masks:
    `scored` (punched, zenith up to 85 degrees) and `overnight` (in a gap that spans a night).
    """
    daylight = design(station, keep_night=False, gap_lengths="report")
    station, time = daylight.station, daylight.station["time"]
    sun = solar.geometry(station)
    punched = daylight.punch(seed)
    day = sun["solar_day"].sel(time=daylight.kt["time"]).to_series().where(~punched)
    extras = daylight.kt.to_dataset(name="linear").assign(
        linear=("time", impute(daylight.kt.where(~punched).values, "linear")),
        gap_minutes=("time", run_lengths(punched) * (step_of(station) / MINUTE)),
        overnight=("time", (day.ffill() != day.bfill()).to_numpy()),
    )
    extras = extras.reindex(time=time, fill_value={"gap_minutes": 0, "overnight": False})
    hidden = extras["gap_minutes"] > 0
    given = station[[name for name in ("ghi", "dni", "dhi") if name in station and (components or name == "ghi")]]
    result = fill(given.assign(ghi=given["ghi"].where(~hidden)), reference=reference, seed=seed)
    return result.assign(extras).assign(
        linear=extras["linear"] * sun["ghi_extra"],
        truth=station["ghi"],
        ghi_extra=sun["ghi_extra"],
        scored=hidden & (sun["zenith"] <= _SOUND_ZENITH),
    )


def fill_skill(trials: Sequence[xr.Dataset]) -> pd.DataFrame:
    """Kt RMSE against linear interpolation, and the 90 % intervals' coverage and width, pooled over trials."""
    pooled = pd.concat([result.to_dataframe().query("scored") for result in trials])
    kt = pooled[["ghi", "ghi_low", "ghi_high", "linear", "truth"]].div(pooled["ghi_extra"], axis=0)
    minutes = pooled["gap_minutes"]
    groups = {
        "All gaps": minutes > 0,
        "Within one day": ~pooled["overnight"],
        "Across a night": pooled["overnight"],
        "Up to 1 hour": minutes <= 60,
        "1 to 2 hours": (minutes > 60) & (minutes <= 120),
        "Over 2 hours": minutes > 120,
    }
    rows = {
        name: {
            "values": len(part),
            "linear RMSE": metrics.rmse(part["linear"], part["truth"]),
            "fill RMSE": metrics.rmse(part["ghi"], part["truth"]),
            "coverage %": 100 * metrics.coverage(part["ghi_low"], part["ghi_high"], part["truth"]),
            "interval width": (part["ghi_high"] - part["ghi_low"]).mean(),
        }
        for name, part in ((name, kt[chosen.to_numpy()]) for name, chosen in groups.items())
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("gaps")
    table.insert(3, "ratio", table["fill RMSE"] / table["linear RMSE"])
    return table


def beside_fill(trial: xr.Dataset) -> pd.DataFrame:
    """The Kt `RMSE` of "fill" and of the report's methods on the values that a `fill_trial` scores, best first.

    `ratio` is to linear interpolation. Unlike those of `rank`, these ratios can be compared with that of `fill`.
    """
    day = trial.isel(time=trial["linear"].notnull().values)
    truth, scored = (day["truth"] / day["ghi_extra"]).values, day["scored"].values
    series = np.where(day["gap_minutes"] > 0, np.nan, truth)
    estimates = {method: impute(series, method) for method in REPORT_METHODS}
    estimates["fill"] = (day["ghi"] / day["ghi_extra"]).values
    rmse = pd.Series({method: metrics.rmse(kt[scored], truth[scored]) for method, kt in estimates.items()})
    return pd.DataFrame({"RMSE": rmse, "ratio": rmse / rmse["linear"]}).rename_axis("method").sort_values("ratio")
