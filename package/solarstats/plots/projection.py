"""Figures of long-term means and their change, which several studies draw."""

import xarray as xr
from matplotlib.figure import Figure

from solarstats.plots.style import BLUE, COLOURS, DARK, GREY, MONTHS, WATTS, legend, panels, styled
from solarstats.projection.means import MONTHS as PERIODS
from solarstats.projection.means import monthly, period_means


@styled
def cycle(members: xr.DataArray, label: str) -> Figure:
    """Each member's value through the twelve months; a panel for each horizon."""
    figure, axes = panels(1, members.sizes["horizon"], height=3.0, sharey=True)
    for ax, horizon in zip(axes, members["horizon"].values, strict=True):
        ax.axhline(0, color=DARK, linewidth=0.6)
        for member, colour, shape in zip(members["member"].values, COLOURS * 9, "os^vD" * 20, strict=False):
            ax.plot(members.sel(horizon=horizon, member=member), marker=shape, markersize=3, color=colour, label=member)
        ax.set_xticks(range(12), MONTHS)
        ax.set(title=horizon)
    axes[0].set(ylabel=label)
    legend(figure)
    return figure


@styled
def months(record: xr.DataArray) -> Figure:
    """A record's monthly means, around its annual cycle."""
    figure, (ax,) = panels(height=3.2)
    ax.plot(monthly(record).transpose("month", "year").values, ".", color=GREY)
    ax.plot(period_means(record).sel(period=list(PERIODS)).values, "o-", color=BLUE, markersize=4)
    ax.set_xticks(range(12), MONTHS)
    ax.set(ylabel=f"GHI ({WATTS})", ylim=(0, None))
    return figure
