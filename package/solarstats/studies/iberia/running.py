"""The whole Iberian study in one call: in memory, or its maps a tile at a time."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from solarstats import projection, streaming
from solarstats._runtime import store
from solarstats.datasets import load_area
from solarstats.datasets.ensembles import onto
from solarstats.errors import InputError, check_choice, prefix_errors
from solarstats.io.area import Area
from solarstats.projection.scoring import Method
from solarstats.projection.signal import adjust_p_values
from solarstats.projection.surfaces import SPREADS
from solarstats.spatial.grids import space_dims
from solarstats.studies.iberia import steps, validation


def run(
    data: Any = "twin-iberia",
    *,
    method: Method = "quantile",
    spread: str = "kriging",
    reach: float = 150.0,
    folds: int = 5,
    bin_width: float = 10.0,
    level: float = 0.9,
    fdr: bool = False,
    performance_ratio: float = 0.75,
    resolution: float = 30.0,
    seed: int = 0,
    extra_methods: Iterable[Method] = (),
    **options: Any,
) -> dict[str, Any]:
    """Run the whole study, with the parameters of its notebook.

    Parameters
    ----------
    data, resolution, seed, **options
        An area, a data set or files, as for `datasets.load_area`. The seed also serves `subsample_records`.
    method
        The correction behind today's map, as for `fit_corrections`. It may be your own function.
    folds, bin_width, extra_methods
        As for `cross_validate`.
    spread, reach, level, fdr
        As for `project`.
    performance_ratio
        As for `map_resource`.

    Returns
    -------
    dict
        The `area`, and the steps' results as the notebook names them: `scores`, `cloud_scores`, `method_scores`,
        `corrections`, `surface`, `resource`, `station_resource`, `validation`, `errors`, `subsamples`,
        `baseline_scores`, `split`, `station_changes`, `changes`, `mean_change` and `ensemble`.

    Examples
    --------
    A correction of your own is given one station's paired days, and the values to correct.

    >>> import solarstats as ss
    >>> def scaling(observed, modelled, values):
    ...     return values * observed.mean() / modelled.mean()
    >>> synthetic = ss.simulate.iberia(resolution=100)
    >>> area = ss.datasets.Area(synthetic.observed.sel(time="2009")[:, :3], synthetic.hindcast.sel(time="2009"))
    >>> results = ss.studies.iberia.run(area, method=scaling, spread="mean")
    >>> results["method_scores"].correction.values.tolist()
    ['Raw', 'Quantile', 'Linear', 'scaling']
    """
    area = load_area(data, resolution=resolution, seed=seed, **options)
    sampled, today = steps.sample_at_stations(area), steps.select_run(area)
    corrections = steps.fit_corrections(sampled, method)
    surface: Any = steps.interpolate_corrections(corrections, steps.select_cells(today, area.observed, reach), spread)
    resource: Any = steps.map_resource(today, surface, performance_ratio)
    changes: Any
    station_changes, changes = steps.project(area, spread=spread, reach=reach, level=level, fdr=fdr)
    return {
        "area": area,
        "scores": validation.score_model(sampled, bin_width),
        "cloud_scores": validation.score_clouds(sampled),
        "method_scores": validation.cross_validate(sampled, folds, bin_width, extra_methods=[method, *extra_methods]),
        "corrections": corrections,
        "surface": surface,
        "resource": resource,
        "station_resource": steps.map_resource(steps.select_run(sampled), corrections, performance_ratio),
        "validation": validation.leave_one_station_out(sampled, method, bin_width),
        "errors": validation.compare_with_truth(resource, area),
        "subsamples": validation.subsample_records(sampled, method, spread, seed),
        "baseline_scores": validation.validate_baseline(sampled, folds),
        "split": validation.split_sample(sampled),
        "station_changes": station_changes,
        "changes": changes,
        "mean_change": steps.average_change(changes),
        "ensemble": steps.compare_members(changes),
    }


def stream(
    area: Area, given: Mapping[str, Any], work: streaming.Session, progress: Callable[[str, int, int], None]
) -> Path:
    """Write the groups `resource` and `change` to a scratch store, with the notebook's parameters as `given`."""
    check_choice("spread", given["spread"], SPREADS)
    if not steps.is_daily(area):
        raise InputError("this needs a daily hindcast, or a baseline and the method quantile; give one of those")
    today = steps.present_run(area)
    grid = next(iter(area.baseline.values()), today)
    fields: dict[Any, xr.DataArray] = {"today": onto(today, grid)}
    corrections, members = steps.fit_corrections(area, given["method"]), {}
    for member, futures in area.future.items():
        baseline = area.baseline[member]
        with prefix_errors(member):
            sampled = projection.at_sites(baseline, area.observed)
            members[member] = list(futures), steps.baseline_corrections(area.observed, sampled)
        fields |= {(member, name): onto(each, grid) for name, each in {"baseline": baseline, **futures}.items()}
    fields["cells"] = steps.within_reach(grid, area.observed, given["reach"])
    on_a_tile = partial(_map_tile, corrections=corrections, members=members, given=given)
    result = streaming.map_tiles(on_a_tile, fields, work, progress)
    if given["fdr"] and members:
        _control_discoveries(result / "change", given["level"])
    return result


def _map_tile(
    fields: Mapping[Any, xr.DataArray], corrections: xr.DataArray, members: Mapping, given: Mapping[str, Any]
) -> dict[str, Any] | None:
    """`members` holds each member's horizons, and the stations' corrections to its baseline."""
    if not fields["cells"].any():
        return None
    interpolate: Callable = partial(steps.interpolate_corrections, cells=fields["cells"], spread=given["spread"])
    groups = {"resource": steps.map_resource(fields["today"], interpolate(corrections), given["performance_ratio"])}
    changes = {}
    for member, (horizons, of_baseline) in members.items():
        runs = [fields[member, name] for name in ("baseline", *horizons)]
        changes[member] = steps.change_of_member(runs, horizons, interpolate(of_baseline), given["level"])
    if changes:
        joined = steps.join(changes, "member")
        groups["change"] = joined.where(joined["percent"].notnull())
    return groups


def _control_discoveries(group: Path, level: float) -> None:
    """The rule weighs a whole map, so it comes after the tiles."""
    import zarr

    arrays: Any = zarr.open_group(group, mode="r+", zarr_format=2)
    with store.open_dataset(group, cache=False) as changes:
        p, dims = changes["p_value"], changes["significant"].dims
        others = [dim for dim in p.dims if dim not in (*space_dims(p), "period")]
        for index in np.ndindex(*(p.sizes[dim] for dim in others)):
            at = {dim: slice(number, number + 1) for dim, number in zip(others, index, strict=True)}
            significant = adjust_p_values(p.isel(at).compute()) < 1 - level
            significant = significant.where(changes["significant"].isel(at).notnull()).transpose(*dims)
            arrays["significant"][tuple(at.get(dim, slice(None)) for dim in dims)] = significant.values
