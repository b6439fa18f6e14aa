"""The pages of the Python reference: one for each public module, made from its docstrings."""

import inspect
import re
from pathlib import Path
from types import ModuleType
from typing import Any

import solarstats


def public_modules(package: ModuleType = solarstats) -> list[ModuleType]:
    """A package, and every module that it exports, at any depth."""
    members = [getattr(package, name) for name in package.__all__]
    return [package, *(each for member in members if inspect.ismodule(member) for each in public_modules(member))]


def public_methods(owner: type) -> list[str]:
    """Those of a class's methods that have an example."""
    return [
        name for name, member in vars(owner).items() if inspect.isfunction(member) and ">>>" in (member.__doc__ or "")
    ]


def write(folder: Path) -> None:
    """Write the pages into a folder of the book. The names that a module's docstring mentions come first."""
    folder.mkdir(exist_ok=True)
    for module in public_modules():
        name = module.__name__
        members = {each: getattr(module, each) for each in module.__all__}
        mentioned = re.findall(r"`(\w+)`", module.__doc__ or "")
        callables = sorted(
            (each for each in members if callable(members[each])), key=lambda each: _place(members[each])
        )
        callables = list(dict.fromkeys([*(each for each in mentioned if each in callables), *callables]))
        directives = [f".. automodule:: {name}", *(_directive(each, members[each]) for each in callables)]
        title = name.removeprefix("solarstats.")
        text = f"# {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```\n"
        (folder / f"{title.replace('.', '-')}.md").write_text(text, encoding="utf-8")


def _place(member: Any) -> tuple[int, str, int]:
    """Functions that have an example come first and figures last. Otherwise the order is that of the source."""
    rank = 2 if member.__name__.startswith("plot_") else 0 if ">>>" in (member.__doc__ or "") else 1
    return rank, member.__module__, inspect.getsourcelines(member)[1]


def _directive(name: str, member: Any) -> str:
    if not inspect.isclass(member):
        return f".. autofunction:: {name}"
    # A class is made by a function, unless its docstring gives the parameters of its constructor.
    signature = "" if "Parameters\n" in (member.__doc__ or "") else "()"
    methods = public_methods(member)
    return f".. autoclass:: {name}{signature}" + (f"\n   :members: {', '.join(methods)}" if methods else "")
