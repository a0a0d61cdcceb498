"""The cycles of a permutation, given as an array of images."""

import numpy as np

from blackbox.kernels.jit import kernel
from blackbox.rings.integers import Array

_COMPILED_POINTS = 1 << 12


def cycle_type(x: Array) -> dict[int, int]:
    """For each length of a cycle, how many points lie on such cycles."""
    points = np.zeros(len(x) + 1, np.int64)
    (_count if len(x) >= _COMPILED_POINTS else _count.interpreted)(x.astype(np.int32), points)
    return {int(length): int(points[length]) for length in np.flatnonzero(points)}


def permutation_sign(x: Array) -> int:
    """+1 or -1."""
    even = sum(points // length for length, points in cycle_type(x).items() if length % 2 == 0)
    return -1 if even % 2 else 1


@kernel
def _count(x: Array, points: Array) -> None:
    """Overwrites x."""
    for start in range(len(x)):
        at, length = start, 0
        while x[at] >= 0:
            following = x[at]
            x[at] = -1
            at, length = following, length + 1
        points[length] += length
