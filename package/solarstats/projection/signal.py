"""The change from a baseline to a future, whether chance could explain it, and whether models agree on it."""

import numpy as np
import xarray as xr
from scipy import stats

from solarstats.errors import InputError
from solarstats.projection.means import by_period, monthly, period_means
from solarstats.spatial.grids import Labelled, as_field, conformed, space_dims
from solarstats.timeseries import units


def change(baseline: Labelled, future: Labelled, *, level: float = 0.9, fdr: bool = False) -> xr.Dataset:
    """Find the change from one run to another, and whether chance could explain it.

    Parameters
    ----------
    baseline, future
        Daily or monthly GHI in W/m2, on the same cells.
    level
        The confidence at which a change is significant.
    fdr
        Whether Benjamini and Hochberg's rule keeps the expected share of false finds on each map to 1 - `level`.

    Returns
    -------
    Dataset
        By `period`, as in `period_means`: the `baseline` and `future` means, their difference as an `anomaly` in W/m2
        and in `percent`, the `p_value` of Welch's test on the yearly values (NaN with under two whole years), and
        whether it is `significant`.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> days = pd.date_range("2001", "2005-12-31")
    >>> baseline = xr.DataArray(np.random.default_rng(0).uniform(100, 300, days.size), {"time": days})
    >>> year = ss.projection.change(baseline, 1.1 * baseline).sel(period="Year")
    >>> round(float(year.percent), 6), bool(year.significant)
    (10.0, True)
    """
    if not 0 < level < 1:
        raise InputError(f"level is {level!r}; give a confidence such as 0.9")
    before = monthly(as_field(baseline, "baseline")).compute()
    after = conformed(monthly(as_field(future, "future")).compute(), before, ("future", "baseline"))
    for dim in set(before.indexes) & set(after.indexes) - {"year", *space_dims(before)}:
        if set(before.indexes[dim]) != set(after.indexes[dim]):
            raise InputError(f"baseline and future have other labels along {dim}; give them the same ones")
        after = after if before.indexes[dim].equals(after.indexes[dim]) else after.sel({dim: before.indexes[dim]})
    result = xr.Dataset({"baseline": period_means(before), "future": period_means(after)})
    stated = [str(run.attrs["units"]) for run in (before, after) if "units" in run.attrs] or ["W m-2"]
    if len({units.canonical(unit) or unit for unit in stated}) > 1:
        raise InputError(f"baseline is in {stated[0]} and future in {stated[1]}; read both with read_grid")
    result["anomaly"] = (result["future"] - result["baseline"]).assign_attrs(units=stated[0])
    result["percent"] = (100 * result["anomaly"] / result["baseline"].where(result["baseline"] > 0)).assign_attrs(
        units="%"
    )

    terms = []
    for years in map(by_period, (before, after)):
        count = years.count("year").where(lambda count: count > 1)
        mean = years.sum("year") / count
        terms.append((mean, ((years - mean) ** 2).sum("year") / (count - 1) / count, count))
    (first, a, n), (second, b, m) = terms
    a, b = a.clip(min=1e-18), b.clip(min=1e-18)
    freedom = (a + b) ** 2 / (a**2 / (n - 1) + b**2 / (m - 1))
    result["p_value"] = 2 * xr.apply_ufunc(stats.t.sf, abs(second - first) / np.sqrt(a + b), freedom, keep_attrs=False)
    p, cells = result["p_value"], [list(space_dims(result))]
    if fdr and cells[0]:
        p = xr.apply_ufunc(adjusted, p, input_core_dims=cells, output_core_dims=cells, vectorize=True)
    return result.assign(significant=p < 1 - level)


def agreement(changes: xr.Dataset, dim: str = "member") -> xr.Dataset:
    """Summarise an ensemble's changes. Members count alike, though real models are not independent.

    Parameters
    ----------
    changes
        Two or more results of `change`, joined with `xr.concat`.
    dim
        The dimension of the members.

    Returns
    -------
    Dataset
        The `mean`, `spread` (standard deviation), `lowest` and `highest` of the changes in percent. `agreement` is the
        share of members that have the mean's sign, and `significant` the share that are also significant.

    Examples
    --------
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> changes = xr.Dataset(
    ...     {"percent": ("member", [4.0, 3, 2, -1]), "significant": ("member", [True, True, False, True])}
    ... )
    >>> found = ss.projection.agreement(changes)
    >>> float(found["mean"]), float(found.agreement), float(found.significant)
    (2.0, 0.75, 0.5)
    """
    if changes.sizes.get(dim, 0) < 2:
        raise InputError(f"an ensemble needs two or more members along {dim!r}; join their changes with xr.concat")
    percent = changes["percent"]
    mean = percent.mean(dim, skipna=False)
    same = np.sign(percent) == np.sign(mean)
    shares = {"agreement": same.mean(dim), "significant": (same & changes["significant"]).mean(dim)}
    extremes = {"lowest": percent.min(dim, skipna=False), "highest": percent.max(dim, skipna=False)}
    return xr.Dataset({"mean": mean, "spread": percent.std(dim, ddof=1, skipna=False), **extremes, **shares}).where(
        mean.notnull()
    )


def adjusted(p: np.ndarray) -> np.ndarray:
    """One map's p-values under Benjamini and Hochberg's rule."""
    result, held = p.copy(), ~np.isnan(p)
    result[held] = stats.false_discovery_control(p[held]) if held.any() else []
    return result
