"""A reference and the model runs that are to be set against it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import xarray as xr

if TYPE_CHECKING:  # it would load shapely
    from solarstats.spatial.regions import Regions


@dataclass(frozen=True)
class Ensemble:
    """A reference and its model runs, from `load_ensemble` or `simulate`.

    Fields are daily, in W/m2, and each on its own grid and calendar.

    Attributes
    ----------
    observed
        The reference.
    runs
        The free-running runs by name, which is "RCM/GCM" if they cross two factors.
    reanalysis
        Each RCM's reanalysis-driven run, by the RCM's name.
    clearsky
        Clear-sky GHI, or None.
    regions
        As `read_regions` gives them, or None.
    periods
        Suggested first and last years, for any of "cross_train", "cross_test", "train" and "test".
    expected
        In synthetic data, each field's true long-term mean, under "observed" or the run's name.
    about
        From `load_ensemble`: the "title", "kind" and "credit", and a data set's "name" and "caveat".
    planted
        In synthetic data, the rest of the known truth, such as the models' weights in the reference.
    """

    observed: xr.DataArray
    runs: Mapping[str, xr.DataArray] = field(default_factory=dict)
    reanalysis: Mapping[str, xr.DataArray] = field(default_factory=dict)
    clearsky: xr.DataArray | None = None
    regions: "Regions | None" = None
    periods: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    expected: Mapping[str, xr.DataArray] = field(default_factory=dict)
    about: Mapping[str, str] = field(default_factory=dict)
    planted: Mapping[str, xr.DataArray] = field(default_factory=dict)

    def by_key(self) -> dict[tuple[str, str], xr.DataArray]:
        """Every run, under "runs" or "reanalysis" and its name."""
        return {(kind, name): run for kind in ("runs", "reanalysis") for name, run in getattr(self, kind).items()}
