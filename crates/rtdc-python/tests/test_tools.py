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
        for start, stop in [(-1, None), (-3, -1), (397, None), (-400, 2), (398, -1), (400, None)]:
            assert_same(operator.rows(start, stop), matrix[start:stop])
            assert_same(operator.columns(start, stop), matrix[:, start:stop])
        assert_same(operator.rows(-1), matrix[-1:])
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


@pytest.mark.parametrize(("n", "count"), [(1, 3), (30, 200), (500, 9)])
def test_a_batch_of_rules_has_the_bits_of_each_alone(n, count):
    d, e = (np.array(part) for part in zip(*(goe(n, seed) for seed in range(count)), strict=True))
    masses = np.arange(1, count + 1)
    for log in (True, False):
        nodes, weights = rtdc.gauss_quadrature(d, e, masses, log=log)
        for k in range(count):
            alone = rtdc.gauss_quadrature(d[k], e[k], masses[k], log=log)
            assert np.array_equal(alone, (nodes[k], weights[k]))
    values, vectors = np.linalg.eigh(dense(d[-1], e[-1]))
    assert_allclose((nodes[-1], weights[-1]), (values, count * vectors[0] ** 2), atol=1e-11)


def test_a_batch_of_rules_broadcasts_and_reports():
    (d, e), reports = goe(12), []
    shifts = np.arange(6, dtype="f4").reshape(2, 3, 1)
    nodes, weights = rtdc.gauss_quadrature(d + shifts, e, [[1], [2]], progress=reports.append)
    assert_allclose(nodes, rtdc.eigvalsh_tridiagonal(d, e) + shifts, atol=1e-13)
    assert_allclose(weights.sum(axis=-1), [[1, 1, 1], [2, 2, 2]])
    assert reports[-1] == 1
    assert rtdc.gauss_quadrature(shifts, np.empty(0, "f4"))[1].dtype == "f4"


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
        (lambda: rtdc.factor([1, 2], [1]).rows(-3), ValueError, "start is -3"),
        (lambda: rtdc.factor([1, 2], [1, 1]), ValueError, "periodic=True"),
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
        (lambda: rtdc.gauss_quadrature([[0], [0]], [], [1, -1]), ValueError, "matrix 1.*is -1"),
        (lambda: rtdc.gauss_quadrature([[0], [np.nan]], []), ValueError, r"d\[1, 0\] is nan"),
        (lambda: rtdc.gauss_quadrature([[0, 0]], [1, 1]), ValueError, "one more element"),
        (lambda: rtdc.eigh_tridiagonal([0, 0], [1j]), TypeError, "e is complex.*eigh_hermitian"),
        (lambda: rtdc.eigvalsh_tridiagonal([0, 0], [1, 1]), ValueError, "eigvalsh_periodic"),
        (lambda: rtdc.eigh_hermitian([0, 0], [1j, 1j]), ValueError, "eigh_periodic"),
        (lambda: rtdc.eigh_periodic([0, 0], [1]), ValueError, "eigh_tridiagonal"),
        (lambda: rtdc.eigh_tridiagonal([1], [0, 0]), ValueError, "the diagonal first"),
        (lambda: rtdc.eigh_tridiagonal(*np.ones((3, 4))), ValueError, r"dl, d, du.*\(d, e\)"),
        (lambda: rtdc.eigh_tridiagonal([1], [0, 0], [1]), ValueError, "dl, d, du"),
        (lambda: rtdc.eigvalsh_tridiagonal([1], [0, 0], [1]), ValueError, "dl, d, du"),
    ],
)
def test_errors_name_their_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
