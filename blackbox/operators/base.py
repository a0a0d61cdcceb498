"""The operator protocol.

A matrix need not be stored to have a Smith form. This one is 3 I plus a cyclic shift:

>>> class Shifted(Operator):
...     def apply(self, X, modulus):
...         return 3 * X + np.roll(X, 1, axis=0)
...     def apply_transpose(self, Y, modulus):
...         return 3 * Y + np.roll(Y, -1, axis=0)
>>> A = Shifted(shape=(3, 3))
>>> (A.T @ A - 2 * A).apply(np.array([[1], [0], [0]]), 101).ravel()
array([4, 1, 3])
"""

from __future__ import annotations

import importlib
from typing import Any

import numpy as np

from blackbox.errors import InputError, InputTypeError, NoTransposeError, OperatorError
from blackbox.operators.calls import call
from blackbox.rings.integers import Array, as_integer, as_integers, as_modulus
from blackbox.rings.modular import Zmod

MAX_DIMENSION = 10**8


def as_shape(shape: Any) -> tuple[int, int]:
    """A checked (rows, columns)."""
    if not hasattr(shape, "__len__") or len(shape) != 2:
        raise InputError(f"a shape must be (rows, columns), not {shape!r}")
    rows, columns = (as_integer(size, "a dimension") for size in shape)
    if not (0 <= rows <= MAX_DIMENSION and 0 <= columns <= MAX_DIMENSION):
        raise InputError(f"each dimension must lie between 0 and the limit of {MAX_DIMENSION:,}")
    return rows, columns


class Operator:
    """An integer matrix, known by its action. Subclasses write `apply` and `apply_transpose`.

    Sums, products, integer multiples, `.T` and slices of operators are lazy operators.
    """

    thread_safe = False
    """Set this in a subclass whose methods may run in several threads at once."""

    block_columns = 32  # beyond so many, a wider block makes an application no cheaper
    modulus_bits = 31  # the size of the largest primes at which the operator is fast
    holds_data = True  # a cluster receives such an operator once, apart from what wraps it
    __array_ufunc__ = None  # array @ operator is ours to handle

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = as_shape(shape)

    def apply(self, X: Array, modulus: int) -> Array:
        """Anything congruent to A @ X.

        X is a 2-D array of residues: `int64` for a modulus below 2^31, else Python integers.
        """
        raise OperatorError(f"{type(self).__name__} must define apply(X, modulus)")

    def apply_transpose(self, Y: Array, modulus: int) -> Array:
        """Anything congruent to A.T @ Y."""
        raise NoTransposeError(
            f"this computation needs the transpose of {type(self).__name__}; "
            "define apply_transpose(Y, modulus)"
        )

    @property
    def has_transpose(self) -> bool:
        """Whether `.T` can be applied."""
        return type(self).apply_transpose is not Operator.apply_transpose

    @property
    def has_entries(self) -> bool:
        """Whether `to_sparse` works, which opens the routes by elimination."""
        return False

    def entry_bound(self) -> int | None:
        """A proved bound on the size of the entries, if one is known.

        Without one, computations over Z measure the entries, which adds to their error bound.
        """
        return None

    @property
    def workspace(self) -> int:
        """About how many residues an application holds for each column of the block."""
        return 16 * sum(self.shape)

    @property
    def work(self) -> int:
        """About how many entries an application reads for each column: a guess, for a black box."""
        return sum(self.shape)

    def to_sparse(self) -> Any:
        """The same matrix as a `SparseOperator`, for an operator that `has_entries`."""
        raise OperatorError(f"{type(self).__name__} does not offer its entries")

    def times(self, X: Array, ring: Zmod) -> Array:
        """A @ X as a new array, for a block in the lanes of `ring`. Algorithms call this."""
        return call(self, X, ring, transposed=False)

    def to_scipy(self, modulus: int | None = None) -> Any:
        """A SciPy `LinearOperator` that multiplies by A, over Z or modulo `modulus`."""
        return _module("scipy_bridge").to_linear_operator(self, modulus)

    @property
    def T(self) -> Operator:
        """The transpose."""
        return _Transposed(self)

    def __add__(self, other: Any) -> Operator:
        return _module("algebra").Sum(self, other)

    def __radd__(self, other: Any) -> Operator:
        return (
            self if isinstance(other, int) and other == 0 else _module("algebra").Sum(other, self)
        )

    def __sub__(self, other: Any) -> Operator:
        return self + _module("algebra").Scaled(other, -1)

    def __rsub__(self, other: Any) -> Operator:
        return -self + other

    def __neg__(self) -> Operator:
        return self * -1

    def __mul__(self, factor: int) -> Operator:
        return _module("algebra").Scaled(self, factor)

    __rmul__ = __mul__

    def __matmul__(self, other: Any) -> Operator:
        return _module("algebra").Product(self, other)

    def __rmatmul__(self, other: Any) -> Operator:
        return _module("algebra").Product(other, self)

    def __getitem__(self, key: Any) -> Operator:
        """A[rows, columns], each a slice, a list of indices or a mask."""
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputTypeError("index an operator as A[rows, columns]")
        return _module("algebra").Submatrix(self, *key)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.shape[0]} x {self.shape[1]}>"


class NativeOperator(Operator):
    """An operator of the library. It writes `times` and `T`, and so never leaves its lanes."""

    thread_safe = True
    block_columns, modulus_bits, holds_data = 128, 62, False

    @property
    def has_transpose(self) -> bool:
        return True

    @property
    def workspace(self) -> int:
        return 2 * sum(self.shape)

    def times(self, X: Array, ring: Zmod) -> Array:
        raise NotImplementedError

    def apply(self, X: Array, modulus: int) -> Array:
        """A @ X modulo `modulus`, for a vector or a block of any integers."""
        modulus, X = as_modulus(modulus), as_integers(X)
        if X.ndim not in (1, 2) or len(X) != self.shape[1]:
            raise InputError(f"cannot apply {self!r} to an array of shape {X.shape}")
        ring = Zmod(modulus)
        image = self.times(ring.reduce(X if X.ndim == 2 else X[:, None]), ring)
        return (image if X.ndim == 2 else image[:, 0]).astype(
            np.int64 if modulus < 1 << 31 else object
        )

    def apply_transpose(self, Y: Array, modulus: int) -> Array:
        """A.T @ Y modulo `modulus`."""
        return self.T.apply(Y, modulus)


class _Transposed(NativeOperator):
    """The transpose of a user's operator."""

    def __init__(self, operator: Operator) -> None:
        super().__init__(operator.shape[::-1])
        self._operator = operator
        self.block_columns, self.modulus_bits = operator.block_columns, operator.modulus_bits

    def times(self, X: Array, ring: Zmod) -> Array:
        return call(self._operator, X, ring, transposed=True)

    def entry_bound(self) -> int | None:
        return self._operator.entry_bound()

    @property
    def workspace(self) -> int:
        return self._operator.workspace

    @property
    def T(self) -> Operator:
        return self._operator


def _module(name: str) -> Any:
    """A sibling module, imported late because it builds on this one."""
    return importlib.import_module(f"blackbox.operators.{name}")
