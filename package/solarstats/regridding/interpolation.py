"""Regridding a field: by interpolation, or by block means."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.spatial import KDTree

from solarstats import streaming
from solarstats.errors import InputError, check_choice, check_count, check_seed, warn
from solarstats.regridding.kriged import SILLS, Options, krige_field
from solarstats.regridding.rows import Cache, apply_to_rows, cached
from solarstats.regridding.weights import WEIGHTS
from solarstats.spatial import points
from solarstats.spatial.covariances import ESTIMATORS
from solarstats.spatial.footprint import REACH, Footprint, footprint, spacing
from solarstats.spatial.grids import (
    Labelled,
    areas,
    as_field,
    flattened,
    in_order,
    in_sequence,
    is_regular,
    places,
    space_dims,
    vectors,
    without_seam,
    wrapped,
)
from solarstats.timeseries import quantities, units

METHODS = {
    "kriging": "Kriging",
    "tps": "Thin-plate",
    "bilinear": "Bilinear",
    "idw": "Inverse-distance",
    "nearest": "Nearest-cell",
}
_OFFSET = 0.01  # of the greatest irradiance; a thermopile reads less far below zero at night
_DAYLIGHT = 50.0  # W/m2; negative values beside nothing brighter than this are no such offset

Method = str | Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def regrid(
    field: Labelled,
    onto: Labelled,
    method: Method = "kriging",
    *,
    extrapolate: bool = False,
    draws: int = 0,
    sill: str = "daily",
    estimator: str = "reml",
    nugget: bool = False,
    transform: bool = True,
    seed: int = 0,
) -> xr.Dataset:
    r"""Interpolate a field or a network to the cells or sites of `onto`, keeping its other dimensions and its calendar.

    Each day uses the cells that have a value on it. A target outside those, or deep in a hole, is NaN unless
    `extrapolate` is set. A dask array stays lazy. `draws`, `sill`, `estimator` and `nugget` are for kriging.

    Parameters
    ----------
    field
        A DataArray with `lat` and `lon`, or a Dataset with `ghi`. The result has its units.
    onto
        Anything with `lat` and `lon`, such as another field or what `read_places` returns.
    method
        "kriging", "tps", "bilinear", "idw" or "nearest", as in the notes. Or your own function of `sources`, `values`
        and `targets`, such as `spatial.thin_plate`. It gets (n, 2) and (m, 2) places in km east and north of the
        sources' centre, and (day, n) values with none missing. It returns (day, m) values.
    draws
        The number of conditional simulations. They are exact in space, and independent from day to day.
    sill
        "daily" takes each day's uncertainty from its own roughness. "pooled", as published, has one for each month.
    estimator
        "reml", or "ml" as published.
    nugget
        Whether to fit variation finer than the sources' spacing, as stations have.
    transform
        False takes the values as they are, with any method, and lets them be negative. A signed field is always taken
        so: one whose name or attributes say that it is a change, a bias or a net flux, or one with negative values
        beyond a sensor's offset at night (1 % of its greatest value).
    seed
        For the draws.

    Returns
    -------
    Dataset
        `ghi`, which is never below zero if it is irradiance. Kriging gives the conditional mean, and adds its
        standard deviation `ghi_sd` and the simulations `ghi_draws`.

    Notes
    -----
    "kriging" follows Bailey et al. It applies `spatial.krige` on the `LogLinear` scale, with a `spatial.Exponential`
    covariance that `spatial.fit_covariance` fits to each month. Over 1,000 cells, each target uses its 24 nearest.
    The daily sill is our addition. A day with the generalised sum of squares :math:`S` on :math:`n` cells gets the
    posterior mean under a scaled inverse chi-square prior :math:`(n_0, \rho_0)`, which is fitted to the month's days:

    .. math:: \rho = \frac{n_0 \rho_0 + S}{n_0 + n - 3}

    "tps" is `spatial.thin_plate` with no smoothing. Over 600 cells, each target uses its 25 nearest.

    "bilinear" weighs the corners of the grid cell in which a target lies, at the fractions :math:`u` and :math:`v` of
    its sides. Among sites it is linear on Delaunay triangles.

    .. math:: (1 - u)(1 - v) \, x_{00} + (1 - u) v \, x_{01} + u (1 - v) \, x_{10} + u v \, x_{11}

    "idw" is Shepard's inverse distance weighting of the four nearest values :math:`x_i`, which are :math:`d_i` km
    away. "nearest" takes the nearest alone.

    .. math:: \sum_i d_i^{-2} x_i \Big/ \sum_i d_i^{-2}

    References
    ----------
    Bailey et al. (2023), Advances in Statistical Climatology, Meteorology and Oceanography 9, 103-120.

    Shepard (1968), Proceedings of the 23rd ACM National Conference, 517-524.

    Examples
    --------
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> field = xr.DataArray([[200.0, 220], [240, 260]], {"lat": [38.0, 39], "lon": [-9.0, -8]})
    >>> sites = xr.Dataset(coords={"lat": ("site", [38.5, 38]), "lon": ("site", [-8.5, -9])})
    >>> ss.regridding.regrid(field, sites, "bilinear").ghi.values.round(1)
    array([230., 200.])

    Kriging is sure only at a cell's own centre.

    >>> (ss.regridding.regrid(field, sites).ghi_sd > 0).values
    array([ True, False])
    """
    field = as_field(field)
    if not callable(method):
        check_choice("method", method, METHODS)
    check_choice("sill", sill, SILLS)
    check_choice("estimator", estimator, ESTIMATORS)
    check_count(draws, "draws", 0)
    check_seed(seed)
    if draws and method != "kriging":
        raise InputError(f"{method_name(method)} has no uncertainty to draw from; use kriging, or leave draws out")
    if not field.size:
        raise InputError("the field is empty; check its period and its area")
    field = in_order(quantities.labelled(field, field))
    cells = footprint(field, onto, extrapolate, least=1 if method in ("bilinear", "idw", "nearest") else 3)
    radiation = units.canonical(str(field.attrs.get("units", "W/m2"))) is not None
    positive = _is_positive(field) if transform and radiation and not quantities.is_signed(field) else False
    if method == "kriging":
        return krige_field(field, onto, cells, Options(sill, estimator, nugget, draws, seed), positive)
    result = _interpolate(field, onto, cells, method)
    floor = np.where(positive, 0, -np.inf).astype(result.dtype)
    return result.copy(data=np.maximum(result.data, floor)).to_dataset(name="ghi")


def method_name(method: Method) -> str:
    """A method's own name, or that of a user's function."""
    if not callable(method):
        return method
    return getattr(method, "__name__", None) or getattr(getattr(method, "func", None), "__name__", "own")


def _is_positive(field: xr.DataArray) -> Any:
    """Whether the values are those of irradiance. The whole field decides, so a dask array gives a lazy answer."""
    if not field.chunks or streaming.current():
        return _never_negative(field.data)
    import dask.array

    # The task reads the field on its own. As an argument, every chunk would wait in memory for the answer.
    answer = dask.delayed(partial(_never_negative, field.data), pure=False)()
    return dask.array.from_delayed(answer, (), bool)


def _never_negative(values: Any) -> np.ndarray:
    import dask

    finite = np.where(np.isfinite(values), values, 0)
    lowest, highest = dask.compute(finite.min(), finite.max())
    if lowest <= -999 or np.isclose(lowest, [-99, -99.9]).any():
        warn(f"the field has negative values down to {lowest:g}, and is regridded as it is; mask any codes for gaps")
    return np.asarray(lowest >= (-_OFFSET * highest if highest > _DAYLIGHT else 0))


def _interpolate(field: xr.DataArray, onto: Labelled, cells: Footprint, method: Method) -> xr.DataArray:
    """The method is set up once for each pattern of missing cells, and applied to all its days."""
    first, place = cells.distinct() if method == "tps" or callable(method) else [np.arange(len(cells.sources))] * 2
    if method == "tps":
        flat = flattened(cells.sources, cells.sources.mean(axis=0))
        if 1 in cells.shape or np.linalg.matrix_rank(flat - flat.mean(axis=0), tol=1e-2 * np.ptp(flat)) < 2:
            raise InputError("the field's cells lie along one line; a thin plate needs a wider field")
    cache = Cache()

    def set_up(held: np.ndarray) -> tuple[Callable[[np.ndarray], np.ndarray] | None, np.ndarray]:
        inside, used = cells.covered(held[place]), np.isin(np.arange(len(place)), first[held])
        if not inside.any():
            return None, inside
        if callable(method):
            return partial(_call_own, method, cells.sources[used], cells.targets[inside]), inside
        matrix = WEIGHTS[method](cells, used, cells.targets[inside])
        return lambda values: (matrix @ values.T).T, inside

    def interpolate(rows: np.ndarray) -> np.ndarray:
        result = np.full((len(rows), len(cells.targets)), np.nan, dtype=rows.dtype)
        rows = points.merged(rows, place)
        for held, days in points.patterns(rows):
            predict, inside = cached(cache, held.tobytes(), partial(set_up, held))
            if predict is not None:
                result[np.ix_(days, inside)] = predict(rows[days][:, held])
        return result

    title = method_name(method) if callable(method) else METHODS[method].lower()
    return apply_to_rows(interpolate, field, onto, f"{title} regridding")


def _call_own(function: Callable[..., Any], sources: np.ndarray, targets: np.ndarray, values: np.ndarray) -> np.ndarray:
    centre, shape = sources.mean(axis=0), (len(values), len(targets))
    result = points.as_floats(function(flattened(sources, centre), values, flattened(targets, centre)))
    if result.shape != shape:
        raise InputError(f"{method_name(function)} returned the shape {result.shape}; return (day, target), {shape}")
    return result


def block_mean(field: xr.DataArray, onto: Labelled | int) -> xr.DataArray:
    """Average a fine field, or a list of sites, to a coarser grid.

    Parameters
    ----------
    field
        A DataArray with `lat` and `lon`. Missing cells are left out of their mean.
    onto
        Anything with `lat` and `lon`: each cell of the field counts for the nearest of these. Or a number of cells to
        join along each axis.

    Returns
    -------
    DataArray
        Area-weighted means, in the field's units.

    Examples
    --------
    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> fine = xr.DataArray(
    ...     [[100.0, 200, 300, np.nan], [100, 200, 300, 300]], {"lat": [38.0, 39], "lon": [0.0, 1, 2, 3]}
    ... )
    >>> ss.regridding.block_mean(fine, 2).values.round(6)
    array([[150., 300.]])
    """
    field = without_seam(as_field(field))
    dims = space_dims(field)
    if isinstance(onto, int | np.integer):
        if len(dims) != 2 or not 1 <= onto <= min(field.sizes[dim] for dim in dims):
            raise InputError(f"cannot join blocks of {onto} cells; give a grid with at least that many each way")
        blocks = dict.fromkeys(dims, onto)
        field = field if in_sequence(field) else in_order(field)
        lon = field["lon"].values
        for along in range(lon.ndim):  # longitudes are averaged in one piece across the date line
            lon = np.unwrap(lon, period=360, axis=along)
        field = field.assign_coords(lon=field["lon"].copy(data=lon))
        weight = areas(field) * field.notnull()
        total, mass = (part.coarsen(blocks, boundary="trim").sum() for part in (field * weight, weight))
        result = (total / mass.where(mass > 0)).transpose(*field.dims).rename(field.name).assign_attrs(field.attrs)
        return result.assign_coords(lon=wrapped(result["lon"]))

    sources, targets = vectors(*places(field)), vectors(*places(onto, "onto"))
    distance, nearest = KDTree(targets).query(sources)
    inside = distance <= REACH * spacing(onto)[nearest]
    if is_regular(onto):  # here the cells' edges are known
        cells = xr.Dataset(coords={axis: onto[axis] for axis in ("lat", "lon")})
        for axis, values in zip(("lat", "lon"), places(field), strict=True):
            centres = np.unwrap(in_order(cells)[axis].values, period=360)
            half = np.abs(np.diff(centres)).max(initial=0) / 2 or np.inf
            apart = np.abs((values.values.ravel() - centres.mean() + 180) % 360 - 180)
            inside &= apart <= np.ptp(centres) / 2 + half
    if not inside.any():
        raise InputError("the field and onto do not overlap; check their longitudes")
    entries = areas(field).values.ravel()[inside], (nearest[inside], np.flatnonzero(inside))
    matrix = sparse.csr_array(entries, shape=(len(targets), len(sources)))

    def average(rows: np.ndarray) -> np.ndarray:
        total, mass = (matrix @ part.T for part in (np.nan_to_num(rows), ~np.isnan(rows)))
        return (total / np.where(mass > 0, mass, np.nan)).T.astype(rows.dtype)

    return apply_to_rows(average, field, onto, "block means")
