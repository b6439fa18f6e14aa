"""The change from a baseline to a future, whether chance could explain it, and whether models agree on it."""

import numpy as np
import xarray as xr
from scipy import stats

from solarstats.errors import InputError
from solarstats.projection.means import by_period, monthly, period_means
from solarstats.spatial.grids import Labelled, as_field, conformed, space_dims
from solarstats.timeseries import units


def change(baseline: Labelled, future: Labelled, *, level: float = 0.9, fdr: bool = False) -> xr.Dataset:
    r"""Find the change from one run to another, and whether chance could explain it.

    Parameters
    ----------
    baseline, future
        Daily or monthly GHI in W/m2, on the same cells.
    level
        The confidence at which a change is significant.
    fdr
        Whether Benjamini and Hochberg's rule keeps the expected share of false discoveries on each map to 1 - `level`.

    Returns
    -------
    Dataset
        By `period`, as in `period_means`: the `baseline` and `future` means, their difference as an `anomaly` in W/m2
        and in `percent`, the `p_value` of Welch's test on the yearly values (NaN with under two whole years), and
        whether it is `significant`.

    Notes
    -----
    If a period's :math:`n` yearly values have the mean :math:`m` (W/m²) and the variance :math:`s^2`, Welch's test
    compares

    .. math:: t = \frac{m_{fut} - m_{base}}{\sqrt{s_{fut}^2 / n_{fut} + s_{base}^2 / n_{base}}}

    with Student's distribution, on both sides, as `scipy.stats.ttest_ind` does with unequal variances. It takes the
    years to be independent. Magarreiro tests the annual means at 90 %, and does not name the test.

    With `fdr`, the :math:`k` lowest of a map's :math:`N` p-values are significant, where :math:`k` is the highest rank
    with :math:`p_{(k)} < (1 - \mathrm{level})\,k / N`.

    References
    ----------
    Magarreiro (2016), doctoral thesis, University of Lisbon, section 5.5.

    Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289-300.

    Examples
    --------
    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> days = xr.date_range("2001", "2005-12-31")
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

    samples = *_sample_statistics(by_period(before)), *_sample_statistics(by_period(after))
    _, result["p_value"] = xr.apply_ufunc(
        stats.ttest_ind_from_stats, *samples, kwargs={"equal_var": False}, output_core_dims=[[], []], keep_attrs=False
    )
    p = adjust_p_values(result["p_value"]) if fdr else result["p_value"]
    return result.assign(significant=p < 1 - level)


def agreement(changes: xr.Dataset, dim: str = "member") -> xr.Dataset:
    """Summarize an ensemble's changes. Members count alike, though real models are not independent.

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


def adjust_p_values(p_values: xr.DataArray) -> xr.DataArray:
    """The p-values of each map under Benjamini and Hochberg's rule. Cells without one do not count."""

    def one_map(p: np.ndarray) -> np.ndarray:
        result, tested = np.array(p), ~np.isnan(p)
        if tested.any():
            result[tested] = stats.false_discovery_control(result[tested])
        return result

    cells = [list(space_dims(p_values))]
    return xr.apply_ufunc(one_map, p_values, input_core_dims=cells, output_core_dims=cells, vectorize=True)


def _sample_statistics(yearly: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """The mean, standard deviation and number of the years; NaN with under two. Equal years still get a p-value."""
    count = yearly.count("year").where(lambda count: count > 1)
    mean = yearly.sum("year") / count
    variance = ((yearly - mean) ** 2).sum("year") / (count - 1)
    return mean, variance.clip(min=1e-18 * count) ** 0.5, count
