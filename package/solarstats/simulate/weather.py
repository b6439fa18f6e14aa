"""The weather generator, and the grids that it is sampled on.

Daily GHI is a clear sky times a clear-sky index that is skewed, autocorrelated and smooth in space. A grid covers a box
of west, east, south and north, at a spacing in km.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import dask.array
import numpy as np
import pyproj
import xarray as xr
from scipy.signal import lfilter
from scipy.special import beta, log_ndtr

from solarstats.solar import climatology
from solarstats.spatial.grids import places, space_coords, vectors
from solarstats.timeseries import calendars

Clearness = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # of lat, lon and the position in the year
Box = tuple[float, float, float, float]

KM_PER_DEGREE = 111.2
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
    steps = ((np.arange(count) + 0.5) / count - 0.5) * km / KM_PER_DEGREE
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
    mean = np.clip(np.full((calendars.DAYS, *lat.shape), clearness(lat, lon, season)), 0.2, 0.96 * top)
    shapes, means = _shapes(skew)
    power = (1 / np.interp((mean - _DARKEST) / (top - _DARKEST), means, shapes)).astype(np.float32)
    clear = np.moveaxis(sky.values, -1, 0).astype(np.float32)

    def block(z: np.ndarray, day: np.ndarray) -> np.ndarray:
        unit = (-np.expm1(log_ndtr(-z) / skew)) ** power[day.ravel()]
        return (clear[day.ravel()] * (_DARKEST + (top - _DARKEST) * unit)).astype(np.float32)

    day = calendars.day_index(anomaly["time"]).reshape(-1, *[1] * lat.ndim)
    days = dask.array.from_array(day, chunks=(anomaly.data.chunks[0], *[1] * lat.ndim))
    field = anomaly.copy(data=dask.array.map_blocks(block, anomaly.data, days, meta=np.empty((0,) * day.ndim, "f4")))
    truth = (anomaly.dims[1:], (clear * mean).mean(axis=0))
    return field.assign_coords(expected=truth).rename("ghi").assign_attrs(units="W m-2")


def summed(*parts: Clearness) -> Clearness:
    """The sum of some parts of the mean clear-sky index, such as a climate and a model's bias."""
    return lambda lat, lon, season: sum((part(lat, lon, season) for part in parts), np.zeros(1))


def expected(field: xr.DataArray) -> xr.DataArray:
    """The true long-term mean of a field that `irradiance` made."""
    return field["expected"].reset_coords("expected", drop=True)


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


def regular_grid(box: Box, km: float) -> xr.Dataset:
    """Even in latitude and longitude, with cells that are square in the middle of the box."""
    west, east, south, north = box
    step = km / KM_PER_DEGREE
    across = step / np.cos(np.radians((south + north) / 2))
    return xr.Dataset(
        coords={"lat": np.arange(south + step / 2, north, step), "lon": np.arange(west + across / 2, east, across)}
    )


def lambert_grid(box: Box, km: float, domain: Box | None = None) -> xr.Dataset:
    """Lambert's conformal conic projection, as WRF uses. It is centred on the box, or on a wider `domain`."""
    west, east, south, north = domain or box
    third = (north - south) / 3
    crs = pyproj.CRS(proj="lcc", lat_1=south + third, lat_2=north - third, lon_0=(west + east) / 2, units="km")
    return _projected(crs, box, km, ("y", "x"))


def rotated_grid(box: Box, km: float, domain: Box | None = None) -> xr.Dataset:
    """Even in the coordinates of a globe turned so that its equator runs through the box, or the `domain`."""
    west, east, south, north = domain or box
    pole = {"grid_north_pole_latitude": 90 - (south + north) / 2, "grid_north_pole_longitude": (west + east) / 2 + 180}
    crs = pyproj.CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **pole})
    return _projected(crs, box, km / KM_PER_DEGREE, ("rlat", "rlon"))


def _projected(crs: pyproj.CRS, box: Box, step: float, dims: tuple[str, str]) -> xr.Dataset:
    west, east, south, north = box
    transformer = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    corners = transformer.transform(*np.meshgrid(np.linspace(west, east, 21), np.linspace(south, north, 21)))
    x, y = (np.arange(axis.min() - step, axis.max() + 2 * step, step) for axis in corners)
    across, up = np.meshgrid(x, y)
    lon, lat = transformer.transform(across, up, direction="INVERSE")
    return xr.Dataset(coords={dims[0]: y, dims[1]: x, "lat": (dims, lat), "lon": (dims, lon)})
