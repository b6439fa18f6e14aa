"""What a notebook puts on its page: text, tables and figures.

When `solarstats run` or `solarstats book` executes a notebook, tables and figures are also saved as files.
In JupyterLab or under plain papermill they are only shown.
"""

from solarstats.page.layouts import beside, ranking
from solarstats.page.provenance import faults, inventory, origin, source, sources
from solarstats.page.showing import figure, literal, notes, parameters, save, table, text

__all__ = [
    "beside",
    "faults",
    "figure",
    "inventory",
    "literal",
    "notes",
    "origin",
    "parameters",
    "ranking",
    "save",
    "source",
    "sources",
    "table",
    "text",
]
