"""Tables by unit, season and area, cut into tables by age and year under names such as "catch[F, 2, trawl]"."""

from collections.abc import Iterable, Mapping

from a4apy.data import Quant
from a4apy.data.editing import Label
from a4apy.data.quants import FOLDED_DIMS
from a4apy.models.levels import at_levels, combinations, series_name


def slice_labels(name: str, values: Quant) -> dict[str, dict[str, Label]]:
    """The unit, season and area of each slice of a table, by the slice's name."""
    levels = {dim: values[dim].values for dim in FOLDED_DIMS if dim in values.dims}
    return {series_name(name, where): where for where in combinations(levels)}


def sliced(tables: Mapping[str, Quant], keep_empty: bool = False) -> dict[str, Quant]:
    """Each slice that has any values. A table with no units, seasons or areas stays as it is."""
    found = {}
    for name, values in tables.items():
        for own, where in slice_labels(name, values).items():
            piece = at_levels(values, where)
            if keep_empty or not where or piece.notnull().any():
                found[own] = piece
    return found


def source_of(name: str, sources: Iterable[str]) -> str:
    """That of `sources` of which `name` is a slice, or else `name` itself."""
    return max((own for own in sources if name == own or name.startswith(f"{own}[")), key=len, default=name)
