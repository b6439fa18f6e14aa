from pathlib import Path

import pytest

from solarstats import InputError
from solarstats._runtime import atomic


def folder(path, **files):
    path.mkdir(exist_ok=True)
    for name, text in files.items():
        (path / name).write_text(text)
    return path


def visible(path):
    return {file.name: file.read_text() for file in path.iterdir() if not file.name.startswith(".")}


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = folder(tmp_path / "out", result="old") / "result"

    def write_half():
        with atomic.replacing(target) as scratch:
            scratch.write_text("ha")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [file.read_text() for file in target.parent.iterdir()] == ["old"]


def test_publishing_replaces_its_own_files_and_keeps_the_users(tmp_path):
    out = folder(tmp_path / "out", notes="mine")
    atomic.publish(folder(tmp_path / "first", a="1", b="1"), out)
    atomic.publish(folder(tmp_path / "second", a="2", c="2"), out)
    assert visible(out) == {"notes": "mine", "a": "2", "c": "2"}
    assert atomic.is_whole(out)
    (out / "c").unlink()
    assert not atomic.is_whole(out)


def test_publishing_refuses_to_overwrite_a_users_file(tmp_path):
    out = folder(tmp_path / "out", b="mine")
    with pytest.raises(InputError, match="not written by solarstats"):
        atomic.publish(folder(tmp_path / "new", a="1", b="1"), out)
    assert visible(out) == {"b": "mine"}


def test_a_list_that_points_outside_its_folder_removes_nothing_there(tmp_path):
    folder(tmp_path, precious="mine")
    out = folder(tmp_path / "out", **{".solarstats-files": "../precious\n"})
    atomic.publish(folder(tmp_path / "new", a="1"), out)
    assert (tmp_path / "precious").read_text() == "mine"


def test_an_input_is_refused_as_output_even_through_a_link(tmp_path):
    source = folder(tmp_path, data="mine") / "data"
    try:
        (tmp_path / "link").symlink_to(source)
    except OSError:
        pytest.skip("on Windows, a symbolic link needs a privilege")
    with pytest.raises(InputError, match="also an input"):
        atomic.check_output(tmp_path / "link", [source])


def test_a_file_that_another_program_holds_stays_as_it_was(tmp_path, monkeypatch):
    """As Windows refuses, while a spreadsheet has the last result open."""

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    held = folder(tmp_path, result="old") / "result"
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match="close any program that has it open"), atomic.replacing(held) as scratch:
        scratch.write_text("new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_drive_that_is_not_there_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Path, "exists", lambda _: False)
        with pytest.raises(InputError, match="drive that is not there"):
            atomic.check_folder(Path("Z:/results"))
