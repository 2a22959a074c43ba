"""The ``exactvar`` command. Only typer loads before a command runs, so that help is instant."""

from __future__ import annotations

import io
import signal
import sys

from exactvar.cli.app import app


def main() -> None:
    # Python would see Ctrl-C only after a long call into flint had returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="exactvar")
