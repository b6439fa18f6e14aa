"""Many stations at once: a folder of records, or one table, with a list of where they are."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from solarstats.errors import InputError, prefix_errors, warn
from solarstats.io import places
from solarstats.io.paths import Paths, expanded, is_folder
from solarstats.io.stations import plain
from solarstats.io.stations.assembly import assemble
from solarstats.io.stations.reading import plain_texts, read_files
from solarstats.io.stations.record import Options
from solarstats.io.tables import headers, text
from solarstats.solar.averaging import average

_KEPT = ("ghi", "cloud_cover")

Source = Callable[[Options], xr.Dataset]  # reads one station


def read_network(
    path_or_paths: Paths,
    stations: str | os.PathLike[str] | xr.Dataset | None = None,
    *,
    tz: str | None = None,
    label: str | None = None,
    units: str | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
) -> xr.Dataset:
    r"""Read many stations as daily means.

    Days are those of UTC, as climate models' are, and a day that lacks any daylight value is NaN.

    Parameters
    ----------
    path_or_paths
        A folder, a pattern or a list of files, each named for its station (`EVO.csv`, `EVO_2024.csv` or
        `EVO/2024.csv`). Or one table: long, with a column `station`, or wide, with a column for each station.
    stations
        A list for `read_places`, or what that returns. It is not needed if the files, or columns of the long table,
        give their places.
    tz, label, units, columns, date_order
        As for `read_station`. They hold for all stations.

    Returns
    -------
    Dataset
        `ghi` in W/m2, and `cloud_cover` if the stations have it, by `time` and `site`.

    Examples
    --------
    21.6 MJ/m2 in a day is 250 W/m2.

    >>> from pathlib import Path
    >>> import solarstats as ss
    >>> _ = Path("demo_list.csv").write_text("code,lat,lon\nEVO,38.6,-7.9\nFAO,37.0,-8.0")
    >>> _ = Path("demo_days.csv").write_text("date,EVO,FAO\n2024-06-01,21.6,25.92\n2024-06-02,,30.24")
    >>> network = ss.read_network("demo_days.csv", "demo_list.csv", units="MJ/m2")
    >>> network.ghi.values.round()
    array([[250., 300.],
           [ nan, 350.]])
    """
    options = Options(tz=tz, label=label, units=units, columns=columns or {}, date_order=date_order)
    listed = stations if stations is None or isinstance(stations, xr.Dataset) else places.read_places(stations)
    if listed is not None and "site" not in listed.coords:
        raise InputError(f"{stations}: does not name its stations; add a column called code or name")
    paths = _files(path_or_paths, stations)
    table = None
    with prefix_errors(paths[0]):
        if len(paths) == 1 and len(texts := list(plain_texts(paths[0], options))) == 1:
            table = plain.table_of(texts[0], options)
        sources, listed = _of_table(table, paths[0], listed) if table else ({}, listed)
    sources = sources or _of_files(paths, listed)

    records = {}
    for site, read in sources.items():
        place = {} if listed is None else {name: listed[name].sel(site=site).item() for name in listed.coords}
        known = {name: place[name] for name in ("lat", "lon", "altitude") if pd.notna(place.get(name))}
        station = read(replace(options, **known))
        records[site] = days = average(station, "1D", completeness=1)
        if "ghi" in station:
            begun = np.unique(station["time"].values[station["ghi"].values > 0].astype("datetime64[D]")).size
            if 0 < (whole := int(days["ghi"].count())) < 0.6 * begun - 2:
                warn(f"station {site} keeps {whole} of its {begun} days; the rest have gaps, so fill it first")
    return _joined(records, listed, paths[0])


def _files(path_or_paths: Paths, stations: Any) -> list[Path]:
    paths = [path for path in expanded(path_or_paths, deep=True) if not is_folder(path)]
    if isinstance(stations, str | os.PathLike):
        paths = [path for path in paths if path.resolve() != Path(stations).expanduser().resolve()] or paths
    if not paths:
        raise InputError(f"{path_or_paths}: holds no files; check the path")
    return paths


def _labels(listed: xr.Dataset) -> dict[str, str]:
    """From each code and name, without case or accents, to its site."""
    sites = listed["site"].values
    names = listed["name"].values if "name" in listed.coords else sites
    return {text.key(str(label)): site for labels in (names, sites) for label, site in zip(labels, sites, strict=True)}


def _of_files(paths: list[Path], listed: xr.Dataset | None) -> dict[str, Source]:
    labels = {} if listed is None else _labels(listed)
    files: dict[str, list[Path]] = {}
    for path in paths:
        site: str | None = path.stem
        if listed is not None and site not in listed["site"].values:
            for name in map(text.key, (path.stem, path.parent.name)):
                within = [label for label in labels if label and f" {label} " in f" {name} "]
                # A name begins with its code, if with any; 2024 in EVO_2024 may be another station's.
                if site := labels.get(max(within, key=lambda each: (name.startswith(each), len(each)), default="?")):
                    break
        if site is None:
            raise InputError(
                f"{path}: is named for no station in the list; rename it, add its station, or move it away"
            )
        files.setdefault(site, []).append(path)
    return {site: partial(read_files, own) for site, own in files.items()}


def _of_table(table: text.Table, path: Path, listed: xr.Dataset | None) -> tuple[dict[str, Source], xr.Dataset | None]:
    """The stations of a long or wide table; none if it is one station's record."""

    def read(part: text.Table, site: str, column: str | None, options: Options) -> xr.Dataset:
        options = replace(options, columns={**options.columns, "ghi": column}) if column else options
        with prefix_errors(name := f"{path}, station {site}"):
            record = plain.from_table(part, options)
        return assemble([record], [name], options)

    roles = headers.place_roles(table.header)
    at = roles.get("code", roles.get("name"))
    if at is None:
        labels = {} if listed is None else _labels(listed)
        wide = {labels[key]: name for name in table.header if (key := text.key(name)) in labels}
        return {site: partial(read, table, site, name) for site, name in wide.items()}, listed
    cells = table.cells[(table.cells[at] != "") & (table.cells[at] != table.header[at])]
    if listed is None:
        if not {"lat", "lon"} <= set(roles):
            raise InputError("does not say where its stations are; give stations, a list with their lat and lon")
        listed = places.from_table(replace(table, cells=cells.drop_duplicates([at, roles["lat"], roles["lon"]])))
    labels, exact = _labels(listed), set(listed["site"].values)
    sites = cells[at].map({name: name if name in exact else labels.get(text.key(name)) for name in cells[at].unique()})
    if sites.isna().any():
        line = sites.isna().idxmax()
        raise InputError(f"line {line}: station {cells[at][line]!r} is not in the list; add it, or remove its rows")
    return {site: partial(read, replace(table, cells=rows), site, None) for site, rows in cells.groupby(sites)}, listed


def _joined(records: dict[Any, xr.Dataset], listed: xr.Dataset | None, path: Path) -> xr.Dataset:
    sites = list(records if listed is None else listed["site"].values)
    held = [site for site in sites if site in records and "ghi" in records[site] and records[site]["ghi"].count()]
    if not held:
        raise InputError(f"{path}: no station has a whole day of GHI; check the files")
    if empty := [str(site) for site in sites if site not in held]:
        warn(f"{len(empty)} of the stations have no whole day of GHI, and are left out: {', '.join(empty[:10])}")
    parts = [records[site][[name for name in _KEPT if name in records[site]]] for site in held]
    network = xr.concat(parts, "site", data_vars="all", coords="all", join="outer", combine_attrs="drop_conflicts")
    time = network.indexes["time"]
    network = network.reindex(time=pd.date_range(time[0], time[-1], unit="ns")).transpose("time", "site")
    network = network.assign_coords(site=np.array(held, dtype=object)).drop_attrs(deep=False)
    labels = [name for name in ("name", "region") if listed is not None and name in listed.coords]
    return network.assign_coords({name: listed[name].sel(site=held).variable for name in labels if listed is not None})
