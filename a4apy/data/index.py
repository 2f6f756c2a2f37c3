"""Survey indices: numbers at age or length, and biomass."""

from collections.abc import Mapping, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from a4apy.data import adding, folding
from a4apy.data.checks import AgeRange, age_range, check_flag, check_same_levels, check_values, in_one_order
from a4apy.data.display import Card, extent, overview
from a4apy.data.editing import Labels, with_block
from a4apy.data.fields import Values, is_labelled, on_grid, table
from a4apy.data.quants import FOLDED_DIMS as FOLDED_DIMS
from a4apy.data.quants import Quant, class_dim, frozen, labels_of
from a4apy.data.record import Record
from a4apy.data.sampling import INDEX_SAMPLING, pooled_sampling
from a4apy.errors import DataError, Problems, check_choice

KINDS = ("total", "ssb", "exploitable", "catch")
# The kinds that have a time of their own, whatever `timing` says.
OWN_TIMING = {"ssb": "at spawning", "catch": "the whole year"}

Timing: TypeAlias = float | Sequence[float] | np.ndarray


class Survey(Record):
    """What the two kinds of index share."""

    index: Quant
    var: Quant | None
    total_cv: Quant | None
    timing: tuple[float, float] | None

    def _build(
        self, index: Quant, timing: Timing | None, name: str, problems: Problems, **others: Values | None
    ) -> None:
        owner = _owner(name)
        named = {"index": index}
        check_values(index, owner, problems)
        for field, values in others.items():
            if values is not None:
                with problems.catch():
                    named[field] = on_grid(values, _grid(index, field), f"{owner}: {field}", "the index")
                    check_values(named[field], f"{owner}: {field}", problems)
        check_same_levels(named := in_one_order(named), problems)
        with problems.catch():
            timing = _timing(timing, owner)
        problems.raise_if_any()
        self._set(**dict.fromkeys(others) | named, timing=timing, name=str(name), years=index["year"].values)

    @property
    def needs_timing(self) -> bool:
        """Whether a model must be told when in the year the survey takes place."""
        return True

    def collapse(self) -> Self:
        """Fold units, seasons and areas into one.

        Returns:
            The index summed over units and areas, and averaged over the seasons in which it has any value.
        """
        return self._folded(FOLDED_DIMS)

    def _folded(self, dims: Sequence[str]) -> Self:
        quants = self.quants
        if "season" in self.index.dims:
            held = self.index.notnull().any([dim for dim in self.index.dims if dim != "season"]).values
            kept = {"season": held if held.any() else slice(None)}
            quants = {name: values.isel(kept, missing_dims="ignore") for name, values in quants.items()}
        values = quants["index"]
        index = folding.mean(folding.total(values, [dim for dim in dims if dim != "season"]), ["season"])
        var = None if self.var is None else folding.mean(quants["var"], dims, values)
        return self.replace(index=index, var=var, **pooled_sampling(quants, dims, values))

    def set(
        self,
        value: Values,
        age: Labels | None = None,
        year: Labels | None = None,
        *,
        field: str = "index",
        **where: Labels,
    ) -> Self:
        """Change a block of cells, as `Stock.set` does.

        Args:
            value: A number (NaN blanks the cells), one for each age or year of the block, or a table.
            age: One age, a list or range of them, or a (first, last) pair. By default all.
            year: Likewise for the years.
            field: "index", or another field. Outside the block, a new `var` is 1, and the others are missing.
            **where: Likewise for `len`, `unit`, `season`, `area` and `iter`.

        Returns:
            A copy with those cells changed.
        """
        self._check_fields([field], self.QUANTS)
        grid = _grid(self.index, field)
        values = self.quants.get(
            field, grid.copy(data=np.full(grid.shape, 1.0 if field == "var" else np.nan)).drop_attrs()
        )
        levels = {dim: own for dim, own in self.levels.items() if dim in values.dims or dim not in ("age", "len")}
        block = {"age": age, "year": year, **where}
        return self.replace(**{field: with_block(values, value, block, levels, _owner(self.name))})

    def _sum(self, other: Self, **settings: object) -> Self:
        """The sum of two indices that must agree in all but their names and ages."""
        for name in (name for name in self.SETTINGS if name not in ("name", *settings)):
            if (mine := self.settings[name]) != (theirs := other.settings[name]):
                raise DataError(f"The indices have {name} {mine!r} and {theirs!r}. Give both the same to add them.")
        both = {
            field: adding.side_by_side(self.quants[field], other.quants[field], 0.0 if field == "index" else np.nan)
            for field in adding.shared_fields(self.quants, other.quants)
        }
        fields = pooled_sampling(both, [adding.TERM], both["index"])
        fields["index"] = folding.total(both["index"], [adding.TERM])
        if "var" in both:
            fields["var"] = folding.mean(both["var"], [adding.TERM], both["index"])
        name = adding.joint_name(self.name, other.name)
        return self.replace(**dict.fromkeys(self.QUANTS) | fields, name=name, **settings)

    def _card(self) -> Card:
        facts = extent(list(self.quants.values()))
        if isinstance(self, Index) and self.plusgroup and "age" in facts:
            facts["age"] += "+"
        if isinstance(self, BiomassIndex):
            facts["age"] = "all" if self.ages is None else f"{self.ages[0]}-{self.ages[1]}"
        ends = dict.fromkeys(f"{end:g}" for end in self.timing or ())
        facts["timing"] = f"{' to '.join(ends)} of the year" if ends else "not given"
        if isinstance(self, BiomassIndex):
            facts["timing"] = OWN_TIMING.get(self.kind, facts["timing"])
            facts["kind"] = self.kind
        return Card(f"{type(self).__name__} {self.name}".strip(), facts, overview(self.quants))


