"""Places without values: a list of stations, or the cells of any gridded file."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from solarstats._runtime import store
from solarstats.errors import InputError, blaming
from solarstats.io import cf, containers, nsrdb_hdf, text
from solarstats.spatial.grids import space_coords, wrapped

_HEADERS = {
    "lat": r"lat(itude?)?",
    "lon": r"(lon|lng|long|longitude?)",
    "altitude": r"(alt(itude?)?|elev(ation)?|height)",
    "code": r"((station|site) )?(id|code)|staid",
    "name": r"(station|site|name)( name)?",
    "region": r"region|island|group",
    "country": r"country",
}
_UNITS = r"( (deg(rees)?|decimal|dd|m|masl|ft|feet|[nsew]|north|south|east|west))*"
_PART = r"\d+(?:\.\d*)?"
_ANGLE = re.compile(
    rf"([nsew]?) ?([+-]?)({_PART}(?:e[+-]\d+)?|\.\d+)"
    rf"(?:[°º: ]+({_PART})(?:['\u2032: ]+({_PART}))?)?[°º'\"\u2032\u2033 ]*([nsew]?)"
)


def read_places(path: str | os.PathLike[str]) -> xr.Dataset:
    r"""Read where some stations or cells are, without any values.

    Parameters
    ----------
    path
        A NetCDF, Zarr or NSRDB HDF5 file, or a CSV or xlsx list of stations. A list has the columns `lat` and `lon`, in
        decimal degrees or like 38°43'N. It may have a `code` or a `name`, which labels each `site`, an `altitude`, and
        a `region`, `island` or `country`, which becomes `region`.

    Returns
    -------
    Dataset
        Coordinates only: `lat` and `lon` in degrees, and what else the list has, with `altitude` in metres.

    Examples
    --------
    >>> from pathlib import Path
    >>> import solarstats as ss
    >>> _ = Path("demo_list.csv").write_text("code,lat,lon\nLIS,38 45 N,9 09 W\nEVO,38.6,-7.9")
    >>> lisbon = ss.read_places("demo_list.csv").sel(site="LIS")
    >>> float(lisbon.lat), float(lisbon.lon)
    (38.75, -9.15)
    """
    path = Path(path).expanduser()
    with blaming(path):
        if nsrdb_hdf.matches(path):
            return xr.Dataset(coords=space_coords(nsrdb_hdf.read(path, None)))
        if store.is_dataset(path):
            return cf.cells(path)
        _, content = next(containers.parts(text.read_bytes(path)), ("", b""))
        return _listed(text.decode(content))


def _listed(content: str) -> xr.Dataset:
    table = text.find_table(content, lambda header: {"lat", "lon"} <= set(roles(header)))
    if table is None:
        raise InputError("has no header with lat and lon; add one, or give a NetCDF file")
    return from_table(table)


def from_table(table: text.Table) -> xr.Dataset:
    """The stations of a table with `lat` and `lon`."""
    found = {role: (table.header[at], table.cells[at]) for role, at in roles(table.header).items()}
    rows = (found["lat"][1] != "") | (found["lon"][1] != "")
    rows |= (table.cells != "").sum(axis=1) > 1  # a line with one cell is a remark
    rows &= table.cells.apply(lambda cells: cells.str.contains(r"\d")).any(axis=1)  # units, or the header again
    if not rows.any():
        raise InputError("has a header but no stations; add some")
    found = {role: (header, cells[rows]) for role, (header, cells) in found.items()}
    coords = {axis: ("site", degrees(*found[axis], axis)) for axis in ("lat", "lon")}
    if "altitude" in found:
        header, cells = found["altitude"]
        metres = 0.3048 if {"ft", "feet"} & set(text.key(header).split()) else 1
        if found["lat"][1].str.contains(",").any():  # beside decimal commas, a point marks thousands
            cells = cells.str.replace(r"^(\d)\.(\d{3})$", r"\1\2", regex=True)
        coords["altitude"] = "site", metres * text.numbers(cells, header, table.separator)
    for name, choices in {"site": ("code", "name"), "name": ("name",), "region": ("region", "country")}.items():
        if role := next((role for role in choices if role in found), None):
            coords[name] = "site", found[role][1].to_numpy(dtype=object)
    if "site" in coords and (twice := pd.Index(coords["site"][1]).duplicated()).any():
        line = rows.index[rows][twice][0]
        raise InputError(
            f"line {line}: {coords['site'][1][twice][0]!r} is listed twice; give each station its own code"
        )
    sites = xr.Dataset(coords=coords)
    return sites.assign_coords(lon=wrapped(sites["lon"]))


def roles(header: Sequence[str]) -> dict[str, int]:
    """The position of each column that describes a station."""
    found: dict[str, int] = {}
    for role, spelling in _HEADERS.items():
        at = [number for number, name in enumerate(header) if re.fullmatch(f"(?:{spelling}){_UNITS}", text.key(name))]
        if len(at) > 1 and role in ("lat", "lon"):
            raise InputError(f"{header[at[0]]!r} and {header[at[1]]!r} could each be {role}; rename one")
        found |= {role: at[0]} if at else {}
    return found


def degrees(header: str, cells: pd.Series, axis: str) -> np.ndarray:
    """A column of latitudes or longitudes as numbers."""
    letters, limit = ("ns", 90) if axis == "lat" else ("ew", 360)
    backward = text.key(header).split()[-1] in ("s", "south", "w", "west")
    values = []
    for line, cell in cells.items():
        plain = cell.lower().removeprefix("'").replace(",", ".").replace("\N{MINUS SIGN}", "-")
        match = _ANGLE.fullmatch(plain)
        before, sign, *parts, after = match.groups("0") if match else ("", "", "inf", "0", "0", "")
        side, (whole, minutes, seconds) = before + after, map(float, parts)
        value = whole + minutes / 60 + seconds / 3600
        twice = sign == "-" and (side == letters[1] or backward)
        if value > limit or max(minutes, seconds) >= 60 or side not in ("", *letters) or twice:
            example = "38.72" if axis == "lat" else "-9.15, with a minus sign for west"
            raise InputError(f"line {line}: {header} is {cell[:40]!r}; give degrees like {example}")
        values.append(-value if sign == "-" or side == letters[1] or (backward and not side) else value)
    return np.array(values)
