"""Linear systems and nullspaces over Z/n, for any n. Every result is verified.

A small matrix is eliminated modulo n itself. Any other is solved over each local ring of Z/n, where
more of its entries are units and its lanes are narrower; the idempotents put the results together.
"""

import numpy as np

from blackbox.dense.congruences import Congruences, Solution
from blackbox.errors import VerificationError
from blackbox.integer.modular import local_rings, over_local_rings
from blackbox.local.annihilator import annihilator
from blackbox.local.columns import image
from blackbox.local.field import FieldSolver
from blackbox.local.systems import solve_locally
from blackbox.operators.base import Operator
from blackbox.operators.dense import DenseOperator
from blackbox.operators.density import is_dense, is_small, stored_array
from blackbox.operators.sparse import SparseOperator
from blackbox.reduction.extension import sparse_product
from blackbox.rings.integers import Array, idempotent, narrowed
from blackbox.rings.modular import PrimePower, PseudoPrimePower, Zmod
from blackbox.runtime.chance import Chance
from blackbox.runtime.threads import spans

_BATCH = 1 << 22  # entries


def solve_modulo(A: Operator, B: Array, modulus: int, chance: Chance) -> Solution:
    """A solution or a certificate, with entries in [0, n). Las Vegas."""
    if is_small(A) and (array := stored_array(A)) is not None:
        return Congruences(array, modulus).solve(B)

    def solve(ring: PrimePower, part: Chance) -> Solution:
        if _is_field(ring) and (X := FieldSolver(ring, part).solve(A, ring.reduce(B))) is not None:
            return Solution(ring.lift(X), None)
        X, y = found = solve_locally(A, B, ring, part)
        if X is not None:
            holds = (image(A, ring.reduce(X), ring) == ring.reduce(B)).all()
        elif y is not None:
            y = ring.reduce(y[:, None])
            kills = not (A.has_transpose and image(A.T, y, ring).any())  # else it is checked
            holds = kills and ring.matmul(y.T, ring.reduce(B)).any()
        if not holds:
            raise VerificationError("the solution or its certificate failed the final check")
        return found

    whole = Zmod(modulus)
    total = whole.zeros(A.shape[1], B.shape[1])
    for ring, (X, y) in over_local_rings(local_rings(modulus, A), solve, chance.separate()):
        if y is not None:
            return Solution(None, narrowed(whole.lift(_embedded(y, ring, whole))))
        assert X is not None
        total = whole.add(total, _embedded(X, ring, whole))
    return Solution(narrowed(whole.lift(total)), None)


def nullspace_modulo(A: Operator, modulus: int, chance: Chance) -> SparseOperator:
    """Columns that generate the nullspace as a direct sum, each of an order that divides that of
    the one before. So there are as few as can be. Las Vegas."""
    if is_small(A) and (array := stored_array(A)) is not None:
        return DenseOperator(Congruences(array, modulus).nullspace()[0][:, ::-1]).to_sparse()

    def generators(ring: PrimePower, part: Chance) -> SparseOperator:
        if _is_field(ring):
            return FieldSolver(ring, part).sparse_nullspace(A)
        N, exponents, _ = annihilator(A, ring, part)
        if not _kills(A, N, ring):
            raise VerificationError("a null vector failed its check")
        is_sorted = (np.diff(exponents) <= 0).all()
        return N if is_sorted else N.take_columns(np.argsort(-exponents, kind="stable"))

    whole, entries, count = Zmod(modulus), [], 0
    for ring, N in over_local_rings(local_rings(modulus, A), generators, chance.separate()):
        i, j, values = N.coordinates()
        entries.append((i, j, whole.lift(_embedded(values, ring, whole))))
        count = max(count, N.shape[1])
    columns = map(np.concatenate, zip(*entries, strict=True))
    N = SparseOperator.from_coordinates((A.shape[1], count), *columns)
    return N.with_values(whole.lift(whole.reduce(N.data)))


def _is_field(ring: PrimePower) -> bool:
    """Whether it is a field with lanes in words, which has faster methods of its own."""
    return ring.exponent == 1 and not (ring.is_big or isinstance(ring, PseudoPrimePower))


def _embedded(X: Array, ring: Zmod, whole: Zmod) -> Array:
    """The residues that are X in this factor of the whole ring, and 0 in the others."""
    return whole.scale(whole.reduce(X), idempotent(ring.modulus, whole.modulus))


def _kills(A: Operator, N: SparseOperator, ring: PrimePower) -> bool:
    if A.has_entries and not is_dense(N):
        return not sparse_product(A.to_sparse(), N, ring).nnz
    batches = spans(N.shape[1], max(_BATCH // (N.shape[0] + 1), 1))
    blocks = (N.T.take_rows(x).to_array().T for x in batches)
    return not any(image(A, ring.reduce(X), ring).any() for X in blocks)
