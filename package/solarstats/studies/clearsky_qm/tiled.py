"""A correction, and the whole of Bailey et al.'s design, as work on one tile of a large grid."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import xarray as xr

from solarstats.bias.correction import NothingToFit
from solarstats.bias.decomposition import fanova
from solarstats.bias.methods import METHODS
from solarstats.studies.clearsky_qm import evaluation, steps

Fields = Mapping[Any, xr.DataArray]


def study(fields: Fields, designs: Mapping[str, steps.Design], method: str, seed: int) -> dict[str, xr.Dataset] | None:
    """Each design's corrected runs, their `bias` by block, and its FANOVA if the runs cross two factors."""
    observed, groups = fields["observed"], {}
    if observed.isnull().all():
        return None
    sky = fields.get("clearsky") if METHODS[method].uses_clear_sky else None
    for title, design in designs.items():
        training, testing = design.of(fields)
        runs = {}
        with suppress(NothingToFit):
            runs = dict(steps.corrected(observed, training, testing, design.train, design.test, method, sky))
        if not runs:
            return None
        raw = {name: steps.during(field, design.test, name) for name, (_, field) in testing.items()}
        truth = steps.during(observed, design.test, "observed")
        versions = {"raw": raw, "corrected": runs}
        bias = xr.concat(
            [
                xr.concat([evaluation.block_bias(each[name], truth)["bias"] for name in raw], "run", join="inner")
                for each in versions.values()
            ],
            "version",
        ).assign_coords(version=list(versions), run=list(raw))
        result = bias.reindex(block=evaluation.blocks(truth)).to_dataset(name="bias")
        if steps.is_factorial(bias):
            result = result.merge(fanova(steps.crossed(bias), over="block", seed=seed), compat="override")
        groups[title] = result
        groups |= {f"{title}/{name}": field.to_dataset(name="ghi") for name, field in runs.items()}
    return groups
