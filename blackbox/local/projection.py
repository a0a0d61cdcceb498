"""Local Smith forms by verified projection.

After Elsheikh, Giesbrecht, Novocin and Saunders, Theorem 14 and Corollary 15. The Smith form of A
is the structure of its image M, a module over Z/p^e.

1. Sample M with random columns, until c more have been taken than the sample needs generators.
2. To try a given preconditioner P, shorten the samples with it and c dense random rows. P has lost
   nothing if those rows add no pivot at any level.

Long samples are the job of `square.py`.
"""

from blackbox.local.columns import ColumnSpan, span_memory
from blackbox.local.levels import levels
from blackbox.operators.algebra import vstack
from blackbox.operators.base import Operator
from blackbox.preconditioners.ladder import Preconditioner, draw
from blackbox.preconditioners.uniform import dense, miss_chance
from blackbox.rings.modular import PrimePower, PseudoPrimePower
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import fits, require_memory
from blackbox.runtime.progress import log


class Projection:
    """Monte Carlo. For k nonzero factors it costs k + c applications and O(m k^2) operations.

    Call a column wasted if it adds nothing to the span in M/pM while that span is proper. By
    Nakayama's lemma, a sample of w columns with g generators that falls short of M has wasted at
    least w - g. At codimension d a column is wasted with chance at most b^d, for b the
    `miss_chance`; so c are ever wasted with chance at most b^c / (1 - b). That one event covers
    every round.
    """

    def __init__(self, A: Operator, ring: PrimePower, chance: Chance) -> None:
        self.A, self.ring, self.chance = A, ring, chance
        self.span = ColumnSpan(A, ring, chance, random=True)
        self.margin, self.error = margin_for(ring, chance)

    @property
    def memory(self) -> int:
        """About the bytes that the next round needs."""
        return span_memory(self.A, self.ring, 2 * self.span.width + 2 * self.span.block)

    @property
    def held(self) -> int:
        """Those of them that it has."""
        return self.span.form.reduced.nbytes + self.span.form.rest.nbytes

    def run(self, limit: int | None = None, guarded: int = 0) -> list[int] | None:
        """The multiplicities of 1, p, p^2, ...; or None once the sample is over `limit` columns
        or the memory budget. It may run again with a higher limit.

        Also None if a pivot falls among the last `guarded` rows of A.
        """
        span, most = self.span, min(self.A.shape)
        while True:
            counts = []
            for level in levels(span.form, self.ring):
                if guarded and (level.pivots >= len(level.order) - guarded).any():
                    return None
                counts.append(level.rank)
                if span.width - sum(counts) < self.margin:
                    break
            spare = span.width - sum(counts)
            if counts[0] == most or spare >= self.margin:
                if counts[0] < most:
                    self.chance.spend(self.error)
                log.info("projection: %d random columns span the image", span.width)
                return counts
            # While nearly every column is new, the end is not in sight. Only the work on unit
            # pivots is kept between rounds, so with few of those the rounds must be few.
            growth = span.width if 4 * counts[0] < sum(counts) else span.width // 3
            step = max(self.margin - spare, growth if spare < 8 else 0)
            width = _round_up(min(span.width + step, most + self.margin), 2 * span.block)
            width = min(width, _round_up(limit, span.block)) if limit else width
            if span.width >= width or not fits(span_memory(self.A, self.ring, width), self.held):
                self.chance.risk(self.error)
                return None
            span.grow(width, "projecting")

    def complete(self, purpose: str) -> list[int]:
        """`run` to the end, or else a refusal for memory."""
        while (counts := self.run()) is None:
            require_memory(self.memory, purpose, self.held)
        return counts


def project_shortened(
    A: Operator, rows: int, preconditioner: Preconditioner, ring: PrimePower, chance: Chance
) -> list[int] | None:
    """Project P A, for P with about so many rows. None if P is too short or proves unlucky.

    If P kills a nonzero vector of the image, each dense row detects that unless it kills the
    vector too.
    """
    check = chance.fork("check")
    count = check.repetitions(miss_chance(ring))
    P = draw(preconditioner, rows, A.shape[0], ring, chance.rng("preconditioner"))
    R = dense(count, A.shape[0], ring, check.rng())
    projection = Projection(vstack([P, R]) @ A, ring, chance.fork("columns"))
    counts = projection.run(rows - rows // 8 + 2 * projection.margin, guarded=count)
    (check.risk if counts is None else check.spend)(miss_chance(ring) ** count)
    return counts


def margin_for(ring: PrimePower, chance: Chance, events: int = 1) -> tuple[int, float]:
    """The least c that keeps so many events of chance b^c / (1 - b), at each prime of the ring,
    within the allowance; and their total chance."""
    miss = miss_chance(ring)
    primes = ring.prime.bit_length() if isinstance(ring, PseudoPrimePower) else 1
    margin = chance.repetitions(miss, events * primes / (1 - miss))
    return margin, events * primes * miss**margin / (1 - miss)


def _round_up(value: int, step: int) -> int:
    return -(-value // step) * step
