"""The Schur complement of peeled pivots, kept as an operator.

With the pivots first, A = [[T, B], [C, D]] is equivalent to diag(T, S) for S = D - C T^-1 B.
S is dense, but T is triangular: one sweep over the entries of A applies S to a block.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from blackbox.dense.cycles import permutation_sign
from blackbox.errors import VerificationError
from blackbox.kernels.jit import kernel
from blackbox.operators.sparse import SparseOperator, SweptOperator
from blackbox.operators.sweep import Sweep
from blackbox.reduction.fill import combine, combine_long
from blackbox.reduction.pivots import Pivots
from blackbox.rings.integers import Array, magnitude
from blackbox.rings.modular import Zmod
from blackbox.runtime.job import require_memory


class Schur(SweptOperator):
    """S, over any ring that the pivots serve. Its rows and columns are the `free_rows` and
    `free_columns` of A, ascending."""

    def __init__(self, A: SparseOperator, pivots: Pivots) -> None:
        super().__init__((A.shape[0] - len(pivots), A.shape[1] - len(pivots)))
        self.matrix, self.pivots = A, pivots
        self.refined_over: set[int] = set()
        """The moduli at which sparse elimination has nothing more to gain; 0 for Z."""
        self.free_rows = np.delete(np.arange(A.shape[0]), pivots.rows)
        self.free_columns = np.delete(np.arange(A.shape[1]), pivots.columns)

    @cached_property
    def T(self) -> Schur:
        return Schur(self.matrix.T, self.pivots.T)

    @property
    def workspace(self) -> int:
        return sum(self.matrix.shape)

    @property
    def work(self) -> int:
        return self.matrix.nnz

    def over(self, ring: Zmod | None) -> Schur | None:
        """The complement of the same places over another ring, if they are pivots there."""
        if self.pivots.serve(ring):
            return self
        if (pivots := self.pivots.checked(self.matrix, ring)) is None:
            return None
        other = Schur(self.matrix, pivots)
        vars(other).update(_program=self._program, sign=self.sign)  # the ring has no part in them
        return other

    def times(self, X: Array, ring: Zmod) -> Array:
        return self.times_bands([X], X.shape[1], ring)

    def times_bands(self, bands: Iterable[Array], width: int, ring: Zmod) -> Array:
        """`times` for a block that comes a few rows at a time, and so is held only once."""
        return self._substitute(bands, width, ring)[self.matrix.shape[1] :].copy()

    def extend(self, X: Array, ring: Zmod) -> Array:
        """The block Z with X in its free coordinates for which A Z vanishes on the pivot rows."""
        return self._substitute([X], X.shape[1], ring)[self._places]

    def spread(
        self, X: SparseOperator, ring: Zmod | None, long: bool = False
    ) -> tuple[SparseOperator, SparseOperator] | None:
        """`extend` and `times` for sparse vectors, over Z with no ring, at the cost of their
        entries. Those come in no order. None if they outgrow machine words, and are not `long`."""
        rows = self._scaled(ring)
        if (done := (combine_long if long else combine)(rows, X, ring)) is None:
            return None
        images = np.arange(self.matrix.shape[1], done.shape[0])
        return done.take_rows(self._places), done.take_rows(images)

    @property
    def pivot_values(self) -> Array:
        """The diagonal of T."""
        return self._program[1]

    @cached_property
    def sign(self) -> int:
        """That of the permutations that put the pivots first."""
        rows, columns = self.pivots.rows, self.pivots.columns
        orders = np.append(rows, self.free_rows), np.append(columns, self.free_columns)
        return math.prod(map(permutation_sign, orders))

    def entry_bits(self) -> float:
        """Over Z, a number b such that the entries of S and of `extend` are at most 2^b times the
        largest of the block that they act on."""
        return self._entry_bits

    def row_weights(self, columns: Array | slice = slice(None)) -> Array:
        """Over Z, bounds on the 1-norms of the rows in some columns, as logarithms to base 2."""
        return self._growth(columns)[self.matrix.shape[1] :]

    def entry_bound(self) -> int | None:
        return 1 << math.ceil(self.entry_bits()) if self.pivots.serve(None) else None

    def _substitute(self, bands: Iterable[Array], width: int, ring: Zmod) -> Array:
        """The block X, then the unknown of each pivot by forward substitution, then S X."""
        work, filled = ring.empty_block(self.shape[1] + self.matrix.shape[0], width), 0
        for band in bands:
            work[filled : filled + len(band)] = band
            filled += len(band)
        self._sweep_over(ring).run(work, work[filled:])
        return work

    def _prepare(self, ring: Zmod) -> Sweep:
        rows = self._scaled(ring.scalars)
        return Sweep(rows.indptr, rows.indices, rows.data, ring)

    def _scaled(self, ring: Zmod | None) -> SparseOperator:
        """Each pivot's row over minus the pivot, so that its sum is the unknown."""
        self.pivots.within(ring)
        if not ring or self.pivots.serve(None):
            return self._integral.modulo(ring) if ring else self._integral
        rows, diagonal = self._program
        values = ring.reduce(rows.data)
        lengths = np.diff(rows.indptr[: len(diagonal) + 1])
        scales = np.repeat(ring.negate(ring.inverse(ring.reduce(diagonal))), lengths)
        values[: len(scales)] = ring.multiply(values[: len(scales)], scales)
        return rows.with_values(ring.balanced(values))

    @cached_property
    def _integral(self) -> SparseOperator:
        """The same over Z, where each pivot is its own inverse."""
        rows, diagonal = self._program
        scales = np.append(-diagonal, np.ones(self.shape[0], int))
        values = rows.data * np.repeat(scales.astype(np.int8), np.diff(rows.indptr))
        return SparseOperator(rows.shape, rows.indptr, rows.indices, values)

    @cached_property
    def _entry_bits(self) -> float:
        return float(self._growth(slice(None)).max(initial=0)) * (1 + 1e-6) + 1

    def _growth(self, columns: Array | slice) -> Array:
        """The work block of a sweep on absolute values, for ones in these columns."""
        rows = self._scaled(None)
        shift = max(magnitude(rows.data).bit_length() - 1000, 0)
        logarithms = np.log2((np.abs(rows.data) >> shift).astype(float) + (shift > 0)) + shift
        bits = np.full(self.shape[1] + rows.shape[0], -np.inf)
        bits[: self.shape[1]][columns] = 0
        _sweep_logarithms(rows.indptr, rows.indices, logarithms, bits)
        return bits

    @cached_property
    def _places(self) -> Array:
        """Where each column of A lives in the work block."""
        places = np.empty(self.matrix.shape[1], np.int32)
        places[np.concatenate([self.free_columns, self.pivots.columns])] = np.arange(len(places))
        return places

    @cached_property
    def _program(self) -> tuple[SparseOperator, Array]:
        """The rows of A in the order of the sweep, indexed by place, and apart the pivots."""
        A, order = self.matrix, np.append(self.pivots.rows, self.free_rows).astype(np.int32)
        require_memory(20 * A.nnz, "ordering a sweep")
        indptr, diagonal = np.zeros_like(A.indptr), np.full(len(self.pivots), -1)
        indices, entries = np.empty_like(A.indices), np.empty(A.nnz, np.int64)
        arrays = A.indptr, A.indices, order, self._places, indptr, indices, entries, diagonal
        if not _arrange(*arrays):
            raise VerificationError("the pivots do not form a triangle")
        end = indptr[-1]
        others = SparseOperator(A.shape, indptr, indices[:end], A.data[entries[:end]])
        return others, A.data[diagonal]

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the matrix and the pivots, without what was cached."""
        return Schur, (self.matrix, self.pivots)


@kernel
def _arrange(
    indptr: Array,
    indices: Array,
    order: Array,
    places: Array,
    new_indptr: Array,
    new_indices: Array,
    entries: Array,
    diagonal: Array,
) -> bool:
    """Fill in the rows of a program, and where their entries and the pivots were. Returns whether
    each pivot is there, and is the last of its row to be solved for."""
    inputs, end = len(places) - len(diagonal), 0
    for t in range(len(order)):
        for k in range(indptr[order[t]], indptr[order[t] + 1]):
            place = places[indices[k]]
            if place < inputs + t:
                new_indices[end], entries[end] = place, k
                end += 1
            elif place == inputs + t:
                diagonal[t] = k
            else:
                return False
        if t < len(diagonal) and diagonal[t] < 0:
            return False
        new_indptr[t + 1] = end
    return True


@kernel
def _sweep_logarithms(indptr: Array, indices: Array, logarithms: Array, bits: Array) -> None:
    """The sweep on absolute values, in logarithms to base 2."""
    inputs = len(bits) - len(indptr) + 1
    for i in range(len(indptr) - 1):
        largest, total = -math.inf, 0.0
        for k in range(indptr[i], indptr[i + 1]):
            largest = max(largest, logarithms[k] + bits[indices[k]])
        if largest > -math.inf:
            for k in range(indptr[i], indptr[i + 1]):
                total += np.exp2(logarithms[k] + bits[indices[k]] - largest)
            bits[inputs + i] = largest + np.log2(total)
