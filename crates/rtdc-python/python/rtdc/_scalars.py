"""Checks of single numbers. Each first lets Python's own type through, which is the usual case."""

import operator
import sys
from typing import Any, SupportsIndex

import numpy as np

from ._masks import refuse_masked


def count(name: str, value: SupportsIndex, least: int = 0) -> int:
    if type(value) is not int:
        refuse_masked(name, value)
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if number < least:
        raise ValueError(f"{name} is {number}, but must be at least {least}")
    return number if number < sys.maxsize else sys.maxsize


def position(name: str, value: SupportsIndex, length: int) -> int:
    """An index that counts from the end if it is negative."""
    index = count(name, value, least=-length)
    return index + length if index < 0 else index


def real(name: str, value: Any) -> float:  # noqa: ANN401
    """``float(value)``, which by itself would parse text, and drop a mask or an imaginary part."""
    if isinstance(value, (float, int)):
        return value
    refuse_masked(name, value)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.flat[0]
        refuse_masked(name, value)
    if isinstance(value, complex) or getattr(getattr(value, "dtype", None), "kind", "") == "c":
        raise TypeError(f"{name} is complex, but must be real")
    is_number = hasattr(value, "__float__") or hasattr(value, "__index__")
    if not is_number or isinstance(value, (str, bytes, np.ndarray)):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    return float(value)


def flag(name: str, value: object) -> bool:
    if type(value) is bool:
        return value
    refuse_masked(name, value)
    return bool(value)
