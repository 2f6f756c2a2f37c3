"""Plots of data, fits and results."""

from a4apy.plots.dispatch import plot, plot_kinds

__all__ = ["plot", "plot_kinds"]
