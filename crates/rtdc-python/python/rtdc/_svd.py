"""The bidiagonal SVD."""

from typing import Literal, overload

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, doubles, is_single, rounded, with_axes
from ._options import Progress, control
from ._scalars import flag
from ._select import Select, selection
from ._solve import rounded_values

Triplets = tuple[Array, Array, Array]


@overload
def svd_bidiagonal(
    d: ArrayLike,
    e: ArrayLike,
    lower: bool = False,
    compute_uv: Literal[True] = True,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Triplets: ...


@overload
def svd_bidiagonal(
    d: ArrayLike,
    e: ArrayLike,
    lower: bool = False,
    *,
    compute_uv: Literal[False],
    select: Select = "a",
    select_range: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Array: ...


@overload
def svd_bidiagonal(
    d: ArrayLike,
    e: ArrayLike,
    lower: bool = False,
    compute_uv: bool = True,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Array | Triplets: ...


def svd_bidiagonal(
    d: ArrayLike,
    e: ArrayLike,
    lower: bool = False,
    compute_uv: bool = True,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Array | Triplets:
    """Singular values and vectors of a real, square, bidiagonal matrix: ``B = (u * s) @ vt``.

    Each triplet costs O(n), and those of separate calls are orthogonal. Each value is right to
    1e-12 of itself, unless it is below 1e-270 of the largest entry or underflows.

    Parameters
    ----------
    d : array_like, shape (n,)
        The diagonal.
    e : array_like, shape (n - 1,)
        The entries above it, or with `lower` those below it.
    compute_uv : bool
        If false, return `s` alone, in O(n) memory.
    select : {"a", "v", "i"}
        All values, those in the interval ``(min, max]``, or those with the indices from ``min``
        to ``max``, both included. Index 0 is that of the *largest* value.
    select_range : (min, max), optional
        The ends of the selection.
    threads, progress
        See ``help(rtdc)``.

    Returns
    -------
    u : ndarray, shape (n, m)
        The left vectors, one in each column.
    s : ndarray, shape (m,)
        The singular values, descending.
    vt : ndarray, shape (m, n)
        The right vectors, one in each row. The first non-zero entry of each is positive, or with
        `lower` that of each left vector.

    Examples
    --------
    >>> u, s, vt = rtdc.svd_bidiagonal([0.35] * 200, [1.0] * 199)
    >>> f"{s[-1]:.4e}"
    '5.7129e-92'
    """
    d, e = with_axes("d", d, 1), with_axes("e", e, 1)
    checked = control({"threads": threads, "progress": progress})
    single = is_single(d, e) if e.size else is_single(d)
    chosen = selection(select, select_range, d.size, single)
    is_lower, with_vectors = flag("lower", lower), flag("compute_uv", compute_uv)
    u, s, v = _native.svd(doubles(d), doubles(e), with_vectors, chosen, checked)
    s = rounded_values(s, single, select_range if isinstance(chosen, tuple) else None)
    if not with_vectors:
        return s
    left, right = (v, u) if is_lower else (u, v)
    return rounded(left, single), s, rounded(right, single).T
