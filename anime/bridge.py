"""Tables as plain lists, for `bridge.R`. Older reticulates convert neither NumPy 2 nor pandas 3."""

from typing import Any, TypedDict

import pandas as pd


class Column(TypedDict):
    name: str
    kind: str  # as R's `vector` takes it
    values: list[float] | list[str]
    missing: list[int]  # counted from 1


def columns(frame: pd.DataFrame) -> list[Column]:
    """An index that says more than the row's number comes first."""
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    return [_column(str(name), values.reset_index(drop=True)) for name, values in frame.items()]


def frame(names: list[str], values: list[list[Any]], rows: list[str] | None) -> pd.DataFrame:
    table = pd.DataFrame(dict(enumerate(values)), rows)
    return table.set_axis(names, axis=1) if names else table


def _column(name: str, values: pd.Series) -> Column:
    missing = (values.index[values.isna()] + 1).tolist()
    if pd.api.types.is_numeric_dtype(values):
        kind = "logical" if pd.api.types.is_bool_dtype(values) else "double"
        return Column(name=name, kind=kind, values=values.astype(float).tolist(), missing=missing)
    return Column(name=name, kind="character", values=list(map(str, values)), missing=missing)
