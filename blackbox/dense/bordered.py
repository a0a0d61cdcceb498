"""An unreduced LU factorization over Z/p^e that grows by a border of rows and columns.

Pivots come in square blocks p^l B with B invertible, and the level l only rises. Each block adds
one `Tile` to L and one to the transpose of U, and no tile ever changes.

1. `extend` substitutes the new columns through L and the new rows through U. That borders the
   `residual`, the Schur complement of the rows and columns that hold no pivot yet.
2. `eliminate` takes the residual's pivots at the present level.
3. The caller raises the level once it believes that no border will bring more of them.

For k pivots this takes 2 k^3 / 3 operations and k^2 residues, packed where the ring allows. L, U
and the borders stay in a `Store`. Only the residual is here, about as wide as one border.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from blackbox.dense.echelon import echelon
from blackbox.dense.inverse import inverted
from blackbox.dense.triangle import Solved, Triangle, divided
from blackbox.rings.bits import STRIPE
from blackbox.rings.integers import Array
from blackbox.rings.modular import PrimePower
from blackbox.rings.packed import packed
from blackbox.rings.words import transposed
from blackbox.runtime.store import Held, Store
from blackbox.runtime.threads import spans


class Border(NamedTuple):
    """So many new rows and columns, as two panels in `Piece`s."""

    step: int
    right: list[Held]
    """The new columns, in all rows."""
    below: list[Held]
    """The transpose of the new rows, in the old columns."""


class BorderedLU:
    """Deterministic. The matrix is equivalent to the direct sum of the pivots and the residual.

    It starts with no columns, and with so many `guards`: rows that never hold a pivot.
    """

    def __init__(self, ring: PrimePower, store: Store, guards: int = 0) -> None:
        self.ring, self.store, self.guards, self.level = ring, store, guards, 0
        self.rows, self.columns = Triangle(ring, store, 0, guards), Triangle(ring, store, 1)
        self.residual = ring.zeros(guards, 0)
        self._coming: list[Held] = []

    @property
    def counts(self) -> list[int]:
        """The pivots at each level, up to the last that has any."""
        tiles = self.rows.tiles
        counts = [0] * (1 + (tiles[-1].level if tiles else 0))
        for tile in tiles:
            counts[tile.level] += len(tile.lines)
        return counts

    def extend(self, border: Border) -> None:
        """Set the store to work on a border, for which `eliminate` will wait.

        Either may raise `LevelTooHigh`, and the factorization is then spent.
        """
        self._collect()
        ring, store, rows, columns = self.ring, self.store, self.rows, self.columns
        step, rank, top = border.step, rows.rank, len(rows.waiting)
        height, width, unit = rank + top, rank + len(columns.waiting), narrowest_chunk(ring)
        chunks = _shares(step, -(-store.width() // 2), unit)
        upper, lower = store.together(
            partial(rows.solve, border.right, height + step, chunks),
            partial(columns.solve, border.below, width, chunks),
        )
        lower, _ = store.together(
            partial(rows.admit, height, lower, chunks), partial(columns.admit, width, upper, chunks)
        )
        homes = store.homes()
        bands = [
            (panel, chunk.start, band)
            for panel, chunk in zip(lower, chunks, strict=True)
            for band in _shares(chunk.stop - chunk.start, min(store.width(), 2), 64)
        ]
        self._coming = [
            store.run(_remainder, ring, rank, top, step, upper, *band, home=homes[i % len(homes)])
            for i, band in enumerate(bands)
        ]

    def eliminate(self) -> bool:
        """Take the pivots of this level. Returns whether that clears it from the guards too."""
        self._collect()
        ring, level = self.ring, self.level
        scaled = divided(self.residual, ring.prime**level)
        residue_field, rest = ring.with_exponent(1), ring.with_exponent(ring.exponent - level)
        form = echelon(residue_field.reduce(scaled[self.guards :]), residue_field)
        if form.rank:
            rows, columns = self.guards + form.rows, form.pivots
            own, block = inverted(scaled[rows].take(columns, axis=1).astype(rest.dtype), rest)
            block = block[np.argsort(own.pivots)].astype(ring.dtype)
            lower = ring.matmul(np.delete(scaled, rows, axis=0).take(columns, axis=1), block)
            others = np.delete(self.residual, columns, axis=1)
            upper = others[rows]
            self.residual = ring.subtract_product(np.delete(others, rows, axis=0), lower, upper)
            self.rows.finish(rows, level, block[:0], lower)
            self.columns.finish(columns, level, transposed(block), upper.T)
        guards = self.residual[: self.guards] // ring.prime**level
        return not residue_field.reduce(guards).any()

    def _collect(self) -> None:
        """Bring the last border's part into the residual."""
        if self._coming:
            beside, beneath = zip(*self.store.fetch(self._coming), strict=True)
            self.residual = np.vstack([np.hstack([self.residual, beside[0]]), *beneath])
            self._coming = []


def narrowest_chunk(ring: PrimePower) -> int:
    """The columns of a panel with which a product still runs near its full speed."""
    return max(128, STRIPE * packed(ring).per_word)


def _shares(length: int, count: int, unit: int) -> list[slice]:
    """At most so many slices, which start at multiples of `unit`."""
    return spans(length, -(-length // (count * unit)) * unit)


def _remainder(
    ring: PrimePower,
    rank: int,
    top: int,
    step: int,
    upper: list[Array],
    lower: Solved,
    offset: int,
    band: slice,
) -> tuple[Array, Array]:
    """The residual's new columns in its `top` old rows, and a band of its new rows. The band is
    counted within one chunk of them, `lower`, which starts at `offset`."""
    lanes, first = packed(ring), rank + top + offset
    left, own = lower.coefficients[band], slice(first + band.start, first + band.stop)
    corner = np.hstack([lanes.subtract_product(x[own], left, x[:rank]) for x in upper])
    beside = np.hstack([x[rank : rank + top] for x in upper])
    return lanes.expand(beside, step), np.hstack([lower.rest[band], lanes.expand(corner, step)])
