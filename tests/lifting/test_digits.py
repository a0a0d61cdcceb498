"""Sums over the digits of a lifting stay exact in floats."""

import numpy as np
import pytest

from blackbox.lifting.reconstruction import Digits


@pytest.mark.parametrize("radix", [251, 65521, 4194301])
@pytest.mark.parametrize("rows", [1, 63, 1023])
def test_weighted_sums_of_digits_that_are_not_balanced(radix, rows):
    digits = Digits(np.full((3, rows, 2), radix - 2, np.int32), radix)
    weight, entry = 2**62 - 1, (radix - 2) * (1 + radix + radix**2)
    sums = digits.weighted(np.full((1, rows), weight))
    assert (sums % radix**3).tolist() == [[rows * weight * entry % radix**3] * 2]
