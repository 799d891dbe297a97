"""What the tests compare with: LAPACK's dense solver in NumPy, and SciPy's functions."""

import numpy as np
import scipy.linalg

import rtdc

EPS = np.finfo(float).eps


def goe(n, seed=0):
    random = np.random.default_rng(seed)
    return random.normal(0, np.sqrt(2), n), np.sqrt(random.chisquare(np.arange(n - 1, 0, -1)))


def dense(d, e):
    """A chain, or a ring if `e` is as long as `d`."""
    n = len(d)
    lower = np.zeros((n, n), np.result_type(np.asarray(e), float))
    np.add.at(lower, ((np.arange(len(e)) + 1) % n, np.arange(len(e))), e)
    return np.diag(d) + lower + lower.conj().T


def scores(a, w, z):
    residual = np.linalg.norm(a @ z - z * w, axis=0).max() / np.linalg.norm(a, 2)
    return np.array([residual, np.linalg.norm(z.conj().T @ z - np.eye(len(w)), axis=0).max()]) / EPS


def assert_meets_bar(a, w, z):
    found, bar = scores(a, w, z), 2 * scores(a, *np.linalg.eigh(a)) + 20
    assert (found <= bar).all(), f"{found} misses {bar}"
    assert (np.diff(w) >= 0).all()


def _outcome(function, arguments, keywords):
    try:
        result = function(*arguments, **keywords)
    except (ValueError, TypeError) as error:
        return type(error)
    return [result] if isinstance(result, np.ndarray) else result


def results_beside_scipys(name, arguments, keywords):
    """Each array of ours with SciPy's, of equal shape and dtype, or none if both raise alike."""
    ours, theirs = (_outcome(getattr(m, name), arguments, keywords) for m in (rtdc, scipy.linalg))
    if isinstance(theirs, type):
        assert ours is theirs
        return []
    pairs = list(zip(ours, theirs, strict=True))
    for found, expected in pairs:
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    return pairs
