"""Results at the limits of what the solver can tell."""

import warnings

import numpy as np
import pytest

import rtdc


def test_single_precision_values_lie_within_their_interval():
    random = np.random.default_rng(4)
    d, e = random.normal(size=40).astype("f4"), random.normal(size=39).astype("f4")
    exact = rtdc.eigvalsh_tridiagonal(d.astype(float), e.astype(float))
    for method in ("auto", "tree"):
        for lower, upper in zip(exact[:-3], exact[3:], strict=True):
            found = rtdc.eigvalsh_tridiagonal(d, e, "v", (lower, upper), method=method)
            assert found.dtype == np.float32
            assert len(found) == 3
            assert lower < float(found[0])
            assert float(found[-1]) <= upper


def perturbation(k):
    """The share of row k by which the solver moves its diagonal entry."""
    mixed = (k * 0x9E3779B97F4A7C15 + 0x243F6A8885A308D3) % 2**64
    for _ in range(2):
        mixed = (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93 % 2**64
    return float(mixed - (mixed >> 63 << 64)) * 2.0**-135


@pytest.mark.parametrize("log", [False, True])
def test_weights_without_a_certificate_come_with_a_warning(log):
    # Two equal chains that barely touch, with a diagonal that undoes the perturbation.
    d = [1.25 if k == 8 else -perturbation(k) * (1 if k % 9 in (0, 7) else 2) for k in range(17)]
    e = [3e-26 if k in (7, 8) else 1.0 for k in range(16)]
    with pytest.warns(RuntimeWarning, match="no certificate"):
        rtdc.gauss_quadrature(d, e, log=log)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rtdc.gauss_quadrature(np.zeros(17), e, log=log)
