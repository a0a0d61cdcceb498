"""Sparse integer matrices, with entries of any size."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from blackbox.errors import InputError
from blackbox.operators.base import NativeOperator, as_shape
from blackbox.operators.sweep import Sweep
from blackbox.rings.integers import Array, as_integers, magnitude, narrowed, widened
from blackbox.rings.modular import Zmod
from blackbox.runtime.job import require_memory
from blackbox.runtime.threads import tasks_abreast


class SweptOperator(NativeOperator):
    """An operator that acts by one `Sweep`, and so takes packed blocks too."""

    _sweeps: Mapping[tuple[int, Any], Sweep] = MappingProxyType({})

    def _sweep_over(self, ring: Zmod) -> Sweep:
        """One is kept for each subproblem that may be using the operator."""
        key, kept = (ring.modulus, ring.dtype), self._sweeps
        if (sweep := kept.get(key)) is None:
            kept = self._sweeps = dict([*kept.items()][max(len(kept) + 1 - tasks_abreast(), 0) :])
            require_memory(36 * self.work, "preparing a sweep")
            sweep = self._prepare(ring)
            self._sweeps = {**self._sweeps, key: sweep}
        return sweep

    def _prepare(self, ring: Zmod) -> Sweep:
        raise NotImplementedError


class SparseOperator(SweptOperator):
    """A matrix in compressed sparse rows: no zeros, no duplicates, columns ascending in each row.

    `indptr` is `int64`, `indices` is `int32`, and `data` is `int64` or, past 2^62, objects. The
    constructor trusts its arrays; `from_coordinates` checks them. Treat them as read-only.
    """

    holds_data = True

    def __init__(self, shape: tuple[int, int], indptr: Array, indices: Array, data: Array) -> None:
        super().__init__(shape)
        self.indptr = indptr.astype(np.int64, copy=False)
        self.indices = indices.astype(np.int32, copy=False)
        self.data = data

    @staticmethod
    def from_coordinates(shape: Any, rows: Any, columns: Any, values: Any) -> SparseOperator:
        """The matrix with values[k] at (rows[k], columns[k]), from 0. Duplicates add up."""
        m, n = as_shape(shape)
        rows, columns = as_integers(rows, "a row index"), as_integers(columns, "a column index")
        values = as_integers(values)
        if not (values.ndim == 1 and rows.shape == columns.shape == values.shape):
            raise InputError("rows, columns and values must be lists of one length")
        for name, index, size in (("row", rows, m), ("column", columns, n)):
            if index.size and not 0 <= index.min() <= index.max() < size:
                raise InputError(f"a {name} index lies outside the {m} x {n} matrix")
        require_memory(16 * m + 48 * len(values), f"a sparse {m} x {n} matrix")
        places = rows * n + columns
        if (places[1:] <= places[:-1]).any():
            order = np.argsort(places)
            starts = np.flatnonzero(np.diff(places[order], prepend=-1))
            repeats = int(np.diff(starts, append=len(order)).max())
            values = widened(values[order], magnitude(values) * repeats)
            values = narrowed(np.add.reduceat(values, starts))
            rows, columns = rows[order[starts]], columns[order[starts]]
        nonzero = values != 0
        indptr = row_pointers(np.bincount(rows[nonzero], minlength=m))
        return SparseOperator((m, n), indptr, columns[nonzero], values[nonzero])

    @property
    def nnz(self) -> int:
        """The number of nonzero entries."""
        return len(self.data)

    @property
    def has_entries(self) -> bool:
        return True

    @property
    def work(self) -> int:
        return self.nnz

    def to_sparse(self) -> SparseOperator:
        return self

    def afresh(self) -> SparseOperator:
        """A copy on the same arrays, with which all that it comes to cache will be freed."""
        fresh = copy.copy(self)
        if "T" in vars(self):
            vars(fresh)["T"] = copy.copy(self.T)
        return fresh

    def entry_bound(self) -> int:
        return magnitude(self.data)

    def coordinates(self) -> tuple[Array, Array, Array]:
        """The rows, columns and values of the nonzero entries, row by row."""
        rows = np.repeat(np.arange(self.shape[0], dtype=np.int32), np.diff(self.indptr))
        return rows, self.indices, self.data

    def to_array(self) -> Array:
        """The matrix as a dense integer array."""
        m, n = self.shape
        require_memory(8 * m * n, f"a dense {m} x {n} matrix")
        array = np.zeros(self.shape, self.data.dtype)
        rows, columns, values = self.coordinates()
        array[rows, columns] = values
        return array

    def with_values(self, data: Array) -> SparseOperator:
        """The same pattern with other integers in it, less any zeros."""
        nonzero = data != 0
        if nonzero.all():
            return SparseOperator(self.shape, self.indptr, self.indices, narrowed(data))
        indptr = row_pointers(nonzero)[self.indptr]
        return SparseOperator(self.shape, indptr, self.indices[nonzero], narrowed(data[nonzero]))

    def modulo(self, ring: Zmod) -> SparseOperator:
        """The congruent matrix with the smallest entries."""
        if 2 * magnitude(self.data) < ring.modulus:
            return self
        return self.with_values(ring.balanced(ring.reduce(self.data)))

    def take_rows(self, rows: Array | slice) -> SparseOperator:
        """The given rows, in the given order."""
        lengths = np.diff(self.indptr)[rows]
        indptr = row_pointers(lengths)
        require_memory(24 * int(indptr[-1]), "copying rows of a sparse matrix")
        places = np.arange(indptr[-1]) + np.repeat(self.indptr[:-1][rows] - indptr[:-1], lengths)
        shape = (len(lengths), self.shape[1])
        return SparseOperator(shape, indptr, self.indices[places], self.data[places])

    def take_columns(self, columns: Array | slice) -> SparseOperator:
        """The same for columns."""
        return self.T.take_rows(columns).T

    def restricted(self, rows: Array, columns: Array) -> SparseOperator:
        """The submatrix on two boolean masks."""
        require_memory(18 * self.nnz, "copying part of a sparse matrix")
        lengths, shape = np.diff(self.indptr), (int(rows.sum()), int(columns.sum()))
        kept = np.repeat(rows, lengths)
        if columns.all():
            indptr, indices = row_pointers(lengths[rows]), self.indices[kept]
        else:
            kept &= columns[self.indices]
            indptr = row_pointers(kept)[self.indptr][np.append(rows, True)]
            indices = (np.cumsum(columns, dtype=np.int32) - 1)[self.indices[kept]]
        return SparseOperator(shape, indptr, indices, self.data[kept])

    def trimmed(self) -> SparseOperator:
        """The matrix without its zero rows and columns."""
        rows, columns = np.diff(self.indptr) > 0, np.zeros(self.shape[1], bool)
        columns[self.indices] = True
        return self if rows.all() and columns.all() else self.restricted(rows, columns)

    def minor_bits(self) -> float:
        """A number b such that every minor is at most 2^b in size, by Hadamard's inequality."""
        shift = max(magnitude(self.data).bit_length() - 400, 0)  # keeps the squares finite
        sizes = (np.abs(self.data) >> shift).astype(float) + (shift > 0)
        bounds = []
        for lines in self.coordinates()[:2]:
            squares = np.sort(np.bincount(lines, sizes**2))[::-1][: min(self.shape)]
            bounds.append((np.log2(squares[squares > 0]) / 2 + shift).sum())
        return math.ceil(min(bounds) * (1 + 1e-6))

    def times(self, X: Array, ring: Zmod) -> Array:
        image = ring.empty_block(self.shape[0], X.shape[1])
        self._sweep_over(ring).run(np.ascontiguousarray(X), image)
        return image

    def _prepare(self, ring: Zmod) -> Sweep:
        rows = self.modulo(ring.scalars)
        return Sweep(rows.indptr, rows.indices, rows.data, ring)

    @cached_property
    def T(self) -> SparseOperator:
        if self.nnz < 1 << 12:  # not worth importing SciPy
            rows, columns, values = self.coordinates()
            order = np.argsort(columns, kind="stable")
            indptr = row_pointers(np.bincount(columns, minlength=self.shape[1]))
            return SparseOperator(self.shape[::-1], indptr, rows[order], values[order])
        import scipy.sparse

        require_memory(12 * (self.nnz + sum(self.shape)), "transposing a sparse matrix")
        big = self.data.dtype == object
        carried = np.arange(self.nnz) if big else self.data
        indptr = self.indptr.astype(np.int32) if self.nnz < 1 << 31 else self.indptr
        flipped = scipy.sparse.csr_array((carried, self.indices, indptr), self.shape).tocsc()
        data = self.data[flipped.data] if big else flipped.data
        return SparseOperator(self.shape[::-1], flipped.indptr, flipped.indices, data)

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the entries, without what was cached."""
        return SparseOperator, (self.shape, self.indptr, self.indices, self.data)

    def __repr__(self) -> str:
        return f"<SparseOperator {self.shape[0]} x {self.shape[1]}, {self.nnz} entries>"


def row_pointers(lengths: Array) -> Array:
    """Where each row starts, and the last one ends, for rows of these lengths."""
    indptr = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=indptr[1:])
    return indptr
