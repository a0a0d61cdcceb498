"""Where commit ae7066d, which wrote format 1, decided otherwise than format 2."""

import math
from collections.abc import Iterator

import numpy as np

from blackbox.homology.morse import Step, reduce_step
from blackbox.lattices.solutions import lifts_sparse
from blackbox.legacy.peel import peel_as_version_1
from blackbox.local.summand import shortenings
from blackbox.operators.base import Operator
from blackbox.planning import lifting, reducing, sampling
from blackbox.planning.policy import Policy
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.preconditioners.matchings import sparse
from blackbox.reduction.blocks import Components
from blackbox.reduction.pivoting import search
from blackbox.reduction.reduction import Reduction, reduce, split_into_blocks


def _one_block(reduced: Reduction) -> Components:
    """Its samples are of the whole complement."""
    A = reduced.remainder
    sizes = np.concatenate([np.diff(A.indptr), np.diff(A.T.indptr)])
    labels = np.where((sizes > 0) | (not reduced.steps), 0, -1) if A.nnz else None
    return Components(A, reduced.pivots, labels)


def _reduce_step(step: Step, uses: int) -> Reduction:
    """They leave out the rows and columns of zeros in a boundary."""
    i, j, _ = step.boundary.to_sparse().coordinates()
    lines, kept = zip((i, j), step.boundary.shape, strict=True), step.rows[i] & step.columns[j]
    S = step.restricted(*(np.bincount(x[kept], minlength=n) > 0 for x, n in lines))
    return reduce(S.matrix, None, S.pivots)


def _shortenings(A: Operator, given: Preconditioner | None) -> Iterator[tuple[int, Preconditioner]]:
    """Long samples were shortened to twice as many rows each time."""
    rows = min(4 * sampling.probe_width(A), 2 * A.shape[0])
    while given or 2 * rows <= A.shape[0]:
        yield rows, given or sparse
        rows, given = 2 * rows, None


def _never(*_: object) -> bool:
    return False


def _always(*_: object) -> bool:
    return True


POLICY: Policy = {
    search: lambda A, units, uses, known: known or peel_as_version_1(A, units),
    split_into_blocks: _one_block,
    reduce_step: _reduce_step,
    reducing.attempt: lambda count, shape: math.inf,
    reducing.attempt_pays: _never,
    shortenings: _shortenings,
    sampling.narrow_sample_pays: _never,
    sampling.samples_are_short: _always,
    lifts_sparse: _never,
    lifting.lifts_better_written_out: _always,
    lifting.flint_beats_remaindering: _never,
}
