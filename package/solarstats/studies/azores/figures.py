"""The figures of the Azores study. Its maps show the islands at one scale, without the sea between their groups."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.plotting import patch_from_polygon

from solarstats.io.area import Area
from solarstats.plots.style import COLOURS, DARK, GREY, RED, WATTS, colours, legend, panels, styled
from solarstats.projection.means import SEASONS, period_means
from solarstats.spatial.grids import vectors
from solarstats.spatial.islands import Coasts, near
from solarstats.studies.iberia.figures import CENTRES, LABELS, PERFECT, yield_factors
from solarstats.studies.iberia.validation import TITLES
from solarstats.studies.left_out import passes_on_left_out

_APART = 0.9  # degrees of sea that make two groups
_MARGIN = 0.1
_PIXELS = 150  # across an island


def plot_islands(cells: xr.DataArray, coasts: Coasts, area: Area) -> Figure:
    """Map the annual mean of the model's `cells` within the `coasts`, under the stations of the `area`."""
    mean = period_means(cells).sel(period="Year")
    return _maps({"The raw model": mean}, coasts, LABELS["ghi"], stations=area.observed)


@passes_on_left_out
@styled
def plot_methods(method_scores: xr.Dataset, names: Sequence[str]) -> Figure:
    """Draw each station's `method_scores` with these `names` as bars, raw and under each correction."""
    sites, methods = method_scores["site"].values, method_scores["correction"].values
    figure, axes = panels(1, len(names), height=1.0 + 0.13 * len(sites) * len(methods), sharey=True)
    for ax, name in zip(axes, names, strict=True):
        base = PERFECT.get(name, 0)
        for place, (method, colour) in enumerate(zip(methods, (GREY, *COLOURS), strict=False)):
            at = np.arange(len(sites)) + 0.8 * ((place + 0.5) / len(methods) - 0.5)
            lengths = method_scores[name].sel(correction=method) - base
            ax.barh(at, lengths, 0.8 / len(methods), base, color=colour, label=method)
        ax.axvline(base, color=DARK, linewidth=0.6)
        ax.set(xlabel=TITLES[name].replace(" score", ""))
    axes[0].set_yticks(range(len(sites)), sites)
    axes[0].invert_yaxis()
    legend(figure)
    return figure


@passes_on_left_out
@styled
def plot_distributions(samples: pd.DataFrame) -> Figure:
    """Draw the distribution function of each of the `samples` of `match_days_to_means`."""
    figure, (ax,) = panels(height=3.2)
    for (name, values), colour, dashes in zip(samples.items(), (DARK, *COLOURS), ("-", "--", "-.", ":"), strict=False):
        ax.ecdf(values.dropna(), color=colour, linestyle=dashes, label=name)
    ax.set(xlabel=f"GHI ({WATTS})", ylabel="Share of values below")
    legend(figure)
    return figure


def plot_resource(resource: xr.Dataset, coasts: Coasts, periods: Sequence[str] = ("Year",)) -> Figure:
    """Map the corrected `resource` and its yield within the `coasts`, each of the `periods` on its own scale."""
    fields = {name: resource["ghi"].sel(version="corrected", period=name) for name in periods}
    return _maps(fields, coasts, WATTS, free=True, yields=yield_factors(resource))


@passes_on_left_out
def plot_errors(errors: xr.DataArray, coasts: Coasts) -> Figure:
    """Map the raw and the corrected `errors` of `compare_with_truth` within the `coasts`."""
    fields = {name.capitalize(): errors.sel(version=name) for name in ("raw", "corrected")}
    return _maps(fields, coasts, "Map less the truth (%)", centre=0)


@passes_on_left_out
def plot_horizons(changes: xr.Dataset, coasts: Coasts, variable: str) -> Figure:
    """Map a `variable` of the first member's annual `changes` within the `coasts`, at each horizon, raw and corrected.

    A change has dots where it is significant.
    """
    annual = changes.isel(member=0).sel(period="Year")
    rows = {
        f"{horizon}, {version}": annual.sel(horizon=horizon, version=version)
        for horizon in annual["horizon"].values
        for version in ("raw", "corrected")
    }
    fields = {title: row[variable] for title, row in rows.items()}
    dots = {title: row["significant"] for title, row in rows.items() if variable in CENTRES}
    return _maps(fields, coasts, LABELS[variable], centre=CENTRES.get(variable), marked=dots)


@passes_on_left_out
def plot_future_by_season(changes: xr.Dataset, coasts: Coasts) -> Figure:
    """Map the first member's corrected seasonal means at the last horizon of the `changes`, within the `coasts`."""
    future = changes["future"].isel(member=0, horizon=-1).sel(version="corrected")
    fields = {f"{name}, {future['horizon'].item()}": future.sel(period=name) for name in SEASONS}
    return _maps(fields, coasts, WATTS, free=True)


@passes_on_left_out
def plot_change_by_season(changes: xr.Dataset, coasts: Coasts) -> Figure:
    """Map the first member's corrected `changes` in each season and at each horizon, within the `coasts`."""
    percent = changes["percent"].isel(member=0).sel(version="corrected")
    horizons = percent["horizon"].values
    fields = {f"{name}, {each}": percent.sel(period=name, horizon=each) for name in SEASONS for each in horizons}
    return _maps(fields, coasts, LABELS["percent"], centre=0)


@passes_on_left_out
def plot_ensemble(ensemble: xr.Dataset, coasts: Coasts) -> Figure:
    """Map the mean change of an `ensemble` within the `coasts`, with dots where all members agree on its sign."""
    fields = {each: ensemble["mean"].sel(horizon=each) for each in ensemble["horizon"].values}
    dots = {each: ensemble["agreement"].sel(horizon=each) for each in fields}
    return _maps(fields, coasts, "Mean change (%)", centre=0, marked=dots)


