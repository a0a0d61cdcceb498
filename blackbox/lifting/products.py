"""Exact products of integer matrices, fast when a few columns hold all the long entries.

Lemmas 52 and 53 of Birmpilis, Labahn and Storjohann (2023): write each column in short digits,
keep only the digits that it has, and multiply once with BLAS.
"""

import numpy as np

from blackbox.operators.sparse import row_pointers
from blackbox.rings.integers import Array, from_flint, magnitude, narrowed, to_flint
from blackbox.rings.limbs import LIMB_BITS, from_limbs, limb_count, to_limbs
from blackbox.runtime.threads import parallel, serial_blas, spans, thread_count

_MOST_LIMBS = 6  # on average, in the shorter factor; beyond it FLINT's residues win
_BAND = 1 << 22  # floats in one task's result


def multiply(A: Array, B: Array) -> Array:
    """A @ B over Z."""
    (m, inner), n = A.shape, B.shape[1]
    if m * inner * n <= 4096:
        return narrowed(A.astype(object) @ B.astype(object))
    if B.size < A.size and not (used := B.astype(bool).any(axis=1)).all():
        return multiply(A[:, used], B[used])
    A, B = narrowed(A), narrowed(B)
    if inner * (magnitude(A) + 1) * (magnitude(B) + 1) <= 1 << 53:
        return float_product(A.astype(float), B.astype(float)).astype(np.int64)
    left, right = _column_limbs(A).sum(), _column_limbs(B.T).sum()
    if min(left, right) > min(_MOST_LIMBS * inner, 1 << 21):
        factor, step = to_flint(B), max((1 << 30) // int(left * n + right * n), 1)
        bands = [from_flint(to_flint(A[band]) * factor) for band in spans(m, step)]
        return narrowed(np.vstack(bands))
    return skewed_times_long(A, B) if left <= right else skewed_times_long(B.T, A.T).T


def object_product(A: Array, B: Array) -> Array:
    """`multiply` in Python integers, so that further arithmetic cannot overflow."""
    return multiply(A, B).astype(object)


def skewed_times_long(M: Array, W: Array) -> Array:
    """M @ W when the columns of M are short on average, however long W is (Lemma 52).

    Each digit of a column of M becomes a column, and meets a shifted copy of that row of W.
    """
    counts = _column_limbs(M)
    if counts.max(initial=1) == 1:
        return short_times_skewed(M, W)
    digits, columns, places = _expand(M, counts)
    shifted = W[columns].astype(object) << (LIMB_BITS * places).astype(object)[:, None]
    return short_times_skewed(digits, narrowed(shifted))


def short_times_skewed(A: Array, M: Array) -> Array:
    """A @ M for entries of A below 2^16, at the cost of the average column of M (Lemma 53)."""
    counts, left = _column_limbs(M), A.astype(float)
    result = np.empty((len(A), M.shape[1]), object)
    for count in np.unique(counts).tolist():
        alike = np.flatnonzero(counts == count)
        for span in spans(len(alike), max(_BAND // (count * max(A.shape)), 1)):
            limbs = to_limbs(narrowed(M[:, alike[span]]), count)
            image = float_product(left, limbs.reshape(len(M), -1))
            result[:, alike[span]] = from_limbs(image.reshape(len(A), -1, count))
    return narrowed(result)


def float_product(A: Array, B: Array) -> Array:
    """A @ B in floats, on the job's threads."""
    if A.size * B.shape[1] < 1 << 16:
        return A @ B
    result = np.empty((len(A), B.shape[1]))
    work = A.size * (B.shape[1] + 8)
    pieces = max(work >> 33, thread_count()) if work >> 25 else 1  # waking a thread is slow
    with serial_blas():
        parallel(lambda x: np.dot(A[x], B, out=result[x]), spans(len(A), -(-len(A) // pieces)))
    return result


def _column_limbs(M: Array) -> Array:
    """The limbs of each column, rounded up to a few sizes so that columns can share a pass."""
    largest = np.abs(M).max(axis=0, initial=0)
    if M.dtype == object:
        counts = np.array([limb_count(int(x)) for x in largest], int)
    else:
        counts = 1 + np.searchsorted(1 << LIMB_BITS * np.arange(1, 4), largest, "right")
    return np.where(counts > 8, -(-counts // 8) * 8, counts)


def _expand(M: Array, counts: Array) -> tuple[Array, Array, Array]:
    """The digits of the columns side by side, with the column and the place of each."""
    starts = row_pointers(counts)
    digits = np.empty((len(M), starts[-1]))
    for count in np.unique(counts).tolist():
        alike = np.flatnonzero(counts == count)
        digits[:, starts[alike, None] + np.arange(count)] = to_limbs(narrowed(M[:, alike]), count)
    columns = np.repeat(np.arange(len(counts)), counts)
    return digits, columns, np.arange(starts[-1]) - starts[columns]
