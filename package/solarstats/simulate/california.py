"""Synthetic data for the regridding study, on the coast of California. It describes no real model."""

import numpy as np
import xarray as xr
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from solarstats.errors import InputError, check_seed
from solarstats.io.ensemble import Ensemble
from solarstats.simulate.weather import days, irradiance, lambert_grid, regular_grid, rotated_grid
from solarstats.solar.climatology import clear_sky
from solarstats.spatial.grids import places, space_coords, vectors
from solarstats.spatial.outlines import on_land
from solarstats.timeseries import calendars

_BOX = (-122.6, -119.0, 34.4, 37.6)
_CENTRE = (35.9, -121.0)
_DOMAINS = (-160.0, -30.0, 15.0, 75.0), (-140.0, -60.0, 15.0, 70.0)  # of the projections, which tilt their grids
_TARGETS = 114
_WEIGHTS = {"RCM-A": 0.5, "RCM-B": 0.0, "RCM-C": 0.35}
_SYNOPTIC_KM, _CLOUD_KM = 700.0, 120.0
_SHARES = {"driven": 0.45, "own": 0.2, "clouds": 0.35}  # of the weather's variance
_PERSISTENCE = 0.45
_WAVES = 32
_NOISE = 0.04  # of the month's clear sky


def california(resolution: float = 25.0, seed: int = 0, shared: float = 0.0) -> Ensemble:
    """Three RCMs with cells of about `resolution` km, and a reference at 114 cells of 20 km, for 1998 to 2009.

    The reference is a weighted sum of the RCMs at its own cells, plus a constant for each month and independent noise.
    `planted` holds those `weights` and the RCMs' `fields` there, which no real study has.

    The RCMs have most of their large weather systems in common, as runs under one reanalysis do. Of their small
    clouds they have the share `shared` in common, and that correlates their regridding errors.

    Returns an Ensemble in W/m2, with the RCMs in `reanalysis`. Each `seed` gives other weather.

    Examples
    --------
    A regression on the RCMs' true values finds the weights, which are 0.5, 0 and 0.35.

    >>> import numpy as np
    >>> import solarstats as ss
    >>> synthetic = ss.simulate.california(resolution=200)
    >>> cell = {"lat": 36, "lon": -121}
    >>> y, x = (each.sel(cell, method="nearest") for each in (synthetic.observed, synthetic.planted["fields"]))
    >>> fit = ss.regridding.regress(y, x, method="naive", seasonal=2)
    >>> np.allclose(fit.estimate[1:4], synthetic.planted["weights"], atol=0.02)
    True
    """
    check_seed(seed)
    if not 15 <= resolution <= 200 or not 0 <= shared <= 1:
        raise InputError(f"resolution is {resolution!r} and shared {shared!r}; give 15 to 200 km, and 0 to 1")
    cells = regular_grid(_BOX, 20)
    lat, lon = places(cells)
    apart = np.linalg.norm(vectors(lat, lon) - vectors(*np.array(_CENTRE)), axis=1).reshape(lat.shape)
    apart[~on_land(lat.values, lon.values)] = np.inf
    chosen = lat.copy(data=apart <= np.sort(apart, axis=None)[_TARGETS - 1]).assign_coords(cells.coords)
    chosen = chosen.isel(lat=chosen.any("lon"), lon=chosen.any("lat"))
    margin = resolution / 111
    box = (*(chosen["lon"].values[[0, -1]] + [-margin, margin]), *(chosen["lat"].values[[0, -1]] + [-margin, margin]))
    wider = (box[0] - 1.3 * margin, box[1] + 1.3 * margin, box[2] - 1.1 * margin, box[3] + 1.1 * margin)
    native = [
        lambert_grid(box, resolution, _DOMAINS[0]),
        rotated_grid(box, 0.98 * resolution, _DOMAINS[1]),
        regular_grid(wider, 1.1 * resolution),
    ]

    time, rng = days(1998, 2009), np.random.default_rng(seed)
    spots = [vectors(*places(chosen)), *(vectors(*places(grid)) for grid in native)]
    everywhere, bounds = np.vstack(spots), np.cumsum([0, *map(len, spots)])
    driven = _systems(everywhere, time.size, rng)
    common = _clouds(everywhere, time.size, rng) if shared else np.zeros_like(driven)
    # The clear sky is one smooth field for all, so that regridding errors come from the weather alone.
    lattice = regular_grid(
        (wider[0] - 3 * margin, wider[1] + 3 * margin, wider[2] - 3 * margin, wider[3] + 3 * margin), 40
    )
    blur = np.exp(-((cdist(everywhere, vectors(*places(lattice))) / 100) ** 2))
    sky = blur / blur.sum(axis=1, keepdims=True) @ clear_sky(*places(lattice)).values.reshape(-1, calendars.DAYS)

    runs, exact = {}, []
    for number, (name, grid) in enumerate(zip(_WEIGHTS, native, strict=True), start=1):
        own = np.r_[: bounds[1], bounds[number] : bounds[number + 1]]
        clouds = np.sqrt(1 - shared) * _clouds(everywhere[own], time.size, rng) + np.sqrt(shared) * common[:, own]
        parts = {"driven": driven[:, own], "own": _systems(everywhere[own], time.size, rng), "clouds": clouds}
        anomaly = np.sum([np.sqrt(_SHARES[part]) * values for part, values in parts.items()], axis=0)
        here, there = (
            _field(anomaly[:, part], sky[own][part], on, time, 0.02 * (2 - number))
            for part, on in ((np.s_[: bounds[1]], chosen), (np.s_[bounds[1] :], grid))
        )
        runs[name] = there
        exact.append(here.where(chosen))

    weights = xr.DataArray(list(_WEIGHTS.values()), {"model": list(_WEIGHTS)})
    fields = xr.concat(exact, weights["model"])
    daily = xr.DataArray(sky[: bounds[1]].mean(axis=0)[calendars.day_index(time)], time.coords)
    monthly = daily.groupby("time.month").mean().values[time.dt.month.values - 1, None, None]
    observed = exact[0].copy(data=monthly * (0.1 + _NOISE * rng.standard_normal(exact[0].shape)))
    observed = (observed + (weights * fields).sum("model", skipna=False)).rename("ghi").assign_attrs(units="W m-2")
    return Ensemble(observed, reanalysis=runs, planted={"weights": weights, "fields": fields})


