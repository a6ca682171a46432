"""The embedded files and the disk: where their data lies, and how a worker finds them. Loaded when needed."""

import atexit
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from typing import Any

# The bridge sets these: its `loader.py`, the files that `include` names, and the folder of the build.
loader: "Any" = None
data: list[tuple[str, bytes]] = []
built_in = b""

WORKER_SUPPORT = """
import pickle
def revive(serial, sourced=None):
    def call(*arguments):
        if sourced is None:
            raise RuntimeError("a `.loc` function can go only to a worker that was forked")
        return pickle.loads(sourced)(*arguments)
    return call
"""
# Stands for a plain name until the loader is in place, and then gives way to the real module.
WORKER_STAND_IN = """
import sys
import {root}
del sys.modules[__name__]
__import__(__name__)
"""


def find_home() -> str:
    """The folder that stands for the main module's. It is empty if there is none."""
    if data:
        return unpack([*data, *((file.path, file.source) for file in loader.files)])
    # A project may have been moved together with its program.
    beside_program = os.path.dirname(os.path.realpath("/proc/self/exe"))
    if all(has_contents(os.path.join(beside_program, file.path), file.source) for file in loader.files):
        return beside_program
    return os.fsdecode(built_in) if built_in and os.path.isdir(built_in) else ""


def unpack(contents: list[tuple[str, bytes]]) -> str:
    # Files from above the main module's folder must stay inside ours too.
    depth = max(path.split("/").count("..") for path, _ in contents)
    home = os.path.join(temporary_folder(), *["project"] * depth)
    os.makedirs(home, exist_ok=True)
    for path, content in contents:
        place = os.path.normpath(os.path.join(home, path))
        os.makedirs(os.path.dirname(place), exist_ok=True)
        with open(place, "wb") as file:
            file.write(content)
    return home


def temporary_folder() -> str:
    """A private folder that lasts as long as this process."""
    import shutil
    import tempfile

    folder = tempfile.mkdtemp(prefix="sinter-")
    owner = os.getpid()
    atexit.register(lambda: shutil.rmtree(folder, True) if os.getpid() == owner else None)
    return folder


def has_contents(path: str, contents: bytes) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read() == contents
    except OSError:
        return False


def is_twin(spec: "ModuleSpec", key: str) -> bool:
    """Whether what Python finds under a name is the very code that is embedded under `key`."""
    place = next(iter(spec.submodule_search_locations or ()), spec.origin or "")
    folder = loader.folders[key.rpartition(".")[0]]
    inside = [file for file in loader.files if file.key == key or file.key.startswith(f"{key}.")]
    paths = (
        os.path.join(os.path.dirname(place), file.path.removeprefix(folder).lstrip("/")) for file in inside
    )
    return os.path.isabs(place) and all(map(has_contents, paths, (file.source for file in inside)))


def offer_to_workers(loader_source: str) -> None:
    """Puts the embedded files where a new Python finds them, which is given this one's `sys.path`."""
    root = loader.root()
    embedded = [
        (file.path, file.source, file.is_sourced, loader.folders.get(file.base)) for file in loader.files
    ]
    try:
        start = f"scope['install_in_worker']({embedded!r}, {loader.suffix!r}, {loader.owners!r}, {loader.home()!r})"
        texts = dict.fromkeys(loader.owners, WORKER_STAND_IN.format(root=root))
        texts[root] = f"scope = {{}}\nexec({loader_source!r}, scope)\n{start}\n__path__ = []\n"
        texts[f"_sinter{loader.suffix}"] = WORKER_SUPPORT
        folder = temporary_folder()
        for name, text in texts.items():
            with open(os.path.join(folder, f"{name}.py"), "w", encoding="utf-8") as module:
                module.write(text)
    except OSError:
        # The import that led here may be for forked workers, which need none of this.
        return
    sys.path.append(folder)
