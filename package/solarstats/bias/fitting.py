"""Learning a correction."""

import calendar

import numpy as np
import xarray as xr

from solarstats import __version__
from solarstats._runtime import machine
from solarstats.bias import kernels, linear
from solarstats.bias.correction import FORMAT, Correction
from solarstats.bias.inputs import prepared, row_means, sound
from solarstats.bias.methods import METHODS, SPLITS, WINDOWS, Method, pooling_radius, training_days
from solarstats.bias.ranks import percentiles
from solarstats.errors import InputError, check_choice, warn
from solarstats.solar import climatology
from solarstats.spatial.grids import conformed, places, space_coords, space_dims
from solarstats.timeseries import calendars

_LEAST_DAYS = 25  # in each month or window
_LEAST_VALUES = 12  # of those days, that a cell must have
_DIMMEST_CLEAR = 0.35  # of the extraterrestrial; at very low sun the modelled clear sky falls below real days


def fit(
    observed: xr.DataArray | xr.Dataset,
    modelled: xr.DataArray | xr.Dataset,
    method: str = "seasonal",
    *,
    clearsky: xr.DataArray | None = None,
    neighbours: bool | int | None = None,
    by: str | None = None,
    window: int = 31,
) -> Correction:
    """Learn the map from the 99 percentiles of a model's daily GHI to those of a reference, cell by cell.

    The two must be on one grid (or be one network, or one point each), but need not share a calendar,
    nor dates unless the method is "linear". Any further dimension of `modelled`, such as `rcm`, gets maps of its own.
    Dask arrays stay lazy.

    Parameters
    ----------
    observed, modelled
        Daily GHI in W/m2, of the reference and of the model.
    method
        "seasonal" ranks the clear-sky index in a moving window, and keeps the result below a ceiling.
        "clearsky" is Bailey et al.'s: the logit of the index capped at 1, by month, with the 3 x 3 cells pooled.
        "quantile" is Magarreiro's: GHI itself, over the whole year.
        "equidistant" is hers for a future run: each day moves by the gap between the reference and the model at
        that day's percentile in its own run. So the run's mean change is kept, and it should be applied whole.
        "linear" is her least squares of the reference on the model. It pairs days by date, so it is only for a run
        that follows the real weather, and warns otherwise.
    clearsky
        A dated daily field of clear-sky GHI, whose mean for each day of the year is kept. By default pvlib's.
    neighbours
        Whether to pool each cell of a grid with the 8 around it; 24 pools 5 x 5. By default, as the method does.
    by
        One map for the "year", one for each "month", or a moving "window". By default, as the method does.
    window
        The length of that window in days. Windows centre on 24 points of the year, and their maps are smoothed.

    Returns
    -------
    Correction
        The maps, to `apply` to any run of the model.

    Examples
    --------
    A model that is 30 W/m2 too bright loses that much.

    >>> import numpy as np
    >>> import pandas as pd
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> days = pd.date_range("2021", "2021-12-31")
    >>> observed = xr.DataArray(np.random.default_rng(0).uniform(50, 300, 365), {"time": days})
    >>> correction = ss.bias.fit(observed, observed + 30, "quantile")
    >>> round(ss.metrics.mae(correction.apply(observed + 30), observed), 6)
    0.0
    """
    radius, chosen = pooling_radius(method, neighbours), METHODS[method]
    by = chosen.by if by is None else by
    check_choice("split (by)", by, SPLITS)
    if not calendars.DAYS / WINDOWS <= window <= calendars.DAYS:
        raise InputError(f"window is {window!r}; give 16 to 365 days")
    modelled = prepared(modelled, "modelled")
    observed = prepared(conformed(prepared(observed, "observed"), modelled, ("observed", "modelled")), "observed")
    observed = _members_like(observed, modelled)
    if chosen.paired:
        if neighbours:
            raise InputError(f"{method} fits each cell alone; leave neighbours out")
        observed, modelled = (prepared(field, "") for field in linear.paired(observed, modelled))
    space = space_dims(modelled)
    radius *= len(space) == 2

    maps = xr.Dataset(coords=space_coords(modelled))
    if chosen.uses_clear_sky:
        maps = maps.assign(_skies(chosen, modelled, clearsky))
    elif clearsky is not None:
        raise InputError(f"{method} uses no clear sky; leave clearsky out, or choose another method")
    for name, field in (("observed", observed), ("modelled", modelled)):
        seasons = training_days(field["time"], by, window)
        _check_length(name, field, seasons, by, window, not chosen.paired)
        field = field.drop_vars([coord for coord in field.coords if coord != "time" and not field[coord].dims])
        scaled, days, maps[f"{name}_mean"] = _scaled(chosen, field, maps, seasons)
        quantiles = percentiles(scaled, seasons, space if radius else (), radius)
        maps[name] = quantiles if by == "year" else quantiles.where(days >= _LEAST_VALUES)
    if chosen.paired:
        maps = maps.assign(linear.lines(observed, modelled, seasons))
        maps["observed"] = (maps["intercept"] + maps["slope"] * maps["modelled"]).where(maps["observed"].notnull())
    elif by == "window":
        core = [["season", "level"]] * 2
        maps["modelled"], maps["observed"] = xr.apply_ufunc(
            kernels.steadied,
            maps["modelled"],
            maps["observed"],
            input_core_dims=core,
            output_core_dims=core,
            dask="parallelized",
            output_dtypes=[float, float],
            kwargs={"tails": chosen.tails},
        )
    maps.coords["level"] = kernels.LEVELS
    maps.attrs = {
        "solarstats_correction_format": FORMAT,
        "solarstats_version": __version__,
        "method": method,
        "by": by,
        "window": window,
        "neighbours": (2 * radius + 1) ** 2 - 1,
        "clearsky": "none" if not chosen.uses_clear_sky else "pvlib" if clearsky is None else "given",
        "observed_period": calendars.span(observed),
        "modelled_period": calendars.span(modelled),
    }
    correction = Correction(maps)
    return correction if observed.chunks or modelled.chunks else correction.compute()


