"""Permutations as `int32` arrays of images, and random elements of the group that some generate."""

from collections.abc import Iterable, Sequence

import numpy as np

from blackbox.rings.integers import Array
from blackbox.runtime.job import poll, require_memory

MOST_GENERATORS = 16
_LEAST_SLOTS = 8
_MIXING = 12  # steps for each slot
_WORD = 6  # letters


def identity(points: int) -> Array:
    """On so many points."""
    return np.arange(points, dtype=np.int32)


def moving(permutations: Iterable[Array]) -> list[Array]:
    """Those that are not the identity."""
    return [x for x in permutations if (x != identity(len(x))).any()]


def inverse(x: Array) -> Array:
    """Of a permutation."""
    result = np.empty_like(x)
    result[x] = identity(len(x))
    return result


def power(x: Array, exponent: int) -> Array:
    """For an exponent of at least 1."""
    result = x
    for bit in bin(exponent)[3:]:
        result = result.take(result)
        result = result.take(x) if bit == "1" else result
    return result


def commute(x: Array, y: Array) -> bool:
    """Whether x y = y x. Most that do not show it within a few points."""
    return all(np.array_equal(x.take(y[:n]), y.take(x[:n])) for n in (256, len(x)))


def thinned(generators: Sequence[Array], rng: np.random.Generator) -> list[Array]:
    """At most `MOST_GENERATORS`. Past that, random subproducts, which generate much the same."""
    if len(generators) <= MOST_GENERATORS:
        return list(generators)
    products = []
    for _ in range(MOST_GENERATORS):
        products.append(identity(len(generators[0])))
        for k in rng.permutation(len(generators))[: len(generators) // 2 + rng.integers(2)]:
            poll()
            products[-1] = products[-1].take(generators[k])
    return products


class RandomElements:
    """By product replacement (Celler, Leedham-Green, Murray, Niemeyer and O'Brien, 1995).

    A word is a row of letters, each a random element or its inverse. Thousands of words can be
    tried on a few points, for less than it costs to multiply one out.
    """

    def __init__(self, generators: Sequence[Array], rng: np.random.Generator) -> None:
        slots, self.rng = thinned(generators, rng), rng
        self._slots = [slots[k % len(slots)] for k in range(max(len(slots) + 2, _LEAST_SLOTS))]
        self._last = slots[0]
        require_memory(4 * 64 * len(self._last), f"random permutations of {len(self._last)} points")
        for _ in range(_MIXING * len(self._slots)):
            self._replace()
        letters = [self.draw() for _ in range(_LEAST_SLOTS)]
        self._letters = np.array([y for x in letters for y in (x, inverse(x))])

    def draw(self) -> Array:
        """The next element."""
        self._last = self._last.take(self._replace())
        return self._last

    def words(self, count: int) -> Array:
        """So many, at random."""
        return self.rng.integers(len(self._letters), size=(count, _WORD))

    def images(self, words: Array, points: Array) -> Array:
        """A row for each word: the images of one list of points, or of its own row of them."""
        for letters in words.T:
            points = self._letters.take(letters[:, None] * self._letters.shape[1] + points)
        return points

    def conjugates(self, x: Array, words: Array, points: Array) -> Array:
        """The same for the conjugate of x by each word."""
        return self.images(words, x.take(self.images(words[:, ::-1] ^ 1, points)))

    def _replace(self) -> Array:
        poll()
        slots, (i, step) = self._slots, self.rng.integers(1 << 30, size=2).tolist()
        i, j = i % len(slots), (i + 1 + step % (len(slots) - 1)) % len(slots)
        slots[i] = slots[i].take(slots[j]) if step >> 29 else slots[j].take(slots[i])
        return slots[i]
