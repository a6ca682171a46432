"""Serves the files that are embedded in the program as modules, and finds names in them.

The file `lib/stats.py` is the module `_sourced.lib.stats`, so files with the same name stay apart
and none hides an installed module from other code. Embedded code gets an `__import__` of its own,
which sends `import stats` to the file beside it.

This runs at every start of Python, so it imports nothing that is not loaded already.
"""

import builtins
import sys

# The module behind `importlib.machinery`, which Python loads for itself.
from _frozen_importlib import ModuleSpec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from types import ModuleType
    from typing import Any

OPERATOR_WORDS = ("and", "or", "not", "in", "is")
# These read their caller's frame, and a call from native code has none.
FRAME_READERS = (eval, exec, dir, vars, globals, locals)
# One of these is imported before any worker is started as a new Python.
SPAWNERS = ("multiprocessing.spawn", "joblib.externals.loky.backend.spawn", "loky.backend.spawn")
WORKER_SUPPORT = """
def revive(serial):
    def missing(*arguments):
        raise RuntimeError("a `.loc` function can go only to a worker that was forked")
    return missing
"""


class File:
    """An embedded file, and the loader of its module."""

    def __init__(self, path: str, source: bytes, is_sourced: bool) -> None:
        self.path = path
        self.source = source
        self.is_sourced = is_sourced
        *folders, stem = (part.replace(".", "%2E") or "%2F" for part in path.removesuffix(".py").split("/"))
        self.folder = ".".join([root(), *folders])
        self.name = self.folder if stem == "__init__" else f"{self.folder}.{stem}"

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: "ModuleType") -> None:
        module.__file__ = self.path
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": self.import_from_here}
        code = compile(self.source, self.path, "exec", dont_inherit=True)
        exec(code, vars(module))  # noqa: S102 (running the file is this method's job)

    def get_source(self, name: str) -> str:
        from importlib.util import decode_source

        return decode_source(self.source)

    def import_from_here(
        self,
        name: str,
        globals: "Mapping[str, object] | None" = None,
        locals: "Mapping[str, object] | None" = None,
        fromlist: "Sequence[str] | None" = (),
        level: int = 0,
    ) -> "ModuleType":
        top = name.partition(".")[0]
        # C code passes an empty list, and then expects the plain name in `sys.modules`.
        folder = self.folder_with(top) if level == 0 and fromlist != [] else None
        if folder is None:
            return builtins.__import__(name, globals, locals, fromlist, level)
        builtins.__import__(f"{folder}.{name}", globals, locals, fromlist)
        return sys.modules[f"{folder}.{name if fromlist else top}"]

    def folder_with(self, top: str) -> str | None:
        """The nearest folder in which `import top` finds embedded code."""
        folder = "" if top in sys.builtin_module_names else self.folder
        while folder:
            name = f"{folder}.{top}"
            # The modules of a package do not see each other by their plain names.
            is_searched = folder not in modules or folder in sourced_folders
            # A sourced `random.py` that imports `random` means the installed one.
            is_file = name in modules and not (name == self.name != self.folder)
            if is_searched and (is_file or (name in folders and not is_installed(top))):
                return folder
            folder = folder.rpartition(".")[0]
        return None


class Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name in SPAWNERS and own_source:
            offer_to_workers(own_source.pop())
        if name not in modules and name not in folders:
            return None
        loader: Any = modules.get(name)
        return ModuleSpec(name, loader, origin=loader and loader.path, is_package=name in folders)


files: list[File] = []
modules: dict[str, File] = {}
folders: set[str] = set()
sourced_folders: set[str] = set()
# Keeps the modules of several libraries apart. It is empty in an executable.
suffix = ""
# The text of this file, until it has been offered to workers.
own_source: list[str] = []


def root() -> str:
    return f"_sourced{suffix}"


