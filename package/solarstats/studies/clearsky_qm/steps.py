"""The evaluation of Bailey et al.: fit on some years, correct others, and compare with the reference there."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from solarstats.bias.correction import EmptyCells
from solarstats.bias.fitting import fit
from solarstats.bias.methods import METHODS
from solarstats.errors import InputError, blaming, collected, warn
from solarstats.solar import climatology
from solarstats.spatial.grids import places
from solarstats.studies.clearsky_qm.evaluation import months_of, summarise, wasserstein
from solarstats.timeseries import calendars

TITLES = {"raw": "Raw"} | {name: method.title for name, method in METHODS.items()}

Years = Sequence[int]  # the first and the last


@dataclass(frozen=True)
class Design:
    """Which runs train and which are tested, by their keys in `Ensemble.by_key`, and in which years."""

    training: Mapping[str, tuple[str, str]]
    testing: Mapping[str, tuple[str, tuple[str, str]]]
    train: Years
    test: Years

    def __post_init__(self) -> None:
        _check_apart(self.train, self.test)

    def of(self, fields: Mapping[Any, xr.DataArray]) -> tuple[dict[str, Any], dict[str, Any]]:
        """`training` and `testing` as `evaluate` takes them."""
        testing = {name: (teacher, fields[key]) for name, (teacher, key) in self.testing.items()}
        return {name: fields[key] for name, key in self.training.items()}, testing


def evaluate(
    observed: xr.DataArray,
    training: Mapping[str, xr.DataArray],
    testing: Mapping[str, tuple[str, xr.DataArray]],
    train: Years,
    test: Years,
    methods: Sequence[str] = ("quantile", "clearsky", "seasonal"),
    clearsky: xr.DataArray | None = None,
) -> xr.Dataset:
    """`summarise` each run of `testing`, raw and under each method, by `version` and `run`.

    A run to be tested names the run of `training` whose correction it takes. All are in memory, on one grid.
    The version "observed" is the reference against itself.
    """
    if methods:
        _check_apart(train, test)
    truth = during(observed, test, "observed")
    clear = climatology.clear_sky(*places(observed)) if clearsky is None else climatology.of_field(clearsky)
    fields = {name: during(field, test, name) for name, (_, field) in testing.items()}
    held = np.concatenate([months_of(field) for field in fields.values()])
    truth = truth.isel(time=np.isin(months_of(truth), held))
    results = {"observed": [summarise(truth, truth, clear)] * len(fields)}
    results["raw"] = [summarise(field, truth, clear) for field in fields.values()]
    for method in methods:
        sky = clearsky if METHODS[method].uses_clear_sky else None
        each = corrected(observed, training, testing, train, test, method, sky)
        by_run = {name: summarise(field, truth, clear) for name, field in each}
        results[method] = [by_run[name] for name in fields]
    options = {"join": "inner", "coords": "minimal", "compat": "override", "data_vars": "all"}
    runs = [xr.concat(summaries, "run", **options) for summaries in results.values()]  # type: ignore[call-overload]
    return xr.concat(runs, "version", **options).assign_coords(version=list(results), run=list(fields))  # type: ignore[call-overload]


def corrected(
    observed: xr.DataArray,
    training: Mapping[str, xr.DataArray],
    testing: Mapping[str, tuple[str, xr.DataArray]],
    train: Years,
    test: Years,
    method: str,
    clearsky: xr.DataArray | None,
) -> Iterator[tuple[str, xr.DataArray]]:
    """The test years of each run of `testing`, under the correction of the run that it names."""
    for teacher, field in training.items():
        with blaming(teacher), collected() as said:
            correction = fit(
                during(observed, train, "observed"), during(field, train, teacher), method, clearsky=clearsky
            )
        for warning in said:
            if not isinstance(warning, EmptyCells):  # the sea, or the reference's mask
                warn(warning)
        for name, (wanted, run) in testing.items():
            if wanted == teacher:
                yield name, correction.apply(during(run, test, name))


def designs(reanalysis: Collection[str], runs: Collection[str], years: Mapping[str, Years]) -> dict[str, Design]:
    """Those of the paper's "first" and "second" designs that some runs and their `periods` allow."""
    kind, names = ("reanalysis", reanalysis) if reanalysis else ("runs", runs)
    training, result = {name: (kind, name) for name in names}, {}
    if "cross_train" in years:
        own = {name: (name, key) for name, key in training.items()}
        result["first"] = Design(training, own, years["cross_train"], years["cross_test"])
    if reanalysis and runs and {"train", "test"} <= set(years):
        driven = {name: (name.split("/")[0], ("runs", name)) for name in runs}
        for name, (rcm, _) in driven.items():
            if rcm not in reanalysis:
                raise InputError(f"{name}: has no reanalysis-driven run; name it RCM/GCM, with an RCM from reanalysis")
        result["second"] = Design(training, driven, years["train"], years["test"])
    return result


