"""Which way to regrid is best for a field, and whether kriging's error bars hold: hide cells, and predict them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from solarstats import metrics
from solarstats.errors import InputError, check_count
from solarstats.regridding.interpolation import METHODS, Method, method_name, regrid
from solarstats.spatial.grids import (
    Labelled,
    as_field,
    conformed,
    in_order,
    in_sequence,
    places,
    space_coords,
    space_dims,
)

_FOLDS = 10


def held_out(field: Labelled, method: Method = "kriging", thin: int = 2, **options: Any) -> xr.Dataset:
    """Hide some cells of a field, and predict them from the rest.

    Parameters
    ----------
    field, method
        As for `regrid`.
    thin
        A grid keeps every `thin`-th row and column. A network's sites are left out in ten turns.
    **options
        Those of `regrid`.

    Returns
    -------
    Dataset
        `regrid`'s result at the cells that it did not see, and NaN at the others.

    Examples
    --------
    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> rows = np.tile([200.0, 210, 220, 230, 240], (5, 1))
    >>> field = xr.DataArray(rows, {"lat": np.arange(5.0), "lon": np.arange(5.0)})
    >>> ss.regridding.held_out(field, "bilinear").ghi.values[0].round(1)
    array([ nan, 210.,  nan, 230.,  nan])
    """
    field = as_field(field)
    check_count(thin, "thin", 2)
    lat, _ = places(field)
    if lat.ndim == 2 and not in_sequence(field):
        return conformed(held_out(in_order(field), method, thin, **options), field, ("the result", "the field"))
    if lat.ndim == 2:
        kept = {dim: slice((size - 1) % thin // 2, None, thin) for dim, size in lat.sizes.items()}
        hidden = xr.ones_like(lat, dtype=bool)
        hidden[kept] = False
        if (~hidden).sum() < 4:
            raise InputError(f"thinning by {thin} leaves fewer than four cells; give a wider field, or a lower thin")
        return regrid(field.isel(kept), field, method, **options).where(hidden & field.notnull())
    if lat.size < 5:
        raise InputError("hiding sites needs five or more; give a wider network")
    (dim,), fold = lat.dims, np.arange(lat.size) % _FOLDS
    turns = [
        regrid(field.isel({dim: fold != turn}), field, method, **options).isel({dim: fold == turn})
        for turn in np.unique(fold)
    ]
    result = xr.concat([turn.drop_vars(space_coords(turn)) for turn in turns], dim)
    result = result.isel({dim: np.argsort(np.argsort(fold, kind="stable"))})
    return result.assign_coords(space_coords(field)).where(field.notnull())


def compare(field: Labelled, methods: Sequence[Method] = tuple(METHODS), thin: int = 2, **options: Any) -> pd.DataFrame:
    """Score ways to regrid a field on its `held_out` values.

    Parameters
    ----------
    field, thin
        As for `held_out`.
    methods
        Names or your own functions, as for `regrid`; by default its five. A function gets a row under its name.
    **options
        Those of `regrid`.

    Returns
    -------
    DataFrame
        Each method's `RMSE`, `MAE` and `bias` in the field's units, on the values that all of them predict.

    Examples
    --------
    On a plane, bilinear interpolation is exact. The nearest cell is a step off at 10 of the 16 hidden cells.

    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> rows = np.tile([200.0, 210, 220, 230, 240], (5, 1))
    >>> field = xr.DataArray(rows, {"lat": np.arange(5.0), "lon": np.arange(5.0)})
    >>> ss.regridding.compare(field, ["bilinear", "nearest"])["MAE"].round(2).to_dict()
    {'bilinear': 0.0, 'nearest': 6.25}
    >>> def area_mean(sources, values, targets):
    ...     return np.outer(values.mean(axis=1), np.ones(len(targets)))
    >>> ss.regridding.compare(field, ["nearest", area_mean])["MAE"].round(2).to_dict()
    {'nearest': 6.25, 'area_mean': 11.25}
    """
    field = as_field(field).compute()
    named: dict[str, Method] = {}
    for method in methods:
        if named.setdefault(method_name(method), method) != method:
            raise InputError(f"two methods are called {method_name(method)}; give your function another name")
    found = {
        name: held_out(field, method, thin, **options)["ghi"].transpose(*field.dims).values
        for name, method in named.items()
    }
    truth = np.where(np.isfinite(sum(found.values())), field.values, np.nan)
    if np.isnan(truth).all():
        raise InputError("no hidden cell lies among those that are kept; give a wider field, or a lower thin")
    scores = {"RMSE": metrics.rmse, "MAE": metrics.mae, "bias": metrics.mbe}
    rows = {method: {name: score(values, truth) for name, score in scores.items()} for method, values in found.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def coverage(field: xr.DataArray, predicted: xr.Dataset) -> pd.Series:
    """The share of values within kriging's 95 % interval, by tenth of the days from smoothest to roughest.

    A day's roughness is the standard deviation of its whole field. Days with none, such as nights, are left out.
    """
    space = space_dims(field)
    error = abs(predicted["ghi"] - field)
    days = xr.Dataset(
        {
            "inside": (error <= ndtri(0.975) * predicted["ghi_sd"]).sum(space),
            "count": error.count(space),
            "rough": (field.fillna(field.mean(space)).fillna(0)).std(space),
        }
    ).to_dataframe()
    days = days[(days["count"] > 0) & (days["rough"] > 0)]
    tenth = np.ceil(10 * days["rough"].rank(pct=True)).astype(int).rename("tenth")
    sums = days[["inside", "count"]].groupby(tenth).sum()
    return sums["inside"] / sums["count"]
