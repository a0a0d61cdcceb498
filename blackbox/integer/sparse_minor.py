"""The Smith form over Z of a large core, from a minor that stays behind its sparse matrix.

1. Settle the primes 2, 3, 5, ... in turn, until two of them agree on the rank. They are reported at
   once.
2. Choose a light minor, and keep only the pivots that lie between its lines.
3. Lift on those, for the digits of the core alone. `from_minor` checks the rank, and finds all
   other primes.

On a boundary with no valence, that is many times as fast as a random minor.
"""

from blackbox.integer.borders import FEW, sampled_borders
from blackbox.integer.by_minor import Bordered, from_minor, smith_by_minor
from blackbox.integer.primary import LocalForms, settle_small_primes
from blackbox.integer.rank import rational_rank
from blackbox.lifting.determinant import Determinant
from blackbox.lifting.minor import sparse_minors
from blackbox.lifting.sparse import SparseLifter
from blackbox.local.light import light_lines, minor_core
from blackbox.operators.structured import selection
from blackbox.reduction.schur import Schur
from blackbox.results import Factors
from blackbox.rings.integers import magnitude
from blackbox.runtime.chance import Chance
from blackbox.runtime.progress import log


def smith_by_sparse_minor(forms: LocalForms, S: Schur, chance: Chance) -> Factors:
    """Monte Carlo. The factors of `forms.A`, which is the matrix behind the core S."""
    units = len(S.pivots)
    rank = settle_small_primes(forms, chance.fork("small", 0.25))
    if rank == units or max(S.matrix.shape) <= rank + FEW:  # there is no choice of lines
        return smith_by_minor(forms, sparse_minors(S.matrix), chance.fork("whole"))
    for attempt in chance.tries("light", "a minor of the rank of the matrix", 0.5):
        lossy = [p for p, counts in forms.known.items() if counts[0] < rank]
        rows, columns = light_lines(S, rank - units, attempt.verified("lines"), lossy)
        core = minor_core(S, rows, columns)
        log.info("a light minor: %r behind %r", core.matrix, core)
        minor = next(x for x in sparse_minors(core.matrix, core.pivots) if x.is_full)
        P, Q = selection(S.shape[0], rows).T, selection(S.shape[1], columns)
        borders = sampled_borders(P, S, Q, minor.lifter.bits, attempt.fork("borders"))
        assert isinstance(minor.lifter, SparseLifter)
        lifter = minor.lifter.of_core(core, magnitude(borders.first.right))
        bordered = Bordered(lifter, Determinant.of(minor), borders)
        if (factors := from_minor(forms, bordered, attempt.fork("rest"), units=units)) is not None:
            break
        rank = rational_rank(forms, attempt.verified("rank"))
    assert factors is not None
    return factors
