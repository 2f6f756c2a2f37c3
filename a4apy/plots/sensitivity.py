"""Sensitivity runs, beside the first."""

from matplotlib.figure import Figure

from a4apy.analysis.comparison import usable
from a4apy.analysis.sensitivity import Sensitivity
from a4apy.plots import style
from a4apy.plots.offers import needs
from a4apy.plots.summary import Assessments, overlaid
from a4apy.plots.values import stock_name


@needs("a run that converged", usable)
def runs(result: Sensitivity, level: float = 0.95) -> Figure:
    """Each run over the interval of the first."""
    good = usable(result)
    failed = [name for name in result.models if name not in good]
    figure = overlaid(Assessments(good), level, reference=True, failed=failed)
    return style.title(figure, "Sensitivity runs", stock_name(next(iter(good.values()))))
