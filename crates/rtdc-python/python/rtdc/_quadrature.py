"""Gauss rules."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Pair, doubles, is_single, numbers, rounded
from ._options import Control, Progress, control
from ._scalars import count, flag, real
from ._solve import batch_shape, refuse_not_finite, refuse_scalars, rows

Name = Literal["legendre", "chebyshev", "gegenbauer", "jacobi", "laguerre", "hermite"]

# The parameters of each weight function that has any, with their defaults.
_PARAMETERS: dict[str, dict[str, float | None]] = {
    "gegenbauer": {"alpha": None},
    "jacobi": {"alpha": None, "beta": None},
    "laguerre": {"alpha": 0.0},
}


def gauss_rule(
    name: Name,
    n: int,
    *,
    alpha: float | None = None,
    beta: float | None = None,
    ends: Literal["neither", "lower", "upper", "both"] = "neither",
    log: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Pair:
    """The nodes and weights of a classical rule with `n` nodes.

    ============  ============================  ==========
    name          weight function               interval
    ============  ============================  ==========
    "legendre"    1                             [-1, 1]
    "chebyshev"   1 / √(1 - x²)                 [-1, 1]
    "gegenbauer"  (1 - x²)^(alpha - ½)          [-1, 1]
    "jacobi"      (1 - x)^alpha (1 + x)^beta    [-1, 1]
    "laguerre"    x^alpha exp(-x), alpha = 0    [0, ∞)
    "hermite"     exp(-x²)                      (-∞, ∞)
    ============  ============================  ==========

    Parameters
    ----------
    ends : str
        The ends of the interval that are nodes: one gives Radau's rule, and both Lobatto's.
    log : bool
        Return the logarithms of the weights, which neither underflow nor overflow.
    threads, progress
        See ``help(rtdc)``.

    Examples
    --------
    >>> nodes, weights = rtdc.gauss_rule("legendre", 3, ends="both")
    >>> nodes, (3 * weights).round(12)
    (array([-1.,  0.,  1.]), array([1., 4., 1.]))
    """
    checked = control({"threads": threads, "progress": progress})
    weight = name, _parameter(name, "alpha", alpha), _parameter(name, "beta", beta)
    return _native.named_rule(weight, count("n", n), ends, flag("log", log), checked)


def _parameter(rule: str, name: str, given: float | None) -> float:
    defaults = _PARAMETERS.get(rule, {})
    if given is not None and name not in defaults:
        raise ValueError(f"the rule {rule!r} takes no {name}")
    value = defaults.get(name, 0.0) if given is None else given
    if value is None:
        raise ValueError(f"the rule {rule!r} needs {name}")
    return value if type(value) is float else real(name, value)


def gauss_quadrature(
    d: ArrayLike,
    e: ArrayLike,
    mass: ArrayLike = 1.0,
    *,
    log: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Pair:
    """The nodes and weights of the Gauss rule of any measure, in O(n) memory.

    Tiny weights keep their relative accuracy until they underflow.

    Parameters
    ----------
    d, e : array_like, shapes (..., n) and (..., n - 1)
        The recurrence of the orthonormal polynomials,
        ``x p[k] = e[k-1] p[k-1] + d[k] p[k] + e[k] p[k+1]``. Leading dimensions broadcast, and
        the rules of such a batch are found in parallel.
    mass : float or array_like
        The integral of the weight function. For a batch it may be an array, which broadcasts
        against the leading dimensions.
    log, threads, progress
        As in `gauss_rule`.

    Examples
    --------
    >>> nodes, weights = rtdc.gauss_quadrature([0, 0], [1 / np.sqrt(3)], mass=2)
    >>> float((weights @ nodes**2).round(6))
    0.666667
    >>> rtdc.gauss_quadrature([[0, 0], [5, 5]], [1], mass=[2, 4])[1].round(12)
    array([[1., 1.],
           [2., 2.]])
    """
    d, e = numbers("d", d), numbers("e", e)
    refuse_scalars(d, e)
    checked, single = control({"threads": threads, "progress": progress}), is_single(d, e)
    log = flag("log", log)
    if d.ndim == e.ndim == 1:
        rule = _native.rule_of_matrix(doubles(d), doubles(e), real("mass", mass), log, checked)
    else:
        rule = _batch(d, e, numbers("mass", mass), log, checked)
    return rounded(rule[0], single), rounded(rule[1], single)


def _batch(d: Array, e: Array, mass: Array, log: bool, checked: Control) -> Pair:
    n, found = d.shape[-1], e.shape[-1]
    if found != n - 1:
        raise ValueError(f"d ({n}) must have one more element than e ({found})")
    batch = batch_shape(d.shape[:-1], e.shape[:-1], mass.shape)
    masses = doubles(np.broadcast_to(mass, batch).reshape(-1))
    matrices = doubles(rows(d, batch)), doubles(rows(e, batch))
    try:
        nodes, weights = _native.rules_of_batch(*matrices, masses, log, checked)
    except ValueError:
        # The native module knows only the flattened batch.
        refuse_not_finite("d", d)
        refuse_not_finite("e", e)
        raise
    return nodes.reshape(*batch, n), weights.reshape(*batch, n)
