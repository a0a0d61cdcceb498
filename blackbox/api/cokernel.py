"""The abelian group that a matrix presents."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from blackbox.api.arguments import integer_operator
from blackbox.api.call import Options, computation
from blackbox.errors import InputError
from blackbox.homology.groups import Generator, chains, describe_group, group_fields
from blackbox.lattices.cokernel import Presentation, present, torsion_generators
from blackbox.operators.exact import sparse_entries
from blackbox.operators.sparse import SparseOperator
from blackbox.results import describe_guarantee
from blackbox.rings.integers import Array, as_integers
from blackbox.rings.primes import as_prime
from blackbox.runtime.chance import DEFAULT_ERROR, Chance
from blackbox.runtime.job import current_job, running
from blackbox.runtime.threads import spans


@dataclass(frozen=True, repr=False)
class Cokernel:
    """`betti` copies of Z, and a cyclic group for each entry of `torsion`.

    A generator's `cycle` is a dict from rows to coefficients, and its `witness` one from columns.
    """

    betti: int
    torsion: tuple[int, ...]
    """Ascending, each dividing the next."""
    generators: list[Generator] = field(compare=False)
    """Those of the free summands, then one for each entry of `torsion`."""
    seed: int = field(compare=False)
    error_bound: float = field(compare=False)
    _presentation: Presentation = field(compare=False)
    method: str = field(default="elimination", compare=False)
    """That of its Smith form."""

    def coordinates(self, vectors: Any) -> Any:
        """The class of a vector: a tuple with its coefficient for each generator, modulo the order.

        A vector is a list, an array, or a dict from rows to entries. A matrix with the vectors as
        its columns, or a list of dicts, gives a list of tuples.
        """
        with running(current_job()):
            rows, single = _as_rows(vectors, self._presentation.free.shape[0])
            found: list[tuple[int, ...]] = []
            for span in spans(rows.shape[0], max((1 << 21) // (rows.shape[1] + 1), 1)):
                V = rows.take_rows(span).to_array().T
                found += map(tuple, np.vstack(self._presentation.coordinates(V)).T.tolist())
        return found[0] if single else found

    def to_dict(self, generators: bool = True) -> dict[str, Any]:
        """JSON values; torsion is a list of ["order", multiplicity]."""
        origin = {"method": self.method, "seed": self.seed, "error_bound": self.error_bound}
        return group_fields(self, generators) | origin

    def __str__(self) -> str:
        return describe_group(self.betti, self.torsion)

    def __repr__(self) -> str:
        return f"<Cokernel {self}: {describe_guarantee(self.error_bound)}>"


def cokernel(
    matrix: Any,
    prime: int | None = None,
    *,
    seed: int | None = None,
    error: float = DEFAULT_ERROR,
    **options: Unpack[Options],
) -> Cokernel:
    """Z^m / A Z^n: the group with a generator for each row, and a relation for each column.

    With a `prime`, the torsion at other primes is left out. The matrix stays sparse, and the
    generators are verified.

    >>> G = cokernel([[2, 0], [0, 3], [0, 0]])
    >>> print(G, G.coordinates([2, 3, 0]))
    Z + Z/6 (0, 0)
    """
    operator, prime = integer_operator(matrix), None if prime is None else as_prime(prime)
    with computation(lambda: ("cokernel", operator, prime), seed, error, options) as chance:
        A = sparse_entries(operator, chance.fork("entries", 0.25))
        group = present(A, chance.fork("group"), prime)
        generators = [Generator(0, cycle) for cycle in chains(group.free, np.ndarray.tolist)]
        for order, W in group.witnesses():
            parts = (chains(X, np.ndarray.tolist) for X in (torsion_generators(A, order, W), W))
            generators += [Generator(order, *pair) for pair in zip(*parts, strict=True)]
        orders = tuple(group.orders)
        return Cokernel(
            group.free.shape[1], orders, generators, chance.seed, chance.spent, group, group.method
        )


def _as_rows(vectors: Any, length: int) -> tuple[SparseOperator, bool]:
    """The vectors as rows, and whether there was just one."""
    single = isinstance(vectors, Mapping)
    if single or (
        isinstance(vectors, list) and vectors and all(isinstance(x, Mapping) for x in vectors)
    ):
        dicts = [vectors] if single else vectors
        places = as_integers([i for x in dicts for i in x], "a row")
        for i in places[(places < 0) | (places >= length)][:1]:
            raise InputError(f"{i} is not among the {length} rows, which count from 0")
        owners = np.repeat(np.arange(len(dicts)), [len(x) for x in dicts])
        values = [value for x in dicts for value in x.values()]
        return SparseOperator.from_coordinates((len(dicts), length), owners, places, values), single
    if isinstance(vectors, list | tuple | range | np.ndarray) or getattr(vectors, "ndim", 2) == 1:
        array: Array = as_integers(vectors.toarray() if hasattr(vectors, "toarray") else vectors)
        single, vectors = array.ndim == 1, array[:, None] if array.ndim == 1 else array
    V = sparse_entries(integer_operator(vectors), Chance(0))
    if V.shape[0] != length:
        found = f"{V.shape[0]} entries" if single else f"shape {V.shape}; several are columns"
        raise InputError(f"a vector must have {length} entries, one for each row, not {found}")
    return V.T, single
