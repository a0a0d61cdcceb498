"""Lazy sums, products, multiples, stacks and submatrices of operators.

Each has entries, or a transpose, when all its parts do.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, reduce
from typing import Any

import numpy as np

from blackbox.errors import InputError
from blackbox.operators.base import NativeOperator, Operator
from blackbox.operators.convert import as_operator
from blackbox.operators.sparse import SparseOperator, row_pointers
from blackbox.rings.integers import Array, as_integer, magnitude, widened
from blackbox.rings.modular import Zmod
from blackbox.runtime.job import is_within_budget, require_memory


class Composite(NativeOperator):
    """An operator made of `parts`."""

    def __init__(self, shape: tuple[int, int], parts: Iterable[Operator]) -> None:
        super().__init__(shape)
        self.parts = tuple(parts)
        self.block_columns = min(part.block_columns for part in self.parts)
        self.modulus_bits = min(part.modulus_bits for part in self.parts)

    @property
    def has_transpose(self) -> bool:
        return all(part.has_transpose for part in self.parts)

    @property
    def workspace(self) -> int:
        return max(part.workspace for part in self.parts) + 4 * sum(self.shape)

    @property
    def work(self) -> int:
        return sum(part.work for part in self.parts)

    @property
    def has_entries(self) -> bool:
        return all(part.has_entries for part in self.parts)

    def entry_bound(self) -> int | None:
        bounds = [bound for part in self.parts if (bound := part.entry_bound()) is not None]
        return self._combine(bounds) if len(bounds) == len(self.parts) else None

    def _combine(self, bounds: list[int]) -> int:
        """A bound on the entries, from one for each part."""
        return max(bounds)

    def _assemble(self, offsets: Iterable[tuple[int, int]]) -> SparseOperator:
        """The sum of the parts, each with its corner at a (row, column) offset."""
        parts = [part.to_sparse() for part in self.parts]
        require_memory(40 * sum(part.nnz for part in parts), f"the entries of {self!r}")
        entries = (part.coordinates() for part in parts)
        moved = [(i + di, j + dj, x) for (i, j, x), (di, dj) in zip(entries, offsets, strict=True)]
        rows, columns, values = map(np.concatenate, zip(*moved, strict=True))
        return SparseOperator.from_coordinates(self.shape, rows, columns, values)


class Sum(Composite):
    """A + B + ..."""

    def __init__(self, *terms: Any) -> None:
        parts = [as_operator(term) for term in terms]
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"cannot add matrices of shapes {_shapes(parts)}")
        flat = (x for part in parts for x in (part.parts if isinstance(part, Sum) else [part]))
        super().__init__(parts[0].shape, flat)

    def times(self, X: Array, ring: Zmod) -> Array:
        return reduce(ring.add, (part.times(X, ring) for part in self.parts))

    def _combine(self, bounds: list[int]) -> int:
        return sum(bounds)

    @cached_property
    def T(self) -> Operator:
        return Sum(*(part.T for part in self.parts))

    def to_sparse(self) -> SparseOperator:
        return self._assemble((0, 0) for _ in self.parts)


class Scaled(Composite):
    """An integer multiple of an operator."""

    def __init__(self, matrix: Any, factor: int) -> None:
        operator = as_operator(matrix)
        super().__init__(operator.shape, [operator])
        self.factor = as_integer(factor, "a scalar factor (use @ for matrices)")

    def times(self, X: Array, ring: Zmod) -> Array:
        return ring.scale(self.parts[0].times(X, ring), self.factor)

    def _combine(self, bounds: list[int]) -> int:
        return abs(self.factor) * bounds[0]

    @cached_property
    def T(self) -> Operator:
        return Scaled(self.parts[0].T, self.factor)

    def to_sparse(self) -> SparseOperator:
        A = self.parts[0].to_sparse()
        bound = (magnitude(A.data) + 1) * (abs(self.factor) + 1)
        return A.with_values(widened(A.data, bound) * self.factor)


class Product(Composite):
    """A @ B."""

    _BYTES_PER_TERM = 96

    def __init__(self, left: Any, right: Any) -> None:
        A, B = as_operator(left), as_operator(right)
        if A.shape[1] != B.shape[0]:
            raise InputError(f"cannot multiply matrices of shapes {_shapes([A, B])}")
        super().__init__((A.shape[0], B.shape[1]), [A, B])

    def times(self, X: Array, ring: Zmod) -> Array:
        A, B = self.parts
        return A.times(B.times(X, ring), ring)

    def _combine(self, bounds: list[int]) -> int:
        return self.parts[0].shape[1] * bounds[0] * bounds[1]

    @cached_property
    def T(self) -> Operator:
        A, B = self.parts
        return Product(B.T, A.T)

    @cached_property
    def _factors(self) -> tuple[SparseOperator, SparseOperator, int]:
        """Both factors, and the number of scalar products in multiplying them out."""
        A, B = (part.to_sparse() for part in self.parts)
        return A, B, int(np.diff(B.indptr)[A.indices].sum())

    @property
    def has_entries(self) -> bool:
        """Only while multiplying out causes little fill: otherwise the factors are faster."""
        if not super().has_entries:
            return False
        A, B, terms = self._factors
        return terms <= 32 * (A.nnz + B.nnz) and is_within_budget(self._BYTES_PER_TERM * terms)

    def to_sparse(self) -> SparseOperator:
        A, B, terms = self._factors
        require_memory(self._BYTES_PER_TERM * terms, "multiplying out a product of operators")
        rows, inner, left = A.coordinates()
        entry, columns, right = B.take_rows(inner).coordinates()
        bound = (magnitude(left) + 1) * (magnitude(right) + 1)
        values = widened(left, bound)[entry] * widened(right, bound)
        return SparseOperator.from_coordinates(self.shape, rows[entry], columns, values)


class Stack(Composite):
    """Operators above one another (axis 0) or side by side (axis 1)."""

    def __init__(self, matrices: Iterable[Any], axis: int) -> None:
        parts = [as_operator(matrix) for matrix in matrices]
        if len({part.shape[1 - axis] for part in parts}) != 1:
            raise InputError(f"cannot stack matrices of shapes {_shapes(parts) or '(none)'}")
        self.axis = axis
        self._starts = row_pointers(np.array([part.shape[axis] for part in parts])).tolist()
        length, breadth = self._starts[-1], parts[0].shape[1 - axis]
        super().__init__((breadth, length) if axis else (length, breadth), parts)

    def times(self, X: Array, ring: Zmod) -> Array:
        if self.axis == 0:
            return np.vstack([part.times(X, ring) for part in self.parts])
        pieces = zip(self.parts, np.split(X, self._starts[1:-1]), strict=True)
        return reduce(ring.add, (part.times(piece, ring) for part, piece in pieces))

    @cached_property
    def T(self) -> Operator:
        return Stack([part.T for part in self.parts], 1 - self.axis)

    def to_sparse(self) -> SparseOperator:
        return self._assemble((0, at) if self.axis else (at, 0) for at in self._starts[:-1])


class Submatrix(Composite):
    """Chosen rows and columns of an operator, in any order and with repeats."""

    def __init__(self, operator: Operator, rows: Any, columns: Any) -> None:
        self.rows = _chosen(rows, operator.shape[0], "row")
        self.columns = _chosen(columns, operator.shape[1], "column")
        super().__init__((len(self.rows), len(self.columns)), [operator])

    @cached_property
    def _scatter(self) -> SparseOperator:
        count = len(self.columns)
        shape = (self.parts[0].shape[1], count)
        ones = np.ones(count, int)
        return SparseOperator.from_coordinates(shape, self.columns, np.arange(count), ones)

    def times(self, X: Array, ring: Zmod) -> Array:
        return self.parts[0].times(self._scatter.times(X, ring), ring)[self.rows]

    @cached_property
    def T(self) -> Operator:
        return Submatrix(self.parts[0].T, self.columns, self.rows)

    def to_sparse(self) -> SparseOperator:
        return self.parts[0].to_sparse().take_rows(self.rows).take_columns(self.columns)


def vstack(matrices: Iterable[Any]) -> Operator:
    """The matrices above one another, lazily."""
    return Stack(matrices, axis=0)


def hstack(matrices: Iterable[Any]) -> Operator:
    """The matrices side by side, lazily."""
    return Stack(matrices, axis=1)


def _chosen(key: Any, size: int, name: str) -> Array:
    try:
        return np.arange(size)[list(key) if isinstance(key, tuple) else key].reshape(-1)
    except (IndexError, TypeError) as error:
        raise InputError(f"bad {name} selection: {error}") from None


def _shapes(parts: Iterable[Operator]) -> str:
    return " and ".join(f"{part.shape[0]} x {part.shape[1]}" for part in parts)


def gram(A: Operator) -> Operator:
    """The smaller of A A^T and A^T A. Over Q it has the rank of A."""
    return A @ A.T if A.shape[0] <= A.shape[1] else A.T @ A
