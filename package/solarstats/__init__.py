"""The statistics of solar irradiance.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

from solarstats.errors import DataWarning, InputError

__version__ = "0.1.0"

_MODULES = (
    "bias",
    "datasets",
    "gapfill",
    "metrics",
    "projection",
    "regridding",
    "separation",
    "services",
    "simulate",
    "solar",
    "spatial",
)
_FUNCTIONS = {
    "from_pandas": "io",
    "read_station": "io",
    "read_grid": "io",
    "read_members": "io",
    "read_network": "io",
    "read_places": "io",
    "read_regions": "io",
    "daily_means": "calendars",
    "average": "averaging",
    "find_faults": "screening",
    "screen": "screening",
}

__all__ = ["DataWarning", "InputError", *_MODULES, *_FUNCTIONS]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _FUNCTIONS:
        return getattr(import_module(f"{__name__}.{_FUNCTIONS[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
