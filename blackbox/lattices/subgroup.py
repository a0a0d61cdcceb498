"""Finite subgroups of (Q/Z)^n, brought to triangular form without factoring their order.

A subgroup stands for a lattice L between Z^n and Q^n. It gets generators m_j / s_j of orders
s_1, s_2, ..., each dividing the last. After a small change of coordinates, m_j is 1 in a place of
its own and 0 in those of earlier generators. So the m_j extend to a unimodular V by unit vectors,
and V S^-1 is a basis of L.
"""

import math
from typing import NamedTuple

import numpy as np

from blackbox.dense.echelon import echelon, inverse
from blackbox.rings.integers import Array, content, narrowed
from blackbox.rings.long import divide_content, fastest_ring
from blackbox.rings.modular import Zmod
from blackbox.runtime.job import poll


class _Level(NamedTuple):
    """Generators of one order, as rows, with the identity in their `places`."""

    order: int
    places: Array
    vectors: Array
    origins: Array


class Subgroup:
    """The subgroup that the vectors given to `absorb` generate."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self._levels: list[_Level] = []
        self._shears: list[tuple[int, int, int]] = []  # coordinate i gains c times coordinate j
        self._rng = np.random.default_rng(0)

    @property
    def orders(self) -> list[int]:
        """The diagonal of S, ascending, with its ones."""
        orders = [level.order for level in reversed(self._levels) for _ in level.places]
        return [1] * (self.dimension - len(orders)) + orders

    def absorb(self, X: Array, denominator: int, track: bool = False) -> None:
        """Add the columns of X / denominator, whose order divides that of each generator so far.

        With `track`, in the only call, `origins` says which combination gives each generator.
        """
        ring = outer = fastest_ring(denominator)
        rows = ring.reduce(X.T)
        origins = outer.identity(len(rows)) if track else outer.zeros(len(rows), 0)
        for shear in self._shears:
            _shear(rows, shear, ring)
        for level in self._levels:
            rows = ring.subtract_product(rows, rows[:, level.places], ring.reduce(level.vectors))
        while (nonzero := rows.astype(bool).any(axis=1)).any():
            poll()
            (_, rows, ring), origins = divide_content(rows[nonzero], ring), origins[nonzero]
            while not (form := echelon(rows, ring)).rank:
                self._make_unit(rows, origins, ring, outer)
            vectors = ring.zeros(form.rank, self.dimension)
            vectors[:, form.pivots], vectors[:, form.free] = ring.identity(form.rank), form.reduced
            found = origins[form.rows]
            if track:
                change = inverse(rows[np.ix_(form.rows, form.pivots)], ring)
                assert change is not None
                found = outer.matmul(outer.reduce(change), found)
            self._levels.append(
                _Level(ring.modulus, form.pivots, ring.lift(vectors), outer.lift(found))
            )
            rows, origins = (np.delete(x, form.rows, axis=0) for x in (rows, origins))
            multiples = rows[:, form.pivots]
            origins = outer.subtract_product(origins, outer.reduce(multiples), found)
            rows = ring.subtract_product(rows, multiples, vectors)

    def basis(self) -> Array:
        """The unimodular V, whose column j over `orders`[j] generates; entries about that size."""
        levels = self._levels[::-1]
        units = np.eye(self.dimension, dtype=int)[:, self._free()].astype(object)
        V = np.hstack([units, *(Zmod(x.order).balanced(x.vectors.T) for x in levels)])
        for i, j, c in reversed(self._shears):
            V[i] -= c * V[j]
        return narrowed(V)

    def origins(self, count: int) -> Array:
        """Y such that X Y / denominator = V S^-1 modulo Z, for the `count` tracked columns of X."""
        zeros = np.zeros((count, len(self._free())), int)
        return narrowed(
            np.hstack([zeros, *(x.origins.T.astype(object) for x in self._levels[::-1])])
        )

    def annihilator(self) -> Array:
        """A basis, as columns, of the integer vectors that pair integrally with the subgroup."""
        Y = np.eye(self.dimension, dtype=int).astype(object)
        Y[self.support()] = self.annihilator_rows()
        return narrowed(Y)

    def annihilator_rows(self) -> Array:
        """Its rows in the `support`. The others are those of the identity."""
        support = self.support()
        Y = np.zeros((len(support), self.dimension), object)
        Y[np.arange(len(support)), support] = 1
        for level in self._levels:
            Y[np.searchsorted(support, level.places), level.places] = level.order
        for level in reversed(self._levels):
            ring = fastest_ring(level.order)
            vectors = ring.reduce(level.vectors)
            excess = ring.matmul(vectors[:, support], ring.reduce(Y))
            vectors[:, support] = 0
            Y[np.searchsorted(support, level.places)] -= ring.balanced(ring.add(excess, vectors))
        for i, j, c in reversed(self._shears):
            Y[np.searchsorted(support, j)] += c * Y[np.searchsorted(support, i)]
        return narrowed(Y)

    def support(self) -> Array:
        """Coordinates that alone tell the elements of the subgroup apart."""
        places = [place for level in self._levels for place in level.places.tolist()]
        return np.unique(np.array(places + [k for i, j, _ in self._shears for k in (i, j)], int))

    def _free(self) -> Array:
        taken = [place for level in self._levels for place in level.places.tolist()]
        return np.delete(np.arange(self.dimension), taken)

    def _make_unit(self, rows: Array, origins: Array, ring: Zmod, outer: Zmod) -> None:
        """The entries generate the ring, yet none is a unit: combine them until one is."""
        while content(ring.lift(rows[0]), ring.modulus) > 1:
            weights = self._rng.integers(1 << 16, size=(1, len(rows)))
            weights[0, 0] = 1
            rows[:1] = ring.matmul(ring.reduce(weights), rows)
            origins[:1] = outer.matmul(outer.reduce(weights), origins)
        row = rows[0]
        i = min(np.flatnonzero(row).tolist(), key=lambda k: math.gcd(int(row[k]), ring.modulus))
        for j in np.flatnonzero(row).tolist():
            a, b = int(row[i]), int(row[j])
            best = math.gcd(a, b, ring.modulus)
            c = next(c for c in range(ring.modulus) if math.gcd(a + c * b, ring.modulus) == best)
            if c:
                self._shears.append((i, j, c))
                _shear(rows, (i, j, c), ring)
                for level in self._levels:
                    _shear(level.vectors, (i, j, c), Zmod(level.order))


def _shear(rows: Array, shear: tuple[int, int, int], ring: Zmod) -> None:
    i, j, c = shear
    rows[:, i] = ring.add(rows[:, i], ring.scale(rows[:, j], c))
