"""Linear systems: over Q, over Z, over a finite field, and modulo any number."""

from fractions import Fraction
from typing import Any, Unpack

import numpy as np

from blackbox.api.arguments import (
    cleared_operator,
    field_array,
    field_for,
    modulus_for,
    operator_modulo,
    right_hand_side,
)
from blackbox.api.call import Options, check_method, computation
from blackbox.errors import InconsistentSystemError, InputError, InputTypeError
from blackbox.lattices import solutions as over_integers
from blackbox.lattices.diophantine import Obstruction, solve_integral
from blackbox.lattices.modular import solve_modulo
from blackbox.lifting.reconstruction import Rationals
from blackbox.local import field as over_fields
from blackbox.operators.base import Operator
from blackbox.operators.exact import sparse_entries
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.results import decimal
from blackbox.rings.integers import Array, content, narrowed
from blackbox.rings.modular import Zmod
from blackbox.rings.polynomials import Polynomials
from blackbox.runtime.chance import DEFAULT_ERROR, Chance


def solve(
    matrix: Any,
    b: Any,
    prime: Any = None,
    *,
    integral: bool = False,
    modulus: int | None = None,
    method: str = "auto",
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    preconditioner: Preconditioner | None = None,
    **options: Unpack[Options],
) -> Any:
    """A verified solution of A x = b: an array of `Fraction`s; of integers if `integral`; or of
    residues, modulo a prime or any `modulus`.

    b is a vector, or a matrix of several. A may have any shape and rank, and both may hold
    fractions. If there is no solution, this raises `InconsistentSystemError`; with `integral` or a
    `modulus`, that carries a certificate.

    >>> solve([[2, 3]], [1]).tolist()
    [Fraction(1, 2), Fraction(0, 1)]
    >>> solve([[2, 3]], [1], integral=True).tolist(), solve([[5]], [1], modulus=12).tolist()
    ([-1, 1], [5])
    """
    if not isinstance(integral, bool | np.bool_):
        raise InputTypeError(f"integral must be True or False, not {integral!r:.40}")
    n = modulus_for(modulus, prime, matrix, b)
    field = None if n else field_for(prime, matrix, b)
    if integral and (n or field):
        raise InputError(
            "an integral solution is one over Z, but this system is over a finite ring"
        )
    if n or integral:
        check_method(method, ("auto",), "solving with a modulus" if n else "integer solving")
    check_method(method, over_fields.METHODS if field else over_integers.SOLVE_METHODS, "solving")
    A, scales = (operator_modulo(matrix, n), None) if n else cleared_operator(matrix, field)
    B, denominator, flat = right_hand_side(b, A.shape[0], Zmod(n) if n else field)
    if scales is not None:
        B, denominator = Rationals.in_lowest_terms(narrowed(B * scales[:, None]), denominator)
    ring = n or ("Z" if integral else repr(field))
    with computation(lambda: ("solve", A, B, ring, method), seed, error, options) as chance:
        if field:
            X = over_fields.FieldSolver(field, chance, method, preconditioner).solve(A, B)
            if X is None:
                raise InconsistentSystemError(
                    f"the system has no solution over {Polynomials(field)}"
                )
            return field_array(X[:, 0] if flat else X, field, matrix, b, prime)
        if n:
            X = _modulo(A, B, n, chance)
        elif integral:
            X = _in_integers(A, Rationals(B, denominator), scales, chance)
        else:
            X = _in_fractions(A, Rationals(B, denominator), method, chance)
        return X[:, 0] if flat else X


def _in_fractions(A: Operator, B: Rationals, method: str, chance: Chance) -> Array:
    try:
        numerators, denominator = over_integers.solve(A, B.numerators, chance, method)
    except InconsistentSystemError as error:
        error.rational = False
        raise
    return _fractions(numerators, denominator * B.denominator)


def _in_integers(A: Operator, B: Rationals, scales: Array | None, chance: Chance) -> Array:
    """The rows of the user's system were multiplied by the `scales`."""
    A = A if A.has_entries else sparse_entries(A, chance.fork("entries"))
    found = solve_integral(A, B.numerators, chance.fork("solution"))
    if B.denominator > 1 and not (isinstance(found, Obstruction) and not found.denominator):
        row = (B.numerators.astype(object) % B.denominator != 0).any(axis=1).argmax()
        found = Obstruction(np.eye(A.shape[0], 1, -row, dtype=int), 1)
    if not isinstance(found, Obstruction):
        return found
    y = found.numerators[:, 0].astype(object) * (1 if scales is None else scales)
    if not found.denominator:
        raise InconsistentSystemError(
            "the system has no integer solution, and no rational one",
            certificate=y // content(y),
            rational=False,
        )
    raise InconsistentSystemError(
        "the system has no integer solution, though it has a rational one",
        certificate=_fractions(y, found.denominator),
        rational=True,
    )


def _modulo(A: Operator, B: Array, modulus: int, chance: Chance) -> Array:
    X, y = solve_modulo(A, Zmod(modulus).lift(B), modulus, chance)
    if X is None:
        name = decimal(modulus) if modulus.bit_length() < 200 else "the modulus"
        raise InconsistentSystemError(f"the system has no solution modulo {name}", certificate=y)
    return X


def _fractions(numerators: Array, denominator: int) -> Array:
    values = [Fraction(x, denominator) for x in numerators.ravel().tolist()]
    return np.array(values, object).reshape(numerators.shape)
