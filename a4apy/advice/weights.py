"""The check on the weights at age that advice rests on."""

from collections.abc import Iterable

import numpy as np

from a4apy.advice.history import History
from a4apy.advice.summaries import medians
from a4apy.errors import warn

ODD_FACTOR = 10


def check_weights(history: History, years: Iterable[int], names: Iterable[str], use: str) -> list[str]:
    """Warn of weights that are far from their usual values, and return the warnings.

    A zero that stands for a gap, or a slip of units, would otherwise pass unseen into the advice. `use` says what
    becomes of the weights, as in "is averaged in".
    """
    columns, warnings = np.array(list(years), dtype=int) - history.years[0], []
    for name in names if columns.size else ():
        table = history.field(name)
        values, usual = table[..., columns], medians(np.where(table > 0, table, np.nan))[..., None]
        odd = _counted(history, name)[..., columns] & ((values < usual / ODD_FACTOR) | (values > usual * ODD_FACTOR))
        if odd.any():
            warnings.append(
                f"{name} at {history.where(odd, columns)} is off its usual value by a factor of over {ODD_FACTOR}, "
                f"and {use}. Correct it, or make it NaN."
            )
            warn(warnings[-1])
    return warnings


def _counted(history: History, name: str) -> np.ndarray:
    """The cells in which a weight has any effect."""
    if name == "stock_wt":
        return history.field("mat") > 0
    if name == "catch_wt":
        return (history.f != 0) & ~history.closed
    # A weight of 0 for landings or discards says that there were none, and is left out of their means.
    return history.field(name) > 0
