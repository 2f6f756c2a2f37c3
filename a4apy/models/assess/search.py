"""The order in which `assess` tries models: errors first, then the kind of model, then ages and recruits."""

from collections import ChainMap
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from a4apy.inference.parallel import parallel_map
from a4apy.models.arguments import Jobs
from a4apy.models.assess.candidate import RECRUITS, Candidate, Choices, Data, judged
from a4apy.models.auto import candidate_models
from a4apy.models.error_choice import ErrorKind, aged_fleets, cost_of_zeros, fleet_score, sampled_zeros
from a4apy.models.levels import levels_of
from a4apy.models.observations import CATCH, TOTAL_CATCH

# With fewer ages there are none to group.
FEWEST_TO_GROUP = 5


@dataclass
class Search:
    data: Data
    # The user's, or None to choose.
    zeros: str | None
    n_jobs: Jobs
    progress: bool | None
    tried: list[Candidate] = field(default_factory=list)

    def run(self) -> list[Candidate]:
        first = self._first_sound()
        self._errors(first.choices if first.is_sound else self.tried[0].choices)
        levels = levels_of(self.data.stock)
        # With several fleets `sam` leaves total catches out, and AIC compares only fits to the same data.
        has_totals = any(own.fit and TOTAL_CATCH in own.fit.observed for own in self.tried)
        if not levels.keys() & {"unit", "season"} and not (levels and has_totals):
            self._state_space()
        if best := best_of(self.tried):
            self._structure(best)
        return self.tried

    def _try(self, step: str, choices: Iterable[Choices]) -> list[Candidate]:
        """Fit those that are new, side by side."""
        known, new = [own.choices for own in self.tried], list[Choices]()
        for own in choices:
            if own not in known + new:
                new.append(own)
        if not new:
            return []
        work = partial(self.data.tried, step)
        found = parallel_map(work, new, n_jobs=self.n_jobs, progress=self.progress, description=f"Choosing {step}")
        self.tried += found
        return found

    def _with_all(self, kind: ErrorKind) -> dict[str, ErrorKind]:
        """That kind of error for each fleet that can have it."""
        errors: dict[str, ErrorKind] = {}
        for name, values in aged_fleets(self.data.stock, self.data.indices).items():
            zeros_are_taken = self.zeros in ("missing", "replace") and sampled_zeros(values).any()
            if kind == "composition" and (zeros_are_taken or levels_of(self.data.stock)):
                errors[name] = "id" if name == CATCH else "cs"
            else:
                # F has a level of its own each year, which takes up any error that all the catch's ages share.
                errors[name] = "id" if (name, kind) == (CATCH, "cs") else kind
        return errors

    def _first_sound(self) -> Candidate:
        """`auto`'s models in turn. An error in the data is raised from here."""
        first = Choices(errors=self._with_all("cs"), zeros=self.zeros or "missing")
        self.tried.append(judged("errors", first, self.data.fitted(first, starts=self.data.starts or 1)))
        for ties, _ in enumerate(candidate_models(self.data.stock, self.data.indices, first.zeros)):
            if self.tried[-1].is_sound:
                break
            plain = replace(first, errors=self._with_all("id"), ties=ties)
            self.tried.append(judged("errors", plain, self.data.fitted(plain)))
        return self.tried[-1]

    def _errors(self, first: Choices) -> None:
        """Each kind for all fleets at once; then for each fleet the kind under which its own data did best."""
        kinds: tuple[ErrorKind, ...] = ("cs", "ar1", "linked", "composition")
        self._try("errors", (replace(first, errors=self._with_all(kind)) for kind in kinds))
        if not (sound := [own for own in self.tried if own.is_sound and own.fit]):
            return
        parts = []
        for own in sound:
            assert own.fit
            costs = cost_of_zeros(own.fit)
            parts.append({name: fleet_score(own.fit, name, costs) for name in first.errors})
        mixed = {name: sound[np.argmin([own[name] for own in parts])].choices.errors[name] for name in first.errors}
        # F can follow the catch, whose own part then says little, so it also keeps the kind of the best fit so far.
        kept = {name: kind for name, kind in min(sound, key=_score).choices.errors.items() if name == CATCH}
        self._try("errors", [replace(first, errors=mixed), replace(first, errors=mixed | kept)])

    def _state_space(self) -> None:
        """With the best errors among those that `sam` has; or if that is not sound, with simple ones."""
        if self.zeros != "censored":
            like = best_of(own for own in self.tried if "composition" not in own.choices.errors.values())
            errors = like.choices.errors if like else self._with_all("cs")
            first = Choices("sam", errors, self.zeros or "missing", "rw")
            if not best_of(self._try("the kind of model", [first])):
                self._try("the kind of model", [replace(first, errors=self._with_all("cs"), ties=1)])

    def _structure(self, best: Candidate) -> None:
        """One change at a time, and then together those that each did better."""
        changes: list[dict[str, Any]] = [{"recruits": name} for name in RECRUITS[best.choices.model]]
        if self.data.stock.ages.size >= FEWEST_TO_GROUP and not best.choices.ties:
            changes += [{"grouped_f": True}, {"grouped_q": True}]
        changes = [change for change in changes if replace(best.choices, **change) != best.choices]
        found = self._try("ages and recruits", (replace(best.choices, **change) for change in changes))
        better = ChainMap(*(change for change, own in zip(changes, found, strict=True) if own.score < best.score))
        self._try("ages and recruits", [replace(best.choices, **better)])


def best_of(candidates: Iterable[Candidate]) -> Candidate | None:
    """The sound one with the lowest score."""
    return min((own for own in candidates if own.is_sound), key=_score, default=None)


def _score(candidate: Candidate) -> float:
    return candidate.score
