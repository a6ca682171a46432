"""The package of all the modules that `load` has built.

Its path is their folder in the cache. So another process can import such a module by its name, which is
how `pickle` sends a function to a worker.
"""

import os
from pathlib import Path


def folder() -> Path:
    """It lies in the compiler's cache."""
    if chosen := os.environ.get("SINTER_CACHE"):
        return Path(chosen, "modules").absolute()
    base = os.environ.get("XDG_CACHE_HOME", "")
    return Path(
        base if os.path.isabs(base) else os.path.expanduser("~/.cache"), "sinter", "modules"
    ).absolute()


def is_private(path: Path) -> bool:
    """Whether it is a folder that only this user can put code in."""
    try:
        status = path.stat()
    except OSError:
        return False
    return status.st_uid == os.geteuid() and not status.st_mode & 0o022


__path__ = [str(folder())] if is_private(folder()) else []
