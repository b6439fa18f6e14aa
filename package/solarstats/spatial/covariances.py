"""Covariance as a function of distance, and its fit by maximum likelihood."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.optimize import minimize, minimize_scalar
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from solarstats.errors import InputError, check_choice
from solarstats.spatial import points


@dataclass(frozen=True)
class Covariance:
    """What `Exponential` and `Spherical` share. Called with distances in km, one gives its covariances.

    Parameters
    ----------
    range
        In km.
    sill
        The variance of the correlated part, in the square of the values' units.
    nugget
        The variance on a finer scale than the sources resolve, which is not an error of measurement. So kriging returns
        a source's own value at its place, with no variance, and anywhere else adds the nugget.

    Examples
    --------
    >>> import solarstats as ss
    >>> model = ss.spatial.Spherical(range=100, sill=4, nugget=1)
    >>> isinstance(model, ss.spatial.Covariance), model([0, 100])
    (True, array([5., 0.]))
    """

    range: float
    sill: float = 1.0
    nugget: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, Real) or not 0 <= float(value) < np.inf or (name == "range" and value == 0):
                raise InputError(f"{name} is {value!r}; give a number {'above 0' if name == 'range' else 'from 0 up'}")

    def __call__(self, distance: ArrayLike) -> np.ndarray:
        """The covariance at some distances."""
        distance = np.asarray(distance, dtype=float)
        result = self.sill * self._correlation(distance / self.range)
        return result + self.nugget * (distance < points.SAME_KM) if self.nugget else result

    def variogram(self, distance: ArrayLike) -> np.ndarray:
        """Return half the expected squared difference between two places, at each `distance` in km.

        Examples
        --------
        >>> import solarstats as ss
        >>> ss.spatial.Spherical(range=100, sill=4, nugget=1).variogram([0, 50, 100])
        array([0.  , 3.75, 5.  ])
        """
        return self.sill + self.nugget - self(distance)

    def _correlation(self, ranges: np.ndarray) -> np.ndarray:
        raise NotImplementedError


def check_family(family: object) -> None:
    """Refuse anything but a kind of covariance."""
    if not (isinstance(family, type) and issubclass(family, Covariance)):
        raise InputError(f"family is {family!r}; give the class spatial.Exponential or spatial.Spherical")


class Exponential(Covariance):
    r"""The exponential `Covariance`. Its `range` is the e-folding distance in km, as in R's fields and gstat.

    Notes
    -----
    With the `sill` :math:`\rho` and the range :math:`\theta`, at a distance :math:`d`. The `nugget` is added at zero.

    .. math:: C(d) = \rho \, e^{-d / \theta}

    References
    ----------
    Cressie and Wikle (2011), Statistics for Spatio-Temporal Data, Wiley.

    Examples
    --------
    >>> import solarstats as ss
    >>> ss.spatial.Exponential(range=80, sill=4, nugget=1)([0, 80]).round(2)
    array([5.  , 1.47])
    """

    def _correlation(self, ranges: np.ndarray) -> np.ndarray:
        return np.exp(-ranges)


class Spherical(Covariance):
    r"""The spherical `Covariance`, which is zero beyond its `range` in km.

    Notes
    -----
    With the `sill` :math:`\rho` and the distance :math:`h \le 1` in ranges, plus the `nugget` at :math:`h = 0`:

    .. math:: C(h) = \rho \, (1 - 1.5 h + 0.5 h^3)

    References
    ----------
    Cressie and Wikle (2011), Statistics for Spatio-Temporal Data, Wiley.

    Examples
    --------
    >>> import solarstats as ss
    >>> ss.spatial.Spherical(range=100, sill=4)([0, 50, 100, 200])
    array([4.  , 1.25, 0.  , 0.  ])
    """

    def _correlation(self, ranges: np.ndarray) -> np.ndarray:
        h = np.minimum(ranges, 1)
        return (1 - h) ** 2 * (1 + h / 2)


ESTIMATORS = ("reml", "ml")
_MEANS = ("daily", "common", "zero")
_PATCH = 400  # sources that share one matrix
_MOST_WORK = 3e6  # entries of all the matrices that the search for a range looks at
_LEAST_WORK = 30_000  # what a matrix counts for, however small
_LONGEST = 20  # times the sources' extent; by then a longer range changes nothing
_MOST_NUGGET = 0.99


@dataclass(frozen=True)
class Fit:
    """A covariance that `fit_covariance` found.

    Attributes
    ----------
    model
        The Covariance, with the days' common sill.
    sills
        Each day's own sill, for `krige`; NaN for a day with too few values.
    loglik
        The mean log likelihood of a day.
    """

    model: Covariance
    sills: np.ndarray
    loglik: float


@dataclass(frozen=True)
class _Piece:
    """Sources near each other, on days when they all have a value."""

    sources: np.ndarray
    days: np.ndarray
    values: np.ndarray


def fit_covariance(
    sources: ArrayLike,
    values: ArrayLike,
    family: type[Covariance] = Exponential,
    *,
    estimator: str = "reml",
    mean: str = "daily",
    nugget: bool = False,
    daily_sills: bool = False,
) -> Fit:
    r"""Fit a range and a sill to (n,) or (day, n) values at (n, 2) sources in km. Values may be NaN.

    Over 400 sources are cut into patches that count as independent. The range is sought up to 20 times the
    sources' extent, and a very smooth field ends there. A constant field gets a sill of 0.

    Parameters
    ----------
    sources, values
        Rows of x and y in km, and their values. Days are replicates.
    family
        The class `Exponential` or `Spherical`.
    estimator
        "reml" allows for the means being estimated. "ml" does not, and with daily means its range is too short.
    mean
        An unknown constant for each day ("daily"), one for all ("common"), or "zero".
    nugget
        Whether to fit one.
    daily_sills
        Whether the range is fitted with a sill for each day, so that the roughest days do not decide it.

    Returns
    -------
    Fit
        The `model`, with its range in km and its sill in the square of the values' units.

    Notes
    -----
    For a day's :math:`n` values :math:`x`, with the covariance matrix :math:`C` and the generalised least squares mean
    :math:`\hat\mu`, maximum likelihood (ML) minimises the sum over days of

    .. math:: n \log 2\pi + \log |C| + (x - \hat\mu)^\top C^{-1} (x - \hat\mu)

    Restricted maximum likelihood (REML) takes :math:`n - 1` for :math:`n`, and adds :math:`\log(1^\top C^{-1} 1)`.

    References
    ----------
    Patterson and Thompson (1971), Biometrika 58, 545-554.

    Examples
    --------
    >>> import numpy as np
    >>> import solarstats as ss
    >>> rng = np.random.default_rng(0)
    >>> sources = rng.uniform(0, 300, (30, 2))
    >>> km = np.linalg.norm(sources[:, None] - sources, axis=2)
    >>> days = rng.multivariate_normal(np.zeros(30), 4 * np.exp(-km / 80), 2000, method="cholesky")
    >>> model = ss.spatial.fit_covariance(sources, days).model
    >>> round(model.range, -1), round(model.sill)
    (80.0, 4)
    """
    check_choice("estimator", estimator, ESTIMATORS)
    check_choice("mean", mean, _MEANS)
    check_family(family)
    if daily_sills and mean == "common":
        raise InputError("daily sills need daily means; leave mean at its default")
    sources, values = points.sample(sources, values)
    pieces = _pieces(sources, values)
    if not any(len(piece.sources) >= 3 for piece in pieces):
        raise InputError("a covariance needs three sources or more with a value on the same day; give more")
    pieces.sort(key=lambda piece: -piece.values.size)
    work = np.cumsum([max(len(piece.sources) ** 2, _LEAST_WORK) for piece in pieces])
    searched = pieces[: np.searchsorted(work, _MOST_WORK) + 1]
    distances = [cdist(piece.sources, piece.sources) for piece in searched]

    def loglik(log_range: float, share: float = 0.0) -> float:
        model = family(np.exp(log_range), 1 - share, share)
        try:
            terms = _terms(searched, [model(each) for each in distances], len(values), mean, estimator)
        except linalg.LinAlgError:
            return -1e300
        return _profile(*terms, daily_sills)

    spacing = np.median(KDTree(sources).query(sources, 2)[0][:, 1])
    bounds = np.log(spacing / 10), np.log(_LONGEST * np.linalg.norm(np.ptp(sources, axis=0)))
    log_range, share = _maximize(loglik, bounds, nugget)
    unit = family(float(np.exp(log_range)), 1 - share, share)
    terms = _terms(pieces, (unit(cdist(each.sources, each.sources)) for each in pieces), len(values), mean, estimator)
    squares, freedom, _ = terms
    total = float(squares.sum() / freedom.sum())
    sills = unit.sill * squares / np.where(freedom > 0, freedom, np.nan)
    model = replace(unit, sill=unit.sill * total, nugget=unit.nugget * total)
    return Fit(model, sills, _profile(*terms, daily_sills) / np.count_nonzero(freedom))


def sums_of_squares(sources: np.ndarray, values: np.ndarray, model: Covariance) -> tuple[np.ndarray, np.ndarray]:
    """Each day's generalised sum of squares about its own mean, and its degrees of freedom."""
    pieces = _pieces(sources, values)
    matrices = (model(cdist(each.sources, each.sources)) for each in pieces)
    return _terms(pieces, matrices, len(values), "daily", "reml")[:2]


