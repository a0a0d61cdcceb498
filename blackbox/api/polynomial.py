"""Smith forms of polynomial matrices, and what they say about similarity."""

import functools
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

from blackbox.api.arguments import field_array
from blackbox.api.call import Call, Options, check_method, computation
from blackbox.errors import InputError, warn
from blackbox.local.smith import METHODS as LOCAL_METHODS
from blackbox.polynomial import smith
from blackbox.polynomial.convert import as_polynomial
from blackbox.polynomial.laurent import without_unit
from blackbox.polynomial.local import EmbeddedRanks, Source, embed, require_irreducible
from blackbox.polynomial.matrix import PolynomialMatrix
from blackbox.polynomial.rank import generic_rank
from blackbox.results import SmithForm, powers, tally
from blackbox.rings.polynomials import Polynomials
from blackbox.runtime.chance import DEFAULT_ERROR


@dataclass(frozen=True, repr=False, eq=False)
class PolynomialSmithForm(SmithForm):
    """A Smith form whose factors are monic python-flint polynomials."""

    ring: Polynomials = field(default_factory=lambda: Polynomials(None))
    variable: str = "x"
    laurent: bool = False
    """Whether the variable is a unit, so that no factor is a multiple of it."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | ({"unit": self.variable} if self.laurent else {})

    def _zero(self) -> Any:
        return self.ring.zero

    def _text(self, value: Any) -> str:
        return self.ring.text(value, self.variable)


class JordanBlocks(tuple[int, ...]):
    """Block sizes, ascending: a tuple that also has `method`, `seed` and `error_bound`."""

    method: str
    seed: int
    error_bound: float


def local_form(P: Source, prime: Any, exponent: int | None, call: Call) -> SmithForm:
    """`local_smith_form` for a polynomial matrix."""
    ring, parse = P.ring, P.parser()
    f = as_polynomial(prime, parse)
    variable = parse.variable or "x"
    f = require_irreducible(f, ring, variable)
    laurent = isinstance(P, PolynomialMatrix) and P.is_laurent
    if laurent and f == ring.x:
        raise InputError(f"{variable} is a unit among Laurent polynomials, and has no local form")
    asked = ring.text(f), exponent, call.method, call.preconditioner
    with call.job(lambda: ("local", identify(P), *asked)) as chance:
        ranks = EmbeddedRanks(P, call.method, call.preconditioner)
        rank = functools.cache(lambda: generic_rank(ranks, chance.fork("rank")))
        counts = ranks.multiplicities(f, exponent, rank, chance.fork("local"))
        factors = powers(f, counts)
        return PolynomialSmithForm(
            factors, P.shape, ranks.used[0], chance.seed, chance.spent, ring, variable, laurent
        )


def global_form(P: PolynomialMatrix, call: Call) -> SmithForm:
    """`smith_form` for a polynomial matrix."""
    check_method(call.method, smith.METHODS, "a Smith form over F[x]")
    if P.shift and not P.laurent:
        x = P.variable
        warn(
            f"an entry has a negative power, so {x} is taken as a unit: the form is over "
            f"{P.ring}[{x}, 1/{x}]; laurent=True, or --laurent, confirms that"
        )
    with call.job(lambda: ("smith", identify(P), call.method)) as chance:
        diagonal, used = smith.smith_diagonal(P, chance, call.method)
        factors = tally((without_unit(f) if P.is_laurent else f, 1) for f in diagonal)
        return PolynomialSmithForm(
            factors, P.shape, used, chance.seed, chance.spent, P.ring, P.variable, P.is_laurent
        )


def identify(P: Source) -> list[Any]:
    """What a checkpoint is tied to."""
    ring = [repr(P.ring), getattr(P.ring.field, "polynomial", None)]
    if isinstance(P, PolynomialMatrix):
        return [*ring, P.denominator, *P.terms.items()]
    assert P.ring.field
    embedding, rng = embed(P, P.ring.x**64 + P.ring.x + 1), np.random.default_rng(0)
    return [*ring, embedding.times(P.ring.field.random(rng, embedding.shape[1], 2), P.ring.field)]


def similarity_invariants(
    matrix: Any,
    field: Any = None,
    *,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    **options: Unpack[Options],
) -> SmithForm:
    """The Smith form of x I - A, over Q or `field`. Matrices are similar when these are equal.

    >>> print(similarity_invariants([[2, 0, 0], [0, 2, 1], [0, 0, 2]]))
    1^1 (x - 2)^1 (x^2 - 4*x + 4)^1
    """
    P = PolynomialMatrix.characteristic(matrix, field)
    return global_form(P, Call(method, seed, error, options))


def frobenius_form(
    matrix: Any,
    field: Any = None,
    *,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    **options: Unpack[Options],
) -> Any:
    """The rational canonical form: the companion matrix of each similarity invariant, ascending.

    It is an array of `Fraction`s over Q, and otherwise of residues. Proved.
    """
    P = PolynomialMatrix.characteristic(matrix, field)
    finite, start = P.ring.field, 0
    number = int if finite else Fraction
    result = np.full(P.shape, number(0), object)
    for f in global_form(P, Call(method, seed, error, options)).diagonal():
        places = np.arange(start, start + f.degree())
        if len(places):
            result[places[1:], places[:-1]] = number(1)
            last = P.ring.coefficients(-f)[:-1]
            result[places, places[-1]] = (
                last if finite else [Fraction(int(c.p), int(c.q)) for c in last]
            )
        start += len(places)
    return field_array(result, finite, matrix, field) if finite else result


def jordan_blocks(
    matrix: Any,
    at: Any,
    field: Any = None,
    *,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    **options: Unpack[Options],
) -> JordanBlocks:
    """The sizes of the Jordan blocks at an eigenvalue, or at each root of an irreducible factor.

    The matrix stays sparse, or a black box. The methods are those of `local_smith_form`.

    >>> jordan_blocks([[2, 0, 0], [0, 2, 1], [0, 0, 2]], 2)
    (1, 2)
    """
    check_method(method, LOCAL_METHODS, "Jordan blocks")
    P = PolynomialMatrix.characteristic(matrix, field)
    parse = P.parser()
    f = as_polynomial(at, parse)
    f = require_irreducible(f if f.degree() > 0 else P.ring.x - f, P.ring, parse.variable or "x")
    with computation(
        lambda: ("jordan", identify(P), P.ring.text(f), method), seed, error, options
    ) as chance:
        ranks = EmbeddedRanks(P, method)
        counts = ranks.multiplicities(f, None, lambda: P.shape[0], chance)
        blocks = JordanBlocks(
            size for size, count in enumerate(counts) if size for _ in range(count)
        )
        blocks.method, blocks.seed, blocks.error_bound = ranks.used[0], chance.seed, chance.spent
        return blocks
