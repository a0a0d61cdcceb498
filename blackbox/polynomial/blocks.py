"""A sparse polynomial matrix as a direct sum, and the Smith form of a sum from its summands."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from blackbox.operators.base import Operator
from blackbox.operators.dense import DenseOperator
from blackbox.operators.sparse import SparseOperator, row_pointers
from blackbox.operators.structured import zero
from blackbox.polynomial.matrix import PolynomialMatrix
from blackbox.polynomial.sparse_euclid import Entries, sparse_diagonal
from blackbox.reduction.blocks import places
from blackbox.results import Factors, tally
from blackbox.rings.integers import Array, in_pairs
from blackbox.rings.modular import PrimePower
from blackbox.rings.polynomials import Polynomial, Polynomials
from blackbox.runtime.job import poll, require_memory

_TINY = 8  # rows or columns; dense methods are as quick


@dataclass
class Block:
    """A connected block that occurs `count` times in a matrix."""

    whole: PolynomialMatrix
    terms: list[tuple[Any, ...]]
    """Each (row, column, i, j, c) adds c x^i a^j to an entry."""
    count: int

    @cached_property
    def shape(self) -> tuple[int, int]:
        """A block has no empty row or column."""
        return 1 + max(x[0] for x in self.terms), 1 + max(x[1] for x in self.terms)

    def diagonal(self, steps: float) -> list[Polynomial] | None:
        """The monic entries that `sparse_diagonal` leaves in so many steps, reading included."""
        if 4 * len(self.terms) > steps:
            return None
        ring = self.whole.ring
        pivots = sparse_diagonal(entries_of(self.terms, ring), ring, steps)
        return None if pivots is None else list(map(ring.monic, pivots.values()))

    def matrix(self) -> PolynomialMatrix:
        """A block of x I - A is of that form too."""
        found = defaultdict(list)
        for row, column, i, j, c in self.terms:
            found[i, j].append((row, column, c))
        terms: dict[tuple[int, int], Operator] = {(0, 0): zero(*self.shape)}
        for key, triples in found.items():
            terms[key] = SparseOperator.from_coordinates(self.shape, *zip(*triples, strict=True))
        return self.whole.with_terms(terms)


def entries_of(terms: Iterable[Sequence[Any]], ring: Polynomials) -> Entries:
    """The polynomials that the terms of a `Block` add up to."""
    entries: Entries = defaultdict(lambda: ring.zero)
    for row, column, i, j, c in terms:
        element = c % ring.field.prime * ring.field.prime**j if ring.field else c
        entries[row, column] += ring([element]).left_shift(i)
    return entries


def sparse_terms(P: PolynomialMatrix) -> Array | None:
    """Terms as a `Block` has them, in rows; None if P is tiny, mostly full, or a black box."""
    (m, n), field = P.shape, P.ring.field
    if min(m, n) <= _TINY or not P.has_entries:
        return None
    if any(isinstance(A, DenseOperator) and 3 * A.nnz > 2 * m * n for A in P.terms.values()):
        return None
    parts = {key: A.to_sparse() for key, A in P.terms.items()}
    if field:
        parts = {key: A.modulo(PrimePower(field.prime)) for key, A in parts.items()}
    sizes = [A.nnz for A in parts.values()]
    if 3 * max(sizes) > 2 * m * n:
        return None
    require_memory(256 * sum(sizes) + 48 * (m + n), f"the terms of {P!r}")
    rows, columns, values = map(
        np.concatenate, zip(*(A.coordinates() for A in parts.values()), strict=True)
    )
    return np.column_stack([rows, columns, np.repeat(list(parts), sizes, axis=0), values])


def sparse_blocks(P: PolynomialMatrix) -> list[Block] | None:
    """The distinct connected blocks, for a matrix that has `sparse_terms`."""
    if (table := sparse_terms(P)) is None:
        return None
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    (m, n), (rows, columns) = P.shape, table[:, :2].astype(np.int64).T
    graph = coo_array((np.ones(len(rows), bool), (rows, m + columns)), (m + n, m + n))
    count, labels = connected_components(graph, directed=False)
    table[:, 0], table[:, 1] = places(labels[:m])[rows], places(labels[m:])[columns]
    flat = table[np.argsort(labels[rows], kind="stable")].ravel().tolist()
    ends = np.unique(5 * row_pointers(np.bincount(labels[rows], minlength=count))).tolist()
    distinct = Counter(tuple(flat[start:stop]) for start, stop in itertools.pairwise(ends))
    return [
        Block(P, [x[at : at + 5] for at in range(0, len(x), 5)], times)
        for x, times in distinct.items()
    ]


def diagonal_factors(diagonal: Factors, ring: Polynomials) -> Factors:
    """The Smith form of a diagonal of monic polynomials with multiplicities, by gcds alone."""
    totals: dict[tuple[Any, ...], tuple[Polynomial, int]] = {}
    for f, count in diagonal:
        key = (0,) if f.is_one() else tuple(ring.coefficients(f))
        totals[key] = f, count + totals.get(key, (f, 0))[1]
    chains = [[pair] for pair in totals.values()] or [[]]
    return in_pairs(lambda a, b: _direct_sum(a, b, ring), chains)


def _direct_sum(first: Factors, second: Factors, ring: Polynomials) -> Factors:
    """If f divides the last i factors of one form and g the last j of the other, then their gcd
    divides the last i + j of the sum, and that is all."""

    def tails(factors: Factors) -> Factors:
        lengths = itertools.accumulate(count for _, count in reversed(factors))
        return [(ring.zero, 0), *zip((f for f, _ in reversed(factors)), lengths, strict=True)]

    poll()
    pairs = itertools.product(tails(first), tails(second))
    divisors = sorted(((i + j, f, g) for (f, i), (g, j) in pairs), key=lambda x: -x[0])
    factors, multiple = [], ring.one
    for (length, f, g), (shorter, _, _) in itertools.pairwise(divisors):
        common = f.gcd(g)
        multiple = multiple * ring.quotient(common, common.gcd(multiple))
        factors.append((multiple, length - shorter))
    return tally(pair for pair in factors if pair[1])
