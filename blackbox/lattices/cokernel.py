"""The group Z^m / A Z^n, with generators and with the coordinates of its elements.

The reduction leaves a direct sum: a free summand for each zero row, and the cokernel of each core.

1. The torsion of a core comes from arithmetic modulo its exponent; see `torsion`.
2. For its free part, a few rows beyond those of a minor see all that a rational combination of the
   columns can add. Each other row gives a unit vector as a generator, and those few a small kernel.

No multiplier is ever formed. Coordinates take a sweep down, and one small solution for each core.
"""

import functools
import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blackbox.errors import VerificationError
from blackbox.integer.check import check_factors
from blackbox.integer.cores import Found
from blackbox.integer.primary import LocalForms
from blackbox.integer.rank import rational_rank
from blackbox.integer.smith import smith_factors
from blackbox.lattices.decomposition import right_inverse
from blackbox.lattices.frame import Frame
from blackbox.lattices.kernel import Relations
from blackbox.lattices.torsion import Sparse, Summand, block_torsion, merged
from blackbox.lifting.products import multiply, object_product
from blackbox.operators.dense import DenseOperator
from blackbox.operators.density import is_dense
from blackbox.operators.exact import integer_product
from blackbox.operators.sparse import SparseOperator, row_pointers
from blackbox.operators.structured import identity
from blackbox.reduction.blocks import Block, scatter_columns
from blackbox.reduction.extension import sparse_product, written_out
from blackbox.reduction.pivots import NO_PIVOTS
from blackbox.reduction.reduction import Reduction, reduce_for_vectors
from blackbox.results import Factors, powers, rank_of
from blackbox.rings.integers import Array, magnitude, narrowed, valuation
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import is_within_budget, require_memory
from blackbox.runtime.progress import stage

_FEW_ROWS = 16  # are simply all taken; and so many more give LLL room to shorten a kernel
_BATCH = 1 << 22  # entries
_SMALL_MULTIPLE = 16  # of the order; a witness with larger coefficients is reduced


class _Free(NamedTuple):
    """The free part of one core, in the rows of its frame."""

    frame: Frame
    rows: Array
    """Those of the minor and the few further ones, ascending."""
    functionals: Array
    """A basis of the left kernel in these rows, as columns."""
    generators: Array
    """The basis dual to it."""
    plain: Array
    """The other rows."""

    @staticmethod
    def of(frame: Frame, chance: Chance) -> "_Free":
        extra, is_sparse = frame.others, isinstance(frame.A, SparseOperator)
        if len(extra) > _FEW_ROWS:
            needed = frame.saturating_rows(chance.fork("rows"))
            extra = np.union1d(needed, extra[: _FEW_ROWS * (len(needed) > 0 and not is_sparse)])
        rows, functionals = np.union1d(frame.top, extra), np.zeros((len(frame.top), 0), int)
        if len(extra) and is_sparse:
            functionals = Relations(frame.A[rows, frame.left].to_sparse().T).kernel()
        elif len(extra):
            functionals = Relations(
                written_out(frame.A, rows, frame.left, chance.fork("entries")).T
            ).kernel()
        plain = np.setdiff1d(frame.others, extra)
        return _Free(frame, rows, functionals, right_inverse(functionals.T), plain)

    def coordinates(self, V: Array) -> Array:
        """Those for the `generators`, and then those for the unit vectors of the plain rows."""
        frame, V = self.frame, V[self.frame.rows]
        first = multiply(self.functionals.T, narrowed(V[self.rows]))
        if not len(self.plain):
            return first
        # What is left in these rows is a combination of the columns, and an integral one in all.
        rest = V[self.rows] - object_product(self.generators, first)
        X = frame.minor.lifter.solve(narrowed(rest[np.searchsorted(self.rows, frame.top)]))
        return np.vstack([first, narrowed(V[self.plain] - frame.image(X)[self.plain])])


