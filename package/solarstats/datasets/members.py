"""Opening climate models' runs around one place: a data set, or the user's files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from solarstats.datasets import registry
from solarstats.datasets.areas import load_area
from solarstats.datasets.ensembles import daily_field
from solarstats.errors import InputError, prefix_errors
from solarstats.simulate.areas import PLACE_YEARS, place
from solarstats.spatial import footprint

_REACH_KM = 300


@dataclass(frozen=True)
class Members:
    """Each model's past and future as one daily field. A data set knows its own baseline and future `years`.

    A simulated one has `planted`, each member's true change in percent.
    """

    runs: Mapping[str, xr.DataArray]
    about: Mapping[str, str]
    years: tuple[Any, Any] = (None, None)
    planted: Mapping[str, float] = field(default_factory=dict)


def load_members(models: Any, station: xr.Dataset, seed: int = 0) -> Members:
    """`models` is a data set's name, or each model's files by its name. Only the cells near the station are kept."""
    found = registry.lookup(models)
    if found is None:
        if not isinstance(models, Mapping) or not models:
            raise InputError(
                f"models is {models!r}; give each model's files by name, like {{MPI: [past.nc, future.nc]}}"
            )
        about = {"kind": "model", "title": ", ".join(map(str, models)), "credit": "your own files"}
        return Members(_near({str(name): daily_field(files) for name, files in models.items()}, station), about)
    dataset, record = found
    if dataset.reader == "synthetic_place":
        runs, planted = place(float(station["lat"]), float(station["lon"]), seed)
        return Members(runs, dataset.about(models, record), PLACE_YEARS, planted)
    area = load_area(models, seed=seed)
    if not area.future:
        raise InputError(f"{models}: has no future; see: solarstats data list")
    pairs = {name: (area.baseline[name], list(runs.values())[-1]) for name, runs in area.future.items()}
    past, ahead = (run["time"].dt.year.values[[0, -1]].tolist() for run in next(iter(pairs.values())))
    runs = {name: xr.concat(pair, "time") for name, pair in pairs.items()}
    return Members(_near(runs, station), area.about, (past, ahead))


def _near(runs: Mapping[str, xr.DataArray], station: xr.Dataset) -> dict[str, xr.DataArray]:
    near = {}
    for name, run in runs.items():
        with prefix_errors(name):
            near[name] = footprint.near(run, station, _REACH_KM).compute()
    return near
