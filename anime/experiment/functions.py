"""The user's functions in an experiment.

An experiment's document is plain data, so it holds only the record of each function. The
functions that the user gave for this command are kept here, and are put back where settings are
parsed. A record that came from an archive has no function here, and is refused.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from anime.errors import InputError, at
from anime.user_functions import FUNCTION, UserFunction, can_be_sent, is_function


class Functions:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._given: dict[tuple[str, str], UserFunction] = {}  # by name and source

    def __iter__(self) -> Iterator[UserFunction]:
        return iter(self._given.values())

    def as_records(self, value: Any, place: str = "") -> Any:
        """Return a copy of a document in which each function is replaced by its record."""
        if is_function(value) and not _is_curve(place, value):
            return self._take(value, place)
        if isinstance(value, Mapping):
            return {
                key: self.as_records(item, f"{place}.{key}" if place else key)
                for key, item in value.items()
            }
        if not isinstance(value, list):
            return value
        if place.endswith(f".{FUNCTION}") and any(isinstance(x, str) or callable(x) for x in value):
            heading, _, setting = place.removesuffix(f".{FUNCTION}").partition(".")
            raise InputError(
                f'{heading}."{setting}.function" cannot be varied alone. Vary "{setting}" over '
                'whole tables, as in [{function = "rules.py:a"}, {function = "rules.py:b"}].'
            )
        return [self.as_records(item, place) for item in value]

    def as_callables(self, value: Any) -> Any:
        """Return a copy of a section in which each record is replaced by its function."""
        if is_function(value) and isinstance(value, Mapping):
            record = UserFunction.of(value)
            return replace(self._given[record.name, record.source], keywords=record.keywords)
        if isinstance(value, Mapping):
            return {key: self.as_callables(item) for key, item in value.items()}
        return list(map(self.as_callables, value)) if isinstance(value, list) else value

    def staying_here(self) -> UserFunction | None:
        """Return a function that cannot be sent to a worker, if there is one."""
        return next((function for function in self if not can_be_sent(function)), None)

    def _take(self, value: Any, place: str) -> dict[str, Any]:
        with at(place):
            function = UserFunction.of(value, self._folder)
            record = function.record()
        if function.is_record:
            how = f'--set {place}.function=rules.py:name, or set={{"{place}.function": function}}'
            if place.startswith(("sweep.", "sample.")):
                how = f'set={{"{place}": [function, ...]}}'
            raise InputError(
                f"{place} is the record of the function {function.name}, and anime never runs code "
                f"from an archive. Run the original experiment, or supply the function: {how} in "
                "Python."
            )
        self._given[function.name, function.source] = function
        return record


def _is_curve(place: str, value: Any) -> bool:
    """Whether it is a function of the number of predators, which is stored as a list of risks."""
    return place.endswith(".curve") and callable(value)


def with_files_read(changes: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Read the file of each change such as `assembly.risk.function`.

    The function then replaces a record, and takes over its keywords.
    """
    changes = dict(changes)
    for key, value in changes.items():
        if key.endswith(f".{FUNCTION}") and isinstance(value, str):
            with at(key):
                changes[key] = UserFunction.of({FUNCTION: value}, folder)
    return changes
