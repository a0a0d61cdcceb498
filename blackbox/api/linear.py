"""Rank, nullspace and determinant.

Each takes an optional `prime`, which may also be another library's GF(p^k). A matrix over a finite
field brings its own. All take fractions.
"""

from fractions import Fraction
from typing import Any, Unpack

from blackbox.api.arguments import (
    cleared_operator,
    field_array,
    field_for,
    modulus_for,
    operator_modulo,
)
from blackbox.api.call import Call, Options, check_method, computation, integer_result
from blackbox.api.characteristic import PolynomialResult, polynomial_determinant
from blackbox.api.polynomial import identify
from blackbox.api.symmetry import find_form, refuse_symmetry
from blackbox.errors import InputError
from blackbox.integer.primary import LocalForms
from blackbox.integer.rank import rational_rank
from blackbox.lattices import solutions as over_integers
from blackbox.lattices.modular import nullspace_modulo
from blackbox.lifting.minor import require_square
from blackbox.local import field as over_fields
from blackbox.local import smith as locally
from blackbox.operators.dense import DenseOperator
from blackbox.operators.extension import OverExtension
from blackbox.operators.sparse import SparseOperator
from blackbox.polynomial.local import EmbeddedRanks
from blackbox.polynomial.matrix import PolynomialMatrix
from blackbox.polynomial.rank import generic_rank
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.results import Factors, IntegerResult, SmithForm, decimal, tally
from blackbox.rings.integers import Array, as_integer, narrowed, product
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.runtime.chance import DEFAULT_ERROR, Chance
from blackbox.runtime.job import require_memory


class FractionResult(Fraction):
    """A determinant over Q: a `Fraction` that also has `method`, `seed` and `error_bound`."""

    method, seed, error_bound = "", 0, 0.0
    to_dict = IntegerResult.to_dict

    def __reduce__(self) -> tuple[Any, ...]:
        return FractionResult, (self.numerator, self.denominator), vars(self)

    def __copy__(self) -> "FractionResult":
        return self

    def __deepcopy__(self, memo: Any) -> "FractionResult":
        return self

    def __repr__(self) -> str:
        return fraction_text(self)


def fraction_text(value: Fraction | int) -> str:
    """Such as 3 or -1/2, at any length."""
    bottom = f"/{decimal(value.denominator)}" if value.denominator > 1 else ""
    return decimal(value.numerator) + bottom


def rank(
    matrix: Any,
    prime: Any = None,
    *,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    preconditioner: Preconditioner | None = None,
    symmetry: Any = None,
    **options: Unpack[Options],
) -> IntegerResult:
    """The rank over Q or modulo a prime, as an `int` with an `error_bound`. It is never too high.

    That of a `PolynomialMatrix` is over F(x).
    The methods and `symmetry` are those of `local_smith_form`.

    >>> rank([[1, 2], [2, 1]]), rank([[1, 2], [2, 1]], 3)
    (2, 1)
    """
    form = rank_form(matrix, prime, Call(method, seed, error, options, preconditioner, symmetry))
    return IntegerResult(form.rank, form.method, form.seed, form.error_bound)


def rank_form(matrix: Any, prime: Any, call: Call) -> SmithForm:
    """A one for each unit of that rank."""
    check_method(call.method, locally.METHODS, "a rank")
    field = field_for(prime, matrix)
    if isinstance(matrix, PolynomialMatrix) and field:
        raise InputError("a polynomial matrix has its own field; leave the prime out")
    A = matrix if isinstance(matrix, PolynomialMatrix) else cleared_operator(matrix, field)[0]
    if isinstance(A, OverExtension):  # the rank of a matrix over GF(p) is the same there
        A = A.parts[0] if len(A.parts) == 1 else PolynomialMatrix.constant(A.parts, field)
    if isinstance(A, PolynomialMatrix):
        refuse_symmetry(call.symmetry)
        with call.job(lambda: ("rank", identify(A), call.method)) as chance:
            ranks = EmbeddedRanks(A, call.method, call.preconditioner)
            ones = tally([(1, generic_rank(ranks, chance))])
            return SmithForm(ones, A.shape, ranks.used[-1], chance.seed, chance.spent)
    p = field.prime if field else None

    def plain(forms: LocalForms, chance: Chance) -> tuple[Factors, str]:
        value = forms.counts(PrimePower(p), chance)[0] if p else rational_rank(forms, chance)
        return tally([(1, value)]), forms.used[0]

    return find_form(A, call, ("rank", A, p), plain, prime=p, exponent=1, rank=True)


