"""Invariant factors over each ring, from blocks.

At a prime p, the local form is the union of those of the blocks of a subgroup of order prime to p.
Over Z, the blocks of one subgroup give the rank and all primes but those of its order, and other
subgroups give these. If that subgroup's characters have high degree over Q, it is cheaper to take
the primes from the valence of the whole matrix, and a subgroup for each.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from blackbox.integer.summands import coprime_moduli, direct_sum, split_smooth
from blackbox.integer.valence import valence
from blackbox.local.smith import DETERMINISTIC
from blackbox.planning import lifting
from blackbox.planning.routes import Route, choose
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.results import Factors, rank_of, tally
from blackbox.rings.integers import WORD_LIMIT, valuation
from blackbox.rings.primes import is_prime
from blackbox.runtime.chance import Chance
from blackbox.runtime.progress import describe_number, topic
from blackbox.symmetry import blocks
from blackbox.symmetry.action import Action
from blackbox.symmetry.blocks import Block, Question
from blackbox.symmetry.roots import Scalars
from blackbox.symmetry.split import Split
from blackbox.symmetry.subgroups import Choice, best_subgroup

_RATIONAL, _RANKS = Scalars(None), Scalars(None, ranks=True)
_FIRST_BITS = 8


@dataclass
class SplitForms:
    """One action and one method. A result has the nonzero factors of each matrix of the chain."""

    action: Action
    method: str
    preconditioner: Preconditioner | None
    choosing: Chance
    used: list[str] = field(default_factory=list)
    """The methods so far; "symmetry" comes first if anything was split."""
    sizes: list[int] = field(default_factory=list)
    """The lines of each level, once any orbits are listed."""
    _choices: dict[Scalars, Choice] = field(default_factory=dict)
    _splits: dict[Scalars, Split] = field(default_factory=dict)

    def ranks(self, chance: Chance) -> list[Factors]:
        """A one for each unit of rank over Q."""
        if self.method in DETERMINISTIC:
            return self._solve(_RATIONAL, blocks.ranks, (), chance)
        return self._solve(_RANKS, blocks.sampled_ranks, (), chance)

    def at_prime(
        self, prime: int, exponent: int | None, chance: Chance, ranks: Sequence[int] | None = None
    ) -> list[Factors]:
        """Over Z/p^e, or with no exponent over the p-adic integers. The precision doubles until
        the factors are as many as the ranks over Q. A chain may be one only modulo p^e."""
        action, rounds = self.action, chance.rounds("precision", 0.5)
        direct = exponent and (prime**exponent < WORD_LIMIT or action.size.matrices > 1)
        precision = exponent if exponent and direct else max(int(_FIRST_BITS / math.log2(prime)), 1)
        while True:
            with topic(f"prime {describe_number(prime)}"):
                forms = self._solve(
                    Scalars(prime), blocks.at_prime, (prime, precision), next(rounds)
                )
            counts = list(map(rank_of, forms))
            if precision == exponent or counts == [min(A.shape) for A in action.matrices or ()]:
                return forms
            ranks = ranks or list(map(rank_of, self.ranks(chance.fork("rank"))))
            if all(count >= rank for count, rank in zip(counts, ranks, strict=True)):
                return forms
            precision = min(2 * precision, exponent or 2 * precision)

    def modulo(self, modulus: int, chance: Chance) -> list[Factors]:
        """Over Z/n. What trial division leaves of n is prime to the order of any subgroup."""
        moduli, parts = coprime_moduli(modulus), []
        for n, share in zip(moduli, chance.split("ring", len(moduli)), strict=True):
            if primes := split_smooth(n)[0] or [n] * (n < WORD_LIMIT and is_prime(n)):
                parts.append(self.at_prime(primes[0], valuation(n, primes[0]), share))
            else:
                forms = self._solve(_RATIONAL, blocks.modulo, (n,), share)
                parts.append([[pair for pair in factors if pair[0] < n] for factors in forms])
        results = []
        for forms in map(list, zip(*parts, strict=True)):
            most = max(map(rank_of, forms))
            zeros = [(n, most - rank_of(factors)) for n, factors in zip(moduli, forms, strict=True)]
            results.append(_product(most, [*forms, zeros]))
        return results

    def over_integers(self, chance: Chance) -> list[Factors]:
        """Over Z."""
        whole, own = self._choice(_RATIONAL).seconds, self.method in ("auto", "valence")
        routes = [Route("rational blocks", lambda: self._by_blocks(chance.fork("blocks")), whole)]
        if own and self.action.matrices:
            seconds = 2 * self._choice(_RANKS).seconds + lifting.valence(
                int(self.action.size.entries)
            )
            routes += [Route("valence", lambda: self._by_valence(chance.fork("valence")), seconds)]
        return choose("a Smith form with symmetry", lambda: routes, chance)

    def _by_blocks(self, chance: Chance) -> list[Factors]:
        forms = self._solve(_RATIONAL, blocks.over_integers, (), chance.fork("rational"))
        self._splits.pop(_RATIONAL, None)
        return self._with_primes(forms, self._choice(_RATIONAL).subgroup.group.primes, chance)

    def _by_valence(self, chance: Chance) -> list[Factors] | None:
        matrices, primes = self.action.matrices or (), set()
        for A, part in zip(
            matrices, chance.fork("valence", 0.25).split("matrix", len(matrices)), strict=True
        ):
            multiple = valence(A, part, lifting.VALENCE_DEGREE) if min(A.shape) else 1
            small, rough = split_smooth(multiple or 1)
            if not multiple or rough > 1:
                return None
            primes.update(small)
        return self._with_primes(self.ranks(chance.fork("rank", 0.25)), sorted(primes), chance)

    def _with_primes(
        self, forms: list[Factors], primes: list[int], chance: Chance
    ) -> list[Factors]:
        """Forms that lack these primes, completed. This takes half of the chance."""
        ranks, parts = list(map(rank_of, forms)), [forms]
        for prime, part in zip(
            primes, chance.fork("primes").split("prime", len(primes)), strict=True
        ):
            parts.append(self.at_prime(prime, None, part, ranks))
        return [_product(rank, own) for rank, *own in zip(ranks, *parts, strict=True)]

    def _choice(self, scalars: Scalars) -> Choice:
        if scalars not in self._choices:
            self._choices[scalars] = best_subgroup(
                self.action, scalars, self.choosing.rng(*scalars)
            )
        return self._choices[scalars]

    def _solve(
        self, scalars: Scalars, question: Question, numbers: tuple[int, ...], chance: Chance
    ) -> list[Factors]:
        choice, method = self._choice(scalars), self.method
        if choice.subgroup.generators:
            self.used.insert(0, "symmetry")
        elif self.action.matrices:
            whole = Block(None, 0, method, self.preconditioner, self.action.matrices, self.used)
            return list(map(direct_sum, question(whole, chance.fork("whole", 1), numbers)))
        if scalars not in self._splits:
            self._splits[scalars] = Split(self.action, choice, scalars)
        self.sizes = self._splits[scalars].quotient.sizes
        return self._splits[scalars].solve(question, numbers, method, self.preconditioner, chance)


def _product(rank: int, parts: Iterable[Factors]) -> Factors:
    """The factors of that rank whose parts at different primes are given."""
    whole = direct_sum(pair for factors in parts for pair in factors if pair[0] > 1)
    torsion = [pair for pair in whole if pair[0] > 1]
    return tally([(1, rank - rank_of(torsion)), *torsion])
