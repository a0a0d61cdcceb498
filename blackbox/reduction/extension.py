"""Exact sweeps and products with sparse vectors, whatever the size of their entries.

Machine words come first, at a cost that follows the nonzero entries. Past them, very sparse
vectors take Python's integers, and others are swept in dense blocks modulo primes.
"""

from collections.abc import Callable

import numpy as np

from blackbox.operators.algebra import hstack
from blackbox.operators.dense import DenseOperator
from blackbox.operators.exact import exact_image, integer_product, to_array, word_primes
from blackbox.operators.sparse import SparseOperator
from blackbox.planning import reducing
from blackbox.reduction.fill import combine
from blackbox.reduction.schur import Schur
from blackbox.rings.integers import Array, magnitude
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import require_memory
from blackbox.runtime.progress import stage
from blackbox.runtime.threads import spans


def extend(S: Schur, X: SparseOperator, ring: Zmod | None) -> SparseOperator:
    """`S.extend`, over Z with no ring. Remaindering may then end too early, so the caller must
    verify what it makes of the result."""
    if found := S.spread(X, ring):
        return found[0].T.T
    # The vectors' pattern, from any prime, shows whether Python's integers beat dense blocks.
    fields = map(PrimePower, word_primes(1 << 61))
    field, image = next((F, image) for F in fields if (image := S.over(F)))
    pattern = image.spread(X.modulo(field), field)
    if pattern and reducing.stays_sparse(pattern[0]) and (found := S.spread(X, ring, long=True)):
        return found[0].T.T
    growth = 0 if ring else S.entry_bits()

    def extended(block: Array) -> Array:
        if ring:
            return ring.balanced(S.extend(ring.reduce(block), ring))
        bits = growth + magnitude(block).bit_length()
        return exact_image(lambda field: S.extend(field.reduce(block), field), bits, Chance(0))

    return _by_blocks(extended, S.matrix.shape[1], X, S.workspace)


def exact_times(A: Schur | SparseOperator, X: Array) -> Array:
    """A @ X over Z. Deterministic."""
    if isinstance(A, SparseOperator) or not A.pivots:
        return integer_product(A if isinstance(A, SparseOperator) else A.matrix, X)
    if found := A.spread(DenseOperator(X).to_sparse(), None):
        return found[1].to_array()
    bits = A.entry_bits() + magnitude(X).bit_length()
    return exact_image(lambda field: A.times(field.reduce(X), field), bits)


def exact_extension(S: Schur, X: Array) -> Array:
    """`S.extend` over Z. Deterministic."""
    if found := S.spread(DenseOperator(X).to_sparse(), None):
        return found[0].to_array()
    bits = S.entry_bits() + magnitude(X).bit_length()
    return exact_image(lambda field: S.extend(field.reduce(X), field), bits)


def written_out(A: Schur | SparseOperator, rows: Array, columns: Array, chance: Chance) -> Array:
    """A submatrix over Z. Monte Carlo, where the bound on the entries is far too high."""
    whole = A.matrix if isinstance(A, Schur) and not A.pivots else A
    return to_array(whole[rows, columns], chance, proved=False)


def entry_size(S: Schur) -> float:
    """About the bits of an entry. Their bound may be far too high, where terms cancel."""
    if not S.pivots:
        return magnitude(S.matrix.data).bit_length()
    signs = np.random.default_rng(0).choice([-1, 1], (S.shape[1], 1))
    found = S.spread(DenseOperator(signs).to_sparse(), None)
    return magnitude(found[1].data).bit_length() if found else S.entry_bits()


def sparse_product(
    A: SparseOperator, X: SparseOperator, ring: Zmod | None = None
) -> SparseOperator:
    """A @ X, over Z with no ring."""
    if done := combine(A.modulo(ring) if ring else A, X.modulo(ring) if ring else X, ring):
        return done.take_rows(np.arange(X.shape[0], done.shape[0])).T.T
    if (lazy := A @ X).has_entries:
        product = lazy.to_sparse()
    else:
        product = _by_blocks(lambda block: integer_product(A, block), A.shape[0], X, A.nnz)
    return product.modulo(ring) if ring else product


def _by_blocks(
    function: Callable[[Array], Array], rows: int, X: SparseOperator, workspace: int
) -> SparseOperator:
    """A linear map of the columns of X, a few at a time."""
    count, size = X.shape[1], 0
    parts = [DenseOperator(np.zeros((rows, 0), int)).to_sparse()]
    with stage("carrying vectors", count) as advance:
        for span in spans(count, min(max((1 << 22) // (workspace + 1), 4), 256)):
            image = function(X.T.take_rows(span).to_array().T)
            parts.append(DenseOperator(image).to_sparse())
            size += parts[-1].nnz * (96 + magnitude(image).bit_length() // 8)
            require_memory(size * count / span.stop, f"storing {count} vectors")
            advance(span.stop - span.start)
    return hstack(parts).to_sparse()