def nullspace(
    matrix: Any,
    prime: Any = None,
    *,
    modulus: int | None = None,
    side: str = "right",
    samples: int | None = None,
    sparse: bool = False,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    preconditioner: Preconditioner | None = None,
    **options: Unpack[Options],
) -> Any:
    """A basis of the nullspace, as the columns of an array; for side="left", of that of A.T.

    With `samples`, so many uniformly random null vectors instead. With no prime, a basis of the
    integer vectors in it. With `sparse`, the result is a `SparseOperator`. It is verified.

    With any `modulus`, generators of the nullspace as a direct sum. The order of each divides that
    of the one before, so no fewer would do.

    >>> nullspace([[1, 2], [2, 1]], 3).tolist(), nullspace([[4]], modulus=12).tolist()
    ([[1], [1]], [[3]])
    """
    if side not in ("right", "left"):
        raise InputError(f'side must be "right" or "left", not {side!r}')
    if samples is not None and (samples := as_integer(samples, "samples")) < 0:
        raise InputError(f"samples must be at least 0, not {samples}")
    if n := modulus_for(modulus, prime, matrix):
        check_method(method, ("auto",), "a nullspace with a modulus")
        A = operator_modulo(matrix, n)
        A = A.T if side == "left" else A
        with computation(lambda: ("nullspace", A, n, samples), seed, error, options) as chance:
            return _null_vectors(nullspace_modulo(A, n, chance), Zmod(n), samples, sparse, chance)
    field = field_for(prime, matrix)
    check_method(
        method,
        over_fields.METHODS if field else ("auto", "elimination", "dense"),
        "a nullspace" if field else "a nullspace over Z",
    )
    A, _ = cleared_operator(matrix, field, transposed=side == "left")
    with computation(
        lambda: ("nullspace", A, repr(field), samples, method), seed, error, options
    ) as chance:
        if field:
            solver = over_fields.FieldSolver(field, chance, method, preconditioner)
            if sparse:
                return solver.sparse_nullspace(A, samples)
            return field_array(solver.nullspace(A, samples), field, matrix, prime)
        if samples is not None:
            raise InputError("random null vectors need a prime or a modulus")
        return over_integers.kernel(A, chance, method, bool(sparse))


def _null_vectors(
    N: SparseOperator, ring: Zmod, samples: int | None, sparse: bool, chance: Chance
) -> Array | SparseOperator:
    """The generators as they were asked for, or random combinations of them."""
    count = N.shape[1] if samples is None else samples
    if samples is None and sparse:
        return N
    require_memory(
        (8 + ring.itemsize * (samples is not None)) * N.shape[0] * count,
        f"{count} null vectors as an array (see sparse=True)",
    )
    if samples is None:
        return N.to_array()
    X = narrowed(ring.lift(N.times(ring.random(chance.rng("samples"), N.shape[1], count), ring)))
    return DenseOperator(X).to_sparse() if sparse else X


def det(
    matrix: Any,
    prime: Any = None,
    *,
    modulus: int | None = None,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    **options: Unpack[Options],
) -> IntegerResult | FractionResult | PolynomialResult:
    """The determinant over Z, or modulo a prime or any `modulus`: an `int` with an `error_bound`.

    That of a matrix of fractions is a `Fraction` with one. By default it is proved, for any matrix
    with a known bound on its entries. That of a `PolynomialMatrix` is a `PolynomialResult`, with
    the guarantee of `characteristic_polynomial`.

    >>> det([[1, 2], [3, 4]]), det([[1, 2], [3, 4]], 5)
    (-2, 3)
    """
    if isinstance(matrix, PolynomialMatrix):
        if prime is not None or modulus is not None:
            raise InputError("a polynomial matrix has its own field; give no prime or modulus")
        return polynomial_determinant(matrix, Call(method, seed, error, options))
    n = modulus_for(modulus, prime, matrix)
    field = None if n else field_for(prime, matrix)
    check_method(
        method, over_fields.METHODS if field else over_integers.DETERMINANT_METHODS, "a determinant"
    )
    A, scales = (operator_modulo(matrix, n), None) if n else cleared_operator(matrix, field)
    require_square(A.shape, "a determinant")
    with computation(lambda: ("det", A, repr(field), method), seed, error, options) as chance:
        if field:
            solver = over_fields.FieldSolver(field, chance, method)
            return integer_result(solver.determinant(A), solver.used, chance)
        value, used = over_integers.determinant(A, chance, method)
        if scales is None:
            return integer_result(value % n if n else value, used, chance)
        result = FractionResult(value, product(scales))
        result.method, result.seed, result.error_bound = used, chance.seed, chance.spent
        return result
