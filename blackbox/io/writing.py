"""Writing a matrix, and replacing a file whole or not at all."""

import bz2
import gzip
import lzma
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any

from blackbox.errors import InputError
from blackbox.io.formats import plain_suffix
from blackbox.io.matrices import matrix_market, sms
from blackbox.io.source import File
from blackbox.operators.convert import as_operator
from blackbox.operators.exact import sparse_entries
from blackbox.runtime.chance import Chance

_WRITERS = {"sms": sms.write, "matrix-market": matrix_market.write}
_SUFFIXES = {".sms": "sms", ".mtx": "matrix-market", ".mm": "matrix-market"}
_COMPRESSORS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_DESCRIPTOR = re.compile(r"/(?:dev|proc/([0-9]+)(?:/task/[0-9]+)?)/fd/([0-9]+)")


def write_matrix(matrix: Any, file: File, format: str | None = None) -> None:
    """Write any matrix as "sms" or "matrix-market"; "-" is standard output.

    By default .mtx and .mm mean Matrix Market, and other names SMS. A further .gz, .bz2 or .xz
    compresses. A file is replaced whole or not at all, and keeps its permissions.
    """
    A = as_operator(matrix)
    path = Path(file) if isinstance(file, str | os.PathLike) and file != "-" else None
    suffix = plain_suffix(path.name) if path else ""
    if not format and suffix in (".csv", ".npy", ".npz"):
        raise InputError(f"cannot write {suffix} files; name the file .sms or .mtx")
    format = format or _SUFFIXES.get(suffix, "sms")
    if format not in _WRITERS:
        raise InputError(f"cannot write the format {format!r}; choose from {', '.join(_WRITERS)}")
    pieces = _WRITERS[format](sparse_entries(A, Chance(0)))
    if path:
        compress = _COMPRESSORS.get(path.suffix.lower())
        with replacing(path) as raw, compress(raw, "wb") if compress else nullcontext(raw) as out:
            out.writelines(map(str.encode, pieces))
    else:
        stream: Any = sys.stdout if file == "-" else file
        stream.writelines(pieces if hasattr(stream, "encoding") else map(str.encode, pieces))


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A stream for the new content of a file, which takes its place when the stream closes.

    A device, a pipe or an open descriptor such as /dev/stdout is written to where it stands.
    """
    try:
        if (descriptor := _descriptor(path)) is not None:
            with suppress(AttributeError, ValueError):
                sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                yield stream
        elif path.exists() and not path.is_file():
            with path.open("wb") as stream:
                yield stream
        else:
            with _beside(Path(os.path.realpath(path))) as beside:
                yield beside
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def _beside(target: Path) -> Iterator[IO[bytes]]:
    old = target.stat() if target.exists() else None
    if old:
        os.close(os.open(target, os.O_WRONLY))  # a file that is read-only stays as it is
    partial = target.with_name(f".{target.name:.100}.{secrets.token_hex(4)}")
    mode = 0o600 if old else 0o666
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            yield stream
        if old:
            with suppress(OSError, AttributeError):  # only some users and systems may
                os.chown(partial, -1, old.st_gid)
                os.chown(partial, old.st_uid, -1)
            partial.chmod(stat.S_IMODE(old.st_mode))
        partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()


def _descriptor(path: Path) -> int | None:
    """The descriptor of this process that a path names, through any links."""
    for _ in range(16):
        path = Path(os.path.realpath(path.parent), path.name)
        if (match := _DESCRIPTOR.fullmatch(str(path))) and match[1] in (None, str(os.getpid())):
            return int(match[2])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None
