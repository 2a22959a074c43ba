"""One report, in each of its forms."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from rich.console import Console

from exactvar.files import FilePath, write_atomically
from exactvar.reports import latex, page, terminal
from exactvar.reports.blocks import Block

_UNWRAPPED = 100_000


@dataclass(frozen=True)
class Report:
    """A title, the verdict in a sentence, then paragraphs, headings, tables and formulas."""

    title: str
    verdict: str
    blocks: Sequence[Block] = ()
    holds: bool | None = None
    """Colours the verdict on a page; None if the report claims nothing."""
    digits: int = 6

    def _print_to(self, console: Console) -> None:
        for part in terminal.renderables(self.title, self.verdict, self.blocks, self.digits):
            console.print(part)

    def text(self) -> str:
        """Plain text, with no line wrapped."""
        buffer = io.StringIO()
        self._print_to(
            Console(file=buffer, width=_UNWRAPPED, color_system=None, force_jupyter=False)
        )
        return "".join(line.rstrip() + "\n" for line in buffer.getvalue().splitlines())

    def show(self) -> None:
        """Print: in colour and wrapped on a terminal, and otherwise as ``text``."""
        if sys.stdout.isatty():
            self._print_to(Console())
        else:
            sys.stdout.write(self.text())

    def latex(self) -> str:
        """A fragment that needs only amsmath."""
        return latex.render(self.title, self.verdict, self.blocks, self.digits)

    def html(self) -> str:
        """One page that works offline."""
        return page.render(self.title, self.verdict, self.holds, self.blocks, self.digits)

    def write_html(self, path: FilePath) -> None:
        write_atomically(path, self.html())

    def _repr_html_(self) -> str:
        return page.fragment([f"{self.title}. {self.verdict}", *self.blocks], self.digits)
