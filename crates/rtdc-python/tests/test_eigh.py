"""The three kinds of matrix, and the forms that their arguments take."""

import doctest

import numpy as np
import pytest
from reference import assert_meets_bar, dense, goe

import rtdc

METHODS = ["auto", "tree", "cuppen", "rank-two-fused", "rank-two-repeated", "rank-two-direct"]
KINDS = ["tridiagonal", "hermitian", "periodic"]


def problem(kind, n, seed=0):
    d, e = goe(n, seed)
    if kind == "hermitian":
        e = e * np.exp(1j * np.arange(1, n) ** 2)
    return d, np.append(e, -2.0) if kind == "periodic" else e


def solvers(kind):
    return getattr(rtdc, f"eigh_{kind}"), getattr(rtdc, f"eigvalsh_{kind}")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [1, 2, 3, 24, 450])
def test_every_method_meets_the_bar(kind, n):
    (d, e), (eigh, eigvalsh) = problem(kind, n), solvers(kind)
    for method in METHODS:
        w, z = eigh(d, e, method=method)
        assert_meets_bar(dense(d, e), w, z)
        np.testing.assert_allclose(
            eigvalsh(d, e, method=method), w, rtol=0, atol=1e-14 * abs(w).max()
        )


@pytest.mark.parametrize("n", [3, 4, 5, 100, 501])
def test_the_uniform_ring_meets_the_bar(n):
    d, e = np.full(n, 2.0), np.full(n, -1.0)
    w, z = rtdc.eigh_periodic(d, e)
    assert_meets_bar(dense(d, e), w, z)
    np.testing.assert_allclose(w, np.sort(2 - 2 * np.cos(2 * np.pi * np.arange(n) / n)), atol=1e-14)


@pytest.mark.parametrize("kind", KINDS)
def test_selections_are_parts_of_the_whole(kind):
    (d, e), (eigh, eigvalsh) = problem(kind, 80), solvers(kind)
    w, z = eigh(d, e)
    for select, ends in [("i", (10, 14)), ("v", (w[9] + 1e-9, w[14] + 1e-9))]:
        some_w, some_z = eigh(d, e, select=select, select_range=ends)
        np.testing.assert_allclose(some_w, w[10:15], atol=1e-13)
        np.testing.assert_allclose(abs(some_z.conj().T @ z), np.eye(80)[10:15], atol=1e-13)
        np.testing.assert_allclose(eigvalsh(d, e, select, ends), w[10:15], atol=1e-13)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("keywords", [{}, {"select": "i", "select_range": (2, 5)}])
def test_a_batch_equals_its_single_calls(kind, keywords):
    eigh, eigvalsh = solvers(kind)
    d, e = (np.array(part) for part in zip(*(problem(kind, 24, s) for s in range(40)), strict=True))
    w, z = eigh(d[:, None], e[:3], **keywords)
    values = eigvalsh(d[:, None], e[:3], **keywords)
    assert not z.flags.owndata
    for i, j in np.ndindex(40, 3):
        alone = eigh(d[i], e[j], **keywords)
        np.testing.assert_array_equal(w[i, j], alone[0])
        np.testing.assert_array_equal(z[i, j], alone[1])
        np.testing.assert_array_equal(values[i, j], eigvalsh(d[i], e[j], **keywords))


def layouts(array):
    unaligned = np.zeros(len(array), [("pad", "u1"), ("x", array.dtype)])
    padded = np.zeros(len(array), [("pad", "f8"), ("x", array.dtype)])
    unaligned["x"] = padded["x"] = array
    read_only = array.copy()
    read_only.flags.writeable = False
    swapped = array.astype(array.dtype.newbyteorder())
    reversed_, strided = array[::-1].copy()[::-1], np.repeat(array, 3)[::3]
    return [unaligned["x"], padded["x"], read_only, swapped, reversed_, strided, array.tolist()]


@pytest.mark.parametrize("kind", KINDS)
def test_any_layout_gives_the_same_bits_and_is_left_alone(kind):
    (d, e), (eigh, _) = problem(kind, 30), solvers(kind)
    expected = eigh(d.copy(), e.copy())[1]
    for other_d, other_e in zip(layouts(d), layouts(e), strict=True):
        np.testing.assert_array_equal(eigh(other_d, other_e)[1], expected)
        np.testing.assert_array_equal(other_d, d)
        np.testing.assert_array_equal(other_e, e)


