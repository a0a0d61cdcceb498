"""What the computations return."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

import flint

Factors: TypeAlias = list[tuple[Any, int]]
"""Nonzero invariant factors, ascending, as (value, multiplicity)."""


def decimal(value: Any) -> str:
    """The digits of an integer of any size. Python's own conversion stops at 4300."""
    return str(flint.fmpz(int(value)))


def tally(factors: Iterable[tuple[Any, int]]) -> Factors:
    """Merge equal neighbours among (value, multiplicity) pairs, and drop empty ones."""
    merged: Factors = []
    for value, count in factors:
        if merged and merged[-1][0] == value:
            merged[-1] = (value, merged[-1][1] + int(count))
        elif count:
            merged.append((value, int(count)))
    return merged


def rank_of(factors: Iterable[tuple[Any, int]]) -> int:
    """How many there are."""
    return sum(count for _, count in factors)


def powers(prime: Any, counts: Iterable[int]) -> Factors:
    """The factors with these multiplicities of 1, p, p^2, ..."""
    return [(prime**i, count) for i, count in enumerate(counts) if count]


def describe_guarantee(error_bound: float) -> str:
    """An error bound in words."""
    return f"error probability at most {error_bound:.2g}" if error_bound else "proved"


def html_table(caption: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table for notebooks, with every cell escaped."""

    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(str(x))}</{tag}>" for x in cells) + "</tr>"

    body = line("th", header) + "".join(line("td", row) for row in rows)
    return f"<table><caption>{html.escape(caption)}</caption>{body}</table>"


class Portable:
    """A result that can be pickled and copied, though python-flint's objects cannot.

    Those among its attributes, or in lists, tuples and dicts there, travel as plain integers.
    Nothing is registered with `copyreg`, so python-flint stays as it is for others.
    """

    def __getstate__(self) -> dict[str, Any]:
        return _portable(vars(self))

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin


class _Call:
    """Unpickling or deep copying gives the value of this call."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _portable(x: Any) -> Any:
    if type(x) in (list, tuple):
        return type(x)(map(_portable, x))
    if type(x) is dict:
        return {key: _portable(value) for key, value in x.items()}
    if isinstance(x, flint.fmpz_mat):
        return _Call(flint.fmpz_mat, x.nrows(), x.ncols(), _integers(x.entries()))
    if isinstance(x, flint.fmpq_poly):
        return _Call(flint.fmpq_poly, _integers(x.numer().coeffs()), int(x.denom()))
    if isinstance(x, flint.nmod_poly):
        return _Call(flint.nmod_poly, _integers(x.coeffs()), x.modulus())
    if isinstance(x, flint.fmpz_mod_poly):
        return _Call(_modular_polynomial, _integers(x.coeffs()), int(x.modulus()))
    if isinstance(x, flint.fq_default_poly):
        field, digits = x.context().base_field(), [_integers(c.to_list()) for c in x.coeffs()]
        return _Call(_extension_polynomial, digits, _portable(field.modulus()), str(field.gen()))
    return x


def _integers(values: Iterable[Any]) -> list[int]:
    return list(map(int, values))


def _modular_polynomial(coefficients: Any, modulus: int) -> Any:
    return flint.fmpz_mod_poly_ctx(modulus)(coefficients)


def _extension_polynomial(digits: Any, modulus: Any, generator: str) -> Any:
    field = flint.fq_default_ctx(modulus=modulus, var=generator)
    coefficients: Any = [field(c) for c in digits]
    return flint.fq_default_poly_ctx(field)(coefficients)


@dataclass(frozen=True, repr=False)
class SmithForm(Portable):
    """A Smith form, and how it was found. Forms are equal when shapes and factors are.

    >>> print(SmithForm([(1, 2), (3, 1)], (4, 5), "elimination", seed=0, error_bound=0.0))
    1^2 3^1 0^1
    """

    factors: Factors
    shape: tuple[int, int]
    method: str = field(compare=False)
    seed: int = field(compare=False)
    error_bound: float = field(compare=False)

    @property
    def rank(self) -> int:
        """The number of nonzero invariant factors."""
        return rank_of(self.factors)

    def diagonal(self) -> list[Any]:
        """All min(m, n) diagonal entries, zeros included."""
        nonzero = [value for value, count in self.factors for _ in range(count)]
        return nonzero + [self._zero()] * (min(self.shape) - self.rank)

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values, each factor as ["value", multiplicity]."""
        return {
            "factors": [[self._text(value), count] for value, count in self.factors],
            "rank": self.rank,
            "shape": list(self.shape),
            "method": self.method,
            "seed": self.seed,
            "error_bound": self.error_bound,
        }

    def _zero(self) -> Any:
        return 0

    def _text(self, value: Any) -> str:
        return decimal(value)

    def _terms(self) -> list[tuple[str, int]]:
        terms = [(self._text(value), count) for value, count in self.factors]
        return tally([*terms, ("0", min(self.shape) - self.rank)])

    def __str__(self) -> str:
        terms = (
            f"{text}^{count}" if text.isdigit() else f"({text})^{count}"
            for text, count in self._terms()
        )
        return " ".join(terms) or "(empty)"

    def __repr__(self) -> str:
        return f"<SmithForm {self}: {self._caption()}>"

    def _caption(self) -> str:
        m, n = self.shape
        return f"{m} x {n}, by {self.method}, {describe_guarantee(self.error_bound)}"

    def _repr_html_(self) -> str:
        return html_table(self._caption(), ("invariant factor", "multiplicity"), self._terms())


class IntegerResult(int):
    """A rank or a determinant: an `int` that also has `method`, `seed` and `error_bound`."""

    method: str
    seed: int
    error_bound: float

    def __new__(
        cls, value: int, method: str = "", seed: int = 0, error_bound: float = 0.0
    ) -> IntegerResult:
        self = super().__new__(cls, value)
        self.method, self.seed, self.error_bound = method, seed, error_bound
        return self

    def to_dict(self) -> dict[str, Any]:
        """How the value was found, as JSON values."""
        return {"method": self.method, "seed": self.seed, "error_bound": self.error_bound}

    def __repr__(self) -> str:
        return decimal(self)
