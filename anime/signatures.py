"""Showing the settings behind a function's `**settings` in its signature and its docstring.

Editors and type checkers read no running code, so `make reference` writes the same into stubs.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from anime.user_functions import UserFunction

Group = Any  # a subclass of `Settings`, whose module imports this one
HEADING = "Other Parameters\n----------------"
_LATER_SECTION = re.compile(r"^(Returns|Raises|See Also|Notes|Examples)\n-+$", re.MULTILINE)


def show_settings(function: Callable[..., Any], groups: Mapping[str, Group]) -> None:
    """Add settings to a function's signature and docstring. `groups` has the group of each.

    A setting that the docstring describes already keeps that description, which may give it
    another default.
    """
    signature, text = inspect.signature(function), inspect.cleandoc(function.__doc__ or "")
    *named, rest = signature.parameters.values()
    groups = {name: group for name, group in groups.items() if name not in signature.parameters}
    described = {name for name in groups if re.search(rf"^{name} : ", text, re.MULTILINE)}
    keywords = [_keyword(group, name, name in described) for name, group in groups.items()]
    entries = [_entry(group, name) for name, group in groups.items() if name not in described]
    vars(function)["__signature__"] = signature.replace(parameters=[*named, *keywords, rest])
    vars(function)["settings"] = groups
    function.__doc__ = _with_section(text, "\n".join([HEADING, *entries]))


def _type_in_words(annotation: Any) -> str:
    """Return a setting's type as a docstring gives it, such as "float, dict or str"."""
    words = list(dict.fromkeys(map(_word, _members(annotation))))
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} or {words[-1]}"


def _keyword(group: Group, name: str, has_own_default: bool) -> inspect.Parameter:
    """None always stands for the default, so it is shown where that depends on other things."""
    field = group.model_fields[name]
    varies = has_own_default or field.is_required() or group.depends(name).defaults
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if varies else field.default,
        annotation=_accepted_type(field.annotation),
    )


def _accepted_type(annotation: Any) -> Any:
    """Numbers, flags and choices have exact types. The rest take files, arrays, tables and more."""
    members = list(_members(annotation))
    if all(member in (int, float, bool) or get_origin(member) is Literal for member in members):
        return Union[*members, None]
    return Any


def _members(annotation: Any) -> Iterator[Any]:
    """Yield the types that an annotation allows, other than None."""
    if get_origin(annotation) is Annotated:
        yield from _members(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _members(member)
    elif annotation is not NoneType:
        yield annotation


def _word(member: Any) -> str:
    kind = get_origin(member) or member
    if kind is Literal:
        choices = (f'"{each}"' if isinstance(each, str) else str(each) for each in get_args(member))
        return f"{{{', '.join(choices)}}}"
    if kind is UserFunction:
        return "callable"
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return "dict"
    return {tuple: "list", Any: "object"}.get(kind) or getattr(kind, "__name__", "object")


def _entry(group: Group, name: str) -> str:
    description = textwrap.fill(group.describe(name), 88)
    kind = _type_in_words(group.model_fields[name].annotation)
    return f"{name} : {kind}, optional\n{textwrap.indent(description, '    ')}"


def _with_section(text: str, section: str) -> str:
    """Put the section where a reader looks for it, which is straight after the parameters."""
    if later := _LATER_SECTION.search(text):
        return f"{text[: later.start()]}{section}\n\n{text[later.start() :]}"
    return f"{text}\n\n{section}"
