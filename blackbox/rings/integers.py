"""Arrays of exact integers: `int64` while every entry is below 2^62 in size, else objects."""

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import flint
import numpy as np

from blackbox.errors import InputError, InputTypeError
from blackbox.results import decimal
from blackbox.rings.foreign import is_instance, series_values
from blackbox.runtime.job import poll

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

WORD_LIMIT = 1 << 62
_CACHED = 1 << 17  # entries


def as_integer(value: Any, what: str = "an entry") -> int:
    """`value` as an int, if it is exactly one. A float must be too small to have been rounded."""
    if value is np.ma.masked:
        raise InputError(f"{what} is masked; fill it first")
    try:
        return operator.index(value)
    except TypeError:
        pass
    if isinstance(value, np.bool_):
        return int(value)
    if isinstance(value, complex | np.complexfloating) and value.imag == 0:
        value = value.real
    if isinstance(value, float | np.floating):
        if not value.is_integer():
            raise InputError(f"{what} must be an integer, not {value}")
        if abs(int(value)) > _float_limit(type(value)):
            raise InputError(f"{what} is the float {value}, which may be rounded; use integers")
        return int(value)
    if ratio := as_ratio(value):
        if ratio[1] != 1:
            raise InputError(f"{what} must be an integer, not {value}")
        return ratio[0]
    raise InputTypeError(f"{what} must be an integer, not {type(value).__name__} {value!r:.40}")


def as_modulus(value: Any) -> int:
    """`value` as an int, if it is at least 2."""
    if (modulus := as_integer(value, "the modulus")) < 2:
        raise InputError(f"the modulus must be at least 2, not {decimal(modulus):.40}")
    return modulus


def as_ratio(value: Any) -> tuple[int, int] | None:
    """The numerator and denominator of any library's rational number, as Python integers."""
    if not isinstance(value, numbers.Rational | flint.fmpq | flint.fmpz):
        return None
    top, bottom = (int(x() if callable(x) else x) for x in (value.numerator, value.denominator))
    return top, bottom


def as_integers(values: Any, what: str = "an entry") -> Array:
    """An exact integer array of the same shape as an array or nested lists. It may share memory."""
    if is_masked(values):
        raise InputError(f"{what} is masked; fill it first")
    if is_instance(values, "pandas", "Series"):
        values = series_values(values)
    # Lists go through objects: NumPy would round 2**63 beside -1 to a float.
    array = np.asarray(values) if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    if array.dtype.kind == "f":
        exact = (np.abs(array) <= _float_limit(array.dtype.type)) & (array == np.trunc(array))
        for value in array[~exact][:1]:
            as_integer(value, what)
        return array.astype(np.int64)
    if array.dtype.kind not in "biu" and set(map(type, array.flat)) != {int}:
        integers = [as_integer(value, what) for value in array.flat]
        array = np.array(integers, dtype=object).reshape(array.shape)
    return narrowed(array)


def as_vector(values: Any, name: str) -> Array:
    """An exact one-dimensional integer array, of its own."""
    vector = as_integers(
        values if hasattr(values, "__len__") else [[values]], f"an entry of {name}"
    )
    if vector.ndim != 1:
        raise InputError(f"{name} must be a flat list of integers")
    return vector.copy()


def is_masked(values: Any) -> bool:
    """Whether an array, or any in a list of rows, has masked entries."""
    if not isinstance(values, list | tuple):
        return isinstance(values, np.ma.MaskedArray) and bool(np.ma.is_masked(values))
    kinds = set(map(type, values))
    return any(issubclass(x, np.ma.MaskedArray) for x in kinds) and any(map(is_masked, values))


def is_rounded(value: int, digits_missing: bool) -> bool:
    """Whether an integer that was written as a float may stand for another.

    As in memory, that is so from 2^53 on; unless all digits are there, and are those of no double.
    """
    size = abs(value)
    significant = size.bit_length() - (size & -size).bit_length() + 1
    return size >= 1 << 53 and (digits_missing or significant <= 53)


def narrowed(array: Array) -> Array:
    """An integer array as `int64` if it can be, else as Python integers."""
    fits = array.dtype.itemsize < 8 or magnitude(array) < WORD_LIMIT
    return array.astype(np.int64 if fits else object, copy=False)


def widened(array: Array, bound: int) -> Array:
    """An integer array in a type where results up to `bound` in size are exact."""
    return array.astype(np.int64 if bound < WORD_LIMIT else object, copy=False)


def with_zeros(array: Array, count: int, axis: int = 0) -> Array:
    """So many more lines, of zeros. `np.pad` would put words among long integers, and they wrap."""
    shape = [*array.shape]
    shape[axis] = count
    return np.concatenate([array, np.zeros(shape, array.dtype)], axis)


def magnitude(array: Array) -> int:
    """The largest absolute value; 0 for an empty array."""
    if array.size > _CACHED and array.ndim > 1:  # in bands, to read memory once and not twice
        rows = array.T if array.flags.f_contiguous else array
        step = max(_CACHED * len(rows) // array.size, 1)
        return max(magnitude(rows[i : i + step].ravel()) for i in range(0, len(rows), step))
    return max(int(array.max()), -int(array.min())) if array.size else 0


def to_flint(matrix: Array) -> flint.fmpz_mat:
    """An integer matrix for FLINT."""
    rows, columns = matrix.shape
    return flint.fmpz_mat(rows, columns, matrix.ravel().tolist())


def from_flint(matrix: Any) -> Array:
    """A FLINT matrix of integers or residues, as Python integers."""
    entries = np.array(list(map(int, matrix.entries())), dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def content(array: Array, start: int = 0) -> int:
    """The greatest common divisor of the entries and `start`."""
    if array.dtype != object:
        return math.gcd(int(np.gcd.reduce(array, axis=None, initial=0)), start)
    for value in array.flat:
        if (start := math.gcd(start, value)) == 1:
            break
    return start


def idempotent(part: int, whole: int) -> int:
    """The residue modulo `whole` that is 1 modulo `part`, and 0 modulo its coprime cofactor."""
    return whole // part * pow(whole // part, -1, part)


def valuation(value: int, prime: int) -> int:
    """How often `prime` divides a nonzero integer."""
    if value % prime:
        return 0
    even = 2 * valuation(value // prime, prime * prime)
    return 1 + even + (value // prime ** (even + 1) % prime == 0)


def product(values: Iterable[int]) -> int:
    """The product of many integers, by a balanced tree."""
    return int(in_pairs(operator.mul, [flint.fmpz(int(value)) for value in values] or [1]))


def in_pairs(join: Callable[[Any, Any], Any], level: Sequence[Any]) -> Any:
    """`functools.reduce` by a balanced tree, for values that grow as they are joined."""
    while len(level) > 1:
        poll()
        level = [*map(join, level[::2], level[1::2]), *level[len(level) // 2 * 2 :]]
    return level[0]


def _float_limit(kind: type) -> int:
    """Every integer up to this is exact in the float type, and none above rounds to it."""
    return (1 << min(int(np.finfo(kind).nmant) + 1, 53)) - 1
