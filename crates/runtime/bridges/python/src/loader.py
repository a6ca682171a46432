"""Serves the files that are embedded in the program as modules.

Each file has a private name, such as `_sourced.lib.stats` for `lib/stats.py`. Its module goes by the name
that plain Python would give it, unless an installed module or another embedded file has that too. Any of a
file's names leads to the one module, so a pickle may hold any of them.

This runs at every start of Python, so it imports nothing that is not loaded already.
"""

import builtins
import os
import sys

# The module behind `importlib.machinery`, which Python loads for itself.
from _frozen_importlib import ModuleSpec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import ModuleType
    from typing import Any

    Embedded = tuple[str, bytes, bool, str | None]

# These read their caller's frame, and a call from native code has none.
FRAME_READERS = (eval, exec, dir, vars, globals, locals)
# One of these is imported before any worker is started as a new Python.
SPAWNERS = ("multiprocessing.spawn", "joblib.externals.loky.backend.spawn", "loky.backend.spawn")


class Folder:
    """The loader of a folder with no `__init__.py`. It also shows `importlib.resources` the way."""

    def __init__(self, directory: str) -> None:
        self.directory = directory

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: "ModuleType") -> None:
        return None

    def get_resource_reader(self, name: str) -> "Folder":
        return self

    def files(self) -> object:
        return __import__("pathlib").Path(on_disk(self.directory))

    def get_data(self, path: str) -> bytes:
        with open(path, "rb") as file:
            return file.read()


class File(Folder):
    """An embedded file, and the loader of its module."""

    def __init__(self, path: str, source: bytes, is_sourced: bool, base: str | None) -> None:
        super().__init__(path.rpartition("/")[0] or path[: path.startswith("/")])
        self.path = path
        self.source = source
        self.is_sourced = is_sourced
        self.base = None if base is None else private_name(base)
        self.folder = private_name(self.directory)
        self.is_package = path.rpartition("/")[2] == "__init__.py"
        self.key = self.folder if self.is_package else private_name(path.removesuffix(".py"))

    def name(self) -> str:
        for base in () if self.base is None else (self.base, root()):
            plain = self.key.removeprefix(f"{base}.")
            if "%" not in plain and key_of(plain) == self.key:
                return plain
        return self.key

    def exec_module(self, module: "ModuleType") -> None:
        mentioned = (top for top in tops if top.encode() in self.source)
        if any(self.local_key(top) not in (None, owners.get(top)) for top in mentioned):
            redirect_imports()
        code = compile(self.source, self.path, "exec", dont_inherit=True)
        exec(code, vars(module))  # noqa: S102 (running the file is this method's job)

    def get_source(self, name: str) -> str:
        from importlib.util import decode_source

        return decode_source(self.source)

    def local_key(self, top: str) -> str | None:
        """The embedded code that `import top` means in this file: that of the nearest folder."""
        folder = "" if top in sys.builtin_module_names else self.folder
        while folder:
            key = f"{folder}.{top}"
            # The modules of a package do not see each other by their plain names.
            is_searched = folder not in modules or folder in searched
            # A sourced `random.py` that imports `random` means the installed one.
            is_file = key in modules and (key != self.key or self.is_package)
            is_folder = key in folders and (top in owners or not is_installed(top))
            if is_searched and (is_file or is_folder):
                return key
            folder = folder.rpartition(".")[0]
        return None


class Alias:
    """The loader for any other name of a file."""

    def __init__(self, file: File) -> None:
        self.file = file

    def create_module(self, spec: ModuleSpec) -> None:
        # The file may import itself by this name, so it must run before an empty module has that.
        load(self.file)

    def exec_module(self, module: "ModuleType") -> None:
        sys.modules[module.__name__] = load(self.file)


class Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name in SPAWNERS and own_source:
            unpacking().offer_to_workers(own_source.pop())
        key = key_of(name)
        # A user who reloads a module wants the file as it is now.
        if key is None or (target is not None and name.partition(".")[0] in twins):
            return None
        file = modules.get(key)
        loader: Any = file or Folder(folders[key])
        if file and file.name() != name:
            loader = Alias(file)
        origin = on_disk(file.path) if file else None
        spec = ModuleSpec(name, loader, origin=origin, is_package=key in folders)
        spec.has_location = file is not None
        if key in folders and home():
            spec.submodule_search_locations = [on_disk(folders[key])]
        return spec


files: list[File] = []
# The files, and the path of each folder, by their private names.
modules: dict[str, File] = {}
folders: dict[str, str] = {}
# The folders whose contents can be imported by their own names, and those names.
searched: set[str] = set()
tops: dict[str, set[str]] = {}
# Those of the names that are ours, each with its private name.
owners: dict[str, str] = {}
# Those that Python could also import from the disk, with the same code.
twins: set[str] = set()
# Keeps the modules of several libraries apart. It is empty in an executable.
suffix = ""
# The text of this file, until it has been offered to workers.
own_source: list[str] = []
# Where the files are on disk, once that is known.
homes: list[str] = []
is_redirecting = False
# The bridge fills this in with the text of `unpacking.py`, and with what that asks for.
for_unpacking: "dict[str, Any]" = {}


