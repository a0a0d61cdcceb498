import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from blackbox.dense.cycles import permutation_sign


@given(st.integers(0, 40).flatmap(lambda n: st.permutations(range(n))))
def test_the_sign_counts_inversions(order):
    inversions = sum(a > b for a, b in itertools.combinations(order, 2))
    assert permutation_sign(np.array(order, int)) == (-1) ** inversions


def test_the_sign_of_one_long_cycle():
    for n in (1024, 1025, 6000, 6001):
        assert permutation_sign(np.roll(np.arange(n), 1)) == (-1) ** (n - 1)
