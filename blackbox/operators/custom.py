"""Operators made of users' functions, and a check for any operator."""

from collections.abc import Callable
from typing import Any

import numpy as np

from blackbox.errors import InputTypeError, OperatorError
from blackbox.operators.base import Operator
from blackbox.operators.calls import probe
from blackbox.operators.convert import as_operator
from blackbox.rings.integers import Array, as_modulus
from blackbox.rings.modular import Zmod

_USUAL_MODULI = (2, 3**4, 65521, 2**31 - 1, 2**61 - 1, 3**50)


class FunctionOperator(Operator):
    """An operator from the functions `apply(X, modulus)` and `apply_transpose(Y, modulus)`.

    >>> doubling = FunctionOperator((3, 3), lambda X, modulus: 2 * X)
    >>> doubling.has_transpose
    False
    """

    def __init__(
        self,
        shape: tuple[int, int],
        apply: Callable[[Array, int], Any],
        apply_transpose: Callable[[Array, int], Any] | None = None,
    ) -> None:
        super().__init__(shape)
        if not callable(apply) or not (apply_transpose is None or callable(apply_transpose)):
            raise InputTypeError("apply and apply_transpose must be functions of (block, modulus)")
        self._forward, self._backward = apply, apply_transpose

    def apply(self, X: Array, modulus: int) -> Array:
        return self._forward(X, modulus)

    def apply_transpose(self, Y: Array, modulus: int) -> Array:
        return (self._backward or super().apply_transpose)(Y, modulus)

    @property
    def has_transpose(self) -> bool:
        return self._backward is not None


def check_operator(matrix: Any, modulus: int | None = None) -> None:
    """Raise `OperatorError` if a quick probe finds the operator faulty.

    It tries shapes, linearity and the transpose, modulo `modulus` or else at every size of
    modulus; and then also that all moduli see one integer matrix.
    """
    A = as_operator(matrix)
    for ring in map(Zmod, _USUAL_MODULI if modulus is None else [as_modulus(modulus)]):
        probe(A, ring)
    if not modulus:
        small, large = Zmod(3**4), Zmod(3**50)
        X = small.random(np.random.default_rng(0), A.shape[1], 4)
        if (small.reduce(A.times(large.reduce(X), large)) != A.times(X, small)).any():
            raise OperatorError(f"{type(A).__name__} acts as another matrix for another modulus")
