"""Ordinary kriging, and draws of the field that pass through the data."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from solarstats._runtime import machine
from solarstats.errors import InputError, check_count, check_seed
from solarstats.spatial import points
from solarstats.spatial.covariances import Covariance

_MOST_FOR_ONE_SYSTEM = 2000
_NEIGHBOURS = 40
_BLOCK = 2_000_000  # numbers worked on at once
_SINGULAR = "the covariance cannot tell the sources apart; give a shorter range, or a nugget"


@dataclass(frozen=True)
class System:
    """The kriging equations for one set of distinct sources, factored once for any number of days.

    With more sources than `neighbours`, each target uses that many of the nearest.
    """

    sources: np.ndarray
    targets: np.ndarray
    model: Covariance
    neighbours: int

    def predict(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (day, target) means of (day, source) values, and each target's variance."""
        mean, variance = np.empty((len(values), len(self.targets))), np.empty(len(self.targets))
        small = len(self.targets) * min(len(self.sources), self.neighbours) <= _BLOCK
        for part, weights, spread in self._kept if small else self._blocks():
            mean[:, part], variance[part] = values @ weights.T, spread
        return mean, variance

    def covariance(self) -> np.ndarray:
        """Of the errors at the targets, the unknown mean's included. It is exact for neighbourhoods too."""
        count = len(self.targets)
        check_dense(count)
        blocks = [weights for _, weights, _ in self._blocks()]
        weights = sparse.vstack(blocks, "csc") if sparse.issparse(blocks[0]) else np.vstack(blocks)
        used = np.flatnonzero(abs(weights).sum(axis=0))
        weights, sources = weights[:, used], self.sources[used]
        # C_tt - W C_st - C_ts W' + W C_ss W', as the symmetric part of C_tt + (W C_ss - 2 C_ts) W'.
        result = self.model(cdist(self.targets, self.targets))
        for part in _slices(len(sources), max(count, len(sources))):
            across = weights @ self.model(cdist(sources, sources[part]))
            result += (across - 2 * self.model(cdist(self.targets, sources[part]))) @ weights[:, part].T
        result[self._known], result[:, self._known] = 0, 0
        return (result + result.T) / 2

    @cached_property
    def root(self) -> np.ndarray:
        """R with R R' = covariance. Pivoting copes with targets that lie on a source, or on each other."""
        floor = 1e-12 * (self.model.sill + self.model.nugget)
        factor, order, rank, _ = linalg.lapack.dpstrf(self.covariance().T, tol=floor, lower=True, overwrite_a=True)
        return np.tril(factor[:, :rank])[np.argsort(order)]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.sources)

    @cached_property
    def _known(self) -> np.ndarray:
        return self._tree.query(self.targets, distance_upper_bound=points.SAME_KM)[0] < np.inf

    @cached_property
    def _factor(self) -> tuple[np.ndarray, bool]:
        machine.check_fits(4 * len(self.sources) ** 2, f"one system of {len(self.sources):,} sources", "set neighbours")
        try:
            return linalg.cho_factor(self.model(cdist(self.sources, self.sources)), lower=True)
        except linalg.LinAlgError:
            raise InputError(_SINGULAR) from None

    @cached_property
    def _kept(self) -> list[tuple[slice, Any, np.ndarray]]:
        return list(self._blocks())

    def _blocks(self) -> Iterator[tuple[slice, Any, np.ndarray]]:
        """Some targets, their weights and their variances."""
        count, size = len(self.sources), self.neighbours
        for part in _slices(len(self.targets), count if count <= size else size**2):
            if count <= size:
                across = self.model(cdist(self.targets[part], self.sources))
                solved = linalg.cho_solve(self._factor, np.vstack([across, np.ones(count)]).T).T
                simple, level = solved[:-1], solved[-1]
            else:
                distance, nearest = self._tree.query(self.targets[part], range(1, size + 1))
                across, around = self.model(distance), self.sources[nearest] - self.targets[part, None]
                among = self.model(np.sqrt(sum((x[:, :, None] - x[:, None]) ** 2 for x in np.moveaxis(around, 2, 0))))
                try:
                    simple, level = np.moveaxis(np.linalg.solve(among, np.dstack([across, np.ones_like(across)])), 2, 0)
                except linalg.LinAlgError:
                    raise InputError(_SINGULAR) from None
            # Simple kriging leaves some weight over, which goes to the generalised mean of the sources.
            left, precision = 1 - simple.sum(axis=1), level.sum(axis=-1)
            weights = simple + (left / precision)[:, None] * level
            variance = self.model(0) - np.sum(simple * across, axis=1) + left**2 / precision
            if count > size:
                rows = np.arange(len(weights) + 1) * size
                weights = sparse.csr_array((weights.ravel(), nearest.ravel(), rows), (len(weights), count))
            yield part, weights, np.where(self._known[part], 0, np.maximum(variance, 0))


