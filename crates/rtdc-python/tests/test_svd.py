"""The bidiagonal SVD, against NumPy's dense one and a value from mpmath."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import EPS, goe

import rtdc


@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("n", [1, 2, 90])
def test_triplets_from_one_call_or_several_make_up_the_matrix(n, lower):
    d, e = goe(n)
    d[7::20], e[30::40] = 0, 0
    b = np.diag(d) + np.diag(e, -1 if lower else 1)
    exact = np.linalg.svd(b, compute_uv=False)
    by_index = [("i", (k, min(k + 6, n - 1))) for k in range(0, n, 7)]
    by_value = [("v", (exact[n // 2], np.inf)), ("v", (-1, exact[n // 2]))]
    for selections in [("a", None)], by_index, by_value:
        u, s, vt = zip(
            *(rtdc.svd_bidiagonal(d, e, lower, True, *chosen) for chosen in selections), strict=True
        )
        u, s, vt = np.hstack(u), np.hstack(s), np.vstack(vt)
        assert_allclose(s, exact, rtol=0, atol=20 * EPS * exact[0])
        assert_allclose(u * s @ vt, b, rtol=0, atol=20 * EPS * exact[0])
        assert_allclose([u.T @ u, vt @ vt.T], [np.eye(n)] * 2, rtol=0, atol=20 * EPS)
        assert all(vector[vector != 0][0] > 0 for vector in (u.T if lower else vt))
    assert_allclose(rtdc.svd_bidiagonal(d, e, lower, compute_uv=False), s, rtol=1e-12)


def test_the_smallest_triplet_of_an_edge_state():
    u, s, vt = rtdc.svd_bidiagonal([0.35] * 200, [1] * 199, select="i", select_range=(199, 199))
    assert_allclose(s, [5.712891752999438e-92], rtol=1e-13)
    assert (abs(u).argmax(), abs(vt).argmax()) == (199, 0)


def test_precision_shapes_and_progress():
    reports = []
    single = rtdc.svd_bidiagonal(np.ones(3, "f4"), np.ones(2, "f4"), progress=reports.append)
    assert [part.dtype.char for part in single] == ["f"] * 3
    assert reports[-1] == 1
    none = rtdc.svd_bidiagonal([1, 1], [1], select="v", select_range=(5, 6))
    assert [part.shape for part in none] == [(2, 0), (0,), (0, 2)]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([1, 2], [1, 1]), ValueError, "e has length 2"),
        (([1, np.nan], [1]), ValueError, r"d\[1\] is NaN"),
        (([1, 2], [1j]), TypeError, "e is complex"),
        (([[1, 2]], [1]), ValueError, "1-D"),
        (([1, 2], [1], False, True, "i", (0, 2)), ValueError, "out of bounds"),
        (([1.7e308] * 2, [1.7e308]), np.linalg.LinAlgError, "singular value overflows"),
        ((np.ones(10**6), np.ones(10**6 - 1)), MemoryError, "more memory than is free"),
    ],
)
def test_errors_name_their_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        rtdc.svd_bidiagonal(*arguments)
