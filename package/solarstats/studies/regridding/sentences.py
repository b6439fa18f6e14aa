"""The sentences that report the regridding study's results."""

import calendar
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from solarstats.io.ensemble import Ensemble
from solarstats.spatial import Covariance
from solarstats.studies.formatting import counted, literal
from solarstats.studies.left_out import LeftOut, passes_on_left_out
from solarstats.studies.regridding.regressions import as_months

_OF_THE_REGRESSION = {
    "sites": "places at which the regression is fitted",
    "months": "each has its own fit, over all years",
    "errors": "how the regression's errors follow each other",
    "seasonal": "harmonics of the year among the covariates",
    "screen": "whether insignificant covariates are dropped",
    "draws": "from the posterior, at each site",
}


def parameters(
    ensemble: Ensemble, observed: xr.DataArray, given: Mapping[str, Any]
) -> tuple[dict[str, str], dict[str, Any]]:
    """The meanings and the values of the parameters that apply to these data."""
    meanings = {
        "data": "the reference, and any models",
        **(_OF_THE_REGRESSION if ensemble.reanalysis else {}),
        "estimator": "for the covariance",
        "thin": "one row and column in so many are kept, to predict the rest",
        **({"resolution": "km, of the simulated models"} if ensemble.planted else {}),
        "seed": "for whatever is random",
    }
    return meanings, {
        **given,
        "data": ensemble.about.get("name", ensemble.about["title"]),
        "sites": int(observed.notnull().any("time").sum()),
        "months": ", ".join(calendar.month_abbr[month] for month in as_months(given["months"])),
    }


def answer(
    ensemble: Ensemble,
    methods: pd.DataFrame,
    coverage: pd.DataFrame,
    fits: xr.Dataset | LeftOut,
    recovery: pd.DataFrame | LeftOut,
) -> str:
    rmse, best = methods["RMSE"], methods["RMSE"].idxmin()
    rank = f"against {rmse[best]:.1f} for `{best}`, the best" if best != "kriging" else "the lowest"
    roughest, overall = 100 * coverage.iloc[-1], 100 * coverage.mean()
    lines = [
        "**On these synthetic data:**\n" if ensemble.planted else "**On these data:**\n",
        f"**Kriging predicts hidden cells with an RMSE of {rmse['kriging']:.1f} W/m²**, {rank} of "
        f"{counted(len(rmse), 'method')}. Taking the nearest cell gives {rmse['nearest']:.1f}.",
        f"**Its 95 % intervals cover {roughest['daily']:.0f} % of values on the roughest days** with a variance, or "
        f"*sill*, for each day, and {roughest['pooled']:.0f} % with the one sill of Bailey et al. Over all days they "
        f"cover {overall['daily']:.0f} and {overall['pooled']:.0f} %.",
    ]
    if not isinstance(fits, LeftOut):
        weights = fits[["estimate", "low", "high"]].drop_sel(coefficient="Intercept")
        totals = weights["estimate"].sum("coefficient", skipna=False)
        totals = totals.mean(set(totals.dims) - {"method"}).to_series()
        change = 100 * (totals / totals["naive"] - 1)
        naive, two_step = weights["estimate"].sel({"method": "naive"}), weights.sel({"method": "two_step"})
        within = float(((two_step["low"] <= naive) & (naive <= two_step["high"])).sum() / naive.count())
        lines.append(
            f"**Their two-step method changes the sum of the weights by {change['two_step']:+z.1f} %** from that of "
            f"naive regression, and the full model by {change['joint']:+z.1f} %. The naive estimate lies inside the "
            f"two-step interval {100 * within:.0f} % of the time."
        )
    if not isinstance(recovery, LeftOut):
        cover = recovery["cover"].groupby("method").mean()
        lines.append(
            f"**The true weights lie in {cover['naive']:.0f} % of the naive intervals**, in {cover['joint']:.0f} % of "
            f"the full model's, and in {cover['two_step']:.0f} % of the two-step method's. It should be 95."
        )
    return "\n- ".join(lines)


