"""What is asked of one block. The plain routes answer."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import flint
import numpy as np

from blackbox.errors import VerificationError
from blackbox.homology.morse import pair_cells
from blackbox.integer.modular import modular_factors
from blackbox.integer.primary import LocalForms
from blackbox.integer.rank import rational_rank
from blackbox.integer.smith import smith_factors
from blackbox.integer.summands import coprime_part
from blackbox.local.smith import METHODS
from blackbox.operators.base import Operator
from blackbox.operators.density import is_small
from blackbox.planning import costs as plain
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.results import Factors, powers, rank_of
from blackbox.rings.modular import PrimePower
from blackbox.runtime.chance import Chance
from blackbox.symmetry.quotient import Quotient
from blackbox.symmetry.roots import Scalars, root_powers

_PRIME_BITS = 61
_MOST_DRAWS = 1 << 11  # for a prime, of which one in 45 succeeds


@dataclass
class Block:
    """That of one character; or with no quotient, the `whole` chain."""

    quotient: Quotient | None
    character: int
    method: str
    preconditioner: Preconditioner | None
    whole: Sequence[Operator] = ()
    used: list[str] = field(default_factory=list)

    @property
    def order(self) -> int:
        """Of the character."""
        return int(self.quotient.group.element_orders[self.character]) if self.quotient else 1

    def forms(self, precision: tuple[int, int] | None, uses: int = 2) -> Iterator[LocalForms]:
        """Its matrices over Z/p^e or Z. Each is reduced together with its neighbours."""
        matrices = list(self.whole)
        if self.quotient:
            matrices += self.quotient.block(self.character, root_powers(self.order, precision))
        peels = (
            len(matrices) > 1 and self.method != "wiedemann" and not all(map(is_small, matrices))
        )
        for step in (x.afresh() for x in pair_cells(matrices, peels)):
            method = self.method if self.method in METHODS else "auto"
            yield LocalForms(
                step.boundary, method, self.preconditioner, step.reduction(uses), self.used
            )


Question: TypeAlias = Callable[[Block, Chance, tuple[int, ...]], list[Factors]]
"""The nonzero invariant factors of each matrix of a block, given some numbers."""


def at_prime(block: Block, chance: Chance, numbers: tuple[int, ...]) -> list[Factors]:
    """Over Z/p^e, for the numbers p and e."""
    ring, parts = PrimePower(*numbers), _parts(block, chance)
    chain = block.forms((ring.prime, ring.exponent))
    return [powers(ring.prime, forms.counts(ring, next(parts))) for forms in chain]


def modulo(block: Block, chance: Chance, numbers: tuple[int, ...]) -> list[Factors]:
    """Modulo one number, which is prime to the order of the group."""
    parts = _parts(block, chance)
    return [modular_factors(forms, numbers[0], next(parts))[0] for forms in block.forms(None)]


def over_integers(block: Block, chance: Chance, numbers: tuple[int, ...]) -> list[Factors]:
    """Without the primes of the group's order, at which a block says nothing of the whole."""
    quotient, parts, results = block.quotient, _parts(block, chance), []
    order = len(quotient.group) if quotient else 1
    for k, forms in enumerate(block.forms(None, plain.PRIMES)):
        adjoint = None
        if quotient and not (forms.reduced and forms.reduced.size <= plain.GUESSED_RANK):
            adjoint = quotient.adjoint(k, block.character, root_powers(block.order, None))
        arguments = block.method, block.preconditioner, forms.reduced, adjoint
        factors, used = smith_factors(forms.A, next(parts), *arguments)
        block.used.append(used)
        results.append([(coprime_part(value, order), count) for value, count in factors])
    return results


def ranks(block: Block, chance: Chance, numbers: tuple[int, ...]) -> list[Factors]:
    """A one for each unit of rank over Q."""
    parts = _parts(block, chance)
    return [[(1, rational_rank(forms, next(parts)))] for forms in block.forms(None)]


def sampled_ranks(block: Block, chance: Chance, numbers: tuple[int, ...]) -> list[Factors]:
    """The same, but Monte Carlo for a character of high degree.

    One of order d is taken modulo random primes that have its values. A rank is too low only if
    each prime divides the norm of one nonzero minor. Of the K candidates k d + 1, at most T are
    drawn for a prime, so it is one of b such divisors with a chance of at most T b / K.
    """
    quotient, order, degree = block.quotient, block.order, Scalars(None).degree(block.order)
    if not quotient or degree == Scalars(None, ranks=True).cost_degree(order):
        return ranks(block, chance, numbers)
    size, bits = degree * quotient.minor_bits(), _PRIME_BITS
    while (failure := _MOST_DRAWS * (size / (bits - 1) + 1) * order / 2 ** (bits - 1)) > 0.01:
        bits += 16
    lines = [int(x.sum()) for x in quotient.lines(block.character)]
    own, found = chance.fork("primes"), [0] * len(quotient.matrices)
    count = own.repetitions(failure)
    for trial in chance.fork("ranks").split("trial", count):
        prime = _prime_with_roots(order, bits, trial.rng("prime"))
        for k, factors in enumerate(at_prime(block, trial, (prime, 1))):
            found[k] = max(found[k], rank_of(factors))
        if found == list(map(min, itertools.pairwise(lines))):
            break
    else:
        own.spend(failure**count)
    return [[(1, degree * rank)] for rank in found]


def _prime_with_roots(order: int, bits: int, rng: np.random.Generator) -> int:
    candidates = (1 << bits - 1) // order + 1
    for _ in range(_MOST_DRAWS):
        k = candidates + int.from_bytes(rng.bytes(bits // 8 + 16)) % candidates
        if flint.fmpz(k * order + 1).is_prime():
            return k * order + 1
    raise VerificationError(f"{_MOST_DRAWS} random tries found no prime that is 1 modulo {order}")


def _parts(block: Block, chance: Chance) -> Iterator[Chance]:
    count = len(block.quotient.matrices if block.quotient else block.whole)
    return iter(chance.split("matrix", count))
