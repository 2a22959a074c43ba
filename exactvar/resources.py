"""Long work: the memory limit, and progress reports for whoever listens."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from exactvar.errors import InputError, LimitError

MEMORY_VARIABLE = "EXACTVAR_MEMORY_GB"
DEFAULT_MEMORY_GB = 4.0

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def require_memory(size: float, work: str, advice: str = "") -> None:
    """Refuse work that is expected to take more than the limit; ``size`` is in bytes."""
    setting = os.environ.get(MEMORY_VARIABLE)
    try:
        limit = float(setting) if setting else DEFAULT_MEMORY_GB
    except ValueError:
        limit = math.nan
    if not limit > 0:
        raise InputError(f"{MEMORY_VARIABLE} must be a positive number, not {setting!r}")
    if size > limit * 1e9:
        raise LimitError(
            f"{work} needs about {size / 1e9:,.3g} GB, and the limit is {limit:g} GB. "
            f"Set the environment variable {MEMORY_VARIABLE} to raise it. {advice}".rstrip()
        )


def report_progress(message: str) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(message)


@contextmanager
def progress_to(listener: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
