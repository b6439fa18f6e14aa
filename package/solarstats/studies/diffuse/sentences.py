"""The sentences that report the diffuse-fraction study's results."""

import pandas as pd
import xarray as xr

from solarstats import metrics
from solarstats.separation.models import MODELS, THESIS_MODELS
from solarstats.studies.diffuse.steps import HIGH_DHI, TITLES, is_measured
from solarstats.studies.formatting import counted, listed
from solarstats.studies.left_out import LeftOut, passes_on_left_out

PARAMETERS = {
    "data": "the record",
    "step": "the length of the means that are modelled",
    "completeness": "the share of its daylight values that a mean needs",
    "limits": "which of QCRad's two sets of limits applies",
    "max_zenith": "degrees; values with the sun lower are not scored",
    "bin_width": "W/m², for the distributions and the score S",
    "table_7_1": "whether three models take their coefficients as the thesis prints them",
    "folds": "folds of whole months, for scoring the calibrations",
    "seed": "for the learned model and the intervals",
}
DEVELOPED_ON = ("dwd-try/rostock", "dwd-hamburg", "dtu-2016")


def answer(summary: pd.DataFrame | LeftOut, ranks: pd.DataFrame | LeftOut, station: xr.Dataset) -> str:
    if isinstance(summary, LeftOut) or isinstance(ranks, LeftOut):
        return (
            "**This record has no measured diffuse irradiance, so no model can be scored or calibrated on it.** "
            "The page shows what the models say, and how far they disagree."
        )
    found = summary.iloc[0]
    if found.best_of_thesis == "brl":
        first = "**BRL wins here too**: it has the lowest RMSE of the models that Magarreiro compared."
        if ranks["verdict"].reindex(THESIS_MODELS).drop(["brl", "azores"]).eq("level").any():
            first += " Some of the others are not significantly worse."
    else:
        first = (
            f"**BRL does not win here.** Of Magarreiro's models, {TITLES[found.best_of_thesis]} has the lowest RMSE, "
            f"{found.best_of_thesis_ratio:.3f} of BRL's"
        )
        first += "." if found.best_of_thesis_verdict == "better" else ", though so small a lead could be chance."
    effect = {"better": "helps here too", "worse": "does harm here", "level": "makes no significant difference here"}
    second = (
        f"**The Azores correction {effect[found.azores_verdict]}.** It takes BRL's RMSE from {found.brl:.1f} to "
        f"{ranks.loc['azores', 'score']:.1f} W/m²."
    )
    third = "The record is too short to calibrate a model and score it on other months, so that is left out."
    if "learned" in ranks.index:
        third = (
            f"**A learned calibration has {found.learned_ratio:.3f} of the RMSE of the best of Erbs, DIRINT and BRL**, "
            f"on months that it never saw: {found.learned:.1f} W/m²."
        )
        if station.attrs.get("name", "").startswith(DEVELOPED_ON):
            third += " Its settings were chosen partly on this record."
    opening = "**On this record**, by the root mean square error (RMSE) of diffuse irradiance:\n"
    return "\n- ".join([opening, first, second, third])


def values_left(table: pd.DataFrame, station: xr.Dataset, max_zenith: float) -> str:
    text = f"That leaves {counted(len(table), 'interval')} with the sun at least {90 - max_zenith:g}° high"
    if is_measured(table):
        text += f", {table['dhi'].count():,} of them with DHI and {table['cloud_cover'].count():,} with cloud cover"
    if "composite" in station.attrs.get("period", ""):
        text += ". The record's year is nominal, and its gaps are hours that were not measured"
    return text + "."


def measurements(table: pd.DataFrame) -> str:
    if not is_measured(table):
        return ""
    share = 100 * (table["dhi"] > HIGH_DHI).sum() / table["dhi"].count()
    text = f"{share:.0f} % of the values have a DHI above {HIGH_DHI} W/m²."
    low, high = table["kd"][table["kt"].between(0.48, 0.52)].quantile([0.25, 0.75])
    return text if pd.isna(low) else f"{text} At a kt of 0.5, the middle half of kd runs from {low:.2f} to {high:.2f}."


