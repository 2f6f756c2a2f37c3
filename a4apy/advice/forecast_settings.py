"""The arguments of `forecast`: as they were given, and checked all at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TypeAlias

import numpy as np
import pandas as pd

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.checks import Years
from a4apy.advice.fleet_options import FleetNames
from a4apy.advice.history import MOST_ITERATIONS, History
from a4apy.advice.intermediate import intermediate_targets
from a4apy.advice.options import STATUS_QUO, Option, Target, Yearly, read_options
from a4apy.advice.projection import LONGEST_HORIZON
from a4apy.advice.recent import AveragingYears, averaging_years
from a4apy.advice.recruits import recruitment_kind
from a4apy.advice.standard_options import standard_options
from a4apy.advice.start import first_projected_year, recruit_years
from a4apy.data.amounts import USUAL_OPTIONS, check_amount
from a4apy.data.checks import age_range
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.data.paths import amounts_by_year, check_path_years
from a4apy.errors import Problems, check_choice, check_count
from a4apy.inference.parallel import generator

Seed: TypeAlias = int | np.random.Generator | None


@dataclass(frozen=True, kw_only=True)
class Arguments:
    """As given. The defaults are those of `forecast`."""

    options: Mapping[str, object]
    years: AveragingYears = 3
    status_quo: str = "mean"
    intermediate_years: int | None = None
    intermediate_fbar: Yearly = None
    intermediate_catch: Yearly = None
    intermediate_landings: Yearly = None
    intermediate_tac: Yearly = None
    recruitment: str | float | None = None
    rec_years: Years = None
    replace_last: int = 0
    recruits: Mapping[int, float] | pd.Series | None = None
    points: AgreedPoints | None = None
    previous_advice: float | None = None
    previous_tac: float | None = None
    discard_ages: tuple[int, int] | None = None
    blim: float | None = None
    horizon: int | None = None
    targets: str = "each"
    n: int | None = None
    seed: Seed = 0

    def changed(self) -> dict[str, object]:
        """The arguments that are not at their defaults, the options apart."""
        given = {item.name: (getattr(self, item.name), item.default) for item in fields(self) if item.name != "options"}
        return {
            name: value for name, (value, usual) in given.items() if type(value) is not type(usual) or value != usual
        }


@dataclass
class Settings:
    """Those arguments that take another form once they are checked."""

    first_year: int
    intermediate: list[Target] = field(default_factory=lambda: [STATUS_QUO])
    options: list[Option] = field(default_factory=list)
    horizon: int = 1
    recruitment: str | float = "geomean"
    recruits: dict[int, float] = field(default_factory=dict)
    previous_advice: float | None = None
    previous_tac: float | None = None
    blim: float | None = None
    discard_ages: tuple[int, int] | None = None
    n: int | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def advice_year(self) -> int:
        return self.first_year + len(self.intermediate)

    @property
    def all_targets(self) -> list[Target]:
        return [*self.intermediate, *(target for option in self.options for target in option.all_targets)]

    @property
    def years(self) -> np.ndarray:
        """The intermediate years, the advice years, and the year after."""
        return np.arange(self.first_year, self.advice_year + self.horizon + 1)


def checked_settings(given: Arguments, history: History) -> Settings:
    """The settings, or one error that lists everything that is wrong with them."""
    problems, settings = Problems(), Settings(first_projected_year(history))
    for name in ("previous_advice", "previous_tac", "blim"):
        if (value := getattr(given, name)) is not None:
            with problems.catch():
                setattr(settings, name, check_amount(name, value))
    fleets = FleetNames(history.fleets, settings.first_year)
    dated = _read_intermediate(given, settings, fleets, problems)
    _read_options(given, settings, fleets, problems)
    _check_labels(settings.options, history, problems)
    dated = _read_horizon(given, settings, problems, dated)
    _read_recruitment(given, settings, history, problems, dated)
    with problems.catch():
        averaging_years(history, given.years)
    with problems.catch():
        check_choice("status_quo", given.status_quo, ("mean", "last"))
        if given.status_quo == "last" and isinstance(given.years, Mapping) and "status_quo" in given.years:
            problems.add("Give status_quo='last' or years['status_quo'], not both.")
    with problems.catch():
        check_choice("targets", given.targets, ("each", "median"))
    if given.discard_ages is not None:
        with problems.catch():
            settings.discard_ages = age_range(given.discard_ages, "discard_ages", history.stock.ages)
    if given.n is not None:
        with problems.catch():
            settings.n = check_count("n", given.n, 2, MOST_ITERATIONS)
    with problems.catch():
        generator(given.seed)
    problems.raise_if_any()
    return settings


def _read_intermediate(given: Arguments, settings: Settings, fleets: FleetNames, problems: Problems) -> bool:
    """Returns whether the advice year is known."""
    kinds = {
        "fbar": given.intermediate_fbar,
        "catch": given.intermediate_catch,
        "landings": given.intermediate_landings,
        "tac": given.intermediate_tac,
    }
    with problems.catch():
        settings.intermediate = intermediate_targets(kinds, given.intermediate_years, fleets)
        return True
    return False


def _read_options(given: Arguments, settings: Settings, fleets: FleetNames, problems: Problems) -> None:
    points, asked = given.points, given.options
    if isinstance(points, AgreedPoints):
        if points.blim is not None and settings.blim not in (None, points.blim):
            problems.add(f"blim is {given.blim}, but points has a blim of {readable(points.blim)}. Give one.")
        settings.blim = settings.blim if points.blim is None else points.blim
        settings.options, settings.notes = standard_options(points, settings.blim, settings.previous_tac)
    elif points is not None:
        problems.add(f"points must be like a4a.AgreedPoints(blim=…, fmsy=…), not a {type(points).__name__}.")
    elif not asked:
        asked = USUAL_OPTIONS
    settings.options += read_options(asked, fleets, (item.name for item in fields(given)), problems)


def _check_labels(options: list[Option], history: History, problems: Problems) -> None:
    """A dict by unit or season looks like a target for each, and would be read as that many options."""
    labels = {option.label for option in options}
    for dim in ("unit", "season"):
        if history.cells and (names := history.cells.names(dim)) and labels >= set(names):
            problems.add(
                f"The options are labelled as the {dim}s are: {', '.join(names)}. Only a fleet can have a target of "
                f"its own, and it keeps its recent pattern over the {dim}s. If these are options, relabel them."
            )


def _read_horizon(given: Arguments, settings: Settings, problems: Problems, dated: bool) -> bool:
    """By default the options run as far as their paths do. Returns whether the last year is known."""
    paths = [(own.label, list(own.targets)) for own in settings.options if isinstance(own.targets, dict)]
    longest = max((years[-1] - settings.advice_year + 1 for _, years in paths), default=1)
    horizon = np.clip(longest, 1, LONGEST_HORIZON) if given.horizon is None else given.horizon
    with problems.catch():
        settings.horizon = check_count("horizon", horizon, 1, LONGEST_HORIZON)
        for label, years in paths if dated else ():
            with problems.catch():
                check_path_years(label, years, settings.advice_year, settings.horizon)
        return dated
    return False


def _read_recruitment(given: Arguments, settings: Settings, history: History, problems: Problems, dated: bool) -> None:
    if isinstance(given.recruits, int | float):
        problems.add(f"recruits must be a dict by year, not {given.recruits!r}. For one number, use recruitment=.")
    elif given.recruits is not None:
        with problems.catch():
            settings.recruits = amounts_by_year("recruits", given.recruits)
    if dated and (late := [year for year in settings.recruits if year > settings.years[-1]]):
        problems.add(f"recruits has {spans(late)}, but the forecast ends in {settings.years[-1]}.")
    with problems.catch():
        recruit_years(history, given.rec_years, given.replace_last, settings.recruits)
    with problems.catch():
        settings.recruitment = recruitment_kind(given.recruitment, history)
