"""Setting a model beside stations: the same place, the same days, and cloud as it is observed."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from solarstats.errors import InputError
from solarstats.spatial.footprint import REACH, spacing
from solarstats.spatial.grids import Labelled, as_field, places, space_coords, space_dims, vectors
from solarstats.timeseries import calendars

_MASKED_REACH = 2.0  # cells; a coastal station's own cell may be masked as sea


def as_network(data: Labelled, name: str = "observed") -> xr.DataArray:
    """GHI with a labelled `site` dimension. A lone station is a network of one."""
    field = as_field(data, name)
    lat, lon = places(field, name)
    if not lat.dims:
        return field.expand_dims(site=["station"], axis=-1).assign_coords(
            lat=("site", [lat.item()]), lon=("site", [lon.item()])
        )
    if lat.dims != ("site",):
        raise InputError(f"{name} is not a network of stations; read it with read_network")
    return field.assign_coords(site=field["site"].values)


def named(sites: xr.DataArray, chosen: np.ndarray) -> str:
    """Some stations, for a message."""
    names = [str(name) for name in sites["site"].values[chosen]]
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return f"{'stations' if len(names) > 1 else 'station'} {', '.join(names[:8])}{more}"


def at_sites(field: Labelled, sites: Labelled) -> xr.DataArray:
    """Take a field at each station's nearest cell that has values. Stations outside it are refused by name.

    Parameters
    ----------
    field
        A grid, or a list of cells. One that was already sampled at the stations is matched by its `site` labels.
    sites
        A network, a station, or what `read_places` returns for a list.

    Returns
    -------
    DataArray
        In memory, with `site` in place of the field's cells, and in its units.

    Examples
    --------
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> field = xr.DataArray([[200.0, 220], [240, 260]], {"lat": [38.0, 39], "lon": [-9.0, -8]})
    >>> sites = xr.Dataset(coords={"lat": ("site", [38.7, 38.1]), "lon": ("site", [-9.1, -7.9])})
    >>> ss.projection.at_sites(field, sites).values
    array([240., 220.])
    """
    field = as_field(field)
    sites = as_network(places(sites)[0].assign_coords(space_coords(sites)), "sites")
    dims = space_dims(field)
    labelled = dims == ("site",) and "site" in field.coords and field["site"].dtype.kind in "OU"
    if labelled and np.isin(sites["site"], field["site"]).all():
        index = field.indexes["site"].get_indexer(sites["site"].values)
    else:
        if not dims:
            raise InputError(
                "the model has one cell, which says nothing of its extent; give a grid around the stations"
            )
        points, size, at = vectors(*places(field)), spacing(field), vectors(*places(sites))
        distance, index = KDTree(points).query(at)
        outside, held = distance > REACH * size[index], with_values(field).values.ravel().copy()
        if (doubtful := index[~held[index]]).size:  # a station's own cell may just have gaps on the days looked at
            series = _at_cells(field, doubtful)
            held[doubtful] = series.notnull().any(set(series.dims) - {"site"}).values
        if held.any():
            distance, nearest = KDTree(points[held]).query(at)
            index = np.flatnonzero(held)[nearest]
        outside |= ~held[index] | (distance > _MASKED_REACH * size[index])
        if outside.any():
            raise InputError(
                f"{named(sites, outside)} {'lie' if outside.sum() > 1 else 'lies'} outside the model's grid, up to "
                f"{distance[outside].max():,.0f} km from its nearest cell with values; check lat and lon, or drop it"
            )
    return _at_cells(field, index).transpose(..., "site").assign_coords(space_coords(sites)).compute()


def _at_cells(field: xr.DataArray, index: np.ndarray) -> xr.DataArray:
    dims = space_dims(field)
    cells = np.unravel_index(index, [field.sizes[dim] for dim in dims])
    return field.drop_vars(space_coords(field)).isel(
        {dim: xr.Variable("site", at) for dim, at in zip(dims, cells, strict=True)}
    )


def with_values(field: xr.DataArray) -> xr.DataArray:
    """The cells that are not masked, as a few days through the record show."""
    if "time" in field.dims:
        field = field.isel(
            time=np.unique(np.linspace(0, field.sizes["time"] - 1, 4 if field.chunks else 400).astype(int))
        )
    return field.notnull().any(set(field.dims) - set(space_dims(field))).transpose(*space_dims(field)).compute()


def paired(observed: Labelled, modelled: Labelled, *, free: bool = False) -> tuple[xr.DataArray, xr.DataArray]:
    """Put stations and a model on the same days.

    Parameters
    ----------
    observed, modelled
        Daily values at the same sites, as `at_sites` gives the model's. Their calendars may differ.
    free
        Whether the run is one that does not follow the real weather, and so need not overlap the records. If it does
        not span a record of N years, its last N years stand in for that record's, as in Magarreiro (2016).

    Returns
    -------
    observed, modelled : DataArray
        By the stations' `time` and `site`, with each missing where the other is.

    Examples
    --------
    >>> import numpy as np
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> coords = {"time": xr.date_range("2024-06-01", periods=3), "lat": 38.7, "lon": -9.1}
    >>> observed = xr.DataArray([250, np.nan, 270], coords, "time")
    >>> modelled = xr.DataArray([300.0, 310, 320], coords, "time")
    >>> ss.projection.paired(observed, modelled)[1].values.ravel()
    array([300.,  nan, 320.])
    """
    observed, modelled = as_network(observed), as_network(modelled, "modelled")
    for name, field in (("observed", observed), ("modelled", modelled)):
        calendars.check_daily(field, name)
        if set(field.dims) != {"time", "site"}:
            raise InputError(f"{name} has the dimensions {', '.join(map(str, field.dims))}; select one series a site")
    if not np.array_equal(observed["site"], modelled["site"]):
        if not np.array_equal(np.sort(observed["site"]), np.unique(modelled["site"])):
            raise InputError("observed and modelled have different sites; take the model at them with at_sites")
        modelled = modelled.sel(site=observed["site"].values)
    y, x = (field.transpose("time", "site").values.astype(float) for field in (observed, modelled))
    ours, theirs = calendars.dates(observed["time"]), calendars.dates(modelled["time"])

    def shifted(years: np.ndarray) -> np.ndarray:
        wanted = ours[:, None] + 10_000 * years  # dates are numbers like 20240601
        at = np.searchsorted(theirs, wanted).clip(max=theirs.size - 1)
        return np.where(theirs[at] == wanted, np.take_along_axis(x, at, axis=0), np.nan)

    shifts, run = [np.zeros(y.shape[1], int)], theirs[~np.isnan(x).all(axis=1)]
    if free and run.size:
        to_the_end = run[-1] // 10_000 - np.where(np.isnan(y), 0, ours[:, None] // 10_000).max(axis=0)
        shifts += [to_the_end, to_the_end - 1]  # the run's last year may be a stub
    # Each station takes the first shift that covers nearly as many of its days as the best one does.
    choices = np.array([shifted(shift) for shift in shifts])
    shared = np.isfinite(choices + y).sum(axis=1)
    x = np.choose((shared >= 0.97 * shared.max(axis=0)).argmax(axis=0), choices)
    both = np.isfinite(x + y)
    if not both.any(axis=0).all():
        raise InputError(
            f"{named(observed, ~both.any(axis=0))} and the model ({calendars.span(modelled)}) share no dates, which "
            "paired scores and linear need; drop it, or give a run that covers its record"
        )
    frame = observed.transpose("time", "site")
    days = np.flatnonzero(both.any(axis=1))
    pair = [frame.copy(data=np.where(both, values, np.nan))[days[0] : days[-1] + 1] for values in (y, x)]
    return pair[0], pair[1]


def total_cloud(layers: xr.DataArray, dim: str = "level") -> xr.DataArray:
    r"""Find the cloud cover seen from above, by maximum-random overlap.

    Clouds in adjacent layers overlap fully, and clouds with clear air between them overlap by chance.

    Parameters
    ----------
    layers
        Fractions from 0 to 1, in order of height.
    dim
        The dimension of the layers.

    Returns
    -------
    DataArray
        A fraction, without that dimension.

    Notes
    -----
    With :math:`c_k` the cover of layer :math:`k`, and :math:`c_0 = 0`, the total cover :math:`C` follows from

    .. math:: 1 - C = \prod_k \frac{1 - \max(c_k, c_{k-1})}{1 - c_{k-1}}

    References
    ----------
    Morcrette and Jakob (2000), Monthly Weather Review 128, 1707-1732, as applied by Magarreiro (2016).

    Examples
    --------
    Two decks of 0.5 and 0.4 leave 0.5 * 0.6 of the sky clear.

    >>> import xarray as xr
    >>> import solarstats as ss
    >>> layers = xr.DataArray([0.5, 0.2, 0.0, 0.4], dims="level")
    >>> round(float(ss.projection.total_cloud(layers)), 2)
    0.7
    """
    if dim not in layers.dims:
        raise InputError(f"the cloud has no dimension {dim!r}; set dim to one of {', '.join(map(str, layers.dims))}")

    def overlapped(cover: np.ndarray) -> np.ndarray:
        if (cover > 1.001).any() or (cover < -0.001).any():
            raise InputError("cloud cover lies outside 0 to 1; give fractions, not percent")
        clear = 1 - np.clip(cover, 0, 1)
        kept = np.minimum(clear[..., 1:], clear[..., :-1]) / np.maximum(clear[..., :-1], 1e-12)
        return 1 - clear[..., 0] * kept.prod(axis=-1)

    layers = layers.astype(float).chunk({dim: -1}) if layers.chunks else layers.astype(float)
    total = xr.apply_ufunc(overlapped, layers, input_core_dims=[[dim]], dask="parallelized", output_dtypes=[float])
    return total.rename("cloud_cover").drop_attrs(deep=False).assign_attrs(units="1")
