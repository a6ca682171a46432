"""The file that the fixture program sources."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Person:
    age: int
    name: str


def evaluate(expression: str, f: Callable[[int], int] | None = None) -> object:
    return eval(expression, {**globals(), "f": f, "use": use})


def use(module: str) -> object:
    return __import__(module)


def forms(*values: object) -> str:
    return repr(values)


def double(number: int) -> int:
    return 2 * number


def refuse() -> None:
    raise ValueError("no good")
