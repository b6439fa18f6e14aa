"""How should a climate model's GHI be corrected, and whose bias remains? The study of Bailey et al. (2024).

`evaluate` corrects the runs and returns the `evaluations` that the later steps take. `TITLES` maps each version's name
to its title.
"""

from solarstats.studies.clearsky_qm import sentences as sentences
from solarstats.studies.clearsky_qm.evaluation import (
    TITLES,
    both_halves,
    choose_designs,
    choose_periods,
    evaluate,
    score,
)
from solarstats.studies.clearsky_qm.figures import (
    plot_by_region,
    plot_by_year,
    plot_clear_sky_index,
    plot_fanova,
    plot_fanova_by_region,
    plot_first_year,
    plot_later_years,
    plot_mean_effects,
    plot_monthly,
    plot_one_year,
    plot_reference,
    plot_regions,
    plot_shares,
    plot_transfer,
)
from solarstats.studies.clearsky_qm.steps import (
    against_peers,
    central_cells,
    decompose,
    factorial_bias,
    july_transfer,
    mean_effects,
    peer_distances,
    regional_bias,
    regrid_runs,
    run,
    score_both_halves,
    score_recovery,
    true_effects,
    variance_shares,
)

__all__ = [
    "TITLES",
    "against_peers",
    "both_halves",
    "central_cells",
    "choose_designs",
    "choose_periods",
    "decompose",
    "evaluate",
    "factorial_bias",
    "july_transfer",
    "mean_effects",
    "peer_distances",
    "plot_by_region",
    "plot_by_year",
    "plot_clear_sky_index",
    "plot_fanova",
    "plot_fanova_by_region",
    "plot_first_year",
    "plot_later_years",
    "plot_mean_effects",
    "plot_monthly",
    "plot_one_year",
    "plot_reference",
    "plot_regions",
    "plot_shares",
    "plot_transfer",
    "regional_bias",
    "regrid_runs",
    "run",
    "score",
    "score_both_halves",
    "score_recovery",
    "true_effects",
    "variance_shares",
]
