"""The one loop of every chooser: list the routes, take the cheapest that fits, and ask again if
it gives up.

>>> choose("a square", lambda: [Route("guess", lambda: None, 0.1), Route("sum", lambda: 9, 2)])
9
"""

import logging
import math
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from blackbox.errors import MemoryBudgetError, VerificationError
from blackbox.planning.policy import heuristic
from blackbox.runtime.chance import Chance
from blackbox.runtime.checkpoint import choices
from blackbox.runtime.job import current_job, fits, require_memory
from blackbox.runtime.machine import format_size
from blackbox.runtime.progress import log

R = TypeVar("R", covariant=True)

_LONG = 120  # predicted seconds


@dataclass(frozen=True)
class Route(Generic[R]):
    """One way to an answer. `run` returns None to give up, and leaves what it learnt, such as a
    rank, with the question. It takes its own share of the question's chance."""

    name: str
    run: Callable[[], R | None]
    seconds: float = 0.0
    """As predicted; infinite for a last resort."""
    memory: float = 0.0
    applies: bool = True
    methods: Collection[str] = ("auto",)
    """The values of `method=` that allow it."""
    reports: str = ""
    """The one that a result names."""

    def __str__(self) -> str:
        memory = f" in {format_size(self.memory)}" if self.memory else ""
        return self.name + (f" {self.seconds:.2g} s" if self.seconds < math.inf else "") + memory


def choose(
    question: str,
    routes: Callable[[], Iterable[Route[R]]],
    chance: Chance | None = None,
    method: str = "auto",
) -> R:
    """The first answer."""
    return choose_and_report(question, routes, chance, method)[0]


def choose_and_report(
    question: str, routes: Callable[[], Iterable[Route[R]]], chance: Chance | None, method: str
) -> tuple[R, str]:
    """The same, with what its route `reports`.

    The routes are listed anew after each that gives up or runs out of memory, and none is taken
    twice. Those that a checkpoint names for this `chance` come first.
    """
    taken: list[str] = []
    saved = choices(f"{chance.path} {question}") if chance else []
    refusal: MemoryBudgetError | None = None
    while True:
        offered = [x for x in routes() if x.applies and method in x.methods and x.name not in taken]
        fitting = {route.name: route for route in offered if fits(route.memory)}
        if not fitting:
            for route in sorted(offered, key=lambda x: x.memory):
                require_memory(route.memory, f"{question}, by {route.name},")
            raise refusal or VerificationError(f"every route to {question} gave up")
        earlier = [fitting[name] for name in saved if name in fitting]
        route = earlier[0] if earlier else cheapest([*fitting.values()], chance)
        taken.append(route.name)
        if route.name not in saved:
            saved.append(route.name)
        try:
            if (answer := _take(route, offered, question)) is not None:
                return answer, route.reports
        except MemoryBudgetError as error:
            log.info("%s: %s", question, error)
            refusal = MemoryBudgetError(*error.args)  # a traceback would keep the route's arrays


@heuristic
def cheapest(routes: Sequence[Route[R]], chance: Chance | None) -> Route[R]:
    """The first of those with the least predicted time."""
    return min(routes, key=lambda route: route.seconds)


def foresee(seconds: float) -> None:
    """Tell the job of a step that is predicted to be long."""
    if _LONG < seconds < math.inf and (on_long := current_job().on_long):
        on_long(seconds)


def _take(route: Route[R], offered: list[Route[R]], question: str) -> R | None:
    if log.isEnabledFor(logging.INFO):
        others = "; ".join(str(x) for x in offered if x is not route)
        log.info("%s: taking %s%s", question, route, others and f", over {others}")
    foresee(route.seconds)
    start = time.monotonic()
    answer = route.run()
    outcome = "gave no answer after" if answer is None else "took"
    log.info("%s: %s %s %.2g s", question, route.name, outcome, time.monotonic() - start)
    return answer
