"""A study's gridded results from its notebook's parameters, with no field ever in memory whole."""

import inspect
import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from solarstats import datasets, projection, streaming
from solarstats._runtime import atomic, store
from solarstats.bias.fitting import pooling_radius
from solarstats.compendium import studies
from solarstats.datasets.ensembles import onto
from solarstats.errors import InputError, blaming, check_choice
from solarstats.io.write import provenance
from solarstats.projection import experiment, signal, surfaces, tiled
from solarstats.spatial.grids import space_dims
from solarstats.studies.clearsky_qm import steps as bias_experiment
from solarstats.studies.clearsky_qm import tiled as bias_tiled

FORMAT = 1
_STATION_OPTIONS = ("tz", "label", "units", "columns", "date_order")

Progress = Callable[[str, int, int], None]


def perform(
    name: str, given: Mapping[str, Any], out: Path, progress: Progress, workers: int | None, scheduler: str | None
) -> None:
    """Write a study's groups to the Zarr store `out`. What was there stays until they are all whole."""
    check_choice("study to stream", name, _STUDIES)
    if out.suffix != ".zarr":
        raise InputError(f"{out}: the results have groups, and need Zarr; end its name in .zarr")
    study = studies.named(name)
    parameters = {**study.defaults, **study.check(given)}
    inputs = study.inputs(parameters)
    atomic.check_not_input(out, inputs)
    store.check_target(out)
    with streaming.session(out, workers, scheduler) as work:
        result = _STUDIES[name](parameters, work, progress)
        about = provenance(xr.Dataset(), {"files": [path.name for path in inputs]})
        about |= {"history": f"solarstats stream {name}", "parameters": json.dumps(parameters)}
        streaming.publish(result, out, {**about, "solarstats_stream_format": FORMAT})


def _quantile_mapping(given: Mapping[str, Any], work: streaming.Session, progress: Progress) -> Path:
    rim, ensemble = pooling_radius(given["method"]), _loaded(datasets.load_ensemble, given)
    asked = {name: given[name] or ensemble.periods.get(name) for name in ("cross_train", "cross_test", "train", "test")}
    years = bias_experiment.periods(ensemble.observed, ensemble.reanalysis or ensemble.runs, ensemble.runs, asked)
    designs = bias_experiment.designs(ensemble.reanalysis, ensemble.runs, years)
    if not designs or not space_dims(ensemble.observed):
        raise InputError(f"{given['data']}: is too small to stream; use solarstats run")
    sky = {} if ensemble.clearsky is None else {"clearsky": ensemble.clearsky}
    fields: dict[Any, xr.DataArray] = {"observed": ensemble.observed}
    for key, field in [*ensemble.by_key().items(), *sky.items()]:
        with blaming(key if isinstance(key, str) else key[1]):
            fields[key] = onto(field.chunk(), ensemble.observed)
    each = partial(bias_tiled.study, designs=designs, method=given["method"], seed=given["seed"])
    return streaming.map_tiles(each, fields, work, progress, rim)


def _projection(given: Mapping[str, Any], work: streaming.Session, progress: Progress) -> Path:
    check_choice("spread", given["spread"], surfaces.SPREADS)
    area = _loaded(datasets.load_area, {**given, "cloud": None, "satellite_cloud": None}, *_STATION_OPTIONS)
    observed, free = area.observed, area.hindcast is None
    today = next(iter(area.baseline.values())) if area.hindcast is None else area.hindcast
    if "time" not in today.dims or (free and given["method"] == "linear"):
        raise InputError("this needs a daily hindcast, or a baseline and the method quantile; give one of those")
    like = next(iter(area.baseline.values()), today)
    fields: dict[Any, xr.DataArray] = {"today": onto(today, like)}
    at_stations = partial(projection.at_sites, sites=observed)
    corrections: dict[Any, xr.DataArray] = {
        "today": projection.station_corrections(observed, at_stations(today), given["method"], free=free)
    }
    for member, horizons in area.future.items():
        with blaming(member):
            past = area.baseline[member]
            corrections[member,] = projection.station_corrections(observed, at_stations(past), free=True)
        fields |= {(member, horizon): onto(run, like) for horizon, run in {"": past, **horizons}.items()}
    fields["area"] = experiment.mapped_area(like, observed, given["reach"])
    options = {name: given[name] for name in ("level", "performance_ratio")}
    each = partial(tiled.study, corrections=corrections, spread=surfaces.SPREADS[given["spread"]], **options)
    result = streaming.map_tiles(each, fields, work, progress)
    if given["fdr"] and area.future:
        _control_discoveries(result / "change", space_dims(like), given["level"])
    return result


def _control_discoveries(group: Path, space: tuple, level: float) -> None:
    """The rule weighs a whole map, so it comes after the tiles."""
    import zarr

    arrays: Any = zarr.open_group(group, mode="r+", zarr_format=2)
    with store.open_dataset(group, cache=False) as changes:
        p = changes["p_value"]
        others = [dim for dim in p.dims if dim not in (*space, "period")]
        for index in np.ndindex(*(p.sizes[dim] for dim in others)):
            at = {dim: slice(number, number + 1) for dim, number in zip(others, index, strict=True)}
            maps = p.isel(at).compute()
            maps = signal.adjust_p_values(maps)
            found = (maps < 1 - level).where(changes["significant"].isel(at).notnull())
            dims = changes["significant"].dims
            arrays["significant"][tuple(at.get(dim, slice(None)) for dim in dims)] = found.transpose(*dims).values


def _loaded(load: Callable[..., Any], given: Mapping[str, Any], *more: str) -> Any:
    """With those of a notebook's parameters that its loader takes."""
    return load(**{name: given[name] for name in (*inspect.signature(load).parameters, *more) if name in given})


_STUDIES = {"clearsky-qm": _quantile_mapping, "iberia": _projection}
