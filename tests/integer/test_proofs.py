"""Inputs on which a fact from one ring is false in another, or a retry could go on for ever."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hurtful import LIFTING, true_factors
from saved_jobs import cyclic
from support import ROOT, Hidden, exact, fmpz, planted

import blackbox as bb
from blackbox.dense.echelon import echelon
from blackbox.integer import smith
from blackbox.integer.check import check_factors
from blackbox.integer.cores import Found
from blackbox.integer.primary import LocalForms, assemble
from blackbox.integer.summands import coprime_base
from blackbox.lattices import solutions
from blackbox.lifting.dixon import first_prime_limit, lifting_fields
from blackbox.lifting.linearization import is_skewed
from blackbox.planning.lifting import flint_beats_remaindering, proof_is_dear
from blackbox.planning.policy import following
from blackbox.reduction.pivoting import find_pivots
from blackbox.reduction.pivots import PATTERN, Pivots
from blackbox.reduction.reduction import reduce
from blackbox.reduction.schur import Schur
from blackbox.rings.modular import PrimePower, PseudoPrimePower, ZeroDivisor
from blackbox.rings.primes import factorization
from blackbox.runtime.chance import Chance
from blackbox.runtime.job import Job, running


@pytest.fixture
def fixed_primes():
    with following({first_prime_limit: lambda limit: limit}):
        yield


def test_entries_that_the_lifting_prime_divides(fixed_primes):
    A = cyclic(LIFTING[0])
    size, form = fmpz(A).det(), bb.smith_form(A)
    assert bb.det(A) == size and math.prod(form.diagonal()) == abs(size)
    assert form == bb.smith_form(A, method="dense")
    assert bb.cokernel(A).torsion == tuple(x for x in form.diagonal() if x > 1)


def test_pivots_serve_only_their_own_ring():
    A, p = bb.as_operator(cyclic(5, 9)).to_sparse(), PrimePower(5)
    pivots, other = reduce(A, p).pivots, PrimePower(7)
    assert len(pivots) == 9 and pivots.checked(A, other) is None
    for ring in (other, PrimePower(5, 2), None):
        with pytest.raises(bb.VerificationError, match="another ring"):
            reduce(A, ring, pivots)
    pattern = find_pivots(A, PATTERN)
    with pytest.raises(bb.VerificationError, match="another ring"):
        Schur(A, pattern).times(other.zeros(9 - len(pattern), 1), other)
    assert pattern.checked(A, other).serve(other)


def test_false_pivots_are_refused():
    A, places = bb.as_operator([[1, 1, 0], [1, 1, 1], [0, 1, 1]]).to_sparse(), np.arange(2)
    with pytest.raises(bb.VerificationError, match="triangle"):
        Schur(A, Pivots(places, places, 0)).entry_bits()


@pytest.mark.parametrize("n", [5, 60])
def test_the_last_check_stops_a_wrong_proof(monkeypatch, n):
    A = planted([1] * (n - 1) + [6], (n, n))
    wrong = Found([(1, n - 1), (12, 1)], "dense")
    monkeypatch.setattr(smith._Matrix, "_array", lambda _: wrong)
    monkeypatch.setattr(solutions, "by_lifting", lambda _: 12)
    for call in (bb.smith_form, lambda A: bb.det(A, method="dense")):
        with pytest.raises(bb.VerificationError, match="last check"):
            call(A)
    with pytest.raises(bb.VerificationError, match="last check"):
        bb.smith_form(planted([1] * (n - 1), (n, n + 1)))


def test_zero_divisors_that_later_pivots_make_units():
    A, n = [[65537, 65539], [1, 1]], 65537 * 65539
    assert bb.smith_form(A, modulus=n, method="dense").diagonal() == [1, 1]
    M = bb.read_matrix(ROOT / "tests" / "integer" / "zero-divisors.sms")
    assert [x for x in bb.smith_form(M).diagonal() if x] == true_factors(exact(M))


def test_a_minor_that_many_lifting_primes_divide(fixed_primes):
    order = math.prod(LIFTING)
    A = planted([1] * 3 + [order], (7, 6))
    group = bb.cokernel(A)
    assert (group.betti, group.torsion, group.method) == (3, (order,), "euclid")
    N = exact(bb.nullspace(bb.as_operator(A).to_sparse(), method="elimination"))
    assert N.shape == (6, 2) and not (A @ N).any()


def test_lifting_primes_follow_the_seed_and_end_in_an_error():
    def first(seed):
        with running(Job(seed=seed)):
            return next(lifting_fields(0)).prime

    assert len(set(map(first, range(20)))) == 20
    seen = set()
    with running(Job(seed=1)), pytest.raises(bb.VerificationError, match="every prime"):
        seen.update(field.prime for field in lifting_fields(1 << 41))
    assert len(seen) == 29  # the odd primes below 127


def test_a_prime_that_flint_lists_twice():
    n = 65537 * 65539**3
    assert factorization(n) == {65537: 1, 65539: 3} and coprime_base([n]) == [65537, 65539]
    forms = LocalForms(bb.Diagonal([65539, 65537 * 65539**2]))
    assert assemble(forms, 2, [n], Chance(0)) == [(65539, 1), (65537 * 65539**2, 1)]


@pytest.mark.parametrize(
    ("p", "q", "seed"),
    [(65537, 65539, seed) for seed in (169, 174, 326)]
    + [(4194287, 2**89 - 1, seed) for seed in (1, 33, 112, 249)],
)
def test_wiedemann_modulo_a_number_that_is_taken_for_a_prime(p, q, seed):
    """These sequences have zero divisors, which must not reorder the rows of the generator."""
    entries = np.array([0, 0, 0, 0, 0, 1, -1, p, q], object)
    B = entries[np.random.default_rng(seed).integers(9, size=(7, 5))]
    A = np.hstack([B, B[:, :1]])
    truth = [math.gcd(x, p * q) for x in true_factors(A) if x % (p * q)]
    form = bb.smith_form(Hidden(A), modulus=p * q, method="wiedemann", seed=seed)
    assert [x for x in form.diagonal() if x] == truth


@pytest.mark.parametrize("often", [False, True])
@pytest.mark.parametrize("rows", [[[65537, 1]], [[65537, 0], [1, 0]]])
def test_no_pivot_is_taken_past_a_zero_divisor(rows, often):
    ring = PseudoPrimePower(65537 * 65539)
    with pytest.raises(ZeroDivisor, match="65537"):
        echelon(ring.reduce(np.array(rows)), ring, often=often)


@pytest.mark.parametrize("method", ["dixon", "deterministic"])
@pytest.mark.parametrize(
    "d", [4194301**5 - 1, 4194301**9 + 1, 3 * 2**61 - 5, 2**61 - 1, 2**200 - 1], ids=hex
)
def test_denominators_with_short_periods_in_the_radix(fixed_primes, method, d):
    A = np.array([[d, 0], [1, 1]], object)
    assert bb.solve(A, [1, 0], method=method).tolist() == [Fraction(1, d), Fraction(-1, d)]


def test_a_long_right_hand_side_of_a_matrix_with_one_long_column():
    A = np.random.default_rng(0).integers(-3, 4, (14, 14)).astype(object)
    A[:, 0] *= 3**200
    A[:, 0] += 1
    b = A[:, 0] * 2 + np.arange(14)
    assert is_skewed(A) and (A @ bb.solve(A, b, method="dixon") == b).all()


@pytest.mark.parametrize("tail", [[LIFTING[0]], [2**53 + 1] * 2, [6] * 20])
def test_a_dense_determinant_on_two_threads_where_its_proof_is_dear(fixed_primes, tail):
    A = planted([1] * (64 - len(tail)) + tail, (64, 64))
    with following({proof_is_dear: lambda *_: True, flint_beats_remaindering: lambda *_: False}):
        assert bb.det(A, method="dense", threads=2) == fmpz(A).det()


def test_the_last_check_takes_no_pivots_on_trust():
    """These are no triangle, and the first is 6. Trusted, they would give a unit determinant."""
    A = bb.Kronecker(bb.Diagonal([1] * 40), [[6, 1], [1, 1]]).to_sparse()
    claimed, factors = Pivots(np.arange(80), np.arange(80), 0), [(1, 40), (5, 40)]
    check_factors(A, factors, Chance(0), claimed)
    with pytest.raises(bb.VerificationError, match="last check"):
        check_factors(A, [(1, 80)], Chance(0), claimed)