def install(embedded: list[tuple[str, bytes, bool]], own_suffix: str, source: str | None = None) -> None:
    """A worker is given no `source`, since it has nothing more to offer."""
    global suffix
    suffix = own_suffix
    sourced_folders.add(root())
    if source is not None:
        own_source.append(source)
    files.extend(File(*parts) for parts in embedded)
    for file in files:
        modules[file.name] = file
        parts = file.folder.split(".")
        folders.update(".".join(parts[: end + 1]) for end in range(len(parts)))
        if file.is_sourced:
            sourced_folders.add(file.folder)
    if suffix and not files:
        # A library leaves its host's imports alone if it can.
        return
    sys.meta_path.insert(0, Finder)
    if own_source and any(name in sys.modules for name in SPAWNERS):
        offer_to_workers(own_source.pop())


def offer_to_workers(source: str) -> None:
    """Puts the embedded files where a new Python finds them, which is given this one's `sys.path`."""
    import atexit
    import os
    import shutil
    import tempfile

    embedded = [(file.path, file.source, file.is_sourced) for file in files]
    start = f"scope.pop('install')({embedded!r}, {suffix!r})"
    package = f"scope = {{}}\nexec({source!r}, scope)\n{start}\n__path__ = []\n"
    try:
        folder, owner = tempfile.mkdtemp(prefix="sinter-"), os.getpid()
        atexit.register(lambda: shutil.rmtree(folder, True) if os.getpid() == owner else None)
        for name, text in ((root(), package), (f"_sinter{suffix}", WORKER_SUPPORT)):
            with open(os.path.join(folder, f"{name}.py"), "w", encoding="utf-8") as module:
                module.write(text)
    except OSError:
        # The import that led here may be for forked workers, which need none of this.
        return
    sys.path.append(folder)


def find_function(position: int | None, name: str, arity: int) -> object:
    """What a `source` declaration names: an identifier, a dotted path, an operator or an expression."""
    file = None if position is None else files[position]
    scope = {} if file is None else vars(load(file))
    if name.startswith("("):
        return eval(name, scope)
    if name in OPERATOR_WORDS or not all(part.isidentifier() for part in name.split(".")):
        return eval(f"lambda a: {name} a" if arity == 1 else f"lambda a, b: a {name} b", scope)
    found = look_up(name, scope, "Python" if file is None else file.path)
    if any(found is reader for reader in FRAME_READERS):
        return eval("lambda function: lambda *arguments: function(*arguments)", scope)(found)
    return found if arity > 0 or callable(found) else lambda: found


def find_class(name: str) -> object:
    """The class of an `object` record. Files that have already run are asked first."""
    top = name.partition(".")[0]
    for file in sorted(files, key=lambda file: file.name not in sys.modules):
        if top.encode() in file.source and hasattr(load(file), top):
            return look_up(name, vars(load(file)), file.path)
    return look_up(name, {}, "the sourced Python code")


def look_up(name: str, scope: dict[str, object], where: str) -> object:
    top, *attributes = name.split(".")
    if top in scope:
        found = scope[top]
    elif hasattr(builtins, top):
        found = getattr(builtins, top)
    elif attributes and (not scope or is_installed(top)):
        from pkgutil import resolve_name

        return resolve_name(name)
    else:
        from difflib import get_close_matches

        hint = "".join(f"; did you mean `{near}`?" for near in get_close_matches(top, scope, 1))
        raise NameError(f"{where} does not define `{top}`{hint}")
    for attribute in attributes:
        found = getattr(found, attribute)
    return found


def load(file: File) -> "ModuleType":
    __import__(file.name)
    return sys.modules[file.name]


def is_installed(top: str) -> bool:
    from importlib.util import find_spec

    if top in sys.modules:
        return True
    spec = find_spec(top)
    return spec is not None and spec.origin is not None


def show_sources() -> None:
    """Makes tracebacks quote the embedded files, whatever has the same path on disk now."""
    import linecache

    for file in files:
        try:
            lines = [line + "\n" for line in file.get_source(file.name).split("\n")]
        except (SyntaxError, UnicodeError):
            lines = []
        linecache.cache[file.path] = (len(file.source), None, lines, file.path)
