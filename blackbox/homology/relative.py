"""A complex relative to a subcomplex: the quotient, on the cells that lie outside it."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from blackbox.errors import InputError, InputTypeError
from blackbox.homology.complexes import ChainComplex, SimplicialComplex
from blackbox.homology.groups import Chain
from blackbox.operators.base import Operator
from blackbox.operators.exact import sparse_entries
from blackbox.operators.sparse import SparseOperator, row_pointers
from blackbox.rings.integers import Array
from blackbox.rings.modular import Zmod
from blackbox.runtime.chance import Chance


def padded(X: SparseOperator, rows: Array) -> SparseOperator:
    """With its rows where a mask is true, and rows of zeros between them."""
    return SparseOperator((len(rows), X.shape[1]), X.indptr[row_pointers(rows)], X.indices, X.data)


class RelativeComplex(ChainComplex):
    """For a simplicial complex, `part` is another. Otherwise it lists its cells in each degree."""

    def __init__(self, whole: ChainComplex, part: SimplicialComplex | Any) -> None:
        self._whole, self.modulus = whole, whole.modulus
        if isinstance(part, SimplicialComplex):
            part = [part.cells(k, np.arange(size)) for k, size in enumerate(part.sizes)]
        elif not (isinstance(part, Sequence) and all(isinstance(x, Iterable) for x in part)):
            raise InputTypeError(
                "for a ChainComplex, relative= lists the cells of the subcomplex in each degree"
            )
        self._outside = [np.ones(size, bool) for size in whole.sizes]
        for k, cells in enumerate(part):
            try:
                places = whole.locate(k, cells)[0]
            except InputError as error:
                raise InputError(f"relative= must be a subcomplex, but {error}") from None
            if len(places):
                self._outside[k][places] = False
        self.is_proper = not all(mask.all() for mask in self._outside)
        """Whether the subcomplex has any cell."""
        self.sizes = [int(mask.sum()) for mask in self._outside]
        self.boundaries = [self._quotient(k, d) for k, d in enumerate(whole.boundaries)]

    def cells(self, degree: int, indices: Array) -> list[Hashable]:
        return self._whole.cells(degree, np.flatnonzero(self._outside[degree])[indices])

    def chains(
        self, degree: int, vectors: SparseOperator, ring: Zmod | None, dual: bool
    ) -> Iterator[Chain]:
        return self._whole.chains(degree, padded(vectors, self._outside[degree]), ring, dual)

    def terms(
        self, degree: int, cells: list[Any], values: Array, ring: Zmod | None, dual: bool
    ) -> tuple[Array, Array]:
        """A cell of the subcomplex counts for nothing."""
        places, values = self._whole.terms(degree, cells, values, ring, dual)
        if not len(places):
            return places, values
        outside = self._outside[degree]
        return row_pointers(outside)[places[outside[places]]], values[outside[places]]

    def _quotient(self, k: int, d: Operator) -> Operator:
        rows, columns = self._outside[k : k + 2]
        leak = sparse_entries(d[rows, ~columns], Chance(0))
        for j in (leak.modulo(Zmod(self.modulus)) if self.modulus else leak).indices[:1]:
            cell = np.flatnonzero(~columns)[j]
            raise InputError(
                f"relative= must be a subcomplex, but it lacks part of the boundary of its "
                f"cell {cell} in degree {k + 1}"
            )
        return d.to_sparse().restricted(rows, columns) if d.has_entries else d[rows, columns]
