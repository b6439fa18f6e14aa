"""Figures of the quantile-mapping study. `results` is what `bias.experiment.evaluate` returns."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solarstats.plots.style import BLUE, COLOURS, DARK, GREY, MONTHS, PURPLE, WATTS, legend, panels, styled
from solarstats.studies.clearsky_qm.steps import TITLES


@styled
def one_year(series: Mapping[str, xr.DataArray], clear: xr.DataArray) -> Figure:
    """A year of days at one place, under its clear sky."""
    figure, axes = panels(len(series), height=0.7 + 1.4 * len(series), sharex=True, sharey=True)
    for ax, (name, values), colour in zip(axes, series.items(), (DARK, *COLOURS), strict=False):
        ax.plot(np.arange(1, clear.size + 1), clear, color=GREY, linestyle="--", label="Clear sky")
        ax.plot(values["time"].dt.dayofyear, values, ".", color=colour, markersize=3)
        ax.set(title=name, ylabel=f"GHI ({WATTS})", ylim=(0, None))
    axes[-1].set(xlabel="Day of the year")
    legend(figure)
    return figure


@styled
def transfer(observed: np.ndarray, modelled: np.ndarray, curves: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> Figure:
    """Two samples' distribution functions, and each method's map from the one to the other."""
    figure, (left, right) = panels(1, 2, height=3.6)
    for values, colour, name in ((observed, DARK, "Reference"), (modelled, PURPLE, "Model")):
        left.ecdf(values[~np.isnan(values)], color=colour, label=name)
    left.set(xlabel=f"GHI ({WATTS})", ylabel="Share of days below")
    right.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    for (method, (x, y)), colour, dashes in zip(curves.items(), COLOURS, (":", "--", "-"), strict=False):
        right.plot(x, y, dashes, color=colour, label=TITLES[method])
    right.set(xlabel=f"Modelled GHI ({WATTS})", ylabel=f"Corrected GHI ({WATTS})")
    legend(figure, 5)
    return figure


@styled
def monthly(results: xr.Dataset, version: str) -> Figure:
    """Each run's bias in the monthly mean, and its ratio of standard deviations: raw, and as `version`."""
    figure, axes = panels(1, 2, height=3.7)
    truth = results.sel(version="observed")
    for ax, values, neutral in zip(
        axes, (results["mean"] - truth["mean"], results["sd"] / truth["sd"]), (0, 1), strict=True
    ):
        ax.axhline(neutral, color=DARK, linewidth=0.6)
        for run, colour in zip(results["run"].values, COLOURS * 9, strict=False):
            ax.plot(values["month"], values.sel(version="raw", run=run), color=colour, label=run)
            if version != "raw":
                ax.plot(values["month"], values.sel(version=version, run=run), "--", color=colour)
        ax.set_xticks(range(1, 13), MONTHS)
    axes[0].set(ylabel=f"Bias of the mean ({WATTS})")
    axes[1].set(ylabel="Standard deviation, model over reference")
    legend(figure, 3 if results.sizes["run"] > 4 else 4)
    return figure


@styled
def boxes(panel_values: Mapping[str, pd.DataFrame], by: str, label: str) -> Figure:
    """Box plots of the column `value` by the column `by`, side by side for each `run`."""
    figure, axes = panels(len(panel_values), height=1 + 2.1 * len(panel_values), sharex=True, sharey=True)
    every = list(dict.fromkeys(run for table in panel_values.values() for run in table["run"].unique()))
    for ax, (title, table) in zip(axes, panel_values.items(), strict=True):
        table = table.dropna(subset="value")
        groups, runs = sorted(table[by].unique()), table["run"].unique()
        for place, run in enumerate(runs):
            colour = COLOURS[every.index(run) % len(COLOURS)]
            samples = [table.loc[(table[by] == group) & (table["run"] == run), "value"] for group in groups]
            places = np.arange(len(groups)) + 0.8 * ((place + 0.5) / len(runs) - 0.5)
            ax.boxplot(samples, positions=places, widths=0.7 / len(runs), label=run, **_box_look(colour))
        ax.axhline(0, color=DARK, linewidth=0.6)
        ax.set_xticks(range(len(groups)), list(map(str, groups)), rotation=60 if len(groups) > 8 else 0)
        ax.set(title=title, ylabel=label)
    legend(figure)
    return figure


@styled
def clear_index(results: xr.Dataset, versions: Sequence[str]) -> Figure:
    """Boxes of the clear-sky index: the reference's, and each run's in each version."""
    figure, (ax,) = panels(height=3.4)
    count = results.sizes["run"]

    def box(ax: Axes, kc: xr.DataArray, place: float, colour: str, name: str) -> None:
        five = dict(zip(("whislo", "q1", "med", "q3", "whishi"), kc.values, strict=True))
        ax.bxp([five], [place], widths=0.7 / max(count, 2), showfliers=False, label=name, **_box_look(colour))

    box(ax, results["kc"].sel(version="observed")[0], 0, GREY, "Reference")
    for column, version in enumerate(versions, start=1):
        for place, (run, colour) in enumerate(zip(results["run"].values, COLOURS * 9, strict=False)):
            box(
                ax,
                results["kc"].sel(version=version, run=run),
                column + 0.8 * ((place + 0.5) / count - 0.5),
                colour,
                run,
            )
    ax.axhline(1, color=DARK, linewidth=0.6)
    ax.set_xticks(range(len(versions) + 1), ["Reference", *(TITLES[version] for version in versions)])
    ax.set(ylabel="Clear-sky index")
    legend(figure, math.ceil((count + 1) / math.ceil((count + 1) / 5)))
    return figure


@styled
def effects(table: pd.DataFrame) -> Figure:
    """Named effects at one place: `estimate` with its interval from `low` to `high`."""
    figure, (ax,) = panels(height=0.9 + 0.28 * len(table))
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(range(len(table)), table["low"], table["high"], color=BLUE)
    ax.plot(table["estimate"], range(len(table)), "o", color=BLUE, markersize=4)
    ax.set_yticks(range(len(table)), table.index)
    ax.invert_yaxis()
    ax.set(xlabel=f"Bias ({WATTS})")
    return figure


def _box_look(colour: str) -> dict:
    return {
        "patch_artist": True,
        "manage_ticks": False,
        "boxprops": {"facecolor": colour, "edgecolor": DARK, "linewidth": 0.6},
        "medianprops": {"color": DARK},
        "whiskerprops": {"linewidth": 0.6},
        "capprops": {"linewidth": 0.6},
        "flierprops": {"marker": ".", "markersize": 2, "markeredgecolor": "none", "markerfacecolor": colour},
    }
