"""The Smith form over Z from one nonsingular matrix M of the same rank, without factoring.

Let A = [[M, R], [B, C]] have the rank r of M, so that C = B M^-1 R. Let G = Z^r / M Z^r. It has the
order |det M|, and (u, v) -> u M^-1 v modulo Z pairs it perfectly with its dual, Z^r / Z^r M. The
columns of R generate a subgroup H of G, and the rows of B a subgroup K of the dual.

A rational combination of the columns of A has the form (v, B M^-1 v). It is integral when v is, and
pairs to zero with K. It is an integer combination when v lies in H. So

    the torsion of the cokernel of A  =  (the elements of G that K kills) / H.

1. Lift M^-1 V for a few columns V. With a few rows U, the small matrix U M^-1 V presents a
   subquotient G' of G (Eberly, Giesbrecht and Villard, 2000, section 6).
2. Call a prime settled if G' has all of G there. Either of two arguments shows that:
   - it does not divide det M / |G'|;
   - the random columns of V outnumber the generators of G' there by c. If V or U fell short, c of
     their lines would have been wasted, which has chance about p^-c. The least primes are left
     out, so that c can be small.
   Columns are added until the other primes are small, or cheaper than further columns.
3. At the settled primes, evaluate the formula on U M^-1 V, B M^-1 V and U M^-1 R. If R and B are
   sampled, wider samples are drawn where G has many generators, or the torsion many small primes.
4. The other primes get local Smith forms.

So the cost follows the exponent of G, which may be far shorter than the determinant.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from blackbox.dense.composite import smith_diagonal
from blackbox.dense.congruences import Congruences
from blackbox.integer.borders import FEW, SAMPLE_RANGE, Border, Borders, borders_of
from blackbox.integer.primary import LocalForms, assemble
from blackbox.integer.small import small_smith
from blackbox.integer.summands import coprime_part, from_parts, split_smooth
from blackbox.lifting.determinant import Determinant, probe_columns
from blackbox.lifting.dixon import Lifter
from blackbox.lifting.expansion import Expansion
from blackbox.lifting.minor import Minor, minors
from blackbox.lifting.products import object_product
from blackbox.operators.dense import DenseOperator
from blackbox.planning import costs, lifting, sampling
from blackbox.results import Factors, rank_of, tally
from blackbox.rings.integers import Array, content, narrowed, product
from blackbox.rings.modular import Zmod
from blackbox.runtime.chance import Chance
from blackbox.runtime.progress import log
from blackbox.runtime.threads import parallel, spans

_SMALL = (2, 3, 5, 7, 11, 13, 17, 19, 23)
_EVENTS = 8
"""For c >= 8, the sum of p^-c / (1 - 1/p) over the primes from one of those on is below twice its
first power; and both U and V may fall short. The rest is for the bias of a residue."""


class Bordered(NamedTuple):
    """A nonsingular M, and what lies beside it."""

    lifter: Lifter
    determinant: Determinant
    borders: Borders


def array_smith(A: Array, chance: Chance, proved: bool = False) -> Factors:
    """Any shape and rank. Monte Carlo only where that saves real time, and never if `proved`."""
    if lifting.is_quick_in_flint(A.shape):
        return tally((value, 1) for value in small_smith(A))
    common = content(A) or 1
    factors = dense_smith(narrowed(A // common) if common > 1 else A, chance, proved)
    return [(common * value, count) for value, count in factors]


def dense_smith(A: Array, chance: Chance, proved: bool = False) -> Factors:
    """The same, always by lifting."""
    return smith_by_minor(LocalForms(DenseOperator(A), "dense"), minors(A), chance, proved)


def smith_by_minor(
    forms: LocalForms, candidates: Iterator[Minor], chance: Chance, proved: bool = False
) -> Factors:
    """From the first of some minors of `forms.A` that has its rank."""
    for minor, attempt in zip(candidates, chance.rounds("prime"), strict=False):
        if len(minor.other_columns) > max(len(minor.other_rows), FEW):  # R is solved for; B is not
            minor = minor.T
        borders = borders_of(minor, attempt.fork("borders", 0.25), proved)
        bordered = Bordered(minor.lifter, Determinant.of(minor), borders)
        if (factors := from_minor(forms, bordered, attempt.fork("rest"), proved)) is not None:
            break
    assert factors is not None
    return factors


def from_minor(
    forms: LocalForms, minor: Bordered, chance: Chance, proved: bool = False, units: int = 0
) -> Factors | None:
    """The factors of `forms.A`, or None if it has a higher rank. The minor may be of the Schur
    complement of so many `units` in it."""
    (lifter, determinant, borders), rank = minor, units + minor.lifter.order
    border = borders.first
    if not lifter.order:
        return None if border.corner.any() else from_parts(rank, [])
    share, probes = chance.fork("group"), lifter.spare_columns(border.right.shape[1])
    columns = np.hstack([probe_columns(lifter.order, probes), border.right])
    X = determinant.during(partial(lifter.expand, columns), None if proved else share)
    if border.corner.size:
        expected = border.corner.astype(object) * X.denominator
        if (X.times(border.below)[:, probes:] != expected).any():
            return None

    first_unknown = next((p for p in _SMALL[2:] if p not in forms.parts), _SMALL[-1])
    group = _subquotient(lifter, determinant, X, first_unknown, share, proved)
    orders = group.torsion(border, X, probes)

    # Samples of R and B give a group of which the true one is a subquotient. They settle the primes
    # at which they are wide enough, and those at which even they leave no torsion.
    least, primes = border.least, _primes_below(border.least, orders)
    if later := [p for p in primes if p >= _SMALL[-1]]:
        lifted = len(X.digits.array) * lifter.step_seconds(group.generators(later[0]) + 16)
        each = sampling.projection(forms.A, determinant.core, Zmod(later[-1] ** 2))
        least = later[0] if lifting.wider_border_pays(lifted, len(later) * each) else least
    generators = group.generators(least)
    if least < border.least or generators > border.generators:
        border = borders.draw(generators, least)
        X = lifter.expand(border.right, group.denominator) if border.right.size else X
        orders = group.torsion(border, X, 0)
    small = _primes_below(border.least, orders)
    orders = [coprime_part(order, product(small)) for order in orders]
    size = group.size if forms.A.shape == (rank, rank) and border.generators == math.inf else 0
    local = assemble(forms, rank - bool(size), [group.unsettled, *small], chance.fork("local"))
    if size:  # the determinant gives the last factor, however high its powers
        known = product(orders) * product(value**count for value, count in local)
        local.append((size // known, 1))
    return from_parts(rank, [*_steps(local), *_steps([(order, 1) for order in orders])])


@dataclass
class _Subquotient:
    """G', as the image of U M^-1 V modulo Z."""

    solutions: list[Expansion]
    """M^-1 V, a few columns in each."""
    rows: Array
    """U."""
    unsettled: int = 0
    """A number whose primes are those that are not settled."""
    size: int = 0
    """|det M|, or 0 if it is not known."""

    def __post_init__(self) -> None:
        self.denominator = s = math.lcm(*(X.denominator for X in self.solutions))
        self.pairing = self.solved(self.rows)
        orders = [s // x for x in smith_diagonal(self.pairing, s)] if s > 1 else []
        self.orders = orders[::-1]
        """The invariant factors of G' above 1, ascending."""

    @property
    def settled(self) -> int:
        """The part of the denominator at the settled primes."""
        return coprime_part(self.denominator, self.unsettled)

    def generators(self, least: int) -> int:
        """The most that G has at a settled prime from the `least` on."""
        part = coprime_part(self.settled, product(_primes_below(least, [self.settled])))
        return sum(math.gcd(order, part) > 1 for order in self.orders)

    def torsion(self, border: Border, X: Expansion, first: int) -> list[int]:
        """Step 3, where X has M^-1 R from its column `first` on: the factors, ascending.

        The quotient is dual to (what kills H) / K. So it is the image of their pairing.
        """
        if (modulus := self.settled) == 1:
            return []
        pairing = self.pairing
        if border.below.size:
            down = self.solved(border.below)
            pairing = object_product(pairing, Congruences(down, modulus).nullspace()[0])
        if border.right.size:
            across = X.times(self.rows)[:, first:].astype(object)
            across *= modulus // math.gcd(modulus, X.denominator)
            pairing = object_product(Congruences(across.T, modulus).nullspace()[0].T, pairing)
        return [modulus // x for x in reversed(smith_diagonal(pairing % modulus, modulus))]

    def solved(self, W: Array) -> Array:
        """W M^-1 V, times the denominator."""
        s = self.denominator
        return np.hstack([X.times(W).astype(object) * (s // X.denominator) for X in self.solutions])


def _subquotient(
    lifter: Lifter,
    determinant: Determinant,
    first: Expansion,
    least: int,
    chance: Chance,
    proved: bool,
) -> _Subquotient:
    """Steps 1 and 2; the second argument is for the primes from the `least` on. Each round may cost
    twice as much as the last, so one comes to an end."""
    miss, left_out = 1 / least + 1 / SAMPLE_RANGE, product(p for p in _SMALL if p < least)
    columns, rounds = chance.fork("columns", 0.25), chance.rounds("rows", 0.5)
    digits, _, width = first.digits.array.shape
    solutions, width = [first.columns(slice(FEW)) if width > FEW else first], min(width, FEW)
    drawn = 0
    while True:
        attempt = next(rounds)
        margin = 0 if proved else max(attempt.repetitions(miss, 2 * _EVENTS), 8)
        shape = width + (margin if drawn > margin > 0 else FEW), lifter.order
        group = _Subquotient(solutions, attempt.rng().integers(SAMPLE_RANGE, size=shape))
        orders, more = group.orders, max(width, 4 + margin - drawn)
        seconds = digits * lifter.step_seconds(more) + costs.dense(
            more, more, Zmod(group.denominator + 1)
        )
        if drawn > lifter.order + 2 * margin + FEW:
            seconds = math.inf
        is_short = len(orders) < max(width, 4)  # with more generators, the cofactor is long
        if drawn > margin > 0:
            attempt.spend(_EVENTS * miss**margin)
            group.unsettled = left_out * max(orders[: margin - drawn], default=1)
        elif proved or (is_short and not determinant.takes_longer(product(orders), seconds)):
            cofactor = determinant.over(product(orders), None if proved else attempt, seconds)
            group.unsettled = abs(cofactor or 0)
            group.size = group.unsettled * product(orders)
        if group.unsettled:
            rough = split_smooth(math.gcd(group.unsettled, group.denominator))[1]
            if lifting.long_local_form(determinant.core, rough) <= seconds:
                return group
        log.info("%d solutions leave too much of the minor unknown; taking %d more", width, more)
        V = columns.rng(drawn).integers(SAMPLE_RANGE, size=(lifter.order, more))
        batches = (V[:, span] for span in spans(more, max(lifter.batch, more // 16 * 4)))
        solutions = solutions + parallel(partial(lifter.expand, likely=group.denominator), batches)
        width, drawn = width + more, drawn + more


def _primes_below(limit: int, orders: list[int]) -> list[int]:
    """Those of the last of the orders, for a limit of at most `TRIAL_LIMIT`."""
    return [p for p in split_smooth(orders[-1])[0] if p < limit] if orders and limit > 2 else []


def _steps(factors: Factors) -> list[tuple[int, int]]:
    """The inverse of `from_parts`."""
    steps, before, left = [], 1, rank_of(factors)
    for value, count in factors:
        steps.append((value // before, left))
        before, left = value, left - count
    return steps
