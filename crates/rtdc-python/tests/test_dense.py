"""`eigh` and `eigvalsh` in SciPy's place."""

import inspect

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from reference import EPS, results_beside_scipys
from scipy.linalg.tests import test_decomp

import rtdc

NAMES = ["eigh", "eigvalsh"]


class TestInSciPysOwnSuite(test_decomp.TestEigh):
    @pytest.fixture(autouse=True)
    def _substitute(self, monkeypatch):
        for name in NAMES:
            monkeypatch.setattr(test_decomp, name, getattr(rtdc, name))

    def test_the_suite_calls_rtdc(self):
        assert self.test_wrong_inputs.__globals__["eigh"] is rtdc.eigh

    def test_eigh_of_sparse(self):
        """SciPy refuses a sparse matrix, which rtdc solves."""
        matrix = scipy.sparse.identity(2).tocsc()
        assert rtdc.eigvalsh(matrix).tolist() == [1, 1]
        with pytest.raises(ValueError, match="dense array of numbers"):
            rtdc.eigh(np.atleast_2d(matrix))


@pytest.mark.parametrize("name", NAMES)
def test_the_signature_starts_as_scipys(name):
    ours, theirs = (inspect.signature(getattr(m, name)).parameters for m in (rtdc, scipy.linalg))
    assert [(p.name, p.default, p.kind) for p in ours.values()][:-1] == [
        (p.name, p.default, p.kind) for p in theirs.values()
    ]


def general(shape, seed, is_complex=False):
    random = np.random.default_rng(seed)
    return random.normal(size=shape) + (1j * random.normal(size=shape) if is_complex else 0)


# Neither is Hermitian, so it shows which triangle is read.
A, B = general((6, 6), 0), general((6, 6), 1) + 9 * np.eye(6)
C, D = general((6, 6), 2, True), general((6, 6), 3, True) + 9 * np.eye(6)
GAPS = np.where(np.tri(6), A, np.nan)
CALLS = [
    *((A.astype(kind), None, {}) for kind in ["?", "i1", "i8", "f2", "f4", ">f8", "c8", "c16"]),
    *((a, None, {"lower": lower}) for a in (A, C, C.T, C[::-1, ::-1]) for lower in (True, False)),
    *(
        (a, b, {"type": kind, "lower": lower})
        for a, b in [(A, B), (C, D), (A, D), (C, B)]
        for kind in (0, 1, 2, 3)
        for lower in (True, False)
    ),
    (A.astype("f4"), B, {}),
    (A.astype("f4"), D.astype("c8"), {}),
    (A.tolist(), B.tolist(), {"overwrite_a": True, "overwrite_b": True}),
    *(
        (A, b, {"subset_by_index": ends})
        for b in (None, B)
        for ends in [(0, 0), [1, 5], (1.0, 2.0), (0, 6), (-1, 2), (3, 2), (1, 2, 3)]
    ),
    *(
        (A, b, {"subset_by_value": ends})
        for b in (None, B)
        for ends in [(-np.inf, 0), (0, 1), (50, 60), (1, 1), (np.nan, 1)]
    ),
    (A, -B, {}),
    (A, B[1:, 1:], {}),
    (A[0], None, {}),
    (GAPS, None, {}),
    (GAPS, None, {"check_finite": False}),
    (A, GAPS.T, {}),
    (A.astype(object), None, {}),
    (A, None, {"unknown": 1}),
    (general((2, 3, 6, 6), 4), None, {}),
    (general((2, 1, 6, 6), 5, True), np.stack([B, D, 2 * B]), {"subset_by_index": (1, 2)}),
    (A, np.stack([B, -B]), {}),
    (np.stack([A, A]), np.stack([B, B, B]), {}),
]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("a", "b", "keywords"), CALLS)
def test_a_call_ends_as_in_scipy(name, a, b, keywords):
    pairs = results_beside_scipys(name, (a, b), keywords)
    if not pairs:
        return
    ours, theirs = zip(*pairs, strict=True)
    tolerance = 2000 * np.finfo(ours[0].dtype).eps
    np.testing.assert_allclose(ours[0], theirs[0], atol=tolerance)
    # A vector's phase is free, and a multiple eigenvalue's vectors are.
    if name == "eigh" and (np.diff(theirs[0]) > 1e-3).all():
        ours, theirs = (z[..., None, :] * z[..., None, :, :].conj() for z in (ours[1], theirs[1]))
        np.testing.assert_allclose(ours, theirs, atol=tolerance)


@pytest.mark.parametrize("decades", [0, 6, 12])
def test_a_complex_pencil_meets_the_bar(decades):
    n = 150
    a, q = general((n, n), 6, True), np.linalg.qr(general((n, n), 7, True))[0]
    b = q * np.logspace(0, -decades, n) @ q.conj().T
    a, b = a + a.conj().T, b + b.conj().T

    def scores(w, z):
        size = (np.linalg.norm(a, 2) + abs(w) * np.linalg.norm(b, 2)) * np.linalg.norm(z, axis=0)
        residual = np.linalg.norm(a @ z - b @ z * w, axis=0) / size
        defect = np.linalg.norm(z.conj().T @ b @ z - np.eye(n), axis=0)
        return np.array([residual.max(), defect.max()]) / EPS

    assert (scores(*rtdc.eigh(a, b)) <= 2 * scores(*scipy.linalg.eigh(a, b)) + 20).all()


def test_errors_name_the_argument_and_the_entry():
    with pytest.raises(np.linalg.LinAlgError, match=r"row 2, .* minor of order 3"):
        rtdc.eigh(A, np.diag([1, 1, 0, 1, 1, 1]))
    with pytest.raises(ValueError, match=r"b\[1, 0\] is nan"):
        rtdc.eigh(A, GAPS.T, check_finite=False)
    with pytest.raises(ValueError, match="mask"):
        rtdc.eigh(np.ma.masked_invalid(GAPS))
    with pytest.raises(MemoryError):
        rtdc.eigh(np.broadcast_to(1.0, (10**6, 10**6)))
