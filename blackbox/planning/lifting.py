"""What the routes over Z cost: lifting, remaindering and the valence."""

import math

from blackbox.operators.base import Operator
from blackbox.operators.density import SMALL_SIZE
from blackbox.planning.costs import BYTE, CALL, OBJECT, SCALAR, WORD, dense, sweeps
from blackbox.planning.policy import heuristic
from blackbox.rings.modular import Zmod

VALENCE_DEGREE = 48
"""Past this degree a valence has too many primes, and too long ones, to be worth having."""

_STREAM = 1.5e-10  # a byte of a dense matrix that multiplies a few vectors


def dense_step(order: int, columns: int, bits: float) -> float:
    """Of one digit of so many solutions, with a dense matrix whose entries have so many bits."""
    lines = (2 + bits // 22) * order
    return CALL / 20 + lines * (order * 8 * _STREAM * (1 + columns / 12) + columns * SCALAR)


def sparse_step(count: int, order: int, columns: int) -> float:
    """The same with three sweeps of so many entries, and the inverse of a core of that order."""
    sweeping = -(-columns // 8) * 3 * count * SCALAR
    return CALL / 20 + sweeping + -(-columns // 4) * 4 * order**2 * _STREAM


@heuristic
def long_local_form(order: int, base: int) -> float:
    """Of the local forms of a core at the primes of an unfactored number."""
    return 0.0 if base == 1 else 4 * float(dense(order, order, Zmod(base * base)))


@heuristic
def wider_border_pays(lifting: float, local_forms: float) -> bool:
    """Whether solving for more columns beside a minor costs less than the local forms it spares."""
    return lifting + 10 * CALL < local_forms


def is_long(modulus: int) -> bool:
    """Whether elimination modulo the square of a number leaves machine words."""
    return Zmod(modulus**2).is_big


@heuristic
def proof_is_dear(bits: float, seconds: float) -> bool:
    """Whether remaindering so many bits, at so many seconds a prime, costs far more than the few
    long primes that end it early."""
    return bits / 22 * seconds > max(16 * seconds, 100 * CALL)


@heuristic
def flint_beats_remaindering(order: int, bound: float, bits: float) -> bool:
    """Whether FLINT finds a whole dense determinant, of at most `bound` bits, in a moment and
    sooner than we find so many `bits` of it."""
    seconds = order**2 * (2 * OBJECT + bound / 60 * (order * 5e-10 + 2e-8))
    return seconds < min(bits / 22 * CALL * (1 + order / 32), 100 * CALL)


def projection(count: int, rank: int, bits: float) -> float:
    """Of writing out a core of that rank over Z, and lifting on it, for entries of those bits."""
    written = sweeps(count, rank + 8, WORD) * (2 + bits / 62)
    digits = rank * (bits + 8) / 5
    return 12 * CALL + written + digits * (dense_step(rank, 4, bits) + CALL / 12)


def sparse_minor(count: int, rank: int) -> float:
    """Of a few samples in bytes, the inverse of a light minor, and some short solutions with it."""
    inverse = sweeps(count / 2, 4 * rank, BYTE) + 3 * dense(rank, rank, Zmod(1 << 22))
    samples = 3 * (sweeps(count, rank, BYTE) + dense(rank, rank, BYTE))
    return float(100 * CALL + samples + inverse + 50 * sparse_step(count // 2, rank, 40))


@heuristic
def proves_entries(S: Operator) -> bool:
    """Whether remaindering up to the bound on the entries of a small core is quick."""
    return (S.entry_bound() or 0).bit_length() * S.workspace < 1 << 28


@heuristic
def lifts_better_written_out(count: int, rank: int, bits: float, columns: int = 4) -> bool:
    """Whether a digit costs less on the core over Z than on the sparse matrix behind it."""
    return dense_step(rank, columns, bits) < sparse_step(count, rank, columns)


def valence(count: int) -> float:
    """Of a valence of low degree, and the local forms at its primes, if their cores are small."""
    return 40 * CALL + 100 * sweeps(count, 1, WORD) + 5 * sweeps(count, 256, Zmod(3))


def is_quick_in_flint(shape: tuple[int, ...]) -> bool:
    """Whether a Smith form takes less time than the calls that lifting makes."""
    return min(shape) <= 1 or math.prod(shape) <= SMALL_SIZE


def dense_valence_degree(shape: tuple[int, ...]) -> int:
    """Up to what degree the valence beats lifting on a dense matrix; 0 if it never does."""
    return 8 if min(shape) >= 200 else 0
