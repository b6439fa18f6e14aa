"""A piece of NA-CORDEX from its public Zarr stores. Only the chunks that it touches are downloaded."""

import itertools
import json
import math
import re
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from solarstats._runtime import atomic, store
from solarstats.errors import InputError, check_choice, warn
from solarstats.services.client import NotFound, Service, Years, digest, fetch_to, span
from solarstats.services.sharing import shared

NA_CORDEX = Service("na-cordex", "https://ncar-na-cordex.s3-us-west-2.amazonaws.com", pause=0.05)
_SCENARIOS = ("eval", "hist", "rcp45", "rcp85", "hist-rcp45", "hist-rcp85")
_GRIDS = ("NAM-22i", "NAM-44i")
_AXES = ("member_id", "time", "lat", "lon")
_NOTICE_BYTES = 100_000_000


def na_cordex(
    member: str, box: Sequence[float] | str, years: Years, *, scenario: str = "hist-rcp85", grid: str = "NAM-22i"
) -> list[Path]:
    """Download a box of one NA-CORDEX member's raw daily GHI. It needs no key.

    These grids were already interpolated from the models' own, and days that a model's calendar lacks are NaN.
    The store's chunks are large, so 30 years of even a small box move about 1.5 GB. A warning gives the size first.

    Parameters
    ----------
    member
        Named like "MPI-ESM-LR.WRF". A wrong name lists those that there are.
    box
        West, east, south and north in degrees, as a list or joined by "/".
    years
        One year, a first and a last, or text like "2070-2099".
    scenario
        "eval", "hist", "rcp45", "rcp85", "hist-rcp45" or "hist-rcp85".
    grid
        "NAM-22i" or "NAM-44i".

    Returns
    -------
    list of Path
        One NetCDF file, for `read_grid`.

    Examples
    --------
    >>> import solarstats as ss
    >>> files = ss.services.na_cordex("MPI-ESM-LR.WRF", [-123, -119, 34, 38], 2002)  # doctest: +SKIP
    >>> run = ss.read_grid(files)  # doctest: +SKIP
    """
    check_choice("scenario", scenario, _SCENARIOS)
    check_choice("grid", grid, _GRIDS)
    edges, wanted = _box(box), span(years, 1949, 2100)
    route = f"day/rsds.{scenario}.day.{grid}.raw.zarr"
    title, request = re.sub(r"[^A-Za-z0-9.-]", "_", member), digest([route, member, *edges])
    with shared(NA_CORDEX.folder / f"rsds.{scenario}.{title}_{wanted[0]}-{wanted[-1]}_{request}.nc") as target:
        if not target.is_file():
            piece = _piece(route, member, edges, wanted)
            source = f"NA-CORDEX {scenario} {member} {grid}"
            store.write_dataset(xr.Dataset({"rsds": piece}, attrs={"source": source}), target)
    return [target]


def _piece(route: str, member: str, edges: list[float], wanted: range) -> xr.DataArray:
    """Mirror the chunks of a box and some years in the user's cache, and cut the piece from them."""
    west, east, south, north = edges
    listing = fetch_to(NA_CORDEX.folder / route / ".zmetadata", NA_CORDEX, f"{route}/.zmetadata", {}, _read_metadata)
    about, mirror = _read_metadata(listing), listing.parent
    for name in (".zgroup", *(f"{array}/{kind}" for array in ("rsds", *_AXES) for kind in (".zarray", ".zattrs"))):
        with atomic.replacing(mirror / name) as scratch:
            scratch.write_text(
                json.dumps({key: value for key, value in about[name].items() if key not in ("bounds", "coordinates")}),
                encoding="utf-8",
            )
    for axis in _AXES:
        _mirror(route, axis, about, [range(about[f"{axis}/.zarray"]["shape"][0])], required=True)

    with store.open_dataset(mirror) as whole:
        members = [
            name.decode() if isinstance(name, bytes) else str(name) for name in whole["member_id"].values.tolist()
        ]
        check_choice("member", member, members)
        lat, lon = whole["lat"].values, (whole["lon"].values + 180) % 360 - 180
        chosen = {
            "member_id": np.array([members.index(member)]),
            "time": np.flatnonzero(np.isin(whole["time"].dt.year, wanted)),
            "lat": np.flatnonzero((lat >= south) & (lat <= north)),
            "lon": np.flatnonzero((lon >= west) & (lon <= east)),
        }
        if empty := [axis for axis, index in chosen.items() if not index.size]:
            raise InputError(f"na-cordex: {route} has nothing at that {empty[0]}; check box and years")
        _mirror(route, "rsds", about, [chosen[str(dim)] for dim in whole["rsds"].dims], required=False)
        piece = whole["rsds"].isel(chosen).squeeze("member_id", drop=True).load()
    if piece.isnull().all():
        raise InputError(f"na-cordex: {member} has no radiation there and then; choose another member")
    return piece


