"""Builds Sinter programs and imports them, from a script or a notebook.

`load("main.loc")` gives a module. In IPython, a `%%sinter` cell defines its exports.
"""

import os
import sys
from types import ModuleType
from typing import Any

from . import _magic, _store
from ._compiler import BuildError, BuildWarning, warn

__all__ = ["BuildError", "BuildWarning", "load"]


def load(path: str | os.PathLike[str]) -> ModuleType:
    """Builds a `.loc` file, and imports it as `sinter make --emit python` would have written it.

    A program that has not changed gives the same module again. After an edit it gives a new one, and the
    old one goes on working.

    Raises:
        BuildError: The program does not compile. Each of its warnings is a `BuildWarning`.
    """
    module, warnings = _store.build_and_import(os.fspath(path))
    for warning in warnings:
        warn(warning)
    return module


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext sinter_lang` calls."""
    _magic.register(shell)


# Importing IPython takes a while, and only a process that has done so can be running it.
if (_ipython := sys.modules.get("IPython")) and (_shell := _ipython.get_ipython()):
    load_ipython_extension(_shell)
