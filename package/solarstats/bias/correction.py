"""A fitted correction: applying it, saving it and loading it."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from solarstats import __version__
from solarstats._runtime import machine, store
from solarstats.bias import extraterrestrial, kernels
from solarstats.bias.inputs import check_magnitudes, mean, prepared, row_means, sound
from solarstats.bias.methods import METHODS, pooling_radius, seasons_of, training_days
from solarstats.bias.ranks import percentiles
from solarstats.errors import DataWarning, InputError, blaming, warn
from solarstats.spatial.grids import conformed, space_dims
from solarstats.timeseries import calendars

FORMAT = 1
_POLAR = 66.0  # degrees; beyond it a season may have no sun, and so no map
_FOLLOWS = 0.2  # the least correlation of day-to-day changes in a run that is driven by the real weather
_CORE: dict[str, list[str]] = {
    "observed": ["season", "level"],
    "modelled": ["season", "level"],
    "observed_mean": [],
    "modelled_mean": [],
    "clear": ["day"],
    "extraterrestrial": ["day"],
}


class NothingToFit(InputError):
    """No cell has enough values. That is no fault in one tile of many."""


class EmptyCells(DataWarning):
    """Some cells have no map, as the sea has none under a reference for land."""


@dataclass(frozen=True)
class Correction:
    """What `fit` learnt, or `load` read.

    Attributes
    ----------
    maps
        A Dataset of the `observed` and `modelled` quantiles by `season` and `level`, on the method's scale. It also has
        the `clear` sky in W/m2 by `day` of the year if the method uses one, and for "linear" the `slope` and
        `intercept`. Its attributes record the `method`, its options and the training periods.
    """

    maps: xr.Dataset

    def apply(self, modelled: xr.DataArray | xr.Dataset) -> xr.DataArray:
        """Correct `modelled`: daily GHI in W/m2 of any period and calendar, on the grid of the fit or a part of it.

        Returns a DataArray shaped like its input, never negative, and NaN where the input is or the fit had no data.
        "quantile", "equidistant" and "linear" have no ceiling, and warn if they pass the extraterrestrial irradiance.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import xarray as xr
        >>> import solarstats as ss
        >>> days = pd.date_range("2021", "2021-12-31")
        >>> observed = xr.DataArray(np.random.default_rng(0).uniform(50, 300, 365), {"time": days})
        >>> correction = ss.bias.fit(observed, 2 * observed, "linear")
        >>> future = xr.DataArray([300.0, 500.0], {"time": pd.date_range("2050-06-01", periods=2)})
        >>> correction.apply(future).values.round()
        array([150., 250.])
        """
        field = prepared(modelled, "modelled")
        maps = self._on(field)
        if METHODS[maps.attrs["method"]].reranks:
            maps = _reranked(maps, field)
        result = self._through(maps, field, ceiling=False)
        about = maps.attrs
        if not METHODS[about["method"]].uses_clear_sky:
            result = extraterrestrial.checked(result, field, about["method"])
        done = (
            f"solarstats {__version__}: {about['method']} {'regression' if 'slope' in maps else 'quantile mapping'} "
            f"by {about['by']}, "
            f"with {about['neighbours']} neighbours, from the model's {about['modelled_period']} "
            f"to the reference's {about['observed_period']}"
        )
        history = "; ".join(filter(None, [field.attrs.get("history"), done]))
        options = {f"bias_correction_{name}": about[name] for name in ("method", "by", "neighbours", "clearsky")}
        return result.assign_attrs(field.attrs, units="W m-2", history=history, **options).rename(field.name)

    def ceiling(self, modelled: xr.DataArray) -> xr.DataArray:
        """The most that `apply` can give on each day and cell of `modelled`.

        Returns a DataArray in W/m2, which is infinite if the method uses no clear sky.

        Examples
        --------
        The paper's method never exceeds the clear sky.

        >>> import numpy as np
        >>> import pandas as pd
        >>> import xarray as xr
        >>> import solarstats as ss
        >>> days = pd.date_range("2021", "2021-12-31")
        >>> observed = xr.DataArray(np.random.default_rng(0).uniform(50, 300, 365), {"time": days})
        >>> clear = xr.full_like(observed, 350)
        >>> correction = ss.bias.fit(observed, observed + 30, "clearsky", clearsky=clear)
        >>> float(correction.ceiling(observed).max())
        350.0
        """
        field = prepared(modelled, "modelled")
        return self._through(self._on(field), field, ceiling=True).assign_attrs(units="W m-2").rename("ceiling")

    def compute(self) -> "Correction":
        """Work out a fit on dask arrays now, and return it in memory. Only then can it warn of cells with no data.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import xarray as xr
        >>> import solarstats as ss
        >>> days = pd.date_range("2021", "2021-12-31")
        >>> observed = xr.DataArray(np.random.default_rng(0).uniform(50, 300, 365), {"time": days})
        >>> lazy = ss.bias.fit(observed.chunk(), 2 * observed.chunk(), "linear")
        >>> lazy.compute().maps.slope.values.round(6)
        array([0.5])
        """
        maps = self.maps.compute()
        observed, modelled = (part.values for part in xr.broadcast(maps["observed_mean"], maps["modelled_mean"]))
        if np.isnan(observed + modelled).all():
            raise NothingToFit("no cell has values in both observed and modelled; check their masks and periods")
        check_magnitudes(observed, modelled, ("observed", "modelled"))
        if maps.attrs["clearsky"] == "given":
            _check_clear_sky(*(part.values for part in xr.broadcast(maps["clear"].mean("day"), maps["observed_mean"])))
        unmapped = (maps["observed"] + maps["modelled"]).isel(level=0).isnull()
        if unmapped.all():
            raise NothingToFit("no cell has enough values in any season; give a longer or fuller training period")
        lacking = unmapped.any("season")
        if "clear" in maps and "lat" in maps.coords:
            lacking = lacking.where(abs(maps["lat"]) <= _POLAR, unmapped.all("season"))
        if lacking.any():
            count = f"{int(lacking.sum()):,} of {lacking.size:,}"
            warn(EmptyCells(f"{count} cells have no data in some or all seasons, and give NaN"))
        if "weather" in maps and (maps["weather"] < _FOLLOWS).sum() > maps["weather"].count() / 4:
            warn(
                "modelled does not follow the observed weather (their changes from day to day correlate by "
                f"{float(maps['weather'].median()):.2f}), so linear will flatten it; use quantile or equidistant, "
                "or check the dates"
            )
        return Correction(maps)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the correction to `path`, as NetCDF (.nc) or Zarr (.zarr), for `load`.

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> import xarray as xr
        >>> import solarstats as ss
        >>> days = pd.date_range("2021", "2021-12-31")
        >>> observed = xr.DataArray(np.random.default_rng(0).uniform(50, 300, 365), {"time": days})
        >>> ss.bias.fit(observed, observed + 30, "quantile").save("demo_correction.nc")
        >>> xr.load_dataset("demo_correction.nc").attrs["method"]
        'quantile'
        """
        store.write_dataset(self.maps, Path(path).expanduser())

    def _on(self, field: xr.DataArray) -> xr.Dataset:
        """The maps for the cells of a field, and for its members along any other dimension of the fit."""
        maps = conformed(self.maps, field, ("the correction", "this field"))
        for dim in set(maps["modelled_mean"].dims) - set(space_dims(maps)):
            if dim in maps.indexes and dim in field.coords:
                if not np.isin(field[dim].values, maps[dim].values).all():
                    raise InputError(
                        f"the correction was fitted for {dim} {list(maps.indexes[dim])}; give one of those"
                    )
                maps = maps.sel({dim: field[dim].variable})
            elif field.sizes.get(dim) != maps.sizes[dim]:
                raise InputError(f"the correction has {maps.sizes[dim]} maps along {dim}; give a field that has too")
        return maps

    def _through(self, maps: xr.Dataset, field: xr.DataArray, ceiling: bool) -> xr.DataArray:
        method = METHODS[maps.attrs["method"]]
        day, (season, share) = calendars.day_index(field["time"]), seasons_of(field["time"], maps.attrs["by"])
        names = [name for name in _CORE if name in maps]
        dtype = np.result_type(field.dtype, np.float32)

        def block(ghi: np.ndarray, *arrays: np.ndarray) -> np.ndarray:
            def by_cell(values: np.ndarray, core: int) -> np.ndarray:
                tail = values.shape[values.ndim - core :]
                return np.ascontiguousarray(np.broadcast_to(values, ghi.shape[:-1] + tail).reshape(-1, *tail), float)

            parts = {name: by_cell(values, len(_CORE[name])) for name, values in zip(names, arrays, strict=True)}
            rows = ghi.reshape(len(parts["observed"]), day.size)
            result, means = np.empty(rows.shape, dtype), np.empty((2, len(rows)))

            def slab(cells: slice) -> None:
                part = {name: values[cells] for name, values in parts.items()}
                values = sound(np.ascontiguousarray(rows[cells]))
                top = clear = part["clear"].take(day, axis=1) if method.uses_clear_sky else np.full((1, 1), np.inf)
                if method.has_ceiling:
                    top = clear * _reach(part["observed"], season, share)
                    top = np.minimum(top, part["extraterrestrial"][:, day]) if "extraterrestrial" in part else top
                if ceiling:
                    result[cells] = np.where(clear == 0, 0, top)
                    return
                means[0, cells] = row_means(values)
                means[1, cells] = row_means(clear + 0 * values) if method.uses_clear_sky else np.inf
                scaled = np.ascontiguousarray(method.forward(values, clear))
                mapped = kernels.transfer(scaled, part["modelled"], part["observed"], season, share, method.tails)
                result[cells] = np.clip(method.back(mapped, clear), 0, top)
                if (dark := clear == 0).any():
                    fitted = ~np.isnan(part["observed"][..., 0]).all(axis=1, keepdims=True)
                    result[cells] = np.where(dark & fitted, 0 * values, result[cells])

            machine.in_slabs(slab, *rows.shape)
            if not ceiling:
                _check_units(means[0], means[1], day.size, parts)
            return result.reshape(ghi.shape)

        arrays = [maps[name].variable for name in names]
        if field.chunks or any(array.chunks for array in arrays):
            field = prepared(field.chunk(), "modelled")
            arrays = [array.chunk({dim: field.chunksizes.get(dim, -1) for dim in array.dims}) for array in arrays]
        result = xr.apply_ufunc(
            block,
            field,
            *arrays,
            input_core_dims=[["time"], *(_CORE[name] for name in names)],
            output_core_dims=[["time"]],
            dask="parallelized",
            output_dtypes=[dtype],
        )
        return result.transpose(*field.dims).drop_attrs(deep=False)