def periods(
    observed: xr.DataArray,
    training: Mapping[str, xr.DataArray],
    runs: Mapping[str, xr.DataArray],
    given: Mapping[str, Years | None],
) -> dict[str, tuple[int, int]]:
    """The years of both designs. Any not `given` come from the years that the fields share with the reference.

    `cross_train` and `cross_test` are the two halves of those of `training`, if there are two years or more.
    `test` is those of `runs`, and `train` those of `training` before them, or else its first half.
    """

    def shared(fields: Mapping[str, xr.DataArray]) -> list[int]:
        # A year counts if most of it is there.
        counts = [np.unique(field["time"].dt.year, return_counts=True) for field in (observed, *fields.values())]
        return sorted(set.intersection(*({*years[days > 300].tolist()} for years, days in counts))) if fields else []

    taught, tested = shared(training), shared(runs)
    years = {"cross_train": taught[: len(taught) // 2], "cross_test": taught[len(taught) // 2 :]}
    earlier = [year for year in taught if tested and year < tested[0]] or years["cross_train"]
    years |= {"train": earlier, "test": [year for year in tested if year not in earlier] or tested}
    result = {name: (held[0], held[-1]) for name, held in years.items() if held}
    for name, span in given.items():
        if span is not None:
            if not isinstance(span, list | tuple) or len(span) != 2 or not all(str(year).isdigit() for year in span):
                raise InputError(f"{name} is {span!r}; give the first and the last year, like [2001, 2005]")
            result[name] = int(span[0]), int(span[1])
    if not {"cross_train", "test"} & set(result):
        raise InputError("the reference and the runs share no whole year; give fields that overlap")
    return result


def both_halves(
    observed: xr.DataArray, modelled: xr.DataArray, halves: Sequence[Years], method: str, **options: Any
) -> float:
    """The mean `wasserstein` distance on each of two periods, after a fit on the other."""
    distances = []
    for train, test in (halves, halves[::-1]):
        correction = fit(during(observed, train, "observed"), during(modelled, train, "modelled"), method, **options)
        corrected = correction.apply(during(modelled, test, "modelled"))
        distances.append(float(wasserstein(corrected, during(observed, test, "observed")).mean()))
    return float(np.mean(distances))


def peer_distances(benchmark: pd.DataFrame) -> pd.DataFrame:
    """The benchmark beside other tools, with a row for each `role` and `pair`, and a column for each method.

    Our methods go by their own names, and the others' begin with their package's. The roles are "development", on
    which settings were chosen, "own model", for a reference with a model of its own place (named "SITE: MODEL"), and
    "borrowed model", for a station that is set against Brandenburg's.
    """
    package = benchmark["package"].fillna("").str.split(" ").str[0].replace("solarstats", "")
    distances = (
        benchmark.drop(columns=["package", "method"]).set_axis((package + " " + benchmark["method"]).str.strip()).T
    )
    pairs = distances.index
    roles = np.select([pairs == "Brandenburg", pairs.str.contains(":")], ["development", "own model"], "borrowed model")
    return distances.set_axis(pd.MultiIndex.from_arrays([roles, pairs], names=["role", "pair"]))


def against_peers(distances: pd.DataFrame) -> pd.Series:
    """For each pair of `peer_distances`, that of "seasonal" over the least of any setting of xsdba or ibicus."""
    return distances["seasonal"] / distances.filter(regex="^(xsdba|ibicus) ").min(axis=1)


def table(results: xr.Dataset) -> pd.DataFrame:
    """One row for each version of `evaluate`, averaged over the runs."""
    truth, ours = results.sel(version="observed"), results.drop_sel(version="observed")
    monthly = ours["mean"] - truth["mean"]
    columns = {
        "lowest monthly bias": monthly.min(["run", "month"]),
        "highest monthly bias": monthly.max(["run", "month"]),
        "spread error %": 100 * abs(ours["sd"] / truth["sd"] - 1).mean(["run", "month"]),
        "Wasserstein": ours["wasserstein"].mean("run"),
        "above clear sky %": ours["above"].mean("run"),
    }
    return pd.DataFrame({name: column.to_series() for name, column in columns.items()})


def is_factorial(results: xr.DataArray | xr.Dataset) -> bool:
    """Whether the runs pair each of several RCMs with each of several GCMs, in two blocks or more."""
    names = [str(name).split("/", 1) for name in results["run"].values]
    levels = [len(set(factor)) for factor in zip(*names, strict=False)]
    return len(levels) == 2 and min(*levels, results.sizes["block"]) >= 2 and levels[0] * levels[1] == len(names)


def crossed(values: xr.DataArray) -> xr.DataArray:
    """Turn a `run` dimension with names such as "WRF/MPI" into `rcm` and `gcm`."""
    rcm, gcm = zip(*(str(name).split("/", 1) for name in values["run"].values), strict=True)
    table = values.assign_coords(rcm=("run", list(rcm)), gcm=("run", list(gcm))).drop_vars("run")
    return table.set_index(run=["rcm", "gcm"]).unstack("run")


def effects(parts: xr.Dataset) -> dict[str, xr.Dataset]:
    """The terms of a `fanova` one by one under readable names, each with `estimate` and any `low` and `high`.

    In a 2 x 2 design the first levels mirror the second, and are left out as they are in the paper.
    """
    rcms, gcms = (parts[dim].values[int(parts.sizes[dim] == 2) :] for dim in ("rcm", "gcm"))
    terms: dict[str, tuple[str, dict[str, str]]] = {"Baseline": ("baseline", {})}
    terms |= {f"RCM effect: {rcm}": ("rcm_effect", {"rcm": rcm}) for rcm in rcms}
    terms |= {f"GCM effect: {gcm}": ("gcm_effect", {"gcm": gcm}) for gcm in gcms}
    terms |= {f"Interaction: {r}/{g}": ("interaction", {"rcm": r, "gcm": g}) for r in rcms for g in gcms}
    ends = {"estimate": "", "low": "_low", "high": "_high"}
    return {
        title: xr.Dataset(
            {key: parts[name + end].sel(at, drop=True) for key, end in ends.items() if name + end in parts}
        )
        for title, (name, at) in terms.items()
    }


def _check_apart(train: Years, test: Years) -> None:
    if train[0] <= test[1] and test[0] <= train[1]:
        raise InputError(f"the years {train[0]} to {train[1]} train and some of them also test; keep the two apart")


def during(field: xr.DataArray, years: Years, name: str) -> xr.DataArray:
    """Some years of a field, which must have days in them."""
    part = calendars.years(field, *years)
    if not part.sizes["time"]:
        raise InputError(f"{name} runs from {calendars.span(field)}, and has nothing in {years[0]} to {years[1]}")
    return part
