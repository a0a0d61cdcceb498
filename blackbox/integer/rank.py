"""The rank over Q."""

from contextlib import suppress

from blackbox.errors import MemoryBudgetError
from blackbox.integer.primary import LocalForms
from blackbox.lifting.minor import proved_rank
from blackbox.local.field import FieldSolver
from blackbox.local.smith import DETERMINISTIC
from blackbox.operators.algebra import gram
from blackbox.operators.base import Operator
from blackbox.operators.density import is_small
from blackbox.operators.exact import minor_bits, to_array
from blackbox.planning import costs
from blackbox.reduction.extension import sparse_product
from blackbox.reduction.reduction import reduce
from blackbox.rings.modular import PrimePower
from blackbox.rings.primes import divisor_chance, random_prime
from blackbox.runtime.chance import Chance

_BYTES = PrimePower(251)


def rational_rank(forms: LocalForms, chance: Chance) -> int:
    """Proved for small matrices, by the deterministic methods, and often when it is nearly full.

    Otherwise it is the largest rank modulo a few random primes, which is too low only if each of
    them divides one nonzero minor.
    """
    A = forms.A
    if forms.method in DETERMINISTIC or (forms.method == "auto" and is_small(A)):
        forms.used.append("dense" if forms.method == "auto" else forms.method)
        return _proved(A, forms.method == "elimination", chance)
    if forms.method == "auto" and A.has_entries:
        earlier = len(forms.used)
        with suppress(MemoryBudgetError):
            if (rank := _in_bytes(forms, chance.verified("bytes"))) is not None:
                return rank
        del forms.used[earlier:]  # a try that failed is not the method to report
    size, bits = minor_bits(A, chance.fork("bound", 0.25)), A.modulus_bits
    while (failure := divisor_chance(size, bits)) > 0.01:
        bits *= 2
    primes, rank = chance.fork("primes", 0.25), 0
    count = primes.repetitions(failure)
    for trial in range(count):
        part = chance.fork(trial, 0.5 / count)
        field = PrimePower(random_prime(part.rng("prime"), bits))
        if (rank := max(rank, forms.counts(field, part)[0])) == min(A.shape):
            return rank
    primes.spend(failure**count)
    return rank


def _in_bytes(forms: LocalForms, chance: Chance) -> int | None:
    """The rank modulo a small prime, which is never too high, if it is proved not too low either:
    it is full, or its few null vectors are null over Z as they stand, like a Laplacian's.

    On those and on dense matrices, bytes are several times as fast as a random prime.
    """
    A = forms.A.to_sparse().trimmed()
    rank = forms.counts(_BYTES, chance.fork("rank"))[0]
    if not (nullity := min(A.shape) - rank):
        return rank
    if nullity > costs.GUESSED_RANK:
        return None
    tall = A if A.shape[0] >= A.shape[1] else A.T
    N = FieldSolver(_BYTES, chance.fork("nullspace")).sparse_nullspace(tall).modulo(_BYTES)
    return rank if N.shape[1] == nullity and not sparse_product(tall, N).nnz else None


def _proved(A: Operator, reducing: bool, chance: Chance) -> int:
    if not (reducing and A.has_entries and not is_small(A)):
        return _of_core(A, chance)
    reduced = reduce(A.to_sparse().trimmed(), None).refined()
    return reduced.units + sum(_of_core(block.core, chance) for block in reduced.blocks)


def _of_core(S: Operator, chance: Chance) -> int:
    """Over Q, S S^T has the rank of S, and is small when S is long."""
    if max(S.shape) > 4 * min(S.shape) > 0 and S.has_transpose and not is_small(S):
        S = gram(S)
    return proved_rank(to_array(S, chance))
