"""The notebooks as they are committed."""

import ast
import builtins
import re

import nbformat
import pytest

from solarstats import bundle
from solarstats.compendium import studies

EVERY = sorted([*bundle.ROOT.glob("notebooks/*.ipynb"), *bundle.ROOT.glob("book/[a-z]*/*.ipynb")])
CHAPTERS = [path for path in EVERY if path.parent.name == "notebooks" and path.stem != "site"]


def cells(path):
    return nbformat.read(path, 4).cells


def tags(cell):
    return set(cell.metadata.get("tags", ()))


@pytest.mark.parametrize("path", EVERY, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_notebook_is_clean_and_reads_well_in_jupyterlab(path):
    for cell in cells(path):
        assert not cell.get("outputs")
        if cell.cell_type == "code":
            assert not re.search(r"(?m)^\s*(def|class) ", cell.source)
        else:
            assert not re.search(r"```\{|\{[a-z:]+\}`", cell.source)  # only the book knows directives and roles
        folded = cell.metadata.get("jupyter", {}).get("source_hidden", False)
        assert folded == bool(tags(cell) & {"remove-input", "hide-input", "hide-cell"})


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_follows_the_outline(path):
    chapter = cells(path)
    text = "\n".join(cell.source for cell in chapter)
    outline = r"page\.sources?\(.*## What you will learn.*page\.parameters\(.*# Where it falls short.*## Exercises"
    assert re.search(rf"{outline}.*## On your own.*solarstats run {path.stem} ", text, re.DOTALL)

    solutions = [place for place, cell in enumerate(chapter) if "hide-cell" in tags(cell)]
    assert len(solutions) >= 4
    for number, place in enumerate(solutions, start=1):
        assert f"**{number}. " in chapter[place - 1].source
        assert chapter[place].source.startswith("# Solution\n# ")  # JupyterLab shows a folded cell's first line
        assert "lesson" in tags(chapter[place])


@pytest.mark.parametrize("path", [*CHAPTERS, bundle.ROOT / "book/start/primer.ipynb"], ids=lambda path: path.stem)
def test_the_code_on_a_page_uses_only_names_that_the_page_has_given(path):
    """A name is given by code that is shown, by the table of parameters, or by the list of names."""
    known, unexplained = {*dir(builtins), *studies.at(path).defaults}, []
    for cell in cells(path):
        if cell.cell_type == "markdown":
            known |= set(re.findall(r"`(\w+)`", cell.source.partition("**Names in the code.**")[2]))
        elif not tags(cell) & {"remove-input", "remove-cell"}:
            nodes = list(ast.walk(ast.parse(cell.source)))
            names = [node for node in nodes if isinstance(node, ast.Name)]
            known |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
            known |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
            unexplained += [name.id for name in names if name.id not in known]
    assert not unexplained, " ".join(dict.fromkeys(unexplained))
