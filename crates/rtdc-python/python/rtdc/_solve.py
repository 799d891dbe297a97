"""The one path of every `eigh` and `eigvalsh` function: check, broadcast, solve, reshape."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Pair, doubles, is_single, numbers, rounded
from ._options import Options, control
from ._scalars import flag
from ._select import Select, Selection, check_driver, selection

Kind = Literal["tridiagonal", "hermitian", "periodic"]


def solve(
    kind: Kind,
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: bool,
    select: Select,
    select_range: ArrayLike | None,
    tol: float,
    driver: str,
    options: Options,
) -> Pair:
    """The values and the vectors. Vectors that were not asked for have no rows."""
    d, e = _diagonals(kind, d, e, (eigvals_only, select))
    with_vectors = not flag("eigvals_only", eigvals_only)
    n, single = d.shape[-1], is_single(d, e) if e.size else is_single(d)
    chosen = selection(select, select_range, n, single)
    check_driver(driver, tol, chosen, with_vectors, n)
    batch = () if d.ndim == e.ndim == 1 else batch_shape(d.shape[:-1], e.shape[:-1])

    try:
        w, z = _solve_rows(kind, rows(d, batch), rows(e, batch), with_vectors, chosen, options)
    except ValueError:
        # The native module knows only the flattened batch.
        for name, array in (("d", d), ("e", e)) if batch else ():
            refuse_not_finite(name, array)
        raise
    return shaped((w, z), batch, single, select_range if isinstance(chosen, tuple) else None)


def batch_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    batch = np.broadcast_shapes(*shapes)
    if 0 in batch:
        raise ValueError(f"the batch has shape {batch}, but must not be empty")
    return batch


def stack(array: Array, batch: tuple[int, ...], is_complex: bool) -> Array:
    """One matrix for each index of the first axis, with strides of whole entries."""
    array = np.asarray(array, np.complex128 if is_complex else np.float64)
    if not array.flags.aligned or any(step % array.itemsize for step in array.strides):
        array = array.copy()
    if not batch:
        return array[np.newaxis]
    side = array.shape[-2:]
    return np.broadcast_to(array, batch + side).reshape(math.prod(batch), *side)


def shaped(pair: Pair, batch: tuple[int, ...], single: bool, interval: ArrayLike | None) -> Pair:
    """The native module's result in the caller's shape and precision."""
    w, z = pair
    w, z = w.reshape(batch + w.shape[1:]), z.reshape(batch + z.shape[1:])
    return rounded_values(w, single, interval), rounded(z, single)


def rounded_values(w: Array, single: bool, interval: ArrayLike | None) -> Array:
    w = rounded(w, single)
    if single and interval is not None:
        _confine(w, *map(float, np.asarray(interval)))
    return w


def _confine(w: Array, lower: float, upper: float) -> None:
    """Undoes the rounding to float32 that would put a value outside its interval."""
    with np.errstate(over="ignore", under="ignore"):
        least, most = np.float32(lower), np.float32(upper)
        if float(least) <= lower:
            least = np.nextafter(least, np.float32(np.inf))
        if float(most) > upper:
            most = np.nextafter(most, np.float32(-np.inf))
    if least <= most:
        np.clip(w, least, most, out=w)


def _solve_rows(
    kind: Kind, d: Array, e: Array, with_vectors: bool, chosen: Selection, options: Options
) -> Pair:
    d, checked, is_ring = doubles(d), control(options), kind == "periodic"
    if kind == "hermitian" or e.dtype.kind == "c":
        # A copy, as the strides of an aligned complex array need not be whole entries.
        matrices = (d, np.array(e, np.complex128), is_ring)
        return _native.solve_hermitian(matrices, with_vectors, chosen, checked)
    return _native.solve_real((d, doubles(e), is_ring), with_vectors, chosen, checked)


def refuse_not_finite(name: str, array: Array) -> None:
    _refuse_first(name, array, ~np.isfinite(array), "every entry must be finite")


def _refuse_first(name: str, array: Array, is_wrong: Array, rule: str) -> None:
    for index in np.argwhere(is_wrong)[:1].tolist():
        raise ValueError(f"{name}{index} is {array[tuple(index)]}, but {rule}") from None


def _diagonals(kind: Kind, d: ArrayLike, e: ArrayLike, later: tuple[object, object]) -> Pair:
    """The `later` arguments are those on which a third diagonal would land."""
    d, e = numbers("d", d, allow_complex=True), numbers("e", e, allow_complex=True)
    if kind == "tridiagonal" and "c" in (d.dtype.kind, e.dtype.kind):
        raise TypeError(
            f"{'d' if d.dtype.kind == 'c' else 'e'} is complex, but must be real; "
            "eigh_hermitian and eigvalsh_hermitian take a Hermitian matrix"
        )
    refuse_scalars(d, e)
    n, found = d.shape[-1], e.shape[-1]
    if found != (n if kind == "periodic" else n - 1):
        raise ValueError(_wrong_lengths(kind, n, found, later))
    if d.dtype.kind == "c":
        _refuse_first("d", d, d.imag != 0, "the diagonal must be real")
        d = d.real
    return d, e


def refuse_scalars(d: Array, e: Array) -> None:
    if d.ndim == 0 or e.ndim == 0:
        raise ValueError(f"{'d' if d.ndim == 0 else 'e'} is a scalar, but must be a 1-D array")


def _wrong_lengths(kind: Kind, n: int, found: int, later: tuple[object, object]) -> str:
    if kind == "periodic":
        cause = f"d ({n}) and e ({found}) must be equally long; e[-1] closes the ring"
    else:
        cause = f"d ({n}) must have one more element than e ({found})"
    if any(isinstance(given, list | tuple) or getattr(given, "ndim", 0) for given in later):
        return (
            f"{cause}. Three diagonals (dl, d, du) were given, but the matrix is symmetric: "
            "pass (d, e), the diagonal first and then one off-diagonal"
        )
    if found == n + 1:
        return f"{cause}. Pass (d, e), the diagonal first and then the off-diagonal"
    if found == n > 0:
        return f"{cause}. If e[-1] closes a ring, call eigh_periodic or eigvalsh_periodic"
    if found == n - 1:
        return f"{cause}. For a chain with open ends, call eigh_tridiagonal or eigh_hermitian"
    return cause


def rows(array: Array, batch: tuple[int, ...]) -> Array:
    """One row for each matrix."""
    if not batch:
        return array[np.newaxis]
    length = array.shape[-1]
    return np.broadcast_to(array, (*batch, length)).reshape(math.prod(batch), length)
