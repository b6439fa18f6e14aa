"""The sentences that report the Azores study's results."""

import pandas as pd
import xarray as xr

from solarstats.datasets.tables import published
from solarstats.io.area import Area
from solarstats.projection.means import by_period, monthly, period_means
from solarstats.projection.scoring import Method
from solarstats.studies.formatting import counted, listed, literal
from solarstats.studies.iberia import sentences
from solarstats.studies.iberia.sentences import beside_published as beside_published
from solarstats.studies.iberia.sentences import subsamples as subsamples
from solarstats.studies.iberia.validation import rms, title_of
from solarstats.studies.left_out import LeftOut, passes_on_left_out

_MEANINGS = sentences.PARAMETERS | {
    "borrow": "for islands with no station",
    "multi_year": "whether everything is reduced to each calendar day's mean",
    "resolution": "km, of the simulated model",
}


def parameters(area: Area) -> dict[str, str]:
    names = [
        "data",
        "borrow",
        "method",
        "multi_year",
        "folds",
        "bin_width",
        "level",
        "fdr",
        "performance_ratio",
        "seed",
    ]
    return {name: _MEANINGS[name] for name in ([*names, "resolution"] if area.planted else names)}


def lenders(area: Area) -> str:
    return ", ".join(f"{name} from {lender}" for name, lender in area.borrow.items()) or "none"


def answer(
    area: Area,
    method_scores: xr.Dataset,
    method: Method,
    resource: xr.Dataset,
    validation: xr.Dataset,
    changes: xr.Dataset | LeftOut,
) -> str:
    bias = method_scores["bias_percent"].sel(correction="Raw")
    rmse = method_scores["rmse_percent"].mean("site").to_series()
    first = f"**The model's bias is {bias.min():+.0f} %** at the one station."
    if bias.size > 1:
        first = f"**The model's bias runs from {bias.min():+.0f} to {bias.max():+.0f} %** between the stations."
    lines = [
        f"{first} On days that it never saw, `{title_of(method).lower()}` takes the mean RMSE from {rmse['Raw']:.0f} "
        f"to {rmse[title_of(method)]:.0f} %."
    ]
    places = resource.sel(version="corrected", period="Year").to_dataframe()
    low = high = ""
    if places["island"].nunique() > 1:
        places = places.groupby("island")[["ghi", "pv_yield"]].mean()
        low, high = f" on {literal(places['ghi'].idxmin())}", f" on {literal(places['ghi'].idxmax())}"
    lines.append(
        f"**Today's resource runs from {places['ghi'].min():.0f} W/m²{low} to {places['ghi'].max():.0f}{high}**, or "
        f"{places['pv_yield'].min():,.0f} to {places['pv_yield'].max():,.0f} kWh/kWp a year."
    )
    error = rms(validation["error"]).to_series()
    if "nearest" in error:
        lines.append(
            f"**A correction borrowed from the nearest station leaves an error of {error['nearest']:.1f} %**, against "
            f"{error['raw']:.1f} % with none."
        )
    if not isinstance(changes, LeftOut):
        means = listed(f"{value:+.1f} % in {horizon}" for horizon, value in _by_horizon(changes["percent"]).items())
        lines.append(f"**Under {literal(changes['member'].values[0])} the mean changes by** {means}.")
    return sentences.as_answer(area, lines)


def averaging(days: Area, multi_year: bool) -> str:
    if not multi_year:
        return "This run works on single days."
    return (
        f"{counted(days.observed.sizes['time'], 'day')} become 365. Most of the weather is averaged away, so a high "
        "correlation now says little more than that both have a summer."
    )


@passes_on_left_out
def fold_bias(method_scores: xr.Dataset) -> str:
    bias = method_scores["fold_bias"].mean("site").to_series()
    corrected = [f"{value:.1f} % under `{name.lower()}`" for name, value in bias.drop("Raw").items()]
    return (
        "The corrected biases are pooled over the folds, whose errors cancel, so they are small for any model. Within "
        f"a fold, the absolute bias averages {listed([f'{bias.iloc[0]:.1f} % for the raw model', *corrected])}."
    )


