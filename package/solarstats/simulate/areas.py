"""Synthetic projections: Magarreiro's designs over Iberia and the Azores, and an ensemble around any one place.

They describe no real model or station.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from solarstats._runtime import bundle
from solarstats.errors import InputError, check_seed
from solarstats.io import read_places
from solarstats.io.area import Area
from solarstats.projection import at_sites
from solarstats.simulate.weather import (
    KM_PER_DEGREE,
    Clearness,
    Weather,
    clear_sky,
    days,
    expected,
    irradiance,
    patch,
    regular_grid,
    summed,
    summer,
)
from solarstats.solar import climatology
from solarstats.spatial.grids import places, space_coords
from solarstats.spatial.islands import coasts, island_of
from solarstats.timeseries import calendars

Years = tuple[int, int]

_MEMBERS = {"GCM-1": "standard", "GCM-2": "noleap", "GCM-3": "360_day", "GCM-4": "noleap"}
_DRIVER_BIASES = (0.005, -0.02, 0.015, -0.01)  # of each member, in clear-sky index
_CORRELATION = 0.8  # of the hindcast's weather with the real one
_STATION_ERROR = 0.008  # in clear-sky index: a station's own microclimate and calibration
_AZORES = (-31.5, -24.8, 36.8, 39.9)
_PEAKS = {
    (38.47, -28.40): 0.16,
    (38.58, -28.71): 0.10,
    (38.73, -27.30): 0.09,
    (39.44, -31.21): 0.09,
    (37.79, -25.25): 0.10,
}
PLACE_YEARS = (1985, 2014), (2071, 2100)
# Each member's cell in km, its calendar, its mean clear-sky index, and the share by which that changes.
_PLACE_MEMBERS: dict[str, tuple[float, str, float, float]] = {
    "Model A": (50, "standard", 0.74, 0.035),
    "Model B": (70, "noleap", 0.62, -0.015),
    "Model C": (90, "360_day", 0.80, 0.02),
    "Model D": (110, "noleap", 0.56, 0.06),
    "Model E": (130, "standard", 0.70, 0.0),
}


@dataclass(frozen=True)
class _Design:
    """`climate` is the true clear-sky index, `bias` the model's, and `change` a member's by the century's end."""

    cells: xr.Dataset
    sky: xr.DataArray
    stations: xr.Dataset
    climate: Clearness
    bias: Clearness
    change: Callable[..., np.ndarray]
    records: Years
    hindcast: Years
    baseline: Years
    futures: dict[Years, float]  # each with its share of the change


def iberia(resolution: float = 30.0, seed: int = 0) -> Area:
    """64 stand-in stations, a hindcast, and four members' baselines and futures, on cells of `resolution` km.

    The periods are those of Magarreiro (2016), whose grid has 9 km. The model is too sunny, most of all in the
    north. The members expect more sun in the north-west, and disagree about the south-east.

    Returns an Area in W/m2, whose `planted` holds the true mean and change. Each `seed` gives other weather.

    Examples
    --------
    >>> import solarstats as ss
    >>> synthetic = ss.simulate.iberia(resolution=100)
    >>> synthetic.observed.sizes["site"], list(synthetic.future["GCM-1"])
    (64, ['2070-2100'])
    >>> bool(synthetic.planted["change"].sel(lat=42.5, lon=-7.5, method="nearest").item() > 0)
    True
    """
    check_seed(seed)
    if not 8 <= resolution <= 100:
        raise InputError(f"resolution is {resolution!r}; give 8 to 100 km")

    def climate(lat: np.ndarray, lon: np.ndarray, season: np.ndarray) -> np.ndarray:
        north = 1 / (1 + np.exp(-(lat - 42.4) / 0.5))
        hills = (
            patch(lat, lon, (40.6, -4.9), 0.4) + patch(lat, lon, (42.6, 0.6), 0.6) + patch(lat, lon, (37.1, -3.1), 0.3)
        )
        return 0.77 - 0.008 * (lat - 39) - 0.13 * north - 0.05 * hills + 0.075 * summer(season) * (1 - 0.6 * north)

    def bias(lat: np.ndarray, lon: np.ndarray, season: np.ndarray) -> np.ndarray:
        regional = 0.12 * patch(lat, lon, (43.4, -2.5), 1.8) - 0.06 * patch(lat, lon, (37.6, -8.5), 2.2)
        return 0.115 + regional + 0.03 * patch(lat, lon, (38.5, -0.5), 1.5) - 0.02 * summer(season)

    def change(member: int, lat: np.ndarray, lon: np.ndarray, season: np.ndarray) -> np.ndarray:
        west = (0.022, 0.016, 0.03, 0.012)[member] * patch(lat, lon, (42.5, -7.5), 2.5)
        east = (-0.014, 0.01, -0.006, 0.008)[member] * patch(lat, lon, (38.5, -0.5), 2.5)
        return west + east + 0.015 * np.cos(4 * np.pi * (season - 0.33))  # April and October gain

    cells = regular_grid((-9.9, 3.7, 35.8, 44.0), resolution)
    stations = read_places(bundle.ROOT / "data/stations/iberia.csv")
    years = (2000, 2011), (1989, 2012), (1970, 2000), {(2070, 2100): 1.0}
    area = _area(_Design(cells, clear_sky(cells, resolution), stations, climate, bias, change, *years), seed)
    observed = area.observed.where((area.observed["region"] == "Portugal") | (area.observed["time"].dt.year < 2011))
    return replace(area, observed=_with_gaps(observed.transpose("time", "site"), seed, 686), cloud=_clouds(area, seed))


