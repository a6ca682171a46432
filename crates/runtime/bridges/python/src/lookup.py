"""Finds what a `source` declaration names, where that is more than a plain function. Loaded when needed."""

import builtins
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from types import CodeType
    from typing import Any

# The bridge sets this to its `loader.py`.
loader: "Any" = None

OPERATOR_WORDS = ("and", "or", "not", "in", "is")


def find_function(position: int | None, name: str, arity: int, keywords: list[str]) -> object:
    """An identifier, a dotted path, a method or an attribute, an operator or an expression."""
    file = None if position is None else loader.files[position]
    scope = {} if file is None else vars(loader.load(file))
    if name.startswith("("):
        found = evaluate(name, scope)
    elif name.startswith(".") and is_path(name[1:]):
        found = member(name[1:].split("."), arity)
    elif name in OPERATOR_WORDS or not is_path(name):
        found = eval(f"lambda a: {name} a" if arity == 1 else f"lambda a, b: a {name} b", scope)
    else:
        named = look_up(name, scope, "Python" if file is None else file.path)
        found = named if arity > 0 or callable(named) else lambda: named
    if any(found is reader for reader in loader.FRAME_READERS):
        caller = "lambda function: lambda *arguments, **keywords: function(*arguments, **keywords)"
        found = eval(caller, scope)(found)
    return with_keywords(found, arity - len(keywords), keywords) if keywords else found


def find_class(name: str) -> object:
    """The class of an `object` record. Files that have already run are asked first."""
    top = name.partition(".")[0]
    for file in sorted(loader.files, key=lambda file: file.name() not in sys.modules):
        if top.encode() in file.source and hasattr(loader.load(file), top):
            return look_up(name, vars(loader.load(file)), file.path)
    return look_up(name, {}, "the sourced Python code")


def is_path(name: str) -> bool:
    return all(part.isidentifier() for part in name.split("."))


def with_keywords(function: "Any", positional: int, keywords: list[str]) -> object:
    def call(*arguments: object) -> object:
        pairs = zip(keywords, arguments[positional:], strict=True)
        return function(
            *arguments[:positional], **{name: value for name, value in pairs if value is not None}
        )

    vars(call)["__wrapped__"] = function
    return call


def member(path: list[str], arity: int) -> "Callable[..., object]":
    """Takes the object first. With no other argument, only a method is called."""
    *way, last = path

    def call(subject: object, /, *arguments: object, **keywords: object) -> object:
        for name in way:
            subject = getattr(subject, name)
        found = getattr(subject, last)
        is_called = arity > 1 or hasattr(found, "__self__") or callable(getattr(type(subject), last, None))
        return found(*arguments, **keywords) if is_called and (arity > 1 or callable(found)) else found

    return call


def evaluate(expression: str, scope: dict[str, object]) -> object:
    """Imports the installed modules that an expression names. Only the expression sees them."""
    code = compile(expression, "<string>", "eval")
    if all(name in scope or hasattr(builtins, name) for name in names_in(code)):
        return eval(code, scope)
    modules = {}
    for top, *attributes in free_paths(expression):
        if top not in scope and not hasattr(builtins, top) and is_importable(top):
            modules[top] = __import__(top)
            import_along(modules[top], attributes)
    return eval(f"lambda {', '.join(modules)}: {expression}", scope)(*modules.values())


def names_in(code: "CodeType") -> "Iterable[str]":
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, type(code)):
            yield from names_in(constant)


def free_paths(expression: str) -> "Iterable[list[str]]":
    """Each `a.b.c` that starts with a name which the expression does not bind."""
    import ast

    nodes = list(ast.walk(ast.parse(expression)))
    bound = {node.arg for node in nodes if isinstance(node, ast.arg)}
    bound |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    for node in nodes:
        attributes: list[str] = []
        while isinstance(node, ast.Attribute):
            attributes.insert(0, node.attr)
            node = node.value
        if attributes and isinstance(node, ast.Name) and node.id not in bound:
            yield [node.id, *attributes]


def is_importable(name: str) -> bool:
    from importlib.util import find_spec

    return name in sys.modules or find_spec(name) is not None


def import_along(found: object, attributes: list[str]) -> None:
    """A package need not import its own modules."""
    for attribute in attributes:
        if not isinstance(found, type(sys)):
            return
        inner = f"{found.__name__}.{attribute}"
        if not hasattr(found, attribute) and hasattr(found, "__path__") and is_importable(inner):
            __import__(inner)
        found = getattr(found, attribute, None)


def look_up(name: str, scope: dict[str, object], where: str) -> object:
    top, *attributes = name.split(".")
    if top in scope:
        found = scope[top]
    elif hasattr(builtins, top):
        found = getattr(builtins, top)
    elif attributes and (not scope or is_importable(top)):
        found, attributes = import_longest(top, attributes)
    else:
        raise NameError(f"{where} does not define `{top}`{suggestion(top, scope)}")
    for attribute in attributes:
        found = getattr(found, attribute)
    return found


def import_longest(name: str, attributes: list[str]) -> tuple[object, list[str]]:
    """The last module on a dotted path, and the rest of the path."""
    __import__(name)
    is_package = hasattr(sys.modules[name], "__path__")
    if len(attributes) > 1 and is_package and is_importable(f"{name}.{attributes[0]}"):
        return import_longest(f"{name}.{attributes[0]}", attributes[1:])
    return sys.modules[name], attributes


def suggestion(name: str, names: "Iterable[str]") -> str:
    from difflib import get_close_matches

    names = list(names)
    near = [each for each in names if each.lower() == name.lower()] or get_close_matches(name, names, 1)
    return f"; did you mean `{near[0]}`?" if near and near[0] != name else ""


def suggestion_for(error: BaseException) -> str:
    """The nearest name to one that an exception says is missing."""
    from pkgutil import iter_modules

    name = getattr(error, "name", None)
    if not isinstance(name, str) or "did you mean" in str(error).lower():
        return ""
    if isinstance(error, AttributeError):
        is_package = isinstance(error.obj, type(sys)) and hasattr(error.obj, "__path__")
        inner = [module.name for module in iter_modules(vars(error.obj)["__path__"])] if is_package else []
        return suggestion(name, [*dir(error.obj), *inner])
    if isinstance(error, ModuleNotFoundError) and "." not in name:
        from difflib import get_close_matches

        # A package that is only not installed is a likelier cause than a slip, so this must be very near.
        installed = [*sys.builtin_module_names, *(module.name for module in iter_modules())]
        return suggestion(name, get_close_matches(name, installed, 1, 0.75))
    return ""
