"""The eigensolvers, with SciPy's signatures."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, Protocol, cast, overload

from numpy.typing import ArrayLike

from ._arrays import Array, Pair
from ._options import Options
from ._select import Select
from ._solve import solve

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Eigh(Protocol):
    """Tells a type checker what `eigvals_only` does to the result."""

    @overload
    def __call__(
        self,
        d: ArrayLike,
        e: ArrayLike,
        eigvals_only: Literal[False] = False,
        select: Select = "a",
        select_range: ArrayLike | None = None,
        check_finite: bool = True,
        tol: float = 0.0,
        lapack_driver: str = "auto",
        **options: Unpack[Options],
    ) -> Pair: ...

    @overload
    def __call__(
        self,
        d: ArrayLike,
        e: ArrayLike,
        eigvals_only: Literal[True],
        select: Select = "a",
        select_range: ArrayLike | None = None,
        check_finite: bool = True,
        tol: float = 0.0,
        lapack_driver: str = "auto",
        **options: Unpack[Options],
    ) -> Array: ...

    @overload
    def __call__(
        self,
        d: ArrayLike,
        e: ArrayLike,
        eigvals_only: bool,
        select: Select = "a",
        select_range: ArrayLike | None = None,
        check_finite: bool = True,
        tol: float = 0.0,
        lapack_driver: str = "auto",
        **options: Unpack[Options],
    ) -> Array | Pair: ...


def _overloaded(function: Callable[..., Array | Pair]) -> _Eigh:
    return cast("_Eigh", function)


@_overloaded
def eigh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: bool = False,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
    **options: Unpack[Options],
) -> Array | Pair:
    """Eigenvalues and eigenvectors of a real symmetric tridiagonal matrix.

    All pairs cost O(n²), and each pair of a selection O(n).

    Parameters
    ----------
    d : array_like, shape (..., n)
        The diagonal. Leading dimensions broadcast against those of `e`, and the matrices of
        such a batch are solved in parallel.
    e : array_like, shape (..., n - 1)
        The off-diagonal.
    eigvals_only : bool
        Return `w` alone.
    select : {"a", "v", "i"}
        All eigenvalues, those in the interval ``(min, max]``, or those with the indices from
        ``min`` to ``max``, both included. In a batch, each matrix must yield the same number.
    select_range : (min, max), optional
        The ends of the selection.
    check_finite : bool
        Has no effect. NaN and infinity are always refused, since the check costs nothing.
    tol : float
        Has no effect. Each eigenvalue is within a small multiple of ε ‖T‖, and small ones are
        refined as far as the entries determine them. A difference, such as the splitting of a
        double well on a uniform grid, may be good to ε ‖T‖ only. See docs/accuracy.md.
    lapack_driver : str
        Is checked as in SciPy, and has no other effect.
    **options
        `method`, `threads`, `relative_accuracy` and `progress`: see ``help(rtdc)``.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.
    z : ndarray, shape (..., n, m)
        The unit eigenvectors, one in each column.

    Raises
    ------
    ValueError, TypeError
        For bad arguments, as in SciPy.
    numpy.linalg.LinAlgError
        If an eigenvalue overflows.
    MemoryError
        If the result or the workspace does not fit.

    Examples
    --------
    >>> w, z = rtdc.eigh_tridiagonal([2.0] * 100, [-1.0] * 99, select="i", select_range=(0, 4))
    >>> z.shape
    (100, 5)
    >>> rtdc.eigh_tridiagonal([[0, 0], [1, 1]], [3])[0]
    array([[-3.,  3.],
           [-2.,  4.]])
    """
    pair = solve(
        "tridiagonal", d, e, eigvals_only, select, select_range, tol, lapack_driver, options
    )
    return pair[0] if eigvals_only else pair


def eigvalsh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
    **options: Unpack[Options],
) -> Array:
    """The eigenvalues of `eigh_tridiagonal`, in O(n log n) time and O(n) memory.

    Examples
    --------
    >>> rtdc.eigvalsh_tridiagonal([0, 0], [3], select="v", select_range=(0, np.inf))
    array([3.])
    """
    return solve("tridiagonal", d, e, True, select, select_range, tol, lapack_driver, options)[0]


@_overloaded
def eigh_hermitian(
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: bool = False,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
    **options: Unpack[Options],
) -> Array | Pair:
    """Eigenvalues and eigenvectors of a complex Hermitian tridiagonal matrix.

    `d` is its real diagonal, and ``e[k]`` is the entry *below* the diagonal, in row ``k + 1``.
    The vectors are complex, and the first non-zero entry of each is real and positive. Everything
    else is as in `eigh_tridiagonal`.

    Examples
    --------
    >>> w, z = rtdc.eigh_hermitian([0, 0], [1j])
    >>> w, (z[:, 1] * np.sqrt(2)).round(12)
    (array([-1.,  1.]), array([1.+0.j, 0.+1.j]))
    """
    pair = solve("hermitian", d, e, eigvals_only, select, select_range, tol, lapack_driver, options)
    return pair[0] if eigvals_only else pair


def eigvalsh_hermitian(
    d: ArrayLike,
    e: ArrayLike,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
    **options: Unpack[Options],
) -> Array:
    """The eigenvalues of `eigh_hermitian`.

    Examples
    --------
    >>> rtdc.eigvalsh_hermitian([0, 0], [3 + 4j])
    array([-5.,  5.])
    """
    return solve("hermitian", d, e, True, select, select_range, tol, lapack_driver, options)[0]


@_overloaded
def eigh_periodic(
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: bool = False,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
    **options: Unpack[Options],
) -> Array | Pair:
    """Eigenvalues and eigenvectors of a ring: a tridiagonal matrix with corners.

    `e` is as long as `d`, and may be complex. ``e[k]`` is entry ``((k + 1) % n, k)``, so ``e[-1]``
    joins the last row to the first. Below n = 3, entries that fall on the same place add up. All
    pairs cost O(n²), and each pair of a selection O(n). Small eigenvalues need not keep their
    relative accuracy. Everything else is as in `eigh_tridiagonal`.

    Examples
    --------
    >>> w, z = rtdc.eigh_periodic([3, 3, 3, 3], [1, 1, 1, 1])
    >>> w.round(12)
    array([1., 3., 3., 5.])
    """
    pair = solve("periodic", d, e, eigvals_only, select, select_range, tol, lapack_driver, options)
    return pair[0] if eigvals_only else pair


def eigvalsh_periodic(
    d: ArrayLike,
    e: ArrayLike,
    select: Select = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
    **options: Unpack[Options],
) -> Array:
    """The eigenvalues of `eigh_periodic`, in O(n) memory. A real ring takes O(n log n) time.

    Examples
    --------
    >>> rtdc.eigvalsh_periodic([0, 0, 0], [1, 1, 1]).round(12)
    array([-1., -1.,  2.])
    """
    return solve("periodic", d, e, True, select, select_range, tol, lapack_driver, options)[0]
