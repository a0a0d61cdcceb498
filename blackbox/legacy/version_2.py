"""Where commit 978a91a, which wrote format 2, decided otherwise than we do.

It also saved wrong residues: those of the determinant of a sparse matrix with an entry that its
lifting prime divides. Whatever may rest on them is left unread.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from blackbox.integer.primary import signature
from blackbox.integer.summands import coprime_part
from blackbox.integer.valence import still_open
from blackbox.lifting.determinant import residues_slot
from blackbox.lifting.dixon import entries_of, first_prime_limit
from blackbox.local.profile import line_chooser
from blackbox.operators.base import Operator
from blackbox.operators.sparse import SparseOperator
from blackbox.planning import lifting
from blackbox.planning.policy import Policy
from blackbox.rings.integers import Array, magnitude
from blackbox.runtime.chance import Chance
from blackbox.runtime.checkpoint import Slot, slot_for
from blackbox.runtime.job import current_job

LABELS = {"glance": "narrow", "second probe": "probe"}
"""Those of its sources of random bits, each with today's."""

_LEAST_PRIME = 1 << 16  # of lifting


def distrusted(subjects: Sequence[Any]) -> dict[str, str]:
    """A new path for integral homology, if the saved form of a boundary may be wrong."""
    if subjects[0] != "homology" or subjects[3] is not None:
        return {}
    return {"/groups": "/groups anew"} if any(map(_has_long_entries, subjects[2])) else {}


def _has_long_entries(A: Operator) -> bool:
    return A.has_entries and magnitude(A.to_sparse().data) >= _LEAST_PRIME


def _residues_slot(M: Array | SparseOperator) -> Slot:
    is_sound = isinstance(M, np.ndarray) or not _has_long_entries(M)
    return slot_for("determinant" if is_sound else "determinant anew", *entries_of(M))


def _still_open(multiple: int, chance: Chance) -> list[int]:
    """It ruled out some primes of a valence together, and numbered the others."""
    store = current_job().checkpoints
    for key in store.keys:
        if key.startswith(f"{chance.path}/ranks/"):
            cleared = (Slot(store, key).load() or {}).get("values", [])
            multiple = coprime_part(multiple, math.prod(cleared))
    return [multiple]


POLICY: Policy = {
    still_open: _still_open,
    lifting.wider_border_pays: lambda *_: False,
    first_prime_limit: lambda limit: limit,
    line_chooser: lambda tests: tests,
    residues_slot: _residues_slot,
    signature: lambda A: [],
}
