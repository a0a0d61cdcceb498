"""Linear systems over Z/p^e with an operator, through a sample of it from both sides.

1. The sample is doubled until it has rows and columns to spare.
2. Its solution or its certificate is checked against the operator.
3. If p^e is long, the sample is taken modulo a power p^k that fits a word, and the result is
   lifted. With invariant factors up to p^v, each step gains k - v digits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

from blackbox.dense.congruences import Congruences, Solution
from blackbox.errors import VerificationError
from blackbox.local.columns import image, residues
from blackbox.operators.base import Operator
from blackbox.operators.exact import exact_image
from blackbox.preconditioners.ladder import both_sides
from blackbox.preconditioners.matchings import sparse
from blackbox.preconditioners.uniform import dense
from blackbox.reduction.schur import Schur
from blackbox.rings.integers import Array, content
from blackbox.rings.modular import PrimePower
from blackbox.runtime.chance import Chance

FIRST_SIZE = 128
_SPARE = 16
_ATTEMPTS = 16
_REMAINDERED_BITS = 1 << 12  # past these, sweeps in Python's integers are cheaper than in words


def solve_by_samples(S: Operator, B: Array, ring: PrimePower, chance: Chance) -> Solution:
    """For residues. Las Vegas; rank r costs O(r) applications and O(r^3) operations."""
    if not B.any():
        return Solution(ring.lift(ring.zeros(S.shape[1], B.shape[1])), None)
    exponents = {int(bits / math.log2(ring.prime)) for bits in (31, 61) if ring.is_big}
    for exponent in sorted(exponents - {0} | {ring.exponent}):
        for sample in _samples(S, ring.with_exponent(exponent), chance.verified(exponent)):
            try:
                found = sample.solve(B) if exponent == ring.exponent else sample.lift(B, ring)
            except _Unlucky:
                continue
            if found:
                return found
            break
    raise VerificationError(f"no sample of {S!r} solved the system")


def sample_entries(
    P: Operator, S: Operator, Q: Operator, ring: PrimePower, chance: Chance
) -> Array:
    """The residues of P S Q, for short entries in P and Q.

    For a long modulus they may come from remaindering over Z that ends early, so the caller must
    verify what it makes of them.
    """
    is_dear = ring.is_big and S.work > 32 * max(P.shape[0], Q.shape[1])
    if is_dear and isinstance(S, Schur) and (integral := S.over(None)):
        bits, early = integral.entry_bits() + 64, chance.separate(1 / 16)
        if bits < _REMAINDERED_BITS:
            return ring.reduce(
                exact_image(lambda F: residues(P @ integral @ Q, F), bits, early, 31)
            )
    return residues(P @ S @ Q, ring)


class _Unlucky(Exception):
    """A sample has missed part of its operator."""


class _Sample:
    """P S Q has these `entries`."""

    def __init__(
        self, P: Operator, S: Operator, Q: Operator, entries: Array, ring: PrimePower
    ) -> None:
        self.P, self.S, self.Q, self.entries, self.ring = P, S, Q, entries, ring
        self.form = Congruences(ring.lift(entries), ring.modulus)

    @cached_property
    def T(self) -> _Sample:
        return _Sample(self.Q.T, self.S.T, self.P.T, self.entries.T, self.ring)

    def solve(self, B: Array) -> Solution:
        """For S itself."""
        ring = self.ring
        Y, y = self.form.solve(ring.lift(image(self.P, B, ring)))
        if Y is not None:
            X = image(self.Q, ring.reduce(Y), ring)
            if (image(self.S, X, ring) == B).all():
                return Solution(ring.lift(X), None)
        elif y is not None:
            y = image(self.P.T, ring.reduce(y[:, None]), ring)
            if not image(self.S.T, y, ring).any():
                return Solution(None, ring.lift(y[:, 0]))
        raise _Unlucky

    def lift(self, B: Array, top: PrimePower) -> Solution | None:
        """The same at a higher power; None if S has a factor that the sample's power hides."""
        X, y, shift = self._refined(top.zeros(self.S.shape[1], B.shape[1]), B, top)
        if y is None:
            return Solution(top.lift(X), None)
        y = top.reduce(y[:, None])
        if shift == 1:
            return Solution(None, top.scale(y[:, 0], top.modulus // self.ring.modulus))
        y, obstacle, _ = self.T._refined(y, top.zeros(self.S.shape[1], 1), top)
        return Solution(None, top.lift(y[:, 0])) if obstacle is None else None

    def _refined(self, X: Array, B: Array, top: PrimePower) -> tuple[Array, Array | None, int]:
        """X corrected until S X = B, or until a certificate shows that the residual over some
        power of p is not in the image. Then that certificate, and that power.

        The residual keeps the largest invariant factor as a divisor, so it is in the image if it
        is in the saturation of that.
        """
        ring, largest = self.ring, max(self.form.diagonal, default=1)
        while (rest := top.subtract(B, image(self.S, X, top)) if X.any() else B).any():
            shift = min(max(content(rest, top.modulus) // largest, 1), top.modulus // ring.modulus)
            step, y = self.solve(ring.reduce(rest // shift))
            if step is None:
                return X, y, shift
            X = top.add(X, top.scale(top.reduce(step), shift))
            if shift * ring.modulus == top.modulus:
                break
        return X, None, 1


def _samples(S: Operator, ring: PrimePower, chance: Chance) -> Iterator[_Sample]:
    """Each with room to spare. After the first, they are dense combinations."""
    size, count = FIRST_SIZE, 0
    while count < _ATTEMPTS:
        attempt, draw = chance.verified((size, count)), dense if count else sparse
        rng, most = attempt.rng(), min(S.shape) + _SPARE * (1 + count)
        size = most if 3 * size > 2 * most else size
        P, Q = both_sides(draw, S.shape, size, rng)
        sample = _Sample(P, S, Q, sample_entries(P, S, Q, ring, attempt), ring)
        if len(sample.form.diagonal) + _SPARE > size:
            size *= 2
        else:
            yield sample
            size, count = size + _SPARE, count + 1
