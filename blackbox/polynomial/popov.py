"""Row reduction over F[x], for any finite field (Mulders and Storjohann, 2003).

A row of n entries is kept as one polynomial, whose coefficient n i + j is that of x^i in column j.
Its leading term then lies in its pivot column, and a row operation is a few calls of FLINT. No step
raises a degree and none needs points, so the size of the field does not matter. All is
deterministic, and takes O(m n d) row operations for degree d.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from blackbox.dense.cycles import permutation_sign
from blackbox.rings.integers import Array
from blackbox.rings.polynomials import Polynomial, Polynomials
from blackbox.runtime.job import poll
from blackbox.runtime.progress import stage


class WeakPopov:
    """The nonzero rows of a left equivalent matrix, whose pivots lie in distinct columns."""

    def __init__(self, A: Array, ring: Polynomials) -> None:
        self.ring, self.width = ring, A.shape[2]
        self.rows: list[Polynomial] = []
        self.pivots: dict[int, int] = {}
        """The row that has its pivot in each column."""
        self._beside: list[dict[int, Polynomial]] = []  # columns that only follow the operations
        with stage("row reduction", A.shape[1]) as advance:
            for i in range(A.shape[1]):
                self.rows.append(ring(A[:, i].ravel().tolist()))
                self._beside.append({})
                self._insert(i)
                advance(1)

    @staticmethod
    def nonsingular(A: Array, ring: Polynomials) -> "WeakPopov":
        """The form of a nonsingular matrix with the same nonzero invariant factors as A."""
        form = WeakPopov(A, ring)
        if form.rank == form.width:
            return form
        assert ring.field
        rows = ring.field.zeros(form.rank, len(A) * form.width)
        for row, i in zip(rows, form.pivots.values(), strict=True):
            row[: form.rows[i].length()] = ring.coefficients(form.rows[i])
        return WeakPopov(rows.reshape(form.rank, len(A), form.width).transpose(1, 2, 0), ring)

    @property
    def rank(self) -> int:
        """Over F(x)."""
        return len(self.pivots)

    def determinant(self) -> Polynomial:
        """Of a square matrix; of a taller one, up to a constant. It uses the form up."""
        if self.rank < self.width:
            return self.ring.zero
        order = np.array([self.pivots[j] for j in range(self.width)], int)
        leading = self.ring.one * permutation_sign(np.argsort(order))
        for i in order.tolist():
            leading *= self.rows[i].leading_coefficient()
        diagonal = []
        for k, row in enumerate(self.triangle()):
            diagonal.append(row[k])
            self._beside = [{} for _ in self.rows]
        return leading * self.ring.monic(self.ring.product(diagonal))

    def triangle(self) -> Iterator[dict[int, Polynomial]]:
        """For independent columns, the rows of a lower triangular matrix with the same invariant
        factors, but for ones. It has about a row for each. This uses the form up.

        With one column set aside the rows are dependent, so reducing them leaves one with entries
        only there. That lowers the degrees of the others, until they are unimodular.
        """
        most = sum(self._degree(j) for j in self.pivots)
        with stage("triangular form", most) as advance:
            for k in range(most):
                if not self.pivots or not self._degree(j := max(self.pivots, key=self._degree)):
                    return
                for i in self.pivots.values():
                    self._set_aside(i, j, k)
                row = self._beside[self._insert(self.pivots.pop(j))]
                advance(row[k].degree())
                yield row

    def _degree(self, column: int) -> int:
        return int(self.rows[self.pivots[column]].degree()) // self.width

    def _set_aside(self, i: int, column: int, label: int) -> None:
        row, places = self.rows[i], range(column, self.rows[i].length(), self.width)
        if not (entry := self.ring.from_elements([row[at] for at in places])).is_zero():
            self._beside[i][label] = entry
            for at in places:
                row[at] = 0

    def _insert(self, i: int) -> int:
        """Cancel leading terms until a row has a new pivot column, or vanishes. Returns that row.
        Each step lowers the leading term of one row and raises none."""
        rows, beside, width, zero = self.rows, self._beside, self.width, self.ring.zero
        while (place := rows[i].degree()) >= 0:
            if (k := self.pivots.setdefault(place % width, i)) == i:
                break
            if (shift := place - rows[k].degree()) < 0:
                self.pivots[place % width], i, k, shift = i, k, i, -shift
                poll()
            factor: Any = rows[i].leading_coefficient() / rows[k].leading_coefficient()
            rows[i] -= _shifted(rows[k] * factor, shift)
            for label, f in beside[k].items():
                beside[i][label] = beside[i].get(label, zero) - _shifted(f * factor, shift // width)
        return i


def _shifted(f: Polynomial, places: int) -> Polynomial:
    return f.left_shift(places) if places else f
