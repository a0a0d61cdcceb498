"""A largest nonsingular submatrix, through which any matrix is solved and has its rank proved."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from blackbox.dense.echelon import echelon
from blackbox.dense.inverse import inverted
from blackbox.errors import InconsistentSystemError, InputError, SingularMatrixError
from blackbox.lifting.dixon import DenseLifter, Lifter, lifting_fields, solve_nonsingular, times
from blackbox.lifting.linearization import is_skewed
from blackbox.lifting.reconstruction import Rationals
from blackbox.lifting.sparse import SparseLifter
from blackbox.local.profile import Profile, profile
from blackbox.operators.density import SMALL_SIZE
from blackbox.operators.sparse import SparseOperator
from blackbox.planning import costs
from blackbox.reduction.pivoting import find_pivots
from blackbox.reduction.pivots import Pivots
from blackbox.reduction.reduction import Reduction, reduce_for_vectors
from blackbox.rings.integers import WORD_LIMIT, Array, magnitude, narrowed, to_flint
from blackbox.rings.modular import PrimePower
from blackbox.runtime.job import require_memory
from blackbox.runtime.progress import stage


@dataclass
class Minor:
    """Up to order, A = [[M, right], [below, corner]]. M lies in these ascending `rows` and
    `columns`, about as many as the rank over `field`. The parts are sparse unless A is an array."""

    A: Any
    field: PrimePower
    rows: Array
    columns: Array
    prepare: Callable[[Any], Lifter]
    """Makes the lifter of M."""
    reduced: Reduction | None = None
    """Of a sparse M, over the field."""

    def __post_init__(self) -> None:
        self.rank = len(self.rows)
        self.other_rows = np.delete(np.arange(self.A.shape[0]), self.rows)
        self.other_columns = np.delete(np.arange(self.A.shape[1]), self.columns)
        self.M = self._part(self.rows, self.columns)
        self.right = self._part(self.rows, self.other_columns)
        self.below = self._part(self.other_rows, self.columns)

    @cached_property
    def lifter(self) -> Lifter:
        """Solves with M."""
        return self.prepare(self.M)

    @property
    def T(self) -> Minor:
        """The same minor of the transpose."""
        reduced = self.reduced and self.reduced.T
        return Minor(
            self.A.T, self.field, self.columns, self.rows, lambda _: self.lifter.T, reduced
        )

    @cached_property
    def corner(self) -> Any:
        """The fourth part."""
        return self._part(self.other_rows, self.other_columns)

    @property
    def is_full(self) -> bool:
        """Whether the shape alone proves the rank."""
        return self.rank == min(self.A.shape)

    def explains(self, X: Rationals, combination: Array | None = None) -> bool:
        """Given X = M^-1 right, whether M has the rank of A. With X = M^-1 right Y, whether it
        does as far as that combination Y of the columns shows."""
        corner = as_array(self.corner) if combination is None else times(self.corner, combination)
        return bool(
            (times(self.below, X.numerators) == corner.astype(object) * X.denominator).all()
        )

    def _part(self, rows: Array, columns: Array) -> Any:
        if isinstance(self.A, np.ndarray):
            return narrowed(self.A[np.ix_(rows, columns)])
        chosen = np.zeros(self.A.shape[1], bool)
        chosen[columns] = True
        part = self.A.take_rows(rows).restricted(np.ones(len(rows), bool), chosen)
        return part.with_values(part.data)


def _dense_minor(A: Array, field: PrimePower, invert: bool) -> Minor:
    """The rank profile of an array, and the inverse with it if told to `invert`."""
    require_memory(32 * A.size, f"eliminating a dense {A.shape[0]} x {A.shape[1]} matrix")
    with stage("rank profile", len(A)) as advance:
        if invert:
            form, inverse = inverted(field.reduce(A), field, advance)
        else:
            form = echelon(field.reduce(A), field, advance)
    residues = inverse[np.argsort(form.pivots)] if invert else None
    prepare = partial(DenseLifter, field=field, residues=residues)
    return Minor(A, field, form.rows, np.sort(form.pivots), prepare)


def _sparse_minor(A: SparseOperator, field: PrimePower, known: Pivots | None) -> Minor:
    """The pivots of a reduction over the field, and a profile of each of its cores. Beyond pivots
    that are `known` over Z, more are sought only if the field has further units."""
    if known and magnitude(A.data) == 1:
        reduced = Reduction(A, field, known)
    else:
        known = known and find_pivots(A.modulo(field), field, costs.VECTORS, known)
        reduced = reduce_for_vectors(A, field, known or None)
    rows, columns = np.ones(A.shape[0], bool), np.ones(A.shape[1], bool)
    rows[reduced.schur.free_rows] = columns[reduced.schur.free_columns] = False
    cores = []
    for block in reduced.blocks:
        i, j, inverse = profile(block.core, field)
        cores.append(Profile(block.core_rows[i], block.core_columns[j], inverse))
        rows[cores[-1].rows] = columns[cores[-1].columns] = True
    reduced, i, j = reduced.restricted(rows, columns), np.cumsum(rows) - 1, np.cumsum(columns) - 1
    cores = [Profile(i[x.rows], j[x.columns], x.inverse) for x in cores]
    prepare = partial(SparseLifter, field=field, reduced=reduced, cores=cores)
    return Minor(A, field, np.flatnonzero(rows), np.flatnonzero(columns), prepare, reduced)


def as_array(A: Array | SparseOperator) -> Array:
    """A part of a minor, written out."""
    return A if isinstance(A, np.ndarray) else A.to_array()


def minors(A: Array | SparseOperator, invert: bool = True) -> Iterator[Minor]:
    """The minor for one prime after another. Only finitely many primes lose rank."""
    if isinstance(A, np.ndarray):
        return (_dense_minor(A, field, invert) for field in lifting_fields(min(A.shape)))
    return sparse_minors(A)


def sparse_minors(A: SparseOperator, known: Pivots | None = None) -> Iterator[Minor]:
    """The same, perhaps with `known` pivots over Z."""
    terms = max(A.shape) * (A.entry_bound().bit_length() // 16 + 1)
    return (_sparse_minor(A, F, known) for F in lifting_fields(terms >> 8))  # they sum in words


def proved_minor(A: Array, invert: bool = True) -> Minor:
    """A minor whose size is the rank over Q. Deterministic; cheapest when A is tall."""
    return next(m for m in minors(A, invert) if m.is_full or m.explains(m.lifter.solve(m.right)))


def proved_rank(A: Array) -> int:
    """The rank over Q. Deterministic."""
    if A.size <= SMALL_SIZE and magnitude(A) < WORD_LIMIT:  # FLINT is slow on long entries
        return int(to_flint(A).rank())
    return proved_minor(A if A.shape[0] >= A.shape[1] else A.T, invert=False).rank


def nonsingular_field(A: Array) -> PrimePower:
    """A lifting field over which A is invertible, or an error if there is none."""
    return nonsingular_minor(A, invert=False).field


def nonsingular_minor(A: Array, invert: bool = True) -> Minor:
    """A itself as a minor, or an error if it is singular."""
    require_square(A.shape, "this algorithm")
    minor = proved_minor(A, invert)
    if minor.rank < len(A):
        raise SingularMatrixError(
            f"the {len(A)} x {len(A)} matrix is singular, of rank {minor.rank}; "
            "smith_decomposition takes any matrix"
        )
    return minor


def require_square(shape: tuple[int, ...], purpose: str) -> None:
    """Refuse a rectangular matrix."""
    if shape[0] != shape[1]:
        raise InputError(f"{purpose} needs a square matrix, not {shape[0]} x {shape[1]}")


def solve(
    A: Array | SparseOperator, B: Array, solver: Callable[[Array, Array], Rationals] | None = None
) -> Rationals:
    """A verified X with A X = B, zero outside the columns of a minor. Any shape and rank.

    An inconsistent system is proved so, by a row of A that depends on others as B's does not.
    `solver` solves a dense nonsingular system, in place of Dixon's lifting.
    """
    skewed = isinstance(A, np.ndarray) and is_skewed(A)
    for minor in minors(A, invert=not (solver or skewed)):
        top = B[minor.rows]
        if solver or skewed:
            Y = solver(minor.M, top) if solver else solve_nonsingular(minor.M, top, minor.field)
        else:
            Y = minor.lifter.solve(top)
        expected = B[minor.other_rows].astype(object) * Y.denominator
        wrong = np.flatnonzero((times(minor.below, Y.numerators) != expected).any(axis=1))
        if not len(wrong):
            break
        row = np.eye(len(expected), 1, -wrong[0], dtype=int)
        weights, scale = minor.lifter.T.solve(times(minor.below.T, row))
        if (
            times(minor.right.T, weights) == times(minor.corner.T, row).astype(object) * scale
        ).all():
            raise InconsistentSystemError(
                f"the system has no solution: equation {minor.other_rows[wrong[0]]} (from 0) "
                "contradicts the others"
            )
    X = np.zeros((A.shape[1], B.shape[1]), Y.numerators.dtype)
    X[minor.columns] = Y.numerators
    return Rationals(X, Y.denominator)
