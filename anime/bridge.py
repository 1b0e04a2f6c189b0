"""Python's side of `bridge.R`, which passes values between R and the package.

Tables travel as plain lists, because older versions of reticulate convert neither NumPy 2 nor
pandas 3.
"""

from collections.abc import Callable
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from anime.user_functions import UserFunction

LARGEST_INTEGER = 2**31 - 1  # of R


class Column(TypedDict):
    name: str
    kind: str  # as R's `vector` takes it
    values: list[float] | list[str] | list[list[str]]
    missing: list[int]  # counted from 1


def columns(frame: pd.DataFrame) -> list[Column]:
    """An index that says more than the row's number comes first."""
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    return [_column(str(name), values.reset_index(drop=True)) for name, values in frame.items()]


def frame(names: list[str], values: list[list[Any]], rows: list[str] | None) -> pd.DataFrame:
    table = pd.DataFrame(dict(enumerate(values)), rows)
    return table.set_axis(names, axis=1) if names else table


def vector(values: np.ndarray) -> list[Any] | None:
    """Return an array as a list if it needs no table. That is much faster."""
    if values.ndim == 1 and len(values) and values.dtype.kind in "biuf":
        return values.tolist() if values.dtype == bool else values.astype(float).tolist()
    return None


def exact(value: Any, name: object = None) -> Any:
    """Return a value without the large whole numbers that reticulate would cut to 32 bits.

    A large seed becomes text, since R would print a number that large with only seven digits.
    """
    if type(value) is dict:
        return {key: exact(item, key) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(exact, value))
    if isinstance(value, int) and abs(value) > LARGEST_INTEGER:
        return str(value) if name == "seed" else float(value)
    return value


def call(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    return exact(function(*arguments, **keywords))


def r_function(function: Callable[..., Any], source: str) -> UserFunction:
    return UserFunction.from_another_language(function, "written in R", source)


def _column(name: str, values: pd.Series) -> Column:
    missing = (values.index[values.isna()] + 1).tolist()
    if pd.api.types.is_numeric_dtype(values):
        kind = "logical" if pd.api.types.is_bool_dtype(values) else "double"
        return Column(name=name, kind=kind, values=values.astype(float).tolist(), missing=missing)
    if len(values) and all(isinstance(cell, tuple) for cell in values):
        names = [list(map(str, cell)) for cell in values]
        return Column(name=name, kind="list", values=names, missing=missing)
    return Column(name=name, kind="character", values=list(map(str, values)), missing=missing)