@dataclass(frozen=True)
class Kriging:
    """The field at the targets given the data, from `krige`.

    Attributes
    ----------
    mean
        ([day,] target), in the units of the values.
    variance
        Of the mean's error, in the same shape.
    """

    mean: np.ndarray
    variance: np.ndarray
    _systems: list[tuple[System, np.ndarray]]  # each with its days
    _sills: np.ndarray

    @cached_property
    def covariance(self) -> np.ndarray:
        """The covariance of the errors, whose diagonal is `variance`.

        It is (target, target); or (day, target, target) if the days differ in their sills or their missing sources.
        """
        (system, days), count = self._systems[0], self.mean.shape[-1]
        if len(days) == len(self._sills) and np.ptp(self._sills) == 0:
            return self._sills[0] * system.covariance()
        machine.check_fits(len(self._sills) * count**2, "a covariance for each day", "krige fewer days at once")
        result = np.full((len(self._sills), count, count), np.nan)
        for system, days in self._systems:
            result[days] = self._sills[days, None, None] * system.covariance()
        return result

    def draw(self, count: int, seed: int = 0) -> np.ndarray:
        """Draw `count` fields from the exact conditional distribution, with a `seed`. Days are independent.

        Returns an array of (draw, [day,] target).

        Examples
        --------
        Every draw passes through the data, and elsewhere they scatter as `variance` says.

        >>> import solarstats as ss
        >>> model = ss.spatial.Exponential(range=80, sill=4)
        >>> k = ss.spatial.krige([[0, 0], [100, 0]], [10, 20], [[0, 0], [50, 0]], model)
        >>> draws = k.draw(100_000, seed=0)
        >>> draws.mean(axis=0).round(1), draws.var(axis=0).round(1)
        (array([10., 15.]), array([0. , 2.3]))
        """
        check_count(count, "the number of draws")
        check_seed(seed)
        check_dense(self.mean.shape[-1])
        machine.check_fits(
            3 * count * self.mean.size, f"{count:,} draws", "ask for fewer at once, with another seed each"
        )
        rng, result = np.random.default_rng(seed), np.repeat(np.atleast_2d(self.mean)[None], count, axis=0)
        for system, days in self._systems:
            root = system.root if len(self._systems) == 1 else replace(system).root  # many are not worth keeping
            noise = rng.standard_normal((count * len(days), root.shape[1])) @ root.T
            result[:, days] += np.sqrt(self._sills[days, None]) * noise.reshape(count, len(days), -1)
        return result.reshape(count, *self.mean.shape)


