"""Whole p-parts of a Smith form over Z, and the form assembled from them.

A part is found by raising the precision until the known rank is reached. A number too large to
factor is treated as a prime, and split when elimination meets a zero divisor.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from blackbox.integer.summands import coprime_base, from_parts, split_smooth
from blackbox.local.smith import local_multiplicities
from blackbox.operators.base import Operator
from blackbox.operators.density import is_dense
from blackbox.planning import costs, reducing, sampling
from blackbox.planning.policy import heuristic
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.reduction.reduction import Reduction, reduce
from blackbox.results import Factors, powers
from blackbox.rings.bits import PACKED_PRIMES
from blackbox.rings.integers import magnitude
from blackbox.rings.modular import PrimePower, PseudoPrimePower, ZeroDivisor
from blackbox.runtime.chance import Chance
from blackbox.runtime.checkpoint import fingerprint
from blackbox.runtime.executor import solve_parts
from blackbox.runtime.job import current_job, fits
from blackbox.runtime.progress import describe_factors, describe_number, found, topic

_LEAST_UNFACTORED = 1 << 96
_LATER_PRIMES = 5, 7, 11, 13, 17, 19, 251

_Item = tuple[int, int, list[int]]
"""A prime, the rank, and the `signature` of the matrix."""


@dataclass
class LocalForms:
    """One matrix and one method, for local Smith forms over many rings."""

    A: Operator
    method: str = "auto"
    preconditioner: Preconditioner | None = None
    reduced: Reduction | None = None
    """A with pivots of 1 and -1 taken out, which then serves every ring."""
    used: list[str] = field(default_factory=list)
    """The method that found each form so far, in this process."""
    known: dict[int, list[int]] = field(default_factory=dict)
    """For some primes, the multiplicities up to the precision that was reached."""
    parts: dict[int, list[int]] = field(default_factory=dict)
    """Those that have been reported as whole."""

    def counts(self, ring: PrimePower, chance: Chance) -> list[int]:
        """The multiplicities of 1, p, p^2, ... over `ring`."""
        arguments = self.method, self.preconditioner, self._reduction(ring)
        power = f"^{ring.exponent}" if ring.exponent > 1 else ""
        with topic(f"modulo {describe_number(ring.prime)}{power}"):
            counts, used = local_multiplicities(self.A, ring, chance, *arguments)
        self.used.append(used)
        return counts

    def go_abreast(self, rank: int) -> bool:
        """Whether forms of that rank are long enough for a thread each, and leave room for that."""
        if not self.reduced or self.method == "wiedemann":
            return False
        order, threads = rank - self.reduced.units, current_job().threads
        memory = 2 * threads * (256 * self.A.work + 8 * order**2)
        return sampling.projection(self.A, order, costs.BYTE) > 50 * costs.CALL and fits(memory)

    def _reduction(self, ring: PrimePower) -> Reduction | None:
        """The one over Z, unless the further units of the ring leave less."""
        if self.method in ("dense", "wiedemann") or not self.A.has_entries:
            return None
        if self._has_only_signs:
            self.reduced = self.reduced or reduce(self.A.to_sparse().trimmed(), None)
        elif self.reduced and not reducing.serves_all_rings(self.reduced.size, self.A):
            own = reduce(self.A.to_sparse().modulo(ring).trimmed(), ring)
            return max(own, self.reduced, key=lambda x: x.units)
        return self.reduced

    @cached_property
    def _has_only_signs(self) -> bool:
        return not is_dense(self.A) and magnitude(self.A.to_sparse().data) == 1

    def whole_part(
        self, ring: PrimePower, rank: Callable[[], int], chance: Chance, exponent: int | None = None
    ) -> list[int]:
        """The same over the p-adic integers, or up to `exponent`: far enough to hold `rank()`
        factors. That is only asked for when the first precision leaves zeros."""
        rounds, counts = chance.rounds("precision"), self.known.get(ring.prime, [])
        if counts and sum(counts) >= rank():
            return counts
        for precision in (x for x in _precisions(ring.prime, exponent) if x > len(counts)):
            counts = self.counts(ring.with_exponent(precision), next(rounds))
            found(powers(ring.prime, counts))
            if precision == exponent or sum(counts) == min(self.A.shape) or sum(counts) >= rank():
                break
        return counts


def _precisions(prime: int, most: int | None) -> Iterator[int]:
    """Exponents that fill each width of lane in turn, then double."""
    last = 0
    for bits in itertools.chain((8, 16, 31, 62), (62 << k for k in itertools.count(1))):
        exponent = max(int(bits / math.log2(prime)), 1)
        if most and most * math.log2(prime) <= max(bits, 62) * (1 + 1e-12):
            exponent = most
        if exponent > last:
            yield (last := min(exponent, most or exponent))


def settle_small_primes(forms: LocalForms, chance: Chance) -> int:
    """The most factors that are seen at 2, 3, 5, ..., which is likely the rank. Primes are taken
    until that number is full, or reached twice. Their parts are reported, and become `known`."""
    known, rounds, name = forms.known, chance.rounds("ranks", 0.5), signature(forms.A)
    units = forms.reduced.units if forms.reduced else 0
    abreast = forms.go_abreast(units + 4 * costs.SAMPLED_SIDE)

    def count(*rings: tuple[int, int]) -> None:
        items = [(*ring, name) for ring in rings]
        results = solve_parts("ranks", _counts, forms, items, next(rounds), abreast=abreast)
        known.update(zip((p for p, _ in rings), results, strict=True))

    count(*((p, 1) for p in PACKED_PRIMES))
    for p in (*sorted(PACKED_PRIMES, key=known.__getitem__), *_LATER_PRIMES):
        rank = max(totals := list(map(sum, known.values())))
        if totals.count(rank) > 1 or rank == min(forms.A.shape):
            break
        count((p, next(_precisions(p, None))))
    rank = max(map(sum, known.values()))
    assemble(forms, rank, known, chance.fork("parts"))
    return rank


def _counts(forms: LocalForms, item: tuple[int, int, Any], chance: Chance) -> list[int]:
    """One for each power of a prime below an exponent."""
    counts = forms.counts(PrimePower(*item[:2]), chance)
    return counts + [0] * (item[1] - len(counts))


@heuristic
def signature(A: Operator) -> list[int]:
    """What ties a saved result to its block of a matrix."""
    if not (current_job().checkpoints and A.has_entries):
        return []
    return [int(fingerprint(*A.to_sparse().coordinates()), 16)]


def assemble(forms: LocalForms, rank: int, numbers: Iterable[int], chance: Chance) -> Factors:
    """The first `rank` invariant factors, as far as they consist of the primes of `numbers`."""
    if not rank:
        return []
    pieces = [
        piece for n in numbers for primes, rest in [split_smooth(n)] for piece in (*primes, rest)
    ]
    bases = coprime_base(pieces)
    waiting = [q for q in bases if sum(forms.parts.get(q, [])) < rank]
    rounds, name = chance.rounds("split"), signature(forms.A)
    while waiting:
        items = [(q, rank, name) for q in waiting]
        abreast = forms.go_abreast(rank)
        results = solve_parts(
            "primes", _part, forms, items, next(rounds), _label, _outcome, abreast
        )
        outcomes, waiting = list(zip(waiting, results, strict=True)), []
        for base, (factor, *counts) in outcomes:
            if factor:
                waiting += (split := coprime_base([factor, base // factor]))
                bases = [q for q in bases if q != base] + split
            else:
                forms.parts[base] = counts
    totals = ((q, total) for q in bases for total in itertools.accumulate(forms.parts[q]))
    return from_parts(rank, ((q, rank - min(total, rank)) for q, total in totals))


def _part(forms: LocalForms, item: _Item, chance: Chance) -> list[int]:
    """A factor of the base that turned up; or else 0 and the multiplicities."""
    base, rank, _ = item
    ring = PrimePower(base) if base < _LEAST_UNFACTORED else PseudoPrimePower(base)
    try:
        return [0, *forms.whole_part(ring, lambda: rank, chance)]
    except ZeroDivisor as divisor:
        return [divisor.factor]


def _label(item: _Item) -> str:
    return f"{'prime' if item[0] < _LEAST_UNFACTORED else 'divisor'} {describe_number(item[0])}"


def _outcome(item: _Item, values: list[int]) -> str:
    factor, *counts = values
    if factor:
        return f"splits, with the factor {describe_number(factor)}"
    return describe_factors(powers(item[0], counts))
