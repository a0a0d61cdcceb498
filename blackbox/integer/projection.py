"""The Smith form over Z of an operator S of low rank, by projecting it over Z.

For rank r, random P and Q make M = P S Q a nonsingular r x r matrix, whose entries come by Chinese
remaindering. S is equivalent to [P; I] S [Q | I], of which M is a minor, so `from_minor` applies.

It needs no transpose, and few sweeps: on cores of rank below a few hundred, it is several times as
fast as choosing a minor.
"""

from blackbox.errors import VerificationError
from blackbox.integer.borders import sampled_borders
from blackbox.integer.by_minor import Bordered, from_minor
from blackbox.integer.primary import LocalForms
from blackbox.integer.rank import rational_rank
from blackbox.lifting.determinant import Determinant
from blackbox.lifting.minor import proved_minor
from blackbox.operators.base import Operator
from blackbox.operators.exact import to_array
from blackbox.preconditioners.ladder import both_sides
from blackbox.preconditioners.matchings import sparse
from blackbox.preconditioners.uniform import dense
from blackbox.results import Factors
from blackbox.runtime.chance import MOST_TRIES, Chance


def smith_by_projection(
    forms: LocalForms, S: Operator, units: int, rank: int, chance: Chance
) -> Factors:
    """Monte Carlo, for the complement S of so many pivots 1 and -1 in `forms.A`. The guess at its
    `rank` must not be too high."""
    attempts = chance.rounds("attempt", 0.5)
    for number in range(MOST_TRIES):
        attempt, draw = next(attempts), sparse if number < 3 else dense
        P, Q = both_sides(draw, S.shape, rank, attempt.rng())
        M = to_array(P @ S @ Q, attempt.fork("entries"), proved=False)
        if (minor := proved_minor(M)).rank < rank:
            continue
        borders = sampled_borders(P, S, Q, minor.lifter.bits, attempt.fork("borders"))
        bordered = Bordered(minor.lifter, Determinant.of(minor), borders)
        rest = chance.fork("rest", 0.25) if not number else next(attempts)
        if (factors := from_minor(forms, bordered, rest, units=units)) is not None:
            return factors
        rank = max(rank, rational_rank(forms, attempt.verified("rank")) - units)
    raise VerificationError(f"no projection of {S!r} has its rank")
