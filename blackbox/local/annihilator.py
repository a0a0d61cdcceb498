"""The nullspace over Z/p^e, as a direct sum of cyclic modules, in memory that follows its entries.

1. Rows that span those of a core are brought to echelon form, level by level.
2. A pivot at level l gives a generator of order p^l, and a column with no pivot one of order p^e.
   Back substitution completes each.
3. The layers of a sparse matrix carry the generators up.
"""

from typing import NamedTuple

import numpy as np

from blackbox.dense.echelon import Echelon, echelon
from blackbox.local.layers import layers
from blackbox.local.levels import levels, multiplicities
from blackbox.local.sampled import FIRST_SIZE, sample_entries
from blackbox.operators.algebra import vstack
from blackbox.operators.base import Operator
from blackbox.operators.density import is_dense
from blackbox.operators.sparse import SparseOperator
from blackbox.operators.structured import identity
from blackbox.preconditioners.ladder import WEIGHTS
from blackbox.preconditioners.uniform import dense
from blackbox.reduction.blocks import scatter_columns
from blackbox.rings.integers import Array, valuation
from blackbox.rings.modular import PrimePower
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import require_memory

_SPARE = 64  # so many random rows in vain, and the sample falls short with chance below 2^-40


class Generators(NamedTuple):
    """Column j of `vectors` has the order p^exponents[j]. Its own place is `places`[j]: with the
    unit vectors of the other places, they are multiples of a basis."""

    vectors: SparseOperator
    exponents: Array
    places: Array

    @staticmethod
    def units(length: int, exponent: int, scale: int = 1) -> "Generators":
        """The unit vectors, times `scale`."""
        vectors = (identity(length) * scale).to_sparse()
        return Generators(vectors, np.full(length, exponent), np.arange(length))


def annihilator(A: Operator, ring: PrimePower, chance: Chance) -> Generators:
    """None is missing. The caller must verify that A kills them."""
    if is_dense(A) or not A.has_entries:
        return _of_core(A, ring, chance)
    lower = None
    for depth, (reduced, own, inert, divisor) in enumerate(list(layers(A.to_sparse(), ring))[::-1]):
        parts = [(reduced.zero_columns, Generators.units(len(reduced.zero_columns), own.exponent))]
        for number, block in enumerate(reduced.active):
            found = _of_core(block.core, own, chance.verified((depth, number)))
            parts.append((block.core_columns, found))
        if inert and lower:
            steps, others = valuation(divisor, own.prime), np.delete(inert.columns, lower.places)
            parts.append((inert.columns, lower._replace(exponents=lower.exponents + steps)))
            if steps:
                parts.append((others, Generators.units(len(others), steps, own.modulus // divisor)))
        vectors = scatter_columns(reduced.shape[1], ((at, x.vectors) for at, x in parts))
        lower = Generators(
            reduced.up_sparse(vectors.modulo(own), own),
            np.concatenate([x.exponents for _, x in parts]),
            np.concatenate([at[x.places] for at, x in parts]),
        )
    assert lower
    return lower


def _of_core(S: Operator, ring: PrimePower, chance: Chance) -> Generators:
    forms, free = [], np.arange(S.shape[1])
    for form in levels(_row_span(S, ring, chance), ring):
        forms.append((form, free[form.pivots], free[form.free]))
        free = free[form.free]
    # The entries of the generators at the pivots, from the deepest level up. Those of the free
    # columns are the last ones.
    pivots, solved, exponents = free[:0], ring.zeros(0, len(free)), [ring.exponent] * len(free)
    for level, (form, own, others) in reversed(list(enumerate(forms))):
        where, reduced = np.empty(S.shape[1], int), ring.reduce(form.reduced)
        where[others] = np.arange(len(others))
        rows = ring.negate(ring.matmul(reduced[:, where[pivots]], solved))
        last = slice(len(pivots), None)
        rows[:, last] = ring.subtract(rows[:, last], reduced[:, where[free]])
        pivots, solved = np.append(own, pivots), np.vstack([rows, solved])
        if level:
            new = np.eye(len(pivots), len(own), dtype=ring.dtype)
            solved = np.hstack([ring.scale(new, ring.modulus // ring.prime**level), solved])
            exponents = [level] * len(own) + exponents
    places = np.append(pivots[forms[0][0].rank :], free)
    bottom = identity(len(places)).take_rows(np.arange(len(places) - len(free), len(places)))
    vectors = vstack([ring.balanced(solved), bottom]).to_sparse()
    order = np.argsort(np.append(pivots, free))
    return Generators(vectors.take_rows(order), np.array(exponents, int), places)


def _row_span(S: Operator, ring: PrimePower, chance: Chance) -> Echelon:
    """Of all rows if they are few, and otherwise of random combinations of them."""
    m, n = S.shape
    form = echelon(ring.zeros(0, n), ring)
    while (spare := form.height - sum(multiplicities(form, ring))) < _SPARE and form.rank < n:
        count = _SPARE - spare if spare > 8 else min(max(form.height, FIRST_SIZE), n + _SPARE)
        if whole := form.height + count >= m or is_dense(S) or not S.has_transpose:
            form, count = echelon(ring.zeros(0, n), ring), m
        require_memory(4 * ring.itemsize * (form.height + count) * n, f"eliminating {S!r}")
        part = chance.verified(form.height)
        P = identity(m) if whole else dense(count, m, WEIGHTS, part.rng())
        form = form.extended(np.ascontiguousarray(sample_entries(P, S, identity(n), ring, part)))
        if whole:
            break
    return form