def azores(resolution: float = 6.0, seed: int = 0) -> Area:
    """Magarreiro's nine sites, a hindcast, and four members' baselines and futures, on the cells near the islands.

    The periods and the 6 km are Magarreiro's (2016). Each island has a bias of its own, and mountains are duller.

    Returns an Area in W/m2 on cells of `resolution` km, whose `planted` holds the true mean and change. Each `seed`
    gives other weather.

    Examples
    --------
    The first member expects less sun everywhere.

    >>> import solarstats as ss
    >>> synthetic = ss.simulate.azores(resolution=15)
    >>> synthetic.observed.sizes["site"], bool((synthetic.planted["change"] < 0).all())
    (9, True)
    """
    check_seed(seed)
    if not 2 <= resolution <= 15:
        raise InputError(f"resolution is {resolution!r}; give 2 to 15 km")

    def climate(lat: np.ndarray, lon: np.ndarray, season: np.ndarray) -> np.ndarray:
        hills = sum(depth * patch(lat, lon, centre, 0.055) for centre, depth in _PEAKS.items())
        return 0.68 - 0.035 * (lat - 38.5) + 0.07 * patch(lat, lon, (39.05, -28), 0.15) - hills + 0.05 * summer(season)

    def bias(lat: np.ndarray, lon: np.ndarray, season: np.ndarray) -> np.ndarray:
        high = 0.13 * patch(lat, lon, (39.44, -31.2), 0.12) + 0.09 * patch(lat, lon, (37.82, -25.15), 0.2)
        low = patch(lat, lon, (39.05, -28), 0.15) + 1.2 * patch(lat, lon, (36.97, -25.1), 0.2)
        return 0.08 + high - 0.08 * low

    def change(member: int, lat: np.ndarray, lon: np.ndarray, season: np.ndarray) -> np.ndarray:
        return (-0.018, -0.008, 0.008, -0.014)[member] * (1 + 0.3 * (lat - 38.5) - 0.5 * summer(season))

    stations, islands = read_places(bundle.ROOT / "data/stations/azores.csv"), {"São Jorge": (38.65, -28.08)}
    grid = regular_grid(_AZORES, resolution)
    near = (island_of(grid, coasts(stations, islands), 1.8 * resolution) != "").values
    cells = xr.Dataset(
        coords={name: ("site", axis.values[near]) for name, axis in zip(("lat", "lon"), places(grid), strict=True)}
    )
    lat, _ = places(cells)
    sky = climatology.clear_sky(lat, xr.full_like(lat, -33))  # that of the open sea; the hills are in the climate
    years = (1999, 2009), (1989, 2010), (1989, 2010), {(2040, 2059): 1.0, (2080, 2099): 0.3}
    area = _area(_Design(cells, sky, stations, climate, bias, change, *years), seed)
    return replace(area, observed=_with_gaps(area.observed, seed, 2200), islands=islands, borrow={"São Jorge": "Faial"})


def place(lat: float, lon: float, seed: int = 0) -> tuple[dict[str, xr.DataArray], dict[str, float]]:
    """Five free-running models with a baseline and a future, on 4 x 4 cells each; and their true changes in %."""
    check_seed(seed)
    if abs(lat) > 80 or abs(lon) > 160:
        raise InputError(f"the simulated models do not reach {lat}, {lon}; give your own models")
    runs, rng = {}, np.random.default_rng([seed, 0])
    for number, (name, (km, calendar, index, change)) in enumerate(_PLACE_MEMBERS.items()):
        north = km / KM_PER_DEGREE
        east = north / np.cos(np.radians(lat))
        up, across = lat + north * rng.uniform(-0.4, 0.4), lon + east * rng.uniform(-0.4, 0.4)
        cells = regular_grid((across - 2 * east, across + 2 * east, up - 2 * north, up + 2 * north), km)
        weather, sky = Weather((seed, 1, number)), clear_sky(cells, km)
        parts = [
            irradiance(weather.anomaly(cells, days(*years, calendar)), sky, _seasonal(index * factor), 1.1, 0.9)
            for years, factor in zip(PLACE_YEARS, (1.0, 1 + change), strict=True)
        ]
        runs[name] = xr.concat([part.drop_vars("expected") for part in parts], "time").compute()
    return runs, {name: 100 * change for name, (*_, change) in _PLACE_MEMBERS.items()}


