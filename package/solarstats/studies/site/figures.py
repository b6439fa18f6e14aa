"""The figures of the report for one place."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from solarstats.plots import projection, records
from solarstats.plots.style import AMBER, BLUE, MONTHS, WATTS, legend, panels, styled
from solarstats.projection.means import MONTHS as PERIODS
from solarstats.studies.left_out import passes_on_left_out
from solarstats.studies.site.steps import KWH_A_YEAR


@passes_on_left_out
def plot_record(station: xr.Dataset) -> Figure:
    """Draw a `station`'s GHI by date and hour, with its gaps. A daily one is drawn as a series."""
    return records.overview(station)


def plot_months(days: xr.DataArray) -> Figure:
    """Draw each month's mean of the `days`, around their annual cycle."""
    return projection.months(days)


@passes_on_left_out
def plot_years(years: pd.DataFrame) -> Figure:
    """Draw the irradiation of each of the `years`."""
    return _curve(KWH_A_YEAR * years["ghi"], "Year", "GHI (kWh/m²)")


@passes_on_left_out
def plot_tilts(factors: xr.DataArray, resource: pd.DataFrame) -> Figure:
    """Draw the yearly yield by tilt, from the transposition `factors` and the table of the `resource`."""
    yields = resource.loc["Year", "kWh/kWp, flat"] * factors.sel(period="Year").to_series()
    return _curve(yields, "Tilt toward the equator (°)", "Yield (kWh/kWp)")


@passes_on_left_out
@styled
def plot_components(means: xr.Dataset) -> Figure:
    """Draw each month's GHI as its diffuse and its direct part, from the components' long-term `means`."""
    months = means.sel(period=list(PERIODS))
    figure, (ax,) = panels(height=3.0)
    ax.bar(range(12), months["dhi"], color=BLUE, label="Diffuse")
    ax.bar(range(12), months["ghi"] - months["dhi"], bottom=months["dhi"], color=AMBER, label="Direct")
    ax.set_xticks(range(12), MONTHS)
    ax.set(ylabel=f"On the horizontal ({WATTS})")
    legend(figure)
    return figure


@passes_on_left_out
def plot_changes(changes: xr.Dataset) -> Figure:
    """Draw each model's `changes` in percent, month by month."""
    percent = changes["percent"].sel(period=list(PERIODS))
    horizon = f"{changes.baseline_years} to {changes.future_years}"
    return projection.cycle(percent.expand_dims(horizon=[horizon]), "Change (%)")


@styled
def _curve(values: pd.Series, xlabel: str, ylabel: str) -> Figure:
    figure, (ax,) = panels(height=2.6)
    ax.plot(values.index, values, "o-", color=BLUE, markersize=4)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
