"""One interface to python-flint's polynomials over Q, GF(p) and GF(p^k)."""

import functools
import operator
from collections.abc import Iterable
from typing import Any, TypeAlias

import flint

from blackbox.results import decimal
from blackbox.rings.extension import ExtensionField
from blackbox.rings.integers import in_pairs
from blackbox.rings.modular import PrimePower

Polynomial: TypeAlias = Any


class Polynomials:
    """F[x]; over Q when `field` is None. Coefficients are residues, or `flint.fmpq` over Q."""

    def __init__(self, field: PrimePower | None) -> None:
        self.field = field
        self._make: Any
        if field is None:
            self._make = flint.fmpq_poly
        elif isinstance(field, ExtensionField):
            self._make = flint.fq_default_poly_ctx(field.context)
        elif field.prime < 1 << 63:
            self._make = lambda values: flint.nmod_poly(values, field.prime)
        else:
            self._make = flint.fmpz_mod_poly_ctx(field.prime)
        self.zero, self.one, self.x = self([]), self([1]), self([0, 1])

    def __call__(self, coefficients: Iterable[Any]) -> Polynomial:
        """The polynomial with these coefficients, lowest first."""
        if isinstance(self.field, ExtensionField):
            return self._make(list(map(functools.cache(self.field.to_flint), coefficients)))
        return self._make(
            [c if isinstance(c, flint.fmpq | flint.fmpz) else int(c) for c in coefficients]
        )

    def from_elements(self, coefficients: list[Any]) -> Polynomial:
        """The same for python-flint's own field elements."""
        return self._make(coefficients)

    def __repr__(self) -> str:
        field = self.field
        return "Q" if not field else repr(field) if field.degree > 1 else f"GF({field.prime})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomials, (self.field,)

    def integer(self, n: Any) -> Polynomial:
        """An integer, as a constant."""
        return self([int(n % self.field.prime) if self.field else n])

    def residue(self, f: Polynomial) -> Polynomial:
        """A polynomial over Q, here, where its denominator is a unit."""
        assert self.field
        p = self.field.prime
        return self(int(c % p) for c in f.numer().coeffs()) * pow(int(f.denom() % p), -1, p)

    def coefficients(self, f: Polynomial) -> list[Any]:
        """The inverse of calling the ring."""
        if isinstance(self.field, ExtensionField):
            return [self.field.from_flint(c) for c in f.coeffs()]
        return [int(c) for c in f.coeffs()] if self.field else f.coeffs()

    def monic(self, f: Polynomial) -> Polynomial:
        """f over its leading coefficient; zero stays zero."""
        return f if f.is_zero() else f * (1 / f.leading_coefficient())

    def dot(self, first: Iterable[Polynomial], second: Iterable[Polynomial]) -> Polynomial:
        """The sum of the products."""
        return sum((f * g for f, g in zip(first, second, strict=True)), self.zero)

    def product(self, polynomials: Iterable[Polynomial]) -> Polynomial:
        """By a balanced tree."""
        return in_pairs(operator.mul, list(polynomials) or [self.one])

    def gcd(self, polynomials: Iterable[Polynomial]) -> Polynomial:
        """The monic greatest common divisor."""
        common = self.zero
        for f in polynomials:
            if (common := common.gcd(f)).degree() == 0:
                break
        return self.monic(common)

    def part_of(self, f: Polynomial, primes: Polynomial) -> Polynomial:
        """The largest monic divisor of a nonzero f all of whose prime factors divide `primes`."""
        part = self.gcd([f, primes])
        while (larger := self.gcd([f, part * part])) != part:
            part = larger
        return part

    def quotient(self, f: Polynomial, divisor: Polynomial) -> Polynomial:
        """For a monic divisor of f. Over Q, FLINT's own division takes quadratic memory."""
        if self.field:
            return f // divisor
        return flint.fmpq_poly(f.numer() / divisor.numer() * divisor.denom(), f.denom())

    def factor(self, f: Polynomial) -> list[tuple[Polynomial, int]]:
        """The monic irreducible factors of a nonzero polynomial, with their exponents."""
        factors = [(self.monic(g), int(e)) for g, e in f.factor()[1]]
        return sorted(factors, key=lambda pair: (pair[0].degree(), self.coefficients(pair[0])))

    def text(self, f: Polynomial, variable: str = "x", shift: int = 0) -> str:
        """f / x^shift, as the parser reads it. The generator of GF(p^k) is `a`."""
        words = []
        for power, c in reversed(list(enumerate(self.coefficients(f), -shift))):
            monomial = variable if power == 1 else f"{variable}^{power}" if power else ""
            if c:
                size = self._coefficient_text(abs(c))
                term = monomial if size == "1" and power else f"{size}*{monomial}".rstrip("*")
                words += ["-" if c < 0 else "+", term]
        return words[0].strip("+") + " ".join(words[1:]) if words else "0"

    def _coefficient_text(self, c: Any) -> str:
        if self.field is None:
            return str(c)
        if not isinstance(self.field, ExtensionField) or c < self.field.prime:
            return decimal(c)
        base = Polynomials(self.field.base)
        text = base.text(base(self.field.to_flint(c).to_list()), "a")
        return f"({text})" if " " in text else text
