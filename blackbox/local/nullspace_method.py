"""The Smith form of a black box over Z/p^e, by its lifted nullspace.

Algorithm 2 of Elsheikh, Giesbrecht, Novocin and Saunders, corrected. An arbitrary lift N of the
nullspace modulo p will not do: for A = [[1, 1], [1, 1]] over Z/9, N = (1, 2) gives A N = (3, 3)
and a false factor 3. N must be lifted until A N has no component along the unit part.

1. Block Wiedemann gives the rank r modulo p, and a generalized inverse L.
2. For any X, the block N = (I - L A)^e X is such a lift, with one generator for every digit.
3. The nontrivial factors are those of A N. Projection reduces its dimension to their number,
   which it finds itself, and dense elimination finishes.
"""

from blackbox.local.projection import Projection
from blackbox.operators.base import NativeOperator, Operator
from blackbox.planning import sampling
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.rings.integers import Array
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.runtime.chance import Chance
from blackbox.wiedemann.inverse import GeneralizedInverse, attempts


def smith_by_nullspace(
    A: Operator, ring: PrimePower, chance: Chance, given: Preconditioner | None = None
) -> list[int]:
    """The multiplicities of 1, p, p^2, ...

    Monte Carlo. For k nontrivial factors it takes O(e (k + c) r / b) applications to single
    vectors, and memory for k + c + b of them.
    """
    trials = attempts(A, ring.with_exponent(1), chance.fork("rank"), given)
    L = next(L for L in trials if L.rank == min(A.shape) or L.certify())
    if L.rank == min(A.shape) or ring.exponent == 1:
        return [L.rank]
    cheap = sampling.sampling_beats_lifting(L.rank, ring.exponent)
    if cheap and (counts := Projection(A, ring, chance.fork("whole", 0.25)).run()):
        return counts
    projection = Projection(_LiftedImage(A, L, ring.exponent), ring, chance.fork("nullspace", 0.25))
    return [L.rank, *projection.complete("holding the nontrivial factors")[1:]]


class _LiftedImage(NativeOperator):
    """A (I - L A)^e = (I - A L)^e A.

    Modulo p, I - A L projects along the range of A. So over Z/p^e it is nilpotent on a free summand
    of rank r inside the image of A, and invertible on a complement.
    """

    block_columns = 32

    def __init__(self, A: Operator, L: GeneralizedInverse, exponent: int) -> None:
        super().__init__(A.shape)
        self._A, self._L, self._exponent = A, L, exponent

    @property
    def workspace(self) -> int:
        return self._A.workspace + 16 * sum(self.shape)

    def times(self, X: Array, ring: Zmod) -> Array:
        V = self._A.times(X, ring)
        for _ in range(self._exponent):
            if not V.any():
                break
            V = ring.subtract(V, self._A.times(self._L.times(V, ring), ring))
        return V
