"""Nullspace, solving and determinant over a finite field. All three have the same routes.

A sparse matrix is reduced, and the question goes to each of its cores. A Toeplitz matrix goes to
Euclid's algorithm. Any other operator is sampled if it is long, eliminated whole, or left to block
Wiedemann. Every nullspace and solution is verified.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from blackbox.dense import echelon as dense
from blackbox.errors import VerificationError
from blackbox.local.columns import block_width, image, residues, span_memory
from blackbox.local.projection import Projection
from blackbox.operators.algebra import vstack
from blackbox.operators.base import Operator
from blackbox.operators.dense import DenseOperator
from blackbox.operators.density import is_dense
from blackbox.operators.sparse import SparseOperator
from blackbox.operators.structured import identity
from blackbox.planning import costs, sampling
from blackbox.planning.routes import Route, choose_and_report
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.reduction.blocks import Block, scatter_columns
from blackbox.reduction.extension import sparse_product
from blackbox.reduction.reduction import Reduction, reduce_for_vectors
from blackbox.reduction.schur import Schur
from blackbox.rings.integers import Array
from blackbox.rings.modular import PrimePower
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import require_memory
from blackbox.runtime.threads import parallel, spans
from blackbox.toeplitz import solver as toeplitz
from blackbox.wiedemann import solutions as wiedemann

R = TypeVar("R")

METHODS = ("auto", "elimination", "dense", "wiedemann")


@dataclass
class FieldSolver:
    """Linear algebra over one field. `used` names the method that finished the last problem."""

    field: PrimePower
    chance: Chance
    method: str = "auto"
    preconditioner: Preconditioner | None = None
    used: str = "dense"

    def nullspace(self, A: Operator, samples: int | None = None) -> Array:
        """A basis, or so many uniformly random null vectors, as columns. Las Vegas."""
        return self._checked(A, self._nullspace(A, samples), samples)

    def sparse_nullspace(self, A: Operator, samples: int | None = None) -> SparseOperator:
        """The same; a basis in memory that follows its nonzero entries. Las Vegas."""
        field, found = self.field, self._nullspace(A, samples)
        if samples is not None or not isinstance(found, Reduction):
            return DenseOperator(field.lift(self._checked(A, found, samples))).to_sparse()
        N = found.up_sparse(self._core_basis(found), field)
        if sparse_product(A.to_sparse(), N, field).nnz:
            raise VerificationError("a null vector failed its check")
        return N.with_values(field.lift(field.reduce(N.data)))

    def solve(self, A: Operator, B: Array) -> Array | None:
        """X with A X = B, or None if there is none."""
        X = self._solve(A, B)
        if X is not None and (image(A, X, self.field) != B).any():
            raise VerificationError("the solution failed its check")
        return X

    def determinant(self, A: Operator, reduced: Reduction | None = None) -> int:
        """Proved. A may already be `reduced`."""
        field = self.field
        found: int | Reduction = (
            reduced
            if reduced
            else self._choose(
                "the determinant",
                A,
                lambda: dense.determinant(residues(A, field), field),
                lambda: wiedemann.determinant(A, field, self.chance),
                lambda: toeplitz.determinant(A, field),
            )
        )
        if not isinstance(found, Reduction):
            return found
        if not found.is_square:
            return 0
        blocks = (solver.determinant_behind(block.core) for block, solver in self._blocks(found))
        return field.scalar_product([_signed_product(*found.diagonal(), field), *blocks])

    def determinant_behind(self, S: Schur) -> int:
        """That of the matrix behind a core."""
        pivots = _signed_product(S.sign, S.pivot_values, self.field)
        return self.field.scalar_product([pivots, self.determinant(S)])

    def _choose(
        self,
        question: str,
        A: Operator,
        eliminate: Callable[[], R],
        iterate: Callable[[], R],
        divide: Callable[[], R],
        sample: Callable[[], R | None] | None = None,
        more: int = 0,
    ) -> R | Reduction:
        """An answer, or else a reduction. Elimination holds so many `more` entries beside A's."""
        field, side, is_sparse = self.field, min(A.shape), A.has_entries and not is_dense(A)
        memory = (A.shape[0] * A.shape[1] + more) * 4 * field.itemsize * field.degree

        whole = sampling.projection(A, side, field) if side else 0
        krylov = sampling.wiedemann(A, side, field) * field.degree**2
        writes = not (is_sparse and side) or self.method == "dense"
        routes: list[Route[R | Reduction]] = [
            Route(
                "reduction",
                lambda: reduce_for_vectors(A.to_sparse(), field),
                applies=is_sparse,
                methods=METHODS[:2],
                reports="elimination",
            ),
            toeplitz.route(A, field, divide),
            Route(
                "projection",
                sample or (lambda: None),
                min(whole, krylov) / 2,
                applies=bool(sample) and not (is_sparse or is_dense(A)),
                reports="projection",
            ),
            Route(
                "elimination",
                eliminate,
                whole,
                memory,
                writes,
                METHODS[: 3 if side else 4],
                "elimination",
            ),
            Route("wiedemann", iterate, krylov, 0, side > 0, METHODS[::3], "wiedemann"),
        ]
        question = f"{question} of {A!r} over {field}"
        found, used = choose_and_report(question, lambda: routes, self.chance, self.method)
        self.used = used if self.method == "auto" else self.method
        return found

    def _blocks(self, reduced: Reduction) -> Iterator[tuple[Block, "FieldSolver"]]:
        """Each block, with a solver of its own."""
        parts = self.chance.portion(0.25).split("block", len(reduced.blocks))
        for block, chance in zip(reduced.blocks, parts, strict=True):
            yield block, (solver := replace(self, chance=chance))
            self.used = solver.used

    def _carried_up(self, reduced: Reduction, samples: int | None) -> Array:
        field, n = self.field, reduced.shape[1]
        cores = [
            (block.core_columns, self._dense_vectors(solver._of_core(block.core, samples)))
            for block, solver in self._blocks(reduced)
        ]
        at = len(reduced.zero_columns)
        count = at + sum(Y.shape[1] for _, Y in cores) if samples is None else samples
        self._reserve(n, count)
        if samples is None:
            X = field.zeros(n, count)
            X[reduced.zero_columns, np.arange(at)] = 1
            for columns, Y in cores:
                X[columns, at : (at := at + Y.shape[1])] = Y
        else:
            X = field.random(self.chance.rng("free"), n, count)
            for columns, Y in cores:
                X[columns] = Y

        def extend(span: slice) -> None:
            X[:, span] = reduced.up(X[:, span], field)

        parallel(extend, spans(count, 64))
        return X

    def _core_basis(self, reduced: Reduction) -> SparseOperator:
        """The null vectors of the cores, and the unit vectors of the free columns in none."""
        parts = [(reduced.zero_columns, identity(len(reduced.zero_columns)))]
        for block, solver in self._blocks(reduced):
            found = solver._of_core(block.core, None)
            if isinstance(found, dense.Echelon):
                top = self.field.balanced(self.field.negate(found.reduced))
                basis = vstack([top, identity(len(found.free))]).to_sparse()
                parts.append((block.core_columns[found.order], basis))
            else:
                parts.append((block.core_columns, DenseOperator(found).to_sparse()))
        return scatter_columns(reduced.shape[1], parts)

    def _nullspace(self, A: Operator, samples: int | None) -> Array | dense.Echelon | Reduction:
        """The vectors; or an echelon form or a reduction that has this nullspace."""
        field = self.field

        def vectors(form: dense.Echelon) -> Array | dense.Echelon:
            if samples is None:
                return form
            self._reserve(A.shape[1], samples)
            return form.nullspace(field.random(self.chance.rng("samples"), len(form.free), samples))

        def sample_rows() -> Array | dense.Echelon | None:
            """Random combinations of the rows have the same nullspace, as the last check proves."""
            rows = Projection(A.T, field, self.chance.verified("rows"))
            return vectors(rows.span.form) if rows.run(self._most_samples(A)) else None

        return self._choose(
            "the nullspace",
            A,
            lambda: vectors(dense.echelon(residues(A, field), field)),
            lambda: wiedemann.nullspace(A, field, self.chance, self.preconditioner, samples),
            lambda: toeplitz.nullspace(A, field, self.chance, samples),
            sample_rows if A.shape[0] > costs.SAMPLED_SIDE and A.has_transpose else None,
        )

    def _of_core(self, S: Schur, samples: int | None) -> Array | dense.Echelon:
        found = self._nullspace(S, samples)
        assert not isinstance(found, Reduction)
        return found

    def _most_samples(self, A: Operator) -> int | None:
        """A black box that shows a high rank is given up, if Wiedemann's method is then faster."""
        side, field = min(A.shape), self.field
        is_slow = sampling.projection(A, side, field) > sampling.wiedemann(A, side, field)
        return sampling.probe_width(A) if is_slow and not isinstance(A, Schur) else None

    def _checked(
        self, A: Operator, found: Array | dense.Echelon | Reduction, samples: int | None
    ) -> Array:
        if isinstance(found, Reduction):
            N = self._carried_up(found, samples)
        else:
            N = self._dense_vectors(found)
        if image(A, N, self.field).any():
            raise VerificationError("a null vector failed its check")
        return N

    def _dense_vectors(self, found: Array | dense.Echelon) -> Array:
        if not isinstance(found, dense.Echelon):
            return found
        self._reserve(len(found.order), len(found.free))
        return found.nullspace()

    def _reserve(self, length: int, count: int) -> None:
        size = length * count * (self.field.itemsize + 8)
        require_memory(size, f"{count} null vectors of length {length}")

    def _solve_reduced(self, reduced: Reduction, B: Array) -> Array | None:
        X, rest = self.field.zeros(reduced.shape[1], B.shape[1]), reduced.down(B, self.field)
        if rest[reduced.zero_rows].any():
            return None
        for block, solver in self._blocks(reduced):
            if (Y := solver._solve(block.core, rest[block.core_rows])) is None:
                return None
            X[block.core_columns] = Y
        return reduced.up(X, self.field, B)

    def _solve(self, A: Operator, B: Array) -> Array | None:
        field, chance = self.field, self.chance
        found = self._choose(
            "a solution",
            A,
            lambda: (dense.solve(residues(A, field), B, field),),
            lambda: (wiedemann.solve(A, B, field, chance.fork("wiedemann"), self.preconditioner),),
            lambda: (toeplitz.solve(A, B, field),),
            partial(self._among_samples, A, B) if A.shape[1] >= costs.SAMPLED_SIDE else None,
            more=B.size,
        )
        return self._solve_reduced(found, B) if isinstance(found, Reduction) else found[0]

    def _among_samples(self, A: Operator, B: Array) -> tuple[Array | None] | None:
        """Look for a solution among more and more random columns, until they span the image."""
        field, n, width = self.field, A.shape[1], 2 * block_width(A, self.field)
        check, miss = self.chance.fork("rank", 1 / 64), field.zero_chance
        margin = check.repetitions(miss, 2)  # as in `Projection`
        while width <= min(n // 4, self._most_samples(A) or n):
            require_memory(span_memory(A, field, width) + n * width * field.itemsize, "a sample")
            Q = field.random(self.chance.rng("columns", width), n, width)
            sample = image(A, Q, field)
            if (Y := dense.solve(sample, B, field)) is not None:
                return (field.matmul(Q, Y),)
            if dense.echelon(sample.T, field).rank + margin <= width:
                check.spend(2 * miss**margin)
                return (None,)
            width *= 2
        return None


def _signed_product(sign: int, values: Array, field: PrimePower) -> int:
    """Of integers, most of which are 1 or -1."""
    sign *= (-1) ** int(np.count_nonzero(values == -1))
    others = field.reduce(values[np.abs(values) != 1]).tolist()
    return field.scalar_product([sign % field.prime, *others])
