"""Characteristic and minimal polynomials, and determinants of polynomial matrices."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

from blackbox.api.arguments import cleared_operator, field_for
from blackbox.api.call import Call, Options, check_method, computation
from blackbox.api.polynomial import identify
from blackbox.errors import InputError, InputTypeError
from blackbox.lifting.minor import require_square
from blackbox.operators.residues import own_ring
from blackbox.polynomial import determinant, smith
from blackbox.polynomial.custom import PolynomialOperator
from blackbox.polynomial.laurent import Laurent
from blackbox.polynomial.matrix import PolynomialMatrix
from blackbox.results import Portable, decimal, describe_guarantee
from blackbox.rings.elements import ring_name
from blackbox.rings.modular import PrimePower
from blackbox.rings.polynomials import Polynomial, Polynomials
from blackbox.runtime.chance import DEFAULT_ERROR, Chance
from blackbox.wiedemann import scalar


@dataclass(frozen=True, repr=False, eq=False)
class PolynomialResult(Portable):
    """A python-flint polynomial, to which it compares equal, and how it was found."""

    polynomial: Polynomial
    coefficients: list[Any]
    """Lowest first: integers, or `Fraction`s where they must be."""
    method: str
    seed: int
    error_bound: float
    ring: Polynomials
    variable: str = "x"
    shift: int = 0
    """A Laurent polynomial is `polynomial` over this power of the variable."""

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values, with the coefficients as text."""
        text = str if self.ring.field is None else decimal
        return {
            "polynomial": str(self),
            "coefficients": list(map(text, self.ring.coefficients(self.polynomial))),
            "shift": self.shift,
            "method": self.method,
            "seed": self.seed,
            "error_bound": self.error_bound,
        }

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PolynomialResult):
            return not self.shift and bool(self.polynomial == other)
        ours, theirs = ((repr(x.ring), x.coefficients, x.shift) for x in (self, other))
        return ours == theirs

    def __str__(self) -> str:
        return self.ring.text(self.polynomial, self.variable, self.shift)

    def __repr__(self) -> str:
        guarantee = describe_guarantee(self.error_bound)
        return f"<PolynomialResult {self}: over {self.ring}, by {self.method}, {guarantee}>"


MinimalPolynomial = PolynomialResult


def characteristic_polynomial(
    matrix: Any,
    prime: Any = None,
    *,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    **options: Unpack[Options],
) -> PolynomialResult:
    """det(x I - A), over Z, Q or a finite field. A large matrix stays sparse, or a black box.

    It is proved, except by Wiedemann's method over Z or Q, which is Monte Carlo.

    >>> print(characteristic_polynomial([[2, 1], [1, 2]]))
    x^2 - 4*x + 3
    """
    P = _pencil(matrix, field_for(prime, matrix), "a characteristic polynomial")
    return polynomial_determinant(P, Call(method, seed, error, options))


def minimal_polynomial(
    matrix: Any,
    prime: Any = None,
    *,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    **options: Unpack[Options],
) -> PolynomialResult:
    """The minimal polynomial over Z, Q or a finite field. Monte Carlo, by Wiedemann's method; over
    Z and Q that of a small or dense matrix is proved.

    >>> minimal_polynomial([[0, 1], [1, 0]], 5).coefficients
    [4, 0, 1]
    >>> print(minimal_polynomial([[2, 0], [0, 2]]))
    x - 2
    """
    name = "a minimal polynomial"
    if field := field_for(prime, matrix):
        check_method(method, ("auto", "wiedemann"), f"{name} over a finite field")
        A, ring = cleared_operator(matrix, field)[0], Polynomials(field)
        require_square(A.shape, name)
        with computation(
            lambda: ("minimal polynomial", A, repr(field)), seed, error, options
        ) as chance:
            f = ring(scalar.minimal_polynomial(A, field, chance))
            return _result(Laurent(f), ring, "x", "wiedemann", chance)
    check_method(method, ("auto", "dense", "wiedemann"), name)
    P = _pencil(matrix, None, name)
    with computation(lambda: (name, identify(P), method), seed, error, options) as chance:
        f, used = smith.minimal_polynomial(P, chance, method)
        return _result(Laurent(f), P.ring, "x", used, chance)


def polynomial_determinant(P: PolynomialMatrix, call: Call) -> PolynomialResult:
    """`det` for a polynomial matrix."""
    require_square(P.shape, "a determinant")
    methods = [x for x in determinant.METHODS if P.is_pencil or x != "wiedemann"]
    check_method(call.method, methods, "a determinant over F[x]")
    with call.job(lambda: ("det", identify(P), call.method)) as chance:
        f, used = determinant.determinant(P, chance, call.method)
        value = Laurent.lowest_terms(f, P.shift * P.shape[0])
        return _result(value, P.ring, P.variable, used, chance)


def _pencil(matrix: Any, field: PrimePower | None, name: str) -> PolynomialMatrix:
    if isinstance(matrix, PolynomialMatrix | PolynomialOperator):
        raise InputTypeError(f"{name} needs a matrix of constants, not of polynomials")
    if (own := own_ring(matrix)) and not (field and own.modulus % field.prime == 0):
        raise InputError(
            f"{name} needs a field, but the matrix is over {ring_name(own)}; "
            "pass its entries as integers to lift it"
        )
    return PolynomialMatrix.characteristic(matrix, field)


def _result(
    value: Laurent, ring: Polynomials, variable: str, method: str, chance: Chance
) -> PolynomialResult:
    coefficients = ring.coefficients(value.polynomial)
    if not ring.field:
        coefficients = [
            int(c.p) if c.q == 1 else Fraction(int(c.p), int(c.q)) for c in coefficients
        ]
    provenance = method, chance.seed, chance.spent
    return PolynomialResult(
        value.polynomial, coefficients, *provenance, ring, variable, value.shift
    )
