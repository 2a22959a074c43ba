"""Results as text, LaTeX or a self-contained web page."""

from exactvar.reports.blocks import Formula, Heading, Table
from exactvar.reports.report import Report
from exactvar.reports.results import report_of

__all__ = ["Formula", "Heading", "Report", "Table", "report_of"]
