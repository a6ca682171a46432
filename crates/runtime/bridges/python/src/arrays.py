"""NumPy arrays, on their way to and from the program. Loaded when one first crosses."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

# Who else can reach the memory of an array that Python gives. `arrays.rs` has the same numbers.
SHARED, EXCLUSIVE, LENT = range(3)

# The bridge sets these to its `loader.py` and `frames.py`.
loader: Any = None
frames: Any = None


class Loan:
    """The program's memory, as NumPy takes it. The capsule keeps it alive."""

    __slots__ = ("__array_interface__", "capsule", "is_writable")

    def __init__(
        self, capsule: object, address: int, shape: tuple[int, ...], kind: str, is_writable: bool
    ) -> None:
        self.capsule = capsule
        self.is_writable = is_writable
        self.__array_interface__ = {
            "version": 3,
            "data": (address, not is_writable),
            "shape": shape,
            "typestr": kind,
        }


def lend(capsule: object, address: int, shape: tuple[int, ...], kind: str, is_writable: bool) -> object:
    import numpy

    if 0 in shape:
        return numpy.empty(shape, kind)
    return numpy.asarray(Loan(capsule, address, shape, kind, is_writable))


def of_objects(elements: list[object], shape: tuple[int, ...]) -> object:
    import numpy

    return numpy.fromiter(elements, object, len(elements)).reshape(shape)


def as_array(value: Any, rank: int) -> Any:
    """The value as a plain NumPy array, or None if it is to be read element by element."""
    if isinstance(value, list) and rank > 1:
        import numpy

        try:
            return numpy.array(value, dtype=object)
        except ValueError:
            return None
    if not hasattr(value, "__array__") or isinstance(value, type):
        return None
    import numpy

    # A mask would be lost without a word.
    if hasattr(value, "filled") and numpy.ma.is_masked(value):
        return numpy.array(value.tolist(), dtype=object)
    return numpy.asarray(value)


def receive(value: Any, rank: int, element: str, is_alone: bool) -> tuple[object, ...] | None:
    """An array's shape, and then a list of its elements, or where they lie and who else can reach them.

    The program wants elements that are a "number", a "text" or something "other".
    """
    # NumPy would turn nulls into NaN, and drop the zone of a time.
    if frames.is_column(value) and (element != "number" or frames.has_gaps(value)):
        return None
    array = as_array(value, rank)
    if array is None:
        return None
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind in "mM":
        # As a list they would be bare numbers.
        times = list(array.reshape(-1))
        if element == "text":
            times = [None if str(time) == "NaT" else str(time) for time in times]
        return array.shape, times
    if element != "number" or kind not in "biuf":
        return array.shape, list(array.reshape(-1)) if array.dtype.names else array.reshape(-1).tolist()
    flags = array.flags
    if not (flags.c_contiguous and flags.aligned and array.dtype.isnative) or (
        kind == "f" and size not in (4, 8)
    ):
        size = 8 if kind == "f" and size != 4 else size
        array, is_alone = array.astype(f"={kind}{size}", order="C"), True
    else:
        is_alone = is_alone and array is value
    reach, keeper = reach_of(array, is_alone)
    return array.shape, keeper, kind, size, array.__array_interface__["data"][0], reach


def reach_of(array: Any, is_alone: bool) -> tuple[int, object]:
    node = array
    while type(node) is type(array) and node.base is not None:
        # One reference is the view's, and one is the argument.
        is_alone = is_alone and sys.getrefcount(node.base) == 2
        node = node.base
    if isinstance(node, Loan) and (is_alone or not node.is_writable):
        return LENT, (node.capsule, array)
    owns_memory = type(node) is type(array) and node.flags.owndata and node.flags.writeable
    # A small part would keep all of a large array alive.
    return EXCLUSIVE if is_alone and owns_memory and 2 * array.nbytes >= node.nbytes else SHARED, array


# Whether a function changes an array that it is given. If so it gets a copy of one that is in use elsewhere.

CHANGING_METHODS = {"fill", "itemset", "partition", "put", "resize", "setfield", "setflags", "sort"}
CHANGING_FUNCTIONS = {"at", "copyto", "fill_diagonal", "place", "put", "put_along_axis", "putmask", "shuffle"}
VIEWING_FUNCTIONS = {
    *(
        "asarray",
        "asanyarray",
        "ascontiguousarray",
        "atleast_1d",
        "atleast_2d",
        "enumerate",
        "items",
        "ravel",
    ),
    *("reshape", "squeeze", "swapaxes", "transpose", "values", "view", "zip"),
}


def last_name(node: ast.expr) -> str:
    return node.attr if isinstance(node, ast.Attribute) else node.id if isinstance(node, ast.Name) else ""


def viewed_names(node: ast.AST) -> Iterator[str]:
    """The variables whose memory an expression may share."""
    if isinstance(node, ast.Name):
        yield node.id
    elif isinstance(node, ast.Subscript | ast.Attribute | ast.Starred):
        yield from viewed_names(node.value)
    elif isinstance(node, ast.Tuple | ast.List):
        yield from (name for part in node.elts for name in viewed_names(part))
    elif isinstance(node, ast.Call) and last_name(node.func) in VIEWING_FUNCTIONS:
        yield from (name for part in (node.func, *node.args) for name in viewed_names(part))


def changed_parts(node: ast.AST, scope: Mapping[str, object], seen: set[object]) -> Iterator[ast.AST]:
    if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
        yield node
    elif isinstance(node, ast.AugAssign):
        yield node.target
    elif isinstance(node, ast.Call):
        name = last_name(node.func)
        yield from (keyword.value for keyword in node.keywords if keyword.arg == "out")
        if name in CHANGING_METHODS:
            yield node.func
        if name in CHANGING_FUNCTIONS or any(
            str(each.arg).startswith(("overwrite", "copy")) for each in node.keywords
        ):
            yield from node.args[:1]
        if isinstance(node.func, ast.Name) and changes_arguments(scope.get(name), seen):
            yield from (*node.args, *(keyword.value for keyword in node.keywords))


def changes_arguments(function: Any, seen: set[object] | None = None) -> bool:
    seen = set() if seen is None else seen
    if not inspect.isfunction(function) or function in seen:
        return False
    function = inspect.unwrap(function)
    if not inspect.isfunction(function):
        # A class or a compiled function, with a wrapper around it.
        return True
    loader.show_sources()
    try:
        nodes = list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))))
    except (OSError, SyntaxError, TypeError):
        return True
    links = [
        (target, node.value) for node in nodes if isinstance(node, ast.Assign) for target in node.targets
    ]
    links += [(node.target, node.iter) for node in nodes if isinstance(node, ast.For | ast.comprehension)]
    names = set(inspect.signature(function).parameters)
    for _ in links:
        for target, source in links:
            if not isinstance(target, ast.Subscript) and names.intersection(viewed_names(source)):
                names.update(viewed_names(target))
    changed = (
        part for node in nodes for part in changed_parts(node, function.__globals__, seen | {function})
    )
    return any(names.intersection(viewed_names(part)) for part in changed)
