"""The library's warnings about input, with what to do about each in terms of the estimators' arguments."""

import json
from dataclasses import replace

import numpy as np
from scipy import sparse
from sklearn.utils.validation import validate_data

from . import _native
from ._data import SIGNS, Data, Matrix
from ._mixed import MIXED, cells_of

_TAKES_DISTANCES = (
    'metric="precomputed" takes distances. For similarities use metric="precomputed_similarity".'
)
_COMPARES = (
    'If X holds the distances between the points, use metric="precomputed". '
    'If it holds their similarities, use metric="precomputed_similarity".'
)
EXTENDED_REMEDIES = {
    "symmetric_points": _COMPARES,
    "square_sparse_points": _COMPARES,
    "may_be_distances": 'If it holds distances, use metric="precomputed".',
    "may_be_similarities": _TAKES_DISTANCES,
    "rows_peak_at_one": (
        "If they are cosine similarities, pass 1 minus each of them. "
        'If they are scanpy\'s connectivities, pass obsp["distances"] instead.'
    ),
    "crowded_by_duplicates": (
        "Cluster the points themselves in place of their graph, "
        "or remove the duplicates before you search for neighbours."
    ),
}
_USE_PRECOMPUTED = (
    'If X holds the similarities between the points, use affinity="precomputed". '
    "If it holds their distances, also pass -X in place of X."
)
CLASSIC_REMEDIES = {
    "symmetric_points": _USE_PRECOMPUTED,
    "square_sparse_points": _USE_PRECOMPUTED,
    "may_be_distances": "If it holds distances, pass their negatives, so that higher means more alike.",
}


def validated(
    estimator: object, X: Matrix, kind: str, *, allow_nan: bool = False, reset: bool = True
) -> Matrix:
    """The values of ``X``, after scikit-learn's checks of them and of its columns."""
    if kind in MIXED:
        cells = cells_of(X)
        validate_data(estimator, X if hasattr(X, "columns") else cells, skip_check_array=True, reset=reset)
        return cells
    finite = False if kind in SIGNS else "allow-nan" if allow_nan else True
    try:
        return validate_data(estimator, X, accept_sparse="csr", ensure_all_finite=finite, reset=reset)
    except ValueError as error:
        if "could not convert string" in str(error):
            raise ValueError(f'{error}. For a table with categories, use metric="gower".') from None
        if "contains NaN" in str(error):
            can_skip = hasattr(estimator, "skip_missing")
            leave_out = "Use skip_missing=True to leave out" if can_skip else "Drop"
            raise ValueError(
                f"Input X contains NaN. {leave_out} the rows with missing values, "
                'or use metric="gower" to compare rows by the values that they have.'
            ) from None
        raise


def checked_input(data: Data) -> tuple[Data, _native.Input]:
    """The data and the library's input for it. Similarities that were given as distances are refused."""
    native = data.to_native()
    found = _warnings(native)
    if "negative_distances" in found:
        # scikit-learn's checks look for these words.
        raise ValueError(f"Negative values in data passed to X. {_TAKES_DISTANCES}")
    if "may_be_similarities" in found and not sparse.issparse(data.values):
        raise ValueError(f"{found['may_be_similarities']}. {_TAKES_DISTANCES}")
    if data.kind == "distances" and (_stored(data.values) < 0).any():
        # What is still negative is so by rounding, and counts as 0.
        del native
        data = replace(data, values=data.values.copy())
        np.maximum(_stored(data.values), 0, out=_stored(data.values))
        native = data.to_native()
    return data, native


def input_warnings(native: _native.Input, remedies: dict[str, str]) -> list[str]:
    return [f"{text}. {remedies.get(name, '')}".rstrip() for name, text in _warnings(native).items()]


def _warnings(native: _native.Input) -> dict[str, str]:
    return {name: text[0].upper() + text[1:] for name, text in json.loads(native.warnings())}


def _stored(matrix: Matrix) -> Matrix:
    return matrix.data if sparse.issparse(matrix) else matrix
