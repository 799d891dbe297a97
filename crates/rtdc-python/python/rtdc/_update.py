"""Eigendecompositions updated by outer products."""

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Pair, doubles, is_single, rounded, with_axes
from ._options import Options, Progress, control
from ._scalars import real


def update_rank_one(
    values: ArrayLike,
    vectors: ArrayLike | None,
    beta: float,
    v: ArrayLike,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Pair:
    """The eigenvalues and eigenvectors of ``U diag(values) Uᵀ + beta v vᵀ``, in O(m k).

    Parameters
    ----------
    values : array_like, shape (k,)
        In any order.
    vectors : array_like, shape (m, k), or None
        U, with orthonormal columns. None stands for the identity. A thin U gains a column, unless
        `v` lies in its span.
    beta : float
        Of either sign.
    v : array_like, shape (m,)
    threads, progress
        See ``help(rtdc)``.

    Examples
    --------
    >>> w, z = rtdc.update_rank_one([1, 1], None, 1.0, [1, 1])
    >>> w.round(12)
    array([1., 3.])
    """
    terms = [(real("beta", beta), with_axes("v", v, 1))]
    return _update(values, vectors, terms, {"threads": threads, "progress": progress})


def update_rank_two(
    values: ArrayLike,
    vectors: ArrayLike | None,
    beta1: float,
    v1: ArrayLike,
    beta2: float,
    v2: ArrayLike,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Pair:
    """As `update_rank_one`, for ``U diag(values) Uᵀ + beta1 v1 v1ᵀ + beta2 v2 v2ᵀ``.

    Examples
    --------
    >>> w, z = rtdc.update_rank_two([0, 1], None, 1.0, [2, 0], 1.0, [1, 2])
    >>> w.round(12)
    array([3., 7.])
    """
    terms = [
        (real("beta1", beta1), with_axes("v1", v1, 1)),
        (real("beta2", beta2), with_axes("v2", v2, 1)),
    ]
    return _update(values, vectors, terms, {"threads": threads, "progress": progress})


def _update(
    values: ArrayLike,
    vectors: ArrayLike | None,
    terms: list[tuple[float, Array]],
    options: Options,
) -> Pair:
    values = with_axes("values", values, 1)
    single, basis = is_single(values, *(v for _, v in terms)), None
    if vectors is not None:
        vectors = with_axes("vectors", vectors, 2)
        single, basis = single and is_single(vectors), doubles(vectors)
    first, *rest = ((beta, doubles(v)) for beta, v in terms)
    second, checked = rest[0] if rest else None, control(options)
    w, z = _native.update(doubles(values), basis, first, second, checked)
    return rounded(w, single), rounded(z, single)
