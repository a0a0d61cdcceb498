"""Smith forms: local and global, of integer and of polynomial matrices."""

import functools
from typing import Any, Unpack

from blackbox.api import linear, polynomial
from blackbox.api.arguments import integer_operator, modulus_for, operator_modulo
from blackbox.api.call import Call, Options, check_exponent, check_method
from blackbox.api.symmetry import find_form, refuse_symmetry
from blackbox.errors import InputError
from blackbox.integer import smith as over_integers
from blackbox.integer.check import check_factors
from blackbox.integer.modular import modular_factors
from blackbox.integer.primary import LocalForms
from blackbox.integer.rank import rational_rank
from blackbox.local import smith as locally
from blackbox.operators.residues import field_of
from blackbox.polynomial.custom import PolynomialOperator
from blackbox.polynomial.matrix import PolynomialMatrix
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.results import Factors, SmithForm, decimal, powers
from blackbox.rings.elements import ring_name
from blackbox.rings.integers import valuation
from blackbox.rings.modular import PrimePower
from blackbox.rings.primes import as_prime
from blackbox.runtime.chance import DEFAULT_ERROR, Chance


def local_smith_form(
    matrix: Any,
    prime: Any,
    exponent: int | None = None,
    *,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    preconditioner: Preconditioner | None = None,
    symmetry: Any = None,
    **options: Unpack[Options],
) -> SmithForm:
    """The Smith form over Z/p^e; with no exponent, the whole p-part of the form over Z.

    For a polynomial matrix, `prime` is an irreducible polynomial f, and the ring F[z]/(f^e).
    The methods "elimination" and "dense" are deterministic. "projection" and "wiedemann" are
    Monte Carlo, and wrong with probability at most the result's `error_bound` <= `error`.
    `symmetry` is True to search for symmetries, or their generators: see docs/symmetry.md.

    >>> print(local_smith_form([[3, 0], [0, 18]], 3))
    3^1 9^1
    >>> print(local_smith_form([[3, 0], [0, 18]], 3, 2))
    3^1 0^1
    """
    check_method(method, locally.METHODS, "a local Smith form")
    call = Call(method, seed, error, options, preconditioner, symmetry)
    exponent = check_exponent(exponent)
    if isinstance(matrix, PolynomialMatrix | PolynomialOperator):
        refuse_symmetry(symmetry)
        return polynomial.local_form(matrix, prime, exponent, call)
    p = as_prime(prime)
    if own := modulus_for(None, None, matrix):
        if not 0 < (exponent or valuation(own, p)) <= valuation(own, p):
            raise InputError(
                f"a matrix over Z/{decimal(own):.40} takes a prime power that divides that"
            )
        return _modulo(matrix, p ** (exponent or valuation(own, p)), call)
    if field := field_of(matrix):
        if field.prime != p or exponent not in (None, 1):
            raise InputError(
                f"a matrix over {ring_name(field)} takes the prime {field.prime} and the exponent 1"
            )
        return linear.rank_form(matrix, None, call)
    A = integer_operator(matrix)

    def plain(forms: LocalForms, chance: Chance) -> tuple[Factors, str]:
        rank = functools.cache(lambda: rational_rank(forms, chance.fork("rank")))
        counts = forms.whole_part(PrimePower(p), rank, chance.fork("local"), exponent)
        return powers(p, counts), forms.used[0]

    return find_form(A, call, ("local", A, p, exponent), plain, prime=p, exponent=exponent)


def smith_form(
    matrix: Any,
    *,
    modulus: int | None = None,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    preconditioner: Preconditioner | None = None,
    symmetry: Any = None,
    **options: Unpack[Options],
) -> SmithForm:
    """The Smith form over Z, or over F[x] for a `PolynomialMatrix`. Any shape and rank.

    With a `modulus` n, or one that the matrix brings with it, the form over Z/n: its nonzero
    factors divide n. So over a finite field it has only ones and zeros.
    One `error_bound` covers the rank, the primes and the local forms. docs/guarantees.md lists
    the methods, and which of them prove their result.

    >>> print(smith_form([[2, 4, 4], [-6, 6, 12], [10, 4, 16]]))
    2^2 156^1
    >>> print(smith_form([[2, 4, 4], [-6, 6, 12], [10, 4, 16]], modulus=12))
    2^2 0^1
    """
    call = Call(method, seed, error, options, preconditioner, symmetry)
    if n := modulus_for(modulus, None, matrix):
        return _modulo(matrix, n, call)
    if isinstance(matrix, PolynomialOperator):
        raise InputError("a PolynomialOperator has local Smith forms only; use local_smith_form")
    if isinstance(matrix, PolynomialMatrix):
        refuse_symmetry(symmetry)
        return polynomial.global_form(matrix, call)
    if field_of(matrix):
        return linear.rank_form(matrix, None, call)
    check_method(method, over_integers.METHODS, "a Smith form over Z")
    A = integer_operator(matrix)

    def plain(_: LocalForms, chance: Chance) -> tuple[Factors, str]:
        found = over_integers.smith_factors(A, chance, method, preconditioner)
        check_factors(A, found.factors, chance)
        return found

    return find_form(A, call, ("smith", A), plain)


def _modulo(matrix: Any, n: int, call: Call) -> SmithForm:
    def plain(forms: LocalForms, chance: Chance) -> tuple[Factors, str]:
        return modular_factors(forms, n, chance)

    check_method(call.method, locally.METHODS, "a Smith form with a modulus")
    A = operator_modulo(matrix, n)
    return find_form(A, call, ("modular", A, n), plain, modulus=n)
