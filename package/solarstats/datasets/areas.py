"""Opening a network of stations with the model runs over it: a data set, or the user's files."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from solarstats._runtime import store
from solarstats.datasets import networks, registry
from solarstats.datasets.ensembles import daily_field, onto
from solarstats.datasets.loading import given_options
from solarstats.errors import InputError, prefix_errors, prefix_warnings, warn
from solarstats.io import read_grid, read_network, read_regions
from solarstats.io.area import Area
from solarstats.io.paths import title_of
from solarstats.projection import total_cloud
from solarstats.projection.pairing import as_network, named
from solarstats.solar.diurnal import daily_means
from solarstats.spatial.grids import places, space_coords, space_dims, without_lone_dims
from solarstats.timeseries import calendars, quantities


def load_area(
    data: Any,
    *,
    stations: Any = None,
    hindcast: Any = None,
    baseline: Any = None,
    future: Any = None,
    baseline_years: Any = None,
    future_years: Any = None,
    cloud: Any = None,
    satellite_cloud: Any = None,
    islands: Any = None,
    borrow: Mapping[str, str] | None = None,
    resolution: float | None = None,
    seed: int = 0,
    **options: Any,
) -> Area:
    """Open a network of stations with the model runs over it: a data set, or the user's files.

    Wherever it takes files, they may be a path, a folder, a pattern or a list. A run on separate domains is a list of
    lists of files.

    Parameters
    ----------
    data
        A data set's name, or the stations' records: a NetCDF file, or what `read_network` takes. An Area that is
        already open passes through, with any years, cloud, `islands` and `borrow` that are given.
    stations
        With your own records, their list of stations.
    hindcast
        Files of a reanalysis-driven run, or of one map of long-term means.
    baseline, future
        Files of a free-running model, or of several by name. All are brought onto the first baseline's grid.
    baseline_years
        The first and the last, like [1970, 2000]. By default all, or the first stretch of years if the files hold the
        future too.
    future_years
        One such pair, or a list of them. By default each later stretch of years that every member has.
    cloud, satellite_cloud
        Files of the hindcast's cloud cover, in layers or in total, and of the observed one if the stations have none.
    islands
        A GeoJSON file of named outlines, or a [lat, lon] on each island by name.
    borrow
        For each island with no station, the island whose correction it takes.
    resolution, seed
        For a simulated set: the size of its cells in km, and its random seed.
    **options
        Those of `read_network`.

    Returns
    -------
    Area
        Daily means in W/m2.

    Examples
    --------
    One run holds both periods.

    >>> import numpy as np
    >>> import pandas as pd
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> days = pd.date_range("2001", "2004-12-31")
    >>> coords = {"time": days, "lat": [38.0, 39.0], "lon": [-9.0, -8.0]}
    >>> run = xr.DataArray(np.full((days.size, 2, 2), 200.0), coords, name="ghi", attrs={"units": "W m-2"})
    >>> run.to_netcdf("demo_run.nc")
    >>> records = {"date": days, "station": "EVO", "lat": 38.6, "lon": -7.9, "ghi": 150.0}
    >>> pd.DataFrame(records).to_csv("demo_stations.csv", index=False)
    >>> area = ss.datasets.load_area(
    ...     "demo_stations.csv", baseline="demo_run.nc", future="demo_run.nc", baseline_years=[2001, 2002]
    ... )
    >>> area.observed.site.values.tolist(), list(area.future["Model"])
    (['EVO'], ['2003-2004'])
    """
    found, options = registry.lookup(data), given_options(options, read_network)
    if isinstance(data, Area):
        if options or any(given is not None for given in (stations, hindcast, baseline, future)):
            raise InputError("the area is already open; leave out its stations, its runs and the options for files")
        about = {"kind": "stations and model runs", "title": "the area", "credit": "your own data"}
        area = replace(data, about={**about, **data.about})
    elif found is None:
        area = _own_stations(data, stations, options)
        area = replace(area, **_own_runs(hindcast, baseline, future))
    else:
        dataset, record = found
        if not hasattr(networks, dataset.reader):
            raise InputError(f"{data}: is no network of stations; see: solarstats data list")
        if any(given is not None for given in (stations, hindcast, baseline, future)):
            raise InputError(f"{data}: a data set has its own stations and runs; leave them out, or give your own data")
        area = getattr(networks, dataset.reader)(registry.locate(data), resolution=resolution, seed=seed)
        area = replace(area, about=dataset.about(data, record))

    covers = {"modelled": cloud, "observed": satellite_cloud}
    covers = {**area.cloud, **{name: _cloud_cover(files) for name, files in covers.items() if files is not None}}
    if cloud is not None and "observed" not in covers:
        raise InputError(f"{cloud}: has nothing to be scored on; give satellite_cloud, or stations with cloud_cover")
    if satellite_cloud is not None and "modelled" not in covers:
        raise InputError(f"{satellite_cloud}: has nothing to score; give cloud, the hindcast's cover")
    if cloud is not None and (area.hindcast is None or "time" not in area.hindcast.dims):
        raise InputError(f"{cloud}: is scored day by day beside the hindcast; give a daily hindcast, or leave it out")
    if not isinstance(borrow or {}, Mapping):
        raise InputError(f"borrow is {borrow!r}; give islands and their lenders, like {{São Jorge: Faial}}")
    if islands is not None and not isinstance(islands, Mapping):
        outlines = read_regions(registry.locate(islands)[0])
        if not isinstance(outlines, Mapping):
            raise InputError(f"{islands}: is a mask; give the islands as GeoJSON polygons")
        islands = outlines
    if not isinstance(data, Area):
        _check_seasons(area.observed)
    return replace(
        _split_periods(area, baseline_years, future_years),
        cloud=covers if len(covers) == 2 else {},
        islands=area.islands if islands is None else islands,
        borrow=area.borrow if borrow is None else borrow,
    )


def _own_stations(data: Any, stations: Any, options: dict[str, Any]) -> Area:
    paths = registry.locate(data)
    if store.is_dataset(paths[0]) and stations is None:
        network = (
            as_network(daily_field(data, units=options.get("units")), str(paths[0])).compute().to_dataset(name="ghi")
        )
    else:
        network = read_network(paths, None if stations is None else registry.locate(stations)[0], **options)
    title = title_of([path.name for path in paths])
    about = {"kind": "stations and model runs", "title": title, "credit": "your own files"}
    cloud = {"observed": network["cloud_cover"]} if "cloud_cover" in network else {}
    return Area(network["ghi"], cloud=cloud, about=about)


def _own_runs(hindcast: Any, baseline: Any, future: Any) -> dict[str, Any]:
    """Every member is brought onto the first baseline's grid."""
    if hindcast is None and baseline is None:
        raise InputError("the stations need a model to go with them; give hindcast, or baseline and future")
    members = [
        runs if isinstance(runs, Mapping) else {} if runs is None else {"Model": runs} for runs in (baseline, future)
    ]
    if members[1] and set(members[0]) != set(members[1]):
        have = [", ".join(map(str, each)) or "none" for each in members]
        raise InputError(f"the members of baseline ({have[0]}) and future ({have[1]}) differ; give both for each")
    fields = [{str(name): _run(each[name]) for name in members[0] if each} for each in members]
    like = next(iter(fields[0].values()), None)
    for each in fields:
        for name, run in each.items():
            with prefix_errors(name):
                calendars.check_daily(run, "its run")
                each[name] = onto(run, like)  # type: ignore[arg-type]
    if hindcast is not None:
        hindcast = _run(hindcast, read=_field_or_map)
        hindcast = hindcast.isel(time=0, drop=True) if hindcast.sizes.get("time") == 1 else hindcast
    return {"hindcast": hindcast, "baseline": fields[0], "future": {name: {"": run} for name, run in fields[1].items()}}


