"""Times rtdc against SciPy as a Python user would, fresh results included. Prints Markdown.

An argument keeps only the cases with that word in their names.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from numpy.typing import NDArray

import rtdc

Array = NDArray[Any]
ROUNDS = 3
SECONDS_A_TURN = 0.3
# BLAS threads spin for a while after a call.
PAUSE = 0.25
MOST_STOLEN = 0.01


class Case(NamedTuple):
    name: str
    ours: Callable[[], Any]
    peers: list[Callable[[], Any]]
    target: float | None


def goe(n: int, batch: tuple[int, ...] = ()) -> tuple[Array, Array]:
    random = np.random.default_rng(n)
    squares = random.chisquare(np.arange(n - 1, 0, -1), (*batch, n - 1))
    return random.normal(0, np.sqrt(2), (*batch, n)), np.sqrt(squares)


def tridiagonal(name: str, matrix: tuple[Array, Array], target: float) -> Case:
    scipys: Callable[..., Any] = scipy.linalg.eigh_tridiagonal
    peers: list[Callable[[], Any]] = [
        partial(scipys, *matrix, lapack_driver=driver) for driver in ("auto", "stemr")
    ]
    return Case(name, partial(rtdc.eigh_tridiagonal, *matrix), peers, target)


def ring(name: str, d: Array, e: Array) -> Case:
    shifted = np.roll(np.diag(e), 1, axis=0)
    dense = np.diag(d) + shifted + shifted.T
    peer = partial(scipy.linalg.eigh, dense, driver="evd")
    return Case(f"{name}, against dsyevd", partial(rtdc.eigh_periodic, d, e), [peer], 20)


def hermitian(n: int) -> Case:
    d, moduli = goe(n)
    e = moduli * np.exp(1j * np.arange(1, n) ** 2)
    peer = partial(scipy.linalg.eig_banded, np.array([d, np.append(e, 0)]), lower=True)
    name = f"Hermitian, n = {n:,}, against zhbevd"
    return Case(name, partial(rtdc.eigh_hermitian, d, e), [peer], None)


def sparse(band: Array) -> scipy.sparse.csc_array:
    n = band.shape[1]
    lower = scipy.sparse.dia_array((band, -np.arange(len(band))), shape=(n, n))
    return scipy.sparse.csc_array(lower + scipy.sparse.triu(lower.T, 1))


def lowest_ten(name: str, a: Array, b: Array | None) -> Case:
    ours = partial(rtdc.eig_banded, a, True, select="i", select_range=(0, 9), b_band=b)
    mass = None if b is None else sparse(b)
    peer = partial(scipy.sparse.linalg.eigsh, sparse(a), 10, mass, sigma=0)
    return Case(f"band: the ten lowest of {name}, against eigsh", ours, [peer], 4)


def bands() -> list[Case]:
    n = 1_000_000
    stiffness, mass = (np.outer(row, np.ones(n - 1)) for row in ([2, -1], [4, 1]))
    x, h = np.linspace(-10, 10, 200_000, retstep=True)
    stencil = np.outer([5 / 4, -2 / 3, 1 / 24], np.ones(x.size)) / h**2
    stencil[0] += x**2 / 2
    random = np.random.default_rng(0)
    wire = sparse(random.normal([[1.0], [1 / 2], [1 / 3]], 0.03, (3, 3000)))
    full, rows = wire.toarray(), random.permutation(3000)
    dense: list[Callable[[], Any]] = [partial(scipy.linalg.eigh, full, driver="evd")]
    return [
        lowest_ten("linear elements, n = 10⁶", stiffness * n, mass / (6 * n)),
        lowest_ten("a five-point oscillator, n = 200,000", stencil, None),
        Case("band: b = 2 as a full array, n = 3,000", partial(rtdc.eigh, full), dense, 20),
        Case(
            "band: the same, shuffled and sparse",
            partial(rtdc.eigh, wire[rows][:, rows]),
            dense,
            12,
        ),
    ]


def cases() -> list[Case]:
    d, e = goe(4000)
    return [
        tridiagonal("GOE, n = 10", goe(10), 1),
        tridiagonal("GOE, n = 4,000", (d, e), 12),
        tridiagonal("5,000 GOE matrices of order 24 in one call", goe(24, (5000,)), 5),
        ring("uniform ring, n = 4,000", np.full(4000, 2.0), np.full(4000, -1.0)),
        ring("weakly disordered ring, n = 4,000", 0.01 * d, np.ones(4000)),
        ring("GOE ring, n = 4,000", d, np.append(e, 1.0)),
        hermitian(2000),
        *bands(),
    ]


def turn(call: Callable[[], Any]) -> float:
    """The median time of as many calls as fit in one turn."""
    time.sleep(PAUSE)
    times: list[float] = []
    end = time.perf_counter() + SECONDS_A_TURN
    while (start := time.perf_counter()) < end:
        call()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def cpu_ticks() -> Array:
    """Stolen and total ticks, where the system tells."""
    try:
        with open("/proc/stat") as file:
            ticks = [int(field) for field in file.readline().split()[1:9]]
    except OSError:
        return np.zeros(2)
    return np.array([ticks[7], sum(ticks)])


def main() -> None:
    before = cpu_ticks()
    print(f"SciPy {scipy.__version__}\n")
    print("| Work | rtdc | SciPy | Ratio | Target |\n|---|---|---|---|---|")
    for name, ours, peers, target in cases():
        if not all(word in name for word in sys.argv[1:]):
            continue
        # Shift and invert finds the low end of a fine grid only to the rounding of its norm.
        tolerance = 1e-4 if "eigsh" in name else 1e-7
        for peer in peers:
            np.testing.assert_allclose(np.sort(peer()[0]), ours()[0], rtol=tolerance, atol=1e-10)
        times = np.median([[turn(call) for call in (ours, *peers)] for _ in range(ROUNDS)], axis=0)
        own, best = 1e3 * times[0], 1e3 * times[1:].min()
        verdict = "" if target is None else f"{target}×{'' if best / own >= target else ', missed'}"
        print(
            f"| {name} | {own:.3g} ms | {best:.4g} ms | {best / own:.1f}× | {verdict} |", flush=True
        )
    stolen, total = cpu_ticks() - before
    if stolen > MOST_STOLEN * total:
        print(f"\nThe host took back {stolen / total:.0%} of the CPU time. Discard this run.")


if __name__ == "__main__":
    main()
