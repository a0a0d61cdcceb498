"""The minimal polynomial of an integer operator, by remaindering those modulo random primes.

Modulo a prime, a sequence obeys the minimal polynomial m. So no candidate from twice its degree in
terms has a higher degree than m, and one of the same degree is the residue of m.
"""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from blackbox.errors import VerificationError
from blackbox.operators.base import Operator
from blackbox.operators.exact import entry_bound, random_primes
from blackbox.rings.modular import PrimePower
from blackbox.rings.primes import divisor_chance, random_prime
from blackbox.rings.remainders import Remainders
from blackbox.runtime.chance import MOST_TRIES, Chance
from blackbox.runtime.executor import distribute, worker_count
from blackbox.runtime.job import require_memory
from blackbox.runtime.progress import stage
from blackbox.wiedemann.scalar import candidate, evaluate

_MARGIN_BITS = 4  # coefficients so much shorter than the modulus are worth a check


def minimal_polynomial(
    A: Operator, chance: Chance, norm: float = 0, most: int | None = None, symmetric: bool = False
) -> list[int]:
    """The coefficients, lowest first; none if the degree exceeds `most`. Monte Carlo: it stops as
    soon as a candidate kills random vectors modulo further primes.

    Each prime costs twice the degree in applications, or half that if A is `symmetric`. The
    caller may know that the Frobenius norm is at most 2^`norm`.
    """
    norm = norm or _norm_bits(A, chance.fork("bound"))
    with stage("remaindering") as advance:
        return next(
            f
            for attempt in chance.tries("polynomial", f"a polynomial that kills {A!r}", 0.5)
            for f, check in zip(
                _candidates(A, norm, attempt, advance, most, symmetric),
                attempt.rounds("check"),
                strict=False,
            )
            if not f or _kills(f, A, norm, check)
        )


def remaindered(A: Operator, chance: Chance) -> list[int]:
    """The minimal polynomial, for certain if that has no higher degree, which is most likely."""
    with stage("remaindering") as advance:
        return deque(_candidates(A, _norm_bits(A, chance.fork("bound")), chance, advance), 1)[0]


def _candidates(
    A: Operator,
    norm: float,
    chance: Chance,
    advance: Callable[[int], None],
    most: int | None = None,
    symmetric: bool = False,
) -> Iterator[list[int]]:
    """The polynomial from more and more primes: whenever it looks complete, and at the bound.

    Each prime adds to the modulus, raises the degree, or is unlucky, and those are counted.
    """
    primes = random_primes(chance.rng("primes"), A.modulus_bits)
    known, degree, unlucky = Remainders(), 0, 0
    while (missing := _coefficient_bits(degree, norm) + 2 - known.modulus.bit_length()) >= 0:
        count = min(worker_count(), int(missing) // A.modulus_bits + 1)
        batch, find = list(itertools.islice(primes, count)), (chance.separate(), most, symmetric)
        residues = distribute(_residue, A, [(p, degree, *find) for p in batch])
        for p, residue in zip(batch, residues, strict=True):
            if not (f := residue or []):
                yield []
                return
            if len(f) - 1 > degree:
                known, degree = Remainders(), len(f) - 1
                require_memory(degree * _coefficient_bits(degree, norm), "a minimal polynomial")
            if len(f) - 1 == degree:
                known.add(np.array(f, (field := PrimePower(p)).dtype), field)
            elif (unlucky := unlucky + 1) > MOST_TRIES:
                raise VerificationError(f"is {A!r} one integer matrix for all moduli?")
            advance(1)
        f = known.integers().tolist()
        if max(map(abs, f)) < known.modulus >> _MARGIN_BITS:
            yield f
    yield f


def _residue(A: Operator, item: tuple[int, int, Chance, int | None, bool]) -> list[int] | None:
    prime, degree, chance, most, symmetric = item
    rng = chance.rng("sequence", prime)
    return candidate(A, PrimePower(prime), rng, most=most, symmetric=symmetric, expected=degree)


def _norm_bits(A: Operator, chance: Chance) -> float:
    """The Frobenius norm of A is at most 2 to this power."""
    if A.has_entries:
        return math.log2(1 + sum(x * x for x in A.to_sparse().data.tolist())) / 2
    return math.log2(1 + A.shape[0] * entry_bound(A, chance))


def _coefficient_bits(degree: int, norm: float) -> float:
    """A bound for any monic divisor of the characteristic polynomial. Its coefficients are at most
    the product of the 1 + |z| for its roots z, and the |z|^2 sum to at most the norm's square."""
    return 1 + degree * float(np.logaddexp2(0, norm - math.log2(max(degree, 1)) / 2)) * (1 + 1e-9)


def _kills(f: list[int], A: Operator, norm: float, chance: Chance) -> bool:
    """Whether f(A) = 0, for an operator norm of at most 2^norm. If not, a trial misses that only
    when its prime divides an entry of f(A), or its vector is unlucky."""
    size, bits = sum(map(abs, f)).bit_length() + len(f) * norm, A.modulus_bits
    while (failure := divisor_chance(size, bits) + 2.0 ** (1 - bits)) > 0.01:
        bits *= 2
    count = chance.repetitions(failure := max(failure, 2.0**-62))
    for trial in range(count):
        rng = chance.rng("check", trial)
        field = PrimePower(random_prime(rng, bits))
        if evaluate(f, A, field.random(rng, A.shape[0], 1), field).any():
            chance.risk(failure**count)
            return False
    chance.spend(failure**count)
    return True