def missing_inputs(station: xr.Dataset) -> str:
    lacking = [
        f"{each.title} (`{'`, `'.join(each.lacks(station))}`)" for each in MODELS.values() if each.lacks(station)
    ]
    return f"Left out for lack of an input: {'; '.join(lacking)}." if lacking else ""


@passes_on_left_out
def beside_graciosa(scores: pd.DataFrame, table: pd.DataFrame) -> str:
    ours = scores[scores.index.isin(THESIS_MODELS)]
    text = (
        f"The sites differ, so compare the order and not the digits: mean DHI is {table['dhi'].mean():.0f} W/m² here "
        "and about 180 on Graciosa. There, nine of the eleven models predicted too little; here "
        f"{(ours['Bias'] < 0).sum()} of {len(ours)} do. Magarreiro gives no lowest sun, and no bin width for S."
    )
    if "kasten" in scores.index and scores.loc["kasten", "values"]:
        ratio = scores.loc["kasten", "RMSE"] / metrics.rmse(table["brl"].where(table["kasten"].notna()), table["dhi"])
        text += (
            f" Kasten, by far the worst there, has {ratio:.1f} times the RMSE of BRL here, on the "
            f"{counted(scores.loc['kasten', 'values'], 'value')} with cloud cover."
        )
    return text


@passes_on_left_out
def cloud(by_cloud: pd.DataFrame) -> str:
    brl = by_cloud.xs("brl", level="model")
    return (
        f"BRL's RMSE is greatest under {brl['RMSE'].idxmax()} % cloud, at {brl['RMSE'].max():.0f} W/m². On Graciosa "
        "the models did worst below 40 %. There, almost half of the hours had over 80 % cloud; here "
        f"{100 * brl['values'].iloc[-1] / brl['values'].sum():.0f} % do."
    )


@passes_on_left_out
def high_diffuse(high: pd.DataFrame) -> str:
    _, by_measurement, by_prediction = high.loc["brl"]
    text = f"BRL's bias is {by_measurement:.0f} W/m² where the measurement is above {HIGH_DHI} W/m²"
    return f"{text}." if pd.isna(by_prediction) else f"{text}, and {by_prediction:.0f} where its own prediction is."


def winners(sites: pd.DataFrame) -> str:
    """Across sites: whether BRL wins, and whether the Azores correction helps."""
    hourly = sites[sites["step"] == "1h"]
    if hourly.empty:
        return "There is no hourly record to compare the models on."
    wins, azores = hourly["best_of_thesis"].map(TITLES).value_counts(), hourly["azores_verdict"].value_counts()
    others = [f"{name} on {count}" for name, count in wins.drop("BRL", errors="ignore").items()]
    first = (
        f"- **BRL has the lowest RMSE of Magarreiro's ten models on {wins.get('BRL', 0)} of "
        f"{counted(len(hourly), 'hourly record')}.**"
    )
    if others:
        behind = 100 / hourly["best_of_thesis_ratio"].min() - 100
        first += f" Otherwise the lowest is {listed(others)}. BRL is never more than {behind:.0f} % behind."
    return (
        f"{first}\n- **The Azores correction is significantly better than BRL on {azores.get('better', 0)} of them, "
        f"and worse on {azores.get('worse', 0)}.** On average it multiplies the RMSE by "
        f"{hourly['azores_ratio'].mean():.2f}; on Graciosa that was 0.96. Magarreiro offers it for the Azores only."
    )


def calibration_elsewhere(sites: pd.DataFrame) -> str:
    """Across sites: the learned model where it was not developed, and the blend everywhere."""
    ratios = sites.loc[sites["role"] == "unseen", "learned_ratio"].dropna()
    if ratios.empty:
        return "There is no record here that the learned model was not developed on."
    hourly = sites[sites["step"] == "1h"]
    blend = hourly["blend"] / hourly[["erbs", "dirint", "brl"]].min(axis=1)
    spread = f" on average, from {ratios.min():.3f} to {ratios.max():.3f}" if len(ratios) > 1 else ""
    return (
        f"At the {counted(len(ratios), 'unseen site')} the ratio is **{ratios.mean():.3f}**{spread}. With no "
        f"calibration at all, the blend that `auto` picks has {blend.mean():.3f} of the best of those three on the "
        f"hourly records, and {blend.max():.3f} at worst."
    )
