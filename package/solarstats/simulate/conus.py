"""Synthetic data with Bailey et al.'s design, over the contiguous United States. It describes no real model."""

import numpy as np
import shapely
import xarray as xr

from solarstats.errors import InputError, check_seed
from solarstats.io.ensemble import Ensemble
from solarstats.simulate.weather import (
    Clearness,
    Weather,
    clear_sky,
    days,
    expected,
    irradiance,
    lambert_grid,
    patch,
    regular_grid,
    rotated_grid,
    summed,
    summer,
)
from solarstats.spatial.grids import places, space_coords
from solarstats.spatial.outlines import on_land
from solarstats.timeseries import calendars

_BOX = (-125.0, -66.5, 24.5, 49.5)
# The land borders, roughly, as longitude and latitude; the sea does the rest.
_BORDER = (
    "-126 49, -95 49, -89.5 48, -84.5 46.5, -82.4 45.3, -82.4 43, -83.1 42, -79 42.8, -79 43.4, -76.5 43.6, -74.8 45, "
    "-71.5 45, -69.2 47.4, -67.8 47.1, -66.5 44, -75 33, -80 27, -80 24, -97 25.9, -99.1 26.4, -101.4 29.8, -103.2 29, "
    "-106.5 31.8, -111 31.3, -114.8 32.5, -126 32.5, -126 49"
)
_BANDS = {"west": (-126, -111), "centre": (-111, -93), "east": (-93, -66)}
_OWN_WEATHER = 0.3  # the share of a run's variance that its driver does not give it
_YEARS = {"observed": (1998, 2015), "reanalysis": (1998, 2010), "runs": (2011, 2015)}
_PERIODS = {"cross_train": (2001, 2005), "cross_test": (2006, 2010), "train": (1998, 2010), "test": (2011, 2015)}
_CALENDARS = {"RCM-A/GCM-2": "noleap", "RCM-B/GCM-1": "360_day"}


def _climate(lat: np.ndarray, lon: np.ndarray, season: np.ndarray) -> np.ndarray:
    """The mean clear-sky index: a sunny south-west, and dull winters in the north-west and by the lakes."""
    dull = patch(lat, lon, (47, -123), 5) + 0.7 * patch(lat, lon, (44, -80), 6)
    return 0.71 + 0.15 * patch(lat, lon, (34, -113), 8) + 0.03 * summer(season) - 0.11 * dull * (1 - summer(season))


# Each RCM's bias, and the `top` and the `skew` of its clear-sky index.
_RCMS: dict[str, tuple[Clearness, float, float]] = {
    "RCM-A": (lambda lat, lon, s: 0.06 + 0.02 * summer(s) + 0.07 * patch(lat, lon, (38, -82), 9), 1.05, 1.3),
    "RCM-B": (lambda lat, lon, s: -0.05 - 0.02 * summer(s) + 0.09 * patch(lat, lon, (46, -118), 6), 1.02, 0.7),
}
_GCMS: dict[str, Clearness] = {
    "GCM-1": lambda lat, lon, _: 0.003 * (lat - 37) - 0.03 * patch(lat, lon, (32, -90), 6),
    "GCM-2": lambda lat, lon, _: 0.04 * patch(lat, lon, (33, -95), 7) - 0.04 * patch(lat, lon, (46, -108), 6),
}
_PAIRS: dict[str, Clearness] = {"RCM-A/GCM-2": lambda lat, lon, _: -0.08 * patch(lat, lon, (43, -76), 4)}


def conus(resolution: float = 100.0, seed: int = 0) -> Ensemble:
    """A reference, and two RCMs that are each driven by a reanalysis and by two GCMs, as lazy dask arrays.

    The reference has cells of `resolution` km (Bailey et al.'s has 20), and the RCMs cells a quarter larger, on a
    Lambert and a rotated grid. Years and calendars are theirs. RCM-A is too sunny and varies too little, and RCM-B the
    reverse. Each GCM adds a bias of its own, and RCM-A under GCM-2 one more, in the north-east.

    Returns an Ensemble in W/m2, whose `expected` holds each field's true mean. Each `seed` gives other weather.

    Examples
    --------
    >>> import solarstats as ss
    >>> synthetic = ss.simulate.conus(resolution=500)
    >>> bool(synthetic.expected["RCM-A"].mean() > synthetic.expected["RCM-B"].mean())
    True
    >>> list(synthetic.runs)
    ['RCM-A/GCM-1', 'RCM-A/GCM-2', 'RCM-B/GCM-1', 'RCM-B/GCM-2']
    """
    check_seed(seed)
    if not 10 <= resolution <= 500:
        raise InputError(f"resolution is {resolution!r}; give 10 to 500 km")
    cells = regular_grid(_BOX, resolution)
    native = {"RCM-A": lambert_grid(_BOX, 1.25 * resolution), "RCM-B": rotated_grid(_BOX, 1.25 * resolution)}
    lat, lon = places(cells)
    border = shapely.from_wkt(f"POLYGON(({_BORDER}))")
    land = lat.copy(data=on_land(lat.values, lon.values, 10_000) & shapely.contains_xy(border, lon.values, lat.values))
    real, clear = Weather((seed, 0)), clear_sky(cells, resolution)
    fields = {"observed": irradiance(real.anomaly(cells, days(*_YEARS["observed"])), clear, _climate).where(land)}

    for number, (rcm, (bias, top, skew)) in enumerate(_RCMS.items()):
        sky = clear_sky(native[rcm], 1.25 * resolution)
        for driver, gcm in enumerate([None, *_GCMS]):
            name = f"{rcm}/{gcm}" if gcm else rcm
            parts = [_climate, bias, *filter(None, [_GCMS.get(gcm or ""), _PAIRS.get(name)])]
            time = days(*_YEARS["runs" if gcm else "reanalysis"], _CALENDARS.get(name, "standard"))
            driven, own = (Weather((seed, *key)).anomaly(native[rcm], time) for key in ([driver], [driver, 1 + number]))
            anomaly = (1 - _OWN_WEATHER) ** 0.5 * driven + _OWN_WEATHER**0.5 * own
            fields[name] = irradiance(anomaly, sky, summed(*parts), top, skew)

    means = {name: expected(field) for name, field in fields.items()}
    fields = {name: field.drop_vars("expected") for name, field in fields.items()}
    year = days(2001, 2001)
    clear = clear.isel(day=xr.DataArray(calendars.day_index(year), year.coords))
    halves = {"North": (39, 50), "South": (24, 39)}
    return Ensemble(
        observed=fields["observed"],
        runs={name: field for name, field in fields.items() if "/" in name},
        reanalysis={name: fields[name] for name in _RCMS},
        clearsky=clear.assign_coords(space_coords(cells)).assign_attrs(units="W m-2").rename("ghi_clear"),
        regions={
            f"{half}-{band}": shapely.box(west, south, east, north)
            for half, (south, north) in halves.items()
            for band, (west, east) in _BANDS.items()
        },
        periods=_PERIODS,
        expected={**means, "observed": means["observed"].where(land)},
    )
