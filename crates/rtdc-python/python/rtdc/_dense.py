"""Full and sparse matrices and pencils, with SciPy's signatures."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, Protocol, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Pair, is_single, numbers
from ._options import Options, control
from ._scalars import flag
from ._select import check_dense_driver, subset
from ._solve import batch_shape, refuse_not_finite, shaped, stack
from ._sparse import Matrix, Stored, Wanted, is_sparse, solve_sparse

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Eigh(Protocol):
    """Tells a type checker what `eigvals_only` does to the result."""

    @overload
    def __call__(
        self,
        a: Matrix,
        b: Matrix | None = None,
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
        a: Matrix,
        b: Matrix | None = None,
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
        a: Matrix,
        b: Matrix | None = None,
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
    a: Matrix,
    b: Matrix | None = None,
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

    A tridiagonal matrix, a ring or a band is noticed, also if its rows are shuffled, and is solved
    as one: see `eig_banded`. Any other matrix costs O(n³), and each eigenvector then O(n²).

    Parameters
    ----------
    a : array_like or scipy.sparse matrix, shape (..., n, n)
        The matrix. Leading dimensions broadcast against those of `b`.
    b : array_like or scipy.sparse matrix, shape (..., n, n), optional
        A positive definite mass.
    lower : bool
        Whether the lower triangles are read, or the upper ones. As in SciPy, the other triangle and
        the imaginary part of the diagonal are ignored.
    eigvals_only : bool
        Return `w` alone.
    overwrite_a, overwrite_b : bool
        Have no effect. Inputs are never changed.
    type : {1, 2, 3}
        With `b`, solve ``a z = w b z``, ``a b z = w z`` or ``b a z = w z``. Types 2 and 3 are
        always solved as full matrices.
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
    given = {"a": _square("a", a)}
    if b is not None:
        given["b"] = _square("b", b)
    first, last = given["a"], given["a" if b is None else "b"]
    n, single = first.shape[-1], is_single(first, last)
    if last.shape[-1] != n:
        raise ValueError(f"b has shape {last.shape}, but must be {n} x {n} like a")
    if b is not None and type not in (1, 2, 3):
        raise ValueError(f"type is {type!r}, but must be 1, 2 or 3")
    chosen = subset(subset_by_index, subset_by_value, n, single) if n else None
    check_dense_driver(driver, b is not None, chosen)
    batch = batch_shape(first.shape[:-2], last.shape[:-2])
    reading = (flag("lower", lower), flag("check_finite", check_finite))
    with_vectors, kind = not flag("eigvals_only", eigvals_only), 1 if b is None else int(type)
    wanted = (with_vectors, chosen, control(options))
    if (is_sparse(first) or is_sparse(last)) and kind == 1 and not batch:
        pair = solve_sparse(given, reading, wanted)
    else:
        full = {name: own.toarray() if is_sparse(own) else own for name, own in given.items()}
        pair = _solve_full(full, batch, (*reading, kind), wanted)
    w, z = shaped(pair, batch, single, subset_by_value if isinstance(chosen, tuple) else None)
    return (w, z) if with_vectors else w


def eigvalsh(
    a: Matrix,
    b: Matrix | None = None,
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


def _square(name: str, value: Matrix) -> Stored:
    array: Stored = value
    if not is_sparse(value):
        array = numbers(name, array, allow_complex=True)
    if array.ndim < 2 or array.shape[-1] != array.shape[-2]:
        raise ValueError(f"{name} must be a square matrix, but has shape {array.shape}")
    return array


def _solve_full(
    given: dict[str, Array], batch: tuple[int, ...], reading: tuple[bool, bool, int], wanted: Wanted
) -> Pair:
    is_lower, checks_all, kind = reading
    for name, array in given.items() if checks_all else ():
        _refuse_any_not_finite(name, array)
    is_complex = any(array.dtype.kind == "c" for array in given.values())
    a, *mass = (stack(array, batch, is_complex) for array in given.values())
    solve = _native.solve_dense_complex if is_complex else _native.solve_dense_real
    try:
        return solve((a, mass[0] if mass else None, is_lower, kind), *wanted)
    except ValueError as error:
        # The native module knows only the flattened batch, and calls each matrix `a`.
        for name, array in given.items() if "must be finite" in str(error) else ():
            refuse_not_finite(name, np.tril(array) if is_lower else np.triu(array))
        raise


def _refuse_any_not_finite(name: str, array: Array) -> None:
    # A broadcast view can stand for more entries than any scan could finish.
    distinct = array[tuple(slice(None if step else 1) for step in array.strides)]
    if not np.isfinite(distinct).all():
        refuse_not_finite(name, distinct)
