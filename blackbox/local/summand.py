"""The routes to the Smith form of one summand over Z/p^e.

A matrix is eliminated if it is dense, and otherwise reduced. The rank of a core is not known, and
is mostly far below its side. So short samples come first: each that gives up raises the rank that
the other routes expect.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from blackbox.dense.echelon import echelon
from blackbox.local.columns import ColumnSpan, block_width, span_memory
from blackbox.local.levels import multiplicities
from blackbox.local.nullspace_method import smith_by_nullspace
from blackbox.local.projection import Projection, project_shortened
from blackbox.local.square import SquareProjection
from blackbox.operators.base import Operator
from blackbox.operators.density import is_dense, stored_residues
from blackbox.planning import costs, reducing, sampling
from blackbox.planning.policy import heuristic
from blackbox.planning.routes import Route
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.reduction.reduction import Reduction, may_refine, reduce, refine
from blackbox.reduction.schur import Schur
from blackbox.rings.modular import PrimePower
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import require_memory
from blackbox.runtime.progress import stage
from blackbox.toeplitz import solver as toeplitz

_SAMPLING = ("auto", "projection")
_ELIMINATING = ("auto", "elimination")
_REDUCING = (*_SAMPLING, "elimination")


class Form(NamedTuple):
    """The multiplicities of 1, p, p^2, ..., and the method that found them."""

    counts: list[int]
    method: str


@dataclass
class Summand:
    """An operator over a ring, and what the routes have learnt of it."""

    A: Operator
    ring: PrimePower
    chance: Chance
    method: str
    given: Preconditioner | None
    reduced: Reduction | None = None

    def __post_init__(self) -> None:
        self.pivots = len(self.A.pivots) if isinstance(self.A, Schur) else 0
        self.side = min(self.A.shape)
        is_high = isinstance(self.A, Schur) and reducing.peeled_badly(self.pivots, self.side)
        self.expects_low_rank = not (is_high or self.given or self.method == "elimination")
        self.rank = max(min(self.side, sampling.probe_width(self.A)), is_high * self.side // 2)
        """The number of factors to reckon with."""

    def routes(self) -> list[Route[Form | Reduction]]:
        """Those that are open now."""
        A, ring = self.A, self.ring
        return [
            Route("dense", self._dense, 0, self._memory, self._is_dense, ("auto", "dense")),
            Route("reduction", self._reduce, costs.CALL, 0, A.has_entries, _REDUCING),
            toeplitz.route(A, ring, lambda: Form([toeplitz.rank(A, ring)], "euclid")),
            *([] if A.has_entries else self._core_routes()),
            Route("wiedemann", self._wiedemann, sampling.wiedemann(A, self.rank, ring)),
        ]

    def _core_routes(self) -> list[Route[Form | Reduction]]:
        A, ring, proves = self.A, self.ring, self.method == "elimination"
        narrow = isinstance(A, Schur) and sampling.narrow_sample_pays(_wide(A), self.pivots, ring)
        refines = isinstance(A, Schur) and not self.expects_low_rank and may_refine(A, ring)
        whole = proves or self._has_few_units or is_within_two_blocks(A, ring)
        shortens = any(shortenings(_wide(A), self.given))

        probing = sampling.projection(A, min(sampling.probe_width(A), self.side), ring)
        projecting = sampling.projection(A, self.rank, ring) * (4 if self._has_few_units else 1)
        refining = 0 if proves else min(reducing.elimination(A.work, A.shape), projecting / 2)
        narrowly = min(sampling.projection(A, costs.GUESSED_RANK, ring), refining, probing)
        eliminating = costs.whole(A.work, A.shape, ring)
        return [
            Route("narrow sample", self._narrow, narrowly, 0, narrow and not self.given, _SAMPLING),
            Route("sparse elimination", self._refine, refining, 0, refines, _REDUCING),
            Route("elimination", self._eliminate, eliminating, self._memory, whole, _ELIMINATING),
            Route("probe", self._probe, probing, 0, not (refines or self.given), _SAMPLING),
            Route("shortened projection", self._shortened, projecting, 0, shortens, _SAMPLING),
            Route("projection", self._project, projecting, methods=_SAMPLING),
        ]

    def cores(self, reduced: Reduction) -> list[Summand]:
        """Those of its reduction. That is deterministic, so they may draw the same bits."""
        left = self.chance.portion(1 if self.A.has_entries else 3 / 8)
        shares = left.split("block", len(reduced.active))
        return [
            Summand(block.core, self.ring, share, self.method, self.given)
            for block, share in zip(reduced.active, shares, strict=True)
            if min(block.core.shape)
        ]

    def _reduce(self) -> Reduction:
        return self.reduced or reduce(self.A.to_sparse().modulo(self.ring).trimmed(), self.ring)

    def _refine(self) -> Reduction | None:
        assert isinstance(self.A, Schur)
        return refine(self.A, self.ring, thorough=self.method == "elimination")

    def _dense(self) -> Form:
        return self._eliminate()._replace(method="dense")

    def _eliminate(self) -> Form:
        """Deterministic: all columns, or all rows if there are fewer."""
        ring = self.ring
        if (entries := stored_residues(self.A, ring)) is not None:
            with stage("eliminating", len(entries)) as advance:
                form = echelon(entries, ring, advance)
        else:
            span = ColumnSpan(_tall(self.A), ring, self.chance, random=False)
            span.grow(span.A.shape[1], "eliminating")
            form = span.form
        return Form(multiplicities(form, ring), "elimination")

    def _narrow(self) -> Form | None:
        """For a large core of rank near 0, as in Khovanov's complexes, it halves the time."""
        sample = Projection(_wide(self.A), self.ring, self.chance.fork("narrow", 1 / 16))
        return _sampled(sample.run(costs.GUESSED_RANK))

    def _probe(self) -> Form | None:
        """The start of the projection. The cores of boundary matrices mostly end here."""
        width = sampling.probe_width(self.A)
        self.expects_low_rank = False
        self.rank = max(self.rank, min(self.side, 8 * width) if self.pivots else self.side)
        return _sampled(self._sample.run(width))

    def _shortened(self) -> Form | None:
        """With the caller's preconditioner (Elsheikh et al., Corollary 15)."""
        wide, attempts = _wide(self.A), self.chance.fork("short", 1 / 4).rounds("attempt")
        for rows, preconditioner in shortenings(wide, self.given):
            if counts := project_shortened(wide, rows, preconditioner, self.ring, next(attempts)):
                return _sampled(counts)
        return None

    def _project(self) -> Form | None:
        if (counts := self._sample.run()) is None:
            sample = vars(self).pop("_sample")
            require_memory(sample.memory, "projection")
        return _sampled(counts)

    def _wiedemann(self) -> Form:
        vars(self).pop("_sample", None)
        chance = self.chance.fork("wiedemann", 1 / 16)
        return Form(smith_by_nullspace(self.A, self.ring, chance, self.given), "wiedemann")

    @cached_property
    def _sample(self) -> Projection | SquareProjection:
        wide = _wide(self.A)
        is_short = sampling.samples_are_short(wide, self.ring, isinstance(wide, Schur))
        kind = Projection if is_short else SquareProjection
        return kind(wide, self.ring, self.chance.fork("probe", 1 / 4))

    @property
    def _is_dense(self) -> bool:
        return self.method == "dense" or is_dense(self.A)

    @property
    def _has_few_units(self) -> bool:
        """And is nearly square. From one side, only the work on units is kept between rounds; so
        for the Laplacian of a cube at 2, elimination takes half the time."""
        if not isinstance(sample := vars(self).get("_sample"), Projection):
            return False
        form = sample.span.form
        return max(self.A.shape) <= min(1.25 * self.side, 4096) and 4 * form.rank < len(form.rest)

    @cached_property
    def _memory(self) -> int:
        """Of `_eliminate`."""
        A, ring = self.A, self.ring
        if isinstance(A, Schur) or not is_dense(A):
            return span_memory(_tall(A), ring, self.side)
        return (16 + 3 * ring.itemsize) * A.shape[0] * A.shape[1]


@heuristic
def is_within_two_blocks(A: Operator, ring: PrimePower) -> bool:
    """Whether the first sample would be as large as the operator."""
    return max(A.shape) <= 2 * block_width(A, ring)


@heuristic
def shortenings(A: Operator, given: Preconditioner | None) -> Iterable[tuple[int, Preconditioner]]:
    """To how many rows to shorten the samples, and with what: one try, if the caller asks."""
    return [(min(4 * sampling.probe_width(A), 2 * A.shape[0]), given)] if given else []


def _sampled(counts: list[int] | None) -> Form | None:
    return Form(counts, "projection") if counts else None


def _wide(A: Operator) -> Operator:
    """Random blocks go on the long side, so that what comes out is short."""
    return A.T if A.shape[0] > A.shape[1] and A.has_transpose else A


def _tall(A: Operator) -> Operator:
    return A.T if A.shape[0] < A.shape[1] and A.has_transpose else A
