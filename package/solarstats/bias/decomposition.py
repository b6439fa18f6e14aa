"""Where a bias comes from: which model, and which region."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from solarstats.errors import InputError, check_count, check_seed
from solarstats.spatial.grids import areas, as_field, space_dims, without_seam
from solarstats.spatial.regions import Regions, assign_regions


def fanova(
    fields: xr.DataArray,
    factors: tuple[str, str] = ("rcm", "gcm"),
    *,
    over: str | None = None,
    draws: int = 500,
    seed: int = 0,
) -> xr.Dataset:
    r"""Split fields from a full a x b design by a functional analysis of variance (FANOVA), cell by cell.

    Parameters
    ----------
    fields
        A DataArray, such as each run's bias in W/m2. The effects have its units.
    factors
        Its two dimensions that cross.
    over
        A dimension of independent blocks, such as "year". The fields are averaged over it, and it is resampled
        `draws` times for 95 % intervals, as variables that end in `_low` and `_high`. An effect's interval is its
        bootstrap standard error times Student's t, which holds up with few blocks; a share's is of percentiles.
    draws, seed
        The number of resamples, and their seed.

    Returns
    -------
    Dataset
        `baseline`, `rcm_effect`, `gcm_effect` and `interaction`, named after the factors; and `rcm_share`,
        `gcm_share` and `interaction_share`, the parts of the variance between runs, which sum to 1.

    Notes
    -----
    The field of levels :math:`i` and :math:`j` is a baseline, an effect of each factor, and their interaction:

    .. math:: \beta_{ij} = \mu + \alpha^{RCM}_i + \alpha^{GCM}_j + \gamma_{ij}

    Each term but the baseline sums to zero over its factors, and its share is in proportion to its mean square. In a
    2 x 2 design, the terms of Bailey et al. are those at the second levels. A cell that any run lacks is NaN.

    References
    ----------
    Sain, Nychka and Mearns (2011), Environmetrics 22, 700-711.

    Bailey, Nychka, Sengupta and Bandyopadhyay (2024), Adapting quantile mapping to bias correct solar radiation data,
    preprint.

    Examples
    --------
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> bias = xr.DataArray([[6, 8], [12, 14]], {"rcm": ["A", "B"], "gcm": ["1", "2"]})
    >>> parts = ss.bias.fanova(bias)
    >>> float(parts.baseline), parts.rcm_effect.values, parts.gcm_effect.values
    (10.0, array([-3.,  3.]), array([-1.,  1.]))
    >>> float(parts.rcm_share)
    0.9
    """
    fields = as_field(fields, "fields")
    if len(set(factors)) != 2:
        raise InputError(f"factors is {factors!r}; name two dimensions")
    for dim in (*factors, *([over] if over else [])):
        if fields.sizes.get(dim, 0) < 2:
            raise InputError(f"the fields have {fields.sizes.get(dim, 'no')} level of {dim}; give two or more")
    fields = fields.astype(float)
    if over is None:
        return _decomposed(fields, *factors)
    check_seed(seed)
    check_count(draws, "draws", 2)
    count = fields.sizes[over]
    times = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), draws)
    resampled = _decomposed(xr.dot(fields, xr.DataArray(times / count, dims=("draw", over)), dim=over), *factors)
    result = _decomposed(fields.mean(over, skipna=False), *factors)
    reach = stats.t.ppf(0.975, count - 1) * np.sqrt(count / (count - 1))
    for name in list(result):
        if str(name).endswith("_share"):
            low, high = resampled[name].quantile([0.025, 0.975], "draw", skipna=False).drop_vars("quantile")
        else:
            margin = reach * resampled[name].std("draw", skipna=False)
            low, high = result[name] - margin, result[name] + margin
        result[f"{name}_low"], result[f"{name}_high"] = low, high
    return result


def _decomposed(fields: xr.DataArray, first: str, second: str) -> xr.Dataset:
    baseline = fields.mean([first, second], skipna=False)
    effects = {first: fields.mean(second, skipna=False) - baseline, second: fields.mean(first, skipna=False) - baseline}
    interaction = fields - baseline - effects[first] - effects[second]
    power = {name: (effect**2).mean(name, skipna=False) for name, effect in effects.items()}
    power["interaction"] = (interaction**2).mean([first, second], skipna=False)
    total = power[first] + power[second] + power["interaction"]
    return xr.Dataset(
        {
            "baseline": baseline,
            **{f"{name}_effect": effect for name, effect in effects.items()},
            "interaction": interaction,
            **{f"{name}_share": (part / total.where(total > 0)).drop_attrs(deep=False) for name, part in power.items()},
        }
    )


def by_region(values: xr.DataArray, regions: Regions) -> pd.DataFrame:
    """Summarise a map in each region.

    Parameters
    ----------
    values
        A DataArray with `lat` and `lon`. Its other dimensions join the index.
    regions
        A mask or polygons, as for `spatial.assign_regions`.

    Returns
    -------
    DataFrame
        By region: the number of `cells`, the area-weighted `mean`, and `q25`, `median` and `q75`, in the units of
        `values`.

    Examples
    --------
    >>> import shapely
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> bias = xr.DataArray([[10.0, 20.0, 40.0]], {"lat": [38.0], "lon": [-9.0, -8.0, -6.0]})
    >>> regions = {"West": shapely.box(-10, 37, -7, 39), "East": shapely.box(-7, 37, -5, 39)}
    >>> ss.bias.by_region(bias, regions)["mean"].round(6).to_dict()
    {'East': 40.0, 'West': 15.0}
    """
    values = without_seam(values)
    cells = xr.Dataset({"value": values, "region": assign_regions(values, regions), "area": areas(values)})
    table = cells.reset_coords(drop=True).to_dataframe().dropna(subset="value").reset_index()
    keys = ["region", *(dim for dim in values.dims if dim not in space_dims(values))]
    groups = table.assign(weighted=table["value"] * table["area"]).groupby(keys)
    quartiles = {name: groups["value"].quantile(q) for name, q in (("q25", 0.25), ("median", 0.5), ("q75", 0.75))}
    return pd.DataFrame({"cells": groups.size(), "mean": groups["weighted"].sum() / groups["area"].sum(), **quartiles})
