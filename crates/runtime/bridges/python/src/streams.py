"""Standard output, Ctrl-C and the end, for a Python that the bridge has started.

This runs at every start of Python, so it imports nothing that is not loaded already.
"""

import io
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Output(io.BufferedIOBase):
    """Standard output, through the buffer that C code and the program's result also use."""

    name = "<stdout>"
    mode = "wb"

    def __init__(self, write: "Callable[[bytes], int]", flush: "Callable[[], int]") -> None:
        self._write = write
        self._flush = flush

    def write(self, data: "Any") -> int:
        content = data if type(data) is bytes else memoryview(data).tobytes()
        if error := self._write(content):
            raise OSError(error, os.strerror(error))
        return len(content)

    def flush(self) -> None:
        if error := self._flush():
            raise OSError(error, os.strerror(error))

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return 1

    def isatty(self) -> bool:
        return os.isatty(1)


def install(write: "Callable[[bytes], int]", flush: "Callable[[], int]") -> None:
    buffer: Any = Output(write, flush)
    stream = io.TextIOWrapper(buffer, encoding="utf-8", errors="surrogateescape", write_through=True)
    vars(stream)["mode"] = "w"
    vars(sys).update(stdout=stream, __stdout__=stream)


def install_interrupts(catch: "Callable[[], None]", take: "Callable[[], bool]") -> None:
    """Leaves Ctrl-C to the program, which offers it to `interrupted`."""
    signal: Any = __import__("_signal")
    set_handler = signal.signal

    def interrupted(number: int, frame: object) -> None:
        if take():
            raise KeyboardInterrupt

    # Libraries set a handler for a while, and then put back the one that they found.
    def set_and_catch(number: int, handler: object) -> object:
        earlier = set_handler(number, handler)
        if handler is interrupted:
            catch()
        return earlier

    signal.signal = set_and_catch
    set_and_catch(signal.SIGINT, interrupted)


def flush() -> None:
    """Empties whatever streams the user's code has put in the place of ours."""
    sys.stderr.flush()
    if sys.stdout is not sys.__stdout__:
        sys.stdout.flush()


def run_exit_hooks() -> None:
    """For a Python that cannot be finalized."""
    __import__("atexit")._run_exitfuncs()
