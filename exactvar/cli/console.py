"""The two streams: results on stdout; notices, progress and errors on stderr."""

from __future__ import annotations

import json
import os
import shutil
import sys
import time
from collections.abc import Callable
from typing import Any

from exactvar.errors import ExactvarError
from exactvar.labels import printable
from exactvar.resources import progress_to

HOLDS, FAILS, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 0, 1, 2, 130, 141
_QUIET_SECONDS, _REDRAW_SECONDS = 1.0, 0.1


class _ProgressLine:
    """One line that rewrites itself. It hides no cursor, so being killed leaves no mess."""

    def __init__(self) -> None:
        self.due = time.monotonic() + _QUIET_SECONDS
        self.drawn = False

    def draw(self, message: str) -> None:
        if time.monotonic() >= self.due and sys.stderr.isatty():
            width = shutil.get_terminal_size().columns - 1
            print(f"\r\x1b[K{message[:width]}", end="", file=sys.stderr, flush=True)
            self.due, self.drawn = time.monotonic() + _REDRAW_SECONDS, True

    def clear(self) -> None:
        if self.drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self.drawn = False


progress_line = _ProgressLine()


def notice(message: str) -> None:
    progress_line.clear()
    print(printable(message), file=sys.stderr)


def print_json(data: dict[str, Any]) -> None:
    progress_line.clear()
    print(json.dumps({"schema": 1, **data}, indent=2))


def guarded(work: Callable[[], int], as_json: bool) -> int:
    """Run a command. No accident may exit with 1, which says that a claim fails."""
    try:
        with progress_to(progress_line.draw):
            status = work()
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except ExactvarError as error:
        message = str(error)
    except MemoryError:
        message = "the machine ran out of memory; ask about one f, or a smaller chain"
    except OSError as error:
        message = str(error)
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        message = "that was a fault in exactvar, not in your input; please report it"
    notice(f"error: {message}")
    if as_json:
        print_json({"error": message})
    return BAD_INPUT
