"""Reading regions: polygons in GeoJSON, or a mask in NetCDF."""

import json
import os
from pathlib import Path

import shapely
import shapely.errors
import xarray as xr

from solarstats._runtime import store
from solarstats.errors import InputError, blaming
from solarstats.io import cf
from solarstats.io.text import read_bytes
from solarstats.spatial.regions import Regions


def read_regions(path: str | os.PathLike[str], name: str | None = None) -> Regions:
    """Read regions, for `bias.by_region` and `spatial.assign_regions`.

    Parameters
    ----------
    path
        Polygons in degrees, in a file that ends in .json or .geojson; or a mask in NetCDF.
    name
        The property that names a polygon ("name" by default), or the mask's variable if there are several.

    Returns
    -------
    dict or DataArray
        Shapely's polygons by name, or the mask with `lat` and `lon`.

    Examples
    --------
    >>> import json
    >>> from pathlib import Path
    >>> import solarstats as ss
    >>> shape = {"type": "Polygon", "coordinates": [[[-9, 37], [-7, 37], [-7, 38], [-9, 37]]]}
    >>> features = [{"properties": {"name": "South"}, "geometry": shape}]
    >>> _ = Path("demo_regions.geojson").write_text(json.dumps({"features": features}))
    >>> ss.read_regions("demo_regions.geojson")["South"].bounds
    (-9.0, 37.0, -7.0, 38.0)
    """
    path = Path(path).expanduser()
    with blaming(path):
        if path.suffix.lower() in (".json", ".geojson"):
            return _polygons(read_bytes(path), name or "name")
        with store.open_dataset(path) as file:
            names = [name] if name else [str(key) for key, variable in file.data_vars.items() if variable.ndim == 2]
            if len(names) != 1 or names[0] not in file:
                raise InputError(f"does not show which of {', '.join(map(str, file))} is the mask; name it")
            mask: xr.DataArray = cf.placed(file[names[0]], file).load()
        return mask


def _polygons(text: bytes, key: str) -> dict[str, shapely.Geometry]:
    parts: dict[str, list[shapely.Geometry]] = {}
    try:
        for feature in json.loads(text)["features"]:
            properties = {name.lower(): value for name, value in (feature["properties"] or {}).items()}
            if properties.get(key.lower()) in (None, ""):
                raise InputError(f"has a polygon with no {key!r}; give each one a name")
            parts.setdefault(str(properties[key.lower()]), []).append(shapely.geometry.shape(feature["geometry"]))
        polygons = {name: shapely.union_all(shapely.make_valid(shapes)) for name, shapes in parts.items()}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, shapely.errors.ShapelyError):
        raise InputError("is not a GeoJSON collection of polygons in UTF-8; export it again") from None
    if polygons and abs(shapely.total_bounds(list(polygons.values()))).max() > 360:
        raise InputError("is not in degrees of longitude and latitude; export it as EPSG:4326")
    return polygons
