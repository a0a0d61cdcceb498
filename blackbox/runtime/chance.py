"""Randomness and the probability of error, kept together so that none goes unaccounted."""

from __future__ import annotations

import hashlib
import itertools
import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from blackbox.errors import VerificationError

DEFAULT_ERROR = 2.0**-40
MOST_TRIES = 64
"""A try that succeeds half the time fails so often in a row with a chance of 2^-64."""


@dataclass
class _Account:
    """The bounds of the steps that gave an answer, and by path those of the tries that did not."""

    spent: list[float] = field(default_factory=list)
    risked: dict[str, float] = field(default_factory=dict)


@dataclass
class _Shares:
    """What one source has handed out of its allowance."""

    labels: set[str] = field(default_factory=set)
    total: float = 0.0


@dataclass(frozen=True)
class Chance:
    """A named source of random bits, with an allowance for the probability of a wrong answer.

    A stream depends on the seed and on labels alone, never on the order of calls. So threads,
    workers and resumed runs all draw the same bits.

    A Monte Carlo step sizes itself by `allowance` and records its true bound with `spend`. A
    step made of several hands each a `fork`. What a source spends and hands out is checked to stay
    within its allowance, so the whole call stays within its own.
    """

    seed: int
    allowance: float = DEFAULT_ERROR
    path: str = ""
    renamed: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Paths that stand in for others, so that saved work keeps the bits that it was made from."""
    _account: _Account = field(default_factory=_Account, repr=False)
    _shares: _Shares = field(default_factory=_Shares, repr=False)

    def rng(self, *labels: object) -> np.random.Generator:
        """The generator for these labels: the same labels give the same bits again."""
        return np.random.Generator(np.random.SFC64(self.number(*labels)))

    def number(self, *labels: object) -> int:
        """The same for 256 bits."""
        return int.from_bytes(hashlib.sha256(f"{self.seed}{self.path}{labels}".encode()).digest())

    def fork(self, label: object, share: float = 0.5) -> Chance:
        """An independent source with a share of the allowance, spending from the same account."""
        self._claim(share, str(label))
        return self._child(label, share)

    def portion(self, share: float) -> Chance:
        """A share of the allowance with the same bits, for a question that takes the place of this
        one and does not depend on them."""
        self._claim(share)
        return replace(self, allowance=self.allowance * share, _shares=_Shares())

    def verified(self, label: object) -> Chance:
        """An independent source for a step whose outcome is verified, or is only a guess. Its
        errors cost time alone, so it takes no share and what it spends is not counted."""
        return self._child(label, 0).separate(DEFAULT_ERROR / 2)

    def rounds(self, label: object, share: float = 1.0) -> Iterator[Chance]:
        """Endless forks for a loop that is known to advance, which together have that share."""
        self._claim(share, str(label))
        return (self._child(f"{label} {k}", share / (k * (k + 1))) for k in itertools.count(1))

    def tries(self, label: object, goal: str, share: float = 1.0) -> Iterator[Chance]:
        """`rounds` for a loop that advances only by luck. It ends in an error, not in a hang."""
        yield from itertools.islice(self.rounds(label, share), MOST_TRIES)
        raise VerificationError(f"{MOST_TRIES} random tries did not find {goal}")

    def split(self, label: object, count: int) -> list[Chance]:
        """Equal shares for so many parts. A single part gets this source itself."""
        return (
            [self] if count == 1 else [self.fork(f"{label} {k}", 1 / count) for k in range(count)]
        )

    def separate(self, allowance: float | None = None) -> Chance:
        """The same source with an empty account of its own, and perhaps another allowance."""
        return Chance(self.seed, allowance or self.allowance, self.path, self.renamed)

    def spend(self, probability: float) -> None:
        """Record a bound on the probability that one step was wrong."""
        self._claim(probability / self.allowance)
        self._account.risked.pop(self.path, None)
        self._account.spent.append(probability)

    def risk(self, probability: float) -> None:
        """Record the bound of a try that gave no answer, but might have given a wrong one. It is
        counted unless the result is proved in the end, or `spend` takes its place."""
        self._account.risked[self.path] = probability

    def repetitions(self, failure: float, factor: float = 1.0) -> int:
        """The least count k with factor * failure**k within the allowance, for failure < 1."""
        return max(1, math.ceil(math.log(self.allowance / factor) / math.log(failure) + 1e-9))

    @property
    def spent(self) -> float:
        """The union bound over all steps so far; 0.0 when every one was proved."""
        spent, risked = self._account.spent, self._account.risked.values()
        return math.fsum([*spent, *risked]) if any(spent) else 0.0

    def _child(self, label: object, share: float) -> Chance:
        path = self.renamed.get(path := f"{self.path}/{label}", path)
        return Chance(self.seed, self.allowance * share, path, self.renamed, self._account)

    def _claim(self, share: float, label: str | None = None) -> None:
        """A label that is asked for again names the same source, and counts once."""
        shares = self._shares
        if label in shares.labels:
            return
        if label is not None:
            shares.labels.add(label)
        shares.total += share
        if shares.total > 1 + 1e-6:
            message = f"the shares at {self.path or '/'} exceed 1; error_bound is still true"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
