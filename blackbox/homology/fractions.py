"""Boundaries with fractions, as integer matrices on multiples of the cells.

From the lowest degree up, each cell is replaced by its least multiple whose boundary is integral.
A cell that meets no fraction stays as it is, and so do the pivots of 1 and -1 among such cells.
"""

import numpy as np

from blackbox.operators.base import Operator
from blackbox.operators.exact import sparse_entries
from blackbox.operators.rational import RationalMatrix
from blackbox.rings.integers import Array
from blackbox.runtime.chance import Chance


def on_multiples(boundaries: list[Operator | RationalMatrix]) -> tuple[list[Operator], list[Array]]:
    """The integer boundaries, and for each degree the multiple of each cell. Shapes must agree."""
    integral: list[Operator] = []
    multiples = [np.ones(boundaries[0].shape[0], object)]
    for d in map(_as_fractions, boundaries):
        A = d.numerators
        tops, bottoms = (
            A.data.astype(object),
            d.denominators.data * multiples[-1][A.coordinates()[0]],
        )
        common = np.gcd(tops, bottoms)
        d = RationalMatrix(A.with_values(tops // common), A.with_values(bottoms // common))
        flipped, scales = d.T.cleared()
        integral.append(flipped.T)
        multiples.append(scales)
    return integral, multiples


def _as_fractions(d: Operator | RationalMatrix) -> RationalMatrix:
    if isinstance(d, RationalMatrix):
        return d
    A = sparse_entries(d, Chance(0))
    return RationalMatrix(A, A.with_values(np.ones(A.nnz, int)))