@styled
def _maps(
    fields: Mapping[str, xr.DataArray],
    coasts: Coasts,
    label: str,
    *,
    centre: float | None = None,
    free: bool = False,
    marked: Mapping[str, xr.DataArray] | None = None,
    stations: xr.DataArray | None = None,
    yields: Mapping[str, float] | None = None,
) -> Figure:
    """One row for each field, whose cells are a list with the coordinate `island`. Options are as in `maps.atlas`."""
    meridian = next(iter(coasts.values())).centroid.x
    coasts = {name: near(coast, meridian) for name, coast in coasts.items()}

    def lon_lat(places: xr.DataArray) -> np.ndarray:
        return np.array([(places["lon"].values - meridian + 180) % 360 - 180 + meridian, places["lat"].values])

    groups = _groups(coasts)
    frames = np.array([shapely.union_all([coasts[name].envelope for name in group]).bounds for group in groups])
    frames += np.array([-2, -1, 2, 1.4]) * _MARGIN
    across = np.cos(np.radians(frames[:, [1, 3]].mean()))
    widths, height = (frames[:, 2] - frames[:, 0]) * across, (frames[:, 3] - frames[:, 1]).max()
    row_height = min(6.9 * height / widths.sum(), 3.0) + 0.3
    figure = Figure(figsize=(8, len(fields) * row_height + 0.1), layout="constrained")
    axes = figure.subplots(len(fields), len(groups), width_ratios=widths, squeeze=False)
    everything = np.concatenate([field.values for field in fields.values()])
    for number, (row, (title, field)) in enumerate(zip(axes, fields.items(), strict=True)):
        look = colours(field.values if free else everything, centre)
        for ax, group, (west, south, east, north) in zip(row, groups, frames, strict=True):
            for name in group:
                drawn = _island(ax, field.isel(site=field["island"].values == name), coasts[name], look)
                if number == 0:
                    _name(ax, name, coasts, group)
                if marked and title in marked:
                    own = marked[title].isel(site=field["island"].values == name)
                    dots = _dots(lon_lat(own), own.values == 1, coasts[name])
                    ax.plot(*dots, ".", color="white", mec=DARK, ms=4.5, mew=0.4)
            if stations is not None:
                ax.plot(*lon_lat(stations), "o", color="white", markeredgecolor=RED, markersize=4)
            middle = (south + north) / 2
            ax.set(xlim=(west, east), ylim=(middle - height / 2, middle + height / 2), xticks=[], yticks=[])
            ax.set_aspect(1 / across)
            ax.spines[:].set(visible=True, color=GREY, linewidth=0.5)
        row[0].text(0, 1.03, title, transform=row[0].transAxes).set_in_layout(False)
        row[0].set_title(" ")
        if free:
            pad = 0.06 if yields else 0.015
            bar = figure.colorbar(drawn, ax=list(row), label=label, shrink=0.9, aspect=14, pad=pad)
            if yields:
                to_and_from = partial(np.multiply, yields[title]), partial(np.multiply, 1 / yields[title])
                bar.ax.secondary_yaxis("left", to_and_from).set_ylabel("kWh/kWp")
    if not free:
        taller = len(fields) ** 0.5
        figure.colorbar(drawn, ax=axes, label=label, shrink=0.9 / taller, aspect=14 * taller, pad=0.015)
    return figure


def _groups(coasts: Coasts) -> list[list[str]]:
    """The islands that lie together, from west to east."""
    names = np.array(sorted(coasts, key=lambda name: coasts[name].bounds[0]))
    shapes = np.array([coasts[name].envelope for name in names])
    count, group = connected_components(shapely.distance(shapes[:, None], shapes) < _APART)
    return [names[group == number].tolist() for number in range(count)]


def _island(ax: Axes, cells: xr.DataArray, coast: shapely.Geometry, look: dict) -> AxesImage:
    """Each point of the island in the colour of its nearest cell."""
    west, south, east, north = coast.bounds
    lat, lon = np.mgrid[south : north : _PIXELS * 1j, west : east : _PIXELS * 1j]
    nearest = KDTree(vectors(cells["lat"], cells["lon"])).query(vectors(lat, lon))[1].reshape(lat.shape)
    image = ax.imshow(cells.values[nearest], extent=(west, east, south, north), origin="lower", **look)
    outline = patch_from_polygon(coast, facecolor="none", edgecolor=DARK, linewidth=0.5)
    image.set_clip_path(ax.add_patch(outline))
    return image


def _dots(cells: np.ndarray, marked: np.ndarray, coast: shapely.Geometry) -> np.ndarray:
    """The marked cells that are ashore. An island too small to hold one takes the mark of the nearest."""
    ashore = shapely.contains_xy(coast, *cells)
    if ashore.any():
        return cells[:, ashore & marked]
    middle = shapely.get_coordinates(coast.representative_point()).T
    return middle[:, [marked[np.linalg.norm(cells - middle, axis=0).argmin()]]]


def _name(ax: Axes, name: str, coasts: Coasts, group: list[str]) -> None:
    """Above the island, unless another lies there."""
    west, south, east, north = coasts[name].bounds
    middle = (west + east) / 2
    above = shapely.box(middle - _MARGIN, north, middle + _MARGIN, north + 1.3 * _MARGIN)
    below = any(above.intersects(coasts[other]) for other in group if other != name)
    place = (middle, south if below else north), (0, -2 if below else 2)
    ax.annotate(name, *place, textcoords="offset points", ha="center", va="top" if below else "bottom", fontsize=8)
