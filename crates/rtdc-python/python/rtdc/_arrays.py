"""From whatever the caller passed to aligned doubles, and back to the caller's precision."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._masks import unmasked

Array = NDArray[Any]
Pair = tuple[Array, Array]

# The types for which SciPy calls LAPACK in single precision.
_SINGLE = "?bBhHefF"


def numbers(name: str, value: ArrayLike, *, allow_complex: bool = False) -> Array:
    if isinstance(value, list) and (floats := _native.float_array(value)) is not None:
        return floats
    array = unmasked(name, value)
    kind = array.dtype.kind
    if kind == "c" and not allow_complex:
        raise TypeError(f"{name} is complex, but must be real")
    if kind not in "biufc":
        raise ValueError(f"{name} must be a dense array of numbers, but its dtype is {array.dtype}")
    return array


def with_axes(name: str, value: ArrayLike, ndim: int) -> Array:
    array = numbers(name, value)
    if array.ndim != ndim:
        raise ValueError(f"{name} must be a {ndim}-D array, but has shape {array.shape}")
    return array


def doubles(array: Array) -> NDArray[np.float64]:
    converted = np.asarray(array, np.float64)
    return converted if converted.flags.aligned else converted.copy()


def is_single(*arrays: Array) -> bool:
    for array in arrays:  # noqa: SIM110, as a generator takes three times as long
        if array.dtype.char not in _SINGLE:
            return False
    return True


def rounded(result: Array, single: bool) -> Array:
    if not single:
        return result
    try:
        with np.errstate(over="raise", under="ignore"):
            return result.astype(np.complex64 if result.dtype.kind == "c" else np.float32)
    except FloatingPointError:
        raise np.linalg.LinAlgError("the result overflows float32; pass float64 arrays") from None
