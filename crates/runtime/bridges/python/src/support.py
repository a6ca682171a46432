"""The bridge's slow paths: unusual values, pickled callbacks and failures. Loaded when one is first met."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# An attribute of exceptions. Each library in the process has a name of its own for it.
HISTORY = f"_{__name__}_history__"
DESCRIPTION_LENGTH = 60
INTERRUPTED_STATUS = 130

# The bridge sets this to a function that gives its `frames.py`.
load_frames: "Any" = None


class Failure(Exception):
    """A failure of the program's own code, on its way through Python's frames."""


class ForeignObject:
    """An object that only another language understands. It can be handed back to the module that gave it."""

    __slots__ = ("_capsule", "_type_name")

    def __init__(self, capsule: object, type_name: str) -> None:
        self._capsule = capsule
        self._type_name = type_name

    def __repr__(self) -> str:
        return f"<{self._type_name} object>"


# Callbacks

finders: "list[Callable[[int], object]]" = []


def install_callbacks(
    kind: "Any",
    find: "Callable[[int], object]",
    sourced: "Callable[[object], object]",
    forked: "Callable[[], None]",
) -> None:
    finders.append(find)
    kind.__reduce__ = lambda callback: (revive, (callback.serial, pickled(sourced(callback))))
    os.register_at_fork(after_in_child=forked)


def pickled(function: object) -> bytes | None:
    """A lambda cannot be pickled, but can still go to a forked worker."""
    import pickle

    try:
        return None if function is None else pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None


def revive(serial: int, sourced: bytes | None = None) -> object:
    """Unpickles a callback. It must not fail: a pool whose worker cannot unpickle a task hangs."""

    def missing(*arguments: object) -> object:
        raise Failure("a function reached a worker process that was forked before the function was made")

    return finders[0](serial) or missing


def partial(serial: int, *arguments: object) -> object:
    """A callback that was given too few arguments waits for the rest."""
    return __import__("functools").partial(revive(serial), *arguments)


def name_of(function: object) -> str:
    return str(getattr(function, "__qualname__", type(function).__qualname__))


# Values

FRAME_LIBRARIES = {
    "pandas.DataFrame": "pandas",
    "pd.DataFrame": "pandas",
    "polars.DataFrame": "polars",
    "pl.DataFrame": "polars",
}


def adapter(mapping: str, plain: object, element: str, fields: list[str] | None) -> object:
    """What turns values like `plain` into the type that a mapping names, if they need it.

    `fields` are those of a list of records, and are None unless the value is such a list or a table.
    """
    name = mapping.partition("[")[0].strip()
    library = FRAME_LIBRARIES.get(name)
    if library and fields is not None:
        return load_frames().frame_maker(library, fields)
    if name in ("numpy.ndarray", "np.ndarray"):
        array = __import__("numpy").array
        return lambda values: array(values, dtype=element or None)
    if name in ("collections.deque", "deque"):
        return __import__("collections").deque
    kinds = (list, tuple, dict, set, frozenset, bytes, bytearray)
    return next((kind for kind in kinds if kind.__name__ == name and kind is not type(plain)), None)


def constructor(kind: "Any", names: list[str]) -> "Callable[[dict[str, object]], object]":
    """Makes instances from fields: by keyword if the class takes their names, or else by position."""
    from inspect import signature

    try:
        signature(kind).bind(**dict.fromkeys(names))
    except (TypeError, ValueError):
        return lambda fields: kind(*fields.values())
    return lambda fields: kind(**fields)


def comes_from_library(value: object) -> bool:
    """Whether `frames.py` may know a value. Most programs never need to load that."""
    libraries = ("pandas", "polars", "pyarrow")
    return any(kind.__module__.partition(".")[0] in libraries for kind in type(value).__mro__)


def is_frame(value: object) -> bool:
    """A frame iterates over its columns or their labels, and never over its rows."""
    return comes_from_library(value) and load_frames().is_frame(value)


def cells_of(value: object, keeps_nan: bool) -> object:
    """The cells of a column, or None for anything else."""
    if comes_from_library(value) and load_frames().is_column(value):
        return load_frames().cells_of(value, keeps_nan)
    return None


def fields_of(value: "Any", names: list[str]) -> dict[str, object] | None:
    from collections.abc import Mapping

    if isinstance(value, Mapping):
        return {name: value[name] for name in names if name in value}
    # These have attributes such as `size` and `name` of their own, which are not their fields.
    if comes_from_library(value) and load_frames().is_column(value):
        labels = list(getattr(value, "index", ()) if hasattr(value, "iloc") else ())
        is_labelled = any(name in labels for name in names) and len(set(labels)) == len(labels)
        return dict(zip(labels, load_frames().cells_of(value, True), strict=True)) if is_labelled else None
    if is_frame(value):
        _, labels, columns = load_frames().columns_of(value)
        return dict(zip(labels, columns, strict=True))
    if present := getattr(getattr(value, "dtype", None), "names", None):
        return {name: value[name] for name in names if name in present}
    fields = {name: getattr(value, name) for name in names if hasattr(value, name)}
    return fields if fields or not names else None


def as_mapping(row: "Any") -> object:
    """The fields of a dictionary, a named tuple or a data class, or None for anything else."""
    from collections.abc import Mapping

    if isinstance(row, Mapping):
        return row
    if hasattr(row, "_asdict"):
        return row._asdict()
    return simplify(row) if hasattr(row, "__dataclass_fields__") and not isinstance(row, type) else None


def is_array_of(value: "Any", kind: str) -> bool:
    is_array = type(value) is getattr(sys.modules.get("numpy"), "ndarray", None)
    return is_array and value.ndim == 1 and value.dtype.str == kind


def pairs(value: object) -> object:
    from collections.abc import Mapping

    return value.items() if isinstance(value, Mapping) else value


def keep(value: "Any") -> object:
    """A result that goes straight to the next function. That one is promised more than an iterator."""
    return list(value) if hasattr(value, "__next__") else value


def is_loose(value: "Any") -> bool:
    """Whether such a result must be converted first, since the next function would misread it."""
    if comes_from_library(value):
        frames = load_frames()
        return not frames.is_column(value) or None in frames.cells_of(value, False)
    return hasattr(value, "filled") or bool(getattr(getattr(value, "dtype", None), "names", None))


def decode(value: bytes) -> str:
    return str(value, "utf-8")


def simplify(value: "Any") -> object:
    """The same data in built-in types, or the value itself if it is not data."""
    from collections.abc import Iterable, Mapping

    if isinstance(value, type):
        return value
    if is_frame(value):
        return load_frames().rows_of(value)
    if (cells := cells_of(value, True)) is not None:
        return cells
    dtype = getattr(value, "dtype", None)
    if names := getattr(dtype, "names", None):
        return list(value) if value.ndim else {name: value[name] for name in names}
    if getattr(dtype, "kind", "") in ("m", "M"):
        # As a list they would be bare numbers.
        return list(value) if value.ndim else value
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "__dataclass_fields__"):
        return {field.name: getattr(value, field.name) for field in __import__("dataclasses").fields(value)}
    if hasattr(value, "__index__"):
        return value.__index__()
    if hasattr(value, "__float__") and not isinstance(value, complex):
        return float(value)
    return list(value) if isinstance(value, Iterable) else value


def describe(value: object) -> str:
    """A short form, to follow "found" in a message."""
    import reprlib

    if value is None:
        return "None"
    if is_frame(value):
        return f"a {type(value).__name__}"
    try:
        text = " ".join(reprlib.repr(value).split())
    except ValueError:
        text = "that is too long to show"
    if len(text) > DESCRIPTION_LENGTH:
        text = text[:DESCRIPTION_LENGTH] + "..."
    return printable(f"the {type(value).__name__} {text}")


# Failures


def attach_history(cause: BaseException | str | int, history: list[int]) -> BaseException:
    """The exception that a failed callback raises. A number is the status that R is leaving with."""
    if isinstance(cause, int):
        cause = KeyboardInterrupt() if cause == INTERRUPTED_STATUS else SystemExit(cause)
    elif isinstance(cause, StopIteration):
        # `map` and its kin would take this for the end of their input.
        cause = Failure(headline(cause)).with_traceback(cause.__traceback__)
    error = Failure(cause) if isinstance(cause, str) else cause
    vars(error)[HISTORY] = history
    return error


def detach_history(error: BaseException) -> object:
    return vars(error).pop(HISTORY, [])


def headline(error: BaseException) -> str:
    if isinstance(error, Failure | SystemExit):
        return str(error)
    return f"{type(error).__qualname__}: {error}" if str(error) else type(error).__qualname__


def printable(text: str) -> str:
    return text.encode("utf-8", "backslashreplace").decode()


def print_text(text: str, is_error: bool) -> None:
    """The program's own `print`. It flushes both streams, so that all prints keep their order."""
    if is_error:
        print(end="", flush=True)
    print(text, end="", file=sys.stderr if is_error else sys.stdout, flush=True)
