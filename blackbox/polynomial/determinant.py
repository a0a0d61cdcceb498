"""The choice of method for a determinant over F[x]. That of x I - A is the characteristic
polynomial."""

from functools import cached_property, partial

import flint
import numpy as np

from blackbox.dense.cycles import permutation_sign
from blackbox.operators.density import is_dense
from blackbox.operators.exact import exact_image
from blackbox.planning.routes import Route, choose_and_report
from blackbox.polynomial import costs, similarity
from blackbox.polynomial.blocks import entries_of, sparse_terms
from blackbox.polynomial.matrix import PolynomialMatrix
from blackbox.polynomial.minors import coefficient_bits, substituted_determinant
from blackbox.polynomial.popov import WeakPopov
from blackbox.polynomial.small import bareiss
from blackbox.polynomial.sparse_euclid import sparse_diagonal
from blackbox.rings.integers import Array, to_flint
from blackbox.rings.modular import PrimePower
from blackbox.rings.polynomials import Polynomial, Polynomials
from blackbox.runtime.chance import Chance
from blackbox.wiedemann import integral

METHODS = ("auto", "elimination", "dense", "wiedemann")


def determinant(
    P: PolynomialMatrix, chance: Chance, method: str = "auto"
) -> tuple[Polynomial, str]:
    """The determinant of a square matrix, and the method that found it. It is proved, but by
    Wiedemann's method over Q."""
    return choose_and_report(
        "a determinant over F[x]", Determinant(P, chance).routes, chance, method
    )


class Determinant:
    """One question. Each special route wins twofold on the family that its docstring names."""

    def __init__(self, P: PolynomialMatrix, chance: Chance) -> None:
        self.P, self.chance, self.ring = P, chance, P.ring

    def routes(self) -> list[Route[Polynomial]]:
        """Those on the array of coefficients all count as dense."""
        P, field, n = self.P, self.ring.field, self.P.shape[0]
        memory, pencil = costs.array_memory(P), P.is_pencil
        in_flint = pencil and not (field and (field.is_big or field.degree > 1))
        eliminating = costs.elimination(P.shape, P.degree, field)
        remaindering, dividing = costs.remaindering(n, P.degree), costs.bareiss(n, P.degree, field)
        hessenberg = (
            sum(costs.hessenberg(len(x), field) for x in self._components) if in_flint else 0
        )
        krylov = costs.krylov(n, costs.application(P.operator), field) if pencil else 0
        dense = partial(Route, methods=METHODS[:3], reports="dense")
        return [
            Route("sparse Euclid", self._sparse, methods=METHODS[:2], reports="elimination"),
            dense(
                "row reduction" if field else "substitution", self._eliminated, eliminating, memory
            ),
            dense("remaindering", self._remaindered, remaindering, 2 * memory, not field),
            dense(
                "Bareiss", self._fraction_free, dividing, 2 * memory * max(n // 4, 1), bool(field)
            ),
            dense("Hessenberg form", self._hessenberg, hessenberg, memory, in_flint),
            Route("Krylov sequences", self._krylov, krylov, 0, pencil, METHODS[::3], "wiedemann"),
        ]

    def _sparse(self) -> Polynomial | None:
        """For banded matrices, cycles and trees. It gives up where rows fill."""
        P, n = self.P, self.P.shape[0]
        terms, steps = sparse_terms(P), costs.sparse_steps(P, P.shape)
        if terms is None or 4 * len(terms) > steps:
            return None
        pivots = sparse_diagonal(entries_of(terms.tolist(), P.ring), P.ring, steps)
        if pivots is None or len(pivots) < n:
            return None if pivots is None else P.ring.zero
        sign = permutation_sign(np.array([j for _, j in sorted(pivots)]))
        return self._unscaled(P.ring.product(pivots.values()) * sign)

    def _eliminated(self) -> Polynomial:
        A = self.P.coefficient_array(self.chance.fork("entries"))
        if self.ring.field:
            return WeakPopov(A, self.ring).determinant()
        return self._unscaled(substituted_determinant(A))

    def _remaindered(self) -> Polynomial:
        """Over Q, from an order of about 70 on: row reduction modulo primes."""
        A = self.P.coefficient_array(self.chance.fork("entries"))

        def image(field: PrimePower) -> Array:
            ring, residues = Polynomials(field), field.zeros(A.shape[1] * self.P.degree + 1)
            f = WeakPopov(field.reduce(A), ring).determinant()
            residues[: f.length()] = ring.coefficients(f)
            return residues

        return self._unscaled(self.ring(exact_image(image, coefficient_bits(A)).tolist()))

    def _fraction_free(self) -> Polynomial:
        """For few rows of high degree, where row reduction is quadratic in the degree."""
        return bareiss(self.P.rows(), self.ring)

    def _hessenberg(self) -> Polynomial:
        """For x I - A, dense or of order up to a few hundred, by FLINT."""
        P, field = self.P, self.ring.field
        A = -P.coefficient_array(self.chance.fork("entries"))[0].astype(object)
        blocks = (to_flint(A[np.ix_(places, places)]) for places in self._components)
        if field:
            return P.ring.product(flint.nmod_mat(B, field.prime).charpoly() for B in blocks)
        return P.ring.product((flint.fmpq_mat(B) / P.denominator).charpoly() for B in blocks)

    def _krylov(self) -> Polynomial:
        """For x I - A, large or a black box."""
        P, chance = self.P, self.chance.fork("sequences")
        if P.ring.field:
            return P.ring.product(similarity.invariant_factors(P, chance))
        minimal = rescaled(integral.minimal_polynomial(P.operator, chance.fork("minimal")), P)
        return similarity.from_minimal(P, minimal, chance.fork("powers"))

    @cached_property
    def _components(self) -> list[Array]:
        """The diagonal blocks of a block triangular matrix that is a permutation of A."""
        A = self.P.operator
        if not A.has_entries or is_dense(A):
            return [np.arange(A.shape[0])]
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        S = A.to_sparse()
        graph = csr_array((np.ones(S.nnz, bool), S.indices, S.indptr), S.shape)
        labels = connected_components(graph, connection="strong")[1]
        return np.split(np.argsort(labels), np.cumsum(np.bincount(labels))[:-1])

    def _unscaled(self, f: Polynomial) -> Polynomial:
        """The determinant of P, from that of its numerators."""
        return f if self.ring.field else f / self.P.denominator ** self.P.shape[0]


def rescaled(coefficients: list[int], P: PolynomialMatrix) -> Polynomial:
    """The monic polynomial whose roots are those of this one, over the denominator of P."""
    return P.ring.monic(P.ring(c * P.denominator**i for i, c in enumerate(coefficients)))
