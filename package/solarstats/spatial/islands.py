"""Islands as polygons of longitude and latitude, and the cells and stations that belong to each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
import shapely.affinity
import xarray as xr

from solarstats.errors import InputError, warn
from solarstats.spatial.grids import Labelled, places, space_coords
from solarstats.spatial.outlines import shapes

_KM_PER_DEGREE = 111.2
_OFFSHORE_KM = 5.0  # how far the shoreline may miss a place on the coast
_DISC_KM = 12.0
_LEAST_KM2 = 5.0

Coasts = Mapping[str, shapely.Geometry]


def coasts(stations: Labelled, islands: Mapping[str, Any] | None = None) -> dict[str, shapely.Geometry]:
    """Find the outlines of an archipelago's islands.

    Parameters
    ----------
    stations
        A network, or a list from `read_places`. A station on none of `islands` adds its own island, named for its
        `region`, or else for itself.
    islands
        By name: polygons, or a [lat, lon] on each island, whose shoreline is then looked up.

    Returns
    -------
    dict
        Each island's name, and its shapely polygon in degrees of longitude and latitude.

    Examples
    --------
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> horta = xr.Dataset(coords={"site": ["Faial"], "lat": ("site", [38.53]), "lon": ("site", [-28.63])})
    >>> coasts = ss.spatial.coasts(horta, {"Pico": [38.47, -28.40]})
    >>> list(coasts), [round(edge, 1) for edge in coasts["Faial"].bounds]
    (['Pico', 'Faial'], [-28.8, 38.5, -28.6, 38.6])
    """
    result = {}
    for name, island in (islands or {}).items():
        if not isinstance(island, shapely.Geometry):
            try:
                lat, lon = map(float, island)
            except (TypeError, ValueError):
                raise InputError(f"island {name} is {island!r}; give a place on it, like [38.65, -28.08]") from None
            island = _shore(lat, lon) or _disc(lat, lon, name)
        result[str(name)] = near(island, shapely.get_coordinates(island)[0, 0])
    names = stations[next((name for name in ("region", "name") if name in stations.coords), "site")].values
    for name, site, lat, lon in zip(names, stations["site"].values, *map(np.ravel, places(stations)), strict=True):
        close = [near(each, lon) for each in result.values() if _km(each, np.array(lat), np.array(lon)) <= _OFFSHORE_KM]
        shore = _shore(lat, lon)
        if not any(shore is None or shore.intersects(each) for each in close):
            result[str(site if name in result or not name else name)] = shore or _disc(lat, lon, site)
    return result


def near(island: shapely.Geometry, lon: float) -> shapely.Geometry:
    """An island with its longitudes within half a turn of `lon`, and whole if the date line had cut it."""
    parts = shapely.get_parts(island)
    turns = [round((lon - part.centroid.x) / 360) for part in parts]
    if len(set(turns)) == 1:
        return shapely.affinity.translate(island, 360 * turns[0])
    moved = [shapely.affinity.translate(part, 360 * turn) for part, turn in zip(parts, turns, strict=True)]
    return shapely.union_all([part.buffer(1e-4) for part in moved])


def island_of(cells: Labelled, islands: Coasts, km: float = _OFFSHORE_KM) -> xr.DataArray:
    """Name each cell's nearest island.

    Parameters
    ----------
    cells
        Anything with `lat` and `lon`.
    islands
        Outlines by name, as from `coasts`.
    km
        How far from an island a cell may lie.

    Returns
    -------
    DataArray
        The names, with "" for a cell that is near none.

    Examples
    --------
    The cells are on the island, 2 km off it and 22 km off it.

    >>> import shapely
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> cells = xr.Dataset(coords={"lat": [0.5], "lon": [0.5, 1.02, 1.2]})
    >>> ss.spatial.island_of(cells, {"Square": shapely.box(0, 0, 1, 1)}).values.tolist()
    [['Square', 'Square', '']]
    """
    lat, lon = places(cells)
    distance = np.array([_km(island, lat.values, lon.values) for island in islands.values()])
    names = np.where(distance.min(axis=0) <= km, np.array(list(islands), dtype=object)[distance.argmin(axis=0)], "")
    return xr.DataArray(names, space_coords(cells), lat.dims, name="island")


def _km(island: shapely.Geometry, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    centre = island.centroid
    across = np.cos(np.radians(centre.y))
    flat = shapely.affinity.scale(island, across, 1, origin=centre)
    east = centre.x + across * ((lon - centre.x + 180) % 360 - 180)
    return _KM_PER_DEGREE * shapely.distance(flat, shapely.points(east, lat))


def _shore(lat: float, lon: float) -> shapely.Geometry | None:
    found, cut = [], []
    for level, points in shapes("gshhs", _LEAST_KM2, fine=True, band=(lat - 1, lat + 1)):
        west, east = points[:, 0].min() - 0.2, points[:, 0].max() + 0.2
        if level == 1 and len(points) > 3:
            if (lon - west) % 360 < east - west:
                island = shapely.Polygon(points)
                found.append((float(_km(island, np.array(lat), np.array(lon))), island))
            if np.abs(points[:, 0]).max() > 179.999:
                cut.append(shapely.Polygon(points))
    distance, island = min(found, key=lambda each: each[0], default=(np.inf, None))
    if distance > _OFFSHORE_KM:
        return None
    halves = [each for each in cut if each != island and near(each, lon).distance(near(island, lon)) < 1e-3]
    return near(shapely.MultiPolygon([island, *halves]) if halves else island, lon)


def _disc(lat: float, lon: float, name: object) -> shapely.Geometry:
    warn(f"{name} is on no known shore, so its island is a disc of {_DISC_KM:.0f} km; give islands as GeoJSON")
    disc = shapely.Point(lon, lat).buffer(_DISC_KM / _KM_PER_DEGREE)
    return shapely.affinity.scale(disc, 1 / np.cos(np.radians(lat)), 1)
