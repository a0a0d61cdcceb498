"""Matrices of polynomials, kept as their coefficient operators."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import flint
import numpy as np

from blackbox.errors import InputError, InputTypeError
from blackbox.lifting.minor import require_square
from blackbox.local.columns import residues
from blackbox.operators.base import Operator, as_shape
from blackbox.operators.convert import lifted
from blackbox.operators.coordinates import coordinates
from blackbox.operators.dense import DenseOperator, check_rows
from blackbox.operators.density import is_dense
from blackbox.operators.exact import to_array
from blackbox.operators.extension import OverExtension
from blackbox.operators.rational import RationalMatrix, as_rational
from blackbox.operators.residues import field_of
from blackbox.operators.sparse import SparseOperator
from blackbox.operators.structured import identity, zero
from blackbox.polynomial.convert import as_laurent, coefficient_field
from blackbox.polynomial.laurent import Laurent
from blackbox.polynomial.parser import MAX_DEGREE, Parser
from blackbox.rings.extension import ExtensionField
from blackbox.rings.fields import lies_in, same_field
from blackbox.rings.foreign import is_instance
from blackbox.rings.integers import is_masked
from blackbox.rings.modular import PrimePower
from blackbox.rings.polynomials import Polynomial, Polynomials
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import require_memory

Rows = list[list[Polynomial]]


class PolynomialMatrix:
    """A matrix over F[x], from rows of strings, numbers or polynomials.

    `field` is a prime power, a galois field class or a python-flint context. Without it, the field
    is that of the entries, or else Q. A dict {(row, column): entry} with a `shape` is sparse input.
    With `laurent`, or with a negative power in an entry, the matrix is over F[x, 1/x].

    >>> P = PolynomialMatrix([["z^2", "z + 1"], [0, "7z"]], field=5)
    >>> print(P @ P)
    [[z^4, z^3 + 3*z^2 + 2*z],
     [0, 4*z^2]]
    """

    def __init__(
        self,
        entries: Any,
        field: Any = None,
        *,
        shape: Any = None,
        variable: str | None = None,
        laurent: bool = False,
    ) -> None:
        self.shape, places = _places(entries, shape)
        bare = {k: x.polynomial if isinstance(x, Laurent) else x for k, x in places.items()}
        own = field_of(bare) or field_of(entries)
        self.ring = Polynomials(own if field is None else coefficient_field(field))
        if own and not lies_in(own, self.ring.field):
            raise InputError(f"an entry is over {Polynomials(own)}, not {self.ring}")
        parse = Parser(self.ring, variable)
        values = {place: as_laurent(x, parse) for place, x in places.items()}
        self._variable, self.laurent = parse.variable, bool(laurent)
        self.shift, self.denominator, self.terms = self._split(values)
        """{(i, j): A}: the matrix is the sum of the A x^i a^j, over `denominator` x^`shift`."""
        self.is_characteristic = False

    @staticmethod
    def from_coefficients(
        coefficients: Sequence[Any], field: Any = None, *, variable: str | None = None
    ) -> PolynomialMatrix:
        """A_0 + A_1 x + ..., for matrices of any kind: sparse ones and black boxes stay so."""
        if not 0 < len(coefficients) <= MAX_DEGREE + 1:
            raise InputError(f"give between 1 and {MAX_DEGREE + 1} coefficient matrices")
        own = max(filter(None, map(field_of, coefficients)), key=lambda F: F.degree, default=None)
        finite = own if field is None else coefficient_field(field)
        parts = [_constant(A, finite) for A in coefficients]
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"the coefficients have shapes {[part.shape for part in parts]}")
        P = PolynomialMatrix({}, finite, shape=parts[0].shape, variable=variable)
        P.denominator = math.lcm(*(part.denominator for part in parts))
        P.terms = {
            (i, j): A
            if part.denominator == P.denominator
            else A * (P.denominator // part.denominator)
            for i, part in enumerate(parts)
            for (_, j), A in part.terms.items()
        }
        return P

    @staticmethod
    def constant(parts: Sequence[Operator], field: PrimePower | None) -> PolynomialMatrix:
        """A_0 + A_1 a + ..., for integer operators and the generator a of the field."""
        P = PolynomialMatrix({}, field, shape=parts[0].shape)
        P.terms = {(0, j): A for j, A in enumerate(parts)}
        return P

    @staticmethod
    def characteristic(
        matrix: Any, field: Any = None, *, variable: str | None = None
    ) -> PolynomialMatrix:
        """x I - A, for a square matrix of any kind."""
        P = PolynomialMatrix.from_coefficients([matrix], field, variable=variable)
        require_square(P.shape, "x I - A")
        P.terms = {key: _negated(A) for key, A in P.terms.items()} | {
            (1, 0): identity(P.shape[0]) * P.denominator
        }
        P.is_characteristic = True
        return P

    @property
    def variable(self) -> str:
        """The name that polynomials print with."""
        return self._variable or "x"

    @property
    def degree(self) -> int:
        """A bound on the degrees of the entries."""
        return max(i for i, _ in self.terms)

    @property
    def is_laurent(self) -> bool:
        """Whether the variable is a unit."""
        return self.laurent or self.shift > 0

    @property
    def has_entries(self) -> bool:
        """Whether every coefficient operator offers its entries."""
        return all(A.has_entries for A in self.terms.values())

    @cached_property
    def is_pencil(self) -> bool:
        """Whether this is x I - A, however it was made."""
        powers = {key for key in self.terms if key[0]}
        if self.is_characteristic or powers != {(1, 0)} or not self.has_entries:
            return self.is_characteristic
        rows, columns, values = self.terms[1, 0].to_sparse().coordinates()
        is_scalar = bool(((rows == columns) & (values == self.denominator)).all())
        return self.shape == (len(rows),) * 2 and is_scalar

    @cached_property
    def operator(self) -> Operator:
        """The A of x I - A, times the denominator, in the form that is quickest to apply."""
        field, count = self.ring.field, 1 + max(j for i, j in self.terms if not i)
        parts = [_negated(self.terms.get((0, j), zero(*self.shape))) for j in range(count)]
        return OverExtension(parts, field) if isinstance(field, ExtensionField) else parts[0]

    def with_terms(self, terms: dict[tuple[int, int], Operator]) -> PolynomialMatrix:
        """A matrix of the same kind, such as a block of this one."""
        P = PolynomialMatrix.__new__(PolynomialMatrix)
        vars(P).update(self.__getstate__(), terms=terms, shape=terms[0, 0].shape)
        return P

    def parser(self) -> Parser:
        """Reads polynomials of this matrix's ring, in its variable if it has named one."""
        return Parser(self.ring, self._variable)

    def coefficient_array(self, chance: Chance | None = None) -> np.ndarray:
        """Shape (degree + 1, rows, columns): elements of the field, or over Q the numerators."""
        field, (m, n) = self.ring.field, self.shape
        require_memory((self.degree + 1) * m * n * 48, f"the entries of {self!r}")
        array = np.zeros((self.degree + 1, m, n), object)
        for (i, j), A in self.terms.items():
            if field:
                array[i] += residues(A, PrimePower(field.prime)).astype(object) * field.prime**j
            else:
                array[i] = to_array(A, (chance or Chance(0)).fork(i, 0.5 / len(self.terms)))
        return array.astype(field.dtype) if field else array

    def tolist(self, chance: Chance | None = None) -> Rows:
        """The entries, as rows of python-flint polynomials. If any has a negative power, each is a
        pair of a `.polynomial` and the `.shift` by whose power it is divided."""
        return [list(map(self._entry, row)) for row in self.rows(chance)]

    def rows(self, chance: Chance | None = None) -> Rows:
        """The entries times x^`shift`."""
        scale = flint.fmpq(1, self.denominator) if self.denominator > 1 else 1
        rows = self.coefficient_array(chance).transpose(1, 2, 0).tolist()
        return [[self.ring(coefficients) * scale for coefficients in row] for row in rows]

    @cached_property
    def _rows(self) -> Rows:
        return self.rows()

    def _entry(self, f: Polynomial) -> Polynomial:
        return Laurent.lowest_terms(f, self.shift) if self.shift else f

    def like(self, rows: Rows, shape: tuple[int, int], shift: int = 0) -> PolynomialMatrix:
        """Another matrix over the same ring, with these rows over x^shift."""
        places = {
            (i, j): Laurent.lowest_terms(f, shift)
            for i, row in enumerate(rows)
            for j, f in enumerate(row)
        }
        P = PolynomialMatrix({}, self.ring.field, shape=shape, variable=self._variable)
        P.laurent, (P.shift, P.denominator, P.terms) = self.laurent, P._split(places)
        if not shift:
            P._rows = rows
        return P

    def __getitem__(self, place: tuple[int, int]) -> Polynomial:
        return self._entry(self._rows[place[0]][place[1]])

    def __matmul__(self, other: PolynomialMatrix) -> PolynomialMatrix:
        if not isinstance(other, PolynomialMatrix):
            return NotImplemented
        if self.shape[1] != other.shape[0] or not same_field(self.ring.field, other.ring.field):
            raise InputError(f"cannot multiply {self!r} by {other!r}")
        columns = [[row[j] for row in other._rows] for j in range(other.shape[1])]
        rows = [[self.ring.dot(row, column) for column in columns] for row in self._rows]
        shape, shift = (self.shape[0], other.shape[1]), self.shift + other.shift
        product = (self if self._variable else other).like(rows, shape, shift)
        product.laurent = self.laurent or other.laurent
        return product

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PolynomialMatrix):
            return NotImplemented
        alike = self.shape == other.shape and same_field(self.ring.field, other.ring.field)
        return alike and self.shift == other.shift and self._rows == other._rows

    def __getstate__(self) -> dict[str, Any]:
        """python-flint's polynomials cannot be sent to workers; the terms can."""
        derived = ("_rows", "is_pencil", "operator")
        return {name: value for name, value in vars(self).items() if name not in derived}

    def __str__(self) -> str:
        rows = (
            ", ".join(self.ring.text(f, self.variable, self.shift) for f in row)
            for row in self._rows
        )
        return "[" + ",\n ".join(f"[{row}]" for row in rows) + "]"

    def __repr__(self) -> str:
        (m, n), x = self.shape, self.variable
        inverse = f", 1/{x}" if self.is_laurent else ""
        return f"<PolynomialMatrix {m} x {n} over {self.ring}[{x}{inverse}]>"

    def _split(
        self, values: dict[tuple[int, int], Laurent]
    ) -> tuple[int, int, dict[tuple[int, int], Operator]]:
        """The common power of x and the common number below the line, and the terms above it."""
        shift = max((x.shift for x in values.values()), default=0)
        field, found = self.ring.field, defaultdict(list)
        common = 1 if field else math.lcm(*(int(x.polynomial.denom()) for x in values.values()))
        for place, value in values.items():
            for i, c in enumerate(self.ring.coefficients(value.polynomial), shift - value.shift):
                if c and field:
                    for j in range(field.degree):
                        found[i, j].append((*place, c // field.prime**j % field.prime))
                elif c:
                    found[i, 0].append((*place, int((c * common).p)))
        require_memory(8 * self.shape[0] * len(found), "the coefficients of the matrix")
        terms = {
            key: SparseOperator.from_coordinates(self.shape, *zip(*x, strict=True))
            for key, x in found.items()
        }
        return shift, common, {(0, 0): zero(*self.shape), **terms}


def _negated(A: Operator) -> Operator:
    """Stored as an array if it is dense, and lazy only if it has no entries."""
    if not A.has_entries:
        return -A
    A = A if isinstance(A, DenseOperator) else A.to_sparse()
    if is_dense(A):
        require_memory(32 * math.prod(A.shape), f"a copy of {A!r}")
        return DenseOperator(-to_array(A, Chance(0)), copy=False)
    S = A.to_sparse()
    return S.with_values(-S.data)


def _places(entries: Any, shape: Any) -> tuple[tuple[int, int], dict[tuple[int, int], Any]]:
    if isinstance(entries, Mapping):
        m, n = as_shape(shape)
        for place in entries:
            if not (
                isinstance(place, tuple)
                and len(place) == 2
                and 0 <= place[0] < m
                and 0 <= place[1] < n
            ):
                raise InputError(f"{place!r} is no place in a {m} x {n} matrix")
        return (m, n), dict(entries)
    shape = getattr(entries, "shape", None)
    if is_masked(entries):
        raise InputError("an entry is masked; fill it first")
    if is_instance(entries, "sage.structure.element", "Matrix"):
        return as_shape(entries.dimensions()), entries.dict()
    if is_instance(entries, "sympy.polys.matrices", "DomainMatrix"):
        entries = entries.to_Matrix()
    if is_instance(entries, "pandas", "DataFrame"):
        entries = entries.to_numpy(object)
    if hasattr(entries, "tolist") and not is_instance(entries, "galois", "FieldArray"):
        entries = entries.tolist()
    if isinstance(entries, str) or not hasattr(entries, "__len__"):
        raise InputTypeError(f"a polynomial matrix is a list of rows, not {type(entries).__name__}")
    check_rows(entries, list, tuple, np.ndarray)
    places = {(i, j): x for i, row in enumerate(entries) for j, x in enumerate(row)}
    return as_shape(shape or (len(entries), len(entries[0]) if len(entries) else 0)), places


def _constant(matrix: Any, field: PrimePower | None) -> PolynomialMatrix:
    """A matrix of degree 0, by way of its entries only if they are not all integers."""
    own = field_of(matrix)
    if own and not lies_in(own, field):
        raise InputError(f"a matrix is over {Polynomials(own)}, not {Polynomials(field)}")
    if isinstance(matrix, RationalMatrix | Mapping) and (fractions := as_rational(matrix)):
        return _of_fractions(fractions, field)
    try:
        A = lifted(matrix, own)
    except (InputError, InputTypeError):
        ways = ("tolist", "base_ring", "to_Matrix", "to_numpy")
        if not (isinstance(matrix, list | tuple) or any(hasattr(matrix, x) for x in ways)):
            raise
        P = PolynomialMatrix(matrix, field)
        if P.degree or P.shift:
            raise InputError("a matrix of constants was expected, not one of polynomials") from None
        return P
    return PolynomialMatrix.constant(coordinates(A, own, field), field)


def _of_fractions(A: RationalMatrix, field: PrimePower | None) -> PolynomialMatrix:
    if field:
        return PolynomialMatrix.constant([A.modulo(PrimePower(field.prime))], field)
    bottoms = A.denominators.data.astype(object)
    common = math.lcm(*bottoms)
    numerators = A.numerators.with_values(A.numerators.data * (common // bottoms))
    P = PolynomialMatrix.constant([numerators], None)
    P.denominator = common
    return P
