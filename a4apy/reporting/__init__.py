"""The assessment report: one HTML file that needs nothing else."""

from a4apy.reporting.page import report

__all__ = ["report"]
