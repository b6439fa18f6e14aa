"""Downloading public data sets."""

import os
from pathlib import Path
from urllib.parse import quote

from solarstats._runtime import atomic, bundle
from solarstats.datasets import registry
from solarstats.errors import InputError, unknown

_DEFAULT_URL = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 30
_RETRIES = 2


def fetch(name: str) -> list[Path]:
    """Download what is missing or damaged of a public data set, and verify its checksums.

    The files go in the folder SOLARSTATS_DATA, by default one in the user's cache. SOLARSTATS_DATA_URL names a mirror.

    Parameters
    ----------
    name
        One of those that `solarstats data list` shows.

    Returns
    -------
    list of Path
        The set's files. An embedded set has none.

    Examples
    --------
    >>> import solarstats as ss
    >>> files = ss.datasets.fetch("dtu-2016")  # doctest: +SKIP
    >>> station = ss.datasets.load_station("dtu-2016")  # doctest: +SKIP
    """
    return [ensured(file) for file in dataset_named(name).files]


def ensured(file: registry.PublicFile) -> Path:
    """Where a file lies, after a download if it was missing or damaged."""
    if not file.sound:
        _download(file)
    return file.local


def dataset_named(name: str) -> registry.DataSet:
    """The set that a name, or one of its records' names, belongs to."""
    found = registry.lookup(name)
    if found is None:
        raise unknown("data set", name, registry.catalogue())
    return found[0]


def _download(file: registry.PublicFile) -> None:
    import pooch
    import requests

    atomic.check_folder(file.local.parent)
    base = os.environ.get("SOLARSTATS_DATA_URL", _DEFAULT_URL).rstrip("/")
    pooch.get_logger().setLevel("ERROR")
    store = pooch.Pooch(
        bundle.data_home(),
        base_url="",
        registry={file.path: file.sha256},
        urls={file.path: f"{base}/{quote(file.remote)}"},
        retry_if_failed=_RETRIES,
    )
    try:
        store.fetch(file.path, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=1 << 16))
        return
    except requests.HTTPError as error:
        cause = f"the server answered {getattr(error.response, 'status_code', 'with an error')}"
    except requests.RequestException:
        cause = "the server could not be reached, or broke off"
    except ValueError:
        cause = "what arrived does not match its checksum"
    except OSError as error:
        raise InputError(f"{file.local}: cannot be written ({error.strerror}); set SOLARSTATS_DATA") from None
    raise InputError(f"{file.path}: {cause}; try again later, or set SOLARSTATS_DATA_URL to a mirror")
