"""Pivots, which know the ring in which they were found.

Modulo m, entries vanish and others become units. So pivots that were found there say nothing about
the matrix in another ring, and every use of them checks that they serve its own.

>>> found = Pivots(np.array([0]), np.array([2]), 12)
>>> found.serve(Zmod(4)), found.serve(Zmod(5)), found.serve(None)
(True, False, False)
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from blackbox.errors import VerificationError
from blackbox.operators.sparse import SparseOperator
from blackbox.rings.integers import Array, magnitude
from blackbox.rings.modular import Zmod

PATTERN = Zmod(1)
"""Here every entry is a unit. Its pivots describe the pattern alone, and serve no other ring."""


@dataclass(frozen=True)
class Pivots:
    """Places for which A[rows][:, columns] is lower triangular, with units on its diagonal."""

    rows: Array
    columns: Array
    modulus: int = 1
    """That holds modulo its divisors. For 0 it holds over Z, and so in every ring."""

    @property
    def T(self) -> Pivots:
        """The same pivots, in the transposed matrix."""
        return self.at(self.columns[::-1], self.rows[::-1])

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Array | slice) -> Pivots:
        return self.at(self.rows[chosen], self.columns[chosen])

    def at(self, rows: Array, columns: Array) -> Pivots:
        """The same pivots, once the lines have been numbered otherwise."""
        return Pivots(rows, columns, self.modulus)

    @staticmethod
    def joined(parts: list[Pivots]) -> Pivots:
        """One after another."""
        return Pivots(
            np.concatenate([NO_PIVOTS.rows, *(x.rows for x in parts)]),
            np.concatenate([NO_PIVOTS.columns, *(x.columns for x in parts)]),
            math.gcd(*(x.modulus for x in parts)),
        )

    def serve(self, ring: Zmod | None) -> bool:
        """Whether they are pivots over the ring, or with none over Z."""
        return not (self.modulus % ring.modulus if ring else self.modulus)

    def within(self, ring: Zmod | None) -> Pivots:
        """For the matrix over a ring that they must serve, and for no more than that."""
        if not self.serve(ring):
            raise VerificationError(f"pivots of another ring were used over {ring or 'Z'}")
        return Pivots(self.rows, self.columns, modulus_of(ring))

    def checked(self, A: SparseOperator, ring: Zmod | None) -> Pivots | None:
        """The same places, if the entries of A show them to be pivots over another ring."""
        turns, lengths = np.full(A.shape[1], -1, np.int32), np.diff(A.indptr)
        turns[self.columns] = np.arange(len(self))
        turns, last = turns[A.indices], np.full(A.shape[0], -1, np.int32)
        last[lengths > 0] = np.maximum.reduceat(turns, A.indptr[:-1][lengths > 0])
        if (last[self.rows] != np.arange(len(self))).any():
            return None
        if magnitude(A.data) > 1:
            last[np.delete(np.arange(len(last)), self.rows)] = -2
            if not are_units(A.data[turns == np.repeat(last, lengths)], ring).all():
                return None
        return Pivots(self.rows, self.columns, modulus_of(ring))


NO_PIVOTS = Pivots(np.zeros(0, np.int32), np.zeros(0, np.int32), 0)


def modulus_of(ring: Zmod | None) -> int:
    """0 for Z."""
    return ring.modulus if ring else 0


def are_units(values: Array, ring: Zmod | None) -> Array:
    """Which integers may be pivots."""
    signs = np.abs(values) == 1
    return signs if not ring or signs.all() else ring.is_unit(ring.reduce(values))
