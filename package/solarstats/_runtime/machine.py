"""What this machine can bear: its cores, and the arrays that fit in its memory."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import psutil

from solarstats.errors import InputError

_WORTH_THREADS = 300_000
_SLAB_VALUES = 100_000
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def cores() -> int:
    """Those that this process may use. OMP_NUM_THREADS lowers it, as when the book runs notebooks side by side."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    threads = os.environ.get("OMP_NUM_THREADS", "")
    return min(count, int(threads) or count) if threads.isdigit() else count


def in_threads(function: Callable[[Any], None], items: Sequence[Any], values: int) -> None:
    """Call a function on each item, on every core if the work is of many `values` and is not itself in a thread."""
    if values < _WORTH_THREADS or cores() == 1 or threading.current_thread() is not threading.main_thread():
        for item in items:
            function(item)
        return
    with ThreadPoolExecutor(min(cores(), 8)) as pool:
        list(pool.map(function, items))


def in_slabs(function: Callable[[slice], None], rows: int, width: int) -> None:
    """`in_threads`, on slices of rows that are few enough to stay in the processor's cache."""
    step = max(_SLAB_VALUES // max(width, 1), 1)
    in_threads(function, [slice(start, start + step) for start in range(0, rows, step)], rows * width)


def available() -> int:
    """The bytes that are free, within a container's limit if there is one."""
    limits = [psutil.virtual_memory().available]
    for path in map(Path, _CONTAINER_LIMITS):
        try:
            limits.append(int(path.read_bytes()))
        except (OSError, ValueError):
            continue
    return min(limits)


def check_fits(numbers: float, what: str, way_out: str) -> None:
    """Refuse work on so many float64 numbers if they would take most of what is free."""
    needed = 8 * numbers
    if needed > 1e8 and needed > 0.7 * (free := available()):
        raise InputError(f"{what} needs {needed / 1e9:,.1f} GB of memory, and {free / 1e9:.1f} are free; {way_out}")
