"""Figures of the gap-filling study."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from solarstats.gapfill.experiment import TITLES
from solarstats.plots.records import local_time
from solarstats.plots.style import AMBER, BLUE, DARK, GREEN, GREY, RED, WATTS, legend, panels, styled
from solarstats.timeseries.axis import runs

_LONGEST_BAR = 10  # half-hours; longer gaps share the last bar


@styled
def lengths(counts: Mapping[str, pd.Series]) -> Figure:
    """Counts of gaps by length, side by side for each named record."""
    figure, (ax,) = panels(height=2.8)
    width = 0.8 / len(counts)
    for place, ((name, series), colour) in enumerate(zip(counts.items(), (GREY, BLUE), strict=False)):
        bars = series.groupby(np.minimum(series.index, _LONGEST_BAR)).sum()
        drawn = ax.bar(bars.index + (place + 0.5) * width - 0.4, bars, width, color=colour, label=name)
        ax.bar_label(drawn, fontsize=8)
    ax.set_xticks(range(1, _LONGEST_BAR + 1), [*map(str, range(1, _LONGEST_BAR)), f"{_LONGEST_BAR}+"])
    ax.set(xlabel="Length of the gap (half-hours)", ylabel="Number of gaps")
    legend(figure)
    return figure


@styled
def imputations(trial: xr.Dataset, methods: Sequence[str]) -> Figure:
    """Known, hidden and imputed values over a stretch of a trial, one panel for each method."""
    figure, axes = panels(len(methods), height=0.7 + 1.6 * len(methods), sharex=True)
    truth, punched = trial["truth"].values, trial["gap_minutes"].values > 0
    step = np.arange(1, truth.size + 1)
    seen = np.where(punched, np.nan, truth)
    size = 4.5 if truth.size <= 200 else 2
    for ax, method in zip(axes, methods, strict=True):
        estimate = np.where(np.isnan(seen), trial["estimate"].sel(imputer=method).values, np.nan)
        for start, length in zip(*runs(punched), strict=True):
            ax.axvspan(start + 0.5, start + length + 0.5, color="#f0f0f0", linewidth=0)
        ax.plot(step, seen, "o-", color=BLUE, markersize=size * 0.7, linewidth=0.8, label="Known")
        ax.plot(step[punched], truth[punched], "o", color=GREEN, mfc="none", markersize=size, label="Hidden truth")
        ax.plot(step, estimate, "x", color=RED, markersize=size, label="Imputed")
        ax.set(title=TITLES[method], ylabel="Kt")
    axes[-1].set(xlabel="Position in the stretch")
    legend(figure)
    return figure


@styled
def by_bin(ours: pd.DataFrame, published: pd.DataFrame, site: str, bins: Mapping[str, str]) -> Figure:
    """RMSE by bin for linear and Stine: `ours` (method by bin), among the report's sites."""
    figure, axes = panels(1, 2, height=3.5, sharey=True)
    for ax, method in zip(axes, ("linear", "stine"), strict=True):
        theirs = published[published["method"] == method].pivot(index="site", columns="column", values="value")
        place = np.arange(len(bins))
        for name, values in theirs[list(bins)].iterrows():
            look = (AMBER, 7, f"Report, {site}", 3) if name == site else (GREY, 4, "Report, other sites", 2)
            ax.plot(place - 0.12, values, "s", color=look[0], markersize=look[1], label=look[2], zorder=look[3])
        ax.plot(place + 0.12, ours.loc[method, list(bins)], "o", color=BLUE, markersize=7, label="This record")
        ax.set_xticks(place, [f"{name}\n{span}" for name, span in bins.items()], fontsize=8)
        ax.set(title=TITLES[method], xlabel="Length of the gap (minutes)")
    axes[0].set(ylabel="RMSE of Kt", ylim=(0, None))
    legend(figure)
    return figure


@styled
def filled(trial: xr.Dataset) -> Figure:
    """A stretch of `fill_trial`: the fill and its interval, over the hidden truth."""
    figure, (ax,) = panels(height=3.6)
    time, punched = local_time(trial), trial["gap_minutes"].values > 0
    # Lines run on to the measurement at each edge of a gap.
    reach = np.convolve(punched, [1, 1, 1], "same") > 0
    ghi, truth = trial["ghi"].values, trial["truth"].values
    low, high = (np.where(punched, trial[name].values, ghi) for name in ("ghi_low", "ghi_high"))
    ax.plot(time, np.where(punched, np.nan, truth), color=DARK, linewidth=1, label="Measured")
    ax.plot(
        time, np.where(reach, truth, np.nan), color=GREEN, linewidth=1, marker="o", markersize=2, label="Hidden truth"
    )
    ax.plot(time, np.where(reach, ghi, np.nan), color=RED, linewidth=1.6, label="Filled")
    ax.fill_between(time, low, high, where=reach, color=RED, alpha=0.18, linewidth=0, label="90 % interval")
    ax.set(ylabel=f"GHI ({WATTS})", xlabel="Mean solar time")
    legend(figure)
    return figure


@styled
def margins(sites: pd.DataFrame) -> Figure:
    """Stine's RMSE relative to linear against the clear-to-cloudy ratio; each record has its row's number."""
    figure, (ax,) = panels(height=3.8)
    ax.axhline(1, color=GREY, linewidth=0.8)
    for kind, colour, marker in (("satellite", AMBER, "s"), ("ground", BLUE, "o")):
        rows = sites[sites["design"] == kind]
        if len(rows):
            reach = rows["stine_high"] - rows["stine_ratio"]
            label = f"{kind.capitalize()} design"
            ax.errorbar(rows["clear_ratio"], rows["stine_ratio"], reach, fmt=marker, color=colour, label=label)
    for number, row in enumerate(sites.itertuples(), start=1):
        ax.annotate(str(number), (row.clear_ratio, row.stine_ratio), (5, -3), textcoords="offset points", fontsize=8)
    ax.set(xlabel="Sum of clear Kt over sum of cloudy Kt", ylabel="RMSE of Stine relative to linear")
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:.3g}")
    ax.xaxis.set_minor_formatter("{x:.3g}")
    legend(figure)
    return figure
