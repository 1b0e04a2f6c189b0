"""Makes the stubs in which editors and type checkers find each function's settings.

A stub repeats the imports of a package's public names. A function that takes settings is instead
written out, with a keyword for each setting.
"""

import ast
import builtins
import inspect
import textwrap
from pathlib import Path

import anime

PACKAGE = Path(anime.__file__).parent
# Each stub, with the package that it describes and the file that lists the package's names.
STUBS = {
    PACKAGE / "__init__.pyi": (anime, PACKAGE / "exports.pyi"),
    PACKAGE / "plots" / "__init__.pyi": (anime.plots, PACKAGE / "plots" / "__init__.py"),
}
HEADER = """\
# Made by `make reference` from {} and the settings' declarations. Do not edit it.
# ruff: noqa
# fmt: off"""


def stub(package, listing):
    exports, needed, definitions, exported = [], {"from typing import Any, Literal"}, [], set()
    for node in ast.parse(listing.read_bytes()).body:
        if isinstance(node, ast.AnnAssign):
            exports.append(ast.unparse(node))
        elif isinstance(node, ast.ImportFrom):
            for name in (alias.name for alias in node.names):
                exported.add(name)
                function = getattr(package, name)
                if inspect.isfunction(function) and hasattr(function, "settings"):
                    definitions += written_out(function, needed)
                else:
                    module = "." * node.level + (node.module or "")
                    exports.append(f"from {module} import {name} as {name}")
    imports = sorted(one_for_each_name(needed, exported))
    parts = [HEADER.format(listing.name), "\n".join(imports), "\n".join(exports), *definitions]
    return "\n\n".join(parts) + "\n"


def one_for_each_name(imports, exported):
    by_name = {line.split()[-1]: line for line in sorted(imports)}
    return [line for name, line in by_name.items() if name not in exported]


def written_out(function, imports):
    """Yield the function's definition, or each of its overloads, and add what that imports."""
    tree = ast.parse(Path(inspect.getfile(function)).read_bytes())
    versions = [
        node
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and node.name == function.__name__
    ]
    docstring = function.__doc__.replace("\\", "\\\\").replace('"""', r"\"\"\"")
    for node in versions[:-1] or versions:
        lines = [f"def {node.name}(", *(f"    {p}," for p in parameters(node, function))]
        lines += [f") -> {ast.unparse(node.returns)}:", textwrap.indent(f'"""{docstring}', "    ")]
        lines.append('    """')
        if len(versions) > 1:
            lines.insert(0, "@overload")
            imports.add("from typing import overload")
        annotations = [each.annotation for each in [*node.args.args, *node.args.kwonlyargs]]
        for name in names_in([*annotations, node.returns]):
            imports.update(import_of(name, tree, function.__module__))
        yield "\n".join(lines)


def parameters(node, function):
    """Yield the text of each parameter. There is no `**settings`, so that a typo is an error."""
    arguments = node.args
    lacking = [None] * (len(arguments.args) - len(arguments.defaults))
    yield from map(parameter, arguments.args, lacking + arguments.defaults)
    yield "*"
    yield from map(parameter, arguments.kwonlyargs, arguments.kw_defaults)
    signature = inspect.signature(function)
    for name in function.settings:
        keyword = signature.parameters[name]
        kind = inspect.formatannotation(keyword.annotation)
        for wrapper, ending in (("Optional[", " | None"), ("Union[", "")):
            if kind.startswith(wrapper):  # Versions of Python differ in how they write a union.
                members = ast.parse(kind, mode="eval").body.slice
                members = members.elts if isinstance(members, ast.Tuple) else [members]
                kind = " | ".join(map(ast.unparse, members)).replace("NoneType", "None") + ending
        yield f"{name}: {kind} = {keyword.default!r}"


def parameter(argument, default):
    text = f"{argument.arg}: {ast.unparse(argument.annotation)}"
    if default is None:
        return text
    return f"{text} = {ast.unparse(default) if isinstance(default, ast.Constant) else '...'}"


def names_in(annotations):
    for annotation in annotations:
        if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
            annotation = ast.parse(annotation.value)
        yield from (node.id for node in ast.walk(annotation) if isinstance(node, ast.Name))


def import_of(name, tree, module):
    """Return the imports, one or none, that give a name the meaning that it has in a module."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                if (alias.asname or alias.name) == name and name not in ("Any", "Literal"):
                    origin = f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
                    return [f"{origin}import {ast.unparse(alias)}"]
    is_known = name in ("Any", "Literal") or hasattr(builtins, name)
    return [] if is_known else [f"from {module} import {name}"]


def write_stubs():
    for path, sources in STUBS.items():
        path.write_text(stub(*sources), "utf-8")


if __name__ == "__main__":
    write_stubs()
