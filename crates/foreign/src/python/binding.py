"""Prints, as JSON, declarations for what the annotations of a file describe. The file is not run."""

import ast
import json
import sys
from collections.abc import Iterator

Json = dict[str, object]
Function = ast.FunctionDef | ast.AsyncFunctionDef

PLAIN_TYPES = {"int": "Int", "float": "Real", "str": "Str", "bool": "Bool", "bytes": "[U8]", "Any": "Dynamic"}
TIME_TYPES = {"date": "Date", "datetime": "Time", "timedelta": "Duration"}
LISTS = {"list", "List", "Sequence", "MutableSequence", "Iterable", "Collection"}
# A list is not one of these, so they can only be given back.
ITERABLES = {"Iterator", "Generator", "set", "Set", "frozenset", "FrozenSet"}
MAPPINGS = {"dict", "Dict", "Mapping", "MutableMapping"}
# Methods with these take no object, or cannot be called.
OTHER_METHODS = {"setter", "deleter", "overload"}


class NoCounterpartError(Exception):
    pass


def last_name(node: ast.expr) -> str:
    if isinstance(node, ast.Call | ast.Subscript):
        return last_name(node.func if isinstance(node, ast.Call) else node.value)
    return node.attr if isinstance(node, ast.Attribute) else node.id if isinstance(node, ast.Name) else ""


def enclosed(written: str) -> str:
    is_one_piece = " " not in written or (written[0] in "[(" and written[-1] in "])" and "->" not in written)
    return written if is_one_piece else f"({written})"


def optional(written: str) -> str:
    return written if written.startswith("?") and "->" not in written else f"?{enclosed(written)}"


def parameter(written: str) -> str:
    return f"({written})" if "->" in written and not written.startswith(("?", "[")) else written


def label(name: str) -> str:
    return f'"{name}"' if name in ("let", "do", "where", "_") else name


def type_name(name: str) -> str:
    return "".join(word[:1].upper() + word[1:] for word in name.split("_"))


def summary(node: Function) -> list[str]:
    """The first paragraph of a docstring."""
    return (ast.get_docstring(node) or "").partition("\n\n")[0].splitlines()


def is_record(node: ast.ClassDef) -> bool:
    marks = {last_name(mark) for mark in (*node.decorator_list, *node.bases)}
    # Inherited fields are not in the class's own text.
    inherits = any(last_name(base) not in ("NamedTuple", "TypedDict") for base in node.bases)
    return not inherits and bool(marks & {"dataclass", "NamedTuple", "TypedDict"})


