"""Refuses masked arrays, whose hidden values NumPy's conversions would hand to the solver."""

import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native

_NEVER_MASKED = frozenset({bool, int, float, complex, np.ndarray, *np.sctypeDict.values()})
# Sequences that cannot hold arrays.
_FLAT = (str, bytes, bytearray, memoryview, range, array.array)
# NumPy's limit. It also ends the search in a list that holds itself.
_MOST_AXES = 64


def unmasked(name: str, value: object) -> NDArray[Any]:
    """``np.asarray(value)``, unless that would drop a mask at any depth."""
    return value if type(value) is np.ndarray else np.asarray(searched(name, value))


def refuse_masked(name: str, value: object) -> None:
    # The first test spares most programs the import of `numpy.ma`.
    if isinstance(value, np.ndarray) and isinstance(value, np.ma.MaskedArray):
        raise ValueError(f"{name} is or holds a masked array, which is not supported")


def searched(name: str, value: object, depth: int = _MOST_AXES) -> object:
    """`value`, if it holds no mask. What has `__array__` is converted, so no file is read twice."""
    if _native.holds_only(value, _NEVER_MASKED, depth):
        return value
    if isinstance(value, Sequence) and not (
        isinstance(value, _FLAT) or hasattr(value, "__array__")
    ):
        if depth == 0:
            raise ValueError(f"{name} is nested more than {_MOST_AXES} levels deep")
        return [searched(name, item, depth - 1) for item in value]
    converted = np.asanyarray(value) if hasattr(value, "__array__") else value
    refuse_masked(name, converted)
    return converted
