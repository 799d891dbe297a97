"""A factored form as SciPy's `LinearOperator`. It is imported on first use, as it needs SciPy."""

from __future__ import annotations

from functools import wraps
from operator import methodcaller
from typing import TYPE_CHECKING, Any

from scipy.sparse.linalg import LinearOperator

from ._arrays import Array
from ._masks import searched

if TYPE_CHECKING:
    from ._factor import Factored


def _refusing_masks(method: str) -> Any:  # noqa: ANN401
    """SciPy's methods convert their argument, and would drop a mask before we saw it."""
    product = getattr(LinearOperator, method)

    @wraps(product)
    def checked(self: LinearOperator, *operand: object, **by_name: object) -> object:
        named = {name: searched(name, x) for name, x in by_name.items()}
        return product(self, *(searched("x", x) for x in operand), **named)

    return checked


class FactoredOperator(LinearOperator):
    """Made by `Factored.as_linear_operator`."""

    dot = _refusing_masks("dot")
    matvec = _refusing_masks("matvec")
    matmat = _refusing_masks("matmat")
    rmatvec = _refusing_masks("rmatvec")
    rmatmat = _refusing_masks("rmatmat")
    __rmul__ = _refusing_masks("__rmul__")

    def __init__(self, factored: Factored) -> None:
        # SciPy's stubs leave out this documented constructor.
        super().__init__(factored.dtype, factored.shape)  # type: ignore[call-arg, unused-ignore]
        self._factored = factored

    def _matmat(self, x: Array) -> Array:
        return self._factored.matmat(x)

    def _rmatmat(self, x: Array) -> Array:
        return self._factored.rmatmat(x)

    def _transpose(self) -> FactoredOperator:
        return FactoredOperator(self._factored.T)

    _matvec, _rmatvec, _adjoint = _matmat, _rmatmat, _transpose

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("as_linear_operator"), (self._factored,)
