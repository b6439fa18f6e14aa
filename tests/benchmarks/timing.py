"""Measuring time and memory, and writing the tables of the book's page on speed."""

import subprocess
import time
from contextlib import suppress

import pandas as pd
import psutil

from solarstats._runtime import bundle


def timed(work, repeats=3):
    """The least processor time of a few calls after one to warm up, summed over all threads, and the last result."""
    seconds = []
    for _ in range(1 + repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds[1:]), result


def watched(*command, **options):
    """A command's seconds, and the most GB that it and its children held together."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, **options) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(0.05)
    assert process.returncode == 0
    return time.perf_counter() - start, peak / 1e9


def short(number):
    """To two digits, or whole."""
    return f"{number:,.0f}" if number >= 10 else f"{number:#.2g}"


def record(name, rows):
    """Print a table, and write it where the book finds it."""
    table = pd.DataFrame(rows).map(lambda cell: short(cell) if isinstance(cell, float) else cell)
    print(table.to_string(index=False), end="\n\n")
    table.to_csv(bundle.ROOT / f"book/reference/speed/{name}.csv", index=False)
