"""A digest of everything that numba compiles into a kernel.

That is the kernel's bytecode, the values of the globals that it names, and the same again for each
function that it calls, whichever module these come from. Comments, the text of docstrings and the
rest of those modules are left out, so editing them compiles nothing again.
"""

import hashlib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

# What comes from these is known by its name, since the cache's key also holds their versions.
LIBRARIES = ("builtins", "ctypes", "llvmlite", "math", "numba", "numpy")


def fingerprint(value: object) -> str:
    """Return a hexadecimal digest that changes whenever `value` would compile differently."""
    return hashlib.sha256(repr(_describe(value, {})).encode()).hexdigest()


def _describe(value: Any, seen: dict[Any, int]) -> Any:
    """Return plain data that stands for `value`. `seen` numbers the functions described so far."""
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), [_describe(item, seen) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, dict):
        return [(name, _describe(value[name], seen)) for name in sorted(value)]
    if isinstance(value, np.ndarray):
        return repr(value.dtype), value.shape, value.tolist()
    if isinstance(value, numba.types.Type):
        # The name of a named tuple's type leaves out its fields, whose order matters too.
        members = list(getattr(value, "types", ()))
        return str(value), getattr(value, "fields", None), _describe(members, seen)
    if isinstance(value, type):
        fields = getattr(value, "_fields", ()), getattr(value, "_field_defaults", {})
        return value.__module__, value.__qualname__, _describe(fields, seen)
    if isinstance(value, ModuleType):
        return value.__name__
    if hasattr(value, "py_func"):  # a compiled function
        return _describe((value.py_func, value.targetoptions), seen)
    if callable(value):
        return _describe_function(inspect.unwrap(value), seen)
    return repr(value)


def _describe_function(function: Any, seen: dict[Any, int]) -> Any:
    if not isinstance(function, FunctionType):
        return repr(function)
    if _is_from_a_library(function.__module__):
        return function.__module__, function.__qualname__
    if function in seen:
        return seen[function]
    seen[function] = len(seen)
    blocks = list(_code_blocks(function.__code__))
    names = list(dict.fromkeys(name for code in blocks for name in code.co_names))
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    return (
        function.__module__,
        function.__qualname__,
        [_describe_code(code, function.__doc__, seen) for code in blocks],
        _describe((function.__defaults__, enclosed), seen),
        list(_named_values(function.__globals__, names, seen, set())),
    )


def _code_blocks(code: CodeType) -> Iterator[CodeType]:
    """Yield a function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_blocks(constant)


def _describe_code(code: CodeType, docstring: str | None, seen: dict[Any, int]) -> Any:
    constants = [
        None if isinstance(constant, CodeType) or constant is docstring else constant
        for constant in code.co_consts
    ]
    return code.co_code, code.co_names, code.co_varnames, _describe(constants, seen)


def _named_values(
    namespace: dict[str, Any], names: list[str], seen: dict[Any, int], modules: set[ModuleType]
) -> Iterator[Any]:
    """Describe what `names` mean in a namespace, and in the modules that are among them."""
    for name in names:
        if name not in namespace:
            continue
        value = namespace[name]
        yield name, _describe(value, seen)
        is_ours = isinstance(value, ModuleType) and not _is_from_a_library(value.__name__)
        if is_ours and value not in modules:
            modules.add(value)
            yield from _named_values(vars(value), names, seen, modules)


def _is_from_a_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in LIBRARIES
