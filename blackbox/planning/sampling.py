"""How to find the local form of a core: what its samples cost, and Wiedemann's method."""

import math

from blackbox.operators.base import Operator
from blackbox.planning.costs import (
    CALL,
    GUESSED_RANK,
    LANE,
    SAMPLED_SIDE,
    WORD,
    dense,
    sweeps,
)
from blackbox.planning.policy import heuristic
from blackbox.planning.reducing import peeled_badly
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.rings.packed import packed

_SHORT_SIDE = 2048
_KRYLOV = 7e-8  # a row or a column, for each vector of a Krylov sequence


def projection(A: Operator, rank: int, ring: Zmod) -> float:
    """Of a sample that holds so many factors."""
    return float(sweeps(A.work, rank + 32, ring) + dense(rank + 32, rank + 32, ring))


def wiedemann(A: Operator, rank: int, ring: PrimePower) -> float:
    """Of that rank, and of a solution for each further digit. Past words, it only saves memory."""
    vectors, digits = 2.2 * rank, 1 + 8 * (ring.exponent - 1)
    seconds = sweeps(A.work, vectors, WORD) + vectors * sum(A.shape) * _KRYLOV
    return math.inf if ring.is_big else float(50 * CALL + digits * seconds)


def probe_width(A: Operator) -> int:
    """The columns at which eliminating one starts to cost more than sweeping it."""
    return max(SAMPLED_SIDE, 8 * A.work // max(min(A.shape), 1))


@heuristic
def samples_are_short(A: Operator, ring: Zmod, is_core: bool) -> bool:
    """Whether a wide operator's columns are better eliminated whole than sampled square. That of a
    core starts with packed blocks, which pays as soon as a sweep takes longer than a call."""
    packs = is_core and packed(ring) is not ring
    return A.shape[0] <= _SHORT_SIDE and not (packs and A.work * 128 * LANE > 10 * CALL)


@heuristic
def narrow_sample_pays(S: Operator, pivots: int, ring: Zmod) -> bool:
    """Whether to see first, from one side, if a wide core has a low rank. That costs far less than
    sparse elimination, and for a small matrix less than setting up a square sample."""
    if peeled_badly(pivots, S.shape[0]):
        return bool(pivots)
    return not samples_are_short(S, ring, True) and sweeps(S.work, GUESSED_RANK, ring) < 10 * CALL


@heuristic
def sampling_beats_lifting(rank: int, exponent: int) -> bool:
    """Whether a sample of a black box's whole image costs less than lifting its nullspace, which
    takes a solution for each digit. The memory of that sample is then still linear."""
    return exponent > 8 and rank <= 16 * exponent


@heuristic
def picks_columns(count: int, shape: tuple[int, int], ring: Zmod) -> bool:
    """Whether eliminating some rows of a core costs little more than the sweeps that give them."""
    return bool(dense(*shape, ring) < 30 * CALL + 4 * sweeps(count, shape[0], ring))
