"""A largest invertible submatrix over a field, and its inverse, from one elimination: 2 n^3.
Over Z/p^e, the same for a matrix that is invertible.

The inverse follows the recursion of `echelon`. With the complement S = D - C M^-1 B,

    [[M, B], [C, D]]^-1 = [[M^-1, 0], [0, 0]] + [[-M^-1 B], [I]] S^-1 [-C M^-1, I].
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blackbox.dense.echelon import Echelon, echelon, inverse, is_compiled
from blackbox.rings.integers import Array, with_zeros
from blackbox.rings.modular import PrimePower

_PANEL = 64


class Inverted(NamedTuple):
    """The echelon `form` of A, and the `inverse` of A[form.rows][:, form.pivots]."""

    form: Echelon
    inverse: Array

    def extended(
        self, rows: Array, field: PrimePower, advance: Callable[[int], None] | None = None
    ) -> Inverted:
        """The same with more rows beneath A."""
        often = is_compiled(self.form.height * len(self.form.order) + rows.size)
        upper, lower = self.form, inverted(self.form.clear(rows), field, advance, often)
        across = upper.reduced[:, lower.form.pivots]
        down = field.matmul(rows[np.ix_(lower.form.rows, upper.pivots)], self.inverse)
        bottom = np.hstack([field.negate(field.matmul(lower.inverse, down)), lower.inverse])
        top = field.subtract_product(with_zeros(self.inverse, len(down), 1), across, bottom)
        return Inverted(upper._join(lower.form), np.vstack([top, bottom]))


def inverted(
    A: Array, field: PrimePower, advance: Callable[[int], None] | None = None, often: bool = False
) -> Inverted:
    """Deterministic. `advance` and `often` are those of `echelon`."""
    often = often or is_compiled(A.size)
    if len(A) > _PANEL and A.any():
        half = max(len(A) // (2 * _PANEL), 1) * _PANEL
        return inverted(A[:half], field, advance, often).extended(A[half:], field, advance)
    form = echelon(A, field, advance, often)
    found = inverse(A[np.ix_(form.rows, form.pivots)], field, often)
    assert found is not None
    return Inverted(form, found)
