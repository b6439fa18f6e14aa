"""Fitting a model to a station's own diffuse measurements."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import xarray as xr
from scipy.optimize import least_squares

from solarstats.errors import InputError, check_choice, check_seed, warn
from solarstats.quality.screening import screen
from solarstats.separation import logistic
from solarstats.separation.models import MODELS, default_model
from solarstats.separation.sky import MAX_ZENITH, Sky

CALIBRATED = {"learned": "learned", "brl": "brl_refitted"}  # what is asked for, and the name of the result
_LEAST_DAYS, _LEAST_HOURS = 60, 500  # of daylight measured; a fit on less tends to lose to the published blend
_LEAST_MONTHS = 6


@dataclass(frozen=True)
class Calibration:
    """A fitted model, from `calibrate` and for `separate`.

    Attributes
    ----------
    model
        "learned", "brl_refitted", or the published model that stood in for lack of data.
    step_minutes
        The step that it was fitted at, and that a station must have to use it.
    values
        The number of measurements used; 0 if a published model stood in.
    coefficients
        A refitted BRL's b0 to b5, or else None.
    note
        The warning that the fit gave, or "".
    """

    model: str
    step_minutes: float
    values: int
    predict: Callable[[Sky, np.ndarray], np.ndarray] = field(repr=False)
    coefficients: tuple[float, ...] | None = None
    note: str = ""

    def fraction(self, sky: Sky, where: np.ndarray | bool = True) -> np.ndarray:
        """The diffuse fraction by day, or only `where` asked; NaN elsewhere."""
        if sky.step_minutes != self.step_minutes:
            raise InputError(
                f"the calibration is for steps of {self.step_minutes:g} min, but the record's is "
                f"{sky.step_minutes:g} min; bring the finer of the two to the other's step with average"
            )
        chosen = where & ~np.isnan(sky.kt)
        result = np.full(chosen.size, np.nan)
        result[chosen] = self.predict(sky, chosen)
        return result


def calibrate(station: xr.Dataset, model: str = "learned", *, seed: int = 0) -> Calibration:
    """Fit a model to a station's own diffuse irradiance, after `screen` has removed what fails quality control.

    A whole year is best. With fewer than six calendar months it warns, and with fewer than 500 daylight hours or 60
    days it warns and falls back to the published model that "auto" picks.

    Parameters
    ----------
    station
        One station with `ghi`, and `dhi` or `dni`, in W/m2.
    model
        "learned", or "brl" to refit that model's six coefficients.
    seed
        For the learned model.

    Returns
    -------
    Calibration
        For `separate`, which then needs only GHI, at the same step.

    Examples
    --------
    DHI that was made with Lauret's coefficients gives them back.

    >>> import solarstats as ss
    >>> station = ss.datasets.load_station("dwd-try/potsdam")
    >>> station["dhi"] = ss.separation.separate(station, "brl_lauret").dhi
    >>> fitted = ss.separation.calibrate(station, "brl")
    >>> [round(b, 1) for b in fitted.coefficients[:2]]
    [-5.3, 7.3]
    """
    check(model, seed)
    screened = screen(station)[0]
    if {"ghi", "dhi"} <= set(station):  # screening would leave only the overcast hours of such a record
        _check_shaded(station["ghi"].values, station["dhi"].values)
    sky = Sky(with_diffuse(screened))
    result = fit(sky, np.ones(sky.ghi.size, bool), model, seed)
    if result.note:
        warn(result.note)
    return result


def check(model: str, seed: int) -> None:
    """Refuse a model that cannot be calibrated, or a bad seed."""
    check_choice("model to calibrate", model, CALIBRATED)
    check_seed(seed)


def _check_shaded(ghi: np.ndarray, dhi: np.ndarray) -> None:
    light = (ghi > 0) & ~np.isnan(dhi)
    if np.any(ghi[light] > 500) and np.mean(dhi[light] > 0.97 * ghi[light]) > 0.95:
        raise InputError("DHI nearly always equals GHI, so its sensor was not shaded; give another record")


def with_diffuse(station: xr.Dataset) -> xr.Dataset:
    """The station with `dhi`, taken from GHI and DNI if it has none of its own."""
    if "dhi" in station and station["dhi"].notnull().any():
        return station
    if "dni" not in station or station["dni"].isnull().all():
        raise InputError("there is no valid DHI or DNI to calibrate on; give a record that has one of them")
    return station.assign(dhi=station["ghi"] - station["dni"] * Sky(station).beam_cosine)


def fit(sky: Sky, allowed: np.ndarray, model: str, seed: int) -> Calibration:
    """Calibrate on the `allowed` intervals alone."""
    dhi = sky.station["dhi"].values
    usable = allowed & (sky.zenith < MAX_ZENITH) & (sky.ghi > 0) & ~np.isnan(dhi)
    count = int(usable.sum())
    days, hours = np.unique(sky.day[usable]).size, count * sky.step_minutes / 60

    if days < _LEAST_DAYS or hours < _LEAST_HOURS:
        name = default_model(sky.step_minutes)
        note = (
            f"{hours:.0f} daylight hours on {days} days are too few to calibrate on, so {name} is used as published; "
            f"give at least {_LEAST_HOURS} hours on {_LEAST_DAYS} days"
        )
        return Calibration(name, sky.step_minutes, 0, lambda sky, where: MODELS[name].fraction(sky)[where], note=note)

    _check_shaded(sky.ghi[usable], dhi[usable])
    months = np.unique(sky.time.month[usable]).size
    note = f"the calibration saw only {months} calendar months; in other seasons, auto may do better"
    note = note if months < _LEAST_MONTHS else ""
    if model == "brl":
        found = _refit_brl(sky, usable)
        return Calibration(CALIBRATED[model], sky.step_minutes, count, partial(_brl, coefficients=found), found, note)
    from solarstats.separation import learned  # scikit-learn is slow to load, and the published models do without

    measured = np.clip(dhi / np.where(usable, sky.ghi, np.nan), 0, 1.05)
    return Calibration(model, sky.step_minutes, count, learned.fit(sky, measured, usable, seed), note=note)


def _brl(sky: Sky, where: np.ndarray, coefficients: tuple[float, ...]) -> np.ndarray:
    predictors = {name: sky[name][where] for name in MODELS["brl"].predictors}
    return logistic.brl(**predictors, coefficients=coefficients)


def _refit_brl(sky: Sky, usable: np.ndarray) -> tuple[float, ...]:
    """Least squares in W/m2, from the published coefficients."""
    rows = np.flatnonzero(usable)
    ghi, dhi = sky.ghi[rows], sky.station["dhi"].values[rows]
    found = least_squares(lambda b: ghi * _brl(sky, rows, b) - dhi, logistic.RIDLEY, x_scale="jac")
    return tuple(found.x.tolist())
