"""Smith forms and ranks by blocks, against the plain route."""

import itertools
import logging

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.combinatorics import Permutation, PermutationGroup

import blackbox as bb
from blackbox.dense.cycles import cycle_type
from blackbox.planning.policy import following
from blackbox.planning.routes import Route, cheapest, choose
from blackbox.symmetry.group import TRIVIAL
from blackbox.symmetry.inputs import on_lines
from blackbox.symmetry.roots import root_powers


def circulant(row, twist=1):
    n = len(row)
    return np.array([[row[j - i] * (twist if j < i else 1) for j in range(n)] for i in range(n)])


def shift(*lengths):
    starts = itertools.accumulate(lengths, initial=0)
    return np.concatenate(
        [np.roll(np.arange(n), 1) + s for n, s in zip(lengths, starts, strict=False)]
    )


def invariant(rng, heights, widths, twist=1):
    """The sum over a cyclic group of a random matrix, with short orbits and lines of any signs."""
    rows, columns = shift(*heights), shift(*widths)
    signs = [np.where(np.arange(len(x)) < x, twist, 1) for x in (rows, columns)]
    term = rng.integers(-2, 3, (len(rows), len(columns))) * (
        rng.random((len(rows), len(columns))) < 0.1
    )
    A, first = term.copy(), term
    while not np.array_equal(term := term[rows][:, columns] * np.outer(*signs), first):
        A += term
    return A * np.outer(*(rng.choice([-1, 1], n) for n in A.shape)), [(rows, columns)]


def agree(A, symmetry, primes=(2, 3), **keywords):
    whole = bb.smith_form(A, seed=0)
    form = bb.smith_form(A, symmetry=symmetry, seed=1, **keywords)
    assert form == whole and form.error_bound <= 2**-40
    assert bb.rank(A, symmetry=symmetry, seed=1, **keywords) == whole.rank
    for p in primes:
        local = bb.local_smith_form(A, p, symmetry=symmetry, seed=1, **keywords)
        assert local == bb.local_smith_form(A, p, seed=0)


def test_cyclic_groups_with_signs_and_stabilizers(splits):
    lengths = st.lists(st.sampled_from([1, 2, 3, 4, 6, 12]), min_size=1, max_size=3)

    @settings(max_examples=15)
    @given(lengths, lengths, st.sampled_from([1, -1]), st.integers(0, 1 << 30))
    def check(heights, widths, twist, seed):
        A, generators = invariant(np.random.default_rng(seed), heights, widths, twist)
        agree(A, generators, [(2, 3, 5, 7, 13)[seed % 5]])

    check()
    assert {2, 3, 4, 12} <= {n for x in splits for n in x.quotient.group.element_orders}


@pytest.mark.parametrize(("order", "prime"), [(31, 2), (35, 3), (16, 7), (12, 13), (9, 2**61 - 1)])
@pytest.mark.parametrize("twist", [1, -1])
def test_characters_of_high_order(splits, order, prime, twist):
    """A quasi-cyclic code, with torsion planted at one root of unity of each order."""
    rng, z = np.random.default_rng(order), circulant([0, 1] + [0] * (order - 2), twist)
    parts = [[circulant(rng.random(order) < 0.2, twist) for _ in range(3)] for _ in range(2)]
    A = np.block(parts).astype(object)
    root = int(root_powers(order, (prime, 3))[1, 0]) if prime % order == 1 else 1
    A[:order] = (z.astype(object) - root * np.eye(order, dtype=object)) @ A[:order]
    A[order:] *= prime
    generators = [(shift(order, order), shift(order, order, order))]
    for exponent in (1, 2, 40, None) if prime < 100 else (2,):
        form = bb.local_smith_form(A, prime, exponent, symmetry=generators, seed=0)
        assert form == bb.local_smith_form(A, prime, exponent) and form.method == "symmetry"
    assert len(splits[0].quotient.group) >= order // 2


def test_a_rank_by_primes_that_have_the_roots(splits):
    A = circulant([1] * 5 + [0] * 30)  # 1 + z + ... + z^4 divides z^35 - 1
    rank = bb.rank(A, symmetry=[shift(35)], seed=0, error=1e-30)
    assert rank == 31 and 0 < rank.error_bound <= 1e-30
    assert len(splits[0].copies) == 4


@pytest.mark.parametrize(
    "name", ["cube-5", "paley-13", "inclusion-7-2-3", "w3-3", "mk7.b2", "ch3-4.b2"]
)
def test_a_search_in_shuffled_datasets(splits, name):
    agree(bb.datasets.load(name, shuffle=3), True)
    assert splits


