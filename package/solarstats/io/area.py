"""A network of stations and the model runs over their area."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr


@dataclass(frozen=True)
class Area:
    """A network of stations and the model runs over it, from `load_area` or `simulate`.

    Radiation is in W/m2, and daily unless a data set has only months.

    Attributes
    ----------
    observed
        The stations' GHI, by `time` and `site`.
    hindcast
        A reanalysis-driven run, one map of long-term means, or None.
    baseline
        Each free-running member's run, by name.
    future
        For each member, its runs by their years, such as "2070-2100".
    cloud
        The "observed" and the "modelled" cover as fractions, or neither.
    islands
        As `spatial.coasts` takes them.
    borrow
        As `projection.by_island` takes it.
    planted
        In synthetic data, the known truth: the true "mean", and the first member's true "change".
    about
        From `load_area`: the "title", "kind" and "credit", and a data set's "name" and "caveat".
    """

    observed: xr.DataArray
    hindcast: xr.DataArray | None = None
    baseline: Mapping[str, xr.DataArray] = field(default_factory=dict)
    future: Mapping[str, Mapping[str, xr.DataArray]] = field(default_factory=dict)
    cloud: Mapping[str, xr.DataArray] = field(default_factory=dict)
    islands: Mapping[str, Any] = field(default_factory=dict)
    borrow: Mapping[str, str] = field(default_factory=dict)
    planted: Mapping[str, xr.DataArray] = field(default_factory=dict)
    about: Mapping[str, str] = field(default_factory=dict)
