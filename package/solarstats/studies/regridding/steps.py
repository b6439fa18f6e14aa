"""The steps of the regridding study that choose its fields and test the interpolators, and `run`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from solarstats import metrics
from solarstats.datasets import load_ensemble
from solarstats.errors import InputError, check_count, prefix_errors
from solarstats.io.ensemble import Ensemble
from solarstats.regridding import LogLinear, compare, held_out, interpolation, regression, regrid
from solarstats.regridding.comparison import coverage
from solarstats.regridding.interpolation import Method
from solarstats.spatial import Covariance, fit_covariance, variogram
from solarstats.spatial.footprint import cell_size, near
from solarstats.spatial.grids import places, space_dims, vectors
from solarstats.studies.left_out import LeftOut
from solarstats.studies.regridding import regressions

TITLES = interpolation.METHODS | regression.METHODS
_SILLS = ("pooled", "daily")
_SITES_WITHOUT_MODELS = 2500
_MARGIN_KM = 200
_MOST_DAYS = 1500

Models = Mapping[str, xr.DataArray]


def run(
    data: Any = "twin-california",
    *,
    runs: Mapping[str, Any] | None = None,
    lat: float | None = None,
    lon: float | None = None,
    sites: int = 114,
    months: Sequence[int] = (2, 5, 8, 11),
    errors: str = "independent",
    seasonal: int = 0,
    screen: bool = False,
    estimator: str = "reml",
    draws: int = 5000,
    thin: int = 2,
    resolution: float = 25.0,
    seed: int = 0,
    extra_methods: Iterable[Method] = (),
    **options: Any,
) -> dict[str, Any]:
    """Run the whole study, with the parameters of its notebook.

    Parameters
    ----------
    data, runs, resolution, **options
        An Ensemble, a data set or files, as for `datasets.load_ensemble`, where `runs` is called `reanalysis`.
    sites, lat, lon
        As for `select_sites`. For a station's file, `lat` and `lon` also give its place.
    thin, extra_methods
        As for `compare_methods`.
    months, errors, seasonal, screen, estimator, draws, seed
        As for `fit_regressions`.

    Returns
    -------
    dict
        The Datasets `one_day` and `fits`, the fitted `covariances`, and these DataFrames: `variogram`, `methods`,
        `coverage`, `thinning`, `coefficients`, `screen`, `recovery`, `prediction` and `autocorrelation`.

    Examples
    --------
    >>> import numpy as np
    >>> import solarstats as ss
    >>> def area_mean(sources, values, targets):
    ...     return np.outer(values.mean(axis=1), np.ones(len(targets)))
    >>> results = ss.studies.regridding.run(resolution=100, sites=1, months=[5], extra_methods=[area_mean])
    >>> rmse = results["methods"]["RMSE"]
    >>> bool(rmse["kriging"] < rmse["area_mean"])
    True
    """
    place: dict[str, Any] = {} if isinstance(data, Ensemble) else {"lat": lat, "lon": lon}
    ensemble = load_ensemble(data, reanalysis=runs, resolution=resolution, seed=seed, alone=True, **place, **options)
    observed = select_sites(ensemble, sites, lat, lon)
    example = nearest_site(observed, lat, lon)
    models = crop_models(ensemble, observed)
    one_month = select_month(models, observed, months)
    sample = sample_days(models, observed)
    results: dict[str, Any] = {"one_day": krige_one_day(one_month, observed, ensemble, thin, seed)}
    results["variogram"], results["covariances"] = fit_variogram(one_month)
    results["methods"] = compare_methods(sample, thin, extra_methods)
    results["coverage"] = score_intervals(sample, thin, estimator)
    results["thinning"] = score_thinning(sample, estimator)
    model: dict[str, Any] = {"errors": errors, "seasonal": seasonal, "screen": screen, "estimator": estimator}
    fits: Any = regressions.fit_regressions(observed, models, months, draws=draws, seed=seed, workers=None, **model)
    return results | {
        "fits": fits,
        "coefficients": regressions.list_coefficients(fits),
        "screen": regressions.count_significant(fits),
        "recovery": regressions.score_weights(fits, ensemble.planted.get("weights")),
        "prediction": regressions.score_predictions(fits),
        "autocorrelation": regressions.fit_autocorrelation(fits, example, seed),
    }


def select_sites(
    ensemble: Ensemble, sites: int = 114, lat: float | None = None, lon: float | None = None
) -> xr.DataArray:
    """Cut the reference of an `ensemble` to the `sites` cells with data that are nearest `lat` and `lon`.

    By default they are those nearest its middle. Without models no regression is fitted, so 2,500 cells are kept.
    """
    if ensemble.runs and not ensemble.reanalysis:
        name = ensemble.about.get("name", "the ensemble")
        raise InputError(f"{name}: its models run free, so their days cannot be paired; see: solarstats data list")
    return nearest_sites(ensemble.observed, sites if ensemble.reanalysis else _SITES_WITHOUT_MODELS, lat, lon)


def nearest_site(observed: xr.DataArray, lat: float | None = None, lon: float | None = None) -> xr.DataArray:
    """Return the series of the cell of `observed` that is nearest `lat` and `lon`, or else its middle."""
    return nearest_sites(observed, 1, lat, lon).squeeze(space_dims(observed))


def crop_models(ensemble: Ensemble, observed: xr.DataArray) -> dict[str, xr.DataArray]:
    """Read each reanalysis-driven run of the `ensemble` on its own grid, to 200 km around the cells of `observed`."""
    models = {}
    for name, field in ensemble.reanalysis.items():
        with prefix_errors(name):
            models[name] = near(field, observed, _MARGIN_KM).compute()
    return models


def select_month(models: Models, observed: xr.DataArray, months: Sequence[int]) -> xr.DataArray:
    """Take the first of the `models` in the first of the `months`, over all years. Its `title` is the model's name.

    Without models, it takes the month in the middle of the record of `observed`.
    """
    field, months = _first_field(models, observed), regressions.as_months(months)
    month = months[0] if models else int(field["time"].dt.month[field.sizes["time"] // 2])
    if month not in field["time"].dt.month:
        raise regressions.no_dates(month)
    return field.sel(time=field["time"].dt.month == month)


def sample_days(models: Models, observed: xr.DataArray) -> xr.DataArray:
    """Take up to 1,500 evenly spaced days of the first of the `models`, or else of `observed`. `title` names it."""
    field = _first_field(models, observed)
    return field.isel(time=slice(None, None, math.ceil(field.sizes["time"] / _MOST_DAYS)))


def krige_one_day(
    one_month: xr.DataArray, observed: xr.DataArray, ensemble: Ensemble, thin: int = 2, seed: int = 0
) -> xr.Dataset | LeftOut:
    """Krige `one_month` to the grid of `observed`, and return the day at the 70th percentile of spatial variability.

    The result has the mean `ghi`, its `ghi_sd`, one conditional simulation with the `seed` in `ghi_draws`, and the
    `truth` where it is known, all in W/m2. It is known if the `ensemble` is synthetic. It is also known if that has no
    models, for then the reference is kriged from every `thin`-th of its own rows and columns.
    """
    if len(space_dims(observed)) < 2 or places(observed)[0].size <= 16:
        return LeftOut("a map of one kriged day, which needs a reference on a grid of more than 16 cells")
    check_count(thin, "thin", 2)
    dims = space_dims(one_month)
    source = one_month if ensemble.reanalysis else one_month.isel(dict.fromkeys(dims, slice(None, None, thin)))
    day = np.argsort(one_month.std(dims).fillna(0).values)[int(0.7 * one_month.sizes["time"])]
    kriged = regrid(source, observed, draws=1, seed=seed).isel(time=day).where(observed.notnull().any("time"))
    if not ensemble.reanalysis:
        return kriged.assign(truth=one_month.isel(time=day))
    if "fields" in ensemble.planted:
        return kriged.assign(truth=ensemble.planted["fields"].sel(model=one_month.attrs["title"], time=kriged["time"]))
    return kriged


def fit_variogram(one_month: xr.DataArray) -> tuple[pd.DataFrame, dict[str, Covariance]]:
    """Return the empirical variogram of `one_month`, and the exponential covariances that "REML" and "ML" fit.

    Both are of the log-linear transform of its values, less their mean field.
    """
    values = one_month.transpose("time", *space_dims(one_month)).values.reshape(one_month.sizes["time"], -1)
    has_data = ~np.isnan(values).all(axis=0)
    points, values = vectors(*places(one_month))[has_data], values[:, has_data].astype(float)
    transformed = LogLinear(max(float(np.nanquantile(values, 0.2)), 1)).forward(values)
    anomalies = transformed - np.nanmean(transformed, axis=0)
    with prefix_errors(one_month.attrs.get("title", "the field")):
        covariances = {name.upper(): fit_covariance(points, anomalies, estimator=name).model for name in ("reml", "ml")}
    return variogram(points, anomalies, cutoff=0.6 * float(np.linalg.norm(np.ptp(points, axis=0)))), covariances


def compare_methods(sample: xr.DataArray, thin: int = 2, extra_methods: Iterable[Method] = ()) -> pd.DataFrame:
    """Keep every `thin`-th row and column of a `sample`, and score each interpolator on the other cells, in W/m2.

    `extra_methods` are your own functions, as for `regridding.regrid`. Each gets a row under its name.
    """
    with prefix_errors(sample.attrs.get("title", "the field")):
        return compare(sample, [*interpolation.METHODS, *extra_methods], thin)


def score_intervals(sample: xr.DataArray, thin: int = 2, estimator: str = "reml") -> pd.DataFrame:
    """Find the share of a `sample`'s hidden values in kriging's 95 % interval, with a `pooled` and a `daily` sill.

    Each row is a tenth of the days, by the standard deviation of their field, from the smoothest up. `thin` and
    `estimator` are as for `regridding.held_out`.
    """
    with prefix_errors(sample.attrs.get("title", "the field")):
        kriged = {sill: held_out(sample, thin=thin, sill=sill, estimator=estimator) for sill in _SILLS}
    return pd.DataFrame({sill: coverage(sample, kriged[sill]) for sill in _SILLS})


def score_thinning(sample: xr.DataArray, estimator: str = "reml") -> pd.DataFrame | LeftOut:
    """Krige a `sample` from every 2nd, 3rd, 4th and 6th row and column, with the `estimator` of the covariance.

    For each `spacing` in km, it gives the `RMSE` in W/m2 with daily sills, and the percentage of values in the 95 %
    interval with each kind of sill: on all days, and on the roughest tenth.
    """
    if len(space_dims(sample)) < 2 or min(places(sample)[0].shape) < 16:
        return LeftOut("further thinning, which needs a grid of at least 16 cells each way")
    rows = {}
    for thin in (2, 3, 4, 6):
        kriged = {sill: held_out(sample, thin=thin, sill=sill, estimator=estimator) for sill in _SILLS}
        row = {"RMSE": metrics.rmse(kriged["daily"]["ghi"], sample)}
        for sill in _SILLS:
            percent = 100 * coverage(sample, kriged[sill])
            row |= {f"{sill}: all days": percent.mean(), f"{sill}: roughest": percent.iloc[-1]}
        rows[round(thin * cell_size(sample))] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("spacing")


def _first_field(models: Models, observed: xr.DataArray) -> xr.DataArray:
    name, field = next(iter(models.items()), ("the reference", observed))
    return field.dropna("time", how="all").assign_attrs(title=name)


def nearest_sites(observed: xr.DataArray, count: int, lat: float | None, lon: float | None) -> xr.DataArray:
    """The `count` cells with data that are nearest a place, by default their middle. The rest are cut off, or NaN."""
    check_count(count, "sites")
    if not space_dims(observed):
        return observed.compute()
    where = places(observed)
    held = observed.notnull().any("time").transpose(*where[0].dims).values.ravel()
    if not held.any():
        raise InputError("the reference holds no values; check its variable")
    points = vectors(*where)
    centre = points[held].mean(axis=0) if lat is None or lon is None else vectors(np.array(lat), np.array(lon))
    distance = np.where(held, np.linalg.norm(points - centre, axis=1), np.inf)
    if lat is not None and lon is not None and distance.min() > max(3 * cell_size(observed), 100):
        raise InputError(f"lat {lat} and lon {lon} are {distance.min():,.0f} km from the reference; check their signs")
    order = np.argsort(distance, kind="stable")
    chosen = where[0].copy(data=np.isin(np.arange(held.size), order[: min(count, held.sum())]).reshape(where[0].shape))
    around = {dim: np.flatnonzero(chosen.any(set(chosen.dims) - {dim}).values) for dim in chosen.dims}
    if len(around) == 2:
        around = {dim: np.arange(at[0], at[-1] + 1) for dim, at in around.items()}
    return observed.isel(around).where(chosen.isel(around)).compute()
