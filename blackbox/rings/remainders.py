"""The Chinese remainder theorem on arrays, one modulus at a time."""

from collections.abc import Sequence

import numpy as np

from blackbox.rings.integers import Array, in_pairs, narrowed
from blackbox.rings.modular import Zmod
from blackbox.runtime.job import poll

_FEW = 1000


class Remainders:
    """The integer array of least size that has given residues.

    It is kept as balanced mixed-radix digits (Garner), so all arithmetic stays in machine words
    until `integers` is called. The moduli are odd and pairwise coprime.
    """

    def __init__(self) -> None:
        self.modulus = 1
        self._digits: list[tuple[Array, int]] = []

    def add(self, residues: Array, ring: Zmod) -> bool:
        """Take in the residues over one more ring. Returns whether they changed the array."""
        if len(self._digits) > 8 and residues.size < _FEW:  # then long integers are cheaper
            self._digits = [(self.integers(), self.modulus)]
        known = ring.zeros(*residues.shape)
        for digit, radix in reversed(self._digits):
            poll()
            known = ring.add(ring.scale(known, radix), ring.reduce(digit))
        step = ring.scale(ring.subtract(residues, known), pow(self.modulus, -1, ring.modulus))
        self._digits.append((ring.balanced(step), ring.modulus))
        self.modulus *= ring.modulus
        return bool(step.any())

    def integers(self) -> Array:
        """The array."""
        digits = list(self._digits)
        while len(digits) > 1 and not digits[-1][0].any():
            digits.pop()
        return from_digits(*zip(*digits, strict=True))


def from_digits(digits: Sequence[Array], radices: Sequence[int]) -> Array:
    """d[0] + r[0] (d[1] + r[1] (...)), for arrays of digits, by a balanced tree."""

    def join(first: tuple[Array, int], second: tuple[Array, int]) -> tuple[Array, int]:
        (low, r), (high, s) = first, second
        kind = np.int64 if r * s < 1 << 61 else object
        return low.astype(kind, copy=False) + high.astype(kind, copy=False) * r, r * s

    return narrowed(in_pairs(join, list(zip(digits, radices, strict=True)))[0])
