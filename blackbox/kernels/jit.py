"""Inner loops, compiled by Numba on first use and cached on disk.

Importing a kernel does not import Numba, so small problems never pay for it. The cache misses a
change to a callee in another file: a kernel calls only kernels of its own file.
"""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from contextlib import suppress
from inspect import signature
from typing import Annotated, Any, Generic, ParamSpec, TypeAlias, TypeVar

from blackbox.kernels.footprint import footprint

P = ParamSpec("P")
R = TypeVar("R")
Strided: TypeAlias = Annotated[Any, "strided"]
"""Annotates an array whose contiguity gains the kernel nothing: one variant serves all layouts."""


class Kernel(Generic[P, R]):
    """A function of plain arrays and numbers that runs compiled, without the GIL."""

    def __init__(self, function: Callable[P, R]) -> None:
        functools.update_wrapper(self, function)
        self.interpreted = function
        self.name = f"{function.__module__}.{function.__name__}"
        self.cache: Any = None

    @functools.cached_property
    def dispatcher(self) -> Any:
        """The Numba function."""
        with footprint.growing():
            from blackbox.kernels.cache import KernelCache
            from blackbox.kernels.compiler import Dispatcher

        hints = enumerate(x.annotation for x in signature(self.interpreted).parameters.values())
        compiled = Dispatcher(self.interpreted, {i for i, x in hints if x in (Strided, "Strided")})
        with suppress(OSError):  # without its source, nothing tells whether saved code is stale
            compiled._cache = self.cache = KernelCache(self.interpreted)
        return compiled

    @property
    def variants(self) -> int:
        """For how many combinations of types this process has compiled or loaded it."""
        return len(self.dispatcher.signatures)

    def callees(self) -> set["Kernel[..., Any]"]:
        """The kernels whose code is part of this one's."""
        named = map(self.interpreted.__globals__.get, self.interpreted.__code__.co_names)
        direct = {x for x in named if isinstance(x, Kernel) and x is not self}
        return direct.union(*(x.callees() for x in direct))

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        from blackbox.kernels.compiler import callee_type

        return callee_type(self.interpreted)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.dispatcher(*args, **kwargs)

    def __reduce__(self) -> str:
        """By name, as a function is: compiled code belongs to one machine."""
        return self.interpreted.__name__


kernel = Kernel


def all_kernels() -> set[Kernel[..., Any]]:
    """Those of every module of the package."""
    found = pkgutil.walk_packages(importlib.import_module("blackbox").__path__, "blackbox.")
    modules = (importlib.import_module(x.name) for x in found if x.name != "blackbox.__main__")
    return {x for module in modules for x in vars(module).values() if isinstance(x, Kernel)}
