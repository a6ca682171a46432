"""Keeps built modules, each in a folder that is named by a hash of its files.

Only the compiler knows all that a build depends on: modules, headers, packages, tools, and files that
would be found if they existed. So it is asked at every load, and its own cache spares it all the work
that follows the checks. Builds are reproducible, so a program that has not changed has the same hash.
"""

import contextlib
import hashlib
import importlib
import os
import re
import shutil
import tempfile
import time
from pathlib import Path
from types import ModuleType

from . import _compiler, built
from ._compiler import BuildError

# A module is removed once there are this many that were loaded later, and it has been idle this long.
KEPT_MODULES = 50
IDLE_SECONDS = 24 * 60 * 60


def build_and_import(source: str) -> tuple[ModuleType, list[str]]:
    """Gives the module and the compiler's warnings."""
    store = built.folder()
    # Only letters and digits stay, and `loc_` keeps the name from being a keyword or a number.
    name = "loc_" + re.sub("[^A-Za-z0-9]", "_", Path(source).stem)[:40]
    try:
        store.mkdir(mode=0o700, parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix="building-", dir=store)
    except OSError as error:
        raise BuildError(
            f"cannot write to {store}: {error.strerror}; set SINTER_CACHE to another folder"
        ) from None
    with scratch:
        if not built.is_private(store):
            raise BuildError(f"other users can write to {store}; set SINTER_CACHE to another folder")
        fresh = Path(scratch.name, name)
        warnings = _compiler.make(source, fresh)
        kept = store / f"{name}_{_digest(fresh)}"
        _publish(fresh, kept)
    _sweep(store)
    built.__path__[:] = [str(store)]
    importlib.invalidate_caches()
    return importlib.import_module(f"{built.__name__}.{kept.name}"), warnings


def _digest(package: Path) -> str:
    digest = hashlib.sha256()
    # The only folder in a package is Python's own `__pycache__`.
    for file in sorted(path for path in package.iterdir() if path.is_file()):
        digest.update(os.fsencode(file.name) + b"\0" + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:20]


def _publish(fresh: Path, kept: Path) -> None:
    """Other processes may be publishing or importing the same module, so each file appears in one step."""
    kept.mkdir(exist_ok=True)
    os.utime(kept)
    for file in fresh.iterdir():
        existing = kept / file.name
        if not (existing.is_file() and existing.read_bytes() == file.read_bytes()):
            file.replace(existing)


def _sweep(store: Path) -> None:
    last_used = {}
    for folder in store.iterdir():
        # Another process may be sweeping too.
        with contextlib.suppress(FileNotFoundError):
            last_used[folder] = folder.stat().st_mtime
    newest_first = sorted(last_used, key=last_used.__getitem__, reverse=True)
    for folder in newest_first[KEPT_MODULES:]:
        if time.time() - last_used[folder] > IDLE_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
