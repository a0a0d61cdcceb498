"""One long integer from its residues, which workers compute side by side."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

import numpy as np

from blackbox.operators.exact import random_primes, word_primes
from blackbox.rings.modular import PrimePower, Zmod
from blackbox.rings.primes import divisor_chance
from blackbox.rings.remainders import Remainders
from blackbox.runtime.chance import Chance
from blackbox.runtime.checkpoint import Slot
from blackbox.runtime.executor import distribute, worker_count
from blackbox.runtime.job import current_job
from blackbox.runtime.progress import stage
from blackbox.runtime.threads import meanwhile

R = TypeVar("R")
S = TypeVar("S")

_SHORT, _LONG = 22, 31
"""The bits of a prime. Products modulo a short one need no limbs, so it buys the most for its cost;
but for a long number there are too few of them."""

_FORESEEN = 8  # about the primes that an early end takes


class Residues(Generic[S]):
    """The integer N that is `residue(shared, field)` in each field. None is computed twice."""

    def __init__(self, residue: Callable[[S, PrimePower], int], shared: S) -> None:
        self._residue, self._shared = residue, shared
        self._known: dict[int, int] = {}
        self._random: tuple[Chance, int] | None = None

    def foresee(self, bits: float, chance: Chance | None, main: Callable[[], R]) -> R:
        """main(), while a spare thread finds the first residues of an N of so many bits."""

        def begin() -> None:
            for p in itertools.islice(self._primes(bits, chance)[0], _FORESEEN):
                self._known[p] = self._residue(self._shared, PrimePower(p))

        return main() if current_job().executor else meanwhile(main, begin)[0]

    def integer(self, bits: float, place: Slot) -> int:
        """N, which is at most 2^bits in size. Deterministic."""
        value = self.quotient(bits, 1, place)
        assert value is not None
        return value

    def quotient(
        self,
        bits: float,
        divisor: int,
        place: Slot,
        chance: Chance | None = None,
        patience: float = math.inf,
    ) -> int | None:
        """N / divisor, which is at most 2^bits in size; None if it has over `patience` bits.

        With a `chance`, it stops when further random primes change nothing. The k-th place where
        it could stop wrongly has the share 1 / (k (k + 1)) of the allowance.
        """
        known, unchanged, count = Remainders(), 0, 0
        saved = None if chance else place.load()
        if saved and saved.get("divisor", hex(divisor)) == hex(divisor):
            ring = Zmod(saved["state"][1])
            known.add(ring.reduce(saved["state"][:1]), ring)
        total = bits + divisor.bit_length() + 64
        primes, bad = self._primes(total, chance)
        if bad >= 0.1:
            chance, (primes, bad) = None, self._primes(total, None)
        # Primes left out, as used or as factors of the divisor, are no more than the bad ones.
        failure, primes = bad / (1 - bad), (p for p in primes if known.modulus % p and divisor % p)
        with stage("remaindering", max(int(bits) + 2 - known.modulus.bit_length(), 0)) as advance:
            while (missing := bits + 2 - known.modulus.bit_length()) >= 0:
                if not unchanged and known.modulus.bit_length() > patience + 2 * _LONG:
                    if chance:
                        chance.risk(chance.allowance)
                    return None
                wanted = int(missing) // 21 + 1
                if chance:
                    stop = max(count - unchanged, 1)
                    wanted = chance.repetitions(failure, stop * (stop + 1)) - unchanged
                    if wanted <= 0:
                        chance.spend(chance.allowance)
                        break
                batch = min(2 * worker_count(), wanted + (chance is not None and not unchanged))
                for field in self._fields(list(itertools.islice(primes, batch))):
                    p = field.prime
                    image = np.array([self._known[p] * pow(divisor, -1, p) % p], field.dtype)
                    unchanged = 0 if known.add(image, field) or not count else unchanged + 1
                    count += 1
                    advance(p.bit_length())
                if place.due() and not chance:
                    state = [int(known.integers()[0]) % known.modulus, known.modulus]
                    place.save({"state": np.array(state, object), "divisor": hex(divisor)})
        return int(known.integers()[0])

    def _primes(self, bits: float, chance: Chance | None) -> tuple[Iterator[int], float]:
        """They begin with those already used. Random ones come with a bound on the chance that one
        divides a number of so many bits."""
        if not chance:
            known, fixed = list(self._known), 1 << (_SHORT if bits < 1 << 21 else _LONG)
            return itertools.chain(known, (p for p in word_primes(fixed) if p not in known)), 0
        seed, size = self._random = self._random or (chance, _SHORT if bits < 1 << 15 else _LONG)
        return random_primes(seed.rng("primes"), size), divisor_chance(bits, size)

    def _fields(self, primes: list[int]) -> list[PrimePower]:
        """The fields, once their residues are known."""
        fields = [PrimePower(p) for p in primes]
        new = [field for field in fields if field.prime not in self._known]
        for field, image in zip(new, distribute(self._residue, self._shared, new), strict=True):
            self._known[field.prime] = image
        return fields
