"""Chain complexes, given by their boundary operators or by the facets of a simplicial complex."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from blackbox.errors import InputError, InputTypeError
from blackbox.homology.faces import boundary, distinct_rows, find_rows
from blackbox.homology.facets import numbered
from blackbox.homology.fractions import on_multiples
from blackbox.homology.groups import Chain, chains
from blackbox.operators.base import Operator
from blackbox.operators.convert import as_operator
from blackbox.operators.rational import RationalMatrix, as_rational
from blackbox.operators.residues import own_ring
from blackbox.operators.sparse import SparseOperator
from blackbox.results import decimal
from blackbox.rings.elements import common_ring, ring_name
from blackbox.rings.integers import Array, as_integer, as_modulus
from blackbox.rings.modular import Zmod
from blackbox.rings.primes import as_prime, is_prime, random_prime
from blackbox.runtime.job import require_memory
from blackbox.runtime.progress import stage


class ChainComplex:
    """The complex with boundaries d_1, d_2, ..., where d_k takes k-chains to (k-1)-chains.

    So d_k has a row for each (k-1)-cell and a column for each k-cell. Shapes and d d = 0 are
    checked: over Z; over Q, if there are fractions; or modulo a `prime` or any `modulus`, for a
    complex that is one only there. Matrices over a finite ring bring their modulus.

    >>> ChainComplex([[[0]], [[2]]])  # the projective plane
    <ChainComplex with 1, 1, 1 cells>
    """

    modulus: int | None = None
    multiples: list[Array] | None = None
    """With fractions, `boundaries` are integer matrices on these multiples of the cells."""

    def __init__(
        self, boundaries: Sequence[Any], prime: int | None = None, *, modulus: int | None = None
    ) -> None:
        if not isinstance(boundaries, list | tuple) or not boundaries:
            raise InputError("a ChainComplex needs a list of boundary matrices: d_1, d_2, ...")
        maps: list[Any] = [as_rational(d) or as_operator(d) for d in boundaries]
        self.modulus = _modulus(common_ring(list(map(own_ring, maps))), prime, modulus)
        self.sizes = [maps[0].shape[0], *(d.shape[1] for d in maps)]
        if self.modulus:
            ring = Zmod(self.modulus)
            maps = [d.modulo(ring) if isinstance(d, RationalMatrix) else d for d in maps]
        elif any(isinstance(d, RationalMatrix) for d in maps):
            if self.sizes[:-1] == [d.shape[0] for d in maps]:
                maps, self.multiples = on_multiples(maps)
            else:  # the check says where
                maps = [getattr(d, "numerators", d) for d in maps]
        self.boundaries: list[Operator] = maps
        for k in range(1, len(maps)):
            self._check(k)

    @property
    def prime(self) -> int | None:
        """The modulus, if that is a prime."""
        return self.modulus if self.modulus and is_prime(self.modulus) else None

    def chains(
        self, degree: int, vectors: SparseOperator, ring: Zmod | None, dual: bool
    ) -> Iterator[Chain]:
        """The chains, or if `dual` the cochains, that the columns stand for."""
        if self.multiples:
            scales = self._scales(degree, dual)[vectors.coordinates()[0]]
            vectors = vectors.with_values(vectors.data * scales)
        return chains(vectors, lambda places: self.cells(degree, places), ring)

    def terms(
        self, degree: int, cells: list[Any], values: Array, ring: Zmod | None, dual: bool
    ) -> tuple[Array, Array]:
        """The inverse of `chains` for a cycle: places, which may repeat, and their values."""
        places, signs = self.locate(degree, cells)
        if self.multiples and len(places):
            values = values * Fraction(1) / self._scales(degree, dual)[places]
        return places, values * signs

    def cells(self, degree: int, indices: Array) -> list[Hashable]:
        """What generators call those cells."""
        return indices.tolist()

    def locate(self, degree: int, cells: Iterable[Any]) -> tuple[Array, Array]:
        """The inverse of `cells`: the index of each, and the sign of its orientation."""
        indices = [as_integer(cell, "a cell of a ChainComplex") for cell in cells]
        size = self.sizes[degree] if 0 <= degree < len(self.sizes) else 0
        for index in indices:
            if not 0 <= index < size:
                raise InputError(f"{index} is not among the {size} cells of degree {degree}")
        return np.array(indices, np.int64), np.ones(len(indices), np.int64)

    def __repr__(self) -> str:
        return f"<ChainComplex with {', '.join(map(str, self.sizes)) or 'no'} cells>"

    def _scales(self, degree: int, dual: bool) -> Array:
        """The multiples of the cells, or integers in the ratios of their inverses."""
        assert self.multiples
        own = self.multiples[degree]
        return math.lcm(*own) // own if dual else own

    def _check(self, k: int) -> None:
        lower, upper = self.boundaries[k - 1 : k + 1]
        if composes(lower, upper, self.modulus):
            return
        if lower.shape[1] != upper.shape[0]:
            fault = f"d_{k} has {lower.shape[1]} columns, but d_{k + 1} has {upper.shape[0]} rows"
        else:
            fault = f"d_{k} d_{k + 1} is not zero"
            fault += f" modulo {decimal(self.modulus):.40}" if self.modulus else ""
        guesses = {
            "both look transposed, or in reverse order": (lower.T, upper.T),
            f"d_{k} looks transposed": (lower.T, upper),
            f"d_{k + 1} looks transposed": (lower, upper.T),
        }
        usable = lower.has_transpose and upper.has_transpose
        hints = (
            f"; {text}"
            for text, pair in guesses.items()
            if usable and composes(*pair, self.modulus)
        )
        raise InputError(
            f"in degree {k}, {fault}{next(hints, '')} (d_k has a column for each k-cell)"
        )


class NamedComplex(ChainComplex):
    """One whose cells have `names`: for each degree, a dict from those to 0, 1, ... in turn."""

    def __init__(
        self, boundaries: Sequence[Any], names: list[dict[Hashable, int]], modulus: int | None
    ) -> None:
        super().__init__(boundaries, modulus=modulus)
        self._numbers = dict(enumerate(names))

    def cells(self, degree: int, indices: Array) -> list[Hashable]:
        names = list(self._numbers.get(degree, ()))
        return [names[i] for i in indices.tolist()] if names else indices.tolist()

    def locate(self, degree: int, cells: Iterable[Any]) -> tuple[Array, Array]:
        cells, numbers = list(cells), self._numbers.get(degree, {})
        for cell in cells:
            if not isinstance(cell, Hashable) or cell not in numbers:
                raise InputError(f"{cell!r} is not a cell of degree {degree}")
        return super().locate(degree, map(numbers.get, cells))


def require_zero_boundary(cells: list[Hashable], dual: bool) -> None:
    """Refuse a chain whose boundary, or a cochain whose coboundary, meets any cells."""
    for cell in cells:
        co = "co" * dual
        raise InputError(f"the chain is not a {co}cycle: its {co}boundary meets {cell!r}")


def _modulus(own: Zmod | None, prime: Any, modulus: Any) -> int | None:
    """The one that is given, which must divide that of the entries; or else theirs."""
    if prime is not None and modulus is not None:
        raise InputError("give a prime or a modulus, not both")
    if own and getattr(own, "degree", 1) > 1:
        raise InputError(f"a complex must be over Z, Q or Z/n, not over {ring_name(own)}")
    if prime is None and modulus is None:
        return own.modulus if own else None
    n = as_modulus(modulus) if prime is None else as_prime(prime)
    if own and own.modulus % n:
        raise InputError(f"entries in {ring_name(own)} have no value modulo {decimal(n):.40}")
    return n


def composes(lower: Operator, upper: Operator, modulus: int | None = None) -> bool:
    """Whether lower @ upper is defined and zero: exactly for sparse factors, else by a probe."""
    if lower.shape[1] != upper.shape[0]:
        return False
    product, rng = lower @ upper, np.random.default_rng(0)
    if product.has_entries:
        entries = product.to_sparse()
        return not (entries.modulo(Zmod(modulus)) if modulus else entries).nnz
    rings = (Zmod(modulus or random_prime(rng, 31)) for _ in range(4))
    return not any(product.times(R.random(rng, product.shape[1], 16), R).any() for R in rings)


class SimplicialComplex(ChainComplex):
    """The complex of all subsets of the facets, up to dimension `top` if that is given.

    The facets are collections of vertices, an integer array with one in each row, a list of such
    arrays, or a GUDHI SimplexTree. A cell is a tuple of vertices: sorted if they can be, else in
    order of first appearance.
    """

    def __init__(self, facets: Any, top: int | None = None) -> None:
        self.boundaries = []
        self._names: dict[int, dict[int, Hashable]] = {}
        self.vertices, by_size = numbered(facets, top)
        size = max(by_size, default=0)
        if top is not None and size > top + 1:
            size = top + 1
            by_size[size] = np.vstack([_subsets(x, size) for k, x in by_size.items() if k >= size])
        require_memory(48 * size << min(size, 200), f"the faces of a facet with {size} vertices")
        self.faces = [distinct_rows(by_size.pop(size))[0]] if size else []
        with stage("listing faces", max(size - 1, 0)) as advance:
            for k in reversed(range(1, size)):
                matrix, lower = boundary(self.faces[0], by_size.pop(k, np.zeros((0, k), np.int32)))
                self.boundaries.insert(0, matrix)
                self.faces.insert(0, lower)
                advance(1)
        self.sizes = [len(faces) for faces in self.faces]

    def cells(self, degree: int, indices: Array) -> list[Hashable]:
        """A cell is named when it is first asked for, and every chain then shares that tuple."""
        names, wanted = self._names.setdefault(degree, {}), indices.tolist()
        if new := [i for i in wanted if i not in names]:
            columns = self.vertices[self.faces[degree][new].T].tolist()
            names.update(zip(new, zip(*columns, strict=True), strict=True))
        return [names[i] for i in wanted]

    def locate(self, degree: int, cells: Iterable[Any]) -> tuple[Array, Array]:
        """The vertices of a cell may come in any order; an odd one has the sign -1."""
        cells, size = list(cells), degree + 1
        if not cells:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        for cell in cells:
            if not isinstance(cell, tuple | list | np.ndarray) or len(cell) != size:
                raise InputError(f"a cell of degree {degree} is a {size}-tuple, not {cell!r}")
        try:
            numbers = [self._numbers.get(vertex, -1) for cell in cells for vertex in cell]
        except TypeError as error:
            raise InputTypeError(f"vertices must be hashable: {error}") from None
        rows = np.array(numbers).reshape(len(cells), size)
        faces = self.faces[degree] if 0 <= degree < len(self.faces) else rows[:0]
        indices = find_rows(faces, np.sort(rows))
        if indices.min() < 0:
            raise InputError(f"{cells[indices.argmin()]!r} is not a cell of the complex")
        odd = np.zeros(len(cells), bool)
        for earlier, later in itertools.combinations(rows.T, 2):
            odd ^= earlier > later
        return indices, np.where(odd, -1, 1)

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {vertex: i for i, vertex in enumerate(self.vertices.tolist())}


def _subsets(facets: Array, size: int) -> Array:
    count = math.comb(facets.shape[1], size)
    require_memory(len(facets) * count * (8 * size + 64), f"the faces with {size} vertices")
    return facets[:, list(itertools.combinations(range(facets.shape[1]), size))].reshape(-1, size)
