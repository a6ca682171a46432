"""Exceptions in words. Loaded when one first needs them."""

import sys
from collections.abc import Iterator
from typing import Any

# The bridge sets these to its `loader.py`, `lookup.py` and `support.py`.
loader: Any = None
lookup: Any = None
support: Any = None

HIDDEN_FILES = ("<sinter ", "<frozen importlib")


class Report:
    """What the program says and does when an exception ends it."""

    def __init__(self, error: BaseException) -> None:
        self.status = support.INTERRUPTED_STATUS if isinstance(error, KeyboardInterrupt) else 1
        self.message: str | None = None
        self.traceback = ""
        if isinstance(error, SystemExit) and isinstance(error.code, int | None):
            self.status = error.code or 0
        elif isinstance(error, BrokenPipeError) and raised_by_output(error):
            self.status = 0
        else:
            loader.show_sources()
            self.message = support.printable(support.headline(error) + suggestion_for(error))
            if isinstance(error, ModuleNotFoundError):
                is_ours = is_our_output(getattr(sys.__stdout__, "buffer", None))
                other_way = ", or set SINTER_PYTHON" if is_ours else ""
                self.message += support.printable(f"\n  help: install it for {sys.executable}{other_way}")
            has_arrays = f"_sinter_arrays{loader.suffix}" in sys.modules
            if isinstance(error, ValueError) and "read-only" in str(error) and has_arrays:
                self.message += "\n  help: the program still uses this array; change a `.copy()` of it"
            self.traceback = support.printable("".join(traceback_lines(error)))


def suggestion_for(error: BaseException) -> str:
    if not isinstance(error, AttributeError | ModuleNotFoundError):
        return ""
    try:
        return str(lookup.suggestion_for(error))
    except Exception:  # noqa: BLE001 (`dir` runs the user's code, whose failure must not hide the first)
        return ""


def is_our_output(stream: object) -> bool:
    return type(stream).__module__.startswith("_sinter_streams")


def raised_by_output(error: BaseException) -> bool:
    from traceback import walk_tb

    return any(is_our_output(frame.f_locals.get("self")) for frame, _ in walk_tb(error.__traceback__))


def traceback_lines(error: BaseException) -> "Iterator[str]":
    """The frames of an exception and then of its causes. The message is left to the headline."""
    message = str(error)
    seen: list[BaseException] = []
    current: BaseException | None = error
    while current is not None and not any(current is other for other in seen):
        if seen:
            repeats = bool(message) and message in str(current)
            yield f"Caused by {type(current).__qualname__ if repeats else support.headline(current)}\n"
        for line in frame_lines(current):
            yield line.replace(f'"{message}"', '"..."').replace(f"'{message}'", "'...'") if message else line
        yield from (f"{note}\n" for note in getattr(current, "__notes__", ()))
        seen.append(current)
        current = current.__cause__ or (None if current.__suppress_context__ else current.__context__)


def frame_lines(error: BaseException) -> list[str]:
    from traceback import StackSummary, extract_tb

    frames = [
        (frame.filename, frame.lineno or 0, frame.name, frame.line)
        for frame in extract_tb(error.__traceback__)
        if not frame.filename.startswith(HIDDEN_FILES)
    ]
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        frames.append((error.filename, error.lineno, "<module>", error.text))
    lines = StackSummary.from_list(frames).format()
    return ["Traceback (most recent call last):\n", *lines] if lines else []
