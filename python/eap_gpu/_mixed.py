"""Tables of numbers, categories and missing values, for the metrics "gower" and "hamming"."""

from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import _native

MIXED = ("gower", "hamming")
# Each column holds either floats, with NaN for a missing value, or strings, with "" for one.
Cells = NDArray[Any]


def cells_of(table: Any) -> Cells:
    """A DataFrame, an array or a list of rows in that form. A table of numbers alone stays one of floats."""
    if sparse.issparse(table):
        table = table.toarray()
    if hasattr(table, "columns") and hasattr(table, "dtypes"):
        by_position = getattr(table, "iloc", table)
        columns = [_column(by_position[:, at], name) for at, name in enumerate(table.columns)]
    else:
        array = table if isinstance(table, np.ndarray) else np.array(table, dtype=object)
        if array.ndim != 2:
            raise ValueError(f"X must be a table with a row for each point, but has shape {array.shape}.")
        columns = [_column(column, at) for at, column in enumerate(np.asarray(array).T)]
    if not columns or len(columns[0]) == 0:
        raise ValueError("X must have at least one row and one column.")
    return np.column_stack(columns)


def has_gaps(cells: Cells) -> NDArray[np.bool_]:
    """For each row, whether it has a missing value."""
    gaps = [
        column == "" if _holds_categories(column) else np.isnan(column.astype(float)) for column in cells.T
    ]
    return np.asarray(np.any(gaps, axis=0))


def extremes(cells: Cells) -> Cells:
    """Two rows with the lowest and the highest value of each column of numbers."""
    rows = cells[[0, 0]]
    for at, column in enumerate(cells.T):
        if not _holds_categories(column):
            rows[:, at] = [extreme.reduce(column.astype(float)) for extreme in (np.fmin, np.fmax)]
    return rows


def native_table(*parts: Cells) -> _native.MixedTable:
    """The library's table of the rows of all the parts."""
    table = _native.MixedTable()
    for columns in zip(*(part.T for part in parts), strict=True):
        if any(map(_holds_categories, columns)):
            table.add_categories([text for column in columns for text in _texts(column)])
        else:
            table.add_numbers(np.concatenate(columns).astype(np.float64))
    return table


def _holds_categories(column: Cells) -> bool:
    return isinstance(column[0], str)


def _column(values: Any, name: object) -> Cells:
    kind = str(values.dtype).lower()
    if kind.startswith(("date", "time", "duration", "period", "interval")):
        raise ValueError(
            f"Column {name!r} has dtype {values.dtype}, which is neither numbers nor categories. "
            "Turn it into numbers, or leave it out."
        )
    array = np.asarray(values)
    is_declared = kind.startswith(("categor", "enum", "bool"))
    if not is_declared and array.dtype.kind in "iuf":
        return array.astype(np.float64)
    present = [value for value in array if not _is_missing(value)]
    if not is_declared and any(isinstance(it, date | timedelta) for it in present):
        raise ValueError(
            f"Column {name!r} holds dates or times. Turn it into numbers, such as days, or leave it out."
        )
    if not is_declared and all(isinstance(it, Real | Decimal) and not isinstance(it, bool) for it in present):
        return np.array([np.nan if _is_missing(value) else value for value in array], np.float64)
    return np.array(_texts(array), dtype=object)


def _is_missing(value: object) -> bool:
    return not isinstance(value, str) and str(value) in ("None", "nan", "NaN", "<NA>", "NaT")


def _texts(column: Cells) -> list[str]:
    """Equal texts are one object, which keeps a large table small."""
    shared: dict[str, str] = {}
    spelt = ("" if _is_missing(value) else str(value).strip() for value in column)
    return [shared.setdefault(text, text) for text in spelt]
