"""The weather generator: daily GHI as a clear sky times a skewed, persistent, spatially smooth clearness."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import dask.array
import numpy as np
import xarray as xr
from scipy.signal import lfilter
from scipy.special import beta, log_ndtr

from solarstats.solar import climatology
from solarstats.spatial.grids import places, space_coords, vectors
from solarstats.timeseries import calendars

Clearness = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # of lat, lon and the position in the year

_WAVES = 128
_DARKEST = 0.06  # the clear-sky index under the thickest cloud
_ORIGIN = 1900  # weather is drawn year by year from here, so that any period of one seed is the same weather
_CHUNK_VALUES = 4_000_000


@dataclass(frozen=True)
class Weather:
    """One history of weather, which can be sampled on any grid and calendar.

    It is a standard normal field, a sum of random waves. Its correlation falls as exp(-distance / `range_km`),
    and to `persistence` from one day to the next.
    """

    seed: int | Sequence[int] = 0
    range_km: float = 600.0
    persistence: float = 0.45

    def anomaly(self, cells: xr.DataArray | xr.Dataset, time: xr.DataArray) -> xr.DataArray:
        """The field on some cells and days, as a dask array."""
        lat, lon = places(cells)
        seed = np.atleast_1d(self.seed).tolist()
        rng = np.random.default_rng([*seed, 0])
        # Wave numbers with Cauchy tails give an exponential correlation.
        numbers = rng.normal(size=(3, _WAVES)) / np.abs(rng.normal(size=_WAVES)) / self.range_km
        phase = vectors(lat, lon) @ numbers
        waves = (np.hstack([np.cos(phase), np.sin(phase)]) / np.sqrt(_WAVES)).astype(np.float32)

        year, day = time.dt.year.values, time.dt.dayofyear.values - 1
        first = year.min() - 1  # a year to forget the start
        shocks = [
            np.random.default_rng([*seed, 1, each - _ORIGIN + 10_000]).normal(size=(366, 2 * _WAVES))
            for each in range(first, year.max() + 1)
        ]
        heights = lfilter([np.sqrt(1 - self.persistence**2)], [1, -self.persistence], np.vstack(shocks), axis=0)
        heights = heights[366 * (year - first) + day].astype(np.float32)
        rows = dask.array.from_array(heights, chunks=(max(_CHUNK_VALUES // lat.size, 1), -1))
        values = (rows @ dask.array.from_array(waves.T, chunks=-1)).reshape(-1, *lat.shape)
        return xr.DataArray(values, {"time": time, **space_coords(cells)}, ("time", *lat.dims))


def clear_sky(cells: xr.DataArray | xr.Dataset, km: float) -> xr.DataArray:
    """The clear-sky climatology of cells `km` wide. A wide one is sampled at several places, to even out its hills."""
    lat, lon = places(cells)
    count = int(np.clip(km // 25, 1, 4))
    steps = ((np.arange(count) + 0.5) / count - 0.5) * km / 111.2
    samples = [
        climatology.clear_sky(lat + up, lon + across / np.cos(np.radians(lat))) for up in steps for across in steps
    ]
    return xr.concat(samples, "sample").mean("sample")


def irradiance(
    anomaly: xr.DataArray, sky: xr.DataArray, clearness: Clearness, top: float = 1.0, skew: float = 1.1
) -> xr.DataArray:
    """Daily GHI whose share of the climatology `sky` has exactly the mean `clearness`, and never exceeds `top`.

    The index follows Kumaraswamy's distribution with the second shape `skew`: the lower that is, the more days
    lie near the top. The coordinate `expected` is the true long-term mean of each cell.
    """
    lat, lon = (axis.values for axis in places(anomaly))
    season = ((np.arange(calendars.DAYS) + 0.5) / calendars.DAYS).reshape(-1, *[1] * lat.ndim)
    mean = np.clip(clearness(lat, lon, season) + 0 * lat + 0 * season, 0.2, 0.96 * top)
    shapes, means = _shapes(skew)
    power = (1 / np.interp((mean - _DARKEST) / (top - _DARKEST), means, shapes)).astype(np.float32)
    clear = np.moveaxis(sky.values, -1, 0).astype(np.float32)

    def block(z: np.ndarray, day: np.ndarray) -> np.ndarray:
        unit = (-np.expm1(log_ndtr(-z) / skew)) ** power[day.ravel()]
        return (clear[day.ravel()] * (_DARKEST + (top - _DARKEST) * unit)).astype(np.float32)

    day = calendars.day_index(anomaly["time"]).reshape(-1, *[1] * lat.ndim)
    days = dask.array.from_array(day, chunks=(anomaly.data.chunks[0], *[1] * lat.ndim))
    field = anomaly.copy(data=dask.array.map_blocks(block, anomaly.data, days, meta=np.empty((0,) * day.ndim, "f4")))
    expected = (anomaly.dims[1:], (clear * mean).mean(axis=0))
    return field.assign_coords(expected=expected).rename("ghi").assign_attrs(units="W m-2")


def patch(lat: np.ndarray, lon: np.ndarray, centre: tuple[float, float], degrees: float) -> np.ndarray:
    """A bump of height 1 around a place."""
    return np.exp(-((lat - centre[0]) ** 2 + (0.8 * (lon - centre[1])) ** 2) / (2 * degrees**2))


def summer(season: np.ndarray) -> np.ndarray:
    """1 in mid-July and -1 in mid-January."""
    return np.cos(2 * np.pi * (season - 0.54))


def days(first: int, last: int, calendar: str = "standard") -> xr.DataArray:
    """Every day of some years."""
    options = {"calendar": calendar, "use_cftime": calendar != "standard"}
    dates = xr.date_range(f"{first:04}-01-01", f"{last + 1:04}-01-01", inclusive="left", **options)  # type: ignore[arg-type]
    return xr.DataArray(dates, {"time": dates}, "time")


@cache
def _shapes(skew: float) -> tuple[np.ndarray, np.ndarray]:
    """A table from the first shape of Kumaraswamy's distribution to its mean."""
    shapes = np.geomspace(0.05, 200, 2000)
    return shapes, skew * beta(1 + 1 / shapes, skew)
