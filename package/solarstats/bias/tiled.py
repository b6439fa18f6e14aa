"""A correction, and the whole of Bailey et al.'s design, as work on one tile of a large grid."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import xarray as xr

from solarstats.bias import experiment, scoring
from solarstats.bias.correction import EmptyCells, NothingToFit
from solarstats.bias.decomposition import fanova
from solarstats.bias.fitting import fit
from solarstats.bias.methods import METHODS
from solarstats.errors import collected, warn
from solarstats.timeseries import calendars

Fields = Mapping[Any, xr.DataArray]


def correct(
    fields: Fields, years: experiment.Years, method: str, maps: bool, **options: Any
) -> dict[str, xr.Dataset] | None:
    """Fit `years` of `modelled` to `observed`, and correct `target`. With `maps`, the fit is a second group."""
    lacking = "some cells have no data in some or all seasons, and give NaN"
    modelled, correction = calendars.years(fields["modelled"], *years), None
    with collected() as said, suppress(NothingToFit):
        correction = fit(fields["observed"], modelled, method, clearsky=fields.get("clearsky"), **options)
    if correction is None:
        warn(lacking)
        return None
    for warning in said:
        warn(lacking if isinstance(warning, EmptyCells) else warning)  # a tile's count would mislead
    result = correction.apply(fields["target"])
    return {"field": result.to_dataset(name=result.name or "ghi")} | ({"maps": correction.maps} if maps else {})


def study(
    fields: Fields, designs: Mapping[str, experiment.Design], method: str, seed: int
) -> dict[str, xr.Dataset] | None:
    """Each design's corrected runs, their `bias` by block, and its FANOVA if the runs cross two factors."""
    observed, groups = fields["observed"], {}
    if observed.isnull().all():
        return None
    sky = fields.get("clearsky") if METHODS[method].uses_clear_sky else None
    for title, design in designs.items():
        training, testing = design.of(fields)
        runs = {}
        with suppress(NothingToFit):
            runs = dict(experiment.corrected(observed, training, testing, design.train, design.test, method, sky))
        if not runs:
            return None
        raw = {name: experiment.during(field, design.test, name) for name, (_, field) in testing.items()}
        truth = experiment.during(observed, design.test, "observed")
        versions = {"raw": raw, "corrected": runs}
        bias = xr.concat(
            [
                xr.concat([scoring.block_bias(each[name], truth)["bias"] for name in raw], "run", join="inner")
                for each in versions.values()
            ],
            "version",
        ).assign_coords(version=list(versions), run=list(raw))
        result = bias.reindex(block=scoring.blocks(truth)).to_dataset(name="bias")
        if experiment.is_factorial(bias):
            result = result.merge(fanova(experiment.crossed(bias), over="block", seed=seed), compat="override")
        groups[title] = result
        groups |= {f"{title}/{name}": field.to_dataset(name="ghi") for name, field in runs.items()}
    return groups