def _area(design: _Design, seed: int) -> Area:
    real, cells, stations = Weather((seed, 0)), design.cells, design.stations

    def modelled(anomaly: xr.DataArray, member: int | None = None, share: float = 0.0) -> xr.DataArray:
        """The hindcast, or a member with its driver's bias and a `share` of its change."""
        parts: list[Callable] = [design.climate, design.bias]
        if member is not None:
            parts += [lambda *at: _DRIVER_BIASES[member], lambda *at: share * design.change(member, *at)]
        return irradiance(anomaly, design.sky, summed(*parts), 1.1, 0.9)

    own = np.random.default_rng([seed, 1]).normal(0, _STATION_ERROR, stations.sizes["site"])
    sky = at_sites(design.sky.assign_coords(space_coords(cells)), stations).transpose("site", "day")
    observed = irradiance(
        real.anomaly(stations, days(*design.records)), sky, lambda *at: design.climate(*at) + own, 1.03
    )
    time = days(*design.hindcast)
    drift = Weather((seed, 2), range_km=250).anomaly(cells, time)
    hindcast = modelled(_CORRELATION * real.anomaly(cells, time) + np.sqrt(1 - _CORRELATION**2) * drift)
    baseline, future, changes = {}, {}, {}
    for number, (member, calendar) in enumerate(_MEMBERS.items()):
        weather = Weather((seed, 3, number))
        before = modelled(weather.anomaly(cells, days(*design.baseline, calendar)), number)
        after = {
            f"{first}-{last}": modelled(weather.anomaly(cells, days(first, last, calendar)), number, share)
            for (first, last), share in design.futures.items()
        }
        changes[member] = [expected(run) - expected(before) for run in after.values()]
        baseline[member] = before.drop_vars("expected")
        future[member] = {name: run.drop_vars("expected") for name, run in after.items()}
    truth = {
        "mean": expected(irradiance(drift[:1], design.sky, design.climate, 1.03)),
        "change": xr.concat(changes["GCM-1"], "horizon").assign_coords(horizon=list(future["GCM-1"])),
    }
    return Area(
        observed.drop_vars("expected").compute(), hindcast.drop_vars("expected"), baseline, future, planted=truth
    )


def _seasonal(index: float) -> Clearness:
    return lambda lat, lon, season: index * (1 + 0.08 * np.sign(lat) * summer(season))


def _with_gaps(observed: xr.DataArray, seed: int, shortest: int) -> xr.DataArray:
    """Some stations open late, and all have outages."""
    rng, values = np.random.default_rng([seed, 4]), observed.values.copy()
    for series in values.T:
        end = np.flatnonzero(~np.isnan(series))[-1]
        series[: int((end - 1.1 * shortest) * rng.random() * (rng.random() < 0.35))] = np.nan
        for start in rng.integers(len(series), size=rng.integers(5, 40)):
            series[start : start + rng.geometric(1 / 8)] = np.nan
    return observed.copy(data=values)


def _clouds(area: Area, seed: int) -> dict[str, xr.DataArray]:
    """Cover at the stations from 2004 to 2011: a satellite's, and the model's in a low and a high deck of layers."""
    assert area.hindcast is not None
    rng, stations = np.random.default_rng([seed, 5]), calendars.years(area.observed, 2004, 2011)
    sky = climatology.clear_sky(*places(stations)).values.T[calendars.day_index(stations["time"])]
    seen, total = (
        field.copy(data=np.clip(0.12 + 1.4 * (1 - field.values / sky) + rng.normal(0, 0.08, sky.shape), 0, 1))
        for field in (stations, at_sites(calendars.years(area.hindcast, 2004, 2011), stations))
    )
    low = total * rng.random(total.shape)
    high = 1 - (1 - total) / (1 - low)
    layers = xr.concat([0.6 * low, low, 0.3 * low, xr.zeros_like(low), high, 0.5 * high], "level")
    return {
        name: part.rename("cloud_cover").assign_attrs(units="1")
        for name, part in {"observed": seen, "modelled": layers}.items()
    }