@pytest.mark.parametrize("route", ["valence", "rational blocks"])
def test_both_routes_over_z(splits, route):
    policy = {cheapest: lambda routes, _: min(routes, key=lambda x: (x.name != route, x.seconds))}
    A, generators = bb.datasets.load("w3-4"), bb.datasets.load_symmetries("w3-4")
    with following(policy):
        assert str(bb.smith_form(A, symmetry=generators, seed=0)) == "1^50 2^1 0^34"
        B = circulant(np.random.default_rng(0).integers(-99, 99, 12))  # its valence has long primes
        assert bb.smith_form(B, symmetry=[shift(12)], seed=0) == bb.smith_form(B)
    assert splits


@pytest.mark.parametrize("q", [2, 3, 5, 8, 9])
def test_the_generators_of_the_quadrangles(splits, q):
    A, generators = bb.datasets.load(f"w3-{q}"), bb.datasets.load_symmetries(f"w3-{q}")
    assert bb.rank(A, symmetry=generators, seed=0) == 1 + q * (q + 1) ** 2 // 2
    if q < 6:
        order = PermutationGroup([Permutation(x.tolist()) for _, x in generators]).order()
        assert order == q**4 * (q**2 - 1) * (q**4 - 1) // (1 + q % 2)


def test_the_cayley_graph_of_a_group_that_is_not_abelian(splits):
    elements = list(itertools.permutations(range(4)))
    table = np.array([[elements.index(tuple(np.take(x, y))) for y in elements] for x in elements])
    A = 4 * np.eye(24, dtype=int)
    for g in (1, 9, 9, 16):
        A[np.arange(24), table[:, g]] -= 1
    agree(A, PermutationGroup([Permutation(table[g].tolist()) for g in (6, 9)]), (2, 3, 5))
    assert {p for x in splits for p in x.quotient.group.primes} == {2, 3}


def test_signs_that_only_the_exact_graph_sees(splits):
    """The absolute values of a Hadamard matrix say nothing, and its symmetries anticommute."""
    H = np.kron(np.kron(*[[[1, 1], [1, -1]]] * 2), [[1, 1], [1, -1]])
    agree(np.hstack([H, 3 * H]), True, [3])
    assert splits


def test_a_group_whose_order_the_prime_divides(splits):
    A, generators = bb.datasets.load("cube-4"), [np.arange(16) ^ 1 << k for k in range(4)]
    form = bb.local_smith_form(A, 2, 8, symmetry=generators)
    assert form == bb.local_smith_form(A, 2, 8) and form.method != "symmetry" and not splits
    agree(A, generators, [3])
    assert len(splits[-1].quotient.group) >= 8


def test_conjugate_blocks_are_solved_once(splits, monkeypatch):
    A = bb.datasets.load("cube-5", shuffle=1)
    action = on_lines([A], ["A"], True, None)
    generators = [action.on_graph(x) for x in action.generators]
    form = bb.local_smith_form(A, 3, 2, symmetry=generators, seed=0)
    monkeypatch.setattr("blackbox.symmetry.conjugacy.is_installed", lambda: False)
    assert (
        form
        == bb.local_smith_form(A, 3, 2, symmetry=generators, seed=0)
        == bb.local_smith_form(A, 3, 2)
    )
    assert len(splits[0].copies) < sum(splits[0].copies.values())


@pytest.mark.parametrize("modulus", [3, 4, 9, 60, 3 * 65537 * 65539, 2**127 - 1])
def test_moduli(splits, modulus):
    A, generators = invariant(np.random.default_rng(5), [6, 6, 3], [6, 2, 6], -1)
    A = A @ A.T @ A * np.repeat([1, 65537, 6], [6, 6, 3])[:, None]
    form = bb.smith_form(A, modulus=modulus, symmetry=generators, seed=0)
    assert form == bb.smith_form(A, modulus=modulus) and splits


def test_a_symmetry_that_holds_only_modulo_the_prime(splits):
    A = circulant([1, 2, 0, 0, 1, 1, 0, 0], -1) % 3
    assert bb.rank(A, 3, symmetry=[shift(8)]) == bb.rank(A, 3) and splits
    with pytest.raises(bb.InputError, match="no symmetry"):
        bb.rank(A, symmetry=[shift(8)])


@pytest.mark.parametrize("method", ["elimination", "dense", "projection", "wiedemann"])
def test_methods(splits, method):
    A = bb.datasets.load("paley-13")
    agree(A, [shift(13), np.arange(13) * 4 % 13], [3], method=method)
    form = bb.smith_form(A, symmetry=[shift(13)], method=method)
    assert form.method == method and (
        form.error_bound == 0 or method in ("projection", "wiedemann")
    )


@pytest.mark.parametrize(
    "A",
    [
        np.zeros((4, 0), int),
        np.zeros((3, 5), int),
        np.eye(40, dtype=int),
        np.ones((3, 60), int) * 6,
    ],
)
def test_degenerate_matrices(splits, A):
    agree(A, True)


