"""The steps of the regridding study that regress the reference on the models, and test that against a known truth."""

import calendar
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import joblib
import numpy as np
import pandas as pd
import xarray as xr

from solarstats import metrics
from solarstats._runtime import machine
from solarstats.errors import InputError, collect_warnings, prefix_errors, warn
from solarstats.regridding.interpolation import regrid
from solarstats.regridding.regression import METHODS, arma_orders, regress
from solarstats.spatial.grids import places, space_coords, space_dims
from solarstats.studies.left_out import LeftOut, passes_on_left_out
from solarstats.timeseries import calendars

_SIMULATIONS = 100
_DRAWS_IN_A_FOLD = 500
_LEAST_YEARS = 3
_SIGNIFICANCE = 0.05
UNSCORED = LeftOut("the scores of predictions, since leaving a year out needs three or more")


def as_months(months: Any) -> list[int]:
    """One month's number or several, which a parameter file gives as text."""
    names = [str(month) for month in np.ravel(months)]
    if not names or not set(names) <= {str(month) for month in range(1, 13)}:
        raise InputError(f"months is {months!r}; give some of 1 to 12, like [2, 5, 8, 11]")
    return list(dict.fromkeys(map(int, names)))


def no_dates(month: int) -> InputError:
    return InputError(f"the reference and the models share no date in month {month}; check their periods")


def fit_regressions(
    observed: xr.DataArray,
    models: Mapping[str, xr.DataArray],
    months: Sequence[int],
    *,
    validate: bool = True,
    draws: int = 5000,
    estimator: str = "reml",
    screen: bool | float | None = False,
    seed: int = 0,
    workers: int | None = 1,
    **options: Any,
) -> xr.Dataset | LeftOut:
    """Krige the models to each cell of the reference, and fit the three regressions there for each month.

    "naive" and "two_step" get the kriging of Bailey et al., with a pooled sill. "joint" gets a sill for each day.

    Parameters
    ----------
    observed, models
        The reference, and the models by name, each on its own grid. All are daily, in W/m2.
    months
        Their numbers. Each has its own fit, over all years.
    validate
        Whether to predict each year from the others, if there are three or more.
    estimator
        As for `regridding.regrid`.
    screen
        Whether to drop the covariates that fail a t test at 5 %, or at the level that is given.
    draws, seed, **options
        As for `regridding.regress`, whose `errors` and `seasonal` are among the options.
    workers
        The number of processes that share the months. None takes every core.

    Returns
    -------
    Dataset
        By month, site and method: each coefficient's `estimate` and 95 % interval from `low` to `high`, and the
        `coverage` and `rmse` of the predictions. Also whether a t test at 5 % `keeps` each covariate, and each model's
        kriged `mean` and `sd` by day.
    """
    if not models:
        return LeftOut("a regression needs a reference and at least one model in `runs`")
    months = as_months(months)
    for name, field in {"the reference": observed, **models}.items():
        calendars.check_daily(field, name)
    lat, lon = places(observed)
    values = observed.transpose("time", *lat.dims).values.reshape(observed.sizes["time"], -1)
    held = np.flatnonzero(~np.isnan(values).all(axis=0))
    sites = xr.DataArray(values[:, held], {"time": observed["time"]}, ("time", "site"))
    sites = sites.assign_coords(lat=("site", lat.values.ravel()[held]), lon=("site", lon.values.ravel()[held]))
    sites, *fields = calendars.paired(sites, *models.values())

    settings = {"draws": draws, "seed": seed, "screen": _SIGNIFICANCE if screen is True else screen or None, **options}
    tasks = []
    for month in months:
        days = np.flatnonzero(sites["time"].dt.month.values == month)
        if not days.size:
            raise no_dates(month)
        parts = {name: field.isel(time=days).compute() for name, field in zip(models, fields, strict=True)}
        tasks.append(joblib.delayed(_fit_month)(sites.isel(time=days), parts, validate, estimator, settings))
    processes = min(workers or machine.cores(), len(tasks))
    fits, moments, warnings = zip(*joblib.Parallel(processes)(tasks), strict=True)
    for message, count in sum(warnings, Counter[str]()).items():
        warn(message if count == 1 else f"{count:,} times: {message}")

    result = xr.concat(fits, pd.Index(months, name="month")).merge(xr.concat(moments, "time").sortby("time"))
    result = result.drop_vars(["lat", "lon"]).assign_coords(site=held).reindex(site=np.arange(lat.size))
    cell = lat.copy(data=np.arange(lat.size).reshape(lat.shape))
    return result.drop_vars("site").isel(site=cell).assign_coords(space_coords(observed))


