import math
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from support import matrices, planted, true_diagonal

import blackbox as bb
from blackbox.integer import small
from blackbox.integer.small import small_smith


@pytest.fixture(autouse=True, scope="module", params=[math.inf, 0], ids=["hermite", "determinant"])
def route(request):
    with patch.object(small, "_DETERMINANT_ORDER", request.param):
        yield


@given(matrices(8))
def test_small_matrices(A):
    found = small_smith(A)
    assert found == [d for d in true_diagonal(A) if d] and all(type(x) is int for x in found)


@pytest.mark.parametrize("shape", [(20, 20), (21, 21), (20, 45), (45, 20)])
@pytest.mark.parametrize("rounds", [0, 1, 8])
def test_planted_forms(shape, rounds):
    for chain in ([1] * 20, [1] * 19 + [7], [2] * 8 + [6] * 8 + [6**40] * 4, [3, 15]):
        assert small_smith(planted(chain, shape, rounds=rounds)) == chain


@pytest.mark.parametrize("name", ["cube-6", "paley-29", "grid-6", "mk6.b1"])
def test_structured_matrices(name):
    A = bb.datasets.load(name)
    assert small_smith(A.to_array()) == [
        d for d in bb.smith_form(A, method="dense").diagonal() if d
    ]


@pytest.mark.parametrize("bits", [4, 30, 31, 32, 61])
def test_entries_at_the_limits_of_words(bits):
    A = np.random.default_rng(bits).choice([1 - 2**bits, 2**bits - 1, 2**bits - 3, 1, 0], (7, 6))
    assert small_smith(A) == [d for d in true_diagonal(A) if d]


def test_a_diagonal_gets_its_chain():
    assert small_smith(np.diag([6, 10, 0, -15, 4])) == [1, 2, 30, 60]


def test_numba_is_not_loaded():
    code = (
        "import sys, numpy; from blackbox.integer.small import small_smith;"
        "small_smith(numpy.arange(400).reshape(20, 20) ** 5); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
