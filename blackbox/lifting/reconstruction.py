"""Rational numbers from their p-adic digits."""

import math
from collections.abc import Callable
from typing import NamedTuple

import flint
import numpy as np

from blackbox.rings.integers import Array, content, magnitude, narrowed
from blackbox.rings.limbs import from_limbs, from_radix, limb_count, to_limbs
from blackbox.runtime.job import poll, require_memory
from blackbox.runtime.threads import parallel, serial_blas, spans

_MARGIN = 32  # spare bits that tell a true fraction from an accident
_PROBES = 20
_WINDOW = 1024


class Rationals(NamedTuple):
    """An array of fractions over their least common denominator."""

    numerators: Array
    denominator: int

    @staticmethod
    def in_lowest_terms(numerators: Array, denominator: int) -> "Rationals":
        """Cancel what all the numerators share with the denominator."""
        common = content(numerators, denominator)
        if common > 1:
            numerators = narrowed(numerators.astype(object) // common)
        return Rationals(numerators, denominator // common)


class Digits(NamedTuple):
    """A matrix modulo a power of `radix`: balanced digits along the first axis, lowest first."""

    array: Array
    radix: int
    are_ample: bool = False
    """Whether they are past the proved bound, so that a quicker guess must have been misled."""

    @property
    def modulus(self) -> int:
        """The power."""
        return self.radix ** len(self.array)

    def integers(self, length: int) -> Array:
        """The matrix modulo the power for so many digits. The budget must have room for the copies
        that scaling and checking it take."""
        require_memory(self.array[0].size * (32 * length + 160), "writing out a solution")
        return from_radix(self.array[:length], self.radix)

    def guess(self, denominator: int = 1) -> tuple[int, int] | None:
        """The likely common denominator of the fractions, as a multiple of the given one, and the
        bits of their numerators. None if the digits are too few, which a few entries mostly show.
        """
        length, rows, columns = self.array.shape
        rng, modulus = np.random.default_rng(length), self.modulus
        few = self.array[:, rng.integers(rows, size=64), rng.integers(columns, size=64)]
        total, bits = _horner(few.sum(axis=1).tolist(), self.radix), 0
        find = bounded_rational if self.are_ample else rational
        if not find(total * denominator % modulus, modulus):
            return None
        for probe in self.probes(length).tolist():
            residue = int(flint.fmpz(probe) * denominator % modulus)
            if not (fraction := find(residue, modulus)):
                return None
            denominator *= fraction[1]
            bits = max(bits + fraction[1].bit_length() - 1, fraction[0].bit_length())
        return denominator, bits

    def probes(self, seed: int) -> Array:
        """Random combinations of the entries, with weights below 2^16."""
        (_, rows, columns), rng = self.array.shape, np.random.default_rng(seed)
        left, right = (rng.integers(1 << 8, size=(_PROBES, n)) for n in (rows, columns))
        right = right.astype(object if rows * columns >> 24 else np.int64)
        sums = self._products(left, lambda x: (x * right).sum(axis=2))
        return np.array([_horner(column, self.radix) for column in sums.T.tolist()], object)

    def weighted(self, W: Array) -> Array:
        """Integers congruent to W times the matrix, for W in words."""
        width = 53 - self.radix.bit_length() - W.shape[1].bit_length()
        shifts = range(0, magnitude(W).bit_length() or 1, width)
        limbs = [np.sign(W) * (np.abs(W) >> shift & (1 << width) - 1) for shift in shifts]
        high, low = np.divmod(self._products(np.vstack(limbs)), 1 << 27)
        sums = (from_radix(high, self.radix).astype(object) << 27) + from_radix(low, self.radix)
        places = np.array(shifts, object)[:, None, None]
        return (sums.reshape(len(shifts), len(W), sums.shape[1]) << places).sum(axis=0)

    def contracted(self, weights: Array) -> Array:
        """The sum of the digits, each times its weight."""
        table = to_limbs(weights, limb_count(magnitude(weights)))
        require_memory(self.array[0].size * (40 * table.shape[1] + 200), "checking a solution")
        shape, total = self.array.shape[1:], np.zeros(self.array.shape[1:], object)
        for run in spans(len(weights), 1 << 14):  # so many products sum exactly
            limbs = np.zeros((math.prod(shape), table.shape[1]))
            for span in spans(run.stop - run.start, self._slab):
                slab = self.array[run][span].astype(float)
                with serial_blas():
                    limbs += slab.reshape(len(slab), -1).T @ table[run][span]
            total += from_limbs(limbs).reshape(shape) if limbs.size else 0
        return total

    @property
    def _slab(self) -> int:
        return max((1 << 18) // max(self.array[0].size, 1), 8)

    def _products(self, W: Array, then: Callable[[Array], Array] = lambda x: x) -> Array:
        """W times each digit. They go through `then` a few at a time."""
        left = W.astype(float)

        def product(span: slice) -> Array:
            return then((left @ self.array[span].astype(float)).astype(np.int64))

        with serial_blas():
            return np.vstack(parallel(product, spans(len(self.array), self._slab)))


def reconstruct(
    digits: Digits, check: Callable[[Rationals], bool], likely: int = 1
) -> Rationals | None:
    """The fractions with these digits, if they suffice and `check` agrees. The entries are
    converted at no more precision than they need."""
    if not (guess := digits.guess(likely)):
        return None
    (denominator, bits), (array, radix, _) = guess, digits
    length = min(int((bits + _MARGIN) / math.log2(radix)) + 1, len(array))
    numerators = digits.integers(length)
    if denominator > 1:
        numerators = scaled_balanced(numerators, denominator, radix**length)
    found = Rationals.in_lowest_terms(numerators, denominator)
    return found if check(found) else None


def _horner(digits: list[int], radix: int) -> int:
    if len(digits) > 128:
        half = len(digits) // 2
        return _horner(digits[:half], radix) + _horner(digits[half:], radix) * radix**half
    total = 0
    for digit in reversed(digits):
        total = total * radix + digit
    return total


def scaled_balanced(X: Array, factor: int, modulus: int) -> Array:
    """X times a factor, as the integers of least size modulo `modulus`."""
    kind = flint.fmpz if modulus.bit_length() > 2048 else int
    scale, m, half = kind(factor), kind(modulus), kind(modulus // 2)
    values = [int((scale * x + half) % m - half) for x in X.ravel().tolist()]
    return narrowed(np.array(values, object).reshape(X.shape))


def bounded_rational(residue: int, modulus: int) -> tuple[int, int]:
    """(a, b) with a = b * residue. If |a| and b can both be below the root of half the modulus,
    these are the least such (Wang's reconstruction)."""
    r, s, u, v, bound = modulus, residue, 0, 1, math.isqrt(modulus // 2)
    while s > bound:
        poll()
        quotient, rest = divmod(r, s)
        r, s, u, v = s, rest, v, u - quotient * v
    return (s, v) if v > 0 else (-s, -v)


def rational(residue: int, modulus: int) -> tuple[int, int] | None:
    """(a, b) with a = b * residue and |a| b far below the modulus, for a and b of like size or for
    small b. Euclid's algorithm, on leading bits while the numbers are long (Lehmer).

    A guess: it stops at the first long quotient, and a denominator such as p^5 - 1 has a false one
    at every power of p.
    """
    goal = modulus.bit_length() // 2
    r, s, u, v = modulus, residue, 0, 1
    steps = 0
    while s.bit_length() + v.bit_length() + _MARGIN > modulus.bit_length():
        if s.bit_length() < goal - _MARGIN or not s:
            return None
        shift, steps = r.bit_length() - _WINDOW, steps + 1
        if steps > 64 and s.bit_length() > max(goal + 2 * _WINDOW, shift + _WINDOW - 64):
            poll()
            a, b, c, d = _cofactors(r >> shift, s >> shift)
            r, s, u, v = a * r + b * s, c * r + d * s, a * u + b * v, c * u + d * v
            (r, u), (s, v) = sorted([(abs(r), u if r > 0 else -u), (abs(s), v if s > 0 else -v)])[
                ::-1
            ]
        else:  # on to the next long quotient, since only that can end the loop
            floor = 1 << max(goal - _MARGIN, 0) if shift < 2 * _WINDOW else s
            quotient, rest = divmod(r, s)
            while True:
                r, s, u, v = s, rest, v, u - quotient * v
                if s < floor:
                    break
                quotient, rest = divmod(r, s)
                if quotient >> (_MARGIN - 4):
                    break
    return (s, v) if v > 0 else (-s, -v)


def _cofactors(r: int, s: int) -> tuple[int, int, int, int]:
    """The matrix of Euclid's steps for as long as leading bits decide them."""
    a, b, c, d = 1, 0, 0, 1
    while s >> (_WINDOW // 2 + _MARGIN):
        quotient, rest = divmod(r, s)
        r, s, a, b, c, d = s, rest, c, d, a - quotient * c, b - quotient * d
    return a, b, c, d