class Presentation:
    """Monte Carlo as far as the Smith form is. With a `prime`, torsion at the others is left out.

    `orders` has those of the torsion generators, ascending, and `free` the others as columns.
    """

    def __init__(
        self,
        A: SparseOperator,
        reduced: Reduction,
        chance: Chance,
        prime: int | None = None,
        factors: Factors | None = None,
        free: bool = True,
    ) -> None:
        """A's `factors` may be known. Without the `free` part, only torsion has coordinates."""
        self._reduced, self._parts, (summands, blocks) = reduced, [], _split(reduced, prime)
        self.method = "elimination"
        plain, alone = [reduced.zero_rows], reduced.components.count == 1
        for block, part in zip(blocks, chance.split("block", len(blocks)), strict=True):
            # A whole matrix may have a symmetry that its block lacks.
            S = block.core
            B, own = (A, reduced) if alone else (S.matrix, Reduction(S.matrix, None, S.pivots))
            if (known := factors) is None or not alone:
                known, used = _factors(B, own, prime, part.fork("form"))
                self.method = self.method if used == "elimination" else used
            rank = rank_of(known) - own.units
            orders = [value for value, count in known if value > 1 for _ in range(count)]
            frame = functools.cache(
                functools.partial(Frame.of, block, rank, part.fork("frame", 1 / 8))
            )
            summands += block_torsion(block, rank, orders, frame, part.fork("torsion", 1 / 8))
            if free and not rank:
                plain.append(block.core_rows)
            elif free and rank < S.shape[0]:
                self._parts.append(_Free.of(frame(), part.fork("free", 1 / 4)))
        self._summands, self._plain = (
            merged(summands),
            np.concatenate(plain) if free else plain[0][:0],
        )
        self.orders = [summand.order for summand in self._summands]
        vectors = [(self._plain, identity(len(self._plain)))]
        for x in self._parts:
            vectors.append((x.frame.rows[x.rows], DenseOperator(x.generators).to_sparse()))
            vectors.append((x.frame.rows[x.plain], identity(len(x.plain))))
        self.free = scatter_columns(A.shape[0], vectors)

    def witnesses(self) -> Iterator[tuple[int, SparseOperator]]:
        """For each torsion summand of order t, a column w such that A w / t generates it. They come
        in batches of one order, and have small coefficients."""
        reduced, n, width, exact = self._reduced, self._reduced.shape[1], 1, True
        with stage("extending generators", len(self.orders)) as advance:
            for order, alike in itertools.groupby(self._summands, lambda x: x.order):
                ring = Zmod(order)
                while batch := list(itertools.islice(alike, width)):
                    X = _columns(n, [summand.witness for summand in batch])
                    W = reduced.up_in_words(X) if exact else None
                    if not (
                        exact := W is not None and magnitude(W.data) <= _SMALL_MULTIPLE * order
                    ):
                        require_memory(64 * n * len(batch), f"{len(batch)} witnesses")
                        dense = reduced.up(ring.reduce(X.to_array()), ring)
                        W = DenseOperator(ring.balanced(dense)).to_sparse()
                    assert W
                    each = W.nnz // len(batch) + 1 if exact else n
                    width = max(min(16 * width, _BATCH // each), 1)
                    while width > 1 and not is_within_budget(256 * each * width):
                        width //= 2
                    yield order, W
                    advance(len(batch))

    def coordinates(self, V: Array) -> tuple[Array, Array]:
        """For each column: those for the free generators, and the residues for the others."""
        free, torsion = np.zeros((0, V.shape[1]), int), np.zeros((0, V.shape[1]), int)
        if self.free.shape[1]:
            rest = self._reduced.exact_down(V)
            free = narrowed(
                np.vstack([rest[self._plain], *(x.coordinates(rest) for x in self._parts)])
            )
        if self.orders:
            ring = Zmod(self.orders[-1])
            rest = ring.subtract(ring.reduce(V), self.free.times(ring.reduce(free), ring))
            image = self._functionals.times(self._reduced.down(rest, ring), ring)
            torsion = narrowed(image.astype(object) % np.array(self.orders, object)[:, None])
        return free, torsion

    @cached_property
    def _functionals(self) -> SparseOperator:
        return _columns(self._reduced.shape[0], [x.functional for x in self._summands]).T


def present(A: SparseOperator, chance: Chance, prime: int | None = None) -> Presentation:
    """With the reduction that suits A, and checked on one random combination."""
    reduced = Reduction(A, None, NO_PIVOTS) if is_dense(A) else reduce_for_vectors(A, None)
    group = Presentation(A, reduced, chance, prime)
    rng = chance.rng("check")
    x, c = (rng.integers(1 << 8, size=(n, 1)) for n in (A.shape[1], group.free.shape[1]))
    v = integer_product(A, x).astype(object) + integer_product(group.free, c)
    free, torsion = group.coordinates(narrowed(v))
    if (free != c).any() or torsion.any():
        raise VerificationError("the coordinates failed their check")
    return group


def torsion_generators(A: SparseOperator, order: int, witnesses: SparseOperator) -> SparseOperator:
    """A times the witnesses over their order, which is checked to divide that."""
    image = sparse_product(A, witnesses)
    values = image.data.astype(object) if order >> 62 else image.data
    if (values % order).any():
        raise VerificationError("a generator failed its check")
    return image.with_values(values // order)


def _split(reduced: Reduction, prime: int | None) -> tuple[list[Summand], list[Block]]:
    """A core of one entry is a summand as it stands. Those, and the blocks of the other cores."""
    ((rows, columns, values), blocks), summands = reduced.diagonal_apart(), []
    for row, column, value in zip(rows[:, None], columns[:, None], values.tolist(), strict=True):
        order = abs(value) if prime is None else prime ** valuation(value, prime)
        if order > 1:
            unit = narrowed(np.array([pow(value // order, -1, order)], object))
            summands.append(Summand(order, Sparse(column, np.ones(1, int)), Sparse(row, unit)))
    return summands, blocks


def _factors(A: SparseOperator, reduced: Reduction, prime: int | None, chance: Chance) -> Found:
    if prime is None:
        found = smith_factors(A, chance, reduced=reduced)
        check_factors(A, found.factors, chance)
        return found
    forms = LocalForms(A, reduced=reduced)
    rank = functools.cache(lambda: rational_rank(forms, chance.fork("rank")))
    counts = forms.whole_part(PrimePower(prime), rank, chance.fork("local"))
    return Found(powers(prime, counts), forms.used[0])


def _columns(length: int, vectors: list[Sparse]) -> SparseOperator:
    indptr = row_pointers(np.array([len(x.places) for x in vectors]))
    places, values = map(np.concatenate, zip(*vectors, strict=True))
    return SparseOperator((len(vectors), length), indptr, places, narrowed(values)).T
