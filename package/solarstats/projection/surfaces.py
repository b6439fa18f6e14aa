"""Carrying the stations' corrections to every cell, percentile by percentile."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from solarstats import bias
from solarstats.bias import kernels
from solarstats.bias.inputs import check_extraterrestrial, prepare, valid_values
from solarstats.errors import InputError, check_choice, unknown, warn
from solarstats.projection.means import period_means
from solarstats.projection.pairing import as_network, named, paired
from solarstats.projection.scoring import Method, apply_own_method
from solarstats.spatial import Covariance, Spherical, points, variograms
from solarstats.spatial.grids import Labelled, as_field, conformed, places, space_coords, vectors
from solarstats.spatial.islands import Coasts, island_of
from solarstats.spatial.kriging import System
from solarstats.timeseries import quantities

_LEAST_STATIONS = 6
_PAIRS_IN_A_BIN = 4


def station_corrections(
    observed: Labelled, modelled: Labelled, method: Method = "quantile", *, free: bool = False
) -> xr.DataArray:
    r"""Find what must be added to a model at each station, at each of its 99 percentiles.

    Parameters
    ----------
    observed
        The stations' daily GHI in W/m2.
    modelled
        The whole run at the stations. One with no `time` is a map of means, and gets one level.
    method
        "quantile", "linear", or your own function, as for `cross_validate`. It is fitted on the `paired` days, and
        read off at the whole run's percentiles.
    free
        As for `paired`.

    Returns
    -------
    DataArray
        W/m2, by `site` and `level` (0.01 to 0.99).

    Notes
    -----
    With :math:`g` the fitted transfer function and :math:`F_{run}` the distribution function of the whole run, the
    correction at probability :math:`p` is

    .. math:: \Delta(p) = g(q) - q, \qquad q = F_{run}^{-1}(p)

    "quantile" is empirical quantile mapping, :math:`g(x) = F_{obs}^{-1}(F_{mod}(x))`. It is linear between the
    percentiles, and keeps the last one's correction beyond them. "linear" is the least-squares line of the station on
    the model, :math:`g(x) = \beta + \alpha x`.

    References
    ----------
    Magarreiro (2016), doctoral thesis, University of Lisbon, section 3.3.

    Déqué (2007), Global and Planetary Change 57, 16-26.

    Examples
    --------
    The model is a tenth too bright, and the station's median is 200 W/m2.

    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> coords = {"time": xr.date_range("2021", "2021-12-31"), "lat": 38.7, "lon": -9.1}
    >>> observed = xr.DataArray(200 - 100 * np.cos(np.linspace(0, np.pi, 365)), coords, "time")
    >>> corrections = ss.projection.station_corrections(observed, 1.1 * observed)
    >>> corrections.sel(level=0.5).values.round(6)
    array([-20.])
    """
    if not callable(method):
        check_choice("method", method, ("quantile", "linear"))
    modelled = as_network(modelled, "modelled")
    if "time" not in modelled.dims:
        quantities.check_ghi(modelled, "modelled")
        delta = period_means(as_network(observed)).sel(period="Year", drop=True) - modelled
        if (missing := delta.isnull().values).any():
            raise InputError(f"{named(delta, missing)} has no mean, as some month is always missing; drop it")
        return delta.expand_dims(level=[0.5], axis=-1).rename("correction")
    y, x = paired(observed, modelled, free=free)
    if not np.array_equal(x["site"], modelled["site"]):
        y, x = (each.sel(site=modelled["site"].values) for each in (y, x))
    if (short := (y.count("time") < 2).values).any():
        raise InputError(f"{named(modelled, short)} has one paired day; drop it")
    own = _percentiles(modelled.transpose("site", "time").values)
    if callable(method):
        deltas = apply_own_method(method, y, x, own.T).T - own
    else:
        maps = bias.fit(y, x, method).maps.transpose("site", "season", "level")
        tails = kernels.LINE if method == "linear" else kernels.SHIFT
        deltas = _through(own, maps["modelled"].values[:, 0], maps["observed"].values[:, 0], tails) - own
    coords = {**space_coords(modelled), "level": kernels.LEVELS}
    return xr.DataArray(deltas, coords, ("site", "level"), "correction", {"units": "W m-2"})


def variogram_fits(corrections: xr.DataArray) -> tuple[tuple[np.ndarray, ...], list[Covariance]]:
    """The pairs, distances and gammas of each level's variogram, and its spherical model.

    A small network has few pairs, so its bins are fewer and reach farther than gstat's 15 to a third of the diagonal.
    """
    sources, values = _sample(corrections)
    distance = pdist(sources)
    cutoff = max(float(np.linalg.norm(np.ptp(sources, axis=0))) / 3, np.sort(distance)[min(distance.size, 60) - 1])
    bins = int(np.clip(np.sum(distance <= cutoff) // _PAIRS_IN_A_BIN, 4, 15))
    table = variograms.of_each(sources, values, cutoff, bins)
    return table, variograms.fit_each(table[0], table[1], table[2], Spherical, True)


def kriged(corrections: xr.DataArray, onto: Labelled) -> xr.DataArray:
    r"""Interpolate corrections by ordinary kriging, with a spherical variogram fitted to each level.

    Far from every station the surface tends to their mean.

    Parameters
    ----------
    corrections
        From `station_corrections`, at six stations or more.
    onto
        Anything with `lat` and `lon`, such as the model's field.

    Returns
    -------
    DataArray
        W/m2, by the cells of `onto` and `level`.

    Notes
    -----
    At a place :math:`s`, the stations' corrections :math:`\Delta_i` (W/m²) at probability :math:`p` give

    .. math:: \Delta(s, p) = \sum_i w_i(s, p)\,\Delta_i(p), \qquad \sum_i w_i = 1

    The weights minimize the variance of the error under that level's variogram. With a nugget :math:`c_0`, a partial
    sill :math:`c` and a range :math:`a` (km), it is constant beyond the distance :math:`h = a`, and up to there

    .. math:: \gamma(h) = c_0 + c \left( \frac{3h}{2a} - \frac{h^3}{2a^3} \right)

    References
    ----------
    Magarreiro (2016), doctoral thesis, University of Lisbon, sections 4.4 and 5.5.2.

    Examples
    --------
    The surface passes through the stations.

    >>> import xarray as xr
    >>> import solarstats as ss
    >>> places = {"lat": ("site", [37.0, 37, 38, 38, 39, 39]), "lon": ("site", [-9.0, -7] * 3)}
    >>> values = [[-10.0], [-12], [-20], [-22], [-30], [-32]]
    >>> corrections = xr.DataArray(values, {"level": [0.5], **places}, ("site", "level"))
    >>> grid = xr.Dataset(coords={"lat": [37.0, 38, 39], "lon": [-9.0, -8, -7]})
    >>> ss.projection.kriged(corrections, grid).sel(lon=-9, level=0.5).values.round(6)
    array([-10., -20., -30.])
    """
    sources, values = _sample(corrections)
    lat, lon = places(onto, "onto")
    targets, rows = vectors(lat, lon), []
    for row, model in zip(values, variogram_fits(corrections)[1], strict=True):
        model = model if model.sill + model.nugget > 0 else replace(model, sill=1.0)
        rows.append(System(sources, targets, model, len(sources)).predict(row[None])[0][0])
    coords = {**space_coords(onto), "level": corrections["level"].values}
    return xr.DataArray(np.transpose(rows).reshape(*lat.shape, -1), coords, (*lat.dims, "level"), "correction")


def can_krige(stations: Labelled, spare: int = 0) -> bool:
    """Whether they stand at enough places, with some to `spare`."""
    sources = vectors(*places(stations))
    return len(points.sample(sources, np.zeros((1, len(sources))))[0]) >= _LEAST_STATIONS + spare


def averaged(corrections: xr.DataArray, onto: Labelled) -> xr.DataArray:
    """The stations' mean correction, everywhere."""
    return (xr.zeros_like(places(onto)[0]) + corrections.mean("site")).assign_coords(space_coords(onto))