def _members_like(observed: xr.DataArray, modelled: xr.DataArray) -> xr.DataArray:
    """The reference in the model's order along each further dimension, and without a lone one of its own."""
    for dim in set(observed.dims) - {"time"}:
        if observed.sizes[dim] == 1 and dim not in modelled.dims:
            observed = observed.squeeze(dim, drop=True)
        elif modelled.sizes.get(dim) != observed.sizes[dim]:
            raise InputError(f"observed and modelled differ along {dim}; select or regrid so that they match")
        elif (
            dim in observed.indexes
            and dim in modelled.indexes
            and not observed.indexes[dim].equals(modelled.indexes[dim])
        ):
            if set(observed.indexes[dim]) != set(modelled.indexes[dim]):
                raise InputError(f"observed and modelled have other labels along {dim}; give them the same ones")
            observed = observed.sel({dim: modelled.indexes[dim]})
    return observed


def _skies(method: Method, modelled: xr.DataArray, clearsky: xr.DataArray | None) -> dict[str, xr.DataArray]:
    """The climatologies that the method keeps."""
    skies = {}
    if clearsky is not None:
        clearsky = conformed(prepared(clearsky, "clearsky"), modelled, ("clearsky", "modelled"))
        skies["clear"] = climatology.of_field(clearsky).reset_coords(drop=True)
    if clearsky is None or (method.has_ceiling and "lat" in modelled.coords):
        lat, lon = places(modelled, "modelled")
        if modelled.chunks:
            lat, lon = (axis.chunk({dim: modelled.chunksizes[dim] for dim in axis.dims}) for axis in (lat, lon))
        if method.has_ceiling:
            skies["extraterrestrial"] = climatology.extraterrestrial(lat)
        if clearsky is None:
            clear = climatology.clear_sky(lat, lon)
            skies["clear"] = clear.clip(min=_DIMMEST_CLEAR * skies["extraterrestrial"]) if method.has_ceiling else clear
    return skies


def _check_length(
    name: str, field: xr.DataArray, seasons: list[np.ndarray], by: str, window: int, ranked: bool
) -> None:
    days = [season.size for season in seasons]
    if by == "year":
        if days[0] < 2:
            raise InputError(f"{name} has one day; give a longer training period")
        if days[0] < kernels.LEVELS.size and ranked:
            warn(f"{name} has only {days[0]} days for 99 percentiles; expect a rough correction")
        return
    least, thinnest = min(_LEAST_DAYS, window - 2) if by == "window" else _LEAST_DAYS, int(np.argmin(days))
    if days[thinnest] < least:
        month = calendar.month_name[1 + thinnest * 12 // len(days)]
        raise InputError(
            f"{name} ({calendars.span(field)}) is too short to train on: it has {days[thinnest]} days "
            f"{'in' if by == 'month' else 'around'} {month}, and needs {least}; give a whole year or more"
        )


def _scaled(
    method: Method, field: xr.DataArray, maps: xr.Dataset, seasons: list[np.ndarray]
) -> tuple[xr.DataArray, ...]:
    """The field on the scale that the method ranks, its count of values in each season, and its mean."""
    day = calendars.day_index(field["time"])

    def block(ghi: np.ndarray, *sky: np.ndarray) -> tuple[np.ndarray, ...]:
        cells, rows = ghi.shape[:-1], ghi.reshape(-1, day.size)
        clear = [np.broadcast_to(each, (*cells, calendars.DAYS)).reshape(len(rows), -1) for each in sky]
        scaled, days, means = np.empty(rows.shape), np.empty((len(rows), len(seasons)), int), np.empty(len(rows))

        def slab(part: slice) -> None:
            values = sound(np.ascontiguousarray(rows[part]))
            scaled[part] = method.forward(values, clear[0][part].take(day, axis=1) if clear else values)
            days[part], means[part] = list(map(len, seasons)), row_means(values)
            if (lacking := np.isnan(values)).any():
                days[part] -= np.transpose([lacking[:, season].sum(axis=1) for season in seasons])

        machine.in_slabs(slab, *rows.shape)
        return scaled.reshape(ghi.shape), days.reshape(*cells, -1), means.reshape(cells)

    skies = [maps["clear"].variable] if method.uses_clear_sky else []
    return xr.apply_ufunc(
        block,
        field,
        *skies,
        input_core_dims=[["time"], *[["day"]] * len(skies)],
        output_core_dims=[["time"], ["season"], []],
        dask="parallelized",
        output_dtypes=[float, int, float],
        dask_gufunc_kwargs={"allow_rechunk": True, "output_sizes": {"season": len(seasons)}},
        keep_attrs=False,
    )
