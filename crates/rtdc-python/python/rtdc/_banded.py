"""Bands and banded pencils, with SciPy's signatures."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, Protocol, cast, overload

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Pair, is_single, numbers
from ._options import Options, control
from ._scalars import flag
from ._select import Select, selection
from ._solve import batch_shape, shaped, stack
from ._sparse import is_sparse

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _EigBanded(Protocol):
    """Tells a type checker what `eigvals_only` does to the result."""

    @overload
    def __call__(
        self,
        a_band: ArrayLike,
        lower: bool = False,
        eigvals_only: Literal[False] = False,
        overwrite_a_band: bool = False,
        select: Select = "a",
        select_range: ArrayLike | None = None,
        max_ev: int = 0,
        check_finite: bool = True,
        *,
        b_band: ArrayLike | None = None,
        **options: Unpack[Options],
    ) -> Pair: ...

    @overload
    def __call__(
        self,
        a_band: ArrayLike,
        lower: bool = False,
        *,
        eigvals_only: Literal[True],
        overwrite_a_band: bool = False,
        select: Select = "a",
        select_range: ArrayLike | None = None,
        max_ev: int = 0,
        check_finite: bool = True,
        b_band: ArrayLike | None = None,
        **options: Unpack[Options],
    ) -> Array: ...

    @overload
    def __call__(
        self,
        a_band: ArrayLike,
        lower: bool = False,
        eigvals_only: bool = False,
        overwrite_a_band: bool = False,
        select: Select = "a",
        select_range: ArrayLike | None = None,
        max_ev: int = 0,
        check_finite: bool = True,
        *,
        b_band: ArrayLike | None = None,
        **options: Unpack[Options],
    ) -> Array | Pair: ...


def _overloaded(function: Callable[..., Array | Pair]) -> _EigBanded:
    return cast("_EigBanded", function)


@_overloaded
def eig_banded(
    a_band: ArrayLike,
    lower: bool = False,
    eigvals_only: bool = False,
    overwrite_a_band: bool = False,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    max_ev: int = 0,
    check_finite: bool = True,
    *,
    b_band: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Array | Pair:
    """Eigenvalues and eigenvectors of a real symmetric or complex Hermitian band matrix, or pencil.

    With u diagonals on each side of the main one, each pair costs O(n u²). The vectors of separate
    selections are orthogonal to each other. In each vector, the first entry above 1/π of the
    largest in magnitude is real and positive. If the matrix is tridiagonal and any mass diagonal,
    the first entry is instead, as in `eigh_tridiagonal`.

    Parameters
    ----------
    a_band : array_like, shape (..., u + 1, n)
        ``a_band[u + i - j, j]`` is ``a[i, j]`` for ``i <= j``, or with `lower`,
        ``a_band[i - j, j]`` is ``a[i, j]`` for ``i >= j``. The unused corner may hold anything.
    lower : bool
        Whether the lower triangles are stored, with the main diagonal first.
    eigvals_only : bool
        Return `w` alone.
    overwrite_a_band, max_ev, check_finite
        Have no effect. Inputs are never changed, and always checked.
    select, select_range
        "a" for all, "i" for the indices ``min`` to ``max``, or "v" for values in ``(min, max]``.
    b_band : array_like, shape (..., v + 1, n), optional
        A positive definite mass of any bandwidth, stored in the same way, for ``a z = w b z``.
    **options
        `method`, `threads`, `relative_accuracy` and `progress`: see ``help(rtdc)``.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.
    z : ndarray, shape (..., n, m)
        The eigenvectors, one in each column, with ``zᴴ b z = I``.

    Raises
    ------
    ValueError, TypeError
        For bad arguments, such as a NaN or a diagonal that is not real.
    numpy.linalg.LinAlgError
        If the mass is not positive definite, or an eigenvalue overflows.
    MemoryError
        If the result or the workspace does not fit.

    Examples
    --------
    >>> w, z = rtdc.eig_banded([[2, 2, 2], [1, 1, 0], [1, 0, 0]], lower=True)
    >>> w.round(12)
    array([1., 1., 4.])
    """
    a = _storage("a_band", a_band)
    b = a if b_band is None else _storage("b_band", b_band)
    n, single = a.shape[-1], is_single(a, b)
    if b.shape[-1] != n:
        raise ValueError(f"b_band has shape {b.shape}, but must have {n} columns like a_band")
    chosen = selection(select, select_range, n, single) if n else None
    batch, is_complex = batch_shape(a.shape[:-2], b.shape[:-2]), "c" in (a.dtype.kind, b.dtype.kind)
    mass = None if b_band is None else stack(b, batch, is_complex)
    matrices = (stack(a, batch, is_complex), mass, flag("lower", lower))
    with_vectors = not flag("eigvals_only", eigvals_only)
    solve = _native.solve_bands_complex if is_complex else _native.solve_bands_real
    pair = solve(matrices, with_vectors, chosen, control(options))
    w, z = shaped(pair, batch, single, select_range if isinstance(chosen, tuple) else None)
    return (w, z) if with_vectors else w


def eigvals_banded(
    a_band: ArrayLike,
    lower: bool = False,
    overwrite_a_band: bool = False,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    *,
    b_band: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Array:
    """The eigenvalues of `eig_banded`.

    Examples
    --------
    >>> rtdc.eigvals_banded([[0, -1], [2, 2]], b_band=[[0, 1], [2, 2]]).round(6)
    array([0.333333, 3.      ])
    """
    return eig_banded(
        a_band,
        lower,
        eigvals_only=True,
        select=select,
        select_range=select_range,
        b_band=b_band,
        **options,
    )


def _storage(name: str, value: ArrayLike) -> Array:
    if is_sparse(value):
        raise ValueError(f"{name} is a sparse matrix, but must be band storage; `eigh` takes it")
    array = numbers(name, value, allow_complex=True)
    if array.ndim < 2:
        raise ValueError(f"{name} must have a row for each diagonal, but has shape {array.shape}")
    return array
