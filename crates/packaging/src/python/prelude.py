class Error(Exception):
    """A failure of this module's code.

    Attributes:
        kind: What sort of failure it is.
        message: What went wrong, without the trace.
        trace: The file, line and function of each `.loc` call that it passed through.
    """


def _load(library: str) -> object:
    # An export may hide any of Python's built-in functions, so none is called here.
    import os
    import sys
    from importlib.machinery import ExtensionFileLoader, ModuleSpec

    if sys.implementation.name != "cpython":
        raise ImportError(__name__ + " needs CPython, but this is " + sys.implementation.name)
    if sys.hexversion < 0x030A0000:
        raise ImportError(__name__ + " needs Python 3.10 or later, but this is " + sys.version.split()[0])
    if "t" in sys.abiflags:
        raise ImportError(__name__ + " needs the global interpreter lock, but this Python is free-threaded")

    name = __name__ + "._native"
    path = os.path.join(os.path.dirname(os.path.abspath(__file__)), library)
    loader = ExtensionFileLoader(name, path)
    native = loader.create_module(ModuleSpec(name, loader, origin=path))
    loader.exec_module(native)
    sys.modules[name] = native

    # After a reload, an export that the program no longer has must not go on running the old code.
    namespace = _load.__globals__
    for old_name in namespace.get("__all__", ()):
        if old_name != "Error":
            namespace.pop(old_name, None)
    return native
