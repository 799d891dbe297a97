from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._options import Control

_Real: TypeAlias = NDArray[np.float64]
_Complex: TypeAlias = NDArray[np.complex128]
_Triangle: TypeAlias = tuple[NDArray[np.uintp], NDArray[np.uintp], _Real | _Complex]
_Selection: TypeAlias = range | tuple[float, float] | None

VERSION: str

def float_array(value: object) -> _Real | None: ...
def holds_only(value: object, types: frozenset[type], depth: int) -> bool: ...
def solve_real(
    matrices: tuple[_Real, _Real, bool], with_vectors: bool, selection: _Selection, control: Control
) -> tuple[_Real, _Real]: ...
def solve_hermitian(
    matrices: tuple[_Real, _Complex, bool],
    with_vectors: bool,
    selection: _Selection,
    control: Control,
) -> tuple[_Real, _Complex]: ...
def solve_dense_real(
    matrices: tuple[_Real, _Real | None, bool, int],
    with_vectors: bool,
    selection: _Selection,
    control: Control,
) -> tuple[_Real, _Real]: ...
def solve_dense_complex(
    matrices: tuple[_Complex, _Complex | None, bool, int],
    with_vectors: bool,
    selection: _Selection,
    control: Control,
) -> tuple[_Real, _Complex]: ...
def solve_bands_real(
    matrices: tuple[_Real, _Real | None, bool],
    with_vectors: bool,
    selection: _Selection,
    control: Control,
) -> tuple[_Real, _Real]: ...
def solve_bands_complex(
    matrices: tuple[_Complex, _Complex | None, bool],
    with_vectors: bool,
    selection: _Selection,
    control: Control,
) -> tuple[_Real, _Complex]: ...
def solve_sparse_real(
    matrices: tuple[int, _Triangle, _Triangle | None],
    with_vectors: bool,
    selection: _Selection,
    control: Control,
) -> tuple[_Real, _Real]: ...
def solve_sparse_complex(
    matrices: tuple[int, _Triangle, _Triangle | None],
    with_vectors: bool,
    selection: _Selection,
    control: Control,
) -> tuple[_Real, _Complex]: ...
def rule_of_matrix(
    d: _Real, e: _Real, mass: float, log: bool, control: Control
) -> tuple[_Real, _Real]: ...
def rules_of_batch(
    d: _Real, e: _Real, masses: _Real, log: bool, control: Control
) -> tuple[_Real, _Real]: ...
def svd(
    d: _Real, e: _Real, with_vectors: bool, selection: _Selection, control: Control
) -> tuple[_Real, _Real, _Real]: ...
def named_rule(
    weight: tuple[str, float, float], n: int, ends: str, log: bool, control: Control
) -> tuple[_Real, _Real]: ...
def update(
    values: _Real,
    vectors: _Real | None,
    first: tuple[float, _Real],
    second: tuple[float, _Real] | None,
    control: Control,
) -> tuple[_Real, _Real]: ...

@final
class Factors:
    def __new__(cls, d: _Real, e: _Real, periodic: bool, control: Control) -> Factors: ...
    def values(self) -> _Real: ...
    def inputs(self) -> tuple[_Real, _Real]: ...
    def slice(self, ends: tuple[int, int], of_columns: bool, control: Control) -> _Real: ...
    def apply(self, x: _Real, transposed: bool, control: Control) -> _Real: ...
