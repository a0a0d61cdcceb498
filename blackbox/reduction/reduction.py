"""One reduction of a sparse matrix, of which every question is then asked.

    matrix --reduce--> units and blocks --ask each core--> answer --carry back

1. Peel. What is left of the matrix splits into connected blocks, each with a small core.
2. Where the cost model advises it, eliminate sparsely, and peel again.
3. Remember every step, so that one sweep carries a vector down to the cores or back up.

>>> reduced = reduce(SparseOperator.from_coordinates((2, 3), [0, 0, 1], [0, 1, 2], [1, 5, 6]), None)
>>> reduced.units, [block.core.shape for block in reduced.blocks]
(1, [(1, 1)])
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from blackbox.dense.cycles import permutation_sign
from blackbox.operators.algebra import hstack
from blackbox.operators.dense import DenseOperator
from blackbox.operators.sparse import SparseOperator
from blackbox.operators.structured import identity
from blackbox.planning import costs, reducing
from blackbox.planning.policy import heuristic
from blackbox.reduction.blocks import Block, Components
from blackbox.reduction.extension import exact_times, extend
from blackbox.reduction.markowitz import Step, markowitz
from blackbox.reduction.pivoting import find_pivots
from blackbox.reduction.pivots import Pivots, are_units, modulus_of
from blackbox.reduction.schur import Schur
from blackbox.rings.integers import Array, magnitude
from blackbox.rings.modular import Zmod
from blackbox.runtime.progress import log


def reduce(
    A: SparseOperator, ring: Zmod | None, pivots: Pivots | None = None, uses: int = 1
) -> Reduction:
    """On the units of `ring`, or with none on 1 and -1; starting from `pivots`, if they are known.

    Deterministic. The search for pivots grows with the `uses` that the cores will have.
    """
    reduced = peeled(A, ring, pivots, uses)
    parts = reduced.components
    tiny = reducing.are_tiny(parts.entries, parts.shapes) & ~reduced.are_inert
    if (count := int(tiny.sum())) > 4:
        reduced = reduced.eliminated(tiny, 4 * count * costs.CALL)
    log.info("over %s, %r", ring or "Z", reduced)
    return reduced


def peeled(
    A: SparseOperator, ring: Zmod | None, pivots: Pivots | None = None, uses: int = 1
) -> Reduction:
    """Peeling alone."""
    A, uses = A.modulo(ring) if ring else A, uses * costs.LONG if ring and ring.is_big else uses
    return Reduction(A, ring, find_pivots(A, ring, uses) if pivots is None else pivots)


def reduce_for_vectors(
    A: SparseOperator, ring: Zmod | None, pivots: Pivots | None = None
) -> Reduction:
    """`reduce`, with a try at sparse elimination in proportion to what the cores may cost."""
    reduced = reduce(A, ring, pivots, 1 if ring and ring.itemsize == 1 else costs.VECTORS)
    parts = reduced.components
    if not reducing.attempt_pays(A.nnz, costs.whole(parts.entries, parts.shapes, ring).sum()):
        return reduced
    return reduced.refined(reducing.attempt(parts.entries, parts.shapes))


class Reduction:
    """A matrix is equivalent to the direct sum of `units` ones, the cores of its `blocks`, and
    zeros. That holds over `ring`, or with none over Z and so over any ring.

    The `steps` took the matrix to `remainder`, in which `pivots` were then peeled. Every row and
    column keeps its place throughout. Those without a pivot are free.
    """

    def __init__(
        self,
        remainder: SparseOperator,
        ring: Zmod | None,
        pivots: Pivots,
        steps: Sequence[Step] = (),
    ) -> None:
        self.remainder, self.ring, self.pivots = remainder, ring, pivots.within(ring)
        self.steps, self.shape = list(steps), remainder.shape
        self.units = len(pivots) + sum(len(step.pivots) for step in steps)

    @cached_property
    def T(self) -> Reduction:
        """The same reduction of the transpose."""
        return Reduction(self.remainder.T, self.ring, self.pivots.T, [x.T for x in self.steps])

    def restricted(self, rows: Array, columns: Array) -> Reduction:
        """That of the submatrix on two masks, which must keep every pivot."""
        down, across = np.cumsum(rows) - 1, np.cumsum(columns) - 1

        def moved(pivots: Pivots) -> Pivots:
            return pivots.at(down[pivots.rows], across[pivots.columns])

        steps = []
        for pivots, (i, j, values) in self.steps:
            kept = rows[i] & columns[j]
            steps.append(Step(moved(pivots), (down[i[kept]], across[j[kept]], values[kept])))
        return Reduction(
            self.remainder.restricted(rows, columns), self.ring, moved(self.pivots), steps
        )

    @staticmethod
    def of(core: Schur) -> Reduction:
        """Over Z, that of the matrix behind one core, which stays one block."""
        reduced, (m, n) = Reduction(core.matrix, None, core.pivots), core.matrix.shape
        vars(reduced).update(active=[Block(np.arange(m), np.arange(n), core)], inert=None)
        return reduced

    def __repr__(self) -> str:
        heights, widths = self.components.shapes
        cores = f"{len(heights)} cores of {heights.sum()} x {widths.sum()} in all"
        return f"<Reduction of {self.shape[0]} x {self.shape[1]}: {self.units} pivots, {cores}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the steps, without what was cached."""
        return Reduction, (self.remainder, self.ring, self.pivots, self.steps)

    # The cores

    @cached_property
    def components(self) -> Components:
        """The pattern of the cores."""
        return split_into_blocks(self)

    @property
    def size(self) -> int:
        """The sum of the short sides of the cores, which bounds their rank."""
        return int(np.minimum(*self.components.shapes).sum())

    @cached_property
    def are_inert(self) -> Array:
        """Which components are their own cores, and hold no unit."""
        parts, A = self.components, self.remainder
        inert = parts.total(parts.rows[self.pivots.rows]) == 0
        if inert.any():
            rows = np.flatnonzero(np.append(inert, False)[parts.rows])
            _, j, values = A.take_rows(rows).coordinates()
            inert &= parts.total(parts.columns[j[are_units(values, self.ring)]]) == 0
        return inert

    @cached_property
    def active(self) -> list[Block]:
        """The blocks that are not inert."""
        return self.components.bundles(~self.are_inert)

    @cached_property
    def inert(self) -> SparseOperator | None:
        """The direct sum of the inert cores, if there are any. Over Z/p^e, p divides it."""
        if not self.are_inert.any():
            return None
        return self.components.gather(self.are_inert - 1)[0].core.matrix

    @cached_property
    def blocks(self) -> list[Block]:
        """All the blocks."""
        inert = self.components.bundles(self.are_inert) if self.are_inert.any() else []
        return self.active + inert

    def diagonal_apart(self) -> tuple[tuple[Array, Array, Array], list[Block]]:
        """The rows, columns and values of the inert cores of one entry; and all other blocks."""
        parts = self.components
        single = self.are_inert & (parts.shapes[0] == 1) & (parts.shapes[1] == 1)
        entries = (np.zeros(0, int),) * 3
        for rows, columns, S in parts.gather(single - 1):
            i, j, values = S.matrix.coordinates()
            entries = rows[i], columns[j], values
        return entries, self.active + parts.bundles(self.are_inert & ~single)

    @cached_property
    def zero_rows(self) -> Array:
        """The free rows that are in no core."""
        return self.schur.free_rows[self.components.rows[self.schur.free_rows] < 0]

    @cached_property
    def zero_columns(self) -> Array:
        """The free columns that are in no core."""
        return self.schur.free_columns[self.components.columns[self.schur.free_columns] < 0]

    # Going further

    def refined(self, seconds: float = np.inf) -> Reduction:
        """After sparse elimination for so long, if that uses up the units or repays its fill;
        otherwise this reduction itself."""
        new = self.eliminated(~self.are_inert, seconds)
        before, after = ((x.size, int(x.components.entries.sum())) for x in (self, new))
        if new is self or (len(new.pivots) and not reducing.is_worth_its_fill(before, after)):
            return self
        log.info("sparse elimination did better: %r", new)
        return new

    def eliminated(self, chosen: Array, seconds: float) -> Reduction:
        """With the chosen components eliminated sparsely, from their start, and peeled again."""
        if not chosen.any():
            return self
        A, parts, pivots, ring = self.remainder, self.components, self.pivots, self.ring
        (block,) = parts.gather(chosen - 1)
        taken, B = np.append(chosen, False), block.core.matrix
        rounds, B = markowitz(B, ring, seconds)
        size = np.minimum(*parts.shapes)[chosen].sum()
        if not rounds or reducing.is_hopeless(block.core.matrix, size, B, seconds == np.inf):
            return self
        B = B.T.T  # which sorts each row
        more = find_pivots(B, ring)

        def placed(x: Pivots) -> Pivots:
            return x.at(block.rows[x.rows], block.columns[x.columns])

        # The pivots that are not live cause no fill. They are the first step.
        labels = parts.rows[pivots.rows]
        first, kept = labels < 0, (labels >= 0) & ~taken[labels]
        steps = [*self.steps, Step.on(A, pivots[first])]
        for own, (i, j, values) in rounds:
            steps.append(Step(placed(own), (block.rows[i], block.columns[j], values)))
        (i, j, x), (k, h, y) = A.coordinates(), B.coordinates()
        stays = (parts.rows[i] >= 0) & (parts.columns[j] >= 0) & ~taken[parts.rows[i]]
        pieces = (i[stays], block.rows[k]), (j[stays], block.columns[h]), (x[stays], y)
        remainder = SparseOperator.from_coordinates(self.shape, *map(np.concatenate, pieces))
        return Reduction(remainder, ring, Pivots.joined([pivots[kept], placed(more)]), steps)

    # Carrying vectors

    @cached_property
    def schur(self) -> Schur:
        """The direct sum of the cores, in all free rows and columns.

        A step on the triangle T writes its matrix as L T^-1 U + S, for its columns L and rows U.
        That is a Schur complement of [[S, L], [U, -T]], in which T can be peeled twice. So the
        matrix and all its steps make one larger matrix that peels down to the same cores.
        """
        if not self.steps:
            return Schur(self.remainder, self.pivots)
        (m, n), all_pivots = self.shape, Pivots.joined([step.pivots for step in self.steps])
        count, of_row, of_column = len(all_pivots), np.full(m, -1), np.full(n, -1)
        of_row[all_pivots.rows] = of_column[all_pivots.columns] = np.arange(count)
        entries, start = [self.remainder.coordinates()], 0
        last: list[Pivots] = []
        for pivots, (i, j, values) in self.steps:
            stop, t, s = start + len(pivots), of_row[i], of_column[j]
            U, L = (start <= t) & (t < stop), (start <= s) & (s < stop)
            T = U & L
            entries += [(m + t[U], j[U], values[U]), (i[L], n + s[L], values[L])]
            entries.append((m + t[T], n + s[T], -values[T]))
            last.insert(0, pivots.at(m + np.arange(start, stop), pivots.columns))
            start = stop
        matrix = SparseOperator.from_coordinates(
            (m + count, n + count), *map(np.concatenate, zip(*entries, strict=True))
        )
        first = all_pivots.at(all_pivots.rows, n + np.arange(count))
        return Schur(matrix, Pivots.joined([first, self.pivots, *last]))

    def down(self, B: Array, ring: Zmod) -> Array:
        """What the right-hand side B becomes for the cores. The rows of pivots are left zero."""
        rest, inputs = (
            ring.zeros(*B.shape),
            np.vstack([ring.zeros(len(self.schur.free_columns), B.shape[1]), B]),
        )
        rest[self.schur.free_rows] = self._bordered.times(inputs, ring)
        return rest

    def exact_down(self, B: Array) -> Array:
        """`down` over Z."""
        free = np.zeros((len(self.schur.free_columns), B.shape[1]), B.dtype)
        image = exact_times(self._bordered, np.vstack([free, B]))
        rest = np.zeros(B.shape, image.dtype)
        rest[self.schur.free_rows] = image
        return rest

    def up(self, X: Array, ring: Zmod, B: Array | None = None) -> Array:
        """The vectors that agree with X in the free columns, and that the matrix takes to B, or
        else to zero, in the rows of pivots."""
        free = X[self.schur.free_columns]
        if B is None:
            return self.schur.extend(free, ring)[: self.shape[1]]
        return self._bordered.extend(np.vstack([free, ring.negate(B)]), ring)[: self.shape[1]]

    def exact_up(self, X: Array, B: Array) -> Array:
        """`up` over Z. With B as further columns, the solutions are null vectors."""
        S, count = self.schur, B.shape[1]
        border = np.vstack([B, np.zeros((S.matrix.shape[0] - len(B), count), int)])
        free = DenseOperator(np.vstack([X[S.free_columns], -np.eye(count, dtype=int)])).to_sparse()
        bordered = Schur(hstack([S.matrix, border]).to_sparse(), S.pivots)
        return extend(bordered, free, None).take_rows(np.arange(len(X))).to_array()

    def up_sparse(self, X: SparseOperator, ring: Zmod | None) -> SparseOperator:
        """`up` for sparse vectors, over Z with no ring."""
        S = self.schur
        return extend(S, X.take_rows(S.free_columns), ring).take_rows(np.arange(self.shape[1]))

    def up_in_words(self, X: SparseOperator) -> SparseOperator | None:
        """`up_sparse` over Z, or None if that would outgrow machine words."""
        found = self.schur.spread(X.take_rows(self.schur.free_columns), None)
        return found[0].take_rows(np.arange(self.shape[1])).T.T if found else None

    def diagonal(self) -> tuple[int, Array]:
        """If it `is_square`: a sign, and the pivots that are in no block. With the determinants of
        the blocks' own matrices, they multiply to that of the matrix."""
        pivots, entries, labels = [], [], self.components.rows[self.pivots.rows]
        for own, (i, j, values) in (*self.steps, Step.on(self.remainder, self.pivots[labels < 0])):
            column = np.full(self.shape[0], -1)
            column[own.rows] = own.columns
            pivots.append(own)
            entries.append(values[column[i] == j])
        pivots += [Pivots(block.rows, block.columns) for block in self.blocks]
        order = Pivots.joined(pivots)
        partners = np.empty(len(order), int)
        partners[order.rows] = order.columns
        return permutation_sign(partners), np.concatenate(entries)

    @property
    def is_square(self) -> bool:
        """Whether each core is square, and no free row or column is zero. If not, the matrix has
        no determinant but 0."""
        heights, widths = self.components.shapes
        return bool((heights == widths).all()) and {self.units + int(heights.sum())} == {
            *self.shape
        }

    @cached_property
    def _bordered(self) -> Schur:
        """With a further free column for each entry of the right-hand side."""
        E, m = self.schur.matrix, self.shape[0]
        border = SparseOperator.from_coordinates((E.shape[0], m), *identity(m).coordinates())
        return Schur(hstack([E, border]).to_sparse(), self.schur.pivots)


@heuristic
def split_into_blocks(reduced: Reduction) -> Components:
    """As finely as the pattern allows."""
    return Components(reduced.remainder, reduced.pivots)


def may_refine(S: Schur, ring: Zmod | None) -> bool:
    """Whether sparse elimination has yet to be tried on the matrix behind a core."""
    return _units(S, ring) not in S.refined_over


def refine(S: Schur, ring: Zmod | None, thorough: bool = False) -> Reduction | None:
    """A better reduction of the matrix behind a core, if sparse elimination finds one. Unless it
    is `thorough`, it spends on fill in proportion to what the core may cost."""
    reduced = Reduction(S.matrix, ring, S.pivots)
    better = reduced.refined(np.inf if thorough else reducing.attempt(S.matrix.nnz, S.shape))
    for core in [S] if better is reduced else [block.core for block in better.active]:
        core.refined_over.add(_units(core, ring))
    return None if better is reduced else better


def _units(S: Schur, ring: Zmod | None) -> int:
    """Names the units among the entries. If all are 1 or -1, every ring has those of Z."""
    return modulus_of(ring if magnitude(S.matrix.data) > 1 else None)
