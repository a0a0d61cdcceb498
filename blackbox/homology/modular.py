"""Homology of a complex that is one only modulo n, such as a CSS code.

Over Z/4 the Smith forms of the boundaries do not tell its groups, and over no ring do its cycles
come from Z. So each local ring R = Z/p^e of Z/n is treated by itself:

1. Take cells P whose rows in the incoming boundary are independent modulo p. Any values on P are
   those of a boundary, so the cycles N that vanish on P generate homology.
2. Likewise the cocycles M that vanish on independent columns of the outgoing boundary generate
   cohomology. P and those columns leave about as many cells as the group has summands.
3. R is self-injective, so a cycle is a boundary exactly when every cocycle kills it. Hence M^T
   maps homology isomorphically onto the column span of the small matrix M^T N.
4. That span is split into cyclic summands, those of the largest order first.

The i-th generator over Z/n is the sum of the i-th over each ring. Las Vegas.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from blackbox.errors import VerificationError
from blackbox.homology.basis import Basis
from blackbox.homology.generators import Cycles
from blackbox.homology.relative import padded
from blackbox.integer.modular import local_rings, over_local_rings
from blackbox.lattices.modular import nullspace_modulo, solve_modulo
from blackbox.local.columns import residues
from blackbox.local.layers import divided
from blackbox.local.projection import Projection
from blackbox.operators.algebra import hstack
from blackbox.operators.base import Operator
from blackbox.operators.dense import DenseOperator
from blackbox.operators.exact import integer_product
from blackbox.operators.sparse import SparseOperator
from blackbox.operators.structured import identity, zero
from blackbox.reduction.extension import sparse_product
from blackbox.reduction.reduction import reduce_for_vectors
from blackbox.rings.integers import Array, idempotent, narrowed
from blackbox.rings.modular import PrimePower, PseudoPrimePower, Zmod
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import require_memory

_MISS = 2.0**-64  # the chance that a sample of columns falls short of the rank


def is_product_of_fields(modulus: int) -> bool:
    """Whether Z/n is seen to be one. The ranks of the boundaries then tell the groups."""
    return all(
        x.exponent == 1 and not isinstance(x, PseudoPrimePower) for x in local_rings(modulus)
    )


def entries_modulo(d: Operator, ring: Zmod) -> SparseOperator:
    """A boundary of any kind as a sparse matrix, with the smallest entries."""
    if not d.has_entries:
        require_memory(32 * math.prod(d.shape), f"the entries of {d!r}")
        d = DenseOperator(ring.lift(residues(d, ring)))
    return d.to_sparse().modulo(ring)


class LocalClasses:
    """ker(out) / im(into) over Z/p^e: the direct sum of `cycles`, whose `orders` descend.

    If the ring is a field and the caller `checks_count` against the ranks, N is taken as the basis.
    The cocycles then wait until coordinates are asked for.
    """

    def __init__(
        self,
        out: SparseOperator,
        into: SparseOperator,
        ring: PrimePower,
        checks_count: bool,
        chance: Chance,
    ) -> None:
        self.ring, self._out, self._into, self._chance = ring, out, into, chance
        self._left = np.ones(out.shape[1], bool)
        self._left[independent_rows(into, ring, chance.verified("into"))] = False
        self.cycles = _null_vectors(out, self._left, ring, chance.verified("cycles"))
        self.orders = [ring.modulus] * self.cycles.shape[1]
        if not checks_count:
            pairing = sparse_product(self._cocycles, self.cycles, ring)
            self.orders, weights = _cyclic_summands(pairing, ring, chance.verified("summands"))
            self.cycles = sparse_product(self.cycles, weights, ring)

    @cached_property
    def _cocycles(self) -> SparseOperator:
        """M^T."""
        left, free = np.flatnonzero(self._left), np.ones(len(self._left), bool)
        columns = self._out.T.take_rows(left)
        free[left[independent_rows(columns, self.ring, self._chance.verified("out"))]] = False
        return _null_vectors(self._into.T, free, self.ring, self._chance.verified("cocycles")).T

    @cached_property
    def _pairing(self) -> SparseOperator:
        return sparse_product(self._cocycles, self.cycles, self.ring)

    def coordinates(self, v: Array) -> list[int]:
        """Those of a cycle, up to multiples of the orders."""
        if not self.orders:
            return []
        values, chance = integer_product(self._cocycles, v), self._chance.verified("coordinates")
        return _solution(self._pairing, values, self.ring, chance)[:, 0].tolist()


@dataclass
class ModularBasis(Basis):
    """`boundary` leaves this degree, and `incoming` ends in it. Over a product of fields, the
    caller must check the orders against those that the ranks give."""

    ring: Zmod
    incoming: SparseOperator
    chance: Chance

    @property
    def orders(self) -> list[int]:
        """Those of the generators, with n for a free one."""
        return [order for order, _ in self._summands]

    @cached_property
    def _parts(self) -> list[LocalClasses]:
        def classes(ring: PrimePower, chance: Chance) -> LocalClasses:
            return LocalClasses(self.boundary, self.incoming, ring, has_ranks, chance)

        has_ranks = is_product_of_fields(self.ring.modulus)
        rings = local_rings(self.ring.modulus, hstack([self.boundary.T, self.incoming]))
        return [x for _, x in over_local_rings(rings, classes, self.chance.verified("rings"))]

    @cached_property
    def _summands(self) -> list[tuple[int, int]]:
        """For each generator: its order, and its place among those of each local ring."""
        count = max(len(part.orders) for part in self._parts)
        orders = (math.prod(x.orders[i] for x in self._having(i)) for i in range(count))
        return sorted(
            zip(orders, range(count), strict=True), key=lambda x: x[0] % self.ring.modulus
        )

    def _having(self, place: int) -> list[LocalClasses]:
        return [part for part in self._parts if place < len(part.orders)]

    def _embedded(self, part: LocalClasses, start: int, stop: int) -> Operator:
        """Some of its cycles, made 0 over the other rings."""
        X, one = part.cycles, idempotent(part.ring.modulus, self.ring.modulus)
        if stop - start < X.shape[1]:
            X = X.take_columns(slice(start, stop))
        return X if one == 1 else X * one

    def _batches(self) -> Iterator[Cycles]:
        ring = self.ring
        for order, alike in groupby(self._summands, lambda summand: summand[0]):
            places = [place for _, place in alike]
            first, *others = (
                self._embedded(part, places[0], places[-1] + 1) for part in self._having(places[0])
            )
            cycles = sum(others, first).to_sparse().modulo(ring)
            if sparse_product(self.boundary, cycles, ring).nnz:
                raise VerificationError("a generator failed its check")
            if order == ring.modulus:
                yield Cycles(0, cycles, None)
            else:
                multiples = (cycles * order).to_sparse().to_array()
                found = _solution(self.incoming, multiples, ring, self.chance.verified(order))
                yield Cycles(order, cycles, DenseOperator(found).to_sparse())

    def _coordinates(self, v: Array, image: Array) -> tuple[int, ...]:
        totals = [0] * len(self._summands)
        for part in self._parts:
            one = idempotent(part.ring.modulus, self.ring.modulus)
            for place, value in enumerate(part.coordinates(v)):
                totals[place] += value * one
        return tuple(totals[place] % order for order, place in self._summands)


def independent_rows(A: SparseOperator, ring: PrimePower, chance: Chance) -> Array:
    """Rows that are independent modulo p: always, and all but always as many as the rank there."""
    if not A.nnz:
        return np.zeros(0, int)
    field = ring.with_exponent(1)
    reduced = reduce_for_vectors(A, field)
    rows = [reduced.pivots.rows, *(step.pivots.rows for step in reduced.steps)]
    for number, block in enumerate(reduced.blocks):
        sample = Projection(block.core, field, chance.verified(number).separate(_MISS))
        sample.complete(f"the rank of {block.core!r}")
        rows.append(block.core_rows[sample.span.form.pivots])
    return np.concatenate(rows)


def _null_vectors(
    A: SparseOperator, columns: Array, ring: PrimePower, chance: Chance
) -> SparseOperator:
    """Generators of those that vanish outside a mask of columns."""
    kept = A.restricted(np.ones(A.shape[0], bool), columns)
    return padded(nullspace_modulo(kept, ring.modulus, chance), columns)


def _cyclic_summands(
    G: SparseOperator, ring: PrimePower, chance: Chance
) -> tuple[list[int], SparseOperator]:
    """Descending orders, and V such that the span of G is the direct sum of the columns of G V.

    The columns of a unit minor are free summands. The span is the direct sum of those and of its
    part that vanishes on the minor's rows, which is a multiple of p.
    """
    orders, V, found = [], identity(G.shape[1]).to_sparse(), [zero(G.shape[1], 0)]
    while G.nnz:
        G, ring = divided(G, ring)
        chance = chance.verified("level")
        columns = independent_rows(G.T, ring, chance.verified("columns"))
        orders += [ring.modulus] * len(columns)
        found.append(V.take_columns(columns))
        if len(columns) == G.shape[1]:
            break
        rows = independent_rows(G.take_columns(columns), ring, chance.verified("rows"))
        if not 0 < len(rows) == len(columns):
            raise VerificationError("a unit minor of the pairing with cohomology failed its check")
        K = nullspace_modulo(G.take_rows(rows), ring.modulus, chance.verified("rest"))
        G, V = sparse_product(G, K, ring), sparse_product(V, K, ring)
    return orders, hstack(found).to_sparse()


def _solution(A: SparseOperator, B: Array, ring: Zmod, chance: Chance) -> Array:
    X = solve_modulo(A, narrowed(ring.lift(ring.reduce(B))), ring.modulus, chance).X
    if X is None:
        raise VerificationError("a class modulo n failed its check")
    return X
