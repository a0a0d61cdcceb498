"""Faces and boundary matrices of simplicial complexes, in array code.

The faces of one dimension are the rows of an array. Each row lists vertex numbers, ascending.
One stable sort of all their sides numbers the faces below, and gives the boundary both by rows
and by columns.
"""

from functools import cached_property

import numpy as np

from blackbox.operators.sparse import SparseOperator, row_pointers
from blackbox.rings.integers import Array
from blackbox.runtime.job import poll, require_memory
from blackbox.runtime.threads import spans

_WORD_BITS = 64
_BATCH = 1 << 13  # rows that are packed at once, in the cache


class Boundary(SparseOperator):
    """A boundary with a column for each face. Its transpose takes no sorting.

    Row i of `sides` numbers the sides of face i, ascending, and `cofaces` lists the places in
    `sides` that hold 0, then those that hold 1, and so on; it is overwritten.
    """

    def __init__(self, sides: Array, cofaces: Array, lengths: Array) -> None:
        count, size = sides.shape
        self._sides, self._signs = sides, (-1) ** np.arange(size)[::-1]
        data = np.empty(len(cofaces), np.int64)
        for batch in spans(len(cofaces), 8 * _BATCH):
            columns = cofaces[batch] // size
            data[batch] = self._signs.take(cofaces[batch] - columns * size)
            cofaces[batch] = columns
        super().__init__((len(lengths), count), row_pointers(lengths), cofaces, data)

    @cached_property
    def T(self) -> SparseOperator:
        count, size = self._sides.shape
        indptr, data = np.arange(count + 1) * size, np.tile(self._signs, count)
        return SparseOperator(self.shape[::-1], indptr, self._sides.ravel(), data)


def boundary(faces: Array, others: Array) -> tuple[SparseOperator, Array]:
    """The boundary of each face as a column of a matrix, and the faces that its rows stand for.

    Those are the sides of `faces` together with `others`, in lexicographic order.
    """
    count, size = faces.shape
    require_memory((count * size + len(others)) * (32 + 2 * size), f"the sides of {count} faces")
    # Leaving out the last vertex first lists each face's sides in ascending order.
    kept = np.array([np.delete(np.arange(size), i) for i in reversed(range(size))])
    lower, order, lengths = _sort([(faces, kept), (others, np.arange(size - 1)[None])])
    where = _places(order, lengths)
    if len(others):
        order = order[order < faces.size]
        lengths -= np.bincount(where[faces.size :], minlength=len(lower))
    return Boundary(where[: faces.size].reshape(faces.shape), order, lengths), lower


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """The distinct rows in lexicographic order, and the place of each row among them."""
    if _precede(rows[:-1], rows[1:]).all():
        return rows, np.arange(len(rows), dtype=np.int32)
    distinct, order, lengths = _sort([(rows, np.arange(rows.shape[1])[None])])
    return distinct, _places(order, lengths)


def find_rows(faces: Array, rows: Array) -> Array:
    """The place of each row among faces in lexicographic order, or -1; by bisection."""
    if not len(faces):
        return np.full(len(rows), -1)
    places = np.zeros(len(rows), np.int64)
    for bit in reversed(range(len(faces).bit_length())):
        trial = np.minimum(places + (1 << bit), len(faces) - 1)
        places = np.where(_precede(rows, faces[trial]), places, trial)
    return np.where((faces[places] == rows).all(axis=1), places, -1)


def _precede(first: Array, second: Array) -> Array:
    """Whether each row of `first` comes strictly before that of `second`."""
    before = np.zeros(len(first), bool)
    for a, b in zip(first.T[::-1], second.T[::-1], strict=True):
        before = (a < b) | (before & (a == b))
    return before


def _places(order: Array, lengths: Array) -> Array:
    where = np.empty(len(order), np.int32)
    where[order] = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    return where


def _sort(sources: list[tuple[Array, Array]]) -> tuple[Array, Array, Array]:
    """Sort the rows of faces[:, picks], for each (faces, picks) in turn, without forming them.

    Returns the distinct rows, the stable order, and how often each occurs. A pass sorts words that
    hold as many vertices as fit above the row's place; the last vertices go first.
    """
    total, width = sum(len(faces) * len(picks) for faces, picks in sources), sources[0][1].shape[1]
    bits = max(int(faces.max(initial=1)) for faces, _ in sources).bit_length()
    tag, index = total.bit_length(), np.int32 if total < 1 << 31 else np.int64
    passes = spans(width, (_WORD_BITS - tag) // bits) or [slice(0, 0)]
    order = None
    for columns in reversed(passes):
        poll()
        words = _packed(sources, columns, bits, total, order)
        for batch in spans(total, 8 * _BATCH):
            words[batch] <<= tag
            words[batch] |= np.arange(batch.start, batch.stop, dtype=np.uint64)
        words.sort()
        moves: Array = words.astype(index)
        moves &= (1 << tag) - 1
        order = moves if order is None else order[moves]
    assert order is not None
    words >>= tag
    keys = [words, *(_packed(sources, columns, bits, total, order) for columns in passes[1:])]
    is_new = np.zeros(total, bool)
    is_new[:1] = True
    for words in keys:
        is_new[1:] |= words[1:] != words[:-1]
    starts = np.flatnonzero(is_new)
    distinct = np.empty((len(starts), width), np.int32)
    for columns, words in zip(passes, keys, strict=True):
        words = words[starts]
        for column in distinct.T[columns][::-1]:
            column[:] = words & (1 << bits) - 1
            words >>= bits
    return distinct, order, np.diff(starts, append=total)


def _packed(
    sources: list[tuple[Array, Array]], columns: slice, bits: int, total: int, order: Array | None
) -> Array:
    """A word for each row, with those columns side by side in it."""
    words, start = np.zeros(total, np.uint64), 0
    for faces, picks in sources:
        own = words[start : start + len(faces) * len(picks)].reshape(len(faces), len(picks))
        start += own.size
        for batch in spans(len(faces), _BATCH):
            vertices, packed = faces[batch].T.astype(np.uint64, order="C"), np.uint64(0)
            for pick in picks.T[columns]:
                packed = packed << bits | vertices[pick]
            own[batch] = packed.T
    return words if order is None else words[order]
