import itertools
import math

import numpy as np
import pytest
import scipy.sparse as sp
from support import ROOT, Forward, Hidden, fmpz, graph_laplacian, padded, planted

import blackbox as bb
from blackbox.homology.complexes import SimplicialComplex
from blackbox.planning import reducing

P, Q = 2**127 - 1, 2**107 - 1


@pytest.mark.parametrize("method", ["valence", "projection", "minors", "elimination"])
@pytest.mark.parametrize(
    ("name", "expected"),
    [("ch5-5.b3", "1^423 3^1 0^176"), ("w3-4", "1^50 2^1 0^34"), ("mk9.b3", "1^867 3^8 0^70")],
)
def test_every_route(method, name, expected):
    form = bb.smith_form(bb.datasets.load(name, shuffle=1), method=method, seed=0)
    assert (str(form), form.method) == (expected, method)
    assert form.error_bound <= (0 if method == "elimination" else 2**-40)


@pytest.mark.parametrize("method", ["auto", "projection", "minors"])
@pytest.mark.parametrize(
    "tail", [[P * Q], [P * Q] * 2, [P, P * Q, P * P * Q], [2] * 40 + [6] * 30, [65537, 65537**2]]
)
@pytest.mark.parametrize("shape", [(200, 200), (230, 420)])
def test_planted_torsion(method, tail, shape):
    diagonal = [1] * (200 - len(tail)) + tail
    A = bb.as_operator(planted(diagonal, shape, rounds=3)).to_sparse()
    assert bb.smith_form(A, method=method, seed=0).diagonal() == padded(diagonal, shape)


@pytest.mark.parametrize("seed", range(3))
def test_sandpile_groups_of_random_graphs(seed):
    L = graph_laplacian(300, 5, seed)
    form = bb.smith_form(sp.csr_array(L), seed=seed)
    assert math.prod(form.diagonal()[:-1]) == fmpz(L[1:, 1:]).det() > 2**400
    assert form == bb.smith_form(L, method="dense")


def test_the_torsion_burst_of_a_random_complex():
    n, largest = 75, 1
    triangles = np.random.default_rng(1).permutation(list(itertools.combinations(range(n), 3)))
    for count in range(2457, 2464):
        d = SimplicialComplex(triangles[:count]).boundaries[1]
        form = bb.smith_form(d, seed=count)
        assert form == bb.smith_form(d, method="elimination") == bb.smith_form(d, method="minors")
        largest = max(largest, form.factors[-1][0])
    assert largest > 2**90


@pytest.mark.parametrize("shape", [(150, 150), (150, 170)])
def test_matrices_with_no_unit_entry(shape):
    rng, A = np.random.default_rng(0), np.zeros(shape, int)
    for _ in range(3):
        A[np.arange(150), rng.permutation(shape[1])[:150]] = rng.choice([2, 3, -4, 6, 10], 150)
    assert bb.smith_form(sp.csr_array(A)) == bb.smith_form(A, method="dense")


def test_scaled_boundaries():
    A = bb.datasets.load("mk9.b3")
    assert str(bb.smith_form(10 * A)) == "10^867 30^8 0^70"
    assert str(bb.smith_form(bb.hstack([2 * A, 3 * A]))) == "1^867 3^8 0^70"


def test_the_matrix_is_never_made_dense():
    n = 60000
    A = sp.diags([np.r_[np.full(n - 1, 2.0), 12]], [0], format="csr") + sp.eye(n, k=1) * 6
    assert bb.smith_form(A, memory="200M").factors == [(2, n - 1), (12, 1)]


@pytest.mark.parametrize("method", ["auto", "wiedemann"])
@pytest.mark.parametrize("hide", [Hidden, Forward])
@pytest.mark.parametrize(
    ("tail", "shape"), [([2, 12], (56, 56)), ([6, 6 * P * Q], (56, 56)), ([3, 9], (60, 70))]
)
def test_black_boxes(method, hide, tail, shape):
    diagonal = [1] * 54 + tail
    form = bb.smith_form(hide(planted(diagonal, shape, rounds=3)), method=method, seed=0)
    assert form.diagonal() == padded(diagonal, shape) and form.error_bound <= 2**-40


def test_unfactored_torsion_of_a_black_box():
    diagonal = [1] * 6 + [P, P * Q]
    assert bb.smith_form(Forward(planted(diagonal, (9, 10))), method="wiedemann").diagonal() == [
        *diagonal,
        0,
    ]


def test_exact_solve_with_a_black_box():
    A = graph_laplacian(60, 3, 0)
    b = np.eye(60, dtype=int)[0] - np.eye(60, dtype=int)[-1]
    assert (A @ bb.solve(Forward(A), b, method="wiedemann") == b).all()
    assert bb.det(Forward(A[1:, 1:]), method="wiedemann") == fmpz(A[1:, 1:]).det()


def test_many_nontrivial_factors_stay_sparse():
    plane = bb.read_matrix(ROOT / "datasets" / "projective-plane.sms")
    A = bb.datasets.shuffled(bb.Kronecker(bb.Diagonal([1, 1, 6] * 2000), plane).to_sparse(), 0)
    assert str(bb.local_smith_form(A, 2, memory="300M")) == "1^36000 2^22000 4^2000"
    assert str(bb.smith_form(A, memory="300M")) == "1^36000 2^4000 6^18000 12^2000"


def test_the_valence_of_a_shuffled_boundary():
    form = bb.smith_form(bb.datasets.load("mk11.b4", shuffle=2), method="valence", seed=0)
    assert str(form) == "1^10098 3^45 0^252"


@pytest.mark.parametrize("method", ["auto", "elimination"])
def test_a_cycle_without_units_and_a_wide_matrix(method):
    n = 600
    cycle = 2 * sp.eye_array(n, dtype=int) + 3 * sp.csr_array(np.roll(np.eye(n, dtype=int), 1, 1))
    assert bb.smith_form(cycle, method=method).factors == [(1, n - 1), (3**n - 2**n, 1)]
    wide = np.tile([[2, 4, 6, 2], [4, 2, 6, 10]], 10000)
    assert str(bb.smith_form(sp.csr_array(wide), method=method)) == "2^1 6^1"


def test_wiedemann_on_one_high_power():
    form = bb.smith_form(bb.Diagonal([1] * 6 + [2**70] + [0] * 5), method="wiedemann", seed=0)
    assert str(form) == f"1^6 {2**70}^1 0^5"


@pytest.mark.parametrize("method", ["auto", "valence"])
@pytest.mark.parametrize("name", ["mk9.b3", "w3-9"])
def test_a_valence_found_while_peeling_changes_nothing(monkeypatch, name, method):
    def outcome():
        form = bb.smith_form(bb.datasets.load(name), method=method, seed=0)
        return str(form), form.method, form.error_bound

    alone = outcome()
    monkeypatch.setattr(reducing, "peeling_idles", lambda A: True)
    monkeypatch.setattr(
        "blackbox.integer.smith.meanwhile", lambda main, extra, _: (main(), extra())
    )
    assert outcome() == alone
