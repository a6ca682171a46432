"""Prints, as JSON, an outline of each file named on the command line. None of them is run."""

import ast
import json
import sys
import warnings
from collections import Counter
from collections.abc import Iterator

Json = dict[str, object]

# Code that mentions one of these may bind names, or change functions, in ways that cannot be read.
DYNAMIC_NAMES = {"globals", "locals", "vars", "exec", "eval", "__builtins__", "global_enum"}
DYNAMIC_ATTRIBUTES = {
    "modules", "f_globals", "__globals__", "__defaults__", "__kwdefaults__", "__code__", "global_enum",
}  # fmt: skip
# Code that mentions one of these may look for files beside itself.
FILE_SEEKERS = {
    "__file__",
    "__path__",
    "__spec__",
    "resources",
    "importlib_resources",
    "pkgutil",
    "pkg_resources",
    "getfile",
}
SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def module_level(tree: ast.Module) -> Iterator[ast.AST]:
    """Every node outside the bodies of functions and classes."""
    pending: list[ast.AST] = [tree]
    while pending:
        node = pending.pop()
        yield node
        children = ast.iter_child_nodes(node)
        if isinstance(node, SCOPES):
            pending.extend(child for child in children if not isinstance(child, ast.stmt))
        else:
            pending.extend(children)


def bound_name(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    if isinstance(node, (*SCOPES, ast.ExceptHandler, ast.MatchAs, ast.MatchStar)):
        return node.name
    if isinstance(node, ast.MatchMapping):
        return node.rest
    return None


def is_dynamic(node: ast.AST) -> bool:
    if isinstance(node, ast.Name):
        return node.id in DYNAMIC_NAMES
    if isinstance(node, ast.Attribute):
        return node.attr in DYNAMIC_ATTRIBUTES
    return isinstance(node, ast.alias) and node.name in ("*", "builtins")


def seeks_files(node: ast.AST) -> bool:
    words = (getattr(node, field, None) for field in ("id", "attr", "name", "module"))
    return any(FILE_SEEKERS.intersection(word.split(".")) for word in words if isinstance(word, str))


def describe_function(node: ast.FunctionDef) -> Json:
    parameters = node.args
    positional = len(parameters.posonlyargs) + len(parameters.args)
    keywords = zip(parameters.kwonlyargs, parameters.kw_defaults, strict=True)
    return {
        "line": node.lineno,
        "parameters": ast.unparse(parameters),
        "fewest": positional - len(parameters.defaults),
        "most": None if parameters.vararg else positional,
        "required_keywords": [keyword.arg for keyword, default in keywords if default is None],
        "positional": [each.arg for each in (*parameters.posonlyargs, *parameters.args)],
        "named": [each.arg for each in (*parameters.args, *parameters.kwonlyargs)],
        "takes_any_keyword": parameters.kwarg is not None,
    }


def imports_of(node: ast.AST) -> list[Json]:
    if isinstance(node, ast.Import):
        return [{"level": 0, "module": alias.name, "names": []} for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        names = [alias.name for alias in node.names]
        return [{"level": node.level, "module": node.module or "", "names": names}]
    match node:
        case ast.Call(
            func=ast.Name(id="import_module" | "__import__") | ast.Attribute(attr="import_module"),
            args=[ast.Constant(value=str(name)), *_],
        ):
            module = name.lstrip(".")
            return [{"level": len(name) - len(module), "module": module, "names": []}]
    return []


def outline(tree: ast.Module) -> Json:
    nodes = list(ast.walk(tree))
    bindings = Counter(filter(None, map(bound_name, module_level(tree))))
    bindings.update(name for node in nodes if isinstance(node, ast.Global) for name in node.names)
    statements = set(tree.body)
    return {
        "names": sorted(bindings),
        "is_open": "__getattr__" in bindings or any(map(is_dynamic, nodes)),
        "seeks_files": any(map(seeks_files, nodes)),
        "functions": {
            node.name: describe_function(node)
            for node in tree.body
            if isinstance(node, ast.FunctionDef) and not node.decorator_list and bindings[node.name] == 1
        },
        "imports": [
            found | {"is_certain": node in statements} for node in nodes for found in imports_of(node)
        ],
    }


def describe_file(path: str) -> Json:
    with open(path, "rb") as file:
        source = file.read()
    try:
        # The parser alone lets some mistakes through, such as a `return` outside a function.
        compile(source, path, "exec", dont_inherit=True)
        return {"Ok": outline(ast.parse(source))}
    except SyntaxError as error:
        return {"Err": {"message": error.msg, "line": error.lineno or 1}}
    except (ValueError, RecursionError, MemoryError) as error:
        return {"Err": {"message": str(error) or "the code is nested too deeply", "line": 1}}


def main() -> None:
    warnings.simplefilter("ignore")
    print(json.dumps([describe_file(path) for path in sys.argv[1:]]))


if __name__ == "__main__":
    main()
