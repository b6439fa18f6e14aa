"""Opening a data set or the user's files, with a record of where they came from."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from solarstats.datasets import readers, registry
from solarstats.errors import InputError, check_choice, collect_warnings, warn
from solarstats.io import read_station
from solarstats.io.paths import title_of
from solarstats.io.stations.formats import kind_of
from solarstats.io.stations.reading import applicable_options
from solarstats.io.stations.record import Options
from solarstats.services.named import is_request


def given_options(options: Mapping[str, Any], reader: Callable[..., Any] = read_station) -> dict[str, Any]:
    """Those of a reader's options that are set. A name that it does not have is refused."""
    known = [name for name, each in inspect.signature(reader).parameters.items() if each.kind == each.KEYWORD_ONLY]
    for name in options:
        check_choice("option", name, known)
    return {name: value for name, value in options.items() if value is not None}


def load_beside(data: Any, **options: Any) -> xr.Dataset:
    """As `load_station`, for a series at a known place: the options serve only where the files do not say."""
    if registry.lookup(data) is not None:
        return load_station(data)
    paths = registry.locate(data)
    given = Options(**given_options(options))
    return load_station(data, **vars(applicable_options(paths, given)))


def load_station(data: Any, **options: Any) -> xr.Dataset:
    """Open a station by its data set's name, or from the user's own files. Only a request downloads.

    Parameters
    ----------
    data
        A name such as "surfrad-2018/bondville", a file, a folder, a pattern, a list of files, or a request to a
        service. A station that is already open passes through.
    **options
        Those of `read_station`, for files. One that is None is passed over.

    Returns
    -------
    Dataset
        A station in W/m2, whose attributes `title`, `kind` and `credit` say what it is.

    Examples
    --------
    >>> import solarstats as ss
    >>> station = ss.datasets.load_station("golden-rmis")
    >>> station.attrs["kind"], station.attrs["step_seconds"], round(float(station.lat), 2)
    ('measured', 300.0, 39.74)
    """
    if isinstance(data, xr.Dataset):
        if given := given_options(options):
            raise InputError(f"the station is already open; leave out {', '.join(given)}, which only a file needs")
        return data.assign_attrs({"title": "the station", "kind": "measured", "credit": "your own data"} | data.attrs)
    paths = registry.locate(data)
    given = given_options(options)
    found = registry.lookup(data)
    if found is None:
        station = readers.station(paths, **given)
        title = title_of([path.name for path in paths])
        source = station.attrs["source"]
        credit = f"{source}, downloaded" if is_request(data) else f"your own {source} data"
        return station.assign_attrs(title=title, kind=kind_of(source), credit=credit)
    dataset, record = found
    if not hasattr(readers, dataset.reader):
        raise InputError(f"{data}: is a set of model runs, not a station; see: solarstats data list")
    if given:
        raise InputError(f"{data}: a data set knows its own {', '.join(given)}; leave that out, or give a file")
    with collect_warnings() as said:
        station = getattr(readers, dataset.reader)(paths, **record.get("options", {}))
    for warning in said:  # under the set's name, since its files' place on this machine means nothing to a reader
        warn(f"{data}: {str(warning).partition(': ')[2]}")
    return station.assign_attrs(dataset.about(data, record))
