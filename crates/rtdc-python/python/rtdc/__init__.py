"""Eigenvalues and eigenvectors of symmetric and Hermitian matrices: tridiagonal, banded or full.

`eigh_tridiagonal`, `eig_banded`, `eigh` and their forms for eigenvalues alone stand in for SciPy's
functions of those names. `svd_bidiagonal` gives the singular triplets of a bidiagonal matrix.

>>> import rtdc
>>> w, z = rtdc.eigh_tridiagonal([2, 2, 2], [-1, -1])
>>> w.round(6)
array([0.585786, 2.      , 3.414214])

Eigenvalues ascend, and ``z[:, j]`` is the unit vector of ``w[j]``. Its first non-zero entry is
positive, except in `eig_banded`. Inputs are never changed. Everything is computed in double
precision, and float32 input gives float32 results. docs/accuracy.md says how accurate values and
vectors are.

Masked arrays are refused, also inside lists, and so are complex numbers where real ones belong.

Options
-------
The solvers take these keywords besides their own.

method : str
    "auto", the default, is the fastest. "tree" always takes the merge tree. "cuppen",
    "rank-two-fused", "rank-two-repeated" and "rank-two-direct" are for comparison, and cost O(n³).
threads : int, optional
    The most threads to use. By default RAYON_NUM_THREADS, OMP_NUM_THREADS or the number of cores
    sets it. Results do not depend on it.
relative_accuracy : bool
    Whether eigenvalues far below the norm are refined, which is the default.
progress : callable, optional
    Is called on the caller's thread with the finished fraction, at most about 100 times and last
    with 1. An exception that it raises stops the solve.

Every call releases the GIL, and works after a fork.
"""

from ._banded import eig_banded, eigvals_banded
from ._dense import eigh, eigvalsh
from ._eigh import (
    eigh_hermitian,
    eigh_periodic,
    eigh_tridiagonal,
    eigvalsh_hermitian,
    eigvalsh_periodic,
    eigvalsh_tridiagonal,
)
from ._factor import Factored, factor
from ._native import VERSION as _VERSION
from ._quadrature import gauss_quadrature, gauss_rule
from ._svd import svd_bidiagonal
from ._update import update_rank_one, update_rank_two

__version__ = _VERSION
__all__ = [
    "Factored",
    "eig_banded",
    "eigh",
    "eigh_hermitian",
    "eigh_periodic",
    "eigh_tridiagonal",
    "eigvals_banded",
    "eigvalsh",
    "eigvalsh_hermitian",
    "eigvalsh_periodic",
    "eigvalsh_tridiagonal",
    "factor",
    "gauss_quadrature",
    "gauss_rule",
    "svd_bidiagonal",
    "update_rank_one",
    "update_rank_two",
]
