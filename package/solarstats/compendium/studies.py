"""The notebooks, and the parameters that they take."""

import ast
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from solarstats._runtime import bundle
from solarstats.datasets import registry
from solarstats.errors import InputError, unknown
from solarstats.services.client import Unavailable

_WORDS = {"true": True, "false": False, "none": None, "null": None, "~": None, "": None}


@dataclass(frozen=True)
class Study:
    """A notebook. Its metadata names, under `solarstats.data`, the parameters that stand for data.

    Under `solarstats.optional` are those of them that it can do without, if a service fails.
    """

    path: Path
    defaults: Mapping[str, Any]
    data_parameters: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.path.stem

    def check(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Refuse unknown parameters (papermill would only warn), and give each value its default's type."""
        for name in given:
            if name not in self.defaults:
                raise InputError(f"{self.name}: {unknown('parameter', name, self.defaults)}")
        return {name: self._typed(name, value) for name, value in given.items()}

    def inputs(self, parameters: Mapping[str, Any]) -> list[Path]:
        """The files that a run with these parameters reads."""
        return [path for found in self.locate(parameters).values() if isinstance(found, list) for path in found]

    def locate(self, parameters: Mapping[str, Any]) -> dict[str, list[Path] | Unavailable]:
        """Those files by parameter, or why an optional one has none."""
        found: dict[str, list[Path] | Unavailable] = {}
        for name in self.data_parameters:
            value = {**self.defaults, **parameters}[name]
            try:
                found[name] = [] if value is None else registry.locate(value)
            except Unavailable as error:
                if name not in self.optional:
                    raise
                found[name] = error
        return found

    def _typed(self, name: str, value: Any) -> Any:
        default = self.defaults[name]
        if isinstance(value, str):
            if value[:1] in ("[", "{") and default != "" and not Path(value).exists():
                value = _yaml(value, f"{self.name}: {name}")
            elif value.lower() in _WORDS and not isinstance(default, str):
                value = _WORDS[value.lower()]
            elif not isinstance(default, str) and name not in self.data_parameters:
                value = _number(value)
        if isinstance(default, bool | int | float):
            kinds = (int, float) if isinstance(default, float) else (type(default),)
            if type(value) not in kinds:
                raise InputError(f"{self.name}: {name} is {value!r}; give a value like {default}")
        return value


def named(name: str) -> Study:
    """One of the studies in notebooks/, or a notebook of the user's own by its path."""
    if name.lower().endswith(".ipynb"):
        return at(Path(name).expanduser().absolute())
    paths = {path.stem: path for path in sorted((bundle.ROOT / "notebooks").glob("*.ipynb"))}
    if name not in paths:
        raise unknown("study", name, paths)
    return at(paths[name])


def at(path: Path) -> Study:
    """The notebook at a path."""
    try:
        notebook = json.loads(path.read_bytes())
        cells = [cell for cell in notebook["cells"] if "parameters" in cell["metadata"].get("tags", [])]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: is not a Jupyter notebook; save it again from JupyterLab") from None
    try:
        defaults = {
            ast.unparse(line.targets[0]): ast.literal_eval(line.value)
            for cell in cells
            for line in ast.parse("".join(cell["source"])).body
            if isinstance(line, ast.Assign)
        }
    except (ValueError, SyntaxError):
        raise InputError(f"{path}: its parameters are not all plain values; move any code to another cell") from None
    about = notebook["metadata"].get("solarstats", {})
    return Study(path, defaults, tuple(about.get("data", ())), tuple(about.get("optional", ())))


def read_parameters(path: Path) -> dict[str, Any]:
    """A YAML file of names and values."""
    try:
        parameters = _yaml(path.read_bytes(), str(path)) or {}
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if not isinstance(parameters, dict):
        raise InputError(f"{path}: holds no parameters; write one on each line, like lat: 38.7")
    return parameters


def _yaml(text: str | bytes, where: str) -> Any:
    """YAML with every value left as text: its own rules would read the zone +05:30 as the number 330."""
    try:
        return yaml.load(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f" at line {mark.line + 1}" if mark else ""
        raise InputError(f"{where}: is not valid YAML{line}; correct it, and save it as UTF-8") from None


def _number(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
