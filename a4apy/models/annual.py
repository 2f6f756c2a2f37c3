"""Folding the seasons of a model's inputs into years."""

from a4apy.data import BiomassIndex, Index, Stock, seasons
from a4apy.data.editing import Label
from a4apy.data.labels import spans
from a4apy.errors import warn
from a4apy.models.absence import absent, warn_of_blank_absences, with_absences_as_zeros
from a4apy.models.arguments import Indices
from a4apy.models.levels import levels_of


def annual_inputs(stock: Stock, indices: Indices, spawning_season: Label | None) -> tuple[Stock, Indices]:
    """The stock and its indices with any seasons folded, and a warning of each."""
    if (labels := levels_of(stock).get("season")) is not None:
        warn(f"The stock's seasons, {spans(labels)}, are folded into a year. To keep them, pass joint=True.")
    if "season" in stock.catch_n.dims:
        first = stock.iteration(0)
        warn_of_blank_absences(first, idle := absent(first, fleets=False))
        stock = with_absences_as_zeros(stock, idle)
    if labels is not None or spawning_season is not None:
        stock = stock._reshaped(**seasons.annual(stock.quants, spawning_season))
    return stock, {name: _annual_index(index) for name, index in indices.items()}


def _annual_index(index: Index | BiomassIndex) -> Index | BiomassIndex:
    if "season" not in levels_of(index):
        return index
    warn(f"Index {index.name!r} is averaged over its seasons. To keep them, pass joint=True.")
    return index._folded(["season"])
