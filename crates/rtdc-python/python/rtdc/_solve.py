"""The one path of every `eigh` and `eigvalsh` function: check, broadcast, solve, reshape."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Pair, doubles, is_single, numbers, rounded
from ._options import Options, control
from ._select import Select, check_driver, selection

Kind = Literal["tridiagonal", "hermitian", "periodic"]


def solve(
    kind: Kind,
    d: ArrayLike,
    e: ArrayLike,
    with_vectors: bool,
    select: Select,
    select_range: ArrayLike | None,
    tol: float,
    driver: str,
    options: Options,
) -> Pair:
    """The values and the vectors. Vectors that were not asked for have no rows."""
    d, e = _diagonals(kind, d, e)
    n, single = d.shape[-1], is_single(d, e)
    chosen = selection(select, select_range, n, single)
    check_driver(driver, tol, chosen, with_vectors, n)
    batch = () if d.ndim == e.ndim == 1 else np.broadcast_shapes(d.shape[:-1], e.shape[:-1])
    if 0 in batch:
        raise ValueError(f"the batch has shape {batch}, but must not be empty")

    d, checked = doubles(_rows(d, batch)), control(options)
    z: Array
    if kind == "hermitian":
        # A copy, as the strides of an aligned complex array need not be whole entries.
        e = np.array(_rows(e, batch), np.complex128)
        w, z = _native.solve_hermitian(d, e, with_vectors, chosen, checked)
    else:
        e = doubles(_rows(e, batch))
        w, z = _native.solve_real(d, e, with_vectors, chosen, checked, kind == "periodic")
    w, z = w.reshape(batch + w.shape[1:]), z.reshape(batch + z.shape[1:])
    return rounded(w, single), rounded(z, single)


def _diagonals(kind: Kind, d: ArrayLike, e: ArrayLike) -> Pair:
    is_hermitian = kind == "hermitian"
    d, e = numbers("d", d, allow_complex=is_hermitian), numbers("e", e, allow_complex=is_hermitian)
    if d.ndim == 0 or e.ndim == 0:
        raise ValueError(f"{'d' if d.ndim == 0 else 'e'} is a scalar, but must be a 1-D array")
    n, found = d.shape[-1], e.shape[-1]
    if kind == "periodic":
        if found != n:
            raise ValueError(f"d ({n}) and e ({found}) must be equally long; e[-1] closes the ring")
    elif found != n - 1:
        raise ValueError(f"d ({n}) must have one more element than e ({found})")
    if d.dtype.kind == "c":
        for index in np.argwhere(d.imag != 0)[:1].tolist():
            raise ValueError(f"d{index} is {d[tuple(index)]}, but the diagonal must be real")
        d = d.real
    return d, e


def _rows(array: Array, batch: tuple[int, ...]) -> Array:
    """One row for each matrix."""
    if not batch:
        return array[np.newaxis]
    length = array.shape[-1]
    return np.broadcast_to(array, (*batch, length)).reshape(math.prod(batch), length)
