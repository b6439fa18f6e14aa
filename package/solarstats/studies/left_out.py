"""What a step returns when the data cannot support it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class LeftOut:
    """In place of a result that the data cannot support. It is false, and later steps and figures pass it on.

    Attributes
    ----------
    reason
        Why the result was left out, which `page` shows in its place. It is empty if there is nothing to explain.
    """

    reason: str = ""

    def __bool__(self) -> bool:
        return False


def passes_on_left_out(function: Callable[P, R]) -> Callable[P, R | LeftOut]:
    """Make a function return the first of its arguments that was left out, instead of running."""

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R | LeftOut:
        for argument in (*args, *kwargs.values()):
            if isinstance(argument, LeftOut):
                return argument
        return function(*args, **kwargs)

    return checked
