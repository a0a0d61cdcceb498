"""Dense integer matrices, with entries of any size."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from functools import cached_property
from typing import Any

import numpy as np

from blackbox.errors import InputError
from blackbox.operators.base import NativeOperator
from blackbox.operators.sparse import SparseOperator, row_pointers
from blackbox.rings.integers import Array, as_integers, magnitude
from blackbox.rings.modular import Zmod
from blackbox.runtime.job import require_memory


class DenseOperator(NativeOperator):
    """A matrix whose `array` is `int64` or, past 2^62, objects. Narrower integers stay as they are
    until that is asked for.

    With copy=False it may share the memory of `entries`, which must then never change.
    """

    holds_data = True

    def __init__(self, entries: Any, *, copy: bool = True) -> None:
        if isinstance(entries, list | tuple):
            check_rows(entries)
            entries = entries or np.zeros((0, 0), int)
        narrow = (
            type(entries) is np.ndarray and entries.dtype.kind in "biu" and entries.itemsize < 8
        )
        stored = entries if narrow else as_integers(entries)
        if stored.ndim != 2:
            raise InputError(f"a matrix has 2 dimensions, not shape {stored.shape}")
        shared = isinstance(entries, np.ndarray) and np.may_share_memory(stored, entries)
        self.stored: Array = stored.copy() if copy and shared else stored
        """The entries in any integer type: to be reduced or compared, but not computed with."""
        super().__init__(stored.shape)
        self._residues: tuple[int, Array] | None = None

    @cached_property
    def array(self) -> Array:
        """The entries."""
        return _widened(self.stored)

    @cached_property
    def nnz(self) -> int:
        """The number of nonzero entries."""
        return int(np.count_nonzero(self.stored))

    @property
    def has_entries(self) -> bool:
        return True

    @property
    def work(self) -> int:
        return self.stored.size // 8  # a product reads them that much faster than a sweep

    def to_sparse(self) -> SparseOperator:
        require_memory(self.stored.size + 32 * self.nnz, f"the entries of {self!r}")
        nonzero = self.stored != 0
        indptr = row_pointers(nonzero.sum(axis=1))
        values = _widened(self.stored[nonzero])
        return SparseOperator(self.shape, indptr, np.nonzero(nonzero)[1], values)

    def entry_bound(self) -> int:
        return magnitude(self.stored)

    def to_array(self) -> Array:
        """A copy of the entries."""
        return self.array.copy()

    def times(self, X: Array, ring: Zmod) -> Array:
        cached = self._residues
        if cached is None or cached[0] != ring.modulus:
            cached = self._residues = ring.modulus, ring.reduce(self.stored)
        return ring.matmul(cached[1], X)

    @cached_property
    def T(self) -> DenseOperator:
        return DenseOperator(self.stored.T, copy=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the entries, without what was cached."""
        return DenseOperator, (self.stored,)


def _widened(entries: Array) -> Array:
    return entries if entries.dtype == object else entries.astype(np.int64, copy=False)


def check_rows(rows: Sequence[Any], *kinds: type[Sized]) -> None:
    """Refuse what is not a list of rows of one length, and of these types if any are given."""
    for i, row in enumerate(rows):
        if isinstance(row, str) or not isinstance(row, kinds or Sized):
            raise InputError(f"a matrix is a list of rows, but row {i} is {type(row).__name__}")
        if len(row) != len(rows[0]):
            raise InputError(f"row {i} has {len(row)} entries, but row 0 has {len(rows[0])}")
