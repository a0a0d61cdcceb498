"""Random questions about hurtful matrices, down random routes, with tiny blocks.

`scripts/test --soak MINUTES [FIRST SEED]` runs one case after another. A seed fixes a case.
"""

import contextlib
import functools
import itertools
import signal
import sys
import time
import traceback
import warnings
from collections import Counter

import numpy as np
import pytest
from hurtful import pick
from questions import QUESTIONS

from blackbox.kernels.jit import all_kernels
from blackbox.lifting.dixon import first_prime_limit
from blackbox.planning.policy import HEURISTICS, following
from blackbox.planning.routes import cheapest

SIZES = {
    "SMALL_SIZE": [0, 4, 4, 30, 2500],
    "_DENSE_SHARE": [1, 1, 1, 10],
    "SAMPLED_SIDE": [2, 8, 512],
    "GUESSED_RANK": [2, 8, 128],
    "WRITTEN_AREA": [0, 16, 1 << 14],
    "FOLDED_ROWS": [32, 1 << 14],
    "FIRST_SIZE": [4, 128],
    "_FIRST_OCTAVE": [8],
    "_BLOCK_BYTES": [16, 128],
    "_BATCH_COLUMNS": [32, 1024],
    "FEW": [1, 8],
    "_FEW_LINES": [0, 32],
    "_FEW_ROWS": [1, 16],
    "_FIRST": [2, 48],
    "_BAND": [8, 1 << 12],
    "_PANEL": [4, 64],
    "_DETERMINANT_ORDER": [0, 28],
}
"""Constants of the library, with the values that a case may give them."""

_PATIENCE = 120  # seconds for one case


def random_policy(rng, taken, steady=False):
    """Every yes or no is a coin flip, and every route is as likely as any other. A `steady` policy
    repeats its first answers, as the true one may, which shows a loop that waits for the other."""
    first = {}

    def flip(name, *_):
        answer = bool(rng.random() < 0.5)
        if steady and name != "turn_pays":  # turns are taken until this says no
            answer = first.setdefault(name, answer)
        taken[name, answer] += 1
        return answer

    def any_route(routes, chance):
        route = pick(rng, routes)
        taken[route.name] += 1
        return route

    rules = (x for x in HEURISTICS if x.__annotations__["return"] in (bool, "bool"))
    flips = {rule: functools.partial(flip, rule.__name__) for rule in rules}
    return flips | {cheapest: any_route, first_prime_limit: lambda limit: limit}


@functools.cache
def _owners():
    """Kernels are cached under the constants of their modules, so those are read first."""
    for kernel in all_kernels():
        assert kernel.dispatcher
    modules = [x for name, x in sys.modules.items() if name.startswith("blackbox.")]
    ours = [x for x in modules if x.__name__.split(".")[1] not in ("io", "homology", "datasets")]
    return {name: [x for x in ours if name in vars(x)] for name in SIZES}


def run_case(seed, taken, threads=1):
    """Raises if the answer is wrong. Counts in `taken` the routes and the answers of heuristics."""
    rng = np.random.default_rng(seed)
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        for name, values in SIZES.items():
            value = pick(rng, values)
            for module in _owners()[name]:
                patch.setattr(module, name, value)
        with following(random_policy(np.random.default_rng([seed, 1]), taken, seed % 3 == 2)):
            pick(rng, QUESTIONS)(rng, {"seed": seed, "threads": threads})


@contextlib.contextmanager
def _time_limit():
    def stop(*_):
        raise TimeoutError(f"no answer in {_PATIENCE} s")

    signal.signal(signal.SIGALRM, stop)
    signal.alarm(_PATIENCE)
    try:
        yield
    finally:
        signal.alarm(0)


def main(minutes, first=None):
    first = int(time.time()) * 1000 if first is None else int(first)
    end, taken, failures = time.monotonic() + 60 * float(minutes), Counter(), 0
    for seed in itertools.count(first):
        try:
            with _time_limit():
                run_case(seed, taken, 3 if seed % 5 == 4 else 1)  # those may not replay exactly
        except Exception:
            failures += 1
            print(f"Case {seed} failed:\n{traceback.format_exc(-12)}", flush=True)
        if time.monotonic() > end:
            break
    print(f"{seed - first + 1} cases from seed {first}; {failures} failed")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