def nearest(corrections: xr.DataArray, onto: Labelled) -> xr.DataArray:
    """The nearest station's correction, at each place of a list."""
    index = KDTree(vectors(*places(corrections))).query(vectors(*places(onto)))[1]
    return corrections.isel(site=index).drop_vars(space_coords(corrections)).assign_coords(space_coords(onto))


SPREADS = {"kriging": kriged, "mean": averaged}


def by_island(
    corrections: xr.DataArray, islands: xr.DataArray, coasts: Coasts, borrow: Mapping[str, str] | None = None
) -> xr.DataArray:
    r"""Give each island's cells the mean correction of its stations.

    Parameters
    ----------
    corrections
        From `station_corrections`.
    islands
        Each cell's island, from `spatial.island_of`.
    coasts
        From `spatial.coasts`.
    borrow
        For an island with no station, the island whose correction it takes. By default that of the nearest station,
        with a warning.

    Returns
    -------
    DataArray
        W/m2, by the cells of `islands` and `level`; NaN at sea.

    Notes
    -----
    At probability :math:`p`, every cell of an island with :math:`n` stations takes

    .. math:: \Delta(p) = \frac{1}{n} \sum_{i=1}^n \Delta_i(p)

    References
    ----------
    Magarreiro (2016), doctoral thesis, University of Lisbon, section 6.3.3.

    Examples
    --------
    >>> import shapely
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> coasts = {"West": shapely.box(0, 0, 1, 1), "East": shapely.box(4, 0, 5, 1)}
    >>> places = {"lat": ("site", [0.2, 0.8]), "lon": ("site", [0.5, 0.5])}
    >>> corrections = xr.DataArray([[-10.0], [-20]], {"level": [0.5], **places}, ("site", "level"))
    >>> cells = ss.spatial.island_of(xr.Dataset(coords={"lat": [0.5], "lon": [0.5, 2.5, 4.5]}), coasts)
    >>> ss.projection.by_island(corrections, cells, coasts, borrow={"East": "West"}).values.ravel()
    array([-15.,  nan, -15.])
    """
    homes, borrow = island_of(corrections, coasts).values, dict(borrow or {})
    for name, lender in borrow.items():
        check_choice("island in borrow", name, coasts)
        if lender not in homes:
            raise unknown("island with a station, in borrow:", lender, dict.fromkeys(filter(None, homes)))
    if (homes == "").any():
        raise InputError(f"{named(corrections, homes == '')} is on none of the islands; check its lat and lon")
    values = corrections.transpose("site", "level").values
    result = np.full((*islands.shape, values.shape[1]), np.nan)
    for name, coast in coasts.items():
        lender = borrow.get(name, name)
        if lender not in homes:
            centre = vectors(np.array(coast.centroid.y), np.array(coast.centroid.x))
            lender = homes[KDTree(vectors(*places(corrections))).query(centre)[1][0]]
            warn(f"{name} has no station, so it takes the correction of {lender}; borrow can name another")
        result[islands.values == name] = values[homes == lender].mean(axis=0)
    coords = {**space_coords(islands), "level": corrections["level"].values}
    return xr.DataArray(result, coords, (*islands.dims, "level"), "correction")


