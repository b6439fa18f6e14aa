"""Performing many runs side by side."""

from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Event

from solarstats._runtime import machine
from solarstats.compendium.runs import Run
from solarstats.errors import BuildError, InputError

Progress = Callable[[str, int, int], None]  # told a task's name, its steps done, and their total

_MOST_WORKERS = 8


def perform(runs: Mapping[str, Run], progress: Progress) -> None:
    """Perform those that are out of date, each after the runs that it uses."""
    waiting = {path: run for path, run in _with_uses(runs).items() if not run.cached}
    while waiting:
        ready = {path: run for path, run in waiting.items() if not waiting.keys() & run.uses.keys()}
        _together(ready, progress)
        waiting = {path: run for path, run in waiting.items() if path not in ready}


def _with_uses(runs: Mapping[str, Run]) -> dict[str, Run]:
    return {path: run for each in runs.values() for path, run in _with_uses(each.uses).items()} | dict(runs)


def _together(runs: Mapping[str, Run], progress: Progress) -> None:
    """After a failure, the others stop at their next cell."""
    workers = min(machine.cores(), len(runs), _MOST_WORKERS)
    stop = Event()

    def one(path: str) -> None:
        def told(done: int, total: int) -> None:
            if stop.is_set():
                raise InterruptedError
            progress(path, done, total)

        try:
            runs[path].perform(told, threads=machine.cores() // workers)
        except (InputError, BuildError) as error:
            raise type(error)(f"{path}: {error}") from None
        progress(path, 1, 1)

    with ThreadPoolExecutor(workers) as pool:
        try:
            done, _ = wait([pool.submit(one, path) for path in runs], return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
