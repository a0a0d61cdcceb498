"""The Smith form over Z from the valence (Dumas, Saunders and Villard, 2001).

B = A A^T is symmetric, so it is killed by x g(x) for some g with g(0) nonzero: the valence v.
Then v A = B h(B) A, so v kills the torsion of the cokernel of A. Only its primes need a local
form, at a known precision. It needs nothing but the operator, and pays when g has low degree.
"""

import math

from blackbox.integer.primary import LocalForms, assemble
from blackbox.operators.algebra import gram
from blackbox.operators.base import Operator
from blackbox.operators.exact import entry_bound
from blackbox.operators.sparse import SparseOperator
from blackbox.planning.policy import heuristic
from blackbox.results import Factors
from blackbox.rings.modular import PrimePower
from blackbox.rings.primes import is_prime
from blackbox.runtime.chance import Chance
from blackbox.runtime.progress import log
from blackbox.wiedemann.integral import minimal_polynomial
from blackbox.wiedemann.scalar import candidate


def valence(
    A: Operator, chance: Chance, most: int | None = None, adjoint: Operator | None = None
) -> int | None:
    """A nonzero multiple of every invariant factor; None if the degree exceeds `most`.

    Monte Carlo. An `adjoint` for other definite forms may stand for A^T.
    """
    A = A.afresh() if isinstance(A, SparseOperator) else A
    B = gram(A) if not adjoint else A @ adjoint if A.shape[0] <= A.shape[1] else adjoint @ A
    bound = max(entry_bound(x, chance.fork("bound", 0.25)) for x in (A, adjoint) if x)
    norm = math.log2(A.shape[0] * A.shape[1] * bound**2 + 2)
    if not (f := minimal_polynomial(B, chance, norm, most, symmetric=not adjoint)):
        return None
    log.info("the minimal polynomial of A A^T has degree %d", len(f) - 1)
    return abs(next(c for c in f if c))


def has_low_degree(A: Operator, most: int, chance: Chance) -> bool:
    """A guess, from one cheap prime, at whether `valence` would succeed."""
    return (
        candidate(gram(A), PrimePower(65521), chance.rng("degree"), most=most, symmetric=True)
        is not None
    )


def smith_by_valence(forms: LocalForms, multiple: int, chance: Chance) -> Factors:
    """The rank is that modulo a prime which does not divide the valence."""
    prime = next(
        p for p in range(2, multiple.bit_length() ** 2 + 8) if multiple % p and is_prime(p)
    )
    rank = forms.counts(PrimePower(prime), chance.fork("rank"))[0]
    return assemble(forms, rank, still_open(multiple, chance), chance.fork("local"))


@heuristic
def still_open(multiple: int, chance: Chance) -> list[int]:
    """Numbers whose primes need a local form. An older checkpoint may have ruled some out."""
    return [multiple]
