"""Where streamed work runs, and the scratch files through which a field changes its chunks."""

import logging
import math
import shutil
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Hashable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from solarstats import __version__
from solarstats._runtime import atomic, machine, store
from solarstats.errors import BuildError, InputError, check_count

CONNECT_SECONDS = 15.0
_TERMINATED = 143
_MOST_THREADS = 4  # each holds a tile, and Python lets few of them run at once
_SETTINGS = {"array.rechunk.method": "tasks"}  # the other kind starts all over when a worker is lost
_CLUSTER_SETTINGS = {"distributed.scheduler.work-stealing": False, "distributed.worker.profile.enabled": False}

_current: ContextVar["Session | None"] = ContextVar("session", default=None)


@dataclass(frozen=True)
class Session:
    """`width` tasks run at once. Every worker can see the `scratch` folder."""

    executor: Executor
    width: int
    scratch: Path
    stopped: threading.Event

    def check(self) -> None:
        """Stop if asked to. A signal's own exception is lost if it comes while Python collects garbage."""
        if self.stopped.is_set():
            sys.exit(_TERMINATED)

    def new_store(self) -> Path:
        """A place for a Zarr store, which goes when the session ends."""
        return Path(tempfile.mkdtemp(dir=self.scratch), "data.zarr")


def current() -> Session | None:
    """The session that this code runs in."""
    return _current.get()


@contextmanager
def session(beside: Path, workers: int | None = None, scheduler: str | None = None) -> Iterator[Session]:
    """Run on new `workers`, on a `scheduler`'s, or else in threads. Scratch files lie hidden `beside` the output."""
    import dask

    if workers is not None:
        check_count(workers, "--workers")
        if scheduler:
            raise InputError("--workers starts a cluster, and --scheduler uses one that runs; give one of the two")
    atomic.check_folder(beside.parent)
    folder = next(folder for folder in beside.resolve().parents if folder.exists())
    stopped = threading.Event()

    def stop(*_: Any) -> None:
        stopped.set()
        sys.exit(_TERMINATED)

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # a batch system's stop should leave no scratch
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, stop))
        scratch = Path(tempfile.mkdtemp(".part", f".{beside.name}.", folder))
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        stack.enter_context(dask.config.set(_SETTINGS))
        if workers or scheduler:
            client = stack.enter_context(_cluster(workers, scheduler, scratch))
            stack.enter_context(dask.config.set(scheduler=client))
            width = max(sum(client.nthreads().values()), 1)
            executor = client.get_executor(pure=False)
        else:
            width = min(machine.cores(), _MOST_THREADS)
            stack.enter_context(dask.config.set(num_workers=width))
            executor = ThreadPoolExecutor(width)
            stack.callback(executor.shutdown, cancel_futures=True)
        opened = Session(executor, width, scratch, stopped)
        stack.callback(_current.reset, _current.set(opened))
        yield opened


@contextmanager
def _cluster(workers: int | None, scheduler: str | None, scratch: Path) -> Iterator[Any]:
    import dask
    from distributed import Client, KilledWorker, LocalCluster

    with ExitStack() as stack:
        # Only after the import, or undoing them would remove the defaults that it adds.
        stack.enter_context(dask.config.set(_CLUSTER_SETTINGS))
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Sending large graph")
        if workers:
            quiet: dict[str, Any] = {"silence_logs": logging.CRITICAL, "local_directory": str(scratch)}
            quiet |= {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
            scheduler = stack.enter_context(
                LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", **quiet)
            )
        try:
            client = stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError):
            raise InputError(f"{scheduler}: no dask scheduler answers there; check the address") from None
        if not workers:
            _check_workers(client, str(scheduler), scratch)
        try:
            yield client
        except KilledWorker:
            raise BuildError("one piece of the work killed several workers in turn; give each more memory") from None


def _check_workers(client: Any, address: str, scratch: Path) -> None:
    """A cluster that has no worker yet may be waiting in a queue, so it is waited for."""
    client.wait_for_workers(1)

    def look(folder: str) -> tuple[str | None, bool]:  # sent whole, so that it runs where the package is absent
        from importlib import metadata

        found = next(iter(metadata.distributions(name="solarstats")), None)
        return found.version if found else None, Path(folder).is_dir()

    for version, sees in client.run(look, str(scratch)).values():
        if version != __version__:
            raise InputError(f"{address}: a worker lacks solarstats {__version__}; install it on all of them")
        if not sees:
            raise InputError(f"{address}: a worker cannot see {scratch.parent}; write to a folder that all share")


Sizes = Mapping[Hashable, int]


def on_disk(field: xr.DataArray, wanted: Sizes, work: Session) -> xr.DataArray:
    """The field in a scratch store from which pieces of the `wanted` sizes are quick to read; not a dask array."""
    import zarr

    own = {dim: max(field.chunksizes[dim]) if field.chunks else size for dim, size in field.sizes.items()}
    pieces = {dim: min(size, wanted.get(dim, size)) for dim, size in own.items()}
    path = work.new_store()
    # Not compressed: radiation hardly shrinks, and it is read once.
    target = zarr.create_array(
        path / "values",
        shape=field.shape,
        chunks=tuple(pieces.values()),
        dtype=field.dtype,
        compressors=None,
        fill_value=math.nan,
        zarr_format=2,
        attributes={"_ARRAY_DIMENSIONS": list(map(str, field.dims))},
    )
    zarr.open_group(path, mode="a", zarr_format=2)
    if field.chunks:
        # Each task writes whole pieces, so one that is run twice does no harm.
        blocks = {dim: math.ceil(own[dim] / pieces[dim]) * pieces[dim] for dim in field.dims}
        field.variable.chunk(blocks).data.store(target, lock=False)
    else:
        target[...] = field.values
    work.check()
    values = store.open_dataset(path, cache=False, decode_cf=False)["values"].variable
    return xr.DataArray(values, field.coords, name=field.name).drop_attrs(deep=False).assign_attrs(field.attrs)


def rechunked(field: xr.DataArray, wanted: Sizes) -> xr.DataArray:
    """A dask array in new chunks. In a session, one whose chunks run the other way goes through the disk."""
    work, sizes = current(), {dim: field.sizes[dim] if size == -1 else size for dim, size in wanted.items()}
    # What must be in memory together: the old chunks that one new one touches.
    touched = math.prod(max(max(field.chunksizes[dim]), size) for dim, size in sizes.items())
    if work is not None and touched > 4 * max(math.prod(sizes.values()), math.prod(field.data.chunksize)):
        field = on_disk(field, sizes, work)
    return field.chunk(sizes)
