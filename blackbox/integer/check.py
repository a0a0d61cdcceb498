"""The last check of a proved result over Z: once more, modulo a fresh random prime.

It starts from the entries, and takes nothing of the route on trust. Pivots may spare it a search,
once the entries have shown them to be pivots. It is no part of the proof, but a guard against
faults in it.
"""

import dataclasses

import flint

from blackbox.errors import VerificationError
from blackbox.local.field import FieldSolver
from blackbox.local.smith import local_multiplicities
from blackbox.operators.base import Operator
from blackbox.operators.density import is_small, stored_array
from blackbox.operators.exact import word_primes
from blackbox.reduction.pivots import Pivots
from blackbox.reduction.reduction import reduce
from blackbox.results import Factors
from blackbox.rings.integers import to_flint
from blackbox.rings.modular import PrimePower
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import current_job, running
from blackbox.runtime.progress import topic

_LEAST = 1 << 20  # about the least prime, and half the largest


def check_determinant(A: Operator, value: int, chance: Chance) -> None:
    """Its residue."""
    if not chance.spent:
        p = _prime(chance)
        _require(_modulo(A, p, True, chance) == value % p, "determinant", p)


def check_factors(
    A: Operator, factors: Factors, chance: Chance, pivots: Pivots | None = None
) -> None:
    """Their product, if the matrix is nonsingular; otherwise how many the prime does not divide."""
    if chance.spent:
        return
    p = _prime(chance)
    rank, size = sum(count for value, count in factors if value % p), 1
    for value, count in factors:
        size = size * pow(value, count, p) % p
    is_regular = A.shape == (rank, rank)
    found = _modulo(A, p, is_regular, chance, pivots)
    _require(found in (size, p - size) if is_regular else found == rank, "Smith form", p)


def _prime(chance: Chance) -> int:
    return next(word_primes(_LEAST + chance.number("last check") % _LEAST))


def _modulo(
    A: Operator, prime: int, determinant: bool, chance: Chance, pivots: Pivots | None = None
) -> int:
    """The determinant, or else the rank."""
    if is_small(A) and (array := stored_array(A)) is not None:
        M = flint.nmod_mat(to_flint(array), prime)
        return int(M.det() if determinant else M.rank())
    field, chance = PrimePower(prime), chance.verified("last check")
    with running(dataclasses.replace(current_job(), checkpoints=None)), topic("last check"):
        own = pivots and pivots.checked(A.to_sparse(), field)
        reduced = reduce(A.to_sparse(), field, own) if own else None
        if determinant:
            return FieldSolver(field, chance).determinant(A, reduced)
        return local_multiplicities(A, field, chance, reduced=reduced).counts[0]


def _require(holds: bool, result: str, prime: int) -> None:
    if not holds:
        raise VerificationError(
            f"the {result} failed its last check, modulo {prime}; please report this matrix"
        )