def _fit_month(
    y: xr.DataArray, models: Mapping[str, xr.DataArray], validate: bool, estimator: str, options: dict
) -> tuple[xr.Dataset, xr.Dataset, Counter[str]]:
    """The fits, the models' moments at the sites, and the warnings, which another process could not show."""
    kriged = []
    with collect_warnings() as said:
        for name, field in models.items():
            with prefix_errors(name):
                pooled = regrid(field, y, sill="pooled", estimator=estimator, draws=_SIMULATIONS, seed=options["seed"])
                daily = regrid(field, y, estimator=estimator)
            kriged.append(pooled.assign(mean=daily["ghi"], sd=daily["ghi_sd"]))
        both = xr.concat(kriged, pd.Index(list(models), name="model")).transpose("site", ..., "time", "model")
        with prefix_errors(f"{', '.join(models)} in {y['time'][0].dt.strftime('%B').item()}"):
            fits = _fit_sites(y, both, validate, options)
    return fits, both[["mean", "sd"]], Counter(map(str, said))


def _fit_sites(y: xr.DataArray, kriged: xr.Dataset, validate: bool, options: dict) -> xr.Dataset:
    """Every site's fits. One that cannot be fitted stays NaN, unless that goes for all."""
    time, names = y["time"].values, ["Intercept", *kriged["model"].values]
    year = y["time"].dt.year.values
    validate = validate and np.unique(year).size >= _LEAST_YEARS
    bounds = np.full((y.sizes["site"], len(METHODS), 3, len(names)), np.nan)
    skill, keeps = np.full((len(bounds), len(METHODS), 2), np.nan), np.full((len(bounds), len(names)), np.nan)
    arrays, failures = {name: kriged[name].values for name in kriged}, []
    for site, values in enumerate(y.values.T.astype(float)):
        here = {name: array[site].astype(float) for name, array in arrays.items()}
        pooled = here["ghi"], here["ghi_sd"] ** 2
        inputs = {
            "naive": (*pooled, None),
            "two_step": (*pooled, here["ghi_draws"]),
            "joint": (here["mean"], here["sd"] ** 2, None),
        }
        try:
            kept = regress(values, pooled[0], None, "naive", time=time, seasonal=1, screen=_SIGNIFICANCE, draws=1).kept
            keeps[site] = [*kept[1:-2], kept[-2:].any()]  # each model, and then the sine or the cosine
            for number, (method, (mean, variance, simulations)) in enumerate(inputs.items()):
                fit = regress(values, mean, variance, method, covariates=simulations, time=time, **options)
                bounds[site, number] = np.vstack([fit.estimate, fit.interval()])[:, : len(names)]
                if validate:
                    skill[site, number] = _cross_validate(values, inputs[method], time, year, method, options)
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


def _cross_validate(
    y: np.ndarray, inputs: tuple, time: np.ndarray, year: np.ndarray, method: str, options: dict
) -> tuple[float, float]:
    """The coverage of 95 % prediction intervals and the RMSE, with each year left out in turn."""
    mean, variance, simulations = inputs
    exact = method == "naive" and options.get("errors", "independent") == "independent"
    options = options | {"draws": 1 if exact else min(options["draws"], _DRAWS_IN_A_FOLD)}

    def covariates_on(days: np.ndarray) -> dict[str, Any]:
        simulated = None if simulations is None else simulations[:, days]
        return {"mean": mean[days], "variance": variance[days], "covariates": simulated, "time": time[days]}

    predicted = np.empty((3, len(y)))
    for fold, each in enumerate(np.unique(year)):
        fit = regress(y[year != each], method=method, **covariates_on(year != each), **options)
        predicted[:, year == each] = fit.predict(**covariates_on(year == each), seed=options["seed"] + fold)
    return metrics.coverage(predicted[1], predicted[2], y), metrics.rmse(predicted[0], y)


