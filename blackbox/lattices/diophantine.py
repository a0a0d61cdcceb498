"""Integer solutions of A X = B, or a certificate that there is none. Both are verified.

1. The reduction over Z carries B down to the cores.
2. In each core, a minor M and a few further columns C generate the whole lattice.
3. The coefficients y of those must make M^-1 (b - C y) integral, which is a system of congruences.
   If it has no solution, its certificate times M^-1 is ours.
4. The solution is rounded against the kernel of [M | C], and carried back up.
"""

import math
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import flint
import numpy as np

from blackbox.dense.congruences import Congruences
from blackbox.errors import VerificationError
from blackbox.integer.primary import LocalForms
from blackbox.integer.rank import rational_rank
from blackbox.integer.summands import split_smooth
from blackbox.lattices.frame import Frame
from blackbox.lattices.kernel import Relations
from blackbox.lifting.dixon import times
from blackbox.lifting.minor import Minor, proved_minor
from blackbox.lifting.products import multiply, object_product
from blackbox.lifting.reconstruction import Rationals
from blackbox.operators.algebra import hstack
from blackbox.operators.base import Operator
from blackbox.operators.dense import DenseOperator
from blackbox.operators.density import is_small, stored_array
from blackbox.operators.sparse import SparseOperator
from blackbox.reduction.blocks import Block
from blackbox.reduction.extension import exact_times, written_out
from blackbox.reduction.pivots import NO_PIVOTS
from blackbox.reduction.reduction import Reduction, reduce_for_vectors
from blackbox.reduction.schur import Schur
from blackbox.rings.integers import Array, content, from_flint, magnitude, narrowed, to_flint
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.rings.primes import random_prime
from blackbox.runtime.chance import DEFAULT_ERROR, Chance

_ROOM = 32  # columns beyond a minor, among which LLL shares the length of a solution
_QUICK = 0.5  # the predicted seconds that lifting those may take
_SHORT = 1 << 10  # a solution below this is left as it is
_ROUNDING_WORK = 1 << 27  # entries of a kernel, times vectors, times bits


class Obstruction(NamedTuple):
    """The vector y = numerators / denominator has y A integral, and y B not. With the denominator
    0, the numerators have y A = 0 and y B != 0 instead: there is not even a rational solution."""

    numerators: Array
    denominator: int


def solve_integral(A: Operator, B: Array, chance: Chance) -> Array | Obstruction:
    """For a matrix with entries, of any shape and rank. Las Vegas."""
    chance = chance.separate(DEFAULT_ERROR)  # a wrong rank fails the check
    if (array := stored_array(A)) is None:
        found = _solve_sparse(A.to_sparse(), B, chance)
    else:
        found = _Core(_dense_frame(A, array, chance), B, chance).solve()
    matrix = A.to_sparse() if array is None else array
    if not isinstance(found, Obstruction):
        if (times(matrix, found) != B).any():
            raise VerificationError("the solution failed its check")
        return found
    y, d = found
    left, right = (x.astype(object) for x in (times(matrix.T, y), multiply(B.T, y)))
    if (left % d if d else left).any() or not (right % d if d else right).any():
        raise VerificationError("the certificate failed its check")
    return found


