"""The Smith form over Z as the direct sum of those of the cores, and the routes that settle one.

A black box is its own core. A route that is not worth its cost at the side of a core may be so at
its rank, which a sample in bytes guesses.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from blackbox.integer.black_box import smith_by_minors
from blackbox.integer.by_minor import array_smith, smith_by_minor
from blackbox.integer.primary import LocalForms
from blackbox.integer.projection import smith_by_projection
from blackbox.integer.sparse_minor import smith_by_sparse_minor
from blackbox.integer.summands import direct_sum
from blackbox.integer.tiny_blocks import diagonalize_blocks
from blackbox.lifting.minor import sparse_minors
from blackbox.local.projection import Projection
from blackbox.operators.base import Operator
from blackbox.operators.density import is_dense
from blackbox.operators.exact import to_array
from blackbox.operators.sparse import SparseOperator
from blackbox.planning import costs, lifting, reducing, sampling
from blackbox.planning.routes import Route, choose
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.preconditioners.matchings import sparse
from blackbox.reduction.extension import entry_size
from blackbox.reduction.pivots import NO_PIVOTS
from blackbox.reduction.reduction import Reduction, may_refine, refine
from blackbox.reduction.schur import Schur
from blackbox.results import Factors, tally
from blackbox.rings.integers import content
from blackbox.rings.modular import PrimePower
from blackbox.runtime.chance import Chance

_BYTES = PrimePower(251)
_WRITING = ("auto", "projection")
_WEAKER = ("elimination", "euclid", "dense", "projection", "valence", "minors")


class Found(NamedTuple):
    """The nonzero invariant factors, and the method that found them."""

    factors: Factors
    method: str


Restart = Callable[[Operator, Chance, str, Preconditioner | None], Found]
"""Finds the Smith form of a block as a matrix of its own."""


@dataclass
class Cores:
    """The summands that the reduction of `forms` leaves."""

    forms: LocalForms
    chance: Chance
    method: str
    restart: Restart

    @cached_property
    def seconds(self) -> float:
        """Of projecting them all; infinite unless all are seen to have a low rank."""
        if self.method != "auto" or not self.forms.reduced:
            return math.inf
        return sum(math.inf if core.rank is None else core.projecting for core in self._split[1])

    def factors(self) -> Found:
        """Those of the whole matrix."""
        diagonal, cores, blocks = self._split
        parts = [self.restart(B, x, self.method, self.forms.preconditioner) for B, x in blocks]
        for core in cores:
            found = choose(f"the form of {core.S!r} over Z", core.routes, core.chance, self.method)
            if isinstance(found, Reduction):
                forms = LocalForms(core.forms.A, "auto", self.forms.preconditioner, found)
                found = Cores(
                    forms, core.chance.portion(1 / 4), self.method, self.restart
                ).factors()
            parts.append(found)
        used = [_WEAKER[0], *(part.method for part in parts if part.method in _WEAKER)]
        pairs = [*diagonal, *(pair for part in parts for pair in part.factors)]
        return Found(direct_sum(pairs), max(used, key=_WEAKER.index))

    @cached_property
    def _split(self) -> tuple[Factors, list["_Core"], list[tuple[SparseOperator, Chance]]]:
        """A diagonal; the cores; and the blocks with no unit that are dense or have a common
        factor, which start again."""
        forms, method = self.forms, self.method
        if not (reduced := forms.reduced):
            return [], [_Core(forms.A, forms, self.chance, method)], []
        diagonal, others = diagonalize_blocks(reduced.inert)
        blocks = [B for B in others if content(B.data) > 1 or is_dense(B)]
        blocks = [B for B in blocks if method != "minors" and B.shape != forms.A.shape]
        complements = [block.core for block in reduced.active if min(block.core.shape)]
        complements += [Schur(B, NO_PIVOTS) for B in others if B not in blocks]
        shares = self.chance.split("block", len(complements) + len(blocks))
        cores = [
            _Core(S, LocalForms(S.matrix, "auto", forms.preconditioner, Reduction.of(S)), x, method)
            for S, x in zip(complements, shares, strict=False)
        ]
        diagonal.append((1, reduced.units - sum(core.units for core in cores)))
        return diagonal, cores, list(zip(blocks, shares[len(cores) :], strict=True))


class _Core:
    """S, the local forms of the matrix behind it, and what the routes have learnt."""

    def __init__(self, S: Operator, forms: LocalForms, chance: Chance, method: str) -> None:
        self.S, self.forms, self.chance, self.method = S, forms, chance, method
        self.units = len(S.pivots) if isinstance(S, Schur) else 0
        self.area = math.prod(S.shape)

    @cached_property
    def rank(self) -> int | None:
        """A guess that is not too high, unless S is tiny. None if the first samples give none."""
        S = self.S
        if self.area <= costs.WRITTEN_AREA:
            return min(S.shape)
        if self.method != "auto":
            return None
        wide = S.T if S.shape[0] > S.shape[1] and S.has_transpose else S
        if wide.shape[0] > 16 * costs.GUESSED_RANK:  # long samples would take longer than sweeps
            wide = (
                sparse(3 * costs.GUESSED_RANK, wide.shape[0], _BYTES, self.chance.rng("rows"))
                @ wide
            )
        counts = Projection(wide, _BYTES, self.chance.verified("guess")).run(2 * costs.GUESSED_RANK)
        return None if counts is None else sum(counts)

    @property
    def size(self) -> int:
        """The rank to reckon with."""
        return min(self.S.shape) if self.rank is None else self.rank

    @property
    def projecting(self) -> float:
        """The seconds of that route."""
        bits = min(self.S.entry_bits(), 32) if isinstance(self.S, Schur) else 8
        return lifting.projection(self.S.work, self.size, bits)

    def routes(self) -> list[Route[Found | Reduction]]:
        S, size, is_guessed = self.S, self.size, self.rank is not None
        is_sparse = isinstance(S, Schur)
        is_small = not is_sparse or lifting.lifts_better_written_out(S.work, size, self._bits)
        refines = isinstance(S, Schur) and may_refine(S, None)
        if self.method == "elimination":
            return [
                Route("sparse elimination", self._refine, 0, 0, refines, ["elimination"]),
                Route("sparse minor", self._proved_minor, 1, 0, not is_small, ["elimination"]),
                Route("entries", partial(self._write_out, proved=True), 2, methods=["elimination"]),
            ]
        writes = is_small or self.method == "projection"
        is_square = self.area <= max(costs.WRITTEN_AREA, 2 * size**2)
        projects = writes and is_guessed and self.area > costs.WRITTEN_AREA
        memory, seconds = costs.array_memory((size, size)), self.projecting
        return [
            Route(
                "sparse elimination",
                self._refine,
                min(reducing.elimination(S.work, S.shape), seconds / 8)
                if self.method == "auto"
                else 0,
                applies=refines and not is_guessed,
                methods=_WRITING,
            ),
            Route(
                "rank",
                self._guess_rank,
                min(sampling.projection(S, size, _BYTES), seconds / 4),
                applies=writes and not is_guessed,
                methods=_WRITING,
            ),
            Route("entries", self._write_out, seconds / 2, memory, writes and is_square, _WRITING),
            Route("projection", self._project, seconds, memory, projects, _WRITING),
            Route(
                "sparse minor",
                self._sparse_minor,
                lifting.sparse_minor(S.work, min(size, 8 * costs.SAMPLED_SIDE)),
                applies=is_sparse and not (is_small and is_square and self.method == "auto"),
                methods=("auto", "minors"),
            ),
            Route("random minors", self._minors, math.inf, methods=("auto", "minors", "wiedemann")),
        ]

    @cached_property
    def _bits(self) -> float:
        assert isinstance(self.S, Schur)
        return entry_size(self.S)

    def _refine(self) -> Reduction | None:
        assert isinstance(self.S, Schur)
        return refine(self.S, None, thorough=self.method != "auto")

    def _guess_rank(self) -> None:
        self.rank = self.forms.counts(_BYTES, self.chance.verified("rank"))[0] - self.units

    def _write_out(self, proved: bool = False) -> Found:
        quick = self.area <= costs.WRITTEN_AREA and lifting.proves_entries(self.S)
        chance = self.chance.fork("written", 1 / 8)
        array = to_array(self.S, chance.fork("entries"), proved or quick)
        factors = array_smith(array, chance.fork("dense"), proved)
        return Found(tally([(1, self.units), *factors]), "elimination" if proved else "projection")

    def _project(self) -> Found:
        chance = self.chance.fork("projection", 1 / 4)
        return Found(
            smith_by_projection(self.forms, self.S, self.units, self.size, chance), "projection"
        )

    def _sparse_minor(self) -> Found:
        assert isinstance(self.S, Schur)
        chance = self.chance.fork("minor", 1 / 4)
        return Found(smith_by_sparse_minor(self.forms, self.S, chance), "minors")

    def _proved_minor(self) -> Found | None:
        """A proof solves for all columns outside a minor, so this serves if they are few. For the
        Laplacian of a random graph it is several times as fast as writing the core out."""
        assert isinstance(self.S, Schur)
        A, candidates = self.S.matrix, sparse_minors(self.S.matrix)
        if sum(A.shape) - 2 * (first := next(candidates)).rank > costs.GUESSED_RANK:
            return None
        forms = LocalForms(A, "elimination", reduced=self.forms.reduced)
        chance, minors = self.chance.fork("minor", 1 / 4), itertools.chain([first], candidates)
        return Found(smith_by_minor(forms, minors, chance, proved=True), "elimination")

    def _minors(self) -> Found:
        return Found(smith_by_minors(self.forms, self.chance.fork("minors", 1 / 8)), "minors")
