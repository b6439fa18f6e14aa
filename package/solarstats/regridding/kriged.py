"""Kriging a whole field: fit a transform, a range and sills to each month, and then predict each of its days."""

import zlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import digamma, log_ndtr, ndtr, polygamma

from solarstats import streaming
from solarstats._runtime import machine
from solarstats.errors import InputError
from solarstats.regridding.rows import Cache, apply_to_rows, cached, in_rows
from solarstats.spatial import points
from solarstats.spatial.covariances import Covariance, Exponential, fit_covariance, sums_of_squares
from solarstats.spatial.footprint import Footprint
from solarstats.spatial.grids import Labelled, space_dims
from solarstats.spatial.kriging import System, check_dense
from solarstats.timeseries import calendars

SILLS = ("daily", "pooled")
_MOST_FOR_ONE_SYSTEM = 1000
_NEIGHBOURS = 24
_SAMPLE_VALUES = 2_000_000  # of each month, that its range is fitted on
_DAYS_FOR_A_MEAN = 10
_FLOOR = 0.05  # of the threshold


@dataclass(frozen=True)
class LogLinear:
    r"""The log-linear transform of Bailey et al. (2023), which keeps kriged irradiance above zero.

    Parameters
    ----------
    threshold
        :math:`\nu` in W/m2. `regrid` takes each month's 20th percentile. None leaves values as they are.

    Notes
    -----
    .. math:: x^* = \begin{cases} \log x & x \le \nu \\ \log \nu + (x - \nu) / \nu & x > \nu \end{cases}

    So that a zero stays finite, we also replace the logarithm by its tangent below :math:`\nu / 20`.

    References
    ----------
    Bailey et al. (2023), Advances in Statistical Climatology, Meteorology and Oceanography 9, 103-120.
    """

    threshold: float | None

    def forward(self, x: np.ndarray) -> np.ndarray:
        """Transform the irradiances `x`, in W/m2.

        Examples
        --------
        >>> import solarstats as ss
        >>> ss.regridding.LogLinear(100.0).forward([10, 100, 300]).round(2)
        array([2.3 , 4.61, 6.61])
        """
        if self.threshold is None:
            return x
        inner = np.clip(x, _FLOOR * self.threshold, self.threshold)
        return np.log(inner) + (np.maximum(x, 0) - inner) / inner

    def back(self, z: np.ndarray) -> np.ndarray:
        """Return the irradiances, in W/m2, whose transforms are `z`.

        Examples
        --------
        >>> import solarstats as ss
        >>> ss.regridding.LogLinear(100.0).back(6.605).round().item()
        300.0
        """
        if self.threshold is None:
            return z
        inner = np.clip(z, np.log(_FLOOR * self.threshold), np.log(self.threshold))
        return np.maximum(np.exp(inner) * (1 + z - inner), 0)

    def moments(self, mean: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation of `back` of a normal variable."""
        if self.threshold is None:
            return mean, sd
        low, high = np.log(_FLOOR * self.threshold), np.log(self.threshold)
        centre = self.back(mean)
        spread = sd * np.exp(np.clip(mean, low, high))
        # Elsewhere the transform is a straight line over the whole of the distribution.
        bent = (mean - 7 * sd < high) & (sd > 1e-5)
        m, s = mean[bent], sd[bent]
        first, second = np.zeros((2, m.size))
        for knot, start, end in ((low, low - 1, low), (high, high, high + 1e3 * (1 + s) + m.clip(0))):
            a, b = (start - m) / s, (end - m) / s
            level, slope = np.exp(knot) * (1 + m - knot), np.exp(knot) * s
            mass, (at_a, at_b) = ndtr(b) - ndtr(a), np.exp(-np.square([a, b]) / 2) / np.sqrt(2 * np.pi)
            first += level * mass + slope * (at_a - at_b)
            second += (
                (level**2 + slope**2) * mass + 2 * level * slope * (at_a - at_b) + slope**2 * (a * at_a - b * at_b)
            )
        for power, total in ((1, first), (2, second)):
            upper, lower = (log_ndtr((knot - m) / s - power * s) for knot in (high, low))
            total += np.exp(power * m + (power * s) ** 2 / 2 + upper) * -np.expm1(lower - upper)
        centre[bent], spread[bent] = first.clip(0), np.sqrt(np.maximum(second - first**2, 0))
        return centre, spread


@dataclass(frozen=True)
class Options:
    """As `regrid` takes them."""

    sill: str
    estimator: str
    nugget: bool
    draws: int
    seed: int


class Month(NamedTuple):
    """A month's fit. The days' sills have a scaled inverse chi-square prior."""

    threshold: float  # NaN for no transform
    range: float
    nugget: float  # as a share of the variance
    pooled: float
    prior_sill: float
    prior_freedom: float

    @property
    def transform(self) -> LogLinear:
        return LogLinear(None if np.isnan(self.threshold) else self.threshold)

    @property
    def unit(self) -> Covariance:
        return Exponential(self.range, 1 - self.nugget, self.nugget)


def fit_month(sources: np.ndarray, rows: np.ndarray, options: Options, positive: bool) -> Month | None:
    """Fit one month's (day, source) values, transformed if they are `positive`; None if no day has three."""
    rows = np.where(np.isinf(rows), np.nan, rows)
    rows = rows[np.sum(~np.isnan(rows), axis=1) >= 3]
    if not len(rows):
        return None
    sunny = rows[rows > 0]
    transform = LogLinear((float(np.quantile(sunny, 0.2)) if sunny.size else 1.0) if positive else None)
    z = transform.forward(rows)
    # What every day has in common is no replicate, so the month's mean field comes off first.
    anomaly = z - np.nanmean(z, axis=1, keepdims=True)
    anomaly = anomaly - np.nansum(anomaly, axis=0) / np.maximum(np.sum(~np.isnan(z), axis=0), 1)
    varies = len(z) >= _DAYS_FOR_A_MEAN and np.nanstd(anomaly) > 1e-6 * np.nanmax(np.abs(z))
    lit = (rows != 0) & ~np.isnan(rows)  # a night has no mean field to take off
    anomaly[~lit.any(axis=1)] *= 0
    values, daily = anomaly if varies else z, options.sill == "daily"
    model = fit_covariance(sources, values, estimator=options.estimator, nugget=options.nugget, daily_sills=daily).model
    total = model.sill + model.nugget
    month = Month(transform.threshold or np.nan, model.range, model.nugget / total if total else 0.0, 0, 0, 0)
    # The sills are those of the whole field, as its mean field must be interpolated too.
    squares, freedom = sums_of_squares(sources, z, month.unit)
    divisors = freedom + 1 if options.estimator == "ml" else freedom
    pooled = squares.sum() / max(divisors[squares > 0].sum(), 1)
    prior_sill, prior_freedom = _prior(squares, freedom)
    return month._replace(pooled=pooled, prior_sill=prior_sill, prior_freedom=prior_freedom)


def krige_field(field: xr.DataArray, onto: Labelled, cells: Footprint, options: Options, positive: Any) -> xr.Dataset:
    """`ghi`, `ghi_sd` and, if asked for, `ghi_draws`. Each member along another dimension than time has its own fit.

    `positive` says whether to krige on the log-linear scale. It may be a dask scalar.
    """
    if options.draws:
        check_dense(len(cells.targets))
        machine.check_fits(
            8 * options.draws * len(cells.targets), f"one day of {options.draws:,} draws", "ask for fewer"
        )
        if "draw" in field.dims:
            raise InputError("the field has a dimension called draw already; select one draw, or rename it")
    if not field.chunks:
        numbers = (2 + options.draws) * field.size / len(cells.sources) * len(cells.targets)
        machine.check_fits(2 * numbers, "the result", "chunk the field in time with dask, or ask for fewer draws")
    first, place = cells.distinct()
    dims = space_dims(field)
    lead = [dim for dim in field.dims if dim not in dims]
    field = field.transpose(*lead, *dims)
    number = xr.Variable(lead, np.arange(field.size // len(place)).reshape(field.shape[: len(lead)]))
    group = xr.zeros_like(number)
    if "time" in lead:
        month = field["time"].dt.month.variable if calendars.has_dates(field["time"]) else 0
        group = group + 13 * number.isel(time=0) + month

    field = in_rows(field, len(place)) if field.chunks else field
    data, most = field.data.reshape(-1, len(place)), max(_SAMPLE_VALUES // len(place), _DAYS_FOR_A_MEAN)
    names, index = np.unique(group.values, return_inverse=True)
    group = group.copy(data=index.reshape(group.shape))
    # Chosen at random, since every nth hour might always be a night.
    order = np.random.default_rng(0).permutation
    samples = [data[np.sort(order(np.flatnonzero(index == each))[:most])] for each in range(names.size)]
    kriger = _Kriger(cells, first, place, options)
    if field.chunks:
        import dask.array

        fits = dask.delayed(_table)([dask.delayed(kriger.fit)(sample, positive) for sample in samples])
        months = dask.array.from_delayed(fits, (names.size, len(Month._fields)), float)
        if streaming.current():  # now, or the whole field would wait in memory for them
            months = months.compute()
    else:
        months = _table([kriger.fit(sample, positive) for sample in samples])
    done = f"kriging with {options.sill} sills, by {options.estimator.upper()}"
    layers = apply_to_rows(
        kriger, field, onto, done, group, number, xr.Variable(("fit", "term"), months), layers=2 + options.draws
    )
    result = xr.Dataset({"ghi": layers.isel(regrid_layer=0), "ghi_sd": layers.isel(regrid_layer=1)})
    result["ghi_sd"].attrs = {"long_name": "standard deviation of the regridding error"} | {
        name: value for name, value in field.attrs.items() if name == "units"
    }
    if options.draws:
        draws = layers.isel(regrid_layer=slice(2, None)).rename(regrid_layer="draw")
        result["ghi_draws"] = draws.transpose("draw", ...)
        of = f" of {field.attrs['long_name']}" if "long_name" in field.attrs else ""
        result["ghi_draws"].attrs = {**result["ghi_sd"].attrs, "long_name": f"conditional simulations{of}"}
    return result


@dataclass(frozen=True)
class _Kriger:
    cells: Footprint
    first: np.ndarray  # the first source at each place
    place: np.ndarray  # each source's place among those
    options: Options
    _systems: Cache = field(default_factory=Cache)

    def fit(self, rows: np.ndarray, positive: bool) -> Month | None:
        values = points.merged(rows.astype(float), self.place)
        return fit_month(self.cells.sources[self.first], values, self.options, positive)

    def __call__(self, rows: np.ndarray, group: np.ndarray, number: np.ndarray, table: np.ndarray) -> np.ndarray:
        result = np.full((len(rows), 2 + self.options.draws, len(self.cells.targets)), np.nan, rows.dtype)
        for each in np.unique(group):
            month, chosen = Month(*table.reshape(-1, len(Month._fields))[each]), np.flatnonzero(group == each)
            values = month.transform.forward(points.merged(rows[chosen].astype(float), self.place))
            for held, days in points.patterns(values):
                system, inside = self._system(month.unit, held)
                if not inside.size:
                    continue
                z, days = values[days][:, held], chosen[days]
                mean, variance = system.predict(z)
                scale = np.sqrt(self._sills(month, system.sources, z))[:, None]
                for layer, moment in enumerate(month.transform.moments(mean, scale * np.sqrt(variance))):
                    result[days[:, None], layer, inside] = moment
                for at, day in enumerate(days if self.options.draws else ()):
                    # Each row's own stream is the same however the field is chunked, and differs between models.
                    rng = np.random.default_rng(
                        [self.options.seed, number[day], zlib.crc32(z[at].astype("f4").tobytes())]
                    )
                    noise = rng.standard_normal((self.options.draws, system.root.shape[1])) @ system.root.T
                    result[day][2:, inside] = month.transform.back(mean[at] + scale[at] * noise)
        return result

    def _system(self, unit: Covariance, held: np.ndarray) -> tuple[System, np.ndarray]:
        def make() -> tuple[System, np.ndarray]:
            inside = self.cells.covered(held[self.place])
            neighbours = _MOST_FOR_ONE_SYSTEM if held.sum() <= _MOST_FOR_ONE_SYSTEM else _NEIGHBOURS
            system = System(self.cells.sources[self.first[held]], self.cells.targets[inside], unit, neighbours)
            return system, np.flatnonzero(inside)

        # A factor for draws is too large to keep for every month.
        large = self.options.draws and len(self.cells.targets) > 2000
        return cached(self._systems, (unit, held.tobytes()), make, 0 if large else 16)

    def _sills(self, month: Month, sources: np.ndarray, z: np.ndarray) -> np.ndarray:
        if self.options.sill == "pooled":
            return np.where(np.ptp(z, axis=1) > 0, month.pooled, 0.0)
        squares, freedom = sums_of_squares(sources, z, month.unit)
        total = month.prior_freedom * month.prior_sill + squares
        return np.where(squares > 0, total / np.maximum(month.prior_freedom + freedom - 2, 1), 0.0)


def _prior(squares: np.ndarray, freedom: np.ndarray) -> tuple[float, float]:
    """The scale and the degrees of freedom of the prior on the days' sills, by the moments of their logarithms."""
    half, squares = freedom[squares > 0] / 2, squares[squares > 0]
    if half.size < _DAYS_FOR_A_MEAN:
        return 0.0, 0.0
    logs = np.log(squares / 2) - digamma(half)
    halves = np.geomspace(100, 0.1, 200)
    prior = np.interp(logs.var(ddof=1) - polygamma(1, half).mean(), polygamma(1, halves), halves)
    return float(np.exp(logs.mean() + digamma(prior)) / prior), float(2 * prior)


def _table(fits: list[Month | None]) -> np.ndarray:
    """The fits as an array, which dask can hand to every chunk. A month with no values borrows one."""
    spare = next(filter(None, fits), None)
    if spare is None:
        raise InputError("kriging needs a day with three values or more, and the field has none; check its mask")
    return np.array([fit or spare for fit in fits], dtype=float)
