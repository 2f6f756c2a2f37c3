"""One result for each unit or area: how an analysis takes a fit whose parts were fitted apart."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar, cast

import pandas as pd

from a4apy.data.display import Card, Shown
from a4apy.data.editing import Label
from a4apy.errors import A4AError, DataError, Problem, as_problem, collect_warnings, warn
from a4apy.inference.parallel import seeds
from a4apy.models.apart import ApartFit, part_title, stacked_tables

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")


@dataclass(frozen=True, eq=False, repr=False)
class ByPart(Shown):
    """The result of an analysis for each unit or area. Its tables have those as their first levels."""

    parts: list[Any]
    """Each one's own result."""
    labels: list[dict[str, Label]]
    """The labels of each of `parts`."""

    def part(self, **where: Label) -> Any:
        """The result for one unit and area.

        Args:
            **where: Their labels, as in `unit="F"`.

        Returns:
            What the analysis gives for an ordinary fit.
        """
        if where not in self.labels:
            known = "; ".join(", ".join(f"{dim}={label!r}" for dim, label in own.items()) for own in self.labels)
            raise DataError(f"This result has no part {where}. Ask for one of: {known}.")
        return self.parts[self.labels.index(where)]

    def table(self, *arguments: Any, **options: Any) -> pd.DataFrame:
        """The parts' tables, one below the other.

        Args:
            *arguments: Those of each part's `table`.
            **options: Likewise.

        Returns:
            Their rows, under each part's labels.
        """
        return stacked_tables([own.table(*arguments, **options) for own in self.parts], self.labels)

    def series(self, name: str) -> pd.DataFrame:
        """The parts' `series`, one below the other.

        Args:
            name: An estimate, such as "ssb".

        Returns:
            A row for each part and year.
        """
        return stacked_tables([own.series(name) for own in self.parts], self.labels)

    @property
    def mohn(self) -> pd.Series:
        """For a retro: Mohn's rho by part and series."""
        return stacked_tables([own.mohn for own in self.parts], self.labels)

    @property
    def mase(self) -> pd.Series:
        """For a hindcast: the MASE by part and index."""
        return stacked_tables([own.mase for own in self.parts], self.labels)

    @property
    def passed(self) -> bool | pd.Series:
        """For a test: each part's verdicts; or, where a part has only one, whether all passed."""
        each = [own.passed for own in self.parts]
        return stacked_tables(each, self.labels) if isinstance(each[0], pd.Series) else all(each)

    @property
    def notes(self) -> list[str]:
        """What to know about each part."""
        return [as_problem(note).prefixed(f"In {title}: ") for title, card in self._cards() for note in card.notes]

    def _cards(self) -> Iterator[tuple[str, Card]]:
        return ((part_title(where), own._card()) for where, own in zip(self.labels, self.parts, strict=True))

    def _card(self) -> Card:
        titles, cards = zip(*self._cards(), strict=True)
        facts = {}
        for name in dict.fromkeys(name for card in cards for name in card.facts):
            own = {title: card.facts[name] for title, card in zip(titles, cards, strict=True) if name in card.facts}
            if len(own) == len(cards) and len(set(own.values())) == 1:
                facts[name] = cards[0].facts[name]
            else:
                facts |= {f"{name} ({title})": text for title, text in own.items()}
        tables = [card.table for card in cards]
        table = None if any(own is None for own in tables) else stacked_tables(tables, self.labels)
        return Card(f"{cards[0].title}, by {' and '.join(self.labels[0])}", facts, table, self.notes)


def each_part(fit: ApartFit, function: Callable[..., Made], arguments: dict[str, Any]) -> list[Made]:
    """`function(part, **arguments)` for each part, which its warnings and errors name.

    An argument that is by part gives each its own. So does a seed, since the parts' draws must be independent.
    """
    seed, count = arguments.get("seed"), len(fit.parts)
    own_seeds = [None] * count if seed is None else seeds(seed, count)
    found = []
    for part, where, own_seed in zip(fit.parts, fit.labels, own_seeds, strict=True):
        own = {name: value.part(**where) if isinstance(value, ByPart) else value for name, value in arguments.items()}
        prefix, problems = f"In {part_title(where)}: ", list[Problem]()
        try:
            with collect_warnings() as problems:
                found.append(function(part, **own | ({} if seed is None else {"seed": own_seed})))
        except A4AError as error:
            raise type(error)(f"{prefix}{error}") from None
        finally:
            for problem in problems:
                warn(problem.prefixed(prefix))
    return found


def by_part(analysis: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """Let an analysis, whose first argument is a fit, take one that was fitted apart. It then gives a `ByPart`."""
    parameters = signature(analysis)
    first = next(iter(parameters.parameters))

    @wraps(analysis)
    def on_parts(*arguments: Arguments.args, **options: Arguments.kwargs) -> Made:
        fit = arguments[0] if arguments else options.get(first)
        if not isinstance(fit, ApartFit):
            return analysis(*arguments, **options)
        given = dict(list(parameters.bind(*arguments, **options).arguments.items())[1:])
        return cast(Made, ByPart(each_part(fit, analysis, given), fit.labels))

    return on_parts
