"""The forms that a parameter's value takes: a number, a distribution, an array or a table."""

import math
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from anime.errors import InputError, counted, unknown_name

Constant = float | str | None
Value = float | str | list[Any] | dict[str, Any] | None


class Domain(NamedTuple):
    low: float
    high: float
    words: str

    def holds(self, values: Any) -> Any:
        return np.isfinite(values) & (values >= self.low) & (values <= self.high)


ANY = Domain(-math.inf, math.inf, "a finite number")
POSITIVE = Domain(math.ulp(0), math.inf, "a finite number above 0")
NOT_NEGATIVE = Domain(0, math.inf, "a finite number, 0 or more")
SHARE = Domain(0, 1, "between 0 and 1")


class Distribution(NamedTuple):
    """`"normal(mean, sd)"` or `"uniform(low, high)"`."""

    kind: str
    first: float
    second: float

    @classmethod
    def parse(cls, text: str, valid: Domain) -> "Distribution":
        match = re.fullmatch(r"\s*(normal|uniform)\(([^,]+),([^,]+)\)\s*", text)
        try:
            kind, first, second = match.groups() if match else ()
            parsed = cls(kind, float(first), float(second))
        except ValueError:
            raise ValueError("Give a number, 'normal(mean, sd)' or 'uniform(low, high)'") from None
        if kind == "normal":
            spread = parsed.second
            if not (valid.holds(parsed.first) and 0 <= spread <= valid.high - valid.low):
                raise ValueError(f"The mean should be {valid.words}, and the sd fit that range")
        elif not parsed.first <= parsed.second:
            raise ValueError("The low end should come first")
        elif not valid.holds(np.array([parsed.first or parsed.second, parsed.second])).all():
            raise ValueError(f"Each end should be {valid.words}")
        if not math.isfinite(parsed.second - parsed.first):
            raise ValueError("Give finite numbers")
        return parsed

    def draw(self, rng: np.random.Generator, count: int, valid: Domain) -> np.ndarray:
        """`count` values. Any that falls outside the valid range is drawn again."""
        values = np.full(count, np.nan)
        while (wrong := ~valid.holds(values)).any():
            values[wrong] = getattr(rng, self.kind)(self.first, self.second, wrong.sum())
        return values


def plain(value: Any, valid: Domain) -> Any:
    """A user's value as plain data. Raises `ValueError`, with the remedy, if it is unusable."""
    if isinstance(value, str):
        Distribution.parse(value, valid)
        return value
    return _numbers(_without_pandas(value), valid, depth=0)


def _without_pandas(value: Any) -> Any:
    if hasattr(value, "columns"):
        value = value.stack().dropna()
    if not hasattr(value, "to_dict"):
        return value
    if value.index.nlevels == 1:
        return value.to_dict()
    table: dict[str, dict[str, float]] = {}
    for (row, column), number in value.items():
        table.setdefault(row, {})[column] = number
    return table


def _numbers(value: Any, valid: Domain, depth: int) -> Any:
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        number: Any = value
        if not (valid.low <= number <= valid.high and abs(number) <= sys.float_info.max):
            where = f"It holds {value}, and each value" if depth else "It"
            raise ValueError(f"{where} should be {valid.words}")
        return float(value)
    is_array = isinstance(value, np.ndarray) and value.dtype == float and value.ndim + depth <= 2
    if is_array and valid.holds(value).all():
        return value.tolist()
    if isinstance(value, Mapping) and depth < 2:
        return {str(name): _numbers(item, valid, depth + 1) for name, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray) and depth < 2:
        return [_numbers(item, valid, depth + 1) for item in value]
    raise ValueError("Give a number, a list or matrix of numbers, or a table of numbers by name")


class Axis(NamedTuple):
    """The nodes that have a parameter: `members` are places in `names`."""

    what: str
    names: Sequence[str]
    members: np.ndarray

    @property
    def labels(self) -> list[str]:
        return [self.names[node] for node in self.members.tolist()]

    @property
    def size(self) -> int:
        return len(self.members)

    def label(self, place: int) -> str:
        return f'"{self.names[self.members[place]]}"'

    def from_array(self, given: list[Any]) -> np.ndarray:
        array = _array(given)
        if array.shape == (self.size,):
            return array
        if array.shape == (len(self.names),):
            return array[self.members]
        raise InputError(
            f"it has the shape {array.shape}, but there are {counted(self.size, self.what)}. "
            "Give a number for each, in the web's order, or a table by name."
        )

    def from_table(self, given: Mapping[str, Any]) -> Iterator[tuple[int, float]]:
        places = {name: place for place, name in enumerate(self.labels)}
        for name, value in given.items():
            if name not in places:
                raise unknown_name(name, places, f"the list of {counted(self.size, self.what)}")
            if not isinstance(value, float):
                raise InputError(f'"{name}" has several values. Give it one number.')
            yield places[name], value


class Cells(NamedTuple):
    """The pairs that have a parameter, such as feeding links. The row acts on the column."""

    what: str
    row_names: Sequence[str]
    column_names: Sequence[str]
    rows: np.ndarray
    columns: np.ndarray

    @property
    def labels(self) -> list[tuple[str, str]]:
        pairs = zip(self.rows.tolist(), self.columns.tolist(), strict=True)
        return [(self.row_names[row], self.column_names[column]) for row, column in pairs]

    @property
    def size(self) -> int:
        return len(self.rows)

    def label(self, place: int) -> str:
        return f'"{self.row_names[self.rows[place]]}" on "{self.column_names[self.columns[place]]}"'

    def from_array(self, given: list[Any]) -> np.ndarray:
        array, shape = _array(given), (len(self.row_names), len(self.column_names))
        if array.shape == shape:
            if shape[0] == shape[1] and not self._fits(array) and self._fits(array.T):
                raise InputError(
                    f"its values lie on the mirror image of the links. It should be {self.what}: "
                    "give the transpose."
                )
            return array[self.rows, self.columns]
        if array.shape == (self.size,):
            return array
        raise InputError(
            f"it has the shape {array.shape}. Give a matrix of shape {shape} ({self.what}), "
            f"a list of {counted(self.size, 'value')}, or a table by name."
        )

    def _fits(self, matrix: np.ndarray) -> bool:
        """Whether a matrix is 0 off these cells."""
        return np.count_nonzero(matrix[self.rows, self.columns]) == np.count_nonzero(matrix)

    def from_table(self, given: Mapping[str, Any]) -> Iterator[tuple[int, float]]:
        """A row's entry is a table by column, or one number for all of its cells."""
        places: dict[str, dict[str, int]] = {name: {} for name in self.row_names}
        for place, (row, column) in enumerate(self.labels):
            places[row][column] = place
        for row, entry in given.items():
            if row not in places:
                raise unknown_name(row, places, f"the rows ({self.what})")
            if isinstance(entry, float):
                entry = dict.fromkeys(places[row] or [""], entry)
            if not isinstance(entry, dict) or not all(isinstance(v, float) for v in entry.values()):
                raise InputError(f'"{row}" has a list. Give it a number, or a table by name.')
            for column, value in entry.items():
                if column in places[row]:
                    yield places[row][column], value
                elif not places[row] and value:
                    raise InputError(f'"{row}" has no links ({self.what}). Leave it out.')
                elif value or column not in self.column_names:
                    raise unknown_name(column, places[row], f'the links of "{row}"')


def _array(given: list[Any]) -> np.ndarray:
    try:
        return np.array(given, float)
    except (ValueError, TypeError):
        raise InputError("its rows differ in length. Give a list or a matrix of numbers.") from None
