import nbformat
import pytest
import yaml

from solarstats import InputError
from solarstats._runtime import bundle
from solarstats.compendium import book, pages, results, studies
from solarstats.errors import BuildError
from support import write_notebook

RUNS = """
chapter: {notebook: notebooks/s.ipynb, lesson: true}
case: {notebook: notebooks/s.ipynb, title: A case, parameters: {size: 7}}
absent: {notebook: notebooks/s.ipynb, title: Not here, parameters: {data: dtu-2016}}
"""


def notebook(source, code):
    cells = code, "#lesson\nprint('only in the ' + 'chapter')"
    path = source.parent / "notebooks/s.ipynb"
    write_notebook(path, *cells, "print('the ' + 'answer')", parameters="size = 1\ndata = None", data=["data"])
    written = nbformat.read(path, 4)
    written.cells[-1].metadata.tags = ["remove-input", "answer"]
    nbformat.write(written, path)


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("SOLARSTATS_DATA", str(tmp_path / "empty"))
    folder = tmp_path / "book"
    folder.mkdir()
    (folder / "runs.yml").write_text(RUNS)
    (folder / "index.md").write_text("# Front\n")
    (folder / "_config.yml").write_text("execute: {execute_notebooks: 'off'}\n")
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: index\nchapters: [file: chapter, file: case, file: absent]\n"
    )
    notebook(folder, "print(size * 111)")
    return folder


def test_building_rebuilding_and_failing(source, tmp_path):
    out, tasks = tmp_path / "html", set()

    def build():
        tasks.clear()
        return book.build(out, False, lambda name, done, total: tasks.add(name), source)

    def contents():
        return {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}

    assert [page.path for page in build()] == ["absent"]
    assert tasks == {"chapter", "case", "Jupyter Book"}
    chapter, case, absent = ((out / f"{name}.html").read_text() for name in ("chapter", "case", "absent"))
    assert "only in the chapter" in chapter
    assert case.count("the answer") == 1
    assert case.index("the answer") < case.index(">777")
    assert ">111<" in case  # its code is on the page
    assert "only in the" not in case
    assert "dtu-2016" in absent
    good = contents()

    build()
    assert not tasks

    (source / "index.md").write_text("# Front\n\n[nowhere](missing.md)\n")
    with pytest.raises(BuildError, match=r"book/index\.md:3: .*missing"):
        build()
    assert tasks == {"Jupyter Book"}
    notebook(source, "assert size == 1, 'too large'")
    with pytest.raises(BuildError, match=r"case: s\.ipynb, cell 3: AssertionError: too large"):
        build()
    assert contents() == good


def test_outside_the_build_a_summary_runs_what_it_uses(source, capsys):
    code = "import pandas as pd; from solarstats import page; page.save(pd.DataFrame({'x': [size]}), 'size')"
    notebook(source, code)
    (source / "runs.yml").write_text(RUNS + "summary: {notebook: notebooks/s.ipynb, uses: [case, absent]}")
    found = results.used_by("summary", source)
    assert found.tables("", "size")["x"].droplevel(1).to_dict() == {"case": 7}
    assert not found.has("absent")
    assert capsys.readouterr().out == "Ran case\n"
    results.used_by("summary", source)
    assert capsys.readouterr().out == ""


def test_strict_refuses_before_any_work(source, tmp_path):
    with pytest.raises(InputError, match="solarstats data fetch dtu-2016"):
        book.build(tmp_path / "html", True, lambda *_: pytest.fail("work began"), source)
    assert not (tmp_path / "html").exists()


def test_with_no_public_data_the_real_book_keeps_its_chapter_and_summary(tmp_path, monkeypatch):
    monkeypatch.setenv("SOLARSTATS_DATA", str(tmp_path / "empty"))
    planned = {page.path: page for page in pages.plan(bundle.ROOT / "book")}
    assert list(planned["gap-filling/across-sites"].run.uses) == ["gap-filling/chapter"]
    assert planned["gap-filling/dtu-2016"].lacks == "solarstats data fetch dtu-2016"


def test_the_book_lists_every_computed_page_and_every_parameter():
    folder = bundle.ROOT / "book"
    contents = (folder / "_toc.yml").read_text()
    sections = (folder / "reference/parameters.md").read_text(encoding="utf-8").split("\n## ")[1:]
    assert all(f"file: {path}\n" in contents for path in yaml.safe_load((folder / "runs.yml").read_text()))
    for path in (bundle.ROOT / "notebooks").glob("*.ipynb"):
        (section,) = (each for each in sections if path.stem in each.partition("\n")[0].split())
        assert [name for name in studies.at(path).defaults if f"`{name}`" not in section] == []


@pytest.mark.parametrize(
    "path", sorted((bundle.ROOT / "book/your-site/originals").iterdir()), ids=lambda path: path.stem
)
def test_each_study_takes_the_parameters_of_its_original(path, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    study = studies.named(path.stem.removesuffix("-nsrdb").removesuffix("-surfrad"))
    parameters = study.check(studies.read_parameters(path))
    with pytest.raises(InputError, match=r"no such|no file|check SOLARSTATS_SURFRAD_URL"):
        study.inputs(parameters)
