"""Marking a table with what its ages stand for, so that its labels can say "10+" or "ages 2-4"."""

from a4apy.analysis.slices import sliced, source_of
from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.labels import spans
from a4apy.models.fit import Fit

# Attributes of a quant: the ages that a biomass index covers, and the age that is a plus group.
POOLED_AGES, PLUS_AGE = "pooled_ages", "plus_age"


def marked(values: Quant, source: Stock | Index | BiomassIndex | None) -> Quant:
    """A table of a stock or an index, or of an estimate on its ages."""
    if isinstance(source, BiomassIndex) and "age" not in values.dims:
        ages = source.ages
        return values if ages is None else values.assign_attrs({POOLED_AGES: spans(range(ages[0], ages[1] + 1))})
    if isinstance(source, Stock | Index) and source.plusgroup and "age" in values.dims:
        return values.assign_attrs({PLUS_AGE: int(source.ages[-1])})
    return values


def with_age_marks(by_fleet: dict[str, Quant], fit: Fit) -> dict[str, Quant]:
    """A marked table for each fleet, and for each of its units, seasons and areas.

    Any that is not an index's, or is on the stock's ages, is marked as the stock.
    """
    by_fleet = sliced(by_fleet)

    def source(name: str) -> Stock | Index | BiomassIndex | None:
        index = fit.indices.get(source_of(name, fit.indices))
        return (
            fit.stock if index is None or (isinstance(index, BiomassIndex) and "age" in by_fleet[name].dims) else index
        )

    return {name: marked(values, source(name)) for name, values in by_fleet.items()}


def age_label(values: Quant, label: float) -> str:
    """One of a marked table's ages or lengths, with a plus sign if it is a plus group."""
    return f"{label:g}+" if label == values.attrs.get(PLUS_AGE) else f"{label:g}"
