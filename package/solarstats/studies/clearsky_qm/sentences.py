"""The sentences that report the quantile-mapping study's results."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from solarstats.datasets import Ensemble
from solarstats.studies.clearsky_qm.evaluation import Design, Evaluations, Years
from solarstats.studies.clearsky_qm.steps import against_peers
from solarstats.studies.formatting import counted
from solarstats.studies.left_out import LeftOut, passes_on_left_out

Table: TypeAlias = pd.DataFrame | LeftOut


def parameters(
    ensemble: Ensemble, designs: Mapping[str, Design], given: Mapping[str, Any]
) -> tuple[dict[str, str], dict[str, Any]]:
    """The meanings and the values of the parameters that this run used."""
    rows = {"data": ("the reference and its runs", ensemble.about.get("name", ensemble.about["title"]))}
    for name, design in designs.items():
        if name == "first":
            rows["cross_train"] = "the first design fits on these years", _span(design.train)
            rows["cross_test"] = "and tests the same runs on these", _span(design.test)
            continue
        if name == "second":
            rows["train"] = "the second design fits the reanalysis-driven runs on these years", _span(design.train)
        rows["test"] = "the years in which the GCM-driven runs are judged", _span(design.test)
    rows["method"] = "the correction that the figures show", given["method"]
    if ensemble.expected:
        rows["resolution"] = "km, of the simulated reference; the paper's is 20", given["resolution"]
    rows["seed"] = "for whatever is random", given["seed"]
    return {name: row[0] for name, row in rows.items()}, {name: row[1] for name, row in rows.items()}


def answer(first: Table, second: Table, shares: Table, ensemble: Ensemble) -> str:
    lines = [f"**On {'this simulation' if ensemble.expected else 'these data'}:**\n"]
    scores = first if isinstance(second, LeftOut) else second
    if isinstance(scores, LeftOut):
        lines += ["The runs are too short to fit on some years and test on others, so they are compared raw."]
    else:
        low, high, distance = scores["lowest monthly bias"], scores["highest monthly bias"], scores["Wasserstein"]
        change = 100 * (high - low)["clearsky"] / (high - low)["raw"] - 100
        effect = f"adds {change:.0f} % to" if change > 0 else f"removes {-change:.0f} % of"
        lines += [
            f"**The method of Bailey et al. {effect} the range of monthly biases**, on years that it never saw: they "
            f"lie between {low['raw']:.0f} and {high['raw']:.0f} W/m² when raw, and between {low['clearsky']:.0f} and "
            f"{high['clearsky']:.0f} after it.",
            f"**The distance between the monthly distributions**, {distance['raw']:.1f} W/m² when raw, is "
            f"{distance['clearsky']:.1f} after their method, {distance['seasonal']:.1f} after our `seasonal`, and "
            f"{distance['quantile']:.1f} after plain quantile mapping.",
        ]
    if not isinstance(shares, LeftOut):
        raw, corrected = shares.iloc[0], shares.iloc[-1]
        lines += [
            f"**The choice of RCM explains {raw.RCM:.0f} % of the variance between the raw runs**, and the choice of "
            f"GCM {raw.GCM:.0f} %."
        ]
        if len(shares) > 1:
            lines[-1] += f" After correction the shares are {corrected.RCM:.0f} and {corrected.GCM:.0f} %."
    return "\n- ".join(lines)


def describe_design(name: str, designs: Mapping[str, Design], evaluations: Evaluations) -> str:
    if name not in designs:
        return ""
    above = float(evaluations[name]["above"].sel(version="observed").mean())
    return (
        f"The {name} design is fitted on {_span(designs[name].train)}, and corrects "
        f"{counted(len(designs[name].testing), 'run')} in {_span(designs[name].test)}. In those years {above:.1f} % of "
        "the reference's days are above the clear sky."
    )


def synthetic_caveat(ensemble: Ensemble) -> str:
    if not ensemble.expected:
        return ""
    return (
        "We chose the size of the synthetic biases, and each model's share in them. So neither these scores nor the "
        "FANOVA below can confirm or refute what Bailey et al. found."
    )


@passes_on_left_out
def both_halves(distances: pd.Series, ensemble: Ensemble) -> str:
    text = (
        f"**With each half training in turn**, the distance is {distances['seasonal']:.2f} W/m² for `seasonal`, "
        f"{distances['clearsky']:.2f} for `clearsky` and {distances['quantile']:.2f} for `quantile`."
    )
    if ensemble.about.get("name") == "brandenburg":
        text += (
            " The settings of `seasonal` were chosen on this record, so the comparison favours it. The chapter "
            "compares it with xsdba and ibicus on other pairs of a model and a reference."
        )
    return text


def shown_method(evaluations: Evaluations) -> str:
    shown = next(iter(evaluations.values())).attrs["shown"]
    what = "the raw runs" if shown == "raw" else f"the correction `{shown}`"
    return f"The figures show {what}. The numbers in their captions are those of Bailey et al. (2024)."


@passes_on_left_out
def resampling(bias: xr.DataArray) -> str:
    blocks = counted(bias.sizes["block"], "year" if bias["block"][0] <= 9999 else "month")
    return (
        f"The intervals come from resampling {blocks}. Runs under one GCM share its internal variability, so part of "
        "its effect is chance."
    )


def recovery(scores: Table) -> str:
    if isinstance(scores, LeftOut):
        return ""
    _, rcm, gcm, interaction = scores["size after correction"] / scores["planted size"]
    return (
        f"The correction removes {100 - 100 * rcm:.0f} % of the RCM's effect. The GCM's effect and the interaction, "
        f"which it never saw, come through at {gcm:.1f} and {interaction:.1f} times their true size, internal "
        "variability included. Mind that the correction itself makes some interaction: each RCM's transfer function "
        "has its own slope, so one GCM's bias comes out larger under one RCM than under the other."
    )


def beside_peers(peers: pd.DataFrame) -> str:
    ratios = against_peers(peers)
    own = ratios["own model"]
    to_each = peers.filter(regex="^(xsdba|ibicus) ").rdiv(peers["seasonal"], axis=0).loc["own model"].median()
    return (
        f"**On the {counted(len(own), 'pair')} with their own model, `seasonal` has a median of {own.median():.2f} "
        f"times the distance of the best setting of xsdba or ibicus.** It is behind that setting on "
        f"{(own > 1).sum() or 'none'} of them, and the ratio runs from {own.min():.2f} to {own.max():.2f}. The best "
        "setting is picked for each pair after scoring, which favours the other tools. Against any one setting "
        f"throughout, the median runs from {to_each.min():.2f} ({to_each.idxmin()}) to {to_each.max():.2f} "
        f"({to_each.idxmax()}).\n\nWith the borrowed model the median is {ratios['borrowed model'].median():.2f}, and "
        f"at Brandenburg, where `seasonal` was developed, the ratio is {ratios['development'].item():.2f}. Moving its "
        "windows by a week changes such a score by a percent or two, so smaller differences mean little."
    )


def other_methods(peers: pd.DataFrame) -> str:
    own = peers.loc["own model"]
    wins, harms = (own["equidistant by month"] < own["seasonal"]).sum(), (peers["clearsky"] > peers["raw"]).sum()
    return (
        f"Our `equidistant` by month, which is additive QDM, beats `seasonal` on {wins or 'none'} of the "
        f"{counted(len(own), 'pair')} with their own model. `clearsky` does worse than no correction on "
        f"{harms or 'none'} of all {counted(len(peers), 'pair')}. `data/benchmarks/quantile-mapping.csv` has the score "
        "of every setting."
    )


def _span(years: Years) -> str:
    return f"{years[0]} to {years[1]}"