@passes_on_left_out
def one_day(day: xr.Dataset, ensemble: Ensemble) -> str:
    source = literal(next(iter(ensemble.reanalysis), "the reference, thinned first"))
    return (
        f"The maps show {day['time'].dt.strftime('%Y-%m-%d').item()} in {source}. Kriging's standard deviation that "
        f"day runs from {float(day['ghi_sd'].min()):.1f} to {float(day['ghi_sd'].max()):.1f} W/m²."
    )


def long_range(variogram: pd.DataFrame, covariances: Mapping[str, Covariance]) -> str:
    if covariances["REML"].range > 5 * variogram["distance"].max():
        return "A range far beyond the map, with points above the curve, marks a field that is smoother than the model."
    return ""


def favours_kriging(ensemble: Ensemble) -> str:
    if ensemble.planted:
        return "The synthetic clouds have the covariance that kriging assumes, so this test favours kriging."
    return ""


@passes_on_left_out
def significance(significant: pd.DataFrame, ensemble: Ensemble) -> str:
    text = (
        "Bailey et al. found one of their models, CanRCM4, insignificant at most sites in three months, and at about "
        "half in August. The season was significant in no month."
    )
    return f"{text} The synthetic data were built likewise, so that confirms nothing." if ensemble.planted else text


@passes_on_left_out
def predictions(scores: pd.DataFrame) -> str:
    means = scores.groupby("method").mean()
    change, cover = 100 * (means["rmse"] / means.loc["Naive", "rmse"] - 1), means["coverage"]
    return (
        f"Against `naive`, the RMSE of `two_step` differs by {change['Two-step']:+z.1f} % and that of `joint` by "
        f"{change['Joint']:+z.1f} %. The three cover {cover['Naive']:.1f}, {cover['Two-step']:.1f} and "
        f"{cover['Joint']:.1f} %. Bailey et al. found a coverage near 95 % for both of their methods, and the larger "
        "RMSE for the two-step one."
    )


@passes_on_left_out
def autocorrelation(orders: pd.DataFrame, ensemble: Ensemble) -> str:
    independent = int((orders["Order by BIC"] == "(0, 0)").sum())
    text = (
        f"BIC prefers independent errors in {independent or 'none'} of {counted(len(orders), 'month')}. "
        "Bailey et al. found no autocorrelation in most of theirs."
    )
    if ensemble.planted:
        text += " The synthetic errors have none, so any that is found here is chance."
    return text


def attenuation(trial: pd.DataFrame) -> str:
    two_step, means = trial.loc[(0.1, "two_step")], trial.groupby("method").mean()
    last = trial["RMSE"][trial.index.unique("share")[-1]]
    return (
        f"When a tenth of the variance is unknown, the two-step slope is {two_step['slope']:.2f}, and its interval "
        f"covers the truth {two_step['cover']:.0f} % of the time. Over all the points `joint` averages "
        f"{means.loc['joint', 'slope']:.3f} and covers {means.loc['joint', 'cover']:.1f} %, and `naive` "
        f"{means.loc['naive', 'slope']:.3f} and {means.loc['naive', 'cover']:.1f} %. What `joint` adds is precision, "
        f"by giving the calm days more weight: at the last point its error is {last['joint'] / last['naive']:.2f} of "
        "the naive one."
    )


def coarsening(scores: pd.DataFrame) -> str:
    cover = scores["cover"].groupby(["shared", "km", "method"]).mean()

    def both(shared: float, km: int) -> str:
        return f"{cover[shared, km, 'naive']:.0f} and {cover[shared, km, 'joint']:.0f} % at {km} km"

    return (
        f"- **`two_step`** covers {cover[0, 30, 'two_step']:.0f} % at 30 km and {cover[0, 150, 'two_step']:.0f} % at "
        "150 km. It also moves weight between the models: RCM-B deserves none, and gets "
        f"{scores['estimate'][0, 150, 'two_step', 'RCM-B']:.2f}.\n"
        f"- **`naive` and `joint`** cover {both(0, 30)}, and {both(0, 150)}.\n"
        f"- **With correlated errors** those two cover {both(0.8, 75)}, and {both(0.8, 150)}. One model's cell near a "
        "site then tells of the other models' values there, so it earns weight for where its cell lies."
    )
