"""The assessment report: one HTML file that needs nothing else, and its tables and figures as files."""

from a4apy.reporting.api import report, write_figures, write_workbook

__all__ = ["report", "write_figures", "write_workbook"]
