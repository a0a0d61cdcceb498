"""Homology from the Smith forms of the boundaries.

Around a degree with n cells, let the outgoing boundary have rank r and the incoming one rank s.
Over Z, the Betti number is n - r - s, and the torsion is that of the incoming boundary. Over
Z/m both boundaries contribute torsion, and over Q only their ranks are needed. Cohomology is the
homology of the transposed complex.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from blackbox.errors import InputError, MemoryBudgetError, VerificationError
from blackbox.homology.basis import Basis
from blackbox.homology.coefficients import IntegralBasis
from blackbox.homology.complexes import ChainComplex, composes
from blackbox.homology.generators import Classes
from blackbox.homology.groups import Group
from blackbox.homology.modular import ModularBasis, entries_modulo, is_product_of_fields
from blackbox.homology.morse import Step, pair_cells
from blackbox.integer.check import check_factors
from blackbox.integer.modular import modular_factors
from blackbox.integer.primary import LocalForms
from blackbox.integer.rank import rational_rank
from blackbox.integer.smith import smith_factors
from blackbox.integer.summands import regrouped
from blackbox.local.smith import local_multiplicities
from blackbox.operators.base import Operator
from blackbox.operators.dense import DenseOperator
from blackbox.operators.density import is_small
from blackbox.operators.exact import sparse_entries
from blackbox.operators.structured import zero
from blackbox.planning import costs
from blackbox.results import Factors, rank_of
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.runtime.chance import Chance
from blackbox.runtime.executor import solve_parts
from blackbox.runtime.progress import describe_factors

METHODS = ("auto", "elimination", "wiedemann")
_ANY_PRIME = 65521  # over Q, the torsion at all others is skipped, and that at this one dropped


@dataclass
class Request:
    """Which groups of a complex are wanted."""

    complex: ChainComplex
    degrees: list[int]
    ring: Zmod | None
    reduced: bool
    cohomology: bool
    generators: bool | str
    method: str
    rational: bool = False

    def groups(self, chance: Chance) -> list[Group]:
        """One for each degree."""
        if not self.degrees:
            return []
        if self.complex.modulus and self.ring and not is_product_of_fields(self.ring.modulus):
            parts = chance.split("degree", len(self.degrees))
            return list(map(self._group_by_pairing, self.degrees, parts))
        # Boundary k joins the degrees k - 1 and k, in one direction or the other.
        low, high = min(self.degrees), min(max(self.degrees), len(self.complex.sizes)) + 1
        spare = bool(self.generators and self.ring)  # torsion of the next degree lends generators
        numbers = range(min(low, high) - spare, high + 1 + spare)
        maps = [self._boundary(k, chance.fork(k, 0.125 / len(numbers))) for k in numbers]
        lifting = self.generators and not self.complex.modulus  # generators from those over Z
        peeling = lifting or not (self.method == "wiedemann" or all(map(is_small, maps)))
        steps = dict(
            zip(
                numbers,
                pair_cells(maps, bool(peeling), costs.VECTORS if lifting else 0),
                strict=True,
            )
        )
        needed = sorted({k + i for k in self.degrees for i in (0, 1)} & set(numbers))
        forms = self._forms(steps, needed, chance.fork("groups"))
        share = 0.25 / len(self.degrees)
        return [
            self._group(k, forms, steps, chance.fork(f"generators {k}", share))
            for k in self.degrees
        ]

    def _forms(
        self, steps: dict[int, Step], needed: list[int], chance: Chance
    ) -> dict[int, Factors]:
        """Those of the boundaries. A group is reported as soon as both of its own are known."""
        known: dict[int, Factors] = {}

        def outcome(k: int, values: list[int]) -> str:
            known[k], name = _pairs(values), "H^" if self.cohomology else "H_"
            missing = set(needed) - known.keys()
            ready = [j for j in (k - 1, k) if j in self.degrees and not {j, j + 1} & missing]
            groups = (f"{name}{j} = {self._bare_group(j, known)}" for j in ready)
            return "; ".join([describe_factors(known[k]) or "zero", *groups])

        shared = steps, self.ring, self.rational, self.method
        flat = solve_parts("degrees", _factors, shared, needed, chance, "d_{}".format, outcome)
        return dict(zip(needed, map(_pairs, flat), strict=True))

    def _size(self, k: int) -> int:
        sizes = self.complex.sizes
        return sizes[k] if 0 <= k < len(sizes) else int(k == -1 and self.reduced)

    def _boundary(self, k: int, chance: Chance) -> Operator:
        boundaries = self.complex.boundaries
        if 1 <= k <= len(boundaries):
            d = boundaries[k - 1]
            return sparse_entries(d, chance) if self.generators and not d.has_entries else d
        if k or not self.reduced:
            return zero(self._size(k - 1), self._size(k))
        augmentation = DenseOperator(np.ones((1, self._size(0)), int)).to_sparse()
        if boundaries and not composes(augmentation, boundaries[0], self.complex.modulus):
            raise InputError("reduced homology needs each column of d_1 to sum to zero")
        return augmentation

    def _bare_group(self, k: int, forms: dict[int, Factors]) -> Group:
        below, above = forms.get(k, []), forms.get(k + 1, [])
        betti = self._size(k) - rank_of(below + above)
        sources = below + above if self.ring else below if self.cohomology else above
        torsion = tuple(value for value, count in sources if value > 1 for _ in range(count))
        modulus = self.ring.modulus if self.ring else None
        if modulus:  # summands of coprime orders may make up a free one
            chain = [order for order, _ in regrouped(torsion)]
            betti += chain.count(modulus)
            torsion = tuple(order for order in chain if order < modulus)
        return Group(k, betti, torsion, modulus, rational=self.rational)

    def _group(
        self, k: int, forms: dict[int, Factors], steps: dict[int, Step], chance: Chance
    ) -> Group:
        group = self._bare_group(k, forms)
        if not self.generators:
            return group
        try:
            if self.complex.modulus:
                return self._generated(group, self._modular_basis(k, chance))
            return self._generated(group, self._basis(group, forms, steps, chance))
        except MemoryBudgetError as error:
            raise MemoryBudgetError(f"for the generators in degree {k}, {error}") from None

    def _group_by_pairing(self, k: int, chance: Chance) -> Group:
        """For a complex modulo n whose Smith forms do not tell its groups."""
        if self.method == "wiedemann":
            raise InputError(f"for a complex modulo n, wiedemann needs a field, not {self.ring}")
        basis = self._modular_basis(k, chance)
        n, orders = basis.ring.modulus, basis.orders
        group = Group(k, orders.count(n), tuple(order for order in orders if order < n), n)
        return self._generated(group, basis) if self.generators else group

    def _modular_basis(self, k: int, chance: Chance) -> ModularBasis:
        assert self.ring
        maps = (self._boundary(j, chance.fork(j, 0.25)) for j in (k, k + 1))
        below, above = (entries_modulo(d, self.ring) for d in maps)
        up, out, into = (-1, above.T, below.T) if self.cohomology else (1, below, above)
        return ModularBasis(
            self.complex, k, up, self.ring, out, False, into, chance.verified("classes")
        )

    def _generated(self, group: Group, basis: Basis) -> Group:
        """The group with its generators, which must have its orders."""
        k, betti, torsion, generators = group.degree, group.betti, group.torsion, basis.generators()
        if self.generators == "torsion":
            generators = [generator for generator in generators if generator.order]
        orders = (0,) * (0 if self.generators == "torsion" else betti) + torsion
        if tuple(generator.order for generator in generators) != orders:
            raise VerificationError(f"the generators in degree {k} do not match the group")
        complete = self.generators != "torsion" or not (betti or self.ring)
        return replace(group, generators=generators, basis=basis if complete else None)

    def _basis(
        self, group: Group, forms: dict[int, Factors], steps: dict[int, Step], chance: Chance
    ) -> Basis:
        k, up = group.degree, -1 if self.cohomology else 1  # from a cycle to its witness

        def classes(degree: int, free: bool) -> Classes:
            below, above = steps[degree], steps[degree + 1]
            out, into = (above.T, below.T) if self.cohomology else (below, above)
            known = None if self.ring else forms[degree + (up > 0)]
            prime = getattr(self.ring, "prime", _ANY_PRIME if self.rational else None)
            return Classes(out, into, free, chance.fork(degree, 0.25), prime, known)

        if not self._size(k):
            return IntegralBasis(
                self.complex, k, up, self.ring, zero(0, 0), self.rational, None, None
            )
        out = steps[k + 1].boundary.T if self.cohomology else steps[k].boundary
        own = lower = None
        if group.betti or group.torsion:
            own = classes(k, bool(group.betti) and self.generators != "torsion")
            lower = classes(k - up, free=False) if self.ring else None
            if k == 1 and not self.cohomology:
                own.shorten(chance.fork("loops", 0.25))
        return IntegralBasis(
            self.complex, k, up, self.ring, out.to_sparse(), self.rational, own, lower
        )


def _pairs(values: list[int]) -> Factors:
    return list(zip(values[::2], values[1::2], strict=True))


def _factors(
    shared: tuple[dict[int, Step], Zmod | None, bool, str], k: int, chance: Chance
) -> list[int]:
    """The invariant factors of one boundary: values and multiplicities in turn."""
    steps, ring, rational, method = shared
    step, uses = steps[k].afresh(), 2 if ring or rational else costs.PRIMES
    d, peeled = (
        step.boundary,
        cache(lambda: None if method == "wiedemann" else step.reduction(uses)),
    )
    if rational:
        factors = [(1, rational_rank(LocalForms(d, method, reduced=peeled()), chance))]
    elif isinstance(ring, PrimePower) and not ring.is_big:
        counts, _ = local_multiplicities(d, ring, chance, method, reduced=peeled())
        factors = [(ring.prime**i, count) for i, count in enumerate(counts)]
    elif ring:
        factors, _ = modular_factors(LocalForms(d, method, reduced=peeled()), ring.modulus, chance)
    else:
        factors, _ = smith_factors(d, chance, method, reduced=peeled)
        if not (reduced := peeled()):
            check_factors(d, factors, chance)
        elif reduced.size:  # pivots alone need no arithmetic
            check_factors(step.complement.matrix, factors, chance, step.complement.pivots)
    return [number for pair in factors for number in pair]