def methods(method_scores: xr.Dataset) -> str:
    rmse = method_scores["rmse_percent"].mean("site").to_series()
    if "Linear" not in rmse:
        return ""
    return (
        f"The mean RMSE is {rmse['Linear']:.1f} % under `linear` and {rmse['Quantile']:.1f} % under `quantile`. "
        "Magarreiro found `linear` the better, and mapped with it."
    )


@passes_on_left_out
def ranges(samples: pd.DataFrame) -> str:
    spans = [f"{values.quantile(0.05):.0f} to {values.quantile(0.95):.0f}" for _, values in samples.items()]
    return (
        f"At {literal(samples.columns.name)}, the middle 90 % of the observed days run from {spans[0]} W/m², and of "
        f"their means from {spans[1]}. Matched to the means, the model's days span {spans[2]}. Corrected by a fit of "
        f"means to means, they span {spans[3]}."
    )


def published_resource(area: Area) -> str:
    return "Magarreiro found 110 to 210 W/m²." if "name" in area.about else ""


def borrowing(validation: xr.Dataset) -> str:
    error = rms(validation["error"]).to_series()
    if "nearest" not in error:
        return "With one station, there is no other to borrow from."
    text = f"Borrowing from the nearest station leaves {error['nearest'] / error['raw']:.2f} of the raw error."
    if error["mean"] < 0.9 * error["nearest"]:
        text += " The others' mean does better, so a neighbour is no special guide."
    if error["nearest"] > 3:
        return f"{text} An island with no station is mapped far less surely than the others."
    return f"{text} These islands are alike enough to share one."


def truth(errors: xr.DataArray | LeftOut) -> str:
    if isinstance(errors, LeftOut):
        return ""
    size = errors.sel(version="corrected").groupby("island").map(rms).to_series()
    return (
        f"{sentences.truth(errors)} The corrected error is largest on {literal(size.idxmax())}, at {size.max():.1f} %."
    )


@passes_on_left_out
def significance(changes: xr.Dataset, area: Area, multi_year: bool) -> str:
    shares = _by_horizon(changes["significant"])
    where = listed(f"{100 * share:.0f} % of the cells in {horizon}" for horizon, share in shares.items())
    text = f"Under {literal(changes['member'].values[0])}, the change is significant at {where}."
    if multi_year:
        text += " Multi-year means have no years left to test, so the raw run's test stands for both versions."
    text += " Neighbouring islands share their weather, so many dots are not many findings."
    if "name" in area.about:
        text += (
            " Magarreiro found a fall of up to 3.5 % by mid-century and a recovery by its end, and no significant "
            "difference between the two futures."
        )
    return text


def horta(record: xr.DataArray) -> str:
    """Horta's real record beside the published figures for Faial."""
    printed = published("azores").query("row == 'Faial'").set_index(["table", "case", "column"])["value"].to_dict()
    implied = 100 * printed["Table 6.1", "raw", "Bias"] / printed["Table 6.1", "raw", "Bias %"]
    mean = period_means(record).sel(period="Year")
    years = by_period(monthly(record)).sel(period="Year").dropna("year")
    spread = (
        f" Its {years.size} whole years run from {years.min():.0f} to {years.max():.0f} W/m²." if years.size > 1 else ""
    )
    return (
        "Magarreiro gives the model's bias on Faial both in W/m² and in percent, which puts the observed mean at "
        f"{implied:.0f} W/m² for 1999 to 2009. This record has {mean:.0f}, a difference of "
        f"{100 * (mean / implied - 1):+.1f} %.{spread} For scale, the changes that Magarreiro projects there are "
        f"{printed['Table C2', '2040-2059', 'Change %']:+.1f} % by mid-century and "
        f"{printed['Table C2', '2080-2099', 'Change %']:+.1f} % by its end."
    )


def _by_horizon(values: xr.DataArray) -> pd.Series:
    """The first member's corrected annual values, averaged over the cells."""
    return values.isel(member=0).sel(version="corrected", period="Year").mean("site").to_series()
