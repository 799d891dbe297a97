"""No argument loses a mask or an imaginary part."""

from collections import deque
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import rtdc

MATRIX = {"d": [1.0, 2.0], "e": [1.0]}
OPTIONS = {"threads": 1, "relative_accuracy": True}
CHOICE = {"select": "v", "select_range": [0.0, 9.0], **OPTIONS}
UPDATE = {"values": [1.0, 2.0], "vectors": [[1.0, 0.0], [0.0, 1.0]], "threads": 1}
Z = rtdc.factor(**MATRIX)

# Each function, with good values for its arguments.
CALLS = [
    *(
        (getattr(rtdc, f"{name}_{kind}"), {**matrix, **CHOICE, **more})
        for name, more in [("eigh", {"eigvals_only": True}), ("eigvalsh", {})]
        for kind, matrix in [
            ("tridiagonal", MATRIX),
            ("hermitian", MATRIX),
            ("periodic", {"d": [1.0, 2.0], "e": [1.0, 1.0]}),
        ]
    ),
    (rtdc.eigh_tridiagonal, {"d": [[[1.0, 2.0]]], "e": [1], "select": 2, "select_range": [0, 1]}),
    (rtdc.factor, {**MATRIX, "periodic": False, **OPTIONS}),
    (rtdc.update_rank_one, {**UPDATE, "beta": 1.0, "v": [1.0, 1.0]}),
    (rtdc.update_rank_two, {**UPDATE, "beta1": 1.0, "v1": [1, 1], "beta2": 2.0, "v2": [1, 0]}),
    (rtdc.gauss_rule, {"name": "jacobi", "n": 3, "alpha": 1.0, "beta": 2.0, "log": True}),
    (rtdc.gauss_quadrature, {**MATRIX, "mass": 2.0, "log": True, "threads": 1}),
    (Z.rows, {"start": 0, "stop": 1}),
    (Z.columns, {"start": 0, "stop": 1}),
    *(
        (product, {"x": [[1.0, 2.0], [3.0, 4.0]]})
        for product in [Z.matmat, Z.rmatmat, Z.__rmatmul__]
    ),
]
ARGUMENTS = [
    pytest.param(function, good, name, id=f"{function.__name__}-{name}")
    for function, good in CALLS
    for name in good
    if name not in ("select", "name")
]


class Variable:
    """As netCDF's, which turn into masked arrays."""

    def __init__(self, entries):
        self.entries, self.reads = entries, 0

    def __array__(self, dtype=None, copy=None):
        self.reads += 1
        return self.entries


def masked_forms(value):
    """`value` with a mask at each depth."""
    yield np.ma.array(value, mask=True)
    if not isinstance(value, list):
        yield np.ma.masked
        return
    yield Variable(np.ma.array(value, mask=True))
    for last in masked_forms(value[-1]):
        for sequence in (list, tuple, deque):
            yield sequence([*value[:-1], last])


def complex_forms(value):
    if isinstance(value, list):
        yield np.array(value, complex)
        yield from ([*value[:-1], last] for last in complex_forms(value[-1]))
    else:
        z = value + 1j
        yield from (z, np.complex64(z), np.complex128(z), np.clongdouble(z), np.array(z))


@pytest.mark.parametrize(("function", "good", "name"), ARGUMENTS)
def test_a_mask_is_refused_at_any_depth(function, good, name):
    function(**good)
    for masked in masked_forms(good[name]):
        with pytest.raises(ValueError, match=f"^{name} is or holds a masked array"):
            function(**{**good, name: masked})


def is_real_only(function, good, name):
    is_flag = isinstance(good[name], bool)
    is_hermitian = function.__name__.endswith(("hermitian", "periodic"))
    return not (is_flag or name == "x" or (is_hermitian and name in ("d", "e")))


@pytest.mark.parametrize(
    ("function", "good", "name"), [case for case in ARGUMENTS if is_real_only(*case.values)]
)
def test_a_complex_number_is_refused_where_a_real_one_belongs(function, good, name):
    for wrong in complex_forms(good[name]):
        with pytest.raises((TypeError, ValueError), match=f"{name} (is complex|must)"):
            function(**{**good, name: wrong})


def test_an_array_of_objects_hides_neither():
    for hidden, error in [(np.complex128(9 + 1j), TypeError), (np.ma.masked, ValueError)]:
        ends = np.array([Fraction(0), None])
        ends[1] = hidden
        with pytest.raises(error, match="select_range is"):
            rtdc.eigvalsh_tridiagonal(**MATRIX, select="v", select_range=ends)
        with pytest.raises(error, match="mass is"):
            rtdc.gauss_quadrature(**MATRIX, mass=ends[1:].reshape(()))


@pytest.mark.parametrize(
    "two", [2, np.int8(2), np.float32(2), np.array(2.0), Fraction(2), Decimal(2)]
)
def test_any_real_scalar_serves(two):
    assert rtdc.update_rank_one([1], None, two, [1])[0].tolist() == [3]
    assert rtdc.eigvalsh_tridiagonal([1, 3], [0], "v", (two, 5)).tolist() == [3]


@pytest.mark.parametrize("wrong", ["2", np.str_("2"), None, [2.0], np.ones(2)])
def test_other_scalars_are_refused_by_name(wrong):
    with pytest.raises(TypeError, match="beta must be a real number"):
        rtdc.update_rank_one([1], None, wrong, [1])


def test_sequences_without_masks_serve_and_are_read_once():
    variable = Variable(np.array([1.0, 2.0]))
    rows = deque([variable, range(1, 3), (np.float32(1), np.array(2)), np.arange(1, 3)])
    found = rtdc.eigvalsh_tridiagonal(rows, [1])
    assert_array_equal(found, [rtdc.eigvalsh_tridiagonal(**MATRIX)] * 4)
    assert variable.reads == 1


@pytest.mark.parametrize(
    "x",
    [[1.0, np.float64(2)], [-3, 2**63], [1.0, 2j], [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]], [[], []]],
)
def test_a_list_means_what_it_does_to_numpy(x):
    assert_array_equal(Z @ x, Z @ np.array(x), strict=True)


@pytest.mark.parametrize("d", [[[1.0, 2.0], [3.0], [4.0, 5.0, 6.0]], [[1.0], 2.0], [1.0, [2.0]]])
def test_a_ragged_list_is_refused(d):
    with pytest.raises(ValueError, match="inhomogeneous"):
        rtdc.eigh_tridiagonal(d, [1])


def test_a_list_that_holds_itself_is_refused():
    endless = []
    endless += [endless, endless]
    with pytest.raises(ValueError, match="d is nested"):
        rtdc.eigh_tridiagonal(endless, [1])
