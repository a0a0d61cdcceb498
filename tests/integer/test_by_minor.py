"""The Smith form from one minor: each way to settle a prime, and each kind of border."""

import logging
import re
from unittest.mock import patch

import flint
import numpy as np
import pytest
from hurtful import true_factors
from hypothesis import given
from hypothesis import strategies as st
from support import exact, fmpz, padded, planted

import blackbox as bb
from blackbox.homology.complexes import SimplicialComplex
from blackbox.lifting.determinant import Determinant
from blackbox.local import light
from blackbox.local.light import light_lines, minor_core
from blackbox.operators.exact import to_array
from blackbox.planning.lifting import long_local_form, wider_border_pays
from blackbox.planning.policy import following
from blackbox.reduction.reduction import reduce
from blackbox.runtime.chance import Chance

P, Q = 2**127 - 1, 2**107 - 1


def boundary():
    """With a core of high rank, and many lines on both sides of any minor."""
    return SimplicialComplex(bb.datasets.load_complex("mk10-less-3")).boundaries[2].to_sparse()


def with_torsion(A, orders):
    """Equivalent to the direct sum of A and a diagonal, and as sparse."""
    rng, (m, n), k = np.random.default_rng(0), A.shape, len(orders)
    left, right = np.zeros((m, k), int), np.zeros((k, n), int)
    left[rng.integers(m, size=(3, k)), np.arange(k)] = 1
    right[np.arange(k), rng.integers(n, size=(3, k))] = 1
    U = bb.block([[bb.Diagonal([1] * m), left], [None, bb.Diagonal([1] * k)]])
    V = bb.block([[bb.Diagonal([1] * n), None], [right, bb.Diagonal([1] * k)]])
    return (U @ bb.block([[A, None], [None, bb.Diagonal(orders)]]) @ V).to_sparse()


@pytest.mark.parametrize(
    "orders",
    [
        [13],
        [251 * 257],
        [65521, 65521 * 65537],
        [2**31 - 1],
        [P],
        [P, P * Q],
        [65537] * 5,
        [29] * 7,
    ],
    ids=str,
)
def test_no_planted_prime_is_missed_in_a_boundary(orders):
    A = boundary()
    own = bb.smith_form(A, method="elimination").diagonal()
    form = bb.smith_form(with_torsion(A, orders), method="minors", seed=1)
    torsion = true_factors(np.diag(np.array([x for x in own if x > 1] + orders, object)))
    assert [x for x in form.diagonal() if x > 1] == [x for x in torsion if x > 1]
    assert form.rank == np.count_nonzero(own) + len(orders) and form.error_bound <= 2**-40


def test_torsion_at_every_small_prime_leaves_no_small_field_with_the_rank():
    order = int(flint.fmpz.primorial_ui(flint.fmpz(251)))
    A = bb.as_operator(planted([1] * 60 + [order], (120, 130), rounds=3)).to_sparse()
    assert bb.smith_form(A, method="minors", seed=0).factors == [(1, 60), (order, 1)]


@pytest.mark.parametrize("shape", [(70, 70), (73, 71), (70, 140), (150, 130)])
@pytest.mark.parametrize("tail", [[5 * 7 * P], [11, 11 * 65537], [6] * 30, [P] * 6 + [P * Q] * 7])
@pytest.mark.parametrize("prefers_columns", [False, True])
def test_with_no_determinant(monkeypatch, shape, tail, prefers_columns):
    monkeypatch.setattr(Determinant, "over", lambda *_: None)
    diagonal = [1] * (70 - len(tail)) + tail
    with following({long_local_form: lambda _, base: 1e6 * (base > 1 and prefers_columns)}):
        form = bb.smith_form(planted(diagonal, shape, rounds=4), seed=0)
    assert form.diagonal() == padded(diagonal, shape) and 0 < form.error_bound <= 2**-40


@given(st.integers(0, 1 << 30), st.sampled_from([2, 3, 251]))
def test_light_lines_hold_the_rank(seed, p):
    M = planted([1] * 20 + [6], (30, 45), seed, rounds=3)
    for block in reduce(bb.as_operator(M).to_sparse(), None).active:
        S, entries = block.core, to_array(block.core, Chance(0))
        if rank := flint.nmod_mat(fmpz(entries), p).rank():
            with patch.object(light, "_FEW_LINES", 0):
                rows, columns = light_lines(S, rank, Chance(seed), lossy={2, 3} - {p})
            minor = to_array(minor_core(S, rows, columns), Chance(0))
            assert (exact(minor) == entries[np.ix_(rows, columns)]).all()
            assert len(rows) == rank and fmpz(minor).det() % p


def test_small_primes_are_reported_before_the_minor(caplog):
    with caplog.at_level(logging.INFO, "blackbox"):
        bb.smith_form(with_torsion(boundary(), [9, P]), method="minors", seed=0)
    before = caplog.text.partition("a light minor")[0]
    assert "a light minor" in caplog.text and "prime 2: 1^" in before and " 9^1" in before


def test_a_loose_bound_is_still_true(monkeypatch):
    monkeypatch.setattr(Determinant, "over", lambda *_: None)
    diagonal = [1] * 52 + [5, 35]
    A = planted(diagonal, (54, 54), rounds=3)
    forms = [bb.smith_form(A, seed=seed, error=0.5) for seed in range(40)]
    assert sum(form.diagonal() != diagonal for form in forms) <= 2 + 3 * sum(
        form.error_bound for form in forms
    )


@pytest.mark.parametrize("wider", [False, True])
@pytest.mark.parametrize("orders", [[9601**2], [23 * 263 * 14057], [29, 29 * 31, 29**2 * 31]])
def test_a_wider_border_spares_the_local_forms(orders, wider, caplog):
    A = with_torsion(boundary(), orders)
    with (
        following({wider_border_pays: lambda *_: wider}),
        caplog.at_level(logging.INFO, "blackbox"),
    ):
        form = bb.smith_form(A, method="minors", seed=0)
    primes = {int(x) for x in re.findall("prime ([0-9]+): ", caplog.text)}
    assert len(orders) > 1 or any(p >= 23 and orders[0] % p == 0 for p in primes) != wider
    assert form == bb.smith_form(A, method="elimination") and form.factors[-1] == (
        3 * orders[-1],
        1,
    )
