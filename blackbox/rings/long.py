"""Z/m for moduli of hundreds of bits and more, which Python's own integers divide slowly."""

import flint
import numpy as np

from blackbox.rings.integers import Array, to_flint
from blackbox.rings.modular import Zmod
from blackbox.runtime.job import poll
from blackbox.runtime.threads import spans

LONG_BITS = 256
"""From this length on, FLINT's integers beat Python's."""

_SHORT_SIDE = 4  # a product with a side this short is not worth FLINT's matrices


class LongZmod(Zmod):
    """Residues are `flint.fmpz`, or ints where they are 0 or 1. `lift` gives Python integers."""

    def __init__(self, modulus: int) -> None:
        super().__init__(modulus)
        self._divisor = np.array(flint.fmpz(modulus), object)

    def reduce(self, X: Array) -> Array:
        return X.astype(object, copy=False) % self._divisor

    def lift(self, X: Array) -> Array:
        return to_python(X)

    def scale(self, X: Array, factor: int) -> Array:
        return self.multiply(X, self.reduce(np.array([factor], object)))

    def matmul(self, A: Array, B: Array) -> Array:
        return self.reduce(long_product(A, B))

    def subtract_product(self, C: Array, A: Array, B: Array) -> Array:
        return self.reduce(C - long_product(A, B))


def fastest_ring(modulus: int) -> Zmod:
    """Z/m in the fastest lanes, for code that takes its results out through `lift`."""
    return LongZmod(modulus) if modulus.bit_length() > LONG_BITS else Zmod(modulus)


def to_long(X: Array) -> Array:
    """An integer array with `flint.fmpz` entries."""
    return np.asarray(np.frompyfunc(flint.fmpz, 1, 1)(X))


def to_python(X: Array) -> Array:
    """An integer array with Python's own integers as entries."""
    return np.asarray(np.frompyfunc(int, 1, 1)(X))


def long_product(A: Array, B: Array) -> Array:
    """A @ B for arrays of `flint.fmpz`, in bands short enough to interrupt."""
    if min(*A.shape, B.shape[1]) <= _SHORT_SIDE:
        return A @ B
    result, right = np.empty((len(A), B.shape[1]), object), to_flint(B)
    for band in spans(len(A), max(32, (1 << 22) // B.size)):
        poll()
        entries = (to_flint(A[band]) * right).entries()
        result[band] = np.fromiter(entries, object).reshape(-1, B.shape[1])
    return result


def divide_content(X: Array, ring: Zmod) -> tuple[int, Array, Zmod]:
    """(g, X / g, Z/(m / g)), for the gcd g of the modulus and all the residues."""
    if ring.is_big:
        divisor = flint.fmpz(ring.modulus)
        for value in X.flat:
            if value % divisor and (divisor := divisor.gcd(value)) == 1:
                break
        common = int(divisor)
    else:
        common = int(np.gcd.reduce(ring.lift(X[:1]), axis=None, initial=ring.modulus))
        if common > 1:
            common = int(np.gcd.reduce(ring.lift(X), axis=None, initial=common))
    if common == 1:
        return 1, X, ring
    smaller = fastest_ring(ring.modulus // common)
    if isinstance(smaller, LongZmod):
        return common, X // np.array(divisor, object), smaller
    return common, smaller.reduce(ring.lift(X) // common), smaller
