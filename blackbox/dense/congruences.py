"""Dense linear algebra over Z/n, for any n and without factoring it.

`composite.eliminate` brings A to diagonal blocks by shears. Kept as steps, they give U and V with
U A V = S, and apply either one to a few vectors without ever forming it. Every result is verified.
"""

import math
from typing import NamedTuple

import numpy as np

from blackbox.dense.composite import Block, Shear, eliminate
from blackbox.errors import VerificationError
from blackbox.rings.integers import Array, idempotent, narrowed, widened
from blackbox.rings.long import fastest_ring
from blackbox.runtime.job import require_memory


class Solution(NamedTuple):
    """X with A X = B; or else a `certificate`, a vector y with y A = 0 and y B != 0."""

    X: Array | None
    certificate: Array | None


class Congruences:
    """An integer matrix modulo n, eliminated once. Results are integer arrays in [0, n)."""

    def __init__(self, A: Array, modulus: int) -> None:
        steps = list(eliminate(A, modulus))
        self._ring = ring = fastest_ring(modulus)
        self._A, self._blocks = ring.reduce(A), [x for x in steps if isinstance(x, Block)]
        self._shears = [
            x._replace(weights=ring.reduce(x.weights)) for x in steps if isinstance(x, Shear)
        ]
        self._scalings = [(x.rows, ring.reduce(_invertible_lift(x, modulus))) for x in self._blocks]
        self.diagonal = [block.factor for block in self._blocks for _ in block.rows]
        """The nonzero entries of S, ascending, as divisors of n."""
        self._rows = _completed([block.rows for block in self._blocks], A.shape[0])
        self._columns = _completed([block.columns for block in self._blocks], A.shape[1])

    def multipliers(self) -> tuple[Array, Array]:
        """U and V, invertible modulo n, with U A V = S."""
        ring, (m, n), rank = self._ring, self._A.shape, len(self.diagonal)
        require_memory((m * m + n * n) * (3 * ring.itemsize + 16), f"multipliers over {ring}")
        U, V = self._left(ring.identity(m)), self._right(ring.identity(n))
        S = ring.zeros(m, n)
        S[range(rank), range(rank)] = self.diagonal
        _check((ring.matmul(ring.matmul(U, self._A), V) == S).all(), "multipliers")
        return self._integers(U), self._integers(V)

    def torsion(self) -> tuple[Array, Array]:
        """The rows of U and the columns of V that belong to factors above 1, all as columns."""
        (m, n), chosen = self._A.shape, slice(self.diagonal.count(1), len(self.diagonal))
        U = self._left_transposed(self._ring.identity(m, chosen))
        return self._integers(U), self._integers(self._right(self._ring.identity(n, chosen)))

    def solve(self, B: Array) -> Solution:
        """For columns of integers. A certificate always exists where a solution does not."""
        ring, (m, n), rank = self._ring, self._A.shape, len(self.diagonal)
        B, factors = ring.reduce(B), self._factors(m)
        C = ring.lift(self._left(B.copy()))
        for i in np.flatnonzero((C % factors[:, None]).any(axis=1))[:1]:
            y = ring.zeros(m, 1)
            y[i] = ring.modulus // int(factors[i])
            y = self._left_transposed(y).T
            _check(not ring.matmul(y, self._A).any() and ring.matmul(y, B).any(), "certificate")
            return Solution(None, self._integers(y[0]))
        Y = ring.zeros(n, B.shape[1])
        Y[:rank] = C[:rank] // factors[:rank, None]
        X = self._right(Y)
        _check((ring.matmul(self._A, X) == B).all(), "solution")
        return Solution(self._integers(X), None)

    def nullspace(self) -> tuple[Array, list[int]]:
        """Columns that generate the nullspace as a direct sum, so as few as can; and their orders,
        ascending."""
        ring, n, units = self._ring, self._A.shape[1], self.diagonal.count(1)
        require_memory(n * (n - units) * (3 * ring.itemsize + 16), f"a nullspace over {ring}")
        orders, Y = self._factors(n)[units:], ring.zeros(n, n - units)
        Y[range(units, n), range(n - units)] = ring.modulus // orders
        N = self._right(Y)
        _check(not ring.matmul(self._A, N).any(), "nullspace")
        return self._integers(N), orders.tolist()

    def _left(self, X: Array) -> Array:
        """U X. It overwrites X."""
        ring = self._ring
        for side, targets, sources, weights in self._shears:
            if side == 0:
                X[targets] = ring.subtract_product(X[targets], weights, X[sources])
        for rows, inverse in self._scalings:
            X[rows] = ring.matmul(inverse, X[rows])
        return X[self._rows]

    def _left_transposed(self, Y: Array) -> Array:
        """U^T Y."""
        X = Y[np.argsort(self._rows)]
        for rows, inverse in self._scalings:
            X[rows] = self._ring.matmul(inverse.T, X[rows])
        return self._sheared_back(X, 0)

    def _right(self, Y: Array) -> Array:
        """V Y."""
        return self._sheared_back(Y[np.argsort(self._columns)], 1)

    def _sheared_back(self, X: Array, which: int) -> Array:
        for side, targets, sources, weights in reversed(self._shears):
            if side == which:
                X[sources] = self._ring.subtract_product(X[sources], weights.T, X[targets])
        return X

    def _factors(self, length: int) -> Array:
        """The diagonal, with n for each zero."""
        zeros = [self._ring.modulus] * (length - len(self.diagonal))
        return widened(np.array(self.diagonal + zeros, object), self._ring.modulus)

    def _integers(self, X: Array) -> Array:
        return narrowed(self._ring.lift(X))


def _invertible_lift(block: Block, modulus: int) -> Array:
    """The block's inverse modulo n / factor, made the identity at the other primes of n."""
    known = modulus // block.factor
    other = modulus // math.gcd(modulus, pow(known, modulus.bit_length(), modulus))
    if other == 1:
        return block.inverse
    inverse, one = block.inverse.astype(object), idempotent(other, known * other)
    return inverse + (np.eye(len(inverse), dtype=object) - inverse) * one


def _completed(parts: list[Array], length: int) -> Array:
    """These indices, and then all the others."""
    first = np.concatenate([np.zeros(0, int), *parts])
    return np.concatenate([first, np.delete(np.arange(length), first)])


def _check(holds: object, result: str) -> None:
    if not holds:
        raise VerificationError(f"the {result} modulo n failed the final check")