def test_long_entries_and_a_black_box(splits):
    A = circulant([3**50, -(3**50), 2**70, 0, 0, 6])
    agree(A, True)
    agree(bb.Circulant([1, 2, 0, 0, 0, 3]), [shift(6)], [5])


def test_a_rigid_matrix_takes_the_plain_route_without_a_search(monkeypatch):
    monkeypatch.delattr("blackbox.symmetry.automorphisms._in_a_process")
    A = bb.datasets.load("uniform-30-3")
    form, plain = bb.smith_form(A, symmetry=True, seed=0), bb.smith_form(A, seed=0)
    assert form.to_dict() == plain.to_dict()


def test_the_adjoint_of_a_block_has_the_spectrum_of_the_whole():
    A, generators = invariant(np.random.default_rng(2), [6, 3, 2], [6, 6, 1, 3])
    action = on_lines([bb.as_operator(A)], ["A"], generators, None)
    order = max(cycle_type(action.generators[0]))
    quotient, values = action.quotient(TRIVIAL.times(action.generators[0], order)), []
    for character, _ in quotient.group.classes(quotient.group.galois_maps(None)):
        roots = root_powers(int(quotient.group.element_orders[character]), None)
        (B,), adjoint = quotient.block(character, roots), quotient.adjoint(0, character, roots)
        values += np.linalg.eigvals(B.to_array() @ adjoint.to_array()).real.tolist()
    assert np.allclose(sorted(values), np.linalg.eigvalsh(A @ A.T), atol=1e-6)


def test_every_spelling_of_a_generator(splits, tmp_path):
    A = np.hstack([circulant([1, 1, 0, 0]), circulant([3, 0, 1, 0])])
    rows, columns = [1, 2, 3, 0], [1, 2, 3, 0, 5, 6, 7, 4]
    (tmp_path / "cycles").write_text("(1,2,3,4)(5,6,7,8)(9,10,11,12)\n")
    for symmetry in (
        [(rows, columns)],
        [[dict(enumerate(rows)), Permutation(columns)]],
        [rows + [4 + x for x in columns]],
        tmp_path / "cycles",
    ):
        form = bb.local_smith_form(A, 5, symmetry=symmetry)
        assert form == bb.local_smith_form(A, 5) and form.method == "symmetry"


@pytest.mark.parametrize(
    ("symmetry", "message"),
    [
        (
            [[0, 1, 2], [1, 0, 2]],
            r"generator 2 is no symmetry: it takes A\[0, 2\] = 2 to A\[1, 2\] = 0",
        ),
        ([([1, 0, 2], [0, 1, 2])], r"A\[0, 2\] = 2"),
        ([[0, 0, 1]], "generator 1: it is no permutation: nothing goes to 2"),
        ([[1, 0]], "2 images where 3 are needed"),
        ([{0: -1}], "-1 is not among the lines 0 to 2"),
        ([{0: 3, 3: 0}], "must keep apart 0 to 2 and 3 to 5"),
        ([([0, 1, 2],) * 3], "3 parts"),
        ([[0.5, 1, 2]], "must be an integer"),
        ([1, 0, 2], "a list of images"),
        (3, "must be True"),
        ("no such file", "No such file"),
    ],
)
def test_bad_generators(symmetry, message):
    with pytest.raises(bb.BlackboxError, match=message):
        bb.smith_form([[1, 1, 2], [1, 1, 0], [0, 0, 1]], symmetry=symmetry)


def test_a_map_that_no_signs_suit():
    with pytest.raises(bb.InputError, match="no signs of the lines"):
        bb.rank([[1, 1, 1], [1, 1, -1]], symmetry=[([0, 1], [0, 2, 1])])


def test_polynomial_matrices_are_refused():
    with pytest.raises(bb.InputError, match="symmetry needs a matrix over Z"):
        bb.smith_form(bb.PolynomialMatrix([["x"]], 5), symmetry=True)


def test_a_long_job_says_once_that_the_option_exists(monkeypatch, caplog):
    def long(forms, chance):
        forms.used.append("any")
        for _ in range(2):
            choose("a long step", lambda: [Route("any", lambda: 1, 3600)])
        return 1

    monkeypatch.setattr("blackbox.api.linear.rational_rank", long)
    with caplog.at_level(logging.WARNING, "blackbox"):
        bb.rank([[1]], symmetry=False)
        assert not caplog.messages
        bb.rank([[1]])
    assert len(caplog.messages) == 1 and "--symmetry" in caplog.messages[0]


@pytest.mark.large
def test_w3_64():
    A, generators = bb.datasets.load("w3-64"), bb.datasets.load_symmetries("w3-64")
    form = bb.local_smith_form(A, 2, 8, symmetry=generators)
    assert str(form) == "1^80018 2^24773 4^22314 8^7754 16^341 32^1 0^131104"
