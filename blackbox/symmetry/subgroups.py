"""Choosing an abelian subgroup, by the predicted cost of its blocks.

1. The powers of random elements are seeds, one for each order and number of moved points.
2. A subgroup starts from a seed: by turns one of prime order that moves little, such as a
   transposition; one of large order; and the best so far.
3. It grows by conjugates of seeds that commute with it, for as long as its blocks shrink.
4. That is repeated while it costs little beside the blocks of the best so far.

Only the time depends on the choice. Commuting and independence are checked exactly.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import flint
import numpy as np

from blackbox.dense.cycles import cycle_type
from blackbox.rings.integers import Array
from blackbox.rings.primes import factorization
from blackbox.runtime.job import poll
from blackbox.runtime.progress import log, stage
from blackbox.symmetry import costs
from blackbox.symmetry.action import Action
from blackbox.symmetry.conjugacy import Conjugacy, conjugacies
from blackbox.symmetry.group import TRIVIAL, Abelian, Subgroup, extended
from blackbox.symmetry.permutations import RandomElements, commute, identity, power
from blackbox.symmetry.roots import Scalars

_MOST_SUBGROUPS = 24
_DRAWS = 8  # random elements for each subgroup
_WORDS = 4096  # conjugates that are tried
_SURVIVORS = 64  # of them that are looked at closely
_PROBES = 8  # points at which they must commute with a generator
_FURTHER_SEEDS = 4
_GAIN = 0.75
_QUICK = 4  # seconds at stake in a search for the normalizer of a mere candidate
_MOST_ORDERS = 256  # of the powers of one element
_MOST_IMAGES = 1 << 23  # of the sample


@dataclass(frozen=True)
class Choice:
    """A subgroup, with what is predicted of it."""

    subgroup: Subgroup
    shares: Array
    """The part of all lines that is in the block of each character."""
    seconds: float
    largest: float
    """The seconds of one block."""
    conjugacies: tuple[Conjugacy, ...] = ()


@dataclass(eq=False)
class _Seed:
    """A power of an element, not yet multiplied out."""

    base: Array
    exponent: int
    order: int
    moved: int
    seconds: float = math.inf
    """Of the best subgroup that has started from it."""

    @functools.cached_property
    def element(self) -> Array:
        return power(self.base, self.exponent)


def best_subgroup(action: Action, scalars: Scalars, rng: np.random.Generator) -> Choice:
    """One whose order is prime to that of the scalars. It may be trivial."""
    search = _Search(action, scalars, rng)
    best, points = search.trivial.choice, len(action.generators[0])
    with stage("choosing a subgroup") as advance:
        for tried in range(_MOST_SUBGROUPS):
            if not costs.another_subgroup_pays(tried, points, best.seconds):
                break
            choice = search.grown(tried % 3, best)
            log.debug("%s would take %.3g s", choice.subgroup.group, choice.seconds)
            best = min(best, choice, key=lambda x: x.seconds)
            advance(1)
    return best if best.seconds <= _QUICK else search.conjugated(best, best.seconds)


class _Step(NamedTuple):
    """A subgroup on the way, with its `images` of the sample."""

    choice: Choice
    images: Array


class _Search:
    def __init__(self, action: Action, scalars: Scalars, rng: np.random.Generator) -> None:
        self.action, self.scalars, self.rng = action, scalars, rng
        self.points = action.sample.ravel().astype(np.int32)
        self.most = min(action.most_elements, _MOST_IMAGES // len(self.points))
        self.trivial = self._weighed(TRIVIAL, self.points[None])
        self.seeds: dict[tuple[int, int], _Seed] = {}
        self.unsown = action.generators[: 2 * _DRAWS]
        self.free_seconds = functools.cache(self._free_seconds)

    @functools.cached_property
    def elements(self) -> RandomElements:
        return RandomElements(self.action.generators, self.rng)

    def grown(self, turn: int, rival: Choice) -> Choice:
        """One more subgroup. By the `turn`, it starts from a new seed of prime order, from a new
        one of large order, or from that of the best so far."""
        drawn = [*self.unsown, *(self.elements.draw() for _ in range(_DRAWS))]
        powers, self.unsown = [list(self._powers(x)) for x in drawn], []
        for seed in itertools.chain.from_iterable(powers):
            self.seeds.setdefault((seed.order, seed.moved), seed)
        small = sorted(
            (seed for seed in self.seeds.values() if flint.fmpz(seed.order).is_prime()),
            key=lambda seed: (self.scalars.degree(seed.order), seed.order, seed.moved),
        )
        starts, path = (
            sorted(self.seeds.values(), key=self._promise) if turn else small,
            [self.trivial],
        )
        tried = [seed for seed in starts if seed.seconds < math.inf]
        new = [seed for seed in starts if seed not in tried]
        if not (
            starts := new
            if new and (turn < 2 or not tried)
            else sorted(tried, key=lambda x: x.seconds)
        ):
            return rival
        self._add_conjugates(path, first := starts[0])
        for x, own in zip(drawn, powers, strict=True):  # this is how an abelian group grows
            if all(commute(x, y) for y in path[-1].choice.subgroup.generators):
                for seed in sorted(own, key=self._promise)[:_FURTHER_SEEDS]:
                    self._add(path, seed.element, seed.order)
        for seed in small[:_FURTHER_SEEDS]:
            self._add_conjugates(path, seed)
        best = min(path, key=lambda step: step.choice.seconds)
        ends = [best] if best is path[-1] else [path[-1], best]
        choice = min((self._finished(*x, rival.seconds) for x in ends), key=lambda x: x.seconds)
        first.seconds = min(first.seconds, choice.seconds)
        return choice

    def _powers(self, x: Array) -> Iterator[_Seed]:
        cycles, orders = cycle_type(x), [1]
        whole = math.lcm(*cycles)
        for prime in sorted({p for n in cycles for p in factorization(n)}):
            if prime != self.scalars.prime:
                multiples = (n * prime**k for n in orders for k in range(self.most.bit_length()))
                orders = [n for n in multiples if n <= self.most and whole % n == 0][:_MOST_ORDERS]
        for order in orders[1:]:
            moved = sum(count for length, count in cycles.items() if whole // order % length)
            yield _Seed(x, whole // order, order, moved)

    def _promise(self, seed: _Seed) -> tuple[float, int]:
        return self.free_seconds(seed.order), -seed.moved

    def _free_seconds(self, order: int) -> float:
        """For a cyclic group with no short orbits."""
        return self._seconds(Abelian((order,)), np.full(order, 1 / order))[0]

    def _add_conjugates(self, path: list[_Step], seed: _Seed) -> None:
        """Those that commute with the last subgroup, one by one."""
        conjugates = functools.partial(self.elements.conjugates, seed.element)
        words, checked, failures = self.elements.words(_WORDS), 0, 0
        while failures < 2 and len(path[-1].images) * seed.order <= self.most:
            generators = path[-1].choice.subgroup.generators
            for x in generators[checked:]:
                probes = self.rng.choice(np.flatnonzero(x != identity(len(x))), _PROBES)
                for some in (probes[:1], probes):
                    agree = conjugates(words, x[some]) == x[conjugates(words, some)]
                    words = words[agree.all(1)]
            checked, known = len(generators), {x.tobytes() for x in path[-1].images}
            rows = conjugates(words[:_SURVIVORS], self.points)
            new = next((k for k, row in enumerate(rows) if row.tobytes() not in known), None)
            if new is None:
                return
            x = conjugates(words[new : new + 1], identity(len(seed.element)))[0]
            failures, words = failures + (not self._add(path, x, seed.order)), words[new + 1 :]

    def _add(self, path: list[_Step], x: Array, order: int) -> bool:
        """One more generator, if that makes a direct product. After the first, it must also make
        all blocks cheaper, or the largest one: there may turn out to be few kinds."""
        poll()
        last, images = path[-1]
        if len(images) * order > self.most or not all(
            commute(x, y) for y in last.subgroup.generators
        ):
            return False
        images = extended(images, x, order)
        if (images[1:] == images[0]).all(1).any():
            return False
        step = self._weighed(last.subgroup.times(x, order), images)
        gains = step.choice.seconds < last.seconds or step.choice.largest < _GAIN * last.largest
        path += [step] * (gains or len(path) == 1)
        return path[-1] is step

    def _finished(self, choice: Choice, images: Array, rival: float) -> Choice:
        """With its conjugate blocks. The signs of an element of even order are arbitrary, so the
        normalizer keeps the subgroup only once that has the change of all signs."""
        minus, order = self.action.minus, len(images)
        if order == 1 or choice.largest >= rival:
            return choice
        lacks_minus = minus is not None and not (images == minus[self.points]).all(1).any()
        if minus is not None and lacks_minus and order % 2 == 0 and 2 * order <= self.most:
            choice, _ = self._weighed(choice.subgroup.times(minus, 2), extended(images, minus, 2))
        return self.conjugated(choice, min(choice.seconds, rival, _QUICK))

    def conjugated(self, choice: Choice, stake: float) -> Choice:
        """With the conjugacies that are worth finding to save so many seconds."""
        if not choice.subgroup.generators:
            return choice
        found = conjugacies(self.action, choice.subgroup, stake)
        maps = [x.characters for x in found]
        seconds, _ = self._seconds(choice.subgroup.group, choice.shares, maps)
        return replace(choice, seconds=seconds, conjugacies=tuple(found))

    def _weighed(self, subgroup: Subgroup, images: Array) -> _Step:
        """The multiplicities of the characters are the Fourier transform of the traces."""
        group = subgroup.group
        traces = self.action.traces(images.reshape(len(group), *self.action.sample.shape))
        shares = np.fft.fftn(traces.reshape(group.orders[::-1] or 1)).real.ravel() / len(group)
        return _Step(Choice(subgroup, shares, *self._seconds(group, shares)), images)

    def _seconds(
        self, group: Abelian, shares: Array, maps: Sequence[Array] = ()
    ) -> tuple[float, float]:
        """Of one block for each class of characters, under the Galois group and the maps; and of
        the largest. Over Z, each prime of the group's order takes about as long again."""
        (lines, entries, matrices), scalars = self.action.size, self.scalars
        orders, places = np.unique(group.element_orders, return_inverse=True)
        degrees = np.array([scalars.cost_degree(int(n)) for n in orders])[places]
        counts = np.array([1 / scalars.degree(int(n)) for n in orders])[places]
        if maps:
            counts[:] = 0
            counts[[x for x, _ in group.classes([*group.galois_maps(scalars.prime), *maps])]] = 1
        sides, density = lines * shares * degrees, max(entries / lines**2, matrices)
        filled = np.minimum(entries * shares * degrees**2, sides**2 * density)
        each = costs.block(sides, filled, matrices) * (shares > 1e-9)
        runs = 1 if scalars.prime or scalars.ranks else max(len(group.primes), 1)
        return float(each @ counts) * runs, float(each.max())
