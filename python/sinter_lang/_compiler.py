"""Runs `sinter make`, and turns its messages into exceptions and warnings."""

import functools
import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path


class BuildError(Exception):
    """A program could not be built. The text is what the compiler said."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows these lines in place of a traceback, which would only be of this package."""
        return str(self).splitlines()


class BuildWarning(UserWarning):
    """The compiler built a program, but warned of something in it."""


def warn(message: str) -> None:
    # The warning is about the line that called `load`, two frames up.
    warnings.warn(message, BuildWarning, stacklevel=3)


def make(source: str, output: Path) -> list[str]:
    """Writes a program as the Python package `output`, and gives the compiler's warnings."""
    command = [
        _executable(),
        "make",
        "--emit=python",
        "--message-format=json",
        "-o",
        str(output),
        "--",
        source,
    ]
    # The module will run in this interpreter, so the Python that it sources is checked against this one.
    environment = os.environ | {"SINTER_PYTHON": sys.executable}
    finished = subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    # JSON escapes only this line end, and a message may quote source with others.
    lines = finished.stderr.decode(errors="replace").split("\n")
    messages = [_rendered(line) for line in lines if line]
    if finished.returncode != 0:
        raise BuildError("\n".join(messages) or f"`sinter` ended with the status {finished.returncode}")
    return messages


def _rendered(line: str) -> str:
    try:
        return str(json.loads(line)["rendered"]).rstrip()
    except (ValueError, KeyError, TypeError):
        return line


def _executable() -> str:
    path = _installed_executable() or shutil.which("sinter")
    if path is None:
        raise BuildError("cannot find `sinter`: install the `sinter-lang` wheel, or put `sinter` on PATH")
    return path


@functools.cache
def _installed_executable() -> str | None:
    """The `sinter` that came in this package's wheel. A notebook's kernel often lacks it on PATH."""
    from importlib import metadata

    beside_this_package = [str(Path(__file__).parent.parent)]
    for distribution in metadata.distributions(name="sinter-lang", path=beside_this_package):
        for file in distribution.files or []:
            if file.name == "sinter" and os.path.isfile(file.locate()):
                return os.path.normpath(file.locate())
    return None