class Index(Survey):
    """A survey's numbers at age (or length) by year.

    Args:
        index: A quant, or a DataFrame with ages as rows.
        timing: When the survey starts and ends, in fractions of the year, or one number.
        var: Relative variances of the log index, which weight the observations.
        name: Its name in a fit's results.
        plusgroup: Whether the oldest age stands for all older fish too.
        sample_size: The effective sample size of each year's ages.
        total_cv: The CV of each year's total over the ages.

    >>> numbers = a4a.quant([[30, 41], [12, 17]], age=[1, 2], year=[2020, 2021])
    >>> a4a.Index(numbers, timing=(0.5, 0.75), name="autumn").timing
    (0.5, 0.75)
    """

    QUANTS = ("index", "var", *INDEX_SAMPLING)
    SETTINGS = ("timing", "name", "plusgroup")
    sample_size: Quant | None
    plusgroup: bool

    def __init__(
        self,
        index: Values,
        timing: Timing | None = None,
        var: Values | None = None,
        name: str = "",
        plusgroup: bool = False,
        *,
        sample_size: Values | None = None,
        total_cv: Values | None = None,
    ) -> None:
        values = table(index, _owner(name)) if is_labelled(index) else None
        if values is not None and class_dim(values) is None and isinstance(index, Quant) and "age" in index.coords:
            values = table(index.expand_dims("age"), _owner(name))
        if values is None or class_dim(values) is None or "year" not in values.dims:
            raise DataError(
                f"{_owner(name)} needs numbers by age and year, as a quant or a DataFrame with ages as rows. "
                "For a series by year alone, use BiomassIndex."
            )
        problems = Problems()
        with problems.catch():
            self._set(plusgroup=check_flag("plusgroup", plusgroup))
        self._build(values, timing, name, problems, var=var, sample_size=sample_size, total_cv=total_cv)

    @property
    def ages(self) -> np.ndarray:
        """The ages, youngest first."""
        if "age" not in self.index.dims:
            raise DataError(f"{_owner(self.name)} is by length. Slice it into ages with l2a first.")
        return labels_of(self.index, "age")

    def set_plusgroup(self, age: int) -> Self:
        """Sum the oldest ages into a plus group. A gap at any of them blanks the group, with a warning.

        Args:
            age: The age of the plus group.

        Returns:
            A copy that ends at that age.
        """
        index = self.index.quant.set_plusgroup(age)
        folding.warn_of_blanked_group(
            _owner(self.name), self.index.sel(age=slice(age, None)), index.sel(age=age, drop=True), age
        )
        var = None if self.var is None else self.var.quant.set_plusgroup(age, self.index)
        return self.replace(index=index, var=var, plusgroup=True)

    def trim(self, ages: AgeRange) -> Self:
        """Keep a range of ages, and drop the others.

        Args:
            ages: The first and last age kept.

        Returns:
            A copy with only those ages. It has a plus group only if that was kept.
        """
        kept = self._at_ages(ages)
        return self.replace(**kept, plusgroup=self.plusgroup and kept["index"]["age"].values[-1] == self.ages[-1])

    def __add__(self, other: Self) -> Self:
        """The sum of two parts of one survey, such as its sexes. Their ages may differ, as for stocks."""
        if not isinstance(other, Index):
            return NotImplemented
        adding.check_addable(self, other)
        pair = [self, other]
        if "age" in self.index.dims:
            age = adding.shared_plusgroup([own.ages[-1] for own in pair], [own.plusgroup for own in pair])
            pair = [own.set_plusgroup(age) if age is not None and own.ages[-1] > age else own for own in pair]
        return pair[0]._sum(pair[1], plusgroup=self.plusgroup or other.plusgroup)

    def folded_into(self, oldest: int) -> Self:
        """The index as a stock with a plus group at `oldest` sees it: a plus group of its own is moved down to there.

        Args:
            oldest: The age of the stock's plus group.

        Returns:
            The folded index; or this one, if it has no plus group above that age.
        """
        if self.plusgroup and oldest in self.ages[:-1]:
            return self.set_plusgroup(oldest)
        return self