def _field_or_map(files: Any) -> xr.DataArray:
    paths = registry.locate(files)
    field = without_lone_dims(read_grid(paths))
    with prefix_errors(paths[0]), prefix_warnings(paths[0]):
        quantities.check_ghi(field, str(field.name))
        return field if field.sizes.get("time", 1) == 1 else daily_means(field)


def _run(files: Any, read: Callable[[Any], xr.DataArray] = daily_field) -> xr.DataArray:
    """A list of lists holds separate domains, which become one list of cells."""
    if not (isinstance(files, list | tuple) and files and all(isinstance(each, list | tuple) for each in files)):
        return read(files)
    domains, fields = [], [read(each) for each in files]
    if any("time" not in field.dims for field in fields):
        raise InputError(f"{files[0][0]}: separate domains need a time dimension; give each map one date")
    for field in calendars.paired(*fields):
        lat, lon = places(field)
        cells = field.transpose("time", *space_dims(field)).data.reshape(field.sizes["time"], -1)
        coords = {"time": field["time"], "lat": ("site", lat.values.ravel()), "lon": ("site", lon.values.ravel())}
        domains.append(xr.DataArray(cells, coords, ("time", "site"), "ghi", field.attrs))
    return xr.concat(domains, "site")


def _cloud_cover(files: Any) -> xr.DataArray:
    """Daily fractions. A model's layers are overlapped first if they come more often than daily."""
    paths: list[Path] = registry.locate(files)
    field = read_grid(paths)
    with prefix_errors(paths[0]):
        unit = str(field.attrs["units"]).strip().lower()
        if unit not in ("%", "percent", "1", "", "fraction", "(0 - 1)"):
            raise InputError(f"{field.name} has the units {unit!r}; give cloud cover in % or as a fraction")
        field = field / 100 if unit in ("%", "percent") else field
        for dim in set(field.dims) - {"time", *space_dims(field)}:
            field = total_cloud(field, str(dim))
        return daily_means(field).assign_coords(space_coords(field)).assign_attrs(units="1")


