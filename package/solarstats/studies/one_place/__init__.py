"""One place, from its record to its future yield, with the uncertainty that each step adds."""

from solarstats.projection.local import estimate_yield, mean_yield
from solarstats.studies.one_place import sentences as sentences
from solarstats.studies.one_place.figures import plot_budget, plot_cycles, plot_longest_gap, plot_years
from solarstats.studies.one_place.steps import (
    collect_errors,
    compare_models,
    compare_splits,
    correct_models,
    daily_ghi,
    filling_error,
    load,
    regrid_models,
    regridding_error,
    run,
    summarize,
    transposition_factors,
    yearly_yields,
)
from solarstats.studies.site.steps import split

__all__ = [
    "collect_errors",
    "compare_models",
    "compare_splits",
    "correct_models",
    "daily_ghi",
    "estimate_yield",
    "filling_error",
    "load",
    "mean_yield",
    "plot_budget",
    "plot_cycles",
    "plot_longest_gap",
    "plot_years",
    "regrid_models",
    "regridding_error",
    "run",
    "split",
    "summarize",
    "transposition_factors",
    "yearly_yields",
]