def load(path: str | os.PathLike[str]) -> Correction:
    """Read the file or Zarr store at `path` that `Correction.save` wrote, and return that Correction.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import xarray as xr
    >>> import solarstats as ss
    >>> days = pd.date_range("2021", "2021-12-31")
    >>> observed = xr.DataArray(np.random.default_rng(0).uniform(50, 300, 365), {"time": days})
    >>> ss.bias.fit(observed, observed + 30, "quantile").save("demo_correction.nc")
    >>> maps = ss.bias.load("demo_correction.nc").maps
    >>> round(float((maps.modelled - maps.observed).mean()), 6)
    30.0
    """
    with blaming(path), store.open_dataset(Path(path).expanduser()) as maps:
        found = maps.attrs.get("solarstats_correction_format")
        if found is None:
            raise InputError("is not a saved correction; give a file that Correction.save wrote")
        if found > FORMAT:
            raise InputError(f"has format {found}, and this release reads up to {FORMAT}; upgrade solarstats")
        return Correction(maps.load())


def _reranked(maps: xr.Dataset, field: xr.DataArray) -> xr.Dataset:
    """The same gaps, at the field's own percentiles. A cell with under two values keeps those of the fit."""
    about = maps.attrs
    seasons = training_days(field["time"], about["by"], about["window"])
    if 0 < (days := max(map(len, seasons))) < (360 if about["by"] == "year" else 25):
        warn(f"equidistant ranks each day among those that it is given, here only {days}; give it whole years")
    radius = pooling_radius(about["method"], about["neighbours"]) * (len(space_dims(field)) == 2)
    values = xr.apply_ufunc(sound, field, dask="parallelized", output_dtypes=[float])
    own = percentiles(values, seasons, space_dims(field) if radius else (), radius)
    own = own.drop_vars([name for name in own.coords if not own[name].dims]).fillna(maps["modelled"])
    return maps.assign(modelled=own, observed=own + (maps["observed"] - maps["modelled"]))


