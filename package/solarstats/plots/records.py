"""A first look at a station's record."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import ListedColormap
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from solarstats import solar
from solarstats.plots.style import AMBER, BLUE, GREY, WATTS, legend, panels, styled
from solarstats.quality import checks, timeshifts
from solarstats.timeseries.axis import DAY, step_of

_GAP = "#e4002b"


def local_time(record: xr.Dataset | xr.DataArray) -> pd.DatetimeIndex:
    """Mean solar time, on which noon is near 12:00 everywhere."""
    return record.indexes["time"] + pd.Timedelta(hours=float(record["lon"]) / 15)


@styled
def calendar(
    kt: xr.DataArray, missing: xr.DataArray, label: str = "Clearness index Kt", top: float | None = 0.9
) -> Figure:
    """The clearness index, or another series, by date and hour, with the `missing` values picked out."""
    time = local_time(kt)
    slots = min(round(DAY / step_of(kt.to_dataset(name="kt"))), 1440)
    days = time.normalize()
    row, column = np.asarray((time - days) / DAY * slots).astype(int), (days - days[0]).days
    picture, holes = np.full((2, slots, column[-1] + 1), np.nan)
    picture[row, column], holes[row, column] = kt.values, np.where(missing.values, 1, np.nan)

    figure, (ax,) = panels()
    extent = (*date2num([days[0], days[-1] + DAY]), 0, 24)
    frame = {"extent": extent, "origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    top = top or np.nanquantile(kt.fillna(0), 0.999) or 1
    image = ax.imshow(picture, cmap="cividis", vmin=0, vmax=top, **frame)
    ax.imshow(holes, cmap=ListedColormap([_GAP]), **frame)
    ax.xaxis_date()
    ax.set(ylabel="Mean solar time (h)", yticks=range(0, 25, 6))
    figure.colorbar(image, label=label, extend="max", pad=0.02)
    if missing.any():
        figure.legend(handles=[Patch(color=_GAP, label="Missing in daylight")], loc="outside upper center")
    return figure


@styled
def overview(station: xr.Dataset) -> Figure:
    """GHI by date and hour, with its gaps; a daily record as a series."""
    missing, _ = checks.missing_daylight(station)
    if step_of(station) < DAY:
        return calendar(station["ghi"], missing, f"GHI ({WATTS})", None)
    figure, (ax,) = panels()
    ax.plot(station["time"], solar.geometry(station)["ghi_extra"], "--", color=GREY, label="Extraterrestrial")
    ax.plot(station["time"], station["ghi"], ".", color=BLUE, markersize=2, label="GHI")
    ax.plot(station["time"][missing], np.zeros(int(missing.sum())), "|", color=_GAP, label="Missing")
    ax.set(ylabel=f"Irradiance ({WATTS})")
    legend(figure)
    return figure


@styled
def faults(station: xr.Dataset, screened: xr.Dataset) -> Figure:
    """The daily ratios by which three sensors are checked, and what quality control removed from each."""
    names, sun = ["ghi", "dhi", "dni"], solar.geometry(station)
    day = (sun["zenith"] < 80).values
    before, after = (
        each[names].to_dataframe()[names].set_axis(local_time(station))[day] for each in (station, screened)
    )
    sums = before.assign(beam=before["dni"] * sun["cos_zenith"].values[day]).dropna().resample("D").sum(min_count=1)
    removed = 100 - 100 * after.resample("D").count() / before.resample("D").count()

    figure, (top, bottom) = panels(2, height=4.4, sharex=True)
    top.axhline(1, color=GREY, linewidth=0.8)
    top.plot((sums["dhi"] + sums["beam"]) / sums["ghi"], ".", color=BLUE, markersize=4, label="(DHI + DNI cos Z) / GHI")
    top.plot(sums["dhi"] / sums["ghi"], "x", color=AMBER, markersize=3, label="DHI / GHI")
    top.set(ylabel="Ratio of daily sums", ylim=(0, 2))
    image = bottom.pcolormesh(removed.index, range(3), removed.T, cmap="Reds", vmin=0, vmax=100)
    bottom.set(yticks=range(3), yticklabels=[name.upper() for name in names], ylim=(2.5, -0.5))
    figure.colorbar(image, label="Removed (%)", pad=0.02)
    legend(figure)
    return figure


@styled
def clock(station: xr.Dataset) -> Figure:
    """How far GHI runs behind the sun on each clear day, and over each period of one shift."""
    shifts = timeshifts.daily_shifts(station, solar.geometry(station))
    periods = timeshifts.periods(shifts)
    figure, (ax,) = panels()
    ax.plot(shifts, ".", color=BLUE, label="A clear day")
    ax.hlines(periods["minutes"], periods["first"], periods["last"], color=AMBER, label="Median of a period")
    ax.set(ylabel="Behind the sun (minutes)")
    legend(figure)
    return figure