def _pieces(sources: np.ndarray, values: np.ndarray) -> list[_Piece]:
    return [
        _Piece(sources[patch[held]], days, values[np.ix_(days, patch[held])])
        for patch in _patches(sources, np.arange(len(sources)))
        for held, days in points.patterns(values[:, patch])
        if held.sum() >= 2
    ]


def _patches(sources: np.ndarray, chosen: np.ndarray) -> list[np.ndarray]:
    """Halve the sources across their longest extent until each part is small."""
    if len(chosen) <= _PATCH:
        return [chosen]
    order = chosen[np.argsort(sources[chosen, np.argmax(np.ptp(sources[chosen], axis=0))], kind="stable")]
    return [patch for half in np.array_split(order, 2) for patch in _patches(sources, half)]


def _terms(
    pieces: list[_Piece], matrices: Iterable[np.ndarray], days: int, mean: str, estimator: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each day: the generalised sum of squares, its degrees of freedom, and the log determinant."""
    squares, freedom, logdet = np.zeros((3, days))
    levels = []
    for piece, matrix in zip(pieces, matrices, strict=True):
        factor = linalg.cholesky(matrix, lower=True, check_finite=False)
        # Taking off one of the day's values keeps a constant day's squares at exactly zero.
        first = np.zeros((len(piece.days), 1)) if mean == "zero" else piece.values[:, :1]
        columns = np.vstack([piece.values - first, np.ones(len(factor))]).T
        solved = linalg.solve_triangular(factor, columns, lower=True, check_finite=False)
        white, ones = solved[:, :-1], solved[:, -1]
        precision = ones @ ones
        level = np.zeros(len(piece.days)) if mean == "zero" else ones @ white / precision
        restricted = 1 if estimator == "reml" and mean == "daily" else 0  # the number of means that REML allows for
        squares[piece.days] += np.sum((white - np.outer(ones, level)) ** 2, axis=0)
        freedom[piece.days] += len(factor) - restricted
        logdet[piece.days] += 2 * np.log(np.diag(factor)).sum() + restricted * np.log(precision)
        levels.append((piece.days, first[:, 0] + level, np.full(len(level), precision)))
    if mean == "common":
        day, level, precision = map(np.concatenate, zip(*levels, strict=True))
        squares += np.bincount(day, precision * (level - np.average(level, weights=precision)) ** 2, days)
        if estimator == "reml":
            share = (freedom > 0) / np.count_nonzero(freedom)
            freedom, logdet = freedom - share, logdet + share * np.log(precision.sum())
    return squares, freedom, logdet


def _profile(squares: np.ndarray, freedom: np.ndarray, logdet: np.ndarray, daily: bool) -> float:
    """The log likelihood at the best sill, or sills. Constant days say nothing of the range."""
    if not daily:
        squares, freedom, logdet = (np.atleast_1d(term.sum()) for term in (squares, freedom, logdet))
    squares, freedom, logdet = (term[squares > 0] for term in (squares, freedom, logdet))
    return float(-np.sum(freedom * (1 + np.log(2 * np.pi * squares / freedom)) + logdet) / 2)


def _maximize(loglik: Callable[..., float], bounds: tuple[float, float], nugget: bool) -> tuple[float, float]:
    """The log range and the nugget's share. A coarse scan comes first, as a spherical likelihood has several peaks."""
    grid = np.linspace(*bounds, 13)
    if nugget:
        start = max(((x, share) for x in grid for share in (0.01, 0.3)), key=lambda at: loglik(*at))
        limits, options = [bounds, (0, _MOST_NUGGET)], {"xatol": 1e-3, "fatol": 1e-3}
        found = minimize(lambda at: -loglik(*at), start, method="Nelder-Mead", bounds=limits, options=options)
        return float(found.x[0]), float(found.x[1])
    best = int(np.argmax([loglik(x) for x in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    if best == grid.size - 1 and loglik(grid[-1] - 0.01) <= loglik(grid[-1]):
        return float(grid[-1]), 0.0
    return float(minimize_scalar(lambda x: -loglik(x), bounds=around, method="bounded", options={"xatol": 1e-6}).x), 0.0
