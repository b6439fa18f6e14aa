"""Figures of scores, for any study."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from solarstats.plots.style import AMBER, BLUE, GREY, legend, panels, styled


@styled
def ranking(ranks: Mapping[str, pd.DataFrame], against: str) -> Figure:
    """Each method's error relative to the method `against`, with its interval; one panel for each metric."""
    order = next(iter(ranks.values())).index
    figure, axes = panels(1, len(ranks), height=1.1 + 0.26 * len(order), sharey=True)
    for ax, (metric, table) in zip(axes, ranks.items(), strict=True):
        rows = table.loc[order]
        ax.axvline(1, color=GREY, linewidth=0.8)
        # A method that fails outright would squeeze all the others into one spot.
        edge = min(rows["high"].fillna(rows["ratio"]).max(), 1.4)
        for place, row in enumerate(rows.itertuples()):
            if row.ratio > edge:
                ax.plot(edge, place, ">", color=BLUE)
                ax.annotate(
                    f"{row.ratio:.2f}", (edge, place), (-7, 0), textcoords="offset points", ha="right", va="center"
                )
            else:
                ax.plot([row.low, min(row.high, edge)], [place] * 2, color=BLUE)
                ax.plot(row.ratio, place, "o", color=BLUE, markersize=4)
                if row.high > edge:
                    ax.plot(edge, place, ">", color=BLUE, markersize=3)
        ax.set(xlabel=f"{metric} relative to {against}")
        ax.grid(axis="y", color="#eeeeee")
    axes[0].set_yticks(range(len(order)), list(order))
    axes[0].invert_yaxis()
    return figure


@styled
def records(ratios: pd.DataFrame, label: str, groups: pd.Series) -> Figure:
    """Each method (a column) on each record (a row), relative to some yardstick; records are marked by `groups`."""
    order = ratios.median().sort_values().index
    figure, (ax,) = panels(height=1.3 + 0.3 * len(order))
    edge = min(ratios.max(axis=None), max(1.5, 1.1 * ratios.median().median()))
    ax.axvline(1, color=GREY, linewidth=0.8)
    for (group, rows), colour, shape in zip(ratios[order].groupby(groups), (BLUE, AMBER), "os", strict=False):
        values = rows.to_numpy()
        places = np.broadcast_to(np.arange(len(order)) + (0.1 if shape == "s" else -0.1), values.shape)
        ax.plot(values[values <= edge], places[values <= edge], shape, color=colour, markersize=4, label=group)
        ax.plot(np.minimum(values, edge)[values > edge], places[values > edge], ">", color=colour)
    ax.set_yticks(range(len(order)), list(order))
    ax.set(xlabel=label, ylim=(len(order) - 0.5, -0.5))
    ax.grid(axis="y", color="#eeeeee")
    legend(figure)
    return figure
