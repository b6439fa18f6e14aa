"""The paper's study, at every site and month, and the trials against a known truth."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import joblib
import numpy as np
import pandas as pd
import xarray as xr

from solarstats import metrics
from solarstats.errors import InputError, blaming, check_count, collected, warn
from solarstats.regridding.interpolation import regrid
from solarstats.regridding.regression import METHODS, regress
from solarstats.spatial.footprint import cell_size
from solarstats.spatial.grids import places, space_coords, space_dims, vectors
from solarstats.timeseries import calendars

_SIMULATIONS = 100
_DRAWS_IN_A_FOLD = 500
_LEAST_YEARS = 3


def as_months(months: Any) -> list[int]:
    """One month's number or several, which a parameter file gives as text."""
    names = [str(month) for month in np.ravel(months)]
    if not names or not set(names) <= {str(month) for month in range(1, 13)}:
        raise InputError(f"months is {months!r}; give some of 1 to 12, like [2, 5, 8, 11]")
    return list(dict.fromkeys(map(int, names)))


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


def evaluate(
    observed: xr.DataArray,
    models: Mapping[str, xr.DataArray],
    months: Sequence[int],
    *,
    validate: bool = True,
    draws: int = 5000,
    estimator: str = "reml",
    seed: int = 0,
    workers: int = 1,
    **options: Any,
) -> xr.Dataset:
    """Regrid the models to each cell of the reference, and fit every method there for each month.

    "naive" and "two_step" get the paper's kriging, with a pooled sill; "joint" gets a sill for each day. `options`
    are those of `regress`. The result has each coefficient's `estimate`, `low` and `high`; whether the 5 % screen
    `keeps` it; each model's kriged `mean` and `sd`; and with `validate` the `coverage` and `rmse` of years left out.
    Months run side by side in `workers` processes.
    """
    months = as_months(months)
    for name, field in {"the reference": observed, **models}.items():
        calendars.check_daily(field, name)
    lat, lon = places(observed)
    values = observed.transpose("time", *lat.dims).values.reshape(observed.sizes["time"], -1)
    held = np.flatnonzero(~np.isnan(values).all(axis=0))
    sites = xr.DataArray(values[:, held], {"time": observed["time"]}, ("time", "site"))
    sites = sites.assign_coords(lat=("site", lat.values.ravel()[held]), lon=("site", lon.values.ravel()[held]))
    sites, *fields = calendars.paired(sites, *models.values())

    tasks = []
    for month in months:
        days = np.flatnonzero(sites["time"].dt.month.values == month)
        if not days.size:
            raise InputError(f"the reference and the models share no date in month {month}; check their periods")
        parts = {name: field.isel(time=days).compute() for name, field in zip(models, fields, strict=True)}
        settings = {"draws": draws, "seed": seed, **options}
        tasks.append(joblib.delayed(_month)(sites.isel(time=days), parts, validate, estimator, settings))
    fits, moments, troubles = zip(*joblib.Parallel(min(workers, len(tasks)))(tasks), strict=True)
    for message, count in sum(troubles, Counter[str]()).items():
        warn(message if count == 1 else f"{count:,} times: {message}")

    result = xr.concat(fits, pd.Index(months, name="month")).merge(xr.concat(moments, "time").sortby("time"))
    result = result.drop_vars(["lat", "lon"]).assign_coords(site=held).reindex(site=np.arange(lat.size))
    cell = lat.copy(data=np.arange(lat.size).reshape(lat.shape))
    return result.drop_vars("site").isel(site=cell).assign_coords(space_coords(observed))


def _month(
    y: xr.DataArray, models: Mapping[str, xr.DataArray], validate: bool, estimator: str, options: dict
) -> tuple[xr.Dataset, xr.Dataset, Counter[str]]:
    """The fits, the models' moments at the sites, and the warnings, which another process could not show."""
    kriged = []
    with collected() as said:
        for name, field in models.items():
            with blaming(name):
                paper = regrid(field, y, sill="pooled", estimator=estimator, draws=_SIMULATIONS, seed=options["seed"])
                ours = regrid(field, y, estimator=estimator)
            kriged.append(paper.assign(mean=ours["ghi"], sd=ours["ghi_sd"]))
        both = xr.concat(kriged, pd.Index(list(models), name="model")).transpose("site", ..., "time", "model")
        with blaming(f"{', '.join(models)} in {y['time'][0].dt.strftime('%B').item()}"):
            fits = _sites(y, both, validate, options)
    return fits, both[["mean", "sd"]], Counter(map(str, said))