def _solve_sparse(A: SparseOperator, B: Array, chance: Chance) -> Array | Obstruction:
    reduced = reduce_for_vectors(A, None)
    rest = reduced.exact_down(B)
    X, obstructions = np.zeros((A.shape[1], B.shape[1]), object), []
    particular = cache(partial(reduced.exact_up, np.zeros(X.shape, int), B))
    for i in reduced.zero_rows[(rest[reduced.zero_rows] != 0).any(axis=1)][:1]:
        return _carried_up(reduced, Obstruction(_unit(len(B), i), 0))
    (rows, columns, values), blocks = reduced.diagonal_apart()
    X[columns] = rest[rows] // values[:, None]
    for k in np.flatnonzero((rest[rows] % values[:, None]).any(axis=1))[:1]:
        obstructions.append(Obstruction(_unit(len(B), rows[k]), abs(int(values[k]))))
    for number, block in enumerate(blocks):
        if not rest[block.core_rows].any():
            continue
        frame = _frame(block, chance.verified(number))
        target = rest[frame.columns]
        if isinstance(frame.A, SparseOperator) and block.core.pivots:
            # Its pivots' columns are solved for too. Shifted so, they are those of the result.
            target = target.astype(object) + times(frame.A.T, particular()[frame.rows])
        core = _Core(frame, narrowed(target), chance.verified(number))
        found = core.contradiction() if obstructions else core.solve()
        if isinstance(found, Obstruction):
            y = np.zeros((len(B), 1), object)
            y[frame.columns] = found.numerators
            obstructions.append(Obstruction(y, found.denominator))
            if not found.denominator:
                break
        elif found is not None:
            X[frame.rows] = found
    if obstructions:
        return _carried_up(reduced, obstructions[-1])
    return reduced.exact_up(X, B)


def _carried_up(reduced: Reduction, found: Obstruction) -> Obstruction:
    y, d = found
    if not d:
        y = reduced.T.up_sparse(DenseOperator(y).to_sparse(), None).to_array()
        return Obstruction(y, 0)
    ring = Zmod(d)
    return Obstruction(narrowed(ring.balanced(reduced.T.up(ring.reduce(y), ring))), d)


def _frame(block: Block, chance: Chance) -> Frame:
    """That of the transpose."""
    S = block.core
    forms = LocalForms(S.matrix, reduced=Reduction.of(S))
    rank = rational_rank(forms, chance.fork("rank")) - len(S.pivots)
    return Frame.of(Block(block.columns, block.rows, S.T), rank, chance.fork("frame"))


def _dense_frame(A: Operator, array: Array, chance: Chance) -> Frame:
    rows, columns = map(np.arange, A.shape)
    S = Schur(A.to_sparse(), NO_PIVOTS)
    if not is_small(A):
        return _frame(Block(rows, columns, S), chance)
    minor = proved_minor(array.T)
    return Frame(S.matrix.T, columns, rows, minor.rows, minor.columns, minor)


