"""A joint fit's numbers and F by age and year, for all of the stock or for some of it."""

from collections.abc import Mapping

from a4apy.data import Quant, folding
from a4apy.data.editing import Label
from a4apy.data.quants import ordered
from a4apy.models.fit import Fit
from a4apy.models.levels import at_levels


def first_numbers(fit: Fit) -> Quant:
    """Each unit's numbers at the start of the year, and its recruits as they enter."""
    numbers = fit.stock_n
    if "season" not in numbers.dims:
        return numbers
    seasons = [str(label) for label in numbers["season"].values]
    entry = seasons.index(str(fit.model.get("recruitment_season", seasons[0])))
    first, entering = (numbers.isel(season=position, drop=True) for position in (0, entry))
    return ordered(first.where(first["age"] > first["age"][0], entering)).assign_attrs(numbers.attrs)


def yearly(fit: Fit, name: str, where: Mapping[str, Label]) -> Quant:
    """An estimate at age at these labels, and over the other units, seasons and areas as in `Stock.collapse`."""
    if name == "stock_n":
        return folding.total(at_levels(fit.stock_n if "season" in where else first_numbers(fit), where), ["unit"])
    added = folding.total(at_levels(fit.estimate(name), where), ["season", "area"])
    if name == "catch_n":
        return folding.total(added, ["unit"])
    return folding.mean(added, ["unit"], at_levels(first_numbers(fit), where))
