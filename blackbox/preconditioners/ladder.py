"""The order in which preconditioners are tried: cheap ones first, sure ones last."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from blackbox.errors import InputError
from blackbox.operators.base import Operator
from blackbox.operators.convert import as_operator
from blackbox.operators.extension import over
from blackbox.operators.structured import identity
from blackbox.preconditioners.matchings import sparse
from blackbox.preconditioners.switches import butterfly
from blackbox.preconditioners.toeplitz import galois_toeplitz, scaled_toeplitz
from blackbox.preconditioners.uniform import dense
from blackbox.rings.extension import ExtensionField
from blackbox.rings.modular import PrimePower

Preconditioner: TypeAlias = Callable[[int, int, PrimePower, np.random.Generator], Any]

_RUNGS = (sparse, sparse, butterfly, butterfly, scaled_toeplitz, galois_toeplitz, dense, dense)


WEIGHTS = PrimePower(5)
"""A sample over Z, or over a long ring, takes these residues as its weights."""


def ladder(given: Preconditioner | None) -> list[Preconditioner]:
    """The caller's own, if any, and then ours."""
    return [given, *_RUNGS] if given else list(_RUNGS)


def both_sides(
    preconditioner: Preconditioner, shape: tuple[int, int], size: int, rng: np.random.Generator
) -> tuple[Operator, Operator]:
    """Integer matrices P and Q with short entries, for which P A Q has at most that size."""
    m, n = shape
    P = identity(m) if m <= size else preconditioner(size, m, WEIGHTS, rng)
    return P, identity(n) if n <= size else preconditioner(n, size, WEIGHTS, rng)


def draw(
    preconditioner: Preconditioner,
    rows: int,
    columns: int,
    ring: PrimePower,
    rng: np.random.Generator,
) -> Operator:
    """One matrix from a preconditioner, checked, and able to multiply blocks over `ring`."""
    base = ring.base if isinstance(ring, ExtensionField) else ring
    P = as_operator(preconditioner(rows, columns, base, rng))
    if P.shape != (rows, columns):
        raise InputError(f"the preconditioner returned shape {P.shape}, not {(rows, columns)}")
    return over(P, ring)
