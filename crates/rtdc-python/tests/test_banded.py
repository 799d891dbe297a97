"""`eig_banded` in SciPy's place, complex rings, and the structure that `eigh` finds."""

import inspect

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from reference import assert_meets_bar, dense, results_beside_scipys
from scipy.linalg.tests import test_decomp

import rtdc

NAMES = ["eig_banded", "eigvals_banded"]
BAND = np.random.default_rng(0).normal(size=(3, 7))


class TestInSciPysOwnSuite(test_decomp.TestEigBanded):
    @pytest.fixture(autouse=True)
    def _substitute(self, monkeypatch):
        for name in NAMES:
            monkeypatch.setattr(test_decomp, name, getattr(rtdc, name))

    def test_the_suite_calls_rtdc(self):
        assert self.test_eig_banded.__globals__["eig_banded"] is rtdc.eig_banded


@pytest.mark.parametrize("name", NAMES)
def test_the_signature_starts_as_scipys(name):
    ours, theirs = (inspect.signature(getattr(m, name)).parameters for m in (rtdc, scipy.linalg))
    assert [(p.name, p.default) for p in ours.values()][:-2] == [
        (p.name, p.default) for p in theirs.values()
    ]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("band", "keywords"),
    [
        *((BAND.astype(kind), {"lower": lower}) for kind in ["f4", ">f8"] for lower in (0, 1)),
        (BAND * [[1j], [1 + 1j], [1]], {}),
        (BAND * [[1], [1 + 1j], [1j]], {"lower": True}),
        (BAND.tolist(), {"select": "i", "select_range": (2, 4)}),
        (BAND, {"select": "v", "select_range": (-1, 1)}),
        (BAND, {"select": "i", "select_range": (2, 7)}),
        (BAND, {"select": "x"}),
        (BAND[:1], {}),
        (BAND[0], {}),
        (np.stack([BAND, 2 * BAND]), {}),
        (BAND * [[1], [1], [np.nan]], {}),
    ],
)
def test_a_call_ends_as_in_scipy(name, band, keywords):
    for found, expected in results_beside_scipys(name, (band,), keywords):
        np.testing.assert_allclose(abs(found), abs(expected), atol=500 * np.finfo(found.dtype).eps)


def sparse(band):
    n = band.shape[1]
    lower = scipy.sparse.dia_array((band, -np.arange(len(band))), shape=(n, n))
    return (lower + scipy.sparse.triu(lower.conj().T, 1)).tocsr()


def wire(n, width):
    noise = np.random.default_rng(n).normal(0, 0.03, (width + 1, n))
    return noise + 1 / np.arange(1, width + 2)[:, None]


@pytest.mark.parametrize("phase", [1, 1j])
def test_a_mass_of_another_width_gives_the_dense_spectrum(phase):
    a, b = wire(200, 1), wire(200, 2) * [[2], [phase], [phase]]
    expected = scipy.linalg.eigvalsh(sparse(a).toarray(), sparse(b).toarray())
    w, z = rtdc.eig_banded(a, lower=True, b_band=b)
    np.testing.assert_allclose(w, expected, atol=1e-13)
    np.testing.assert_allclose(z.conj().T @ sparse(b) @ z, np.eye(200), atol=1e-14)
    for matrices in [(sparse(a), sparse(b)), (sparse(a).toarray(), sparse(b))]:
        np.testing.assert_allclose(rtdc.eigvalsh(*matrices), expected, atol=1e-13)


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"b_band": -np.ones((1, 7))}, np.linalg.LinAlgError, "not positive definite"),
        ({"b_band": np.ones((1, 6))}, ValueError, "must have 7 columns"),
        ({"b_band": np.full((1, 7), 1 + 1j)}, ValueError, "diagonal of b_band"),
        ({"b_band": np.full((1, 7), np.inf)}, ValueError, r"b_band\[0, 0\] is inf"),
        ({"b_band": scipy.sparse.eye_array(7)}, ValueError, "`eigh` takes it"),
    ],
)
def test_a_bad_mass_names_its_fault(keywords, error, cause):
    with pytest.raises(error, match=cause):
        rtdc.eig_banded(BAND, **keywords)


def test_a_complex_ring_meets_the_bar():
    random = np.random.default_rng(1)
    d, e = random.normal(size=150), random.normal(size=150) + 1j * random.normal(size=150)
    assert_meets_bar(dense(d, e), *rtdc.eigh_periodic(d, e))


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok", "bsr", "array"])
@pytest.mark.parametrize("lower", [True, False])
def test_a_shuffled_band_meets_the_bar(form, lower):
    rows = np.random.default_rng(2).permutation(200)
    a = sparse(wire(200, 3) * [[1], [1j], [1], [1 + 1j]])[rows][:, rows]
    w, z = rtdc.eigh(a.asformat(form), lower=lower)
    assert_meets_bar(a.toarray(), w, z)
    assert (z[0].real > 0).all()


def test_a_long_shuffled_band_is_never_made_full():
    n = 300_000
    chain = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    rows = np.random.default_rng(3).permutation(n)
    a = (chain @ chain).tocsr()[rows][:, rows]
    w, z = rtdc.eigh(a, subset_by_index=(n // 2, n // 2 + 1))
    exact = (2 * np.sin(np.pi / 2 * (n // 2 + np.array([1, 2])) / (n + 1))) ** 4
    np.testing.assert_allclose(w, exact, rtol=1e-14)
    np.testing.assert_allclose(a @ z, z * w, atol=1e-16)


def test_sparse_input_is_not_misread():
    repeated = scipy.sparse.coo_array(([1, 2, 5], ([0, 0, 1], [0, 0, 1])))
    assert rtdc.eigvalsh(repeated).tolist() == [3, 5]
    assert repeated.nnz == 3
    upper = scipy.sparse.triu(sparse(BAND))
    with pytest.raises(ValueError, match="pass lower=False"):
        rtdc.eigh(upper)
    np.testing.assert_allclose(rtdc.eigvalsh(upper, lower=False), rtdc.eigvals_banded(BAND, True))
    with pytest.raises(ValueError, match=r"a\[0, 1\] is nan"):
        rtdc.eigh(scipy.sparse.csr_array([[1, np.nan], [1, 1]]))
    with pytest.raises(ValueError, match="square"):
        rtdc.eigh(scipy.sparse.csr_array(BAND))
