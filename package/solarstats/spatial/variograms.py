"""Empirical variograms, and a covariance fitted to one."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial.distance import cdist, pdist

from solarstats.errors import InputError
from solarstats.spatial import points
from solarstats.spatial.covariances import Covariance, Spherical, check_family

_BLOCK = 2_000_000


def variogram(
    sources: ArrayLike, values: ArrayLike, *, cutoff: float | None = None, width: float | None = None
) -> pd.DataFrame:
    r"""Find half the mean squared difference between pairs of sources, in bins of distance, as R's gstat does.

    Parameters
    ----------
    sources
        (n, 2) rows of x and y in km.
    values
        (n,) or (day, n), which may be NaN. Days are pooled.
    cutoff, width
        The longest distance and the width of a bin, in km. By default 15 bins reach a third of the sources' diagonal.

    Returns
    -------
    DataFrame
        The number of `pairs`, their mean `distance` in km and `gamma`, for each bin that has any.

    Notes
    -----
    Over the :math:`N` pairs :math:`(i, j)` in a bin, in the square of the values' units:

    .. math:: \gamma = \frac{1}{2 N} \sum (x_i - x_j)^2

    References
    ----------
    Pebesma (2004), Computers & Geosciences 30, 683-691.

    Examples
    --------
    >>> import solarstats as ss
    >>> ss.spatial.variogram([[0, 0], [10, 0], [20, 0]], [1, 3, 5], cutoff=25, width=10)
       pairs  distance  gamma
    0      2      10.0    2.0
    1      1      20.0    8.0
    """
    sources, values = points.sample(sources, values)
    cutoff = 0.33333 * float(np.linalg.norm(np.ptp(sources, axis=0))) if cutoff is None else cutoff
    width = cutoff / 15 if width is None else width
    if len(sources) < 2 or not 0 < cutoff < np.inf or not width > cutoff / 1e6:
        raise InputError("a variogram needs two sources or more, and a cutoff and a width above 0")
    held = (~np.isnan(values)).astype(float)
    values = np.nan_to_num(values - np.nan_to_num(np.fmax.reduce(values, axis=1, keepdims=True)))
    count = int(np.ceil(cutoff / width)) + 1
    sums, step = np.zeros((3, count)), max(_BLOCK // len(sources), 1)
    for start in range(0, len(sources), step):
        some, later = np.s_[:, start : start + step], np.s_[:, start:]
        distance = np.triu(cdist(sources[some[1]], sources[start:]))
        near = (distance > 0) & (distance <= cutoff)
        pairs = held[some].T @ held[later]
        squares = (values[some] ** 2).T @ held[later] + held[some].T @ values[later] ** 2
        squares -= 2 * values[some].T @ values[later]
        bins = np.ceil(distance[near] / width).astype(int) - 1
        sums += [np.bincount(bins, term[near], count) for term in (pairs, pairs * distance, squares / 2)]
    pairs, distance, squares = sums[:, sums[0] > 0]
    return pd.DataFrame({"pairs": pairs.astype(int), "distance": distance / pairs, "gamma": squares.clip(0) / pairs})


def fit_variogram(table: pd.DataFrame, family: type[Covariance] = Spherical, *, nugget: bool = True) -> Covariance:
    r"""Fit a covariance to a variogram, with gstat's weights: pairs over distance squared.

    The range is sought from the first bin's distance to ten times the last one's.

    Parameters
    ----------
    table
        What `variogram` returns.
    family
        The class `Spherical` or `Exponential`.
    nugget
        Whether to fit one.

    Returns
    -------
    Covariance
        Of that family, with its range in km.

    Notes
    -----
    Over bins with :math:`N` pairs at a mean distance :math:`d`, the covariance :math:`C` minimises

    .. math:: \sum \frac{N}{d^2} \bigl(\gamma - C(0) + C(d)\bigr)^2

    References
    ----------
    Pebesma (2004), Computers & Geosciences 30, 683-691.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import solarstats as ss
    >>> km = np.arange(10, 150, 10)
    >>> gamma = ss.spatial.Spherical(range=100, sill=4, nugget=1).variogram(km)
    >>> model = ss.spatial.fit_variogram(pd.DataFrame({"pairs": 30, "distance": km, "gamma": gamma}))
    >>> round(model.range), round(model.sill, 1), round(model.nugget, 1)
    (100, 4.0, 1.0)
    """
    check_family(family)
    if len(table) < 2 + nugget:
        raise InputError(
            f"the variogram has {len(table)} bins with pairs, and a fit needs {2 + nugget}; "
            "give more sources, or a longer cutoff"
        )
    pairs, distance, gamma = (table[name].to_numpy() for name in ("pairs", "distance", "gamma"))
    return fit_each(pairs, distance, gamma[None], family, nugget)[0]


def of_each(sources: np.ndarray, values: np.ndarray, cutoff: float, bins: int) -> tuple[np.ndarray, ...]:
    """The pairs and distance of each bin, and a gamma for each row of (row, source) values with none missing."""
    distance, (first, second) = pdist(sources), np.triu_indices(len(sources), 1)
    near = distance <= cutoff
    _, index, pairs = np.unique(np.ceil(distance[near] / cutoff * bins), return_inverse=True, return_counts=True)
    means = sparse.csr_array((1 / pairs[index], (np.arange(index.size), index)))
    return pairs, distance[near] @ means, (values[:, first[near]] - values[:, second[near]]) ** 2 / 2 @ means


def fit_each(
    pairs: np.ndarray, distance: np.ndarray, gammas: np.ndarray, family: type[Covariance], nugget: bool
) -> list[Covariance]:
    """A model for each row of (row, bin) gammas. At a given range, the sill and nugget have a closed form."""
    weight = pairs / distance**2 / np.sum(pairs / distance**2)
    limits, rows = np.log([distance[0], 10 * distance[-1]]), np.arange(len(gammas))
    centre, step = np.full(len(gammas), limits.mean()), np.ptp(limits) / 40
    y, level = gammas[:, None], (gammas @ weight)[:, None]
    for reach in (20, 5, 5, 5):  # ever finer grids of the range
        ranges = np.exp(np.clip(centre[:, None] + step * np.arange(-reach, reach + 1), *limits))
        x = family(1.0).variogram(distance / ranges[..., None])
        mean, square, cross = x @ weight, x**2 @ weight, (x * y) @ weight
        slope = np.where(square - mean**2 > 1e-12, (cross - mean * level) / np.maximum(square - mean**2, 1e-12), 0)
        sill = slope.clip(0)
        free = nugget & (level >= sill * mean)
        sill, rest = np.where(free, sill, cross / square), np.where(free, level - sill * mean, 0)
        best = rows, np.argmin((y - sill[..., None] * x - rest[..., None]) ** 2 @ weight, axis=1)
        centre, step = np.log(ranges[best]), step / 5
    return [family(*map(float, each)) for each in zip(ranges[best], sill[best], rest[best], strict=True)]
