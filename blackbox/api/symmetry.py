"""The keyword `symmetry`: True to search, a list of generators, or a file of cycles."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from blackbox.api.call import Call, limited
from blackbox.errors import InputError
from blackbox.homology.complexes import ChainComplex
from blackbox.homology.cubical import CubicalComplex
from blackbox.homology.modular import is_product_of_fields
from blackbox.homology.relative import RelativeComplex
from blackbox.integer.primary import LocalForms
from blackbox.io.complexes.objects import as_space
from blackbox.io.cycles import read_cycles
from blackbox.operators.base import Operator
from blackbox.results import Factors, SmithForm
from blackbox.rings.modular import Zmod
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import current_job
from blackbox.runtime.progress import log
from blackbox.symmetry.automorphisms import require_igraph
from blackbox.symmetry.complexes import SymmetricComplex
from blackbox.symmetry.forms import SplitForms
from blackbox.symmetry.inputs import Symmetry, on_facets, on_lines
from blackbox.symmetry.maps import listed


def find_form(
    A: Operator,
    call: Call,
    name: tuple[Any, ...],
    plain: Callable[[LocalForms, Chance], tuple[Factors, str]],
    *,
    prime: int | None = None,
    exponent: int | None = None,
    modulus: int | None = None,
    rank: bool = False,
) -> SmithForm:
    """The form over Z, at a prime or modulo a number; or for the `rank` over Q, as many ones.

    With no symmetry to use it comes from `plain`, and its checkpoints know the question by `name`.
    """
    method, preconditioner, action = call.method, call.preconditioner, None
    if (given := _checked(call.symmetry)) is not None:
        with limited(call.options):
            action = on_lines([A], ["A"], given, prime if exponent == 1 else modulus)
    if not (action and action.generators):
        with call.job(lambda: (*name, method, preconditioner)) as chance:
            mention_symmetry(call.symmetry, A)
            factors, used = plain(LocalForms(A, method, preconditioner), chance)
            return SmithForm(factors, A.shape, used, chance.seed, chance.spent)
    subjects = "symmetry", action.matrices, prime, exponent, modulus, rank, method, preconditioner
    with call.job(lambda: subjects) as chance:
        split = SplitForms(action, method, preconditioner, chance.verified("subgroups"))
        if prime:
            (factors,) = split.at_prime(prime, exponent, chance)
        elif modulus:
            (factors,) = split.modulo(modulus, chance)
        else:
            (factors,) = split.ranks(chance) if rank else split.over_integers(chance)
        used = split.used[0] if method == "auto" else method
        return SmithForm(factors, A.shape, used, chance.seed, chance.spent)


def split_complex(
    space: Any,
    part: Any,
    top: int | None,
    plain: Callable[[Any, Any, int | None], ChainComplex],
    symmetry: Any,
    orbits: bool,
    degrees: Sequence[int] | None,
    ring: Zmod | None,
    generators: bool | str,
) -> ChainComplex:
    """A `SymmetricComplex`; or `plain(space, part, top)`, if there is no symmetry to use."""
    given = _checked(symmetry)
    if orbits and not isinstance(given, list):
        raise InputError("orbits need the generators of a group, as the symmetry")
    own = getattr(space, "modulus", None)
    splits = not generators and not (own and ring and not is_product_of_fields(ring.modulus))
    if given is None or (given is True and not splits):
        return plain(space, part, top)
    if isinstance(space, ChainComplex | CubicalComplex):
        if orbits or (isinstance(space, CubicalComplex) and given is not True):
            wanted = "orbits need" if orbits else "generators need a ChainComplex or"
            raise InputError(f"{wanted} a list of facets, not a {type(space).__name__}")
        return _split_chains(plain(space, part, top), given, degrees, splits)
    part = None if part is None else as_space(part).complex
    action = on_facets(space, part, degrees, top, given, orbits)
    if action and action.generators and action.size.matrices and splits:
        return SymmetricComplex(action, action.sizes[0] - 1)
    if action and orbits:
        space, inner = action.all_facets()
        part = None if part is None else inner
    return plain(space, part, top)


def refuse_symmetry(symmetry: Any) -> None:
    """For a matrix over a ring that has none."""
    if symmetry is not None and symmetry is not False:
        raise InputError("symmetry needs a matrix over Z, Q or Z/n")


def mention_symmetry(symmetry: Any, *matrices: Operator) -> None:
    """Let the running job say once that the option exists, if it was left out and would apply."""
    job = current_job()

    def mention(seconds: float) -> None:
        job.on_long = None
        log.warning(
            "one step may take up to %.0f minutes; if the input has symmetries, "
            "symmetry=True (--symmetry) may be far faster",
            seconds / 60,
        )

    if symmetry is None and all(A.has_entries for A in matrices):
        job.on_long = mention


def _checked(symmetry: Any) -> Symmetry | None:
    if symmetry is None or isinstance(symmetry, bool | np.bool_):
        if symmetry:
            require_igraph()
        return True if symmetry else None
    is_file = isinstance(symmetry, str | os.PathLike) or hasattr(symmetry, "read")
    return listed(read_cycles(symmetry) if is_file else symmetry)


def _split_chains(
    space: ChainComplex, symmetry: Symmetry, degrees: Sequence[int] | None, splits: bool
) -> ChainComplex:
    if not space.boundaries:
        return space
    names = [f"d_{k + 1}" for k in range(len(space.boundaries))]
    kept = space._outside if isinstance(space, RelativeComplex) else None
    action = on_lines(space.boundaries, names, symmetry, space.modulus, kept)
    high = min(max(degrees) + 1, len(names)) if degrees else len(names)
    low = min(max(min(degrees or [0]) - 1, 0), high - 1)
    action = action.between(low, high)
    usable = splits and action.generators and action.size.entries
    return SymmetricComplex(action, low, space) if usable else space
