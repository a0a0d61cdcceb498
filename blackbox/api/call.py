"""What every public call shares: its seed, its error allowance and its resources."""

import math
import numbers
import os
import secrets
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np

from blackbox.cluster.tasks import Cluster
from blackbox.errors import BlackboxError, InputError, InputTypeError, MemoryBudgetError
from blackbox.legacy import resume as legacy
from blackbox.operators.base import Operator
from blackbox.operators.extension import OverExtension
from blackbox.planning.policy import following, recorded
from blackbox.preconditioners.ladder import Preconditioner
from blackbox.results import IntegerResult
from blackbox.rings.integers import Array, as_integer
from blackbox.rings.modular import Zmod
from blackbox.runtime.chance import Chance
from blackbox.runtime.checkpoint import VERSION, Checkpoints, fingerprint
from blackbox.runtime.display import Display
from blackbox.runtime.job import Job, running
from blackbox.runtime.ledger import Ledger
from blackbox.runtime.lock import locked
from blackbox.runtime.machine import parse_size

_LEAST_ERROR = 1e-250  # shares of less would underflow
_MOST_THREADS = 1024


class Options(TypedDict, total=False):
    """The keywords that every computation takes."""

    threads: int | None
    """By default, the cores that the machine or container offers."""
    memory: int | str | None
    """The budget in bytes, or as text such as "4G". By default, what is free."""
    progress: bool | Display | Callable[[str, int, int | None], object] | None
    """True shows the job on standard error. A function is called with (stage, done, total)."""
    checkpoint: str | os.PathLike[str] | None
    """A directory in which to save progress, and from which the same call resumes."""
    checkpoint_every: float | None
    """Seconds between saves; 60 by default."""
    executor: Any
    """A `dask.distributed.Client`, to which independent work is sent."""


class Call(NamedTuple):
    """The keywords of a public function, for those that it hands the work to."""

    method: str
    seed: int | None
    error: float
    options: Options
    preconditioner: Preconditioner | None = None
    symmetry: Any = None

    def job(self, subjects: Callable[[], Sequence[Any]]) -> AbstractContextManager[Chance]:
        """Its `computation`."""
        return computation(subjects, self.seed, self.error, self.options)


@contextmanager
def computation(
    subjects: Callable[[], Sequence[Any]],
    seed: int | None,
    error: float,
    options: Options,
    ledger: Ledger | None = None,
) -> Iterator[Chance]:
    """Run the body as a job. `subjects()` lists all that a checkpoint must be tied to."""
    if not isinstance(error, numbers.Real) or not _LEAST_ERROR <= float(error) < 1:
        raise InputError(
            f'error must lie between {_LEAST_ERROR} and 1; for a proof use method="elimination"'
        )
    if seed is not None and not 0 <= (seed := as_integer(seed, "the seed")) < 1 << 256:
        raise InputError("the seed must be at least 0, and below 2^256")
    try:
        with limited(options, ledger) as job, ExitStack() as stack:
            if job.executor:
                stack.enter_context(closing(job.executor))
            if options.get("progress") is True:
                job.display = stack.enter_context(closing(Display()))
            fresh, renamed = secrets.randbits(32), {}
            if (directory := options.get("checkpoint")) is not None:
                tie = fingerprint(*(array for x in [*subjects(), error] for array in _arrays(x)))
                job.checkpoints = Checkpoints(Path(directory), tie, _interval(options))
                stack.enter_context(locked(job.checkpoints.directory))
                seed = (store := job.checkpoints).open(seed, fresh)
                if store.version < VERSION:
                    stack.enter_context(following(legacy.policy(store)))
                    renamed = legacy.renamed(store, subjects())
                else:
                    stack.enter_context(following(recorded(store.choices)))
            job.seed = fresh if seed is None else seed
            yield Chance(job.seed, float(error), renamed=renamed)
    except MemoryError as failure:
        if isinstance(failure, BlackboxError):
            raise
        raise MemoryBudgetError(f"out of memory: {failure or 'an allocation failed'}") from None


@contextmanager
def limited(options: Options, ledger: Ledger | None = None) -> Iterator[Job]:
    """Run the body within the resources. A later part of the same call takes over its `ledger`."""
    job = make_job(options)
    job.ledger = ledger or job.ledger
    with running(job), job.ledger.opened():
        if job.memory_limit and not ledger:
            job.ledger.begin()
        yield job


def make_job(options: Options) -> Job:
    """A job with the checked resources."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise InputTypeError(f"unexpected keyword argument {min(unknown)!r}")
    threads, memory, progress = (
        options.get("threads"),
        options.get("memory"),
        options.get("progress"),
    )
    if (
        threads is not None
        and not 1 <= (threads := as_integer(threads, "threads")) <= _MOST_THREADS
    ):
        raise InputError(f"threads must lie between 1 and {_MOST_THREADS}, not {threads}")
    if not (progress is None or isinstance(progress, bool | Display) or callable(progress)):
        raise InputTypeError("progress must be True, or a function of (stage, done, total)")
    if options.get("checkpoint_every") is not None and options.get("checkpoint") is None:
        raise InputError("an interval between checkpoints needs a checkpoint directory")
    return Job(
        thread_limit=threads,
        memory_limit=None if memory is None else parse_size(memory),
        progress=progress if callable(progress) else None,
        display=progress if isinstance(progress, Display) else None,
        executor=None if options.get("executor") is None else Cluster(options["executor"]),
    )


def check_method(method: str, methods: Collection[str], problem: str) -> None:
    """Refuse a method that the problem does not have."""
    if not isinstance(method, str) or method not in methods:
        raise InputError(
            f"unknown method {method!r} for {problem}; choose from {', '.join(methods)}"
        )


def check_exponent(exponent: Any) -> int | None:
    """A positive integer, or None."""
    if exponent is not None and (exponent := as_integer(exponent, "the exponent")) < 1:
        raise InputError(f"the exponent must be at least 1, not {exponent}")
    return exponent


def integer_result(value: int, method: str, chance: Chance) -> IntegerResult:
    """A value with its provenance."""
    return IntegerResult(value, method, chance.seed, chance.spent)


def _interval(options: Options) -> float:
    every = options.get("checkpoint_every")
    if every is not None and not (isinstance(every, numbers.Real) and 0 <= float(every) < math.inf):
        raise InputError(
            f"the interval between checkpoints must be a number of seconds, not {every!r}"
        )
    return 60.0 if every is None else float(every)


def _arrays(subject: Any) -> list[Array]:
    """A matrix is known by its entries, or else by what it does to fixed vectors."""
    if isinstance(subject, OverExtension):
        return [
            array for part in (*subject.parts, subject.field.polynomial) for array in _arrays(part)
        ]
    if isinstance(subject, Operator) and subject.has_entries:
        A = subject.to_sparse()
        return [np.array(A.shape), A.indptr, A.indices, A.data]
    if isinstance(subject, Operator):
        rings, rng = map(Zmod, (65521, 65519, 3**10)), np.random.default_rng(0)
        return [
            np.array(subject.shape),
            *(subject.times(x.random(rng, subject.shape[1], 4), x) for x in rings),
        ]
    if isinstance(subject, np.ndarray):
        return [subject]
    if isinstance(subject, list | tuple):
        return [np.array(len(subject)), *(array for x in subject for array in _arrays(x))]
    text = (
        hex(subject)
        if isinstance(subject, int)
        else getattr(subject, "__name__", None) or str(subject)
    )
    return [np.frombuffer(text.encode(), np.uint8)]
