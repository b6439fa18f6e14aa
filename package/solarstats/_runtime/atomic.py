"""Writing that leaves either the old result or the new one, and never touches an input."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from solarstats.errors import InputError

_MANIFEST = ".solarstats-files"


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output file that is a folder or one of the inputs."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file to write")
    check_not_input(path, inputs)


def check_not_input(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output that is one of the inputs, under any name."""
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: is also an input; choose another name for the output")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path beside `path`, and move it into place if the block ends well."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.part")
    old = scratch.with_suffix(".old")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if scratch.is_dir() and path.exists():  # a folder cannot take another's place in one move
            path.replace(old)
        scratch.replace(path)
    except OSError as error:
        fix = "choose another place"
        if isinstance(error, PermissionError) and os.path.lexists(path):  # Windows does not replace an open file
            fix = f"close any program that has it open, or {fix}"
        raise InputError(f"{path}: cannot be written ({error.strerror}); {fix}") from None
    finally:
        if old.exists() and not path.exists():
            old.replace(path)
        for leftover in (scratch, old):
            if leftover.is_dir():
                shutil.rmtree(leftover)
            elif os.path.lexists(leftover):
                leftover.unlink()


def check_folder(path: Path) -> None:
    """Refuse, before any work is done, a folder that could not be made or written to."""
    existing = next((place for place in (path, *path.parents) if place.exists()), None)
    if existing is None:
        raise InputError(f"{path}: is on a drive that is not there; choose another folder for the results")
    if not existing.is_dir():
        raise InputError(f"{existing}: is a file; name a folder for the results")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing}: cannot be written to; choose another folder for the results")


def publish(source: Path, target: Path, inputs: Iterable[Path] = ()) -> None:
    """Make the folder `target` show the files of `source`.

    A list in `target` names the files that were published there. Only those are ever replaced or removed,
    so whatever else the user keeps in the folder is safe.
    """
    check_folder(target)
    new = sorted(path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file())
    new = [name for name in new if name != _MANIFEST]
    old = _published(target)
    inputs = list(inputs)
    for name in {*new, *old}:
        check_output(target / name, inputs)
        if name not in old and (target / name).exists():
            raise InputError(f"{target / name}: was not written by solarstats; move it or use another folder")

    _record(target, {*new, *old})
    for name in new:
        with replacing(target / name) as scratch:
            shutil.copyfile(source / name, scratch)
    for name in old - set(new):
        (target / name).unlink(missing_ok=True)
    _record(target, new)


def is_whole(target: Path) -> bool:
    """Whether something was published in a folder, and all of its files are there."""
    names = _published(target)
    return bool(names) and all((target / name).is_file() for name in names)


def _published(target: Path) -> set[str]:
    """The files that `publish` last wrote into a folder."""
    manifest = target / _MANIFEST
    names = manifest.read_text(encoding="utf-8").splitlines() if manifest.exists() else []
    return {name for name in names if name and (target / name).resolve().is_relative_to(target.resolve())}


def _record(target: Path, names: Iterable[str]) -> None:
    with replacing(target / _MANIFEST) as scratch:
        scratch.write_text("".join(f"{name}\n" for name in sorted(names)), encoding="utf-8")
