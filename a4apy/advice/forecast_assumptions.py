"""What a forecast says of itself: its assumptions, and its warnings."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from a4apy.advice.forecast_settings import Arguments, Settings
from a4apy.advice.joint_means import recruit_facts
from a4apy.advice.options import Target
from a4apy.advice.recruits import FROM_REC_YEARS
from a4apy.advice.standard_options import MSY_APPROACH
from a4apy.advice.start import StartingStock
from a4apy.advice.summaries import below, median_text, medians
from a4apy.advice.targets import Year
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR


@dataclass(frozen=True)
class ForecastRun:
    """A forecast as it was worked out."""

    given: Arguments
    settings: Settings
    start: StartingStock
    intermediate: list[Year]
    # For each option, the advice years and the year after.
    paths: list[list[Year]]
    # The advice year, if the last intermediate F goes on.
    unchanged: Year
    previous_catch: float
    status_quo_words: str
    recruitment_words: str
    # Whether they take no account of SSB.
    constant_recruits: bool

    @property
    def advice_ssb(self) -> Array:
        """The SSB from which a rule sets the advice."""
        return self.unchanged.totals["ssb"]

    def assumptions(self) -> dict[str, str]:
        history, settings, year = self.start.history, self.settings, self.settings.advice_year
        facts = history.facts() | self.start.recent.facts() | self._own_biology()
        facts |= recruit_facts(history, self.start.rec_years)
        if any(target.fleets for target in settings.all_targets):
            facts["fleet targets"] = "replace those shares in their year; a fleet with none is at its status quo F"
        facts["status quo F"] = self.status_quo_words
        for step, (target, own) in enumerate(zip(settings.intermediate, self.intermediate, strict=True)):
            figures = ", ".join(f"{word} {median_text(own.totals[word.lower()])}" for word in ("Fbar", "catch", "SSB"))
            facts["intermediate year" + (f" {step + 1}" if step else "")] = (
                f"{settings.first_year + step}, at {self._basis(step, target)}: {figures}, "
                f"recruits {median_text(own.totals['rec'])}"
            )
        facts["recruitment"] = f"at age {history.lag}, {self.recruitment_words}"
        if self._has_estimated_recruits:
            facts["recruitment"] += f"; {settings.first_year} has the fit's estimate"
        if settings.recruits:
            facts["recruitment"] += f"; {spans(settings.recruits)} as given"
        facts["table"] = f"Fbar and catch (discards included) in {year}, and SSB at spawning in {year + 1}"
        spawns_late = history.cells is not None and history.cells.spawning > 0
        if spawns_late or history.field("harvest_spwn")[..., history.n_catch_years - 1].any():
            facts["table"] += ", with the same Fbar until then"
        if self.given.points is not None:
            facts["reference points"] = ", ".join(f"{k} {readable(v)}" for k, v in self.given.points.given.items())
        if any("rule" in option.kinds for option in settings.options):
            ssb = median_text(self.advice_ssb)
            which = "the median SSB" if history.size > 1 else "the SSB"
            facts["rule"] = f"uses {which} at spawning in {year}, with F as in {year - 1}: {ssb}"
        basis = f"the catch of {year - 1}" if settings.previous_advice is None else "the previous advice"
        facts["changes"] = f"in %, from the SSB of {year} and {basis} ({readable(self.previous_catch)})"
        if settings.previous_tac is not None:
            facts["changes"] += f", and of the catch from the previous TAC ({readable(settings.previous_tac)})"
        return facts

    def intermediate_rows(self, split: bool) -> tuple[pd.DataFrame, Array]:
        """The variable, year and basis of each row of the table of assumptions, and its values by iteration."""
        settings, rows = self.settings, []
        for step, (target, own) in enumerate(zip(settings.intermediate, self.intermediate, strict=True)):
            year, totals = settings.first_year + step, own.totals
            rows += [("fbar", year, self._basis(step, target), totals["fbar"])]
            rows += [(name, year, "forecast", totals[name]) for name in ("ssb", "catch")]
            if split:
                recent = self.start.recent
                landed = f"the mean share of {spans(recent.years_of['landed'])}" if recent.landings else "all the catch"
                rows += [("landings", year, landed, totals["landings"])]
                rows += [("discards", year, "the rest of the catch", totals["catch"] - totals["landings"])]
            rows += [("rec", year, self._recruits_basis(year), totals["rec"])]
        year, last_fbar = settings.advice_year, self.intermediate[-1].totals["fbar"]
        fished_first = self.start.recent.schedule.fished_before_spawning
        basis = f"forecast, with an Fbar of {median_text(last_fbar)} until spawning" if fished_first else "forecast"
        rows += [("ssb", year, basis, self.advice_ssb)]
        rows += [("rec", year, self._recruits_basis(year), self.unchanged.totals["rec"])]
        labels = pd.DataFrame([row[:3] for row in rows], columns=["variable", "year", "basis"])
        return labels, np.array([row[3] for row in rows])

    def warnings(self) -> list[str]:
        """What the user is warned of."""
        settings, warnings = self.settings, []
        for step, (target, own) in enumerate(zip(settings.intermediate, self.intermediate, strict=True)):
            what = f"The intermediate {target.kind} of {readable(target.value)}"
            what = "A fleet's intermediate target" if target.fleets else what
            warnings += self._unreached(what, [own], settings.first_year + step)
        for option, path in zip(settings.options, self.paths, strict=True):
            warnings += self._unreached(f"The option {option.label!r}", path[:-1], settings.advice_year)
            if "rule" in option.kinds and (years := self._below_blim(path)):
                even = "" if path[0].totals["fbar"].any() else ", even with no catch in the advice year"
                warnings.append(f"The rule {option.label!r} leaves SSB below Blim in {years}{even}.")
        if self.given.recruitment is None:
            warnings += self._recruits_without_spawners()
        return warnings + self._unused()

    def notes(self) -> list[str]:
        settings, points, notes = self.settings, self.given.points, list(self.settings.notes)
        if points is not None and settings.options[0].label == MSY_APPROACH:
            if points.btrigger is not None and np.median(self.advice_ssb) < points.btrigger:
                notes.append(
                    f"SSB in {settings.advice_year} is below Btrigger, so the MSY approach reduces F in proportion. "
                    "The rows for Fmsy and its range are not reduced."
                )
            if self.paths[0][0].cut_back.any():
                notes.append("The Blim clause applies: the MSY approach cuts F, towards 0, for SSB to reach Blim.")
        history = self.start.history
        used = np.r_[self.start.recent.years_of["status_quo"], settings.years]
        if (closed := np.intersect1d(used, history.years[history.closed])).size:
            notes.append(f"The fishery is closed in {spans(closed)}, so F is 0 there, in means too.")
        return notes if self.given.recruitment is None else notes + self._recruits_without_spawners()

    def _recruits_without_spawners(self) -> list[str]:
        """In a short forecast it does not matter that recruits take no account of SSB. In a long one it does."""
        history = self.start.history
        parents = slice(max(self.settings.horizon - history.lag, 0))
        if self.settings.horizon == 1 or not self.constant_recruits:
            return []
        lowest = np.nanmin(medians(history.ssb.T))
        labels = [
            repr(option.label)
            for option, path in zip(self.settings.options, self.paths, strict=True)
            if any(np.median(year.totals["ssb"]) < lowest for year in path[parents])
        ]
        if not labels:
            return []
        return [
            f"Under {', '.join(labels)}, SSB falls below the lowest estimated, but the recruits do not fall with it. "
            "For them to, give recruitment='hockey'."
        ]

    @property
    def _has_estimated_recruits(self) -> bool:
        return not np.isnan(self.start.recruits).all() and self.settings.first_year not in self.settings.recruits

    def _recruits_basis(self, year: int) -> str:
        if year == self.settings.first_year and self._has_estimated_recruits:
            return "the fit's estimate"
        return "as given" if year in self.settings.recruits else self.recruitment_words

    def _basis(self, step: int, target: Target) -> str:
        if self.settings.first_year + step in self.start.history.years[self.start.history.closed]:
            return "F = 0, since the fishery is closed"
        binds = self.intermediate[step].cut_back.mean()
        if target.tac is None and all(own.tac is None for own in target.fleets.values()):
            return target.label
        if target.fleets:
            share = f" in {binds:.0%} of iterations" if 0 < binds < 1 else ""
            return f"{target.label}, where {'a' if binds else 'no'} TAC binds{share}"
        if 0 < binds < 1:
            return f"{target.label}, which binds in {binds:.0%} of iterations"
        return f"{target.label}, which {'binds' if binds else 'is not reached'}"

    def _own_biology(self) -> dict[str, str]:
        history, facts = self.start.history, {}
        if (own := np.intersect1d(self.settings.years, history.years)).size:
            facts["own biology"] = f"the stock's own biology and weights for {spans(own)}, where it has them"
        if carried := history.biology_processes:
            years = np.intersect1d(self.settings.years, next(iter(carried.values()))["year"].values)
            facts["biology processes"] = f"the fit's predictions of {', '.join(carried)} for {spans(years)}"
        return facts

    def _below_blim(self, path: list[Year]) -> str:
        if (blim := self.settings.blim) is None:
            return ""
        low = [below(np.median(year.totals["ssb"]), blim) for year in path[1:]]
        return spans(self.settings.advice_year + 1 + np.flatnonzero(low)) if any(low) else ""

    def _unreached(self, what: str, years: list[Year], first_year: int) -> list[str]:
        met, history = np.array([year.met for year in years]), self.start.history
        if met.all():
            return []
        missed, size = first_year + np.flatnonzero(~met.all(axis=1)), met.shape[1]
        if np.isin(missed, history.years[history.closed]).all():
            return [f"{what} cannot be reached in {spans(missed)}, when the fishery is closed. F is 0."]
        share = f", in {(~met.all(axis=0)).sum()} of {size:,} iterations" if size > 1 else ""
        limits = f"with Fbar from 0 to {HIGHEST_FBAR:g}"
        return [f"{what} cannot be reached in {spans(missed)}{share}, {limits}. The nearest is used."]

    def _unused(self) -> list[str]:
        """Arguments that were given, and change nothing."""
        changed, settings, history = self.given.changed(), self.settings, self.start.history
        reasons: dict[str, str] = {}
        if history.size == 1:
            reasons |= dict.fromkeys(("seed", "targets"), "there are no iterations. Add n=1000")
        kinds = set[str]().union(*(target.kinds for target in settings.all_targets))
        if "fmult" not in kinds and self.given.targets == "each":
            reasons |= dict.fromkeys(("status_quo", "years['status_quo']"), "no year is fished at status quo F")
        if self.start.recent.landings is None:
            reasons["discard_ages"] = "the stock has no discards"
        has_units = history.cells is not None and "unit" in history.cells.labels
        if settings.recruitment not in FROM_REC_YEARS and not self.start.averaged and not has_units:
            source = repr(settings.recruitment) if isinstance(settings.recruitment, str) else "a number"
            reasons["rec_years"] = f"recruitment is {source}. To use those years, give recruitment='geomean'"
        if isinstance(self.given.years, Mapping):
            changed |= {f"years[{key!r}]": own for key, own in self.given.years.items()}
        warnings = [f"{name} has no effect, because {why}." for name, why in reasons.items() if name in changed]
        asks_biology = ("years['biology']" if isinstance(self.given.years, Mapping) else "years") in changed
        if asks_biology and settings.advice_year in history.years:
            own = spans(np.intersect1d(settings.years, history.years))
            warnings.append(
                f"years does not set the biology of {own}, since the stock has its own. "
                "To use the means, end the stock earlier with stock.window(end=…)."
            )
        if self.start.recent.landings is None and "landings" in kinds:
            warnings.append("The stock has no discards, so a target for the landings is one for the whole catch.")
        return warnings