class Module:
    def __init__(self, tree: ast.Module) -> None:
        self.classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
        self.aliases: dict[str, ast.expr] = {}
        self.variables: set[str] = set()
        for node in tree.body:
            self.note_alias(node)
        self.imports: set[str] = set()
        self.types: dict[str, str] = {}
        self.terms: list[Json] = []
        self.skipped: list[Json] = []
        self.unfolding: list[str] = []

    def note_alias(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign(targets=[ast.Name(id=name)], value=value) if last_name(value) == "TypeVar":
                self.variables.add(name)
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.expr() as value):
                self.aliases[name] = value
            case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value):
                self.aliases[name] = value
            case _ if type(node).__name__ == "TypeAlias":
                self.aliases[vars(node)["name"].id] = vars(node)["value"]

    def written(self, node: ast.expr, is_result: bool = False) -> str:
        """The type that an annotation stands for."""
        match node:
            case ast.Constant(value=None):
                return "()"
            case ast.Constant(value=str(text)):
                return self.written(ast.parse(text, mode="eval").body, is_result)
            case ast.BinOp(left=left, op=ast.BitOr(), right=right):
                return self.union(node, [left, right], is_result)
            case ast.Subscript(slice=inner):
                return self.applied(node, inner.elts if isinstance(inner, ast.Tuple) else [inner], is_result)
            case ast.Name() | ast.Attribute():
                return self.named(node, is_result)
        raise NoCounterpartError(f"`{ast.unparse(node)}` has no counterpart")

    def named(self, node: ast.Name | ast.Attribute, is_result: bool) -> str:
        name = last_name(node)
        if name in self.classes and isinstance(node, ast.Name):
            return self.declare_class(self.classes[name])
        if name in self.variables:
            return name.strip("_").lower()
        if name in self.aliases and name not in self.unfolding:
            self.unfolding.append(name)
            try:
                return self.written(self.aliases[name], is_result)
            finally:
                self.unfolding.pop()
        if name in TIME_TYPES:
            self.imports.add("time")
        if found := PLAIN_TYPES.get(name) or TIME_TYPES.get(name):
            return found
        if name in LISTS | ITERABLES | MAPPINGS | {
            "tuple",
            "Tuple",
            "Callable",
            "DataFrame",
            "ndarray",
            "NDArray",
        }:
            raise NoCounterpartError(f"`{ast.unparse(node)}` does not say what it holds")
        raise NoCounterpartError(f"`{ast.unparse(node)}` has no counterpart")

    def applied(self, node: ast.Subscript, arguments: list[ast.expr], is_result: bool) -> str:
        name = last_name(node)
        match arguments:
            case [element, *_] if name in LISTS or (name in ITERABLES and is_result):
                return f"[{self.written(element, is_result)}]"
            case [element, ast.Constant(value=rest)] if (
                name in ("tuple", "Tuple") and rest is Ellipsis and is_result
            ):
                return f"[{self.written(element, is_result)}]"
            case [_, second, *_] if (
                name in ("tuple", "Tuple") and getattr(second, "value", None) is not Ellipsis
            ):
                return f"({', '.join(self.written(part, is_result) for part in arguments)})"
            case [key, value] if name in MAPPINGS:
                written = f"Map {enclosed(self.written(key))} {enclosed(self.written(value, is_result))}"
                self.imports.add("map-py")
                return written
            case [inner] if name == "Optional":
                return optional(self.written(inner, is_result))
            case [inner, *_] if name in ("Annotated", "Final"):
                return self.written(inner, is_result)
            case [ast.List(elts=[_, *_] as given), result] if name == "Callable":
                return " -> ".join([*(parameter(self.written(each)) for each in given), self.written(result)])
            case _ if name == "Union":
                return self.union(node, arguments, is_result)
            case _ if name == "Literal" and all(
                isinstance(getattr(each, "value", 0), str) for each in arguments
            ):
                return "Str"
        raise NoCounterpartError(f"`{ast.unparse(node)}` has no counterpart")

    def union(self, node: ast.expr, choices: list[ast.expr], is_result: bool) -> str:
        found = {self.written(choice, is_result) for choice in choices}
        present = {"Real"} if found - {"()"} == {"Int", "Real"} else found - {"()"}
        if len(present) != 1:
            raise NoCounterpartError(f"`{ast.unparse(node)}` may be one of several types")
        return optional(present.pop()) if "()" in found else present.pop()

    def declare_class(self, node: ast.ClassDef) -> str:
        name = type_name(node.name)
        if name in self.types:
            return name
        # A class that is not plain data is held as it is.
        self.types[name] = f"type {name}"
        try:
            fields = ", ".join(self.fields(node)) if is_record(node) else ""
        except NoCounterpartError:
            return name
        if fields and any(last_name(base) == "TypedDict" for base in node.bases):
            self.types[name] = f"record {name} = {name} {{ {fields} }}"
        elif fields:
            self.types[name] = f'object {name} = {name} {{ {fields} }}\nobject Py => {name} = "{node.name}"'
        return name

    def fields(self, node: ast.ClassDef) -> Iterator[str]:
        for line in node.body:
            if isinstance(line, ast.AnnAssign) and last_name(line.annotation) != "ClassVar":
                written = self.written(line.annotation)
                if any(
                    last_name(each) in self.variables for each in ast.walk(line) if isinstance(each, ast.expr)
                ):
                    raise NoCounterpartError("it is generic")
                yield f"{label(last_name(line.target))} :: {written}"

    def add(self, node: ast.stmt) -> None:
        if isinstance(node, Function) and not node.name.startswith("_"):
            self.add_function(node, node.name, node.name)
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            own = self.declare_class(node)
            for method in (line for line in node.body if isinstance(line, Function)):
                self.add_method(node.name, own, method)

    def add_method(self, owner: str, own: str, node: Function) -> None:
        marks = {last_name(mark) for mark in node.decorator_list}
        name = owner[:1].lower() + owner[1:] + type_name(node.name)
        if node.name == "__init__":
            self.add_function(node, owner, f"new{own}", skips_first=True, result=own)
        elif node.name.startswith("_") or marks & OTHER_METHODS:
            return
        elif marks & {"staticmethod", "classmethod"}:
            self.add_function(node, f"{owner}.{node.name}", name, skips_first="classmethod" in marks)
        else:
            self.add_function(node, f".{node.name}", name, skips_first=True, subject=own)

    def add_function(
        self,
        node: Function,
        foreign: str,
        name: str,
        skips_first: bool = False,
        subject: str = "",
        result: str = "",
    ) -> None:
        self.variables.update(each.name for each in getattr(node, "type_params", ()))
        try:
            positional, keywords = self.parameters(node, skips_first)
            result = result or self.result(node, subject)
        except (NoCounterpartError, SyntaxError) as reason:
            self.skipped.append({"name": subject + foreign, "reason": str(reason)})
            return
        given = [subject, *positional] if subject else positional
        if keywords:
            options = f"{type_name(name)}Options"
            self.types[options] = f"record {options} = {options} {{ {', '.join(keywords)} }}"
            given.append(options)
        # With nothing to give or to take, a function is there for what it does. An object may change.
        has_effects = result == "()" or not given or self.types.get(subject or result, "").startswith("type ")
        signature = " -> ".join(
            [*map(parameter, given), f"<IO> {enclosed(result)}" if has_effects else result]
        )
        directives = ["@keywords"] if keywords else []
        if "->" in result and not has_effects and parameter(result) != result:
            directives.append(f"@rsize {len(given)}")
        term = {"foreign": foreign, "name": name, "signature": signature}
        self.terms.append({**term, "directives": directives, "documentation": summary(node)})

    def parameters(self, node: Function, skips_first: bool) -> tuple[list[str], list[str]]:
        """The types of those that are passed by position, and a field for each that is passed by name."""
        if isinstance(node, ast.AsyncFunctionDef):
            raise NoCounterpartError("it is `async`")
        if node.args.vararg:
            raise NoCounterpartError(f"it takes any number of arguments, in `*{node.args.vararg.arg}`")
        in_order = [*node.args.posonlyargs, *node.args.args]
        required = max(len(in_order) - len(node.args.defaults), len(node.args.posonlyargs), skips_first)
        named = [(each, True) for each in in_order[required:]]
        named += zip(
            node.args.kwonlyargs, (default is not None for default in node.args.kw_defaults), strict=True
        )
        keywords = []
        for each, has_default in named:
            written = self.annotation(each)
            keywords.append(f"{label(each.arg)} :: {optional(written) if has_default else written}")
        return [self.annotation(each) for each in in_order[skips_first:required]], keywords

    def annotation(self, argument: ast.arg) -> str:
        if argument.annotation is None:
            raise NoCounterpartError(f"its parameter `{argument.arg}` has no annotation")
        return self.written(argument.annotation)

    def result(self, node: Function, subject: str) -> str:
        if node.returns is None:
            raise NoCounterpartError("its result has no annotation")
        return subject if subject and last_name(node.returns) == "Self" else self.written(node.returns, True)


def describe(path: str) -> Json:
    with open(path, "rb") as file:
        try:
            tree = ast.parse(file.read())
        except (SyntaxError, ValueError) as error:
            return {
                "Err": {
                    "message": getattr(error, "msg", str(error)),
                    "line": getattr(error, "lineno", 1) or 1,
                }
            }
    module = Module(tree)
    # Of two definitions with one name, the later counts.
    latest = {getattr(node, "name", None): node for node in tree.body}
    for node in latest.values():
        module.add(node)
    declared = {"imports": sorted(module.imports), "types": list(module.types.values())}
    return {"Ok": {**declared, "terms": module.terms, "skipped": module.skipped}}


if __name__ == "__main__":
    print(json.dumps(describe(sys.argv[1])))
