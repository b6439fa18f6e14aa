"""Executing one notebook with papermill."""

import logging
import os
import subprocess
import sys
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from solarstats.errors import BuildError, InputError


def execute(
    source: Path,
    parameters: Mapping[str, Any],
    *,
    lesson: bool,
    environment: Mapping[str, str],
    progress: Callable[[int, int], None],
) -> nbformat.NotebookNode:
    """Run a notebook in this interpreter's environment. Cells tagged `lesson` run only if `lesson` is set.

    `progress` is told the number of cells done, and their total.
    """
    notebook = nbformat.v4.upgrade(nbformat.read(source, as_version=4))
    # A notebook that is itself the result of a run still has that run's parameters, which papermill would keep.
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    numbers = {cell.id: number for number, cell in enumerate(notebook.cells, start=1)}
    notebook.cells = [cell for cell in notebook.cells if lesson or "lesson" not in cell.metadata.get("tags", [])]
    started: list[str] = []
    total = len(notebook.cells) + bool(parameters)

    class Kernel(AsyncKernelManager):
        """Ignores installed kernels: one called python3 may belong to another environment."""

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=[sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"])

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            await super().start_kernel(**options | quiet, env={**os.environ, **environment})

    def on_cell_start(cell: nbformat.NotebookNode, cell_index: int) -> None:
        started.append(cell.id)
        progress(cell_index, total)

    def where() -> str:
        return f"{source.name}, cell {numbers.get(started[-1], 'of parameters')}" if started else source.name

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # On Windows, zmq adds a thread to asyncio's loop and says so. Runs share this process, so the filter stays.
    warnings.filterwarnings("ignore", "Proactor event loop does not implement add_reader", RuntimeWarning)
    try:
        return papermill.execute_notebook(
            notebook,
            None,
            parameters=dict(parameters),
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=Kernel,
            on_cell_start=on_cell_start,
        )
    except papermill.PapermillExecutionError as error:
        cause = " ".join(str(error.evalue).split())
        if error.ename in ("InputError", "NotFetched", "Unavailable", "NotFound"):
            raise InputError(f"{cause} [{where()}]") from None
        raise BuildError(f"{where()}: {error.ename}: {cause}") from None
    except DeadKernelError:
        raise BuildError(f"{where()}: the kernel died; the machine may be out of memory") from None
