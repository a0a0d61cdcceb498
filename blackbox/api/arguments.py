"""A matrix argument together with the ring that it is to be taken over."""

from fractions import Fraction
from typing import Any

import flint
import numpy as np

from blackbox.errors import InputError, InputTypeError
from blackbox.operators.base import Operator
from blackbox.operators.convert import lifted
from blackbox.operators.coordinates import coordinates
from blackbox.operators.dense import DenseOperator
from blackbox.operators.exact import to_array
from blackbox.operators.extension import OverExtension
from blackbox.operators.rational import RationalMatrix, as_rational, cleared, quotients
from blackbox.operators.residues import field_of, own_ring
from blackbox.polynomial.custom import PolynomialOperator
from blackbox.polynomial.matrix import PolynomialMatrix
from blackbox.results import decimal
from blackbox.rings.elements import field_elements, packed_array, ring_name
from blackbox.rings.extension import ExtensionField
from blackbox.rings.fields import as_field, lies_in
from blackbox.rings.foreign import is_instance, series_values
from blackbox.rings.integers import Array, as_modulus, is_masked
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.rings.polynomials import Polynomials
from blackbox.runtime.chance import Chance

MODULUS_BITS = 1 << 16


def integer_operator(matrix: Any) -> Operator:
    """A matrix over Z, for the length of one call. One over another ring is refused."""
    if ring := own_ring(matrix):
        raise InputError(
            f"this function takes matrices over Z, but this one is over {ring_name(ring)}; "
            "pass its entries as integers to lift it"
        )
    return _lifted(matrix, None)


def field_for(prime: Any, *arrays: Any) -> PrimePower | None:
    """The field given, or else that of the arrays; None if there is none."""
    owns = [own for own in map(field_of, arrays) if own]
    field = as_field(prime) if prime is not None else None
    for own in owns:
        if field is None or (field.degree == 1 and own.prime == field.prime):
            field = own
        elif not lies_in(own, field):
            raise InputError(f"an array is over {Polynomials(own)}, not {Polynomials(field)}")
    return field


def modulus_for(modulus: Any, prime: Any, *arrays: Any) -> int | None:
    """The modulus given, or else that of arrays over a ring that is no field; None if neither."""
    owns = [own for own in map(own_ring, arrays) if own]
    if modulus is None:
        modulus = next((own.modulus for own in owns if not isinstance(own, PrimePower)), None)
        if modulus is None or prime is not None:
            return None
    elif prime is not None:
        raise InputError("give a prime or a modulus, not both")
    if (modulus := as_modulus(modulus)) > 1 << MODULUS_BITS:
        raise InputError(f"the modulus is over the limit of {MODULUS_BITS} bits")
    for own in owns:
        if isinstance(own, ExtensionField) or own.modulus % modulus:
            raise InputError(
                f"an array is over {ring_name(own)}, so it has no residues modulo "
                f"{decimal(modulus):.40}; pass its entries as integers to lift it"
            )
    return modulus


def operator_modulo(matrix: Any, modulus: int) -> Operator:
    """An integer operator that stands for the matrix, given the result of `modulus_for`."""
    fractions = as_rational(matrix)
    return fractions.modulo(Zmod(modulus)) if fractions else _lifted(matrix, own_ring(matrix))


def cleared_operator(
    matrix: Any, field: PrimePower | None, transposed: bool = False
) -> tuple[Operator, Array | None]:
    """`operator_over`, for a matrix that may hold fractions. Over Q, each row is multiplied by its
    common denominator, and those come with it; None stands for ones."""
    if isinstance(field, ExtensionField) or not (fractions := as_rational(matrix)):
        A = operator_over(matrix, field)
        return A.T if transposed else A, None
    fractions = fractions.T if transposed else fractions
    return (fractions.modulo(field), None) if field else fractions.cleared()


def operator_over(matrix: Any, field: PrimePower | None) -> Operator:
    """An operator that multiplies blocks over the result of `field_for`, or over Z for None."""
    own = field_of(matrix) if field else None
    A = _lifted(matrix, own)
    if isinstance(field, ExtensionField):
        return OverExtension(coordinates(A, own, field), field)
    return A


def right_hand_side(b: Any, rows: int, ring: Zmod | None) -> tuple[Array, int, bool]:
    """b as columns of integers or of elements of the ring; the common denominator taken out of it
    over Q; and whether it was a flat vector."""
    own, scale = own_ring(b), 1
    if is_masked(b):
        raise InputError("an entry of the right-hand side is masked; fill it first")
    b = _as_array(b, own)
    extension = ring if isinstance(ring, ExtensionField) else None
    if not (own or extension) and (not isinstance(b, np.ndarray) or b.dtype == object):
        b = np.array(b, object)
        numerators, scale = cleared(b.flat, "an entry of the right-hand side")
        b = np.array(numerators, object).reshape(b.shape)
    B = packed_array(b, "an entry of the right-hand side")
    if B.ndim not in (1, 2) or len(B) != rows:
        raise InputError(f"the right-hand side must have {rows} rows, but its shape is {B.shape}")
    if extension and (not own or isinstance(own, ExtensionField)):
        B = field_elements(B, extension)
    elif ring and scale > 1:
        B, scale = quotients(B, np.array([scale], object), ring), 1
    elif ring:
        B = ring.reduce(B)
    return (B[:, None] if B.ndim == 1 else B), scale, B.ndim == 1


def field_array(X: Array, field: PrimePower, *models: Any) -> Any:
    """Residues as users get them: in the galois class that they used, else as plain integers."""
    for model in models:
        kind = type(model) if is_instance(model, "galois", "FieldArray") else model
        if hasattr(kind, "irreducible_poly") and kind.order == field.modulus:
            return kind(field.lift(X))
    return field.lift(X)


def _lifted(matrix: Any, own: Zmod | None) -> Operator:
    if isinstance(matrix, PolynomialMatrix | PolynomialOperator):
        raise InputTypeError("this function takes integer matrices, not polynomial ones")
    if type(matrix) is np.ndarray and not own:
        return DenseOperator(matrix, copy=False)
    return lifted(matrix, own)


def _as_array(b: Any, own: Zmod | None) -> Any:
    """An array or lists, with any fractions still in it."""
    if isinstance(b, list | tuple | np.ndarray | range):
        return b
    if isinstance(b, RationalMatrix):
        tops, bottoms = (x.to_array().astype(object) for x in (b.numerators, b.denominators))
        return np.frompyfunc(Fraction, 2, 1)(tops, bottoms + (tops == 0))
    if isinstance(b, flint.fmpq_mat) or is_instance(b, "sympy", "MatrixBase"):
        return b.tolist()
    if is_instance(b, "pandas", "Series"):
        return series_values(b)
    if is_instance(b, "pandas", "DataFrame") and any(kind.kind == "O" for kind in b.dtypes):
        return b.to_numpy(object)
    if is_instance(b, "sage.structure.element", "Vector"):
        return b.list()
    if is_instance(b, "sage.structure.element", "Matrix") and not own:
        return np.array(b.list(), object).reshape(b.dimensions())
    return to_array(lifted(b, own), Chance(0))