class BiomassIndex(Survey):
    """A survey's biomass by year.

    Args:
        index: A Series by year, or a quant.
        timing: When the survey starts and ends, in fractions of the year, or one number.
        ages: The first and last age that it covers. By default all the stock's.
        var: Relative variances of the log index, which weight the observations.
        name: Its name in a fit's results.
        kind: Which biomass it follows: the "total", the "ssb" at spawning, the "exploitable" part that the fishery
            selects, or the year's "catch" in weight. "ssb" and "catch" have a time of their own, and need no `timing`.
        total_cv: The CV of each year's biomass. To weight the observations, give `var`.

    >>> import pandas as pd
    >>> a4a.BiomassIndex(pd.Series({2020: 3.1, 2021: 2.7}), timing=0.5, ages=(2, 6)).years.tolist()
    [2020, 2021]
    """

    QUANTS = ("index", "var", "total_cv")
    SETTINGS = ("timing", "ages", "name", "kind")
    kind: str
    ages: tuple[int, int] | None

    def __init__(
        self,
        index: Values,
        timing: Timing | None = None,
        ages: AgeRange | None = None,
        var: Values | None = None,
        name: str = "",
        kind: str = "total",
        *,
        total_cv: Values | None = None,
    ) -> None:
        owner = _owner(name)
        problems = Problems()
        with problems.catch():
            check_choice(f"{owner}: kind", kind, KINDS)
            self._set(kind=str(kind))
        with problems.catch():
            self._set(ages=None if ages is None else age_range(ages, f"{owner}: ages"))
        var = _by_year(var, f"{owner}: var") if is_labelled(var) else var
        self._build(_by_year(index, owner), timing, name, problems, var=var, total_cv=total_cv)

    @property
    def needs_timing(self) -> bool:
        """Whether a model must be told when in the year the survey takes place."""
        return self.kind not in OWN_TIMING

    def __add__(self, other: Self) -> Self:
        """The sum of two parts of one survey."""
        if not isinstance(other, BiomassIndex):
            return NotImplemented
        adding.check_addable(self, other)
        return self._sum(other)


def _by_year(value: Any, owner: str) -> Quant:
    if isinstance(value, Mapping):
        value = pd.Series(dict(value))
    if isinstance(value, pd.DataFrame) and 1 in value.shape:
        value = value.iloc[0] if len(value) == 1 else value.iloc[:, 0]
    values = table(value, owner) if is_labelled(value) or isinstance(value, pd.Series) else None
    if values is not None and (rows := class_dim(values)) and values.sizes[rows] == 1:
        values = frozen(values.isel({rows: 0}, drop=True))
    if values is None or class_dim(values) or "year" not in values.dims:
        raise DataError(f"{owner} needs one value a year, as a Series or a quant. For numbers at age, use Index.")
    return values


def _grid(index: Quant, field: str) -> Quant:
    """The ages (or lengths) and years that one of the index's other fields must have."""
    kept = ("year",) if field in INDEX_SAMPLING else ("age", "len", "year")
    return index.isel({dim: 0 for dim in index.dims if dim not in kept}, drop=True)


def _owner(name: str) -> str:
    return f"Index {name!r}" if name else "The index"


def _timing(timing: Any, owner: str) -> tuple[float, float] | None:
    if timing is None:
        return None
    try:
        start, end = np.broadcast_to(np.asarray(timing, dtype=float), 2).tolist()
    except (TypeError, ValueError):
        start, end = np.inf, np.inf
    if np.isnan([start, end]).all():
        return None
    if not 0 <= start <= end <= 1:
        raise DataError(
            f"{owner} has timing {timing!r}. Give its start and end as fractions of the year, such as (0.5, 0.75)."
        )
    return start, end


def as_indices(indices: Any) -> dict[str, Index | BiomassIndex]:
    """Put indices in the form that the models use.

    Args:
        indices: One index, a list of them, or a dict of them by name.

    Returns:
        A dict in which each index carries its key as its name.
    """
    if isinstance(indices, Mapping):
        pairs = [(str(name), index) for name, index in indices.items()]
    else:
        listed: Any = indices if isinstance(indices, list | tuple | type({}.values())) else [indices]
        given = [index.name if isinstance(index, Index | BiomassIndex) else "" for index in listed]
        pairs = [(given[position] or f"index{position + 1}", index) for position, index in enumerate(listed)]
    problems = Problems()
    names = [name for name, _ in pairs]
    for name, index in pairs:
        if not isinstance(index, Index | BiomassIndex):
            problems.add(f"indices must hold Index or BiomassIndex objects, not {type(index).__name__}.")
        elif name in ("catch", "total catch", "stock-recruit"):
            problems.add(f"An index cannot be called {name!r}: a fit's results use that name already. Rename it.")
        elif names.count(name) > 1:
            problems.add(f"Two indices are called {name!r}. Rename one, or pass a dict of indices by name.")
    problems.raise_if_any()
    return {name: index if index.name == name else index.replace(name=name) for name, index in pairs}