@passes_on_left_out
def list_coefficients(fits: xr.Dataset) -> pd.DataFrame:
    """Tabulate the `estimate` and the 95 % interval of each coefficient of the `fits`, by month, site and method."""
    return fits[["estimate", "low", "high"]].to_dataframe().dropna()


@passes_on_left_out
def count_significant(fits: xr.Dataset) -> pd.DataFrame:
    """Find the percentage of the sites of the `fits` at which each model, and the season, passes a t test at 5 %."""
    return 100 * with_titles(fits)["keeps"].mean(space_dims(fits)).to_dataframe()["keeps"].unstack(sort=False)


@passes_on_left_out
def score_predictions(fits: xr.Dataset) -> pd.DataFrame | LeftOut:
    """Average the out-of-fold scores of the `fits` over the sites: `coverage` in percent, and `rmse` in W/m2."""
    if fits["rmse"].isnull().all():
        return UNSCORED
    scores = with_titles(fits)[["coverage", "rmse"]].mean(space_dims(fits)).to_dataframe()[["coverage", "rmse"]]
    return scores.assign(coverage=100 * scores["coverage"])


@passes_on_left_out
def fit_autocorrelation(fits: xr.Dataset, example: xr.DataArray, seed: int = 0) -> pd.DataFrame:
    """Test the naive regression's residuals for autocorrelation at the `example` site, in each month of the `fits`.

    The table holds text: the best ARMA order (p, q) by AIC and by BIC, and the posterior median and 95 % interval of
    the coefficient of AR(1) and of MA(1) errors, which are drawn with the `seed`.
    """
    kriged, rows = at_site(fits, example)["mean"].transpose("time", "model"), {}
    for month in fits["month"].values:
        x = kriged.sel(time=kriged["time"].dt.month == month)
        y = example.sel(time=x["time"])
        orders = arma_orders(y.values - regress(y, x, method="naive").predict(x)[0], y["time"])
        row = {f"Order by {name}": "({}, {})".format(*orders[name].idxmin()) for name in ("AIC", "BIC")}
        for errors, title in {"ar1": "AR(1)", "ma1": "MA(1)"}.items():
            eta = regress(y, x, method="naive", errors=errors, seed=seed).eta
            median, low, high = np.quantile(eta, [0.5, 0.025, 0.975])
            row[f"η of {title}"] = f"{median:z.2f} ({low:z.2f} to {high:z.2f})"
        rows[calendar.month_name[month]] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("month")


@passes_on_left_out
def score_weights(results: xr.Dataset, weights: xr.DataArray | None) -> pd.DataFrame | LeftOut:
    """Score the `results` of `fit_regressions` against the true `weights` by model, which synthetic data have.

    By method and model, it gives the `true` weight, its mean `estimate` and `RMSE` over sites and months, and the
    percentage of 95 % intervals that `cover` it.
    """
    if weights is None:
        return LeftOut()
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


def simulate_attenuation(
    shares: Sequence[float], repeats: int = 200, days: int = 340, slope: float = 0.8, seed: int = 0
) -> pd.DataFrame:
    """Fit the three regressions to one synthetic model, whose regridding error is exactly as stated.

    That error makes up each of the `shares` of the model's variance in turn, in `repeats` records of so many `days`,
    with the true `slope` and the `seed`. The table gives each method's mean `slope`, its `RMSE`, and the percentage of
    its 95 % intervals that `cover` the true one.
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
                found = fit.estimate[1]
                rows.append((share, method, found, (found - slope) ** 2, 100 * (low <= slope <= high)))
    table = pd.DataFrame(rows, columns=["share", "method", "slope", "RMSE", "cover"])
    table = table.groupby(["share", "method"], sort=False).mean()
    return table.assign(RMSE=np.sqrt(table["RMSE"]))


def at_site(fits: xr.Dataset, site: xr.DataArray) -> xr.Dataset:
    distance = abs(fits["lat"] - site["lat"]) + abs(fits["lon"] - site["lon"])
    return fits.isel(distance.argmin(...)) if space_dims(fits) else fits


def with_titles(fits: xr.Dataset) -> xr.Dataset:
    """With the names of months and the titles of methods, as tables and maps show them."""
    months = [calendar.month_name[month] for month in fits["month"].values]
    return fits.assign_coords(month=months, method=list(METHODS.values()))
