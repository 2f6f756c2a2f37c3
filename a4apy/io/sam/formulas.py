"""SAM's keys, which say what shares a parameter, as the plainest formulas that say the same."""

from collections.abc import Collection, Iterable, Mapping

# The ages that have each key, the youngest group first; and the (age, year) cells that have each.
AgeGroups = Mapping[int, list[int]]
CellGroups = Mapping[int, Collection[tuple[int, int]]]


def grouped(ages: Iterable[int], keys: Iterable[float]) -> dict[int, list[int]]:
    """The ages by key. NA and negative keys mean none, and come under -1."""
    groups: dict[int, list[int]] = {}
    for age, key in zip(ages, keys, strict=True):
        groups.setdefault(int(key) if key >= 0 else -1, []).append(int(age))
    return groups


def by_age(groups: AgeGroups) -> str:
    """A formula with a level for each group."""
    levels = list(groups.values())
    if len(levels) < 2:
        return "~ 1"
    if sorted(ages := [age for level in levels for age in level]) != ages:
        label = "age"
        for level in reversed([level for level in levels if len(level) > 1]):
            label = f"ifelse({_among('age', level)}, {level[0]}, {label})"
        return f"~ factor({label})"
    # Outer groups must also take in any further ages that the formula's grid has.
    if all(len(level) == 1 for level in levels[:-1]):
        return "~ factor(age)" if len(levels[-1]) == 1 else f"~ factor(pmin(age, {levels[-1][0]}))"
    return f"~ breakpts(age, {vector([level[-1] for level in levels[:-1]])})"


def as_lists(groups: AgeGroups) -> list[int | list[int]]:
    """The groups as an argument takes them: a lone age, or a list of those that share."""
    return [ages if len(ages) > 1 else ages[0] for ages in groups.values()]


def by_cell(groups: CellGroups, ages: Collection[int]) -> str:
    """A formula with a level for each group of cells, and the first level for all other cells."""
    years = sorted({year for cells in groups.values() for _, year in cells})
    whole_years = {frozenset((age, year) for age in ages) for year in years}
    if len(years) > 2 and {frozenset(cells) for cells in groups.values()} == whole_years:
        return f"~ factor(ifelse({_among('year', years)}, year, 0))"
    if len(groups) > len(ages) and all(len(cells) == 1 for cells in groups.values()):
        every = [cell for cells in groups.values() for cell in cells]
        return f"~ factor(ifelse({_condition(every, ages)}, 1000 * year + age, 0))"
    return "~ " + " + ".join(f"I({_condition(cells, ages)})" for cells in groups.values())


def _condition(cells: Collection[tuple[int, int]], ages: Collection[int]) -> str:
    years_of: dict[tuple[int, ...], list[int]] = {}
    for year in sorted({year for _, year in cells}):
        years_of.setdefault(tuple(sorted(age for age, own in cells if own == year)), []).append(year)
    blocks = [
        _among("year", years) + ("" if set(own) == set(ages) else f" & {_among('age', list(own))}")
        for own, years in years_of.items()
    ]
    return blocks[0] if len(blocks) == 1 else " | ".join(f"({block})" for block in blocks)


def _among(variable: str, values: list[int]) -> str:
    if len(values) == 1:
        return f"{variable} == {values[0]}"
    unbroken = values == list(range(values[0], values[-1] + 1))
    return f"{variable} %in% {f'{values[0]}:{values[-1]}' if unbroken else vector(values)}"


def vector(values: Collection[float]) -> str:
    listed = ", ".join(f"{value:g}" for value in values)
    return listed if len(values) == 1 else f"c({listed})"
