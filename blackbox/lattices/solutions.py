"""The routes to determinants, linear systems and kernels over Z."""

import math
from collections.abc import Callable

from blackbox.integer import black_box
from blackbox.integer.check import check_determinant
from blackbox.integer.perturbation import (
    factors_by_search,
    factors_by_small_modulus,
    signed_determinant,
)
from blackbox.lattices.kernel import Relations
from blackbox.lattices.sparse_kernel import Kernel
from blackbox.lattices.two_adic import solve_deterministic
from blackbox.lifting import minor
from blackbox.lifting.determinant import determinant as by_lifting
from blackbox.lifting.reconstruction import Rationals
from blackbox.operators.base import Operator
from blackbox.operators.density import is_dense, is_small
from blackbox.operators.exact import to_array
from blackbox.operators.sparse import SparseOperator
from blackbox.planning import costs, lifting
from blackbox.planning.policy import heuristic
from blackbox.planning.routes import Route, choose, choose_and_report
from blackbox.reduction.blocks import scatter_columns
from blackbox.rings.integers import Array, to_flint
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import require_memory

DETERMINANT_METHODS = ("auto", "dense", "elimination", "wiedemann", "search", "small-modulus")
SOLVE_METHODS = ("auto", "dixon", "deterministic", "wiedemann")


def determinant(A: Operator, chance: Chance, method: str) -> tuple[int, str]:
    """The determinant of a square matrix, and the method that found it."""

    def array() -> Array:
        return to_array(A, chance.fork("entries", 0.25))

    def perturbed() -> int:
        factors = factors_by_search if method == "search" else factors_by_small_modulus
        return signed_determinant(array(), chance.fork("factors"), factors)

    is_sparse, memory = _is_sparse(A), costs.array_memory(A.shape) * (method == "auto")
    routes = [
        Route("FLINT", lambda: int(to_flint(array()).det()), applies=is_small(A), reports="dense"),
        Route(
            "sparse lifting",
            lambda: by_lifting(A.to_sparse()),
            _seconds(A, lifting.sparse_step(A.work, 0, 1)),
            applies=is_sparse,
            reports="elimination",
        ),
        Route(
            "dense lifting",
            lambda: by_lifting(array()),
            _seconds(A, lifting.dense_step(A.shape[0], 1, 0)),
            memory,
            method == "dense" or not is_sparse,
            ("auto", "dense"),
            reports="dense",
        ),
        Route(
            "remaindering",
            lambda: black_box.determinant(A, chance, method),
            math.inf,
            methods=("auto", "elimination", "wiedemann"),
            reports="elimination" if A.has_entries else "wiedemann",
        ),
        Route("perturbation", perturbed, methods=("search", "small-modulus")),
    ]
    value, used = choose_and_report(f"the determinant of {A!r}", lambda: routes, chance, method)
    check_determinant(A, value, chance)
    return value, used if method == "auto" else method


def solve(A: Operator, B: Array, chance: Chance, method: str) -> Rationals:
    """A verified solution of A X = B."""

    def written(solver: Callable[[Array, Array], Rationals] | None = None) -> Rationals:
        return minor.solve(to_array(A, chance.portion(0.25)), B, solver)

    is_sparse, dixon = _is_sparse(A), ("auto", "dixon")
    routes = [
        Route(
            "sparse lifting",
            lambda: minor.solve(A.to_sparse(), B),
            _seconds(A, lifting.sparse_step(A.work, 0, B.shape[1])),
            applies=is_sparse,
            methods=dixon,
        ),
        Route(
            "dense lifting",
            written,
            _seconds(A, lifting.dense_step(min(A.shape), B.shape[1], 0)),
            costs.array_memory(A.shape) * (method == "auto"),
            not is_sparse,
            dixon,
        ),
        Route("deterministic", lambda: written(solve_deterministic), methods=["deterministic"]),
        Route(
            "wiedemann",
            lambda: black_box.solve(A, B, chance.portion(0.5)),
            math.inf,
            methods=("auto", "wiedemann"),
        ),
    ]
    return choose(f"a solution with {A!r}", lambda: routes, chance, method)


def kernel(A: Operator, chance: Chance, method: str, sparse: bool) -> Array | SparseOperator:
    """A verified basis of the integer kernel, as columns."""
    if method == "dense" or not A.has_entries or (method == "auto" and is_dense(A)):
        relations = Relations(to_array(A, chance))
        if not sparse:
            return relations.kernel()
        basis = relations.basis()
        return scatter_columns(A.shape[1], [(basis.places, basis.to_sparse())])
    found = Kernel(A.to_sparse(), chance).basis
    if not sparse:
        count = found.shape[1]
        require_memory(
            8 * A.shape[1] * count, f"{count} null vectors as an array (see sparse=True)"
        )
    return found if sparse else found.to_array()


@heuristic
def lifts_sparse(A: Operator) -> bool:
    """Whether a matrix with entries is lifted on a sparse factorization."""
    return not is_dense(A)


def _is_sparse(A: Operator) -> bool:
    return A.has_entries and min(A.shape) > 0 and lifts_sparse(A)


def _seconds(A: Operator, step: float) -> float:
    """Of lifting, if each line adds a few bits to the solution."""
    return costs.CALL + min(A.shape) / 4 * step
