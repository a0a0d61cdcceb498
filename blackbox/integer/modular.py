"""Z/n as a product of local rings, and the Smith form over it. The modulus is never factored.

Trial division takes out its small primes. The rest is treated as one prime, and is split only at
the zero divisors that the entries show, or that elimination meets.

>>> local_rings(12 * (2**31 - 1) * (2**19 - 1))
[Z/4, Z/3, Z/1125897758834689]
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from blackbox.dense.composite import smith_diagonal
from blackbox.integer.primary import LocalForms
from blackbox.integer.rank import rational_rank
from blackbox.integer.smith import smith_factors
from blackbox.integer.summands import coprime_base, from_parts, split_smooth
from blackbox.operators.base import Operator
from blackbox.operators.density import is_dense, is_small, stored_array
from blackbox.results import Factors, tally
from blackbox.rings.integers import WORD_LIMIT, valuation
from blackbox.rings.modular import TRIAL_LIMIT, PrimePower, PseudoPrimePower, ZeroDivisor, Zmod
from blackbox.rings.primes import PROOF_BITS, is_prime
from blackbox.runtime.chance import Chance

T = TypeVar("T")


def local_rings(modulus: int, A: Operator | None = None) -> list[PrimePower]:
    """Rings whose product is Z/n. In each, every entry of a sparse A is a unit or nilpotent."""
    primes, rough = split_smooth(modulus)
    entries = []
    if rough > 1 and A and A.has_entries and not is_dense(A):
        data = A.to_sparse().data
        entries = data[abs(data) >= TRIAL_LIMIT].tolist()
    small = [PrimePower(p, valuation(modulus, p)) for p in primes]
    return small + _split(rough, {math.gcd(x, rough) for x in set(entries)})


def ring_for(modulus: int) -> Zmod:
    """Z/n, as a `PrimePower` if it is seen to be one."""
    ring, *others = local_rings(modulus)
    return Zmod(modulus) if others or isinstance(ring, PseudoPrimePower) else ring


def over_local_rings(
    rings: list[PrimePower], work: Callable[[PrimePower, Chance], T], chance: Chance
) -> Iterator[tuple[PrimePower, T]]:
    """The result over each ring, or over its parts if the work meets a zero divisor."""
    waiting, rounds = rings[::-1], chance.rounds("ring")
    while waiting:
        ring = waiting.pop()
        try:
            result = work(ring, next(rounds))
        except ZeroDivisor as found:
            waiting += _split(ring.modulus, [found.factor])
        else:
            yield ring, result


def modular_factors(forms: LocalForms, modulus: int, chance: Chance) -> tuple[Factors, str]:
    """The nonzero invariant factors over Z/n, as divisors of n, and the method that found them."""
    A, chooses = forms.A, forms.method == "auto"
    if chooses and is_small(A) and (array := stored_array(A)) is not None:
        return tally((value, 1) for value in smith_diagonal(array, modulus)), "dense"
    rings = local_rings(modulus, A)
    if chooses and _is_better_over_integers(A, rings):
        factors, used = smith_factors(A, chance, "auto", forms.preconditioner, forms.reduced)
        divisors = ((math.gcd(value, modulus), count) for value, count in factors)
        return tally(pair for pair in divisors if pair[0] < modulus), used
    rank = functools.cache(lambda: rational_rank(forms, chance.fork("rank")))

    def counts(ring: PrimePower, part: Chance) -> list[int]:
        found = forms.whole_part(ring, rank, part, ring.exponent)
        return list(itertools.accumulate(found + [0] * (ring.exponent - len(found))))

    parts = list(over_local_rings(rings, counts, chance.fork("local")))
    nonzero = max(totals[-1] for _, totals in parts)
    powers = ((ring.prime, nonzero - total) for ring, totals in parts for total in totals)
    return from_parts(nonzero, powers), forms.used[0]


def _is_better_over_integers(A: Operator, rings: list[PrimePower]) -> bool:
    """Over Z, short entries are swept in machine words. At a long prime they would not be, and a
    boundary matrix would take over ten times as long."""
    is_long = any(ring.prime > WORD_LIMIT for ring in rings)
    return is_long and A.has_entries and not is_dense(A) and A.to_sparse().data.dtype != object


def _split(rough: int, divisors: Iterable[int]) -> list[PrimePower]:
    def ring(base: int) -> PrimePower:
        is_proved = base.bit_length() <= PROOF_BITS and is_prime(base)
        return (PrimePower if is_proved else PseudoPrimePower)(base, valuation(rough, base))

    return list(map(ring, coprime_base([rough, *divisors], factored=0)))
