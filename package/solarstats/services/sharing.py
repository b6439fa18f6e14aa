"""A folder of downloads that several users read and fill at once, named by SOLARSTATS_DOWNLOADS.

Files appear there whole, by a rename. The lock only saves requests, so one that a killed process left can be ignored.
"""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from solarstats._runtime import atomic
from solarstats.errors import InputError

_PATIENCE_SECONDS = 300.0
_POLL_SECONDS = 0.2


@contextmanager
def shared(own: Path) -> Iterator[Path]:
    """Give the shared copy of a file of the user's cache, or else `own`, which the block downloads if it is absent.

    If the shared folder can be written to, others who want that file wait for the block, and then get a copy.
    """
    if not (setting := os.environ.get("SOLARSTATS_DOWNLOADS")):
        yield own
        return
    root = Path(setting).expanduser().absolute()
    if not root.is_dir():
        raise InputError(f"{root}: is not a folder; make it, or correct SOLARSTATS_DOWNLOADS")
    common, mode = root / own.parent.name / own.name, root.stat().st_mode
    with suppress(OSError):
        common.parent.mkdir()
        common.parent.chmod(mode)  # whatever the first user's umask
    with _turn(common):
        if os.access(common, os.R_OK):
            yield common
            return
        yield own
        if os.access(common.parent, os.W_OK):
            with suppress(InputError), atomic.replacing(common) as scratch:  # a full folder costs only the sharing
                shutil.copyfile(own, scratch)
                with suppress(OSError):  # some network drives have no modes
                    scratch.chmod(mode & 0o444 | 0o600)


@contextmanager
def _turn(path: Path) -> Iterator[None]:
    """Wait until a file is there, or no one else is downloading it."""
    lock, held = path.with_name(f".{path.name}.lock"), False
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not held and not os.access(path, os.R_OK) and time.monotonic() < deadline:
        try:
            lock.touch(exist_ok=False)
            held = True
        except FileExistsError:
            with suppress(OSError):
                if time.time() - lock.stat().st_mtime > _PATIENCE_SECONDS:
                    break
            time.sleep(_POLL_SECONDS)
        except OSError:  # read-only
            break
    try:
        yield
    finally:
        if held:
            lock.unlink(missing_ok=True)
