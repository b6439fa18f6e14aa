"""Thin-plate splines: the surface through scattered values that bends least."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import xlogy

from solarstats.errors import InputError


def thin_plate(
    sources: ArrayLike, values: ArrayLike, targets: ArrayLike, smoothing: float | str = 0.0, scale: bool = False
) -> np.ndarray:
    r"""Interpolate by the surface that bends least, as `Tps` in R's fields does.

    Parameters
    ----------
    sources, targets
        (n, 2) and (m, 2) rows of x and y, in any one unit.
    values
        (n,) or (day, n), with none missing.
    smoothing
        fields' lambda, or "gcv" to choose one by generalised cross-validation. With 0 it passes through the values.
    scale
        Whether to map each axis to 0..1 first, which is fields' default. It suits axes in different units, and not a
        map.

    Returns
    -------
    ndarray
        (m,) or (day, m), in the units of `values`.

    Notes
    -----
    For values :math:`z_i` at :math:`(x_i, y_i)`, the thin-plate spline :math:`f` minimises

    .. math:: \sum_i \bigl(z_i - f(x_i, y_i)\bigr)^2 + \lambda \iint (f_{xx}^2 + 2 f_{xy}^2 + f_{yy}^2) \, dx \, dy

    It is a plane plus a multiple of :math:`r^2 \log r` for each source, where :math:`r` is the distance from it.

    References
    ----------
    Wahba (1990), Spline Models for Observational Data, SIAM.

    Examples
    --------
    A plane does not bend, so x + 2 y comes back exactly.

    >>> import solarstats as ss
    >>> ss.spatial.thin_plate([[0, 0], [2, 0], [0, 2], [2, 2]], [0, 2, 4, 6], [[1, 1]]).round(6)
    array([3.])
    """
    sources, values, targets = (np.asarray(part, dtype=float) for part in (sources, values, targets))
    if sources.shape[1:] != (2,) or targets.shape[1:] != (2,) or values.shape[-1:] != sources.shape[:1]:
        raise InputError("give sources and targets as (n, 2) arrays, and one value for each source")
    if smoothing != "gcv" and (isinstance(smoothing, str) or not smoothing >= 0):
        raise InputError(f"smoothing is {smoothing!r}; give a number from 0 up, or gcv")
    if smoothing == 0 and len(np.unique(sources, axis=0)) < len(sources):
        raise InputError("two sources are at one place; merge them, or give some smoothing")
    if np.linalg.matrix_rank(sources - sources.mean(axis=0)) < 2:
        raise InputError("the sources lie on one line; a thin plate needs three that do not")
    if scale:
        sources, targets = ((points - sources.min(axis=0)) / np.ptp(sources, axis=0) for points in (sources, targets))
    penalty = _by_gcv(sources, values) if smoothing == "gcv" else float(smoothing)
    return values @ weights(sources, targets, penalty).T


def weights(sources: np.ndarray, targets: np.ndarray, smoothing: float = 0.0) -> np.ndarray:
    """The (..., m, n) matrices that take values at (..., n, 2) sources to (..., m, 2) targets."""
    centre = sources.mean(axis=-2, keepdims=True)
    unit = np.abs(sources - centre).max()
    sources, targets, n = (sources - centre) / unit, (targets - centre) / unit, sources.shape[-2]
    rows = _basis(sources, sources)
    system = np.zeros((*rows.shape[:-2], n + 3, n + 3))
    system[..., :n, :], system[..., n:, :n] = rows, rows[..., n:].swapaxes(-1, -2)
    # A trace of ridge on the plane keeps neighbours that lie along one line solvable.
    system += np.diag([smoothing / unit**2] * n + [-1e-13] * 3)
    return np.linalg.solve(system, _basis(targets, sources).swapaxes(-1, -2)).swapaxes(-1, -2)[..., :n]


def _basis(points: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """The kernel r^2 log(r) / (8 pi) to each source, then the terms of a plane."""
    squared = sum((points[..., :, None, axis] - sources[..., None, :, axis]) ** 2 for axis in (0, 1))
    return np.concatenate([xlogy(squared, squared) / (16 * np.pi), np.ones_like(points[..., :1]), points], axis=-1)


def _by_gcv(sources: np.ndarray, values: np.ndarray) -> float:
    """The lambda that minimises mean(residual^2) / (1 - trace / n)^2, over all days together."""
    n = len(sources)
    basis = _basis(sources, sources)
    beyond_plane = np.linalg.qr(basis[:, n:], mode="complete")[0][:, 3:]
    stiffness, modes = np.linalg.eigh(beyond_plane.T @ basis[:, :n] @ beyond_plane)
    power = np.mean(np.atleast_2d(values @ beyond_plane @ modes) ** 2, axis=0)

    def score(log: float) -> float:
        left = 1 / (1 + np.maximum(stiffness, 0) / np.exp(log))
        return float(left**2 @ power / left.sum() ** 2)

    grid = np.log(stiffness.max()) + np.linspace(-20, 5, 101)
    best = min(grid, key=score)
    return float(np.exp(minimize_scalar(score, bounds=(best - 0.25, best + 0.25), method="bounded").x))