class _Core:
    """The system A X = B, for a frame of the transpose of A."""

    def __init__(self, frame: Frame, B: Array, chance: Chance) -> None:
        self.frame, self.A, self.B, self.chance = frame, frame.A.T, B, chance
        self.rows, self.columns, self.lifter = frame.left, frame.top, frame.minor.lifter.T

    @cached_property
    def rational(self) -> Rationals:
        """The solution in the rows and columns of the minor."""
        return self.lifter.solve(narrowed(self.B[self.rows]))

    def contradiction(self) -> Obstruction | None:
        """A row that depends on those of the minor as its right-hand side does not. One random
        prime shows which."""
        if len(self.rows) == len(self.B):
            return None
        frame, (X, d) = self.frame, self.rational
        field = PrimePower(random_prime(self.chance.rng("prime"), 62))
        image = _image(self.A, frame.spread(X, transposed=True), field)
        for i in np.flatnonzero((image != field.scale(field.reduce(self.B), d)).any(axis=1))[:1]:
            row = exact_times(frame.A, _unit(len(self.B), i))[self.columns]
            weights, scale = self.lifter.T.solve(narrowed(row))
            y = -frame.spread(weights).astype(object)
            y[i] = scale
            return Obstruction(narrowed(y), 0)
        return None

    def solve(self) -> Array | Obstruction:
        """A few random columns mostly suffice. If not, the obstruction fails in the others."""
        if found := self.contradiction():
            return found
        (X, d), others = self.rational, self.frame.others
        is_short = magnitude(X) < _SHORT and not is_small(self.A)
        if d == 1 and (is_short or not len(others)):
            return self.frame.spread(X, transposed=True)
        extra = np.sort(np.random.default_rng(0).permutation(others)[: self._room()])
        result = self._solve_with(extra)
        if not isinstance(result, Obstruction) or len(extra) == len(others) or self._holds(result):
            return result
        if isinstance(self.A, SparseOperator) and is_small(self.A):
            needed = Relations(self.A.to_array()).support
        else:
            needed = self.frame.saturating_rows(self.chance.verified("columns"))
        return self._solve_with(np.setdiff1d(np.union1d(extra, needed), self.columns))

    def _room(self) -> int:
        """How many further columns to lift."""
        lifter = self.lifter
        if lifter.bits / 11 * lifter.step_seconds(_ROOM) < _QUICK:
            return _ROOM
        return _ROOM // 4 if isinstance(lifter.A, np.ndarray) else lifter.spare_columns(0)

    def _holds(self, found: Obstruction) -> bool:
        return not _image(self.frame.A, found.numerators, Zmod(found.denominator)).any()

    def _solve_with(self, extra: Array) -> Array | Obstruction:
        """In the columns of the minor and these."""
        M, (X, d) = self.lifter.A, self.rational
        if isinstance(M, np.ndarray):
            C = written_out(self.A, self.rows, extra, self.chance.verified("entries"))
            A: Any = np.hstack([M, C])
        else:
            A = hstack([M, self.A[self.rows, extra]]).to_sparse()
        first = np.arange(len(self.rows))
        relations = Relations(A, Minor(A, self.lifter.field, first, first, lambda _: self.lifter))
        Z, s = relations.X
        Y, modulus = np.zeros((len(extra), X.shape[1]), int), math.lcm(d, s)
        X = X.astype(object) * (modulus // d)
        if d > 1:
            solution, c = Congruences(Z.astype(object) * (modulus // s), modulus).solve(X)
            if solution is None:
                assert c is not None
                return self._obstruction(c[:, None], X, modulus)
            Y = relations.shortened(Zmod(modulus).balanced(solution))
        whole = np.zeros((self.A.shape[1], X.shape[1]), object)
        whole[np.append(self.columns, extra)] = _rounded(relations.completed(Y, X), relations)
        return narrowed(whole)

    def _obstruction(self, c: Array, X: Array, modulus: int) -> Obstruction:
        """From a c that makes c M^-1 C integral, and c X / modulus not. Where a small prime is in
        the way, a multiple of it shows that prime alone."""
        order = modulus // content(object_product(X.T, c), modulus)
        scale = order // min(split_smooth(order)[0], default=order)
        ring = Zmod(modulus)
        y, d = self.lifter.T.solve(narrowed(ring.balanced(ring.scale(ring.reduce(c), scale))))
        ring = Zmod(d)
        return Obstruction(self.frame.spread(narrowed(ring.balanced(ring.reduce(y)))), d)


def _rounded(X: Array, relations: Relations) -> Array:
    """Each column less the nearest null vector that rounding finds, if that is quick."""
    Z, d = relations.X
    count = Z.shape[1]
    bits = max(magnitude(Z), d).bit_length()
    if not count or count > 2 * _ROOM or len(X) * count**2 * bits > _ROUNDING_WORK:
        return X
    K = to_flint(relations.kernel().T).lll()
    weights, scale = (K * K.transpose()).solve(K * to_flint(X)).numer_denom()  # type: ignore[attr-defined]
    nearest = [(2 * x + scale) // (2 * scale) for x in weights.entries()]
    Y = X - from_flint(K.transpose() * flint.fmpz_mat(count, X.shape[1], nearest))
    return np.where((Y * Y).sum(axis=0) < (X.astype(object) ** 2).sum(axis=0), Y, X)


def _image(A: Operator, X: Array, ring: Zmod) -> Array:
    """A @ X over the ring. A matrix with entries needs no sweep, and so no compiled code."""
    if isinstance(A, SparseOperator):
        return ring.reduce(times(A, ring.lift(ring.reduce(X))))
    return A.times(ring.reduce(X), ring)


def _unit(length: int, place: int) -> Array:
    return np.eye(length, 1, -place, dtype=int)
