"""The factored form, updates and quadrature rules."""

import numpy as np
import pytest
import scipy.special
from numpy.testing import assert_allclose
from reference import assert_meets_bar, dense, goe
from scipy.sparse.linalg import aslinearoperator, lsqr

import rtdc


def assert_same(found, expected):
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    assert_allclose(found, expected, atol=1e-13)


@pytest.mark.parametrize("periodic", [False, True])
def test_a_factored_form_multiplies_as_its_matrix(periodic):
    d, e = goe(400)
    e = np.append(e, 1.0) if periodic else e
    factored = rtdc.factor(d, e, periodic=periodic, threads=1)
    z = factored.columns(0, 400)
    assert_meets_bar(dense(d, e), factored.values, z)
    block = np.random.default_rng(0).normal(size=(400, 6))
    for operator, matrix in [(factored, z), (factored.T, z.T)]:
        assert_allclose(operator.rows(3, 7), matrix[3:7], atol=1e-14)
        assert_allclose(operator.columns(3, 7), matrix[:, 3:7], atol=1e-14)
        for x in [
            block,
            block[:, 0],
            block[::-1, ::2],
            block.view(complex),
            block[:, :0],
            np.arange(400) % 3,
        ]:
            assert_same(operator @ x, matrix @ x)
            assert_same(x.T @ operator, x.T @ matrix)


def test_scipy_can_wrap_a_factored_form():
    d, e = goe(300)
    factored, x = rtdc.factor(d, e), np.cos(np.arange(300))
    z = aslinearoperator(factored)
    matrix = z @ aslinearoperator(np.diag(factored.values)) @ z.H
    assert_allclose(matrix @ np.eye(300)[:, :5], dense(d, e)[:, :5], atol=1e-12)
    assert_allclose(lsqr(factored, x)[0], factored.T @ x, atol=1e-12)


def test_updates_meet_the_bar():
    (d, e), (u, v) = goe(60), np.random.default_rng(1).normal(size=(2, 60))
    for values, vectors, a in [(*rtdc.eigh_tridiagonal(d, e), dense(d, e)), (d, None, np.diag(d))]:
        once = a + 0.5 * np.outer(u, u)
        assert_meets_bar(once, *rtdc.update_rank_one(values, vectors, 0.5, u))
        assert_meets_bar(
            once - np.outer(v, v), *rtdc.update_rank_two(values, vectors, 0.5, u, -1, v)
        )
    w, z = rtdc.update_rank_one([], np.empty((60, 0)), 2, u)
    assert_allclose(z * w @ z.T, 2 * np.outer(u, u), atol=1e-13)


@pytest.mark.parametrize(
    ("name", "parameters", "scipys"),
    [
        ("legendre", {}, "legendre"),
        ("chebyshev", {}, "chebyt"),
        ("gegenbauer", {"alpha": 2}, "gegenbauer"),
        ("jacobi", {"alpha": 0.5, "beta": 3}, "jacobi"),
        ("laguerre", {}, "laguerre"),
        ("laguerre", {"alpha": 1.5}, "genlaguerre"),
        ("hermite", {}, "hermite"),
    ],
)
def test_named_rules_agree_with_scipy(name, parameters, scipys):
    nodes, weights = getattr(scipy.special, f"roots_{scipys}")(30, *parameters.values())
    assert_allclose(rtdc.gauss_rule(name, 30, **parameters), (nodes, weights), rtol=1e-11)
    assert_allclose(
        rtdc.gauss_rule(name, 30, log=True, **parameters)[1], np.log(weights), rtol=1e-11
    )


def test_a_rule_from_its_recurrence_is_the_named_one():
    found = rtdc.gauss_quadrature(
        np.zeros(3000), np.sqrt(np.arange(1, 3000) / 2), np.sqrt(np.pi), log=True
    )
    assert_allclose(found, rtdc.gauss_rule("hermite", 3000, log=True), rtol=1e-12)


def test_single_precision_stays_single():
    d, e = (part.astype("f4") for part in goe(5))
    factored = rtdc.factor(d, e)
    results = [factored.values, factored @ d, factored.rows(0, 1), *rtdc.gauss_quadrature(d, e)]
    assert {r.dtype.char for r in [*results, *rtdc.update_rank_one(d, None, 1, d)]} == {"f"}
    assert (factored @ d.astype(float)).dtype == float


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: rtdc.factor([1, 2], [1]) @ [1, 2, 3], ValueError, "x has shape"),
        (lambda: rtdc.factor([1, 2], [1]) @ [1, np.inf], ValueError, "is inf"),
        (lambda: rtdc.factor([1, 2], [1]).columns(0, 3), ValueError, "within 0..2"),
        (lambda: rtdc.factor([1, 2], [1]).rows(-1, 1), ValueError, "start is -1"),
        (lambda: rtdc.factor([[1, 2]], [1]), ValueError, "1-D"),
        (
            lambda: rtdc.factor(*[np.broadcast_to(1.0, 10**13)] * 2, periodic=True),
            MemoryError,
            "too large.*RTDC_IGNORE_FREE_MEMORY",
        ),
        (
            lambda: rtdc.update_rank_one([1, 2], np.ones((2, 2)), 1, [1, 1]),
            ValueError,
            "orthonormal",
        ),
        (lambda: rtdc.update_rank_two([1], None, 1, [1], 1, [1, 1]), ValueError, "v2 has length 2"),
        (lambda: rtdc.gauss_rule("simpson", 3), ValueError, "name is 'simpson'"),
        (lambda: rtdc.gauss_rule("jacobi", 3, alpha=1), ValueError, "needs beta"),
        (lambda: rtdc.gauss_rule("hermite", 3, alpha=1), ValueError, "takes no alpha"),
        (lambda: rtdc.gauss_rule("hermite", 3, ends="both"), ValueError, "no ends"),
        (lambda: rtdc.gauss_rule("hermite", -1), ValueError, "n is -1"),
        (lambda: rtdc.gauss_rule("hermite", 10**30), MemoryError, "too large"),
        (lambda: rtdc.gauss_quadrature([0], [], mass=0), ValueError, "mass is 0"),
    ],
)
def test_errors_name_their_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
