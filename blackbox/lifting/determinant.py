"""The determinant of an integer matrix.

1. A sparse matrix falls into blocks along the diagonal of a triangular one.
2. The denominator s of a random solution divides the determinant, and is usually most of it.
3. Chinese remaindering finds the quotient, up to a proved bound.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from blackbox.dense import echelon
from blackbox.lifting.bounds import determinant_bits, hadamard_bits, scaled_bits
from blackbox.lifting.dixon import entries_of, times
from blackbox.lifting.linearization import is_skewed, linearize_columns
from blackbox.lifting.minor import Minor, minors
from blackbox.lifting.remaindering import Residues
from blackbox.local.field import FieldSolver
from blackbox.operators.density import is_dense, is_small
from blackbox.operators.sparse import SparseOperator
from blackbox.planning import costs, lifting
from blackbox.planning.policy import heuristic
from blackbox.reduction.pivoting import find_pivots
from blackbox.reduction.pivots import NO_PIVOTS, PATTERN
from blackbox.reduction.reduction import Reduction
from blackbox.reduction.schur import Schur
from blackbox.rings.integers import Array, product, to_flint
from blackbox.rings.modular import PrimePower
from blackbox.runtime.chance import Chance
from blackbox.runtime.checkpoint import Slot, slot_for
from blackbox.runtime.job import fits

R = TypeVar("R")

_FIELD = PrimePower(4194301)  # stands for any prime of the remaindering


def determinant(A: Array | SparseOperator) -> int:
    """Deterministic. For an array, O(n^3 (log n + log |A|)) mostly, and n times that at worst."""
    if isinstance(A, np.ndarray):
        return _by_lifting(linearize_columns(A) if is_skewed(A) or is_skewed(A := A.T) else A)
    reduced = Reduction(A, PATTERN, find_pivots(A, PATTERN, costs.VECTORS))
    if not reduced.is_square:
        return 0
    sign, pivots = reduced.diagonal()
    cores = reduced.components.bundles(np.ones(reduced.components.count, bool))
    return sign * product([*pivots.tolist(), *(_of_block(block.core) for block in cores)])


def probe_columns(size: int, count: int) -> Array:
    """Arbitrary right-hand sides, for steps whose correctness does not rest on them."""
    return np.random.default_rng(size).integers(1 << 16, size=(size, count))


def cofactor(A: Array, divisor: int) -> int:
    """det A / divisor, for a nonsingular A. Deterministic."""
    return Determinant(A, hadamard_bits(A)).proved(divisor) // divisor


class Determinant:
    """That of a nonsingular matrix, once a divisor of it is known."""

    def __init__(self, M: Any, bits: float, reduced: Reduction | None = None) -> None:
        """For Hadamard's bound, and if M is sparse, its reduction over some field, whose pivots
        may prove to be pivots in others."""
        self._M, self._plain, self.core = M, bits, M.shape[0] - (reduced.units if reduced else 0)
        self._residues: Residues[Any] = Residues(_dense_residue, M)
        if reduced:
            pivots = None if reduced.steps else reduced.pivots.checked(M, PATTERN)
            self._residues = Residues(_sparse_residue, Schur(M, pivots or NO_PIVOTS))
        self._seconds = costs.whole(M.nnz if reduced else 0, (self.core, self.core), _FIELD)

    @staticmethod
    def of(minor: Minor) -> "Determinant":
        """That of its square part."""
        return Determinant(minor.M, minor.lifter.bits, minor.reduced)

    @cached_property
    def _bound(self) -> float:
        M = self._M
        return determinant_bits(M, self._plain) if isinstance(M, np.ndarray) else scaled_bits(M)

    @cached_property
    def _whole(self) -> int:
        return int(to_flint(self._M).det())

    def during(self, solving: Callable[[], R], chance: Chance | None = None) -> R:
        """The result of lifting on the matrix. If that is sparse it takes one thread, so another
        begins on what `over` will need."""
        if isinstance(self._M, np.ndarray) or not lifting.proof_is_dear(self._plain, self._seconds):
            return solving()
        return self._residues.foresee(self._plain, chance, solving)

    def over(
        self, divisor: int, chance: Chance | None = None, seconds: float = math.inf
    ) -> int | None:
        """The determinant over its `divisor`; None if that is too long to find in so many seconds.
        A quotient of 1 or -1 is always found.

        With a `chance`, it may stop before the bound where that saves real time.
        """
        M, bits = self._M, self._bits_over(divisor)
        if isinstance(M, np.ndarray) and lifting.flint_beats_remaindering(
            len(M), self._bound, bits
        ):
            return self._whole // divisor
        early = chance if self._stops_early(divisor) else None
        patience = 22 * seconds / self._seconds
        return self._residues.quotient(bits, divisor, residues_slot(M), early, patience)

    def takes_longer(self, divisor: int, seconds: float) -> bool:
        """Whether even the few residues that confirm a short quotient take over so many seconds."""
        return 4 * self._seconds > seconds and self._stops_early(divisor)

    def proved(self, divisor: int) -> int:
        """The determinant itself."""
        quotient = self.over(divisor)
        assert quotient is not None
        return divisor * quotient

    def _bits_over(self, divisor: int) -> float:
        return self._bound - divisor.bit_length() + 1

    def _stops_early(self, divisor: int) -> bool:
        loose = not isinstance(self._M, np.ndarray) or self._bound == self._plain
        return loose and lifting.proof_is_dear(self._bits_over(divisor), self._seconds)


@heuristic
def residues_slot(M: Array | SparseOperator) -> Slot:
    """Where the residues of a determinant are saved."""
    return slot_for("determinant", *entries_of(M))


def _of_block(S: Schur) -> int:
    """Of the matrix behind a core. If the core is tiny, a prime costs less than two digits."""
    A = S.matrix
    if is_small(A):
        return int(to_flint(A.to_array()).det())
    if is_dense(A) and fits(costs.array_memory(A.shape)):
        return determinant(A.to_array())
    bits, residues = scaled_bits(A), Residues(_sparse_residue, S)
    cheap = costs.whole(A.nnz, S.shape, _FIELD) < 2 * lifting.sparse_step(A.nnz, S.shape[0], 1)
    lifts = not cheap and fits(bits * A.shape[0])
    # A singular matrix is proved so by one solution, and a short one mostly.
    if fits(32 * S.shape[0] ** 2) and (lifts or not _sparse_residue(S, _FIELD)):
        return _by_lifting(A)
    return residues.integer(bits, slot_for("determinant by primes", *A.coordinates()))


def _by_lifting(A: Array | SparseOperator) -> int:
    for minor in minors(A):
        if (n := minor.rank) == A.shape[0]:
            whole, probe = Determinant.of(minor), probe_columns(n, 1)
            return whole.proved(
                whole.during(partial(minor.lifter.expand, probe)).denominator if n else 1
            )
        first = np.eye(len(minor.other_columns), 1, dtype=int)
        if minor.explains(minor.lifter.solve(times(minor.right, first)), first):
            break  # one further column depends on those of the minor
    return 0


def _dense_residue(A: Array, field: PrimePower) -> int:
    return echelon.determinant(field.reduce(A), field)


def _sparse_residue(S: Schur, field: PrimePower) -> int:
    """Of the matrix behind a core, whose pivots are used if its entries show that they serve."""
    solver, own = FieldSolver(field, Chance(field.prime)), S.over(field) if S.pivots else None
    return solver.determinant_behind(own) if own else solver.determinant(S.matrix)
