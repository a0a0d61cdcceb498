"""Rank, determinant, nullspace and solutions for a Toeplitz, Hankel or circulant matrix.

Each is a Hankel matrix, perhaps with its columns in reverse, so one `PadeBasis` answers every
question, for any shape and rank. All is deterministic, and takes O(N log^2 N) operations in the
field for N rows and columns. Vectors are columns of residues.
"""

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from blackbox.operators.algebra import Scaled, Sum
from blackbox.operators.base import Operator
from blackbox.operators.extension import OverExtension
from blackbox.operators.toeplitz import Hankel, Toeplitz
from blackbox.planning.routes import Route
from blackbox.rings.integers import Array
from blackbox.rings.modular import PrimePower, PseudoPrimePower
from blackbox.rings.polynomials import Polynomial, Polynomials
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import poll, require_memory
from blackbox.toeplitz.pade import PadeBasis

R = TypeVar("R")

_SHORT_SIDE = 128  # so many applications, by FFT, take about as long as Euclid's algorithm


def route(A: Operator, ring: PrimePower, run: Callable[[], R]) -> Route[R]:
    """The route that runs one of the functions below. It applies over a field, to such a matrix or
    a combination of some of one kind, and comes first unless that has a short side."""
    is_field = ring.exponent == 1 and not isinstance(ring, PseudoPrimePower)
    applies = is_field and min(A.shape) > 0 and _steps(A) in ({1}, {-1})
    seconds = 1e-5 * sum(A.shape) if min(A.shape) < _SHORT_SIDE else 0
    return Route("fast Euclid", run, seconds, _memory(A, ring), applies, reports="euclid")


def rank(A: Operator, field: PrimePower) -> int:
    """The rank."""
    n = A.shape[1]
    return n - sum(count for _, count in _basis(A, field)[0].null_generators(n))


def determinant(A: Operator, field: PrimePower) -> int:
    """The determinant of a square matrix."""
    basis, step = _basis(A, field)
    value = basis.determinant() * step ** (A.shape[0] // 2)
    return int(_vector(value, 1, basis.ring)[0])


def nullspace(A: Operator, field: PrimePower, chance: Chance, samples: int | None = None) -> Array:
    """A basis, or so many uniformly random null vectors."""
    (basis, step), n = _basis(A, field), A.shape[1]
    ring, generators = basis.ring, basis.null_generators(n)
    count = sum(shifts for _, shifts in generators) if samples is None else samples
    require_memory(n * count * (field.itemsize + 8), f"{count} null vectors of length {n}")
    N, column = field.zeros(n, count), 0
    if samples is None:
        for v, shifts in generators:
            padded = np.concatenate([field.zeros(shifts - 1), _vector(v, n, ring)])
            windows = np.lib.stride_tricks.sliding_window_view(padded, shifts)
            N[::step, column : column + shifts] = windows[:, ::-1]
            column += shifts
        return N
    rng = chance.rng("samples")
    for column in range(count):
        poll()
        factors = [ring(field.random(rng, shifts).tolist()) for _, shifts in generators]
        N[::step, column] = _vector(ring.dot(factors, (v for v, _ in generators)), n, ring)
    return N


def solve(A: Operator, B: Array, field: PrimePower) -> Array | None:
    """X with A X = B, or None if there is none. Each column costs five products of polynomials."""
    (basis, step), n = _basis(A, field), A.shape[1]
    require_memory(n * B.shape[1] * field.itemsize, f"{B.shape[1]} solutions of length {n}")
    X = field.zeros(n, B.shape[1])
    for column, b in enumerate(B.T):
        poll()
        if (v := basis.solve(basis.ring(b[::-1].tolist()), n)) is None:
            return None
        X[::step, column] = _vector(v, n, basis.ring)
    return X


def _memory(A: Operator, field: PrimePower) -> int:
    return sum(A.shape) * (300 + 4 * field.prime.bit_length()) * field.degree


def _basis(A: Operator, field: PrimePower) -> tuple[PadeBasis, int]:
    (step,) = _steps(A)
    return PadeBasis(_terms(A, field).tolist(), Polynomials(field)), step


def _steps(A: Operator) -> set[int]:
    """For each summand, the step through its columns that makes it Hankel, or 0 if none does."""
    if isinstance(A, Sum | Scaled | OverExtension):
        return set().union(*map(_steps, A.parts))
    return {1 if isinstance(A, Hankel) else -1 if isinstance(A, Toeplitz) else 0}


def _terms(A: Operator, field: PrimePower) -> Array:
    """The antidiagonals of that Hankel matrix."""
    if isinstance(A, Toeplitz):
        return field.reduce(A.diagonals[::-1] if isinstance(A, Hankel) else A.diagonals)
    assert isinstance(A, Sum | Scaled | OverExtension)
    parts = [_terms(part, field) for part in A.parts]
    if isinstance(A, Scaled):
        return field.scale(parts[0], A.factor % field.prime)
    if isinstance(A, OverExtension):
        return functools.reduce(lambda high, low: high * field.prime + low, reversed(parts))
    return functools.reduce(field.add, parts)


def _vector(f: Polynomial, length: int, ring: Polynomials) -> Array:
    assert ring.field
    vector = ring.field.zeros(length)
    vector[: f.length()] = ring.coefficients(f)
    return vector
