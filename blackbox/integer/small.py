"""Smith forms of small matrices, many times faster than the calls that lifting makes.

FLINT's Hermite form of the rows, then of the columns, and so on, ends in a diagonal (Kannan and
Bachem, 1979): each pivot in turn shrinks until it divides its row. No entry outgrows a minor, as
those of `fmpz_mat.snf` do.
"""

import math

import flint
import numpy as np

from blackbox.dense.long_rows import diagonal_modulo, insert
from blackbox.rings.integers import Array, content, to_flint

_DETERMINANT_ORDER = 28


def small_smith(A: Array) -> list[int]:
    """The nonzero invariant factors, ascending. Any shape and rank; deterministic."""
    if min(A.shape) <= 1:
        return [common] if (common := content(A)) else []
    is_full = len(A) == A.shape[1] >= _DETERMINANT_ORDER and 2 * np.count_nonzero(A) > A.size
    if is_full and (factors := _by_determinant(A)):
        return factors
    chain: list[int] = []
    for value in sorted(_diagonal((A if len(A) >= A.shape[1] else A.T).tolist())):
        insert(chain, value)
    return chain


def _diagonal(rows: list[list[int]]) -> list[int]:
    """That of an equivalent diagonal matrix. A pivot 1 is alone in its column, and so is done."""
    diagonal, scale = [], 1
    while True:
        H, kept, done, j = flint.fmpz_mat(rows).hnf(), [], set(), 0
        for i in range(min(len(rows), width := len(rows[0]))):
            if (j := next((k for k in range(j, width) if H[i, k]), width)) == width:
                break
            if H[i, j] == 1:
                done.add(j)
            else:
                kept.append(i)
        diagonal += [scale] * len(done)
        columns = ([int(H[i, k]) for i in kept] for k in range(width) if k not in done)
        rows = list(filter(any, columns))
        entries = [x for row in rows for x in row if x]
        if len(entries) == len(kept):
            return diagonal + [scale * x for x in entries]
        common = math.gcd(*entries)
        scale, rows = scale * common, [[x // common for x in row] for row in rows]


def _by_determinant(A: Array) -> list[int] | None:
    """For a dense nonsingular matrix, of order 30 to 50, two to three times as fast.

    The denominator s of a solution divides the last factor, so all the others divide det / s.
    """
    M, n = to_flint(A), len(A)
    if not (determinant := abs(int(M.det()))):
        return None
    B = to_flint(np.random.default_rng(n).integers(-4, 5, (n, 2)))
    modulus = determinant // int(M.solve(B).numer_denom()[1])  # type: ignore[attr-defined]
    factors = diagonal_modulo(A.tolist(), modulus) if modulus > 1 else []
    factors = (factors + [modulus] * n)[: n - 1]
    return [*factors, determinant // math.prod(factors)]
