"""The Smith form of a dense matrix over Z/n, for any n and without factoring it.

1. Divide the matrix and the modulus by their common content. The entries then generate the ring.
2. Find an invertible block in a corner with `echelon`, and pass to its Schur complement.
3. Where the corner is poor in units, add random multiples of the other rows and columns to it.

The corner grows and shrinks with the blocks that are found. So a run of equal factors costs a few
matrix products, and no gcd is taken outside the corner. Randomness affects only the time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blackbox.dense.echelon import echelon
from blackbox.dense.long_rows import diagonal_modulo
from blackbox.operators.density import SMALL_SIZE
from blackbox.rings.integers import Array
from blackbox.rings.long import LONG_BITS, divide_content, fastest_ring
from blackbox.rings.modular import Zmod
from blackbox.runtime.job import require_memory
from blackbox.runtime.progress import stage

_WEIGHTS = 1 << 16


class Shear(NamedTuple):
    """The rows `targets`, or the columns if `side` is 1, lose `weights` times the `sources`."""

    side: int
    targets: Array
    sources: Array
    weights: Array


class Block(NamedTuple):
    """What is left at these rows and columns is `factor` times a matrix that has this `inverse`
    modulo n / factor."""

    factor: int
    rows: Array
    columns: Array
    inverse: Array


def smith_diagonal(A: Array, modulus: int) -> list[int]:
    """The nonzero invariant factors over Z/n, ascending, as divisors of n. Always right."""
    if A.size <= SMALL_SIZE and modulus.bit_length() <= LONG_BITS:
        return diagonal_modulo(A.tolist(), modulus)
    blocks = (step for step in eliminate(A, modulus) if isinstance(step, Block))
    return [block.factor for block in blocks for _ in block.rows]


def eliminate(A: Array, modulus: int) -> Iterator[Shear | Block]:
    """Shears that leave nothing of an integer matrix but blocks, and those by ascending factor.

    Weights and inverses are nonnegative integers of any type, `flint.fmpz` among them.
    """
    ring, factor, rng = fastest_ring(modulus), 1, np.random.default_rng(0)
    require_memory(A.size * (4 * ring.itemsize + 16), f"eliminating a dense matrix over {ring}")
    R, labels = ring.reduce(A), [np.arange(length) for length in A.shape]
    size, poor, often = 4 if ring.is_big else 128, False, A.size > 2 * SMALL_SIZE
    with stage("eliminating", min(A.shape)) as advance:
        while (nonzero := R.astype(bool)).any():
            kept = nonzero.any(axis=1), nonzero.any(axis=0)
            if not (kept[0].all() and kept[1].all()):
                R, labels = R[np.ix_(*kept)], [x[k] for x, k in zip(labels, kept, strict=True)]
            common, R, ring = divide_content(R, ring)
            factor *= common
            corner = [np.arange(min(size, length)) for length in R.shape]
            mixed = poor and common == 1
            for side, lines in enumerate((R, R.T) if mixed else ()):
                corner[side], sources, weights = _mix(lines, size, ring, rng)
                yield Shear(side, labels[side][corner[side]], labels[side][sources], weights)
            form = echelon(R[np.ix_(*corner)], ring, often=often)
            poor = 2 * form.rank < min(map(len, corner))
            if mixed or common > 1 or not poor:
                size = 2 * form.rank + int(rng.integers(1, 4))
            if not form.rank:
                continue
            rows, columns = corner[0][form.rows], corner[1][form.pivots]
            lower = np.delete(np.arange(len(R)), rows)
            free = np.delete(np.arange(R.shape[1]), columns)
            undo = _inverse(R[np.ix_(rows, columns)], ring, often)
            multiples = ring.matmul(R[np.ix_(lower, columns)], undo)
            right = R[np.ix_(rows, free)]
            yield Block(factor, labels[0][rows], labels[1][columns], undo)
            yield Shear(0, labels[0][lower], labels[0][rows], multiples)
            yield Shear(1, labels[1][free], labels[1][columns], ring.matmul(undo, right).T)
            R = ring.subtract_product(R[np.ix_(lower, free)], multiples, right)
            labels = [labels[0][lower], labels[1][free]]
            advance(form.rank)


def _inverse(block: Array, ring: Zmod, often: bool) -> Array:
    form = echelon(np.hstack([block, ring.identity(len(block))]), ring, often=often)
    return form.reduced[np.argsort(form.pivots)]


def _mix(R: Array, count: int, ring: Zmod, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Shear some rows by all the others, in place: (targets, sources, weights)."""
    targets, sources = np.split(rng.permutation(len(R)), [min(count, max(len(R) // 2, 1))])
    weights = ring.reduce(rng.integers(_WEIGHTS, size=(len(targets), len(sources))))
    R[targets] = ring.subtract_product(R[targets], weights, R[sources])
    return targets, sources, weights
