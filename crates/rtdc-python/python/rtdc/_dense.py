"""Full matrices and pencils, with SciPy's signatures."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, Protocol, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Pair, is_single, numbers
from ._options import Options, control
from ._scalars import flag
from ._select import check_dense_driver, subset
from ._solve import refuse_not_finite, shaped

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Eigh(Protocol):
    """Tells a type checker what `eigvals_only` does to the result."""

    @overload
    def __call__(
        self,
        a: ArrayLike,
        b: ArrayLike | None = None,
        *,
        lower: bool = True,
        eigvals_only: Literal[False] = False,
        overwrite_a: bool = False,
        overwrite_b: bool = False,
        type: int = 1,
        check_finite: bool = True,
        subset_by_index: ArrayLike | None = None,
        subset_by_value: ArrayLike | None = None,
        driver: str | None = None,
        **options: Unpack[Options],
    ) -> Pair: ...

    @overload
    def __call__(
        self,
        a: ArrayLike,
        b: ArrayLike | None = None,
        *,
        lower: bool = True,
        eigvals_only: Literal[True],
        overwrite_a: bool = False,
        overwrite_b: bool = False,
        type: int = 1,
        check_finite: bool = True,
        subset_by_index: ArrayLike | None = None,
        subset_by_value: ArrayLike | None = None,
        driver: str | None = None,
        **options: Unpack[Options],
    ) -> Array: ...

    @overload
    def __call__(
        self,
        a: ArrayLike,
        b: ArrayLike | None = None,
        *,
        lower: bool = True,
        eigvals_only: bool,
        overwrite_a: bool = False,
        overwrite_b: bool = False,
        type: int = 1,
        check_finite: bool = True,
        subset_by_index: ArrayLike | None = None,
        subset_by_value: ArrayLike | None = None,
        driver: str | None = None,
        **options: Unpack[Options],
    ) -> Array | Pair: ...


def _overloaded(function: Callable[..., Array | Pair]) -> _Eigh:
    return cast("_Eigh", function)


@_overloaded
def eigh(
    a: ArrayLike,
    b: ArrayLike | None = None,
    *,
    lower: bool = True,
    eigvals_only: bool = False,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    type: int = 1,
    check_finite: bool = True,
    subset_by_index: ArrayLike | None = None,
    subset_by_value: ArrayLike | None = None,
    driver: str | None = None,
    **options: Unpack[Options],
) -> Array | Pair:
    """Eigenvalues and eigenvectors of a real symmetric or complex Hermitian matrix, or of a pencil.

    The reduction to tridiagonal form costs O(n³), and each eigenvector then O(n²).

    Parameters
    ----------
    a : array_like, shape (..., n, n)
        The matrix. Leading dimensions broadcast against those of `b`.
    b : array_like, shape (..., n, n), optional
        A positive definite mass.
    lower : bool
        Whether the lower triangles are read, or the upper ones. As in SciPy, the other triangle and
        the imaginary part of the diagonal are ignored.
    eigvals_only : bool
        Return `w` alone.
    overwrite_a, overwrite_b : bool
        Have no effect. Inputs are never changed.
    type : {1, 2, 3}
        With `b`, solve ``a z = w b z``, ``a b z = w z`` or ``b a z = w z``.
    check_finite : bool
        Whether NaN and infinity are refused in the ignored triangle too.
    subset_by_index : (low, high), optional
        The indices of the first and the last eigenvalue to return.
    subset_by_value : (low, high), optional
        Return those in ``(low, high]``. In a batch, each matrix must yield the same number.
    driver : str, optional
        Is checked as in SciPy, and has no other effect.
    **options
        `method`, `threads`, `relative_accuracy` and `progress`: see ``help(rtdc)``.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.
    z : ndarray, shape (..., n, m)
        The eigenvectors, one in each column, with ``zᴴ b z = I``, or ``zᴴ b⁻¹ z = I`` for type 3.

    Raises
    ------
    ValueError, TypeError
        For bad arguments, as in SciPy.
    numpy.linalg.LinAlgError
        If `b` is not positive definite, or an eigenvalue overflows.
    MemoryError
        If the result or the workspace does not fit.

    Examples
    --------
    >>> w, z = rtdc.eigh([[2, -1], [-1, 2]], [[2, 1], [1, 2]])
    >>> w.round(6)
    array([0.333333, 3.      ])
    """
    given = {"a": _square("a", a)} | ({} if b is None else {"b": _square("b", b)})
    first, last = given["a"], given.get("b", given["a"])
    n, single = first.shape[-1], is_single(first, last)
    if last.shape[-1] != n:
        raise ValueError(f"b has shape {last.shape}, but must be {n} x {n} like a")
    if b is not None and type not in (1, 2, 3):
        raise ValueError(f"type is {type!r}, but must be 1, 2 or 3")
    chosen = subset(subset_by_index, subset_by_value, n, single) if n else None
    check_dense_driver(driver, b is not None, chosen)
    batch = np.broadcast_shapes(first.shape[:-2], last.shape[:-2])
    if 0 in batch:
        raise ValueError(f"the batch has shape {batch}, but must not be empty")
    if flag("check_finite", check_finite):
        for name, array in given.items():
            _refuse_any_not_finite(name, array)

    is_complex = "c" in (first.dtype.kind, last.dtype.kind)
    stacks = [_stack(array, batch, is_complex) for array in given.values()]
    is_lower, with_vectors = flag("lower", lower), not flag("eigvals_only", eigvals_only)
    mass, kind = (None, 1) if b is None else (stacks[1], int(type))
    solve = _native.solve_dense_complex if is_complex else _native.solve_dense_real
    try:
        pair = solve((stacks[0], mass, is_lower, kind), with_vectors, chosen, control(options))
    except ValueError as error:
        # The native module knows only the flattened batch, and calls each matrix `a`.
        for name, array in given.items() if "must be finite" in str(error) else ():
            refuse_not_finite(name, np.tril(array) if is_lower else np.triu(array))
        raise
    w, z = shaped(pair, batch, single, subset_by_value if isinstance(chosen, tuple) else None)
    return (w, z) if with_vectors else w


def eigvalsh(
    a: ArrayLike,
    b: ArrayLike | None = None,
    *,
    lower: bool = True,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    type: int = 1,
    check_finite: bool = True,
    subset_by_index: ArrayLike | None = None,
    subset_by_value: ArrayLike | None = None,
    driver: str | None = None,
    **options: Unpack[Options],
) -> Array:
    """The eigenvalues of `eigh`.

    Examples
    --------
    >>> rtdc.eigvalsh([[0, -1j], [1j, 0]]).round(12)
    array([-1.,  1.])
    """
    return eigh(
        a,
        b,
        lower=lower,
        eigvals_only=True,
        type=type,
        check_finite=check_finite,
        subset_by_index=subset_by_index,
        subset_by_value=subset_by_value,
        driver=driver,
        **options,
    )


def _square(name: str, value: ArrayLike) -> Array:
    array = numbers(name, value, allow_complex=True)
    if array.ndim < 2 or array.shape[-1] != array.shape[-2]:
        raise ValueError(f"{name} must be a square matrix, but has shape {array.shape}")
    return array


def _refuse_any_not_finite(name: str, array: Array) -> None:
    # A broadcast view can stand for more entries than any scan could finish.
    distinct = array[tuple(slice(None if step else 1) for step in array.strides)]
    if not np.isfinite(distinct).all():
        refuse_not_finite(name, distinct)


def _stack(array: Array, batch: tuple[int, ...], is_complex: bool) -> Array:
    """One matrix for each index of the first axis, with strides of whole entries."""
    array = np.asarray(array, np.complex128 if is_complex else np.float64)
    if not array.flags.aligned or any(step % array.itemsize for step in array.strides):
        array = array.copy()
    if not batch:
        return array[np.newaxis]
    side = array.shape[-2:]
    return np.broadcast_to(array, batch + side).reshape(math.prod(batch), *side)
