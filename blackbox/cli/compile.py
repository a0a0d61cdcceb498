"""Compiling every kernel ahead of its first use, for containers and workers.

Numba compiles a kernel for the types that it is called with. So this rehearses small problems that
between them take every route in every width of lane. A test fails if one kernel is never reached.
"""

from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import blackbox as bb
from blackbox.api.call import Options
from blackbox.cli.common import as_json
from blackbox.errors import BlackboxError
from blackbox.kernels.jit import all_kernels
from blackbox.legacy.peel import peel_as_version_1
from blackbox.planning.policy import Policy, following
from blackbox.reduction.pivoting import find_pivots
from blackbox.rings.modular import PrimePower
from blackbox.rings.words import transposed
from blackbox.runtime.progress import stage
from blackbox.symmetry import costs

_LONG_ROW = 1024  # entries, whose sum outgrows the shorter floats even in the narrowest lanes
_RINGS = (
    *((2, 1), (3, 1)),  # packed in bits
    *((2, 8), (2, 16), (2, 31), (2, 62)),  # wrapping
    *((3, 5), (3, 7), (3, 10), (3, 11), (3, 19), (3, 22), (3, 39)),
)


def compile(args: Namespace, options: Options) -> list[str]:
    """compile all kernels now, and save them for later runs"""
    problems = list(rehearsal())
    with stage("compiling", len(problems)) as advance:
        for problem in problems:
            problem()
            advance(1)
    kernels = all_kernels()
    used = [kernel for kernel in kernels if kernel.variants]
    for kernel in used:
        if reason := kernel.cache.failure if kernel.cache else "their source is missing":
            raise BlackboxError(f"cannot save the compiled kernels: {reason}")
    ready = set(used).union(*(kernel.callees() for kernel in used))
    unused = sorted(kernel.name for kernel in kernels - ready)
    if args.json:
        return as_json({"kernels": len(ready), "unused": unused})
    others = f"; {len(unused)} others are not used on this processor" if unused else ""
    return [f"{len(ready)} kernels are compiled and saved{others}\n"]


def rehearsal() -> Iterator[Callable[[], Any]]:
    """Problems that are just large enough to leave the interpreter."""
    load = bb.datasets.load
    boundary = load("mk9.b3")
    yield partial(bb.det, bb.Diagonal([1] * 6000), 3)
    yield partial(_pivots, load("regular-400-3"))
    for ring in _RINGS:
        yield partial(_lanes, PrimePower(*ring))
        yield partial(bb.local_smith_form, boundary, *ring, seed=0)
    yield partial(bb.local_smith_form, load("uniform-400-3"), 5, 2, method="elimination")
    yield partial(bb.smith_form, load("regular-400-3"), seed=0)
    yield partial(bb.solve, load("dense-70"), np.eye(70, dtype=int), seed=0)
    yield partial(bb.smith_form, bb.Kronecker(bb.Diagonal([1] * 200), [[2, 3], [5, 2]]).to_sparse())
    yield partial(bb.nullspace, boundary, 3, sparse=True, seed=0)
    yield partial(bb.hermite_form, load("cube-7"), seed=0)
    yield partial(bb.homology, bb.datasets.load_complex("rips-200"), degrees=1, generators=True)
    yield partial(bb.homology, bb.CubicalComplex(np.ones((64, 64), bool), True), seed=0)
    yield _symmetries


def _symmetries() -> None:
    """With costs at which even these small ones are split."""
    A, facets, maps = bb.datasets.load("w3-2"), [{0, 1}], [[1, 2, 0]]
    policy: Policy = {
        costs.block: lambda lines, entries, matrices: lines**3,
        costs.another_subgroup_pays: lambda tried, points, seconds: not tried,
        costs.conjugates_pay: lambda edges, seconds: False,
    }
    with following(policy):
        bb.rank(A, 2, symmetry=bb.datasets.load_symmetries("w3-2"), seed=0)
        bb.homology(facets, 2, symmetry=maps, orbits=True, seed=0)


def _pivots(A: bb.SparseOperator) -> None:
    """The searches that only a large matrix, or an old checkpoint, calls for."""
    units = np.ones(A.nnz, bool)
    peel_as_version_1(A, units)
    find_pivots(A, None, uses=1 << 20)


def _lanes(ring: PrimePower) -> None:
    """Products with whole arrays and with parts of them, and with short and long coefficients."""
    rng = np.random.default_rng(0)
    whole, wide = ring.random(rng, 128, 128), ring.random(rng, 128, 2048)
    for X in (whole, wide, wide[:, :128]):
        transposed(X)
        ring.reduce(ring.lift(X))
        ring.add(X, X)
        ring.multiply(X, X)
        ring.subtract_product(X, whole, X)
    ring.matmul(wide.reshape(1, -1), wide.reshape(-1, 1))
    for bits in (0, 7, 30, 61):
        places, values = np.arange(_LONG_ROW), [min(1 << bits, ring.modulus // 2)] * _LONG_ROW
        A = bb.SparseOperator.from_coordinates((128, _LONG_ROW), places % 2, places, values)
        for width in (1, 16, 128):
            A.times(ring.random(rng, _LONG_ROW, width), ring)