def _box(box: Sequence[float] | str) -> list[float]:
    try:
        west, east, south, north = map(float, box.split("/") if isinstance(box, str) else box)
    except (TypeError, ValueError):
        west = east = south = north = math.nan
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(f"box is {box!r}; give west, east, south and north, like -123/-119/34/38")
    return [west, east, south, north]


def _read_metadata(path: Path) -> dict[str, Any]:
    """The store's consolidated metadata. Its arrays may hold numbers and text, and never objects to unpickle."""
    try:
        about = json.loads(path.read_bytes())["metadata"]
        arrays = [about[f"{name}/.zarray"] | about[f"{name}/.zattrs"] for name in ("rsds", *_AXES)]
        valid = about[".zgroup"] and all(len(array["chunks"]) == len(array["_ARRAY_DIMENSIONS"]) for array in arrays)
    except (ValueError, KeyError, TypeError):
        valid = False
    if not valid or re.search(r'"id": "(pickle|msgpack2|json2)"', json.dumps(about)):
        raise InputError("is not the description of a store of rsds by member_id, time, lat and lon")
    return about


def _mirror(route: str, array: str, about: dict[str, Any], wanted: Sequence[Iterable[int]], required: bool) -> None:
    """Download the chunks that hold some positions along each axis. Zarr leaves out a chunk that is all fill."""
    layout = about[f"{array}/.zarray"]
    numbers = [sorted({at // size for at in axis}) for axis, size in zip(wanted, layout["chunks"], strict=True)]
    separator = layout.get("dimension_separator", ".")
    names = [f"{route}/{array}/{separator.join(map(str, chunk))}" for chunk in itertools.product(*numbers)]
    absent = [name for name in names if not (NA_CORDEX.folder / name).is_file()]
    if (size := len(absent) * _chunk_bytes(layout)) > _NOTICE_BYTES:
        warn(
            f"na-cordex: downloading up to {size / 1e9:.1f} GB, as the store's chunks hold more than the box; "
            f"they are kept in {NA_CORDEX.folder / route}, which is safe to delete afterwards"
        )
    for name in absent:
        try:
            fetch_to(NA_CORDEX.folder / name, NA_CORDEX, name, {}, partial(_check_chunk, layout))
        except NotFound:
            if required:
                raise


def _chunk_bytes(layout: dict[str, Any]) -> int:
    """Before compression."""
    return math.prod(layout["chunks"]) * np.dtype(layout["dtype"]).itemsize


def _check_chunk(layout: dict[str, Any], path: Path) -> None:
    from zarr.registry import get_numcodec

    raw = path.read_bytes()
    try:
        compressor = layout["compressor"]
        # Blosc trusts the length that its header states.
        if compressor and compressor["id"] == "blosc" and int.from_bytes(raw[12:16], "little") != len(raw):
            raise ValueError
        size = memoryview(get_numcodec(compressor).decode(raw) if compressor else raw).nbytes
    except Exception:  # each codec has its own
        size = -1
    if size < 0 or (not layout.get("filters") and size != _chunk_bytes(layout)):
        raise InputError("is a chunk that is cut off or damaged")
