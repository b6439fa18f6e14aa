"""Fitting a correction, to whole fields or to one tile of a large grid."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import xarray as xr

from solarstats import __version__
from solarstats.bias.correction import FORMAT, Correction, EmptyCells, NothingToFit
from solarstats.bias.inputs import prepare
from solarstats.bias.kernels import LEVELS
from solarstats.bias.methods import METHODS
from solarstats.bias.transfer import RADII, WINDOWS, Pooling
from solarstats.errors import InputError, check_choice, collect_warnings, warn
from solarstats.solar import climatology
from solarstats.spatial.grids import conformed
from solarstats.timeseries import calendars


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
    """Fit a correction of a model's daily GHI to a reference, cell by cell.

    The two must be on one grid (or be one network, or one point each), but need not share a calendar,
    nor dates unless the method is "linear". Any further dimension of `modelled`, such as `rcm`, gets its own fit.
    Dask arrays stay lazy.

    Parameters
    ----------
    observed, modelled
        Daily GHI in W/m2, of the reference and of the model.
    method
        "seasonal" (`SeasonalMapping`), "clearsky" (`ClearSkyMapping`), "quantile" (`QuantileMapping`), "equidistant"
        (`EquidistantMatching`) or "linear" (`LinearRegression`). Each class has its equation and references.
    clearsky
        A dated daily field of clear-sky GHI, whose mean for each day of the year is kept. By default pvlib's.
    neighbours
        Whether to pool each cell of a grid with the 8 around it; 24 pools 5 x 5. By default, as the method does.
    by
        One transfer function for the "year", for each "month", or for a moving "window". By default, the method's.
    window
        The length of that window in days. Windows centre on 24 points of the year, and are smoothed.

    Returns
    -------
    Correction
        The transfer functions, to `apply` to any run of the model.

    Examples
    --------
    A model that is 30 W/m2 too bright loses that much.

    >>> import solarstats as ss
    >>> observed = ss.average(ss.datasets.load_station("dwd-try/potsdam"), "1D")["ghi"]
    >>> correction = ss.bias.fit(observed, observed + 30, "quantile")
    >>> round(ss.metrics.mae(correction.apply(observed + 30), observed), 6)
    0.0
    """
    radius, chosen = pooling_radius(method, neighbours), METHODS[method]
    pooling = Pooling(chosen.by if by is None else by, window, radius)
    check_choice("split (by)", pooling.by, ("year", "month", "window"))
    if not calendars.DAYS / WINDOWS <= window <= calendars.DAYS:
        raise InputError(f"window is {window!r}; give 16 to 365 days")
    modelled = prepare(modelled, "modelled")
    observed = prepare(conformed(prepare(observed, "observed"), modelled, ("observed", "modelled")), "observed")
    observed = _members_like(observed, modelled)
    clear, source = None, "pvlib" if chosen.uses_clear_sky else "none"
    if clearsky is not None:
        if not chosen.uses_clear_sky:
            raise InputError(f"{method} uses no clear sky; leave clearsky out, or choose another method")
        clearsky = conformed(prepare(clearsky, "clearsky"), modelled, ("clearsky", "modelled"))
        clear, source = climatology.of_field(clearsky).reset_coords(drop=True), "given"

    maps = chosen.fit(observed, modelled, pooling, clear).assign_coords(level=LEVELS)
    maps.attrs = {
        "solarstats_correction_format": FORMAT,
        "solarstats_version": __version__,
        "method": method,
        "by": pooling.by,
        "window": window,
        "neighbours": (2 * pooling.radius_on(modelled) + 1) ** 2 - 1,
        "clearsky": source,
        **maps.attrs,
    }
    correction = Correction(maps)
    return correction if observed.chunks or modelled.chunks else correction.compute()


def pooling_radius(method: str, neighbours: int | None = None) -> int:
    """The cells on each side that a fit on a grid pools. Refuses a wrong method or number."""
    check_choice("method", method, METHODS)
    if neighbours not in (None, *RADII):
        raise InputError(f"neighbours is {neighbours!r}; give true, false, 8 or 24")
    return RADII[int(METHODS[method].neighbours if neighbours is None else neighbours)]


def correct_tile(
    fields: Mapping[str, xr.DataArray], years: Sequence[int], method: str, maps: bool, **options: Any
) -> dict[str, xr.Dataset] | None:
    """Fit `years` of `modelled` to `observed`, and correct `target`. With `maps`, the fit is a second group."""
    lacking = "some cells have no data in some or all seasons, and give NaN"
    modelled, correction = calendars.years(fields["modelled"], *years), None
    with collect_warnings() as said, suppress(NothingToFit):
        correction = fit(fields["observed"], modelled, method, clearsky=fields.get("clearsky"), **options)
    if correction is None:
        warn(lacking)
        return None
    for warning in said:
        warn(lacking if isinstance(warning, EmptyCells) else warning)  # a tile's count would mislead
    result = correction.apply(fields["target"])
    return {"field": result.to_dataset(name=result.name or "ghi")} | ({"maps": correction.maps} if maps else {})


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