def root() -> str:
    return f"_sourced{suffix}"


def private_name(path: str) -> str:
    parts = path.split("/") if path else []
    return ".".join([root(), *(part.replace(".", "%2E") or "%2F" for part in parts)])


def key_of(name: str) -> str | None:
    top, dot, rest = name.partition(".")
    key = owners.get(top, top) + dot + rest
    return key if key in modules or key in folders else None


def unpacking() -> "Any":
    """Most programs never need this module."""
    if "module" not in for_unpacking:
        module = type(sys)("unpacking")
        exec(compile(for_unpacking["text"], "<sinter unpacking>", "exec"), vars(module))  # noqa: S102
        vars(module).update(for_unpacking)
        for_unpacking["module"] = module
    return for_unpacking["module"]


def home() -> str:
    """The folder that the paths of the files start from. It is empty if none is known."""
    if not homes:
        homes.append(unpacking().find_home())
    return homes[0]


def on_disk(path: str) -> str:
    return os.path.normpath(os.path.join(home(), path))


def install(embedded: "list[Embedded]", own_suffix: str, source: str) -> None:
    add_files(embedded, own_suffix)
    own_source.append(source)
    if not for_unpacking["data"] and not for_unpacking["built_in"]:
        homes.append("")
    for top, keys in tops.items():
        # The main module's own folder has the first say.
        key = f"{root()}.{top}" if f"{root()}.{top}" in keys else min(keys) if len(keys) == 1 else None
        if key is not None and is_free(top, key):
            owners[top] = key
    if suffix and not files:
        # A library leaves its host's imports alone if it can.
        return
    sys.meta_path.insert(0, Finder)
    if any(name in sys.modules for name in SPAWNERS):
        unpacking().offer_to_workers(own_source.pop())


def install_in_worker(
    embedded: "list[Embedded]", own_suffix: str, names: dict[str, str], folder: str
) -> None:
    add_files(embedded, own_suffix)
    owners.update(names)
    homes.append(folder)
    sys.meta_path.insert(0, Finder)


def add_files(embedded: "list[Embedded]", own_suffix: str) -> None:
    global suffix
    suffix = own_suffix
    searched.add(root())
    files.extend(File(*parts) for parts in embedded)
    for file in files:
        modules[file.key] = file
        parts = file.directory.split("/")
        for path in ("/".join(parts[:end]) for end in range(len(parts) + 1)):
            folders[private_name(path)] = path
        searched.update([file.base] if file.base else [], [file.folder] if file.is_sourced else [])
    for key in (*modules, *folders):
        folder, _, top = key.rpartition(".")
        if folder in searched and "%" not in top:
            tops.setdefault(top, set()).add(key)


def is_free(top: str, key: str) -> bool:
    """Whether taking a name hides no other code."""
    if top in sys.modules:
        return False
    finders = (finder for finder in sys.meta_path if hasattr(finder, "find_spec"))
    spec = next(filter(None, (finder.find_spec(top, None) for finder in finders)), None)
    if spec is not None and unpacking().is_twin(spec, key):
        twins.add(top)
    return spec is None or top in twins


def redirect_imports() -> None:
    """Sends an embedded file's `import helper` to the file beside it, where other code has that name."""
    global is_redirecting
    if is_redirecting:
        return
    is_redirecting = True
    plain_import: Callable[..., ModuleType] = builtins.__import__

    def redirected(
        name: str, globals: "Any" = None, locals: "Any" = None, fromlist: "Any" = (), level: int = 0
    ) -> "ModuleType":
        top, dot, rest = name.partition(".")
        # C code passes an empty list, and then expects the plain name in `sys.modules`.
        if level == 0 and top in tops and fromlist != []:
            file = getattr((globals or sys._getframe(1).f_globals).get("__spec__"), "loader", None)
            if isinstance(file, File) and (key := file.local_key(top)):
                plain_import(key + dot + rest, globals, locals, fromlist)
                return sys.modules[key + dot + rest if fromlist else key]
        return plain_import(name, globals, locals, fromlist, level)

    vars(builtins)["__import__"] = redirected


def find_plain_function(position: int | None, name: str) -> object:
    """What a plain name stands for. It gives None where `lookup.py` is needed."""
    scope = {} if position is None else vars(load(files[position]))
    found = scope.get(name, vars(builtins).get(name))
    return found if callable(found) and not any(found is reader for reader in FRAME_READERS) else None


def load(file: File) -> "ModuleType":
    name = file.name()
    __import__(name)
    return sys.modules[name]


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
            lines = [line + "\n" for line in file.get_source(file.key).split("\n")]
        except (SyntaxError, UnicodeError):
            lines = []
        linecache.cache[file.path] = (len(file.source), None, lines, file.path)