def _reach(observed: np.ndarray, season: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The highest clear-sky index allowed on each day: the 99th percentile, and as far again as from the 95th.

    The observed maximum would let one bad value set it.
    """
    top = 2 * observed[..., 98] - observed[..., 94]
    here, next_ = top[:, season], top[:, (season + 1) % top.shape[1]]
    return (1 - share) * np.where(np.isnan(here), next_, here) + share * np.where(np.isnan(next_), here, next_)


def _check_clear_sky(clear: np.ndarray, observed: np.ndarray) -> None:
    ratio = mean(clear + 0 * observed) / max(mean(observed + 0 * clear), 1e-9)
    said = f"clearsky averages {ratio:.3g} times the observed GHI; check its variable and its units"
    if not 0.8 < ratio < 10:
        raise InputError(said)
    if ratio < 1.02:
        warn(said)


def _check_units(values: np.ndarray, clear: np.ndarray, days: int, parts: dict[str, np.ndarray]) -> None:
    """Of each cell's means. Checked block by block, as that is when a dask array's values are first seen."""
    check_magnitudes(parts["observed_mean"], parts["modelled_mean"], ("observed", "modelled"))
    if days >= 360:
        check_magnitudes(values, parts["modelled_mean"], ("this field", "the model that was fitted"))
    elif days >= 28 and np.isfinite(clear).any():
        check_magnitudes(values, clear, ("this field", "its clear sky"), factor=12)
