"""Eigenvectors that are held implicitly."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, doubles, is_single, numbers, rounded, with_axes
from ._options import Control, Options, control
from ._scalars import count, flag

if TYPE_CHECKING:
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
    factors = _native.Factors(doubles(d), doubles(e), flag("periodic", periodic), checked)
    return Factored(factors, is_single(d, e), checked._replace(progress=None))


class Factored:
    """The eigenvector matrix Z as an operator, at O(n log n) for each vector. Made by `factor`.

    It takes ``z @ x``, ``z.T @ x`` and ``x @ z`` for real or complex `x`, and SciPy accepts it
    wherever it takes a `LinearOperator`.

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
        self._transposed = False
        self.values = rounded(factors.values(), single)
        self.values.flags.writeable = False
        self.shape = (self.values.size, self.values.size)
        self.dtype = self.values.dtype

    @property
    def T(self) -> Factored:
        """The transpose, which is also the inverse. It shares the factors."""
        transpose = copy.copy(self)
        transpose._transposed = not self._transposed
        return transpose

    def columns(self, start: int, stop: int) -> Array:
        """``Z[:, start:stop]``: the eigenvectors of ``values[start:stop]``."""
        return self._slice(start, stop, of_vectors=not self._transposed)

    def rows(self, start: int, stop: int) -> Array:
        """``Z[start:stop]``. ``rows(0, 1)`` holds the first entry of every eigenvector."""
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

    def _slice(self, start: int, stop: int, of_vectors: bool) -> Array:
        """Eigenvectors, or rows across all of them, as columns."""
        ends = count("start", start), count("stop", stop)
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