def _select_years(run: xr.DataArray, years: Any, name: str) -> xr.DataArray:
    if years is None:
        return run
    first, last = calendars.spans(years, name)[0]
    held = run["time"].dt.year.values
    if first not in held or last not in held:
        raise InputError(f"{name} ({calendars.span(run)}) does not span {first} to {last}; give years that it has")
    return calendars.years(run, first, last)


def _split_periods(area: Area, baseline_years: Any, future_years: Any) -> Area:
    """By default the horizons are the stretches of years that every member has after the baseline."""
    if future_years is None and not any("" in runs for runs in area.future.values()):
        whole = {}  # a data set has named its own horizons
    else:
        whole = {
            name: xr.concat(list(runs.values()), "time") if len(runs) > 1 else next(iter(runs.values()))
            for name, runs in area.future.items()
        }
    if whole:
        past, later = (reduce(np.intersect1d, map(_years_held, runs.values())) for runs in (area.baseline, whole))
        if baseline_years is None and np.isin(past, later).any():  # one file holds both
            if len(stretches := _consecutive_spans(past)) < 2:
                raise InputError("baseline and future share years; give baseline_years and future_years")
            baseline_years = stretches[0]
        if future_years is None:
            end = 0 if baseline_years is None else calendars.spans(baseline_years, "baseline_years")[0][1]
            if not (future_years := _consecutive_spans(later[later > end])):
                raise InputError("no year after the baseline is in every member's future; give runs of one period")
    future = {
        name: {
            f"{first}-{last}": _select_years(run, [first, last], f"future {name}")
            for first, last in calendars.spans(future_years, "future_years")
        }
        for name, run in whole.items()
    }
    baseline = {name: _select_years(run, baseline_years, f"baseline {name}") for name, run in area.baseline.items()}
    return replace(area, baseline=baseline, future=future or area.future)


def _years_held(run: xr.DataArray) -> np.ndarray:
    """Those with over two months of values, as a day in every 61 shows."""
    every = run.isel(time=slice(None, None, 61))
    years = every["time"].dt.year.values[every.notnull().any(space_dims(every)).values]
    return np.flatnonzero(np.bincount(years) > 1)


def _consecutive_spans(years: np.ndarray) -> list[np.ndarray]:
    return [part[[0, -1]] for part in np.split(years, np.flatnonzero(np.diff(years) > 1) + 1) if part.size]


def _check_seasons(observed: xr.DataArray) -> None:
    month = observed["time"].dt.month
    lacking = sum(observed.where(month == each).count("time") == 0 for each in range(1, 13))
    if (short := np.asarray(lacking) >= 3).any():
        warn(
            f"three months or more of the year are never measured at {named(observed, short)}; there the correction "
            "of those months is a guess, the year's map is biased, and no score here can show it"
        )
