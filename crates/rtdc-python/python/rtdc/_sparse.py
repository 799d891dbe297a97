"""SciPy's sparse matrices, which are read without importing SciPy."""

from __future__ import annotations

from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Pair, numbers
from ._options import Control
from ._select import Selection

# A NumPy array or a sparse matrix, whose classes have no annotations.
Stored: TypeAlias = Any


class Sparse(Protocol):
    def tocsr(self) -> object: ...


Matrix: TypeAlias = ArrayLike | Sparse
# Whether vectors are wanted, which ones, and the options.
Wanted: TypeAlias = tuple[bool, Selection, Control]


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocsr")


def solve_sparse(given: dict[str, Stored], reading: tuple[bool, bool], wanted: Wanted) -> Pair:
    """`reading` says whether the lower triangles count, and whether the others must be finite."""
    is_complex = any(matrix.dtype.kind == "c" for matrix in given.values())
    dtype = np.complex128 if is_complex else np.float64
    a, *mass = (_triangle(name, matrix, dtype, reading) for name, matrix in given.items())
    solve = _native.solve_sparse_complex if is_complex else _native.solve_sparse_real
    return solve((given["a"].shape[0], a, mass[0] if mass else None), *wanted)


def _triangle(
    name: str, matrix: Stored, dtype: type, reading: tuple[bool, bool]
) -> tuple[Array, Array, Array]:
    is_lower, checks_all = reading
    rows, columns, values = _entries(name, matrix)
    is_read = rows >= columns if is_lower else rows <= columns
    for at in np.flatnonzero(~np.isfinite(values if checks_all else values[:0]))[:1]:
        where = f"{name}[{rows[at]}, {columns[at]}]"
        raise ValueError(f"{where} is {values[at]}, but every entry must be finite")
    if not values[is_read & (rows != columns)].any() and values[~is_read].any():
        own, other = ("below", "above") if is_lower else ("above", "below")
        raise ValueError(
            f"{name} has entries {other} its diagonal and none {own} it, where they are read; "
            f"pass lower={not is_lower}"
        )
    positions = [np.asarray(own[is_read], np.uintp) for own in (rows, columns)]
    return positions[0], positions[1], np.asarray(values[is_read], dtype)


def _entries(name: str, matrix: Stored) -> tuple[Array, Array, Array]:
    """The rows, columns and values, with those at the same position added up."""
    if not is_sparse(matrix):
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]
    compressed = matrix.tocsr()
    if not compressed.has_canonical_format:
        compressed = compressed.copy()
        compressed.sum_duplicates()
    entries = compressed.tocoo()
    return entries.row, entries.col, numbers(name, entries.data, allow_complex=True)
