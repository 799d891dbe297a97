"""Eigenvectors that are held implicitly."""

from __future__ import annotations

from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, doubles, is_single, numbers, rounded, with_axes
from ._options import Control, Options, control
from ._scalars import flag, position

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator
    from typing_extensions import Unpack


def factor(
    d: ArrayLike, e: ArrayLike, *, periodic: bool = False, **options: Unpack[Options]
) -> Factored:
    """All eigenvalues of a real tridiagonal matrix, and its eigenvectors in O(n log n) memory.

    Parameters
    ----------
    d, e : array_like, 1-D
        As in `eigh_tridiagonal`, or as in `eigh_periodic` if `periodic` is set.
    **options
        See ``help(rtdc)``. `threads` also holds for each later product.

    Raises
    ------
    MemoryError
        If the factors do not fit. Their size depends on how much deflates, so this can happen
        after part of the work is done.

    Examples
    --------
    The heat equation, exp(-T) x = Z exp(-Λ) Zᵀ x:

    >>> n = 20_000
    >>> z = rtdc.factor(np.full(n, 2.0), np.full(n - 1, -1.0))
    >>> y = z @ (np.exp(-z.values) * (z.T @ np.ones(n)))
    >>> float(y[n // 2].round(12))
    1.0
    """
    d, e, checked = with_axes("d", d, 1), with_axes("e", e, 1), control(options)
    is_ring = flag("periodic", periodic)
    if not is_ring and e.size == d.size > 0:
        raise ValueError(
            f"e has length {e.size}, but must have length {d.size - 1}. "
            "If e[-1] closes a ring, pass periodic=True"
        )
    factors = _native.Factors(doubles(d), doubles(e), is_ring, checked)
    return Factored(factors, is_single(d, e), checked._replace(progress=None))


# Pickles name it, and must outlive a move of this file.
factor.__module__ = "rtdc"


class Factored:
    """The eigenvector matrix Z as an operator, at O(n log n) for each vector. Made by `factor`.

    It takes ``z @ x``, ``z.T @ x`` and ``x @ z`` for real or complex `x`. For SciPy, use
    `as_linear_operator`.

    A pickle holds the arguments of `factor` as they were, and loading it factors again. On another
    CPU or release, signs and the basis of a cluster may then differ.

    Attributes
    ----------
    values : ndarray
        The eigenvalues, ascending and read-only.
    shape, dtype
        Those of Z.
    """

    # Makes NumPy leave ``x @ z`` to `__rmatmul__`.
    __array_ufunc__ = None
    ndim = 2

    def __init__(self, factors: _native.Factors, single: bool, checked: Control) -> None:
        self._factors, self._single, self._control = factors, single, checked
        self._transpose_of: Factored | None = None
        self._transposed = False
        self.values = rounded(factors.values(), single)
        self.values.flags.writeable = False
        self.shape = (self.values.size, self.values.size)
        self.dtype = self.values.dtype

    @property
    def T(self) -> Factored:
        """The transpose, which is also the inverse. It shares the factors."""
        if self._transpose_of is not None:
            return self._transpose_of
        transpose = self.__copy__()
        transpose._transpose_of, transpose._transposed = self, True
        return transpose

    def as_linear_operator(self) -> LinearOperator:
        """This matrix as a `scipy.sparse.linalg.LinearOperator`, which shares the factors.

        It multiplies a block at once, where SciPy's `aslinearoperator` goes column by column.

        Examples
        --------
        >>> z = rtdc.factor([2, 2, 2], [-1, -1]).as_linear_operator()
        >>> ((z.T @ z) @ [1, 2, 3]).round(12)
        array([1., 2., 3.])
        """
        from ._operator import FactoredOperator

        return FactoredOperator(self)

    def columns(self, start: int, stop: int | None = None) -> Array:
        """``Z[:, start:stop]``: the eigenvectors of ``values[start:stop]``. See `rows`."""
        return self._slice(start, stop, of_vectors=not self._transposed)

    def rows(self, start: int, stop: int | None = None) -> Array:
        """``Z[start:stop]``. Negative indices count from the end, and one beyond an end is refused.

        ``rows(0, 1)`` holds the first entry of every eigenvector, and ``rows(-1)`` the last.
        """
        return self._slice(start, stop, of_vectors=self._transposed).T

    def matmat(self, x: ArrayLike) -> Array:
        """``Z @ x``, for a vector or a matrix."""
        return self._apply(x, self._transposed)

    def rmatmat(self, x: ArrayLike) -> Array:
        """``Z.T @ x``, for a vector or a matrix."""
        return self._apply(x, not self._transposed)

    matvec = __matmul__ = matmat
    rmatvec = rmatmat

    def __rmatmul__(self, x: ArrayLike) -> Array:
        return self.rmatmat(numbers("x", x, allow_complex=True).T).T

    def __repr__(self) -> str:
        transposed = ", transposed" if self._transposed else ""
        return f"<rtdc.Factored of order {self.shape[0]}, {self.dtype}{transposed}>"

    def __copy__(self) -> Factored:
        """Shares the factors, where `__reduce__` would compute them again."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """Only public calls, so that no internal name or layout becomes a stored format."""
        if self._transpose_of is not None:
            return attrgetter("T"), (self._transpose_of,)
        d, e = (rounded(entries, self._single) for entries in self._factors.inputs())
        options = self._control._asdict()
        del options["progress"]
        return partial(factor, periodic=0 < e.size == d.size, **options), (d, e)

    def _slice(self, start: int, stop: int | None, of_vectors: bool) -> Array:
        """Eigenvectors, or rows across all of them, as columns."""
        n = self.shape[0]
        ends = position("start", start, n), n if stop is None else position("stop", stop, n)
        found = self._factors.slice(ends, of_vectors, self._control)
        return rounded(found if of_vectors else found.T, self._single)

    def _apply(self, x: ArrayLike, transposed: bool) -> Array:
        x, n = numbers("x", x, allow_complex=True), self.shape[0]
        if x.ndim not in (1, 2) or x.shape[0] != n:
            raise ValueError(f"x has shape {x.shape}, but must have shape ({n},) or ({n}, k)")
        columns = x if x.ndim == 2 else x[:, np.newaxis]
        product: Array
        if x.dtype.kind == "c":
            both = doubles(np.hstack([columns.real, columns.imag]))
            real, imaginary = np.hsplit(self._factors.apply(both, transposed, self._control), 2)
            product = real + 1j * imaginary
        else:
            product = self._factors.apply(doubles(columns), transposed, self._control)
        return rounded(product.reshape(x.shape), self._single and is_single(x))