@pytest.mark.parametrize("kind", KINDS)
def test_single_precision_is_the_rounded_double_result(kind):
    (d, e), (eigh, _) = problem(kind, 50), solvers(kind)
    d, e = d.astype("f4"), e.astype("c8" if kind == "hermitian" else "f4")
    (w, z), (exact_w, exact_z) = eigh(d, e), eigh(d.astype(float), e)
    np.testing.assert_array_equal(w, exact_w.astype(d.dtype), strict=True)
    np.testing.assert_array_equal(z, exact_z.astype(e.dtype), strict=True)
    for j in range(49):
        assert eigh(d, e, True, "v", (w[j], w[j + 1])).tolist() == [w[j + 1]]


def test_results_are_writable_and_not_copied():
    w, z = rtdc.eigh_tridiagonal(*goe(9))
    assert z.flags.f_contiguous
    for result in (w, z):
        assert result.flags.writeable
        while isinstance(result, np.ndarray):
            assert not result.flags.owndata
            result = result.base


def test_small_eigenvalues_are_refined_unless_declined():
    d, e = np.array([2.0] * 40 + [1e20] + [2.0] * 40), -np.ones(80)
    exact = 2 - 2 * np.cos(np.pi / 41)
    assert rtdc.eigvalsh_tridiagonal(d, e)[0] == pytest.approx(exact, rel=1e-12)
    rough = rtdc.eigvalsh_tridiagonal(d, e, method="tree", relative_accuracy=False)
    assert rough[0] != pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda: rtdc.eigh_tridiagonal([1, np.nan], [1], check_finite=False),
            ValueError,
            r"d\[1\] is NaN",
        ),
        (lambda: rtdc.eigh_tridiagonal(np.ma.array([1, 2]), [1]), ValueError, "masked"),
        (lambda: rtdc.eigh_tridiagonal(["1", "2"], [1]), ValueError, "array of numbers"),
        (lambda: rtdc.eigh_tridiagonal([1], [], method="qr"), ValueError, "method is 'qr'"),
        (lambda: rtdc.eigh_tridiagonal([1], [], threads=0), ValueError, "threads is 0"),
        (lambda: rtdc.eigh_tridiagonal([1], [], threads=1.5), TypeError, "threads must be"),
        (lambda: rtdc.eigh_tridiagonal([1], [], progress=True), TypeError, "callable"),
        (
            lambda: rtdc.eigh_tridiagonal([1], [], False, "v", (np.nan, 1)),
            ValueError,
            "select_range",
        ),
        (lambda: rtdc.eigh_tridiagonal([1e308] * 2, [1e308]), np.linalg.LinAlgError, "overflows"),
        (
            lambda: rtdc.eigh_tridiagonal(np.full(2, 3e38, "f4"), np.full(1, 3e38, "f4")),
            np.linalg.LinAlgError,
            "float32",
        ),
        (
            lambda: rtdc.eigh_tridiagonal([[0, 0], [1e308] * 2], [1e308]),
            np.linalg.LinAlgError,
            "matrix 1 of",
        ),
        (
            lambda: rtdc.eigh_tridiagonal([[[0, 0], [0, np.inf]]], [1]),
            ValueError,
            r"d\[0, 1, 1\] is inf",
        ),
        (
            lambda: rtdc.eigvalsh_tridiagonal([[1, 2], [4, 5]], [0], "v", (0, 4)),
            ValueError,
            "holds 2 .* but 1",
        ),
        (lambda: rtdc.eigh_hermitian([1, 1j], [1]), ValueError, r"d\[1\] is 1j"),
        (lambda: rtdc.eigh_periodic([1, 1, 1], [1, 1]), ValueError, "equally long"),
        (lambda: rtdc.eigh_periodic([1, 1j, 1], [1, 1, 1j]), ValueError, r"d\[1\] is 1j"),
        (lambda: rtdc.factor([1, 1, 1], [1, 1, 1j], periodic=True), TypeError, "e is complex"),
        (
            lambda: rtdc.eigh_tridiagonal(np.ones(10**6), np.ones(10**6 - 1)),
            MemoryError,
            "rtdc.factor",
        ),
        (
            lambda: rtdc.eigh_tridiagonal(np.broadcast_to(1.0, (10**12, 9)), np.ones(8)),
            MemoryError,
            "GB.*RTDC_IGNORE_FREE_MEMORY",
        ),
    ],
)
def test_errors_name_their_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("name", ["", *rtdc.__all__])
def test_the_examples_in_docstrings_hold(name):
    subject, runner = getattr(rtdc, name, rtdc), doctest.DocTestRunner()
    for test in doctest.DocTestFinder(recurse=False).find(
        subject, name, globs={"np": np, "rtdc": rtdc}
    ):
        runner.run(test)
    assert runner.failures == 0
    assert runner.tries > 0 or name == "Factored"
