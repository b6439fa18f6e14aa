"""Where the files that ship with the package lie, and where it keeps its own."""

import os
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# A wheel carries notebooks/, book/ and data/ inside the package; a checkout has them at its top.
ROOT = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parents[1]


def data_home() -> Path:
    """The folder of downloaded data sets: SOLARSTATS_DATA, or one in the user's cache."""
    return _folder("SOLARSTATS_DATA", "data")


def cache_home() -> Path:
    """The folder of cached runs: SOLARSTATS_CACHE, or one in the user's cache."""
    return _folder("SOLARSTATS_CACHE", "cache")


def _folder(variable: str, name: str) -> Path:
    if os.environ.get(variable):
        return Path(os.environ[variable]).expanduser().absolute()
    import pooch

    return pooch.os_cache("solarstats") / name
