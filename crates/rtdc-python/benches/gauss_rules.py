"""Times the named Gauss rules against SciPy's, and those of hard matrices. Prints Markdown."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.special
from against_scipy import Array, turn

import rtdc

SIZES = (3, 10, 30, 100, 1000, 10_000, 100_000, 1_000_000)
# Where SciPy solves an eigenproblem, it takes O(n²).
QUADRATIC = 10_000
HARD_SIZES = (100, 500, 2000, 16_000, 20_000, 50_000, 200_000, 1_000_000)
# The target for a rule's time over that of its nodes alone.
MOST_OVER_NODES = 10


class Case(NamedTuple):
    name: Any
    parameters: dict[str, Any]
    peer: Callable[..., Any]
    peer_limit: int


CASES = (
    Case("legendre", {}, scipy.special.roots_legendre, QUADRATIC),
    Case("chebyshev", {}, scipy.special.roots_chebyt, SIZES[-1]),
    Case("gegenbauer", {"alpha": 2.5}, scipy.special.roots_gegenbauer, QUADRATIC),
    Case("jacobi", {"alpha": 0.3, "beta": -0.6}, scipy.special.roots_jacobi, QUADRATIC),
    # SciPy's polynomials overflow at a few hundred nodes.
    Case("laguerre", {"alpha": 0.5}, scipy.special.roots_genlaguerre, 100),
    Case("hermite", {}, scipy.special.roots_hermite, SIZES[-1]),
)


def glued_wilkinson(n: int) -> tuple[Array, Array]:
    place = np.arange(n, dtype=np.float64) % 21
    return np.abs(place - 10), np.where(place[:-1] == 20, 1e-10, 1.0)


def spiked_chain(n: int) -> tuple[Array, Array]:
    return np.where(np.arange(n) == n // 2, 1e8, 2.0), np.full(n - 1, -1.0)


def time_hard_matrices() -> None:
    print(f"\n| Matrix | n | Rule, µs | Over the nodes alone, at most {MOST_OVER_NODES} |")
    print("|---|---|---|---|")
    for matrix in (glued_wilkinson, spiked_chain):
        for n in HARD_SIZES:
            d, e = matrix(n)
            rule = turn(partial(rtdc.gauss_quadrature, d, e))
            ratio = rule / turn(partial(rtdc.eigvalsh_tridiagonal, d, e))
            verdict = "" if ratio <= MOST_OVER_NODES else ", missed"
            print(f"| {matrix.__name__} | {n:,} | {1e6 * rule:,.0f} | {ratio:.1f}{verdict} |")


def time_named_rules() -> None:
    print(f"SciPy {scipy.__version__}\n")
    print("| Rule | n | rtdc, µs | SciPy, µs | Ratio |\n|---|---|---|---|---|")
    for name, parameters, roots, peer_limit in CASES:
        for n in SIZES:
            ours = partial(rtdc.gauss_rule, name, n, **parameters)
            own, comparison = turn(ours), " | "
            if n <= peer_limit:
                peer = partial(roots, n, *parameters.values())
                np.testing.assert_allclose(peer()[0], ours()[0], rtol=1e-9, atol=1e-9)
                other = turn(peer)
                comparison = f"{1e6 * other:,.1f} | {other / own:.2f}×"
            print(f"| {name} | {n:,} | {1e6 * own:,.1f} | {comparison} |", flush=True)


if __name__ == "__main__":
    time_named_rules()
    time_hard_matrices()