def corrected(field: Labelled, surface: xr.DataArray) -> xr.DataArray:
    r"""Add to each day the surface's correction at that day's percentile in its own cell and run.

    Beyond the 1st and 99th percentiles their correction holds. Each cell's transfer function is kept monotone, and
    nothing falls below zero. It warns if a day passes the extraterrestrial irradiance.

    Parameters
    ----------
    field
        Daily GHI, or a map of means, in W/m2. A dask array stays lazy.
    surface
        Corrections by `level` on the same cells, as from `kriged` or `by_island`.

    Returns
    -------
    DataArray
        W/m2, shaped like `field`.

    Notes
    -----
    With the correction :math:`\Delta` of the `surface` and the cell's own distribution function :math:`F`, a value
    :math:`x` (W/m²) becomes

    .. math:: x' = x + \Delta(p), \qquad p = F(x)

    On a future run, with the baseline's :math:`\Delta(p) = F_{obs}^{-1}(p) - F_{base}^{-1}(p)`, that is equidistant CDF
    matching, also called additive quantile delta mapping (QDM). It keeps the model's change at each percentile.

    References
    ----------
    Li, Sheffield and Wood (2010), Journal of Geophysical Research: Atmospheres 115, D10.

    Magarreiro (2016), doctoral thesis, University of Lisbon, section 5.4.

    Examples
    --------
    A future that is 5 W/m2 brighter keeps that change, and loses the model's bias of 30.

    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> coords = {"time": xr.date_range("2021", "2021-12-31"), "lat": 38.7, "lon": -9.1}
    >>> observed = xr.DataArray(200 - 100 * np.cos(np.linspace(0, np.pi, 365)), coords, "time")
    >>> surface = ss.projection.station_corrections(observed, observed + 30)
    >>> future = (observed + 35).expand_dims(site=["station"])
    >>> future = future.assign_coords(lat=surface.lat, lon=surface.lon)
    >>> round(float(ss.projection.corrected(future, surface).mean() - observed.mean()), 6)
    5.0
    """
    field = as_field(field)
    quantities.check_ghi(field, "the field")
    surface = conformed(surface, field, ("the correction", "this field"))
    if "time" not in field.dims or surface.sizes["level"] == 1:
        return (field + surface.mean("level").variable).clip(min=0).assign_attrs(field.attrs)
    field = prepare(field, "the field")

    def block(ghi: np.ndarray, deltas: np.ndarray) -> np.ndarray:
        deltas = np.broadcast_to(deltas, (*ghi.shape[:-1], deltas.shape[-1])).reshape(-1, deltas.shape[-1])
        result, wanted = np.full((len(deltas), ghi.shape[-1]), np.nan, dtype), ~np.isnan(deltas[:, 0])
        values = valid_values(ghi.reshape(result.shape)[wanted])
        if wanted.any():
            own = _percentiles(values)
            result[wanted] = _through(values, own, np.sort(own + deltas[wanted]), kernels.SHIFT).clip(0)
        return result.reshape(ghi.shape)

    deltas, dtype = surface.variable, np.result_type(field.dtype, np.float32)
    if field.chunks:
        deltas = deltas.chunk({dim: field.chunksizes.get(dim, -1) for dim in deltas.dims})
    core: dict = {"input_core_dims": [["time"], ["level"]], "output_core_dims": [["time"]]}
    result = xr.apply_ufunc(block, field, deltas, **core, dask="parallelized", output_dtypes=[dtype])
    result = check_extraterrestrial(result, field, "the stations' correction")
    return result.transpose(*field.dims).rename(field.name).drop_attrs(deep=False).assign_attrs(field.attrs)


def _sample(corrections: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    sources, values = points.sample(vectors(*places(corrections)), corrections.transpose("level", "site").values)
    if np.isnan(values).any():
        raise InputError("some station's correction is missing; drop that station")
    if len(sources) < _LEAST_STATIONS:
        raise InputError(
            f"too few stations for a variogram: {named(corrections, np.ones(corrections.sizes['site'], bool))} give "
            f"{len(sources)} places, and it needs {_LEAST_STATIONS}; add stations, or use their mean (spread: mean)"
        )
    return sources, values


def _percentiles(rows: np.ndarray) -> np.ndarray:
    return kernels.quantiles(rows[:, None], [np.arange(rows.shape[1])], 0)[:, 0, 0]


def _through(rows: np.ndarray, x: np.ndarray, y: np.ndarray, tails: int) -> np.ndarray:
    count, (rows, x, y) = rows.shape[1], map(np.ascontiguousarray, (rows, x[:, None], y[:, None]))
    return kernels.transfer(rows, x, y, np.zeros(count, np.int64), np.zeros(count), tails)
