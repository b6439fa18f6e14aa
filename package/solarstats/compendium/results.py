"""The results of the book's pages, for a notebook that sums them up."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from solarstats._runtime import bundle
from solarstats.compendium import batch, pages


@dataclass(frozen=True)
class Results:
    """The folder of each finished run, by its page. A page that lacks its public data is absent."""

    folders: Mapping[str, Path]

    def has(self, *pages: str) -> bool:
        """Whether all these pages were run."""
        return all(page in self.folders for page in pages)

    def table(self, page: str, name: str, index: int = 1) -> pd.DataFrame:
        """A page's table, with its first `index` columns as its index."""
        return pd.read_csv(self.folders[page] / "tables" / f"{name}.csv", index_col=list(range(index)) or None)

    def tables(self, prefix: str, name: str, index: int = 0) -> pd.DataFrame:
        """A table from each page whose path begins with `prefix` and that has one, under a first level `page`."""
        having = [page for page in self.folders if page.startswith(prefix) and self.shows(page, f"table-{name}")]
        return pd.concat({page: self.table(page, name, index) for page in having}, names=["page"])

    def shows(self, page: str, anchor: str) -> bool:
        """Whether a page has the result that an anchor such as "figure-ranking" or "table-scores" names."""
        kind, _, name = anchor.partition("-")
        return any((self.folders[page] / f"{kind}s").glob(f"{name}.*"))


def used_by(page: str, book: Path = bundle.ROOT / "book") -> Results:
    """Those that runs.yml lets a page use. Outside the book's build, any that are not cached are run first."""
    if "SOLARSTATS_USES" in os.environ:
        return Results({name: Path(folder) for name, folder in json.loads(os.environ["SOLARSTATS_USES"]).items()})
    run = next(each.run for each in pages.plan(book) if each.path == page)
    uses = run.uses if run else {}
    batch.perform(uses, _tell)
    return Results({name: used.folder for name, used in uses.items()})


def _tell(page: str, done: int, total: int) -> None:
    if done == total:
        print(f"Ran {page}")
