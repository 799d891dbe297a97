"""rtdc in SciPy's place: its own tests, and the same call to both."""

import inspect

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from reference import goe, results_beside_scipys
from scipy.linalg.tests import test_decomp

import rtdc

NAMES = ["eigh_tridiagonal", "eigvalsh_tridiagonal"]
D, E = goe(6)


class TestInSciPysOwnSuite(test_decomp.TestEigTridiagonal):
    @pytest.fixture(autouse=True)
    def _substitute(self, monkeypatch):
        for name in NAMES:
            monkeypatch.setattr(test_decomp, name, getattr(rtdc, name))

    def test_the_suite_calls_rtdc(self):
        for name in NAMES:
            assert self.test_eigh_tridiagonal.__globals__[name] is getattr(rtdc, name)


@pytest.mark.parametrize("name", NAMES)
def test_the_signature_starts_as_scipys(name):
    ours, theirs = (inspect.signature(getattr(m, name)).parameters for m in (rtdc, scipy.linalg))
    assert [(p.name, p.default) for p in ours.values()][:-1] == [
        (p.name, p.default) for p in theirs.values()
    ]


CALLS = [
    *(
        (D.astype(kind), (E + 1).astype(kind), {})
        for kind in ["f2", "f4", "i1", "i2", "i4", "i8", ">f8", "g"]
    ),
    (D.astype("f4"), E, {}),
    (list(D), tuple(E), {}),
    (D[:1], E[:0], {}),
    (D[:1].astype("f4"), [], {}),
    (D[:1], E[:0], {"lapack_driver": "sterf", "select": "i", "select_range": (0, 0)}),
    *(
        (D, E, {"select": s, "select_range": (1, 3)})
        for s in [0, 1, 2, 3, "I", "Value", "all", "x", None]
    ),
    *(
        (D, E, {"select": s, "select_range": r})
        for s in "iv"
        for r in [None, (3, 1), (0, 5), (0, 6), (-1, 2), (0.0, 2.0), (1, 2, 3), (50, 60), [[0, 1]]]
    ),
    (D, E, {"select": "v", "select_range": (-np.inf, 0)}),
    *(
        (D, E, {"lapack_driver": driver, "select": s, "select_range": (0, 2)})
        for driver in ["auto", "stemr", "sterf", "stebz", "stev", "stevd", "STEV", None]
        for s in "ai"
    ),
    (D, E, {"lapack_driver": "stebz", "tol": "x"}),
    (D, E, {"tol": 1e-14, "check_finite": False}),
    (D, E, {"unknown": 1}),
    (D, D, {}),
    ([], [], {}),
    (1.0, [], {}),
    (D + 0j, E, {}),
    (D, [*E[1:], np.nan], {}),
    (D.astype(object), E, {}),
    (scipy.sparse.csr_array([D]), E, {}),
    (np.outer([1, 2, 3], D), E, {}),
    (np.outer([1], D), E, {}),
    (np.outer([1, 2], D)[:, None], np.outer([1, 2, 3], E), {}),
    (np.outer([1, 2], D), E, {"select": "i", "select_range": (1, 2)}),
    (np.outer([1, 2], D), np.outer([1, 2], E), {"select": "v", "select_range": (0, 99)}),
    (np.add.outer([0, 99], D), E, {"select": "v", "select_range": (0, 50)}),
    (np.outer([1, 2], D), np.outer([1, 2, 3], E), {}),
    (np.empty((0, 6)), E, {}),
]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("d", "e", "keywords"), CALLS)
def test_a_call_ends_as_in_scipy(name, d, e, keywords):
    for found, expected in results_beside_scipys(name, (d, e), keywords):
        np.testing.assert_allclose(abs(found), abs(expected), atol=500 * np.finfo(found.dtype).eps)
