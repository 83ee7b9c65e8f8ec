"""From the rows that were fitted to the user's rows, which differ if some were left out."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Cell = TypeVar("Cell")


@dataclass(frozen=True)
class Rows:
    """The user's ``count`` of rows, and those of them that were ``kept``, unless that is all."""

    count: int
    kept: NDArray[np.intp] | None = None

    def spread(self, values: NDArray[Any], fill: object) -> NDArray[Any]:
        """An entry for each of the user's rows, from one for each fitted row."""
        if self.kept is None:
            return values
        spread = np.full((self.count, *values.shape[1:]), fill, values.dtype)
        spread[self.kept] = values
        return spread

    def original(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """The user's numbers for some fitted rows, among which -1 stands for none."""
        return rows if self.kept is None else np.where(rows < 0, -1, self.kept[rows])

    def fitted(self, rows: list[int]) -> list[int]:
        """The opposite."""
        if self.kept is None:
            return rows
        if left_out := [row for row in rows if row not in self.kept]:
            raise ValueError(
                f"row {left_out[0]} was not fitted, since it has a missing value or lies beyond the end of X"
            )
        return [int(place) for place in np.searchsorted(self.kept, rows)]

    def take(self, values: list[Cell], what: str) -> list[Cell]:
        """An entry for each fitted row, from one for each of the user's. The library checks other counts."""
        if self.kept is None:
            return values
        self._require_all(len(values), what)
        return [values[row] for row in self.kept]

    def take_rows(self, matrix: Any, what: str) -> Any:
        """The same for an array or a CSR matrix."""
        if self.kept is None:
            return matrix
        self._require_all(matrix.shape[0], what)
        return matrix[self.kept]

    def _require_all(self, count: int, what: str) -> None:
        if count != self.count:
            raise ValueError(
                f"there are {count} {what} for {self.count} points; "
                "give one for each row of X, including the rows that skip_missing left out"
            )


def complete_rows(values: Any) -> NDArray[np.bool_]:
    """For each row of an array of numbers or a CSR matrix, whether it has no NaN."""
    if not sparse.issparse(values):
        return np.asarray(~np.isnan(values).any(axis=1))
    gaps = np.concatenate([[0], np.cumsum(np.isnan(values.data))])
    return np.asarray(np.diff(gaps[values.indptr]) == 0)
