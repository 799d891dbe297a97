"""Pickles of the factored form, which are stored data."""

import base64
import copy
import io
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import goe

import rtdc

# Never write it anew. It holds z, z.T and z.T.as_linear_operator() for the ring
# z = factor([2, 2, 5], [1, 0, 0], periodic=True, method="cuppen", threads=1).
STORED = base64.b64decode(
    "gASVxgEAAAAAAABdlCiMCWZ1bmN0b29sc5SMB3BhcnRpYWyUk5SMBHJ0ZGOUjAZmYWN0b3KUk5SFlFKUKGgGKX2UKIwI"
    "cGVyaW9kaWOUiIwGbWV0aG9klIwGY3VwcGVulIwHdGhyZWFkc5RLAYwRcmVsYXRpdmVfYWNjdXJhY3mUiHVOdJRijBVu"
    "dW1weS5jb3JlLm11bHRpYXJyYXmUjAxfcmVjb25zdHJ1Y3SUk5SMBW51bXB5lIwHbmRhcnJheZSTlEsAhZRDAWKUh5RS"
    "lChLAUsDhZRoE4wFZHR5cGWUk5SMAmY4lImIh5RSlChLA4wBPJROTk5K/////0r/////SwB0lGKJQxgAAAAAAAAAQAAA"
    "AAAAAABAAAAAAAAAFECUdJRiaBJoFUsAhZRoF4eUUpQoSwFLA4WUaB+JQxgAAAAAAADwPwAAAAAAAAAAAAAAAAAAAACU"
    "dJRihpRSlIwIb3BlcmF0b3KUjAphdHRyZ2V0dGVylJOUjAFUlIWUUpRoK4WUUpSMCG9wZXJhdG9ylIwMbWV0aG9kY2Fs"
    "bGVylJOUjBJhc19saW5lYXJfb3BlcmF0b3KUhZRSlGguaC+FlFKUaCuFlFKUhZRSlGUu"
)


def assert_same(found, expected):
    whole = np.eye(expected.shape[0], dtype=expected.dtype)
    assert type(found) is type(expected)
    assert_array_equal(found @ whole, expected @ whole, strict=True)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
@pytest.mark.parametrize("dtype", ["f4", "f8", "i1"])
def test_it_comes_back_with_the_same_bits(protocol, dtype):
    d, e = (part.astype(dtype) for part in goe(90))
    for z in [
        rtdc.factor(d, e, progress=lambda _: None),
        rtdc.factor(d, d, periodic=True, method="cuppen"),
        rtdc.factor(d[:1], d[:1], periodic=True),
        rtdc.factor(d[:1], d[:0]),
        rtdc.factor(d[:0], d[:0]),
    ]:
        for form in [z, z.T, z.T.T, z.as_linear_operator(), z.as_linear_operator().T]:
            assert_same(pickle.loads(pickle.dumps(form, protocol)), form)


def test_it_keeps_its_options():
    d, e = np.array([2.0] * 40 + [1e20] + [2.0] * 40), -np.ones(80)
    rough, refined = (rtdc.factor(d, e, relative_accuracy=flag) for flag in (False, True))
    assert rough.values[0] != refined.values[0]
    for z in (rough, refined):
        assert_array_equal(pickle.loads(pickle.dumps(z)).values, z.values)


def test_changes_to_the_callers_arrays_do_not_reach_it():
    d, e = goe(2500)
    z = rtdc.factor(d, e, progress=lambda _: d.fill(0))
    e.fill(0)
    assert pickle.dumps(z) == pickle.dumps(rtdc.factor(*goe(2500)))


def test_it_holds_the_inputs_once_and_only_public_names():
    names = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    z = rtdc.factor(*goe(1000))
    stored = pickle.dumps([z, z.T, z.as_linear_operator()])
    Recorder(io.BytesIO(stored)).load()
    assert {name for name in names if name.startswith(("rtdc", "scipy"))} == {"rtdc.factor"}
    assert len(stored) < 17 * 1000


def test_a_stored_pickle_still_opens():
    z, transpose, operator = pickle.loads(STORED)
    half = np.sqrt(0.5)
    vectors = np.array([[half, half, 0], [-half, half, 0], [0, 0, 1]])
    assert_allclose(z.values, [1, 3, 5], atol=1e-14)
    for form, expected in [(z, vectors), (transpose, vectors.T), (operator, vectors.T)]:
        assert_allclose(form @ np.eye(3), expected, atol=1e-14)


def test_a_shallow_copy_does_not_factor_again():
    z = rtdc.factor(*goe(9))
    assert copy.copy(z).values is z.values
    assert_same(copy.deepcopy(z.T), z.T)