def _sites(y: xr.DataArray, kriged: xr.Dataset, validate: bool, options: dict) -> xr.Dataset:
    """Every site's fits. One that cannot be fitted stays NaN, unless that goes for all."""
    time, names = y["time"].values, ["Intercept", *kriged["model"].values]
    year = y["time"].dt.year.values
    validate = validate and np.unique(year).size >= _LEAST_YEARS
    bounds = np.full((y.sizes["site"], len(METHODS), 3, len(names)), np.nan)
    skill, keeps = np.full((len(bounds), len(METHODS), 2), np.nan), np.full((len(bounds), len(names)), np.nan)
    arrays, failures = {name: kriged[name].values for name in kriged}, []
    for site, values in enumerate(y.values.T.astype(float)):
        here = {name: array[site].astype(float) for name, array in arrays.items()}
        paper = here["ghi"], here["ghi_sd"] ** 2
        inputs = {
            "naive": (*paper, None),
            "two_step": (*paper, here["ghi_draws"]),
            "joint": (here["mean"], here["sd"] ** 2, None),
        }
        try:
            kept = regress(values, paper[0], None, "naive", time=time, seasonal=1, screen=0.05, draws=1).kept
            keeps[site] = [*kept[1:-2], kept[-2:].any()]
            for number, (method, (mean, variance, simulations)) in enumerate(inputs.items()):
                fit = regress(values, mean, variance, method, covariates=simulations, time=time, **options)
                bounds[site, number] = np.vstack([fit.estimate, fit.interval()])[:, : len(names)]
                if validate:
                    skill[site, number] = _left_out(values, inputs[method], time, year, method, options)
        except InputError as error:
            failures.append(error)
    if len(failures) == len(bounds):
        raise failures[0]
    for failure in failures:
        warn(f"a site is left out: {failure}")
    by_coefficient = {name: bounds[:, :, at] for at, name in enumerate(("estimate", "low", "high"))}
    return xr.Dataset(
        {
            **{name: (("site", "method", "coefficient"), part) for name, part in by_coefficient.items()},
            **{name: (("site", "method"), skill[..., at]) for at, name in enumerate(("coverage", "rmse"))},
            "keeps": (("site", "covariate"), keeps),
        },
        {"method": list(METHODS), "coefficient": names, "covariate": [*names[1:], "Season"]},
    )


def _left_out(
    y: np.ndarray, inputs: tuple, time: np.ndarray, year: np.ndarray, method: str, options: dict
) -> tuple[float, float]:
    """The coverage of 95 % prediction intervals and the RMSE, with each year left out in turn."""
    mean, variance, simulations = inputs
    exact = method == "naive" and options.get("errors", "independent") == "independent"
    options = options | {"draws": 1 if exact else min(options["draws"], _DRAWS_IN_A_FOLD)}
    predicted = np.empty((3, len(y)))
    for fold, each in enumerate(np.unique(year)):
        train, test = (
            {"mean": mean[days], "variance": variance[days], "time": time[days]}
            | ({} if simulations is None else {"covariates": simulations[:, days]})
            for days in (year != each, year == each)
        )
        fit = regress(y[year != each], method=method, **train, **options)
        predicted[:, year == each] = fit.predict(**test, seed=options["seed"] + fold)
    return metrics.coverage(predicted[1], predicted[2], y), metrics.rmse(predicted[0], y)


def recovery(results: xr.Dataset, weights: xr.DataArray) -> pd.DataFrame:
    """By method and model: the `true` weight, its mean `estimate` and `RMSE`, and how often intervals `cover` it."""
    found = results[["estimate", "low", "high"]].sel(coefficient=weights["model"]).reset_coords(drop=True)
    over = set(found.dims) - {"method", "model"}
    covered = ((found["low"] <= weights) & (weights <= found["high"])).where(found["estimate"].notnull())
    table = {
        "true": weights,
        "estimate": found["estimate"].mean(over),
        "RMSE": ((found["estimate"] - weights) ** 2).mean(over) ** 0.5,
        "cover": 100 * covered.mean(over),
    }
    return xr.Dataset(table).to_dataframe(["method", "model"])


def trial(
    shares: Sequence[float], repeats: int = 200, days: int = 340, slope: float = 0.8, seed: int = 0
) -> pd.DataFrame:
    """One model whose regridding error is exactly as stated, and has some `shares` of its variance.

    Gives each method's mean `slope`, its `RMSE`, and how often in percent its 95 % intervals `cover` the true one.
    """
    rng, rows = np.random.default_rng(seed), []
    for share in shares:
        for repeat in range(repeats):
            mean = 200 + 40 * np.sqrt(1 - share) * rng.standard_normal(days)
            variance = share * 40**2 * rng.gamma(2, 1 / 2, days)  # some days are rougher than others
            y = 20 + slope * rng.normal(mean, np.sqrt(variance)) + rng.normal(0, 20, days)
            for method in METHODS:
                fit = regress(y, mean, variance, method, draws=1000, seed=repeat)
                low, high = fit.interval()[:, 1]
                rows.append(
                    (share, method, fit.estimate[1], (fit.estimate[1] - slope) ** 2, 100 * (low <= slope <= high))
                )
    table = pd.DataFrame(rows, columns=["share", "method", "slope", "RMSE", "cover"])
    table = table.groupby(["share", "method"], sort=False).mean()
    return table.assign(RMSE=np.sqrt(table["RMSE"]))
