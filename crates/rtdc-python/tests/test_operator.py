"""The factored form as SciPy's `LinearOperator`."""

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from reference import dense, goe
from scipy.sparse.linalg import LinearOperator, aslinearoperator, expm_multiply, lsqr

import rtdc


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_it_multiplies_as_its_matrix(dtype):
    factored = rtdc.factor(*(part.astype(dtype) for part in goe(40)))
    z, matrix = factored.as_linear_operator(), factored.columns(0, 40)
    assert isinstance(z, LinearOperator)
    assert (z.shape, z.dtype) == (matrix.shape, matrix.dtype)
    block = np.random.default_rng(0).normal(size=(40, 6))
    turned = [z.T, z.H, factored.T.as_linear_operator()]
    for operator, expected in [(z, matrix), (z.T.T, matrix), *((t, matrix.T) for t in turned)]:
        for x in [block, block[:, 0], block[:, :1], block.view(complex)]:
            assert_allclose(operator @ x, expected @ x, atol=1e-5)
        assert_allclose(operator.rmatmat(block), expected.T @ block, atol=1e-5)
        assert_allclose(operator.rmatvec(block[:, 0]), expected.T @ block[:, 0], atol=1e-5)


def test_scipys_functions_take_it():
    d, e = goe(60)
    factored, x = rtdc.factor(d, e), np.cos(np.arange(60))
    z, matrix = factored.as_linear_operator(), factored.columns(0, 60)
    found = expm_multiply(z, x, traceA=np.trace(matrix))
    assert_allclose(found, scipy.linalg.expm(matrix) @ x, atol=1e-12)
    assert_allclose(lsqr(z, x)[0], matrix.T @ x, atol=1e-12)
    whole = z @ aslinearoperator(np.diag(factored.values)) @ z.H
    assert_allclose(whole @ np.eye(60), dense(d, e), atol=1e-12)


def test_a_block_is_one_product(monkeypatch):
    shapes, apply = [], rtdc.Factored._apply
    spy = lambda z, x, transposed: shapes.append(x.shape) or apply(z, x, transposed)  # noqa: E731
    monkeypatch.setattr(rtdc.Factored, "_apply", spy)
    z = aslinearoperator(rtdc.factor(*goe(30)).as_linear_operator())
    (2 * z.T @ z.H @ z) @ z.rmatmat(np.ones((30, 7)))
    assert shapes == [(30, 7)] * 4


@pytest.mark.parametrize(
    "product", ["__matmul__", "__rmatmul__", "dot", "matvec", "rmatvec", "matmat", "rmatmat"]
)
def test_it_refuses_masks_before_scipy_drops_them(product):
    z, x = rtdc.factor([1], []).as_linear_operator(), np.ma.array([[1.0]], mask=True)
    for masked in (x, list(x)):
        with pytest.raises(ValueError, match="masked"):
            getattr(z, product)(masked)
