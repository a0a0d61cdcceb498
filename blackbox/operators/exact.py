"""Products over Z by operators, which themselves only multiply modulo something."""

import math
from collections.abc import Callable, Iterator

import flint
import numpy as np

from blackbox.errors import OperatorError
from blackbox.operators.base import Operator
from blackbox.operators.dense import DenseOperator
from blackbox.operators.sparse import SparseOperator
from blackbox.rings.integers import Array, magnitude, narrowed, widened
from blackbox.rings.modular import PrimePower
from blackbox.rings.primes import divisor_chance, random_prime
from blackbox.rings.remainders import Remainders
from blackbox.runtime.chance import Chance
from blackbox.runtime.executor import in_waves
from blackbox.runtime.job import is_within_budget, poll, require_memory
from blackbox.runtime.progress import stage
from blackbox.runtime.threads import spans

ASSUMED_BITS = 1 << 16
"""An operator without an `entry_bound` is taken to have no entry longer than this."""


def exact_image(
    image: Callable[[PrimePower], Array],
    bits: float,
    chance: Chance | None = None,
    prime_bits: int = 62,
    avoid: int = 1,
) -> Array:
    """The integer array that is `image(field)` in every field, and at most 2^bits in size.

    Deterministic without a `chance`. With one it stops when further random primes change nothing.
    No prime that divides `avoid` is used.
    """
    known, unchanged, tests = Remainders(), 0, None
    primes = word_primes(1 << prime_bits)
    # A wrong array survives a prime that divides its error. Primes left out, as used or avoided,
    # are no more than those that we count as bad.
    failure = 2 * divisor_chance(bits + avoid.bit_length() + 2, prime_bits)
    if chance and failure < 0.5 and bits > 4 * prime_bits:
        primes, tests = (
            random_primes(chance.rng("primes"), prime_bits),
            chance.repetitions(failure, bits),
        )
    while known.modulus.bit_length() <= bits + 2:
        field = PrimePower(next(p for p in primes if avoid % p))
        unchanged = 0 if known.add(image(field), field) else unchanged + 1
        if chance and unchanged == tests:
            chance.spend(bits * failure**tests)  # there are fewer than `bits` places to stop early
            break
    return known.integers()


def exact_product(A: Operator, X: Array, bound: int, chance: Chance | None = None) -> Array:
    """A @ X over Z, given a bound on the entries of A."""
    bits = math.log2(max(bound * magnitude(X) * A.shape[1], 1))
    return exact_image(lambda ring: A.times(ring.reduce(X), ring), bits, chance, A.modulus_bits)


def integer_product(A: SparseOperator, X: Array) -> Array:
    """A @ X over Z, for a matrix with entries."""
    lengths = np.diff(A.indptr)
    bound = (magnitude(A.data) + 1) * (magnitude(X) + 1) * int(lengths.max(initial=1))
    values, X = widened(A.data, bound)[:, None], widened(X, bound)
    if X.dtype != object and A.nnz * X.shape[1] >> 16:  # worth importing SciPy
        import scipy.sparse

        return scipy.sparse.csr_array((A.data, A.indices, A.indptr), A.shape) @ X
    result, rows = np.zeros((A.shape[0], X.shape[1]), X.dtype), np.flatnonzero(lengths)
    for span in spans(X.shape[1] if A.nnz else 0, max((1 << 20) // (A.nnz + 1), 1)):
        poll()
        result[rows, span] = np.add.reduceat(values * X[A.indices, span], A.indptr[rows])
    return narrowed(result)


def entry_bound(A: Operator, chance: Chance) -> int:
    """A bound on the entries of A: its own, or else a Monte Carlo one.

    A row's product with random signs is at least as large as its largest entry half the time.
    """
    if (bound := A.entry_bound()) is not None:
        return bound
    trials = chance.fork("signs")
    count = trials.repetitions(0.5)
    signs = chance.rng("signs").choice([-1, 1], (A.shape[1], count))
    exact = chance.fork("product")
    bound = magnitude(exact_product(A, signs, 1 << ASSUMED_BITS, exact))
    if bound >> ASSUMED_BITS > A.shape[1]:
        raise OperatorError(
            f"{A!r} is not one integer matrix for all moduli, or has entries of over "
            f"{ASSUMED_BITS} bits; in that case define entry_bound()"
        )
    trials.spend(0.5**count)
    return bound


def minor_bits(A: Operator, chance: Chance) -> float:
    """A number b such that every minor of A is at most 2^b in size."""
    if A.has_entries:
        return A.to_sparse().minor_bits()
    size = min(A.shape)
    return size * (entry_bound(A, chance).bit_length() + math.log2(max(size, 1)) / 2)


def to_array(A: Operator, chance: Chance, proved: bool = True) -> Array:
    """The entries of any operator as a dense array, which the caller must not modify.

    Unless `proved`, remaindering may stop short of the bound on the entries.
    """
    if isinstance(A, DenseOperator):
        return A.array
    if A.has_entries:
        return A.to_sparse().to_array()
    m, n = A.shape
    if m < n and A.has_transpose:
        return to_array(A.T, chance, proved).T
    bound = entry_bound(A, chance.fork("bound"))
    require_memory(m * n * (24 + min(bound.bit_length(), 1024) // 4), f"a dense copy of {A!r}")

    def columns(span: slice) -> Array:
        def image(ring: PrimePower) -> Array:
            return A.times(ring.identity(n, span), ring)

        part = None if proved else chance.fork(span.start, 0.5 / len(blocks))
        advance(span.stop - span.start)
        return exact_image(image, bound.bit_length(), part, A.modulus_bits)

    width = min(max((1 << 23) // (A.workspace + 1), 16), 64)
    while width > 1 and not is_within_budget(32 * A.workspace * width):
        width //= 2
    blocks = spans(n, width)
    with stage("computing entries", n) as advance:
        return narrowed(
            np.hstack([np.zeros((m, 0), int), *in_waves(columns, blocks, 8 * A.workspace * width)])
        )


def sparse_entries(A: Operator, chance: Chance) -> SparseOperator:
    """The same as a sparse matrix."""
    return (A if A.has_entries else DenseOperator(to_array(A, chance))).to_sparse()


def word_primes(limit: int) -> Iterator[int]:
    """The primes below `limit`, descending."""
    return (n for n in range(limit - 1, 1, -1) if n & 1 and flint.fmpz(n).is_prime())


def random_primes(rng: np.random.Generator, bits: int) -> Iterator[int]:
    """Distinct random primes of so many bits."""
    seen = set()
    while True:
        if (prime := random_prime(rng, bits)) not in seen:
            seen.add(prime)
            yield prime
