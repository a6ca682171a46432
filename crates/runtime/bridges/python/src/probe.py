"""Prints this interpreter's executable, shared library (or "") and version, as one line of JSON."""

import json
import os
import sys
import sysconfig


def shared_library() -> str:
    setting = sysconfig.get_config_var
    # A relocated installation still reports the folder that it was built for, so that comes last.
    folders = [os.path.join(sys.base_prefix, "lib"), setting("LIBDIR")]
    folders += [os.path.join(folder, setting("MULTIARCH") or "") for folder in folders if folder]
    # conda links its executable statically and reports an archive, but ships a shared library too.
    usual = "libpython" + (setting("LDVERSION") or "") + ".so"
    names = [setting("INSTSONAME"), setting("LDLIBRARY"), usual + ".1.0", usual]
    paths = (os.path.join(folder, name) for folder in folders if folder for name in names if name)
    return next((path for path in paths if not path.endswith(".a") and os.path.isfile(path)), "")


print(json.dumps([sys.executable, shared_library(), sys.version_info[:2]]))