def _systems(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Smooth weather that lasts for days: (day, point), standard normal."""
    phase = points @ rng.normal(0, np.sqrt(2) / _SYNOPTIC_KM, (3, _WAVES))
    shocks = rng.standard_normal((count + 30, 2 * _WAVES))
    heights = lfilter([np.sqrt(1 - _PERSISTENCE**2)], [1, -_PERSISTENCE], shocks, axis=0)[30:]
    return heights @ np.hstack([np.cos(phase), np.sin(phase)]).T / np.sqrt(_WAVES)


def _clouds(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Rough weather that is new each day."""
    root = np.linalg.cholesky(np.exp(-cdist(points, points) / _CLOUD_KM) + 1e-9 * np.eye(len(points)))
    return rng.standard_normal((count, len(points))) @ root.T


def _field(
    anomaly: np.ndarray, sky: np.ndarray, cells: xr.Dataset | xr.DataArray, time: xr.DataArray, bias: float
) -> xr.DataArray:
    lat, _ = places(cells)
    weather = xr.DataArray(anomaly.reshape(-1, *lat.shape), {"time": time, **space_coords(cells)}, ("time", *lat.dims))

    def clearness(lat: np.ndarray, lon: np.ndarray, season: np.ndarray) -> np.ndarray:
        """Sunny summers, and duller toward the sea."""
        inland = np.tanh((lon - _CENTRE[1]) + 0.8 * (lat - _CENTRE[0]))
        return 0.77 + bias + 0.09 * np.cos(2 * np.pi * (season - 0.56)) + 0.03 * inland

    field = irradiance(weather.chunk(), xr.DataArray(sky.reshape(*lat.shape, -1)), clearness, skew=0.9)
    return field.drop_vars("expected").compute()
