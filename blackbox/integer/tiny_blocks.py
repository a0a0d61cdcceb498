"""Diagonalizing many small matrices over Z at once, by Euclid's algorithm in machine words.

For a matrix of thousands of tiny blocks, that is many times faster than a call for each.
"""

import numpy as np

from blackbox.kernels.jit import kernel
from blackbox.operators.sparse import SparseOperator, row_pointers
from blackbox.planning import reducing
from blackbox.reduction.blocks import Components, places
from blackbox.reduction.pivots import NO_PIVOTS
from blackbox.rings.integers import Array

_LARGEST = 1 << 31  # below it, a multiple of an entry and another entry sum within a word


def diagonalize_blocks(
    A: SparseOperator | None,
) -> tuple[list[tuple[int, int]], list[SparseOperator]]:
    """A is equivalent to the direct sum of a diagonal, given as values with their multiplicities,
    and of the connected matrices that were too large for this or had entries too long."""
    if A is None:
        return [], []
    parts = Components(A, NO_PIVOTS)
    (heights, widths), (i, j, values) = parts.shapes, A.coordinates()
    single = (heights == 1) & (widths == 1)
    found = [np.abs(values[single[parts.rows[i]]])]
    left = ~single
    chosen = left & reducing.are_tiny(parts.entries, parts.shapes)
    chosen &= parts.total(parts.rows[i[np.abs(values) >= _LARGEST]]) == 0
    if chosen.sum() > 4:
        labels = parts.rows[i]
        kept = np.flatnonzero(chosen[labels])
        kept = kept[np.argsort(labels[kept], kind="stable")]
        entries = (
            places(parts.rows)[i[kept]],
            places(parts.columns)[j[kept]],
            values[kept].astype(int),
        )
        starts = row_pointers(parts.total(labels[kept])[chosen])
        diagonal, done = _diagonalize(heights[chosen], widths[chosen], starts, *entries)
        found.append(diagonal)
        left[chosen] = ~done
    distinct, counts = np.unique(np.concatenate(found), return_counts=True)
    others = parts.gather(np.where(left, np.cumsum(left) - 1, -1))
    return list(zip(distinct.tolist(), counts.tolist(), strict=True)), [
        x.core.matrix for x in others
    ]


@kernel
def _diagonalize(
    heights: Array, widths: Array, starts: Array, rows: Array, columns: Array, values: Array
) -> tuple[Array, Array]:
    """The nonzero diagonal entries of those matrices that are done, and which they are."""
    diagonal, count = np.zeros(heights.sum() + 1, np.int64), 0
    done = np.zeros(len(heights), np.bool_)
    for t in range(len(heights)):
        W = np.zeros((heights[t], widths[t]), np.int64)
        for k in range(starts[t], starts[t + 1]):
            W[rows[k], columns[k]] = values[k]
        found, pivot = count, 1
        while pivot > 0:
            pivot = diagonal[found] = _split_off(W)
            found += pivot > 0
        done[t] = pivot == 0
        count = found if done[t] else count
    return diagonal[:count], done


@kernel
def _split_off(W: Array) -> int:
    """Clear the row and column of a least entry, and remove it. Returns its size; 0 if W is zero,
    and -1 if the entries have grown too long."""
    m, n = W.shape
    while True:
        least, r, c = _LARGEST, -1, -1
        for i in range(m):
            for j in range(n):
                if abs(W[i, j]) >= _LARGEST:
                    return -1
                if 0 < abs(W[i, j]) < least:
                    least, r, c = abs(W[i, j]), i, j
        if r < 0:
            return 0
        pivot, clear = W[r, c], True
        for i in range(m):
            if i != r and W[i, c]:
                quotient = (2 * W[i, c] + pivot) // (2 * pivot)
                for j in range(n):
                    W[i, j] -= quotient * W[r, j]
                clear = clear and not W[i, c]
        for j in range(n if clear else 0):
            if j != c and W[r, j]:
                W[r, j] -= (2 * W[r, j] + pivot) // (2 * pivot) * pivot
                clear = clear and not W[r, j]
        if clear:
            W[r, c] = 0
            return least
