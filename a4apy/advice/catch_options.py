"""The result of a forecast."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.breakdown import dim_of, labelled_by_option, series_at_age, table_at_age
from a4apy.advice.cells import WORDS
from a4apy.advice.history import History
from a4apy.advice.summaries import below, ices_round, quantiles, titled
from a4apy.data.checks import check_flag
from a4apy.data.display import Card, Shown
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, check_choice, check_count, warn

# ICES rounds these to whole numbers, and not to significant figures.
AMOUNTS = ("catch", "landings", "discards", "ssb", "rec")
AT_AGE = ("stock_n", "harvest", "catch_n", "landings_n", "discards_n")
OF_THE_YEAR_AFTER = ("ssb", "ssb_change", "risk", "below_blim")
SMALLEST_WHOLE_CATCH = 10


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Shown):
    """Catch options, and the stock under each."""

    history: History
    """The estimates from which it starts."""
    options: list[str]
    """The options' labels."""
    years: np.ndarray
    """The intermediate years, the advice years, and the year after."""
    values: dict[str, Array]
    """Each series by option, year and iteration."""
    reached: Array
    """For each option, the share of iterations in which its target can be met in the advice year."""
    previous_catch: float
    """The catch from which `catch_change` is measured."""
    blim: float
    """The SSB below which `risk` counts."""
    assumptions: dict[str, str]
    """Every assumption, in words."""
    notes: list[str]
    """What to know before using it."""
    at_age: dict[str, Array] = field(default_factory=dict)
    """Numbers, F and catch by option, year, iteration and age."""
    landed_share: Array | None = None
    """The landed share of the catch in numbers, by iteration and age; None if the stock has no discards."""
    intermediate_years: int = 1
    """How many years come before the advice year."""
    intermediate_rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The variable, year and basis of each row of `intermediate_table`."""
    intermediate_values: Array = field(default_factory=lambda: np.empty((0, 1)))
    """Their values, by row and iteration."""
    points: AgreedPoints | None = None
    """The reference points of the standard table, if it was asked for."""
    previous_tac: float | None = None
    """The catch from which `tac_change` is measured."""
    discard_ages: tuple[int, int] | None = None
    """The ages over which `f_discards` is averaged, if the table has the two parts of F."""
    blim_given: bool = False
    """Whether `blim` was given, and is not the lowest SSB estimated."""
    schedule: dict[str, Array] = field(default_factory=dict)
    """The "selectivity", "m", "mat", "stock_wt" and "catch_wt" assumed, by year and age; with iterations, medians."""
    by_level: dict[str, Array] = field(default_factory=dict)
    """Series such as "catch_by_fleet", by option, year, iteration and fleet, unit or season."""

    @property
    def fleets(self) -> list[str]:
        """The names of the catch fleets, if the stock has several."""
        return self.history.fleets

    @property
    def advice_year(self) -> int:
        """The first year whose catch the options set."""
        return int(self.years[self.intermediate_years])

    def series(self, name: str) -> xr.DataArray:
        """One quantity in every year of the forecast.

        Args:
            name: "rec", "ssb", "fbar", "catch", "landings", "discards", "f_landings" or "f_discards"; or, at age,
                "stock_n", "harvest", "catch_n", "landings_n" or "discards_n". Where the stock has them, also
                each column of `fleet_table`, `unit_table` and `season_table`, as in "catch_by_fleet" or "ssb_by_unit".

        Returns:
            Its values by option, any ages, year and any iterations. The last year has only numbers and SSB.
        """
        check_choice("name", name, [*self.values, *AT_AGE, *self.by_level])
        if name in self.values:
            return by_choice(self.values[name], "option", self.options, self.years)
        if (cells := self.history.cells) is not None:
            if name in self.by_level:
                return labelled_by_option(self.by_level[name], self.options, self.years, cells.coords((dim_of(name),)))
            return series_at_age(name, self._by_age(name), cells, self.options, self.years)
        by_age = [by_choice(own, "option", self.options, self.years) for own in np.moveaxis(self._by_age(name), -1, 0)]
        return xr.concat(by_age, pd.Index(self.history.stock.ages, name="age")).transpose("option", "age", ...)

    def table(self, level: float = 0.95, rounded: bool = False, with_years: bool = False) -> pd.DataFrame:
        """The catch options.

        Args:
            level: The coverage of the intervals.
            rounded: Round as ICES does: weights to whole numbers, and the rest to two figures, or three after a 1.
            with_years: Put its year in each column's name, as in "catch (2024)".

        Returns:
            A row for each option, with `fbar` and `catch` in the advice year, and `ssb` in the year after. In percent,
            `ssb_change` is from the advice year, `catch_change` from `previous_catch`, and `tac_change` from
            `previous_tac`. `reached` is 1, or 0 where the target cannot be met and the row shows the nearest that can.
            With iterations it is their share, the values are medians with `_low` and `_high` ends, and `risk` is the
            chance that `ssb` is below Blim. Without, `below_blim` is 1 where it is below a Blim that was given.
        """
        step, names = self.intermediate_years, ["fbar", "catch"]
        if self.landed_share is not None or self.points is not None:
            names += ["landings", "discards"]
        if self.discard_ages is not None:
            names += ["f_landings", "f_discards"]
        ends = {name: quantiles(self.values[name][:, step], level) for name in names}
        ends["ssb"], before = (quantiles(self.values["ssb"][:, own], level) for own in (step + 1, step))
        columns = {name: middle for name, (_, middle, _) in ends.items()}
        columns["ssb_change"] = _percent_change(columns["ssb"], before[1])
        if self.previous_tac is not None:
            columns["tac_change"] = _percent_change(columns["catch"], np.array(self.previous_tac))
        columns["catch_change"] = _percent_change(columns["catch"], np.array(self.previous_catch))
        risk = below(self.values["ssb"][:, step + 1], self.blim).mean(axis=-1)
        if self.history.size > 1:
            for name in ("fbar", "catch", "ssb"):
                columns[f"{name}_low"], columns[f"{name}_high"] = ends[name][::2]
            columns["risk"] = risk
        elif self.blim_given:
            columns["below_blim"] = risk
        table = pd.DataFrame(columns, pd.Index(self.options, name="option"))
        if check_flag("rounded", rounded):
            if 0 < table["catch"].max() < SMALLEST_WHOLE_CATCH:
                warn("Rounding to whole numbers loses most of catches this small. Give the stock in smaller units.")
            table = pd.DataFrame({name: _rounded(name, own) for name, own in columns.items()}, table.index)
        if check_flag("with_years", with_years):
            table = table.rename(columns=lambda name: f"{name} ({self._year_of(name)})")
        return table.assign(reached=self.reached)

    def fleet_table(self, level: float = 0.95, rounded: bool = False, year: int | None = None) -> pd.DataFrame:
        """What each catch fleet takes under each option.

        Args:
            level: The coverage of the intervals.
            rounded: As in `table`.
            year: Any year that is fished. By default the advice year.

        Returns:
            A row for each option and fleet, with its partial `fbar`, its `catch`, and any `landings` and `discards`.
            They add up to those of `table`. With iterations they are medians, which need not, with `_low` and `_high`.
        """
        return self._level_table("area", level, rounded, year)

    def unit_table(self, level: float = 0.95, rounded: bool = False, year: int | None = None) -> pd.DataFrame:
        """What each option means for each unit, such as a sex.

        Args:
            level: The coverage of the intervals.
            rounded: As in `table`.
            year: Any year that is fished. By default the advice year.

        Returns:
            As `fleet_table`, with each unit's own `fbar`, and its `ssb` in the year after.
        """
        return self._level_table("unit", level, rounded, year)

    def season_table(self, level: float = 0.95, rounded: bool = False, year: int | None = None) -> pd.DataFrame:
        """What is taken in each season under each option.

        Args:
            level: The coverage of the intervals.
            rounded: As in `table`.
            year: Any year that is fished. By default the advice year.

        Returns:
            As `fleet_table`, with a row for each option and season.
        """
        return self._level_table("season", level, rounded, year)

    def level_tables(self, level: float = 0.95, rounded: bool = False) -> dict[str, pd.DataFrame]:
        """Those of the three tables above that the stock has.

        Args:
            level: The coverage of the intervals.
            rounded: As in `table`.

        Returns:
            The tables of the advice year, by "fleet", "unit" and "season".
        """
        dims = [dim for dim in ("area", "unit", "season") if f"catch_by_{WORDS[dim]}" in self.by_level]
        return {WORDS[dim]: self._level_table(dim, level, rounded, None) for dim in dims}

    def _level_table(self, dim: str, level: float, rounded: bool, year: int | None) -> pd.DataFrame:
        word, cells, first = WORDS[dim], self.history.cells, int(self.years[0])
        if cells is None or dim not in cells.labels:
            raise DataError(f"This stock has one {word}, so table() has it all. For several, fit with joint=True.")
        step = check_count("year", self.advice_year if year is None else year, first, int(self.years[-2])) - first
        steps = dict.fromkeys(["fbar", "catch", *(() if self.landed_share is None else ("landings", "discards"))], step)
        steps |= {"ssb": step + 1} if dim == "unit" else {}
        ends = {
            name: quantiles(self.by_level[f"{name}_by_{word}"][:, own].swapaxes(1, 2), level).reshape(3, -1)
            for name, own in steps.items()
        }
        columns = {name: own[1] for name, own in ends.items()}
        for name in [name for name in ("fbar", "catch", "ssb") if name in ends and self.history.size > 1]:
            columns[f"{name}_low"], columns[f"{name}_high"] = ends[name][::2]
        if check_flag("rounded", rounded):
            columns = {name: _rounded(name, own) for name, own in columns.items()}
        rows = pd.MultiIndex.from_product([self.options, cells.labels[dim].tolist()], names=["option", word])
        return pd.DataFrame(columns, rows)

    def intermediate_table(self, level: float = 0.95, rounded: bool = False) -> pd.DataFrame:
        """What is assumed of the years before the advice takes effect.

        Args:
            level: The coverage of the intervals.
            rounded: As in `table`.

        Returns:
            By variable and year: Fbar, SSB, catch, any landings and discards, and recruits in each intermediate year,
            and SSB and recruits in the advice year. Each has its `value` and `basis`, and with iterations its `low`
            and `high` ends.
        """
        ends = quantiles(self.intermediate_values, level)
        if check_flag("rounded", rounded):
            ends = np.array(list(map(_rounded, self.intermediate_rows["variable"], ends.T))).T
        columns = {"value": ends[1]} | ({"low": ends[0], "high": ends[2]} if self.history.size > 1 else {})
        return self.intermediate_rows.assign(**columns).set_index(["variable", "year"])[[*columns, "basis"]]

    def at_age_table(self) -> pd.DataFrame:
        """Numbers, F and catch at age.

        Returns:
            A row for each option, year and age, and a column for each series at age. With iterations, their medians.
            Any units and seasons have rows of their own. Fleets are added up here, and kept apart by `series`.
        """
        names = AT_AGE[:3] if self.landed_share is None else AT_AGE
        if self.history.cells is not None:
            return table_at_age({name: self.series(name) for name in names})
        rows = pd.MultiIndex.from_product(
            [self.options, self.years, self.history.stock.ages], names=["option", "year", "age"]
        )
        return pd.DataFrame({name: np.median(self._by_age(name), axis=2).ravel() for name in names}, rows)

    def _by_age(self, name: str) -> Array:
        if not self.at_age:
            raise DataError("This forecast is too large to keep values at age. Ask for fewer options, draws or years.")
        share = 1.0 if self.landed_share is None else self.landed_share
        parts = {"landings_n": share, "discards_n": 1 - share}
        return self.at_age["catch_n"] * parts[name] if name in parts else self.at_age[name]

    def _year_of(self, column: str) -> int:
        return self.advice_year + (_quantity(column) in OF_THE_YEAR_AFTER)

    def _card(self) -> Card:
        table = self.table(with_years=True)
        hidden = ["reached"] if (self.reached == 1).all() else []
        title = titled(f"Catch options in {self.advice_year}", self.history)
        return Card(title, self.assumptions, table.drop(columns=hidden), self.notes)

    def _cards(self) -> list[Card]:
        cards = [self._card()]
        if self.fleets:
            cards.append(Card(f"By fleet in {self.advice_year}", {}, self.fleet_table()))
        if self.points is not None:
            cards.append(Card("Intermediate-year assumptions", {}, self.intermediate_table()))
        return cards

    def __repr__(self) -> str:
        return "\n\n".join(card.text() for card in self._cards())

    def _repr_html_(self) -> str:
        return "".join(card.html() for card in self._cards())


def by_choice(values: Array, dim: str, labels: list[str], years: np.ndarray) -> xr.DataArray:
    """Label values by option or rule, year and iteration. One iteration is left out, as in a quant."""
    coords = {dim: labels, "year": years, "iter": np.arange(1, values.shape[-1] + 1)}
    labelled = xr.DataArray(values, coords, tuple(coords))
    return labelled if values.shape[-1] > 1 else labelled.isel(iter=0, drop=True)


def _percent_change(new: Array, old: Array) -> Array:
    # Rounded, so that no change shows as 0 and not as the error of the search.
    return (100 * (new / np.where(old > 0, old, np.nan) - 1)).round(8) + 0.0


def _quantity(column: str) -> str:
    return column.removesuffix("_low").removesuffix("_high")


def _rounded(column: str, values: Array) -> Array:
    # The first rounding takes off the error of the search, which would decide a half.
    return values.round(6).round() if _quantity(column) in AMOUNTS else np.array(list(map(ices_round, values)))
