"""Our operators as SciPy `LinearOperator`s."""

from typing import Any

import numpy as np

from blackbox.errors import InputError
from blackbox.operators.base import Operator
from blackbox.operators.exact import entry_bound, exact_product
from blackbox.rings.integers import Array, as_integers, as_modulus, is_masked
from blackbox.rings.modular import Zmod
from blackbox.runtime.chance import Chance


def to_linear_operator(A: Operator, modulus: int | None) -> Any:
    """Modulo `modulus`, it maps integers to residues. Over Z, it maps integers to exact integers,
    and other floats or complex numbers to the product rounded once."""
    from scipy.sparse.linalg import LinearOperator

    modulus = None if modulus is None else as_modulus(modulus)
    bound = 0 if modulus else entry_bound(A, Chance(0))

    def multiply(B: Operator, X: Array) -> Array:
        if is_masked(X):
            raise InputError("cannot multiply by masked values; fill them first")
        X = np.asarray(X).reshape(len(X), -1)
        if modulus:
            ring = Zmod(modulus)
            return ring.lift(B.times(ring.reduce(as_integers(X)), ring))
        if X.dtype.kind == "c":
            return multiply(B, X.real) + 1j * multiply(B, X.imag)
        if X.dtype.kind != "f":
            return exact_product(B, as_integers(X), bound)
        if not np.isfinite(X).all():
            raise InputError("cannot multiply by values that are not finite")
        fractions, exponents = np.frexp(X.astype(np.float64))
        low = min(int(exponents.min(initial=0)), 0)
        scaled = (fractions * 2.0**53).astype(np.int64).astype(object) << (exponents - low).astype(
            object
        )
        return (exact_product(B, scaled, bound).astype(object) / (1 << 53 - low)).astype(float)

    def forward(X: Array) -> Array:
        return multiply(A, X)

    def backward(Y: Array) -> Array:
        return multiply(A.T, Y)

    kind = np.float64 if not modulus else object if Zmod(modulus).is_big else np.int64
    return LinearOperator(A.shape, forward, backward, forward, kind, backward)