def krige(
    sources: ArrayLike,
    values: ArrayLike,
    targets: ArrayLike,
    model: Covariance,
    *,
    sills: ArrayLike | None = None,
    neighbours: int | None = None,
) -> Kriging:
    r"""Ordinary kriging from (n, 2) sources to (m, 2) targets, in km. Each day has an unknown mean of its own.

    Parameters
    ----------
    sources, targets
        Rows of x and y in km.
    model
        A covariance, such as `Exponential(range=80, sill=4)`.
    values
        (n,) or (day, n). A NaN leaves its source out on that day. Sources at one place are averaged, with a warning.
    sills
        A sill for each day, in place of the model's. The nugget keeps its proportion.
    neighbours
        The number of nearest sources that each target uses. By default all of up to 2,000, and otherwise 40.

    Returns
    -------
    Kriging
        The `mean` and `variance` at the targets, in the units of `values` and their square.

    Notes
    -----
    Let :math:`C` hold the covariances among the sources, :math:`c` those between them and a target, and :math:`C_0`
    the sill plus the nugget. With the values :math:`x` and their mean
    :math:`\hat\mu = 1^\top C^{-1} x / 1^\top C^{-1} 1`, the target has the mean and variance

    .. math::

        m = \hat\mu + c^\top C^{-1} (x - \hat\mu), \qquad
        v = C_0 - c^\top C^{-1} c + \frac{(1 - 1^\top C^{-1} c)^2}{1^\top C^{-1} 1}

    References
    ----------
    Cressie and Wikle (2011), Statistics for Spatio-Temporal Data, Wiley.

    Examples
    --------
    At a source it returns that source's value, with no variance. Midway, it returns the mean.

    >>> import solarstats as ss
    >>> model = ss.spatial.Exponential(range=80, sill=4)
    >>> k = ss.spatial.krige([[0, 0], [100, 0]], [10, 20], [[0, 0], [50, 0]], model)
    >>> k.mean.round(2), k.variance.round(2)
    (array([10., 15.]), array([0.  , 2.29]))
    """
    shape = np.shape(values)[:-1]
    (sources, rows), targets = points.sample(sources, values), points.as_points(targets, "targets")
    if not isinstance(model, Covariance):
        raise InputError(f"model is {model!r}; give a covariance such as Exponential(range=80, sill=4)")
    if sources.shape[1] != targets.shape[1]:
        raise InputError("sources and targets differ in their number of columns; give x and y in km for both")
    if neighbours is None:
        neighbours = len(sources) if len(sources) <= _MOST_FOR_ONE_SYSTEM else _NEIGHBOURS
    check_count(neighbours, "neighbours")
    unit, scale = _standardize(model, sills, len(rows))
    mean, variance = np.full((2, len(rows), len(targets)), np.nan)
    systems: list[tuple[System, np.ndarray]] = []
    for held, days in points.patterns(rows):
        if held.any():
            system = System(sources[held], targets, unit, neighbours)
            mean[days], spread = system.predict(rows[days][:, held])
            variance[days] = scale[days, None] * spread
            systems.append((replace(system) if systems else system, days))  # only the commonest keeps its weights
    return Kriging(mean.reshape(*shape, -1), variance.reshape(*shape, -1), systems, scale)


def check_dense(targets: int) -> None:
    """Refuse a covariance between more targets than the memory holds."""
    way_out = "take a few thousand targets at a time, or use the variance at each, which needs no such matrix"
    machine.check_fits(5 * targets**2, f"the covariance between {targets:,} targets", way_out)


def _standardize(model: Covariance, sills: ArrayLike | None, days: int) -> tuple[Covariance, np.ndarray]:
    """The model with a variance of 1, which a constant field has too, and each day's variance."""
    total = model.sill + model.nugget
    unit = replace(model, sill=model.sill / total, nugget=model.nugget / total) if total else replace(model, sill=1.0)
    if sills is None:
        return unit, np.full(days, float(total))
    sills = np.atleast_1d(np.asarray(sills, dtype=float))
    if sills.shape != (days,) or (sills < 0).any() or not unit.sill:
        raise InputError(f"give {days} sills of 0 or more, one for each day, and a model with a sill")
    return unit, sills / unit.sill


def _slices(count: int, width: int) -> Iterator[slice]:
    step = max(_BLOCK // width, 1)
    return (slice(start, start + step) for start in range(0, count, step))
