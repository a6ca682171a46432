"""The `%%sinter` cell magic."""

import contextlib
import itertools
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import _store
from ._compiler import BuildError

HEADER = "module main (*)"


def register(shell: Any) -> None:
    def sinter(line: str, cell: str) -> None:
        """Builds the cell as a Sinter module, and defines its exports in the notebook.

        A cell without a `module` line exports all that it defines. Paths in `source` and `import` lines
        start from the current folder. `%%sinter NAME` also defines NAME as the module, as for `NAME.Error`.
        """
        shell.push(_definitions(line.strip(), cell))

    shell.register_magic_function(sinter, magic_kind="cell", magic_name="sinter")


def _definitions(module_name: str, cell: str) -> dict[str, object]:
    if module_name and not module_name.isidentifier():
        raise BuildError(f"only a name for the module can follow `%%sinter`, and `{module_name}` is not one")
    # The file's first line stands for `%%sinter`, so that messages have the cell's own line numbers.
    first_line = "" if re.search(r"^module\b", cell, re.MULTILINE) else HEADER
    with _file_in_current_folder(f"{first_line}\n{cell}") as path:
        module, warnings = _store.build_and_import(str(path))
    for warning in warnings:
        print(warning, file=sys.stderr)
    definitions = {name: getattr(module, name) for name in module.__all__}
    # The rest are classes: `Error` and the names of types, which would clash between cells.
    functions = {name: value for name, value in definitions.items() if not isinstance(value, type)}
    return functions | ({module_name: module} if module_name else {})


@contextlib.contextmanager
def _file_in_current_folder(text: str) -> Iterator[Path]:
    """The compiler looks for a program's other files beside its main one, so that must lie here for a moment."""
    path = _new_file()
    try:
        path.write_text(text, encoding="utf-8")
        yield path
    finally:
        path.unlink(missing_ok=True)


def _new_file() -> Path:
    """The name is part of the built module. A random one would make each run of a cell a new program."""
    numbers = itertools.count(2)
    path = Path("cell.loc")
    while True:
        try:
            path.touch(exist_ok=False)
            return path
        except FileExistsError:
            path = Path(f"cell{next(numbers)}.loc")
        except OSError as error:
            raise BuildError(
                f"`%%sinter` must write a file in the current folder: {error.strerror}"
            ) from None
