"""Blocked dense elimination over Z/m, on unit pivots.

1. Reduce the upper half of the rows, recursively, down to a `panel`.
2. Clear its pivot columns from the lower half with one matrix product, and reduce what remains.
3. Clear the new pivot columns from the upper half with another.

Pivot columns are dropped as they are found, so an n x n matrix costs 2 n^3 / 3, nearly all in
products. Over GF(2) and GF(3) the rows are packed first.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blackbox.dense.cycles import permutation_sign
from blackbox.dense.packed import eliminate_packed
from blackbox.dense.panel import eliminate_panel, panel_height
from blackbox.operators.density import SMALL_SIZE
from blackbox.rings.bits import PACKED_PRIMES
from blackbox.rings.integers import Array
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.runtime.job import poll


@dataclass(frozen=True)
class Echelon:
    """Row operations bring A[:, order] to [[I, reduced], [0, rest], [0, 0]].

    Over a field `rest` is empty. Over Z/p^e it is the Schur complement of the unit part, less its
    zero rows, and p divides it. Over other rings each of its rows met a zero divisor.
    """

    ring: Zmod
    height: int
    """The number of rows of A."""
    rows: Array
    """The rows of A that hold the pivots, ascending: the row rank profile, over a field."""
    order: Array
    reduced: Array
    rest: Array
    minor: int
    """The determinant of A[rows][:, pivots], a unit."""

    @property
    def rank(self) -> int:
        """The number of unit pivots."""
        return len(self.rows)

    @property
    def pivots(self) -> Array:
        """The pivot columns, in the order of `rows`."""
        return self.order[: self.rank]

    @property
    def free(self) -> Array:
        """The other columns, in the order of those of `reduced` and `rest`."""
        return self.order[self.rank :]

    def clear(self, block: Array) -> Array:
        """The free columns of further rows, once the pivots have cleared their own."""
        free = block[:, self.rank :]
        if not self.rank:
            return free
        moved = np.flatnonzero(self.free != np.arange(self.rank, len(self.order)))
        if len(moved):
            free = free.copy()
            free[:, moved] = block.take(self.free[moved], axis=1)
        return self.ring.subtract_product(free, block.take(self.pivots, axis=1), self.reduced)

    def extended(self, block: Array) -> Echelon:
        """The echelon form of A with more rows beneath it, reusing the work done."""
        return self._join(echelon(self.clear(block), self.ring))

    def _join(self, lower: Echelon) -> Echelon:
        return Echelon(
            self.ring,
            self.height + lower.height,
            np.concatenate([self.rows, self.height + lower.rows]),
            np.concatenate([self.pivots, self.free[lower.order]]),
            np.vstack([lower.clear(self.reduced), lower.reduced]),
            np.vstack([lower.clear(self.rest), lower.rest]),
            self.ring.scalar_product([self.minor, lower.minor]),
        )

    def nullspace(self, free: Array | None = None) -> Array:
        """The null vectors with these `free` coordinates; by default a basis. Over a field."""
        ring = self.ring
        vectors = ring.zeros(len(self.order), len(self.free) if free is None else free.shape[1])
        if free is None:
            vectors[self.free, np.arange(len(self.free))] = 1
        else:
            vectors[self.free] = free
        vectors[self.pivots] = ring.negate(
            self.reduced if free is None else ring.matmul(self.reduced, free)
        )
        return vectors


def echelon(
    A: Array, ring: Zmod, advance: Callable[[int], None] | None = None, often: bool = False
) -> Echelon:
    """The reduced echelon form of a matrix of residues. Deterministic; O(m n rank).

    A row's pivot is a unit among its first w columns whenever it has one there, for any w that
    earlier pivots also kept within. So the form of [A | B] solves A X = B. `advance` hears of
    rows as they are finished. A small matrix loads no kernel, unless the caller comes `often`.
    """
    compiled = often or is_compiled(A.size)
    if compiled and ring.modulus in PACKED_PRIMES:
        found, order, reduced, minor = eliminate_packed(A, ring.modulus, advance)
        return Echelon(ring, len(A), found, order, reduced, reduced[:0], minor)

    def reduce(rows: Array) -> Echelon:
        height = panel_height(ring)
        if len(rows) > height and rows.size:
            half = max(len(rows) // (2 * height), 1) * height
            upper = reduce(rows[:half])
            return upper._join(reduce(upper.clear(rows[half:])))
        poll()
        if advance:
            advance(len(rows))
        return _panel_echelon(rows, ring, compiled and bool(rows.any()))

    return reduce(A)


def is_compiled(size: int) -> bool:
    """Whether eliminating a matrix with so many entries is worth loading the kernels."""
    return size > 2 * SMALL_SIZE


def _panel_echelon(rows: Array, ring: Zmod, compiled: bool) -> Echelon:
    work, order, pivots = eliminate_panel(rows, ring, compiled)
    found = np.flatnonzero(pivots)
    free = work[:, len(found) :]
    rest = free[pivots == 0]
    minor = ring.scalar_product(pivots[found].tolist())
    return Echelon(ring, len(rows), found, order, free[found], rest[(rest != 0).any(axis=1)], minor)


def determinant(A: Array, field: PrimePower) -> int:
    """The determinant of a square matrix over a field."""
    form = echelon(A, field)
    sign = permutation_sign(form.order) % field.prime
    return field.scalar_product([form.minor, sign]) if form.rank == len(A) else 0


def solve(A: Array, B: Array, ring: Zmod, often: bool = False) -> Array | None:
    """Some X with A X = B, or None if there is none.

    The ring is a field, or Z/p^e when the rows of A are independent modulo p.
    """
    n = A.shape[1]
    form = echelon(np.hstack([A, B]), ring, often=often)
    if (form.pivots >= n).any() or len(form.rest):
        return None
    X = ring.zeros(n, B.shape[1])
    X[form.pivots] = form.reduced[:, n - form.rank :]
    return X


def inverse(A: Array, ring: Zmod, often: bool = False) -> Array | None:
    """The inverse of a square matrix over Z/p^e, or None if it has none."""
    return solve(A, ring.identity(len(A)), ring, often)
