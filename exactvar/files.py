"""Reading within a size limit, and writing without ever leaving half a file."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from pathlib import Path
from typing import TypeAlias

from exactvar.errors import InputError, LimitError
from exactvar.labels import printable

FilePath: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 256 * 2**20


def file_name(path: FilePath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {type(path).__name__}")
    return "standard input" if path == "-" else printable(os.fspath(path))


def read_bytes(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    """The contents of a file, or of standard input for "-"."""
    name = file_name(path)
    too_large = LimitError(f"{name} is larger than the limit of {limit // 2**20:,} MiB")
    try:
        if path == "-":
            data = sys.stdin.buffer.read(limit + 1)
        elif os.stat(path).st_size > limit:
            raise too_large
        else:
            with open(path, "rb") as file:
                data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    if len(data) > limit:
        raise too_large
    return data


def write_atomically(path: FilePath, content: str | bytes) -> None:
    name = file_name(path)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        target = Path(path)
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # A device or a pipe must not be replaced.
            return
        target = target.resolve()
        temporary = target.with_name(f".{secrets.token_hex(6)}.tmp")
        try:
            with open(temporary, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {name}: {getattr(error, 'strerror', error)}") from None
