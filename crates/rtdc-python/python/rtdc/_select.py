"""SciPy's arguments that choose eigenvalues and a driver."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._masks import unmasked
from ._scalars import real

Select = str | Literal[0, 1, 2]
Selection = range | tuple[float, float] | None

_SELECT = {
    "a": "a",
    "all": "a",
    0: "a",
    "v": "v",
    "value": "v",
    1: "v",
    "i": "i",
    "index": "i",
    2: "i",
}
_DRIVERS = ("auto", "stemr", "sterf", "stebz", "stev", "stevd")


def selection(select: Select, select_range: ArrayLike | None, n: int, single: bool) -> Selection:
    kind = _SELECT.get(select.lower() if isinstance(select, str) else select)
    if kind is None:
        raise ValueError(f"select is {select!r}, but must be 'a', 'v' or 'i'")
    if kind == "a":
        return None
    ends = unmasked("select_range", select_range)
    pair = ends.tolist() if ends.shape == (2,) else None
    if pair and kind == "v" and ends.dtype.kind in "cO":
        pair = [real("select_range", end) for end in pair]
    if pair and kind == "i" and ends.dtype.kind not in "iu":
        raise ValueError(f"with select='i', select_range must hold integers, not {ends.dtype}")
    if not pair or not pair[0] <= pair[1]:
        raise ValueError(
            f"select_range is {select_range!r}, but must be (min, max) with min <= max"
        )
    if kind == "v":
        if ends.dtype.kind not in "biufO":
            raise TypeError(f"select_range must hold real numbers, but its dtype is {ends.dtype}")
        lower, upper = float(pair[0]), float(pair[1])
        return (_last_rounding_to(lower), _last_rounding_to(upper)) if single else (lower, upper)
    if pair[0] < 0 or pair[1] >= n:
        raise ValueError(f"select_range {select_range!r} is out of bounds for order {n}")
    return range(pair[0], pair[1] + 1)


def subset(
    by_index: ArrayLike | None, by_value: ArrayLike | None, n: int, single: bool
) -> Selection:
    """The same from the arguments of SciPy's `eigh`, where an empty sequence selects all."""
    given = {"subset_by_index": by_index, "subset_by_value": by_value}
    chosen = [(name, unmasked(name, ends)) for name, ends in given.items() if ends is not None]
    chosen = [(name, ends) for name, ends in chosen if ends.size]
    if not chosen:
        return None
    if len(chosen) > 1:
        raise ValueError("pass subset_by_index or subset_by_value, but not both")
    name, ends = chosen[0]
    if ends.shape != (2,):
        raise ValueError(f"{name} is {given[name]!r}, but must be a pair (low, high)")
    low, high = (real(name, end) for end in ends.tolist())
    if name == "subset_by_value":
        if not low < high:
            raise ValueError(f"{name} is {by_value!r}, but must be (low, high) with low < high")
        return selection("v", (low, high), n, single)
    if not 0 <= low <= high < n or low % 1 or high % 1:
        raise ValueError(f"{name} is {by_index!r}, but needs integers 0 <= low <= high < {n}")
    return range(int(low), int(high) + 1)


def check_dense_driver(driver: str | None, has_mass: bool, chosen: Selection) -> None:
    """Refuses what SciPy refuses."""
    allowed = ("gv", "gvd", "gvx") if has_mass else ("ev", "evd", "evr", "evx")
    if driver is not None and driver not in allowed:
        problem = "with b" if has_mass else "without b"
        raise ValueError(f"driver is {driver!r}, but {problem} must be None or one of {allowed}")
    if chosen is not None and driver in allowed[:2]:
        raise ValueError(f"driver {driver!r} cannot compute a subset")


def _last_rounding_to(end: float) -> float:
    """Moves an end so that the eigenvalues are chosen as they will be after rounding to float32."""
    with np.errstate(over="ignore", under="ignore"):
        nearest = np.float32(end)
        above = np.nextafter(nearest, np.float32(np.inf))
    return (float(nearest) + float(above)) / 2 if np.isfinite([nearest, above]).all() else end


def check_driver(driver: str, tol: float, chosen: Selection, with_vectors: bool, n: int) -> None:
    """Refuses what SciPy refuses, so that a program can move back to it."""
    if not isinstance(driver, str):
        raise TypeError(f"lapack_driver must be a string, not {type(driver).__name__}")
    if driver not in _DRIVERS:
        raise ValueError(f"lapack_driver is {driver!r}, but must be one of {_DRIVERS}")
    if n == 1:
        return
    if chosen is not None and driver in ("sterf", "stev", "stevd"):
        raise ValueError(f"lapack_driver {driver!r} needs select='a'")
    if with_vectors and driver == "sterf":
        raise ValueError("lapack_driver 'sterf' needs eigvals_only=True")
    if driver == "stebz" or (driver == "auto" and chosen is not None):
        float(tol)
