"""From a matrix or a complex, and what was passed as `symmetry`, to a verified action.

`symmetry` is True for a search, or a list of generators.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

from blackbox.errors import InputError, InputTypeError
from blackbox.homology.facets import numbered
from blackbox.operators.base import Operator
from blackbox.operators.exact import sparse_entries
from blackbox.operators.sparse import SparseOperator
from blackbox.rings.integers import Array
from blackbox.rings.modular import Zmod
from blackbox.runtime.chance import Chance
from blackbox.symmetry.action import NoSymmetry
from blackbox.symmetry.facets import FacetAction, Facets
from blackbox.symmetry.lines import LineAction
from blackbox.symmetry.maps import line_map, vertex_map
from blackbox.symmetry.permutations import identity, moving

T = TypeVar("T")
Symmetry: TypeAlias = Literal[True] | list[Any]


def on_lines(
    matrices: Sequence[Operator],
    names: Sequence[str],
    symmetry: Symmetry,
    modulus: int | None,
    kept: Sequence[Array] | None = None,
) -> LineAction:
    """Given masks, the matrices are those of a quotient on the `kept` lines of each level, and the
    generators act on all lines."""
    action = LineAction([_entries(A, modulus) for A in matrices], names)
    if symmetry is True:
        if action.size.entries:
            action.search()
        return action

    def verified(x: Any) -> Array:
        if kept is None:
            return action.symmetry(line_map(x, action.sizes))
        lines, mask = line_map(x, list(map(len, kept))), np.concatenate(kept)
        for k, level in enumerate(kept):
            start = sum(map(len, kept[:k]))
            for cell in np.flatnonzero(mask[lines[start : start + len(level)]] > level)[:1]:
                raise NoSymmetry(f"takes cell {cell} of degree {k} out of the subcomplex")
        return action.symmetry((np.cumsum(mask, dtype=np.int32) - 1)[lines[mask]])

    action.generators = moving(_each(verified, symmetry)) if action.size.entries else []
    return action


def on_facets(
    space: Any,
    part: Any,
    degrees: Sequence[int] | None,
    top: int | None,
    symmetry: Symmetry,
    orbits: bool,
) -> FacetAction | None:
    """With the boundaries around the `degrees`; None for an empty complex. With `orbits`, the
    complex and its `part` hold all the images of their facets."""
    vertices, facets = numbered(space, top)
    maps = [] if symmetry is True else _each(vertex_map, symmetry)
    if not facets:
        return None
    names = vertices.tolist()
    numbers = {name: k for k, name in enumerate(names)}
    for name in names if orbits else ():  # the list grows
        for image in (x.get(name, name) for x in maps):
            if numbers.setdefault(image, len(names)) == len(names):
                names.append(image)
    generators = _each(lambda x: _on_numbers(x, numbers), maps)
    high = min(max(facets), max(degrees or [0]) + 2 if degrees is not None else max(facets))
    sizes = range(min(max(min(degrees or [0]), 1), high), high + 1)
    inner = {} if part is None else _part(part, top, numbers)
    for rows in (inner[k] for k in inner if k > max(facets)):
        raise InputError(
            f"relative= must be a subcomplex, but has a facet of {rows.shape[1]} vertices"
        )
    labels = np.fromiter(names, object, len(names))
    action = FacetAction(labels, facets, inner, sizes, moving(generators) if orbits else [])
    if symmetry is True:
        action.search()
    elif not orbits:
        action.generators = moving(_each(action.symmetry, generators))
    return action


def _each(convert: Callable[[Any], T], generators: Iterable[Any]) -> list[T]:
    """An error says which generator it is about."""
    results = []
    for number, x in enumerate(generators, 1):
        try:
            results.append(convert(x))
        except NoSymmetry as error:
            raise InputError(f"generator {number} is no symmetry: it {error}") from None
        except (InputError, InputTypeError) as error:
            raise type(error)(f"generator {number}: {error}") from None
    return results


def _entries(A: Operator, modulus: int | None) -> SparseOperator:
    """Residues of least size, so that opposite ones look it. Half of an even modulus would not."""
    entries = sparse_entries(A, Chance(0))
    return entries.modulo(Zmod(modulus)) if modulus and (modulus % 2 or modulus == 2) else entries


def _on_numbers(moves: dict[Hashable, Hashable], numbers: dict[Hashable, int]) -> Array:
    result, pairs = identity(len(numbers)), [x for x in moves.items() if x[0] in numbers]
    if moves and not pairs:
        raise InputError(f"it moves {next(iter(moves))!r:.40}, but no vertex of the complex")
    for name, image in pairs:
        if image not in numbers:
            raise NoSymmetry(f"takes the vertex {name!r:.40} to {image!r:.40}, which is none")
        result[numbers[name]] = numbers[image]
    return result


def _part(part: Any, top: int | None, numbers: dict[Hashable, int]) -> Facets:
    vertices, facets = numbered(part, top)
    for name in (x for x in vertices.tolist() if x not in numbers):
        raise InputError(f"relative= must be a subcomplex, but {(name,)!r:.40} is not a cell")
    places = np.array([numbers[name] for name in vertices.tolist()], np.int32)
    return {size: np.sort(places[rows]) for size, rows in facets.items()}
