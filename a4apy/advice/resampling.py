"""Future biology and selectivity drawn from those of recent years."""

from dataclasses import dataclass, replace

import numpy as np

from a4apy.advice.history import History
from a4apy.advice.joint_means import fbar_weights
from a4apy.advice.landings import PART_WEIGHTS
from a4apy.advice.recent import AVERAGED, RecentMeans
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule


@dataclass(frozen=True)
class ResampledYears:
    """Each step of each iteration takes one year's biology and weights, and another's selectivity and landed share."""

    recent: RecentMeans
    # By name, the values by year, iteration and age, and which year each step and iteration has drawn.
    tables: dict[str, tuple[Array, np.ndarray]]

    def schedule(self, step: int) -> Schedule:
        own = {name: table[drawn[step], np.arange(table.shape[1])] for name, (table, drawn) in self.tables.items()}
        changes = {name: own[name] for name in ("selectivity", *AVERAGED)}
        schedule, landings = replace(self.recent.schedule, **changes), self.recent.landings
        if landings is None:
            return schedule
        weights = landings.weights and (own["landings_wt"], own["discards_wt"])
        return replace(landings, share=own["share"], weights=weights).applied(schedule)

    def facts(self) -> dict[str, str]:
        years = {key: spans(own) for key, own in self.recent.years_of.items()}
        oldest = "a plus group" if self.recent.schedule.plusgroup else "no plus group"
        drawn = f"drawn each year from {years['selectivity']} and, separately, from {years['biology']}; {oldest}"
        landed = {"landed share": f"drawn each year from {years['landed']}"} if self.recent.landings else {}
        return {"selectivity, biology": drawn, **landed}


def resampled_years(history: History, recent: RecentMeans, steps: int, rng: np.random.Generator) -> ResampledYears:
    """A cell that is unknown in one year takes the mean of the others."""
    chances = dict(zip(("biology", "selectivity"), rng.random((2, steps, history.size)), strict=True))
    # With the same years for both, the landed share then comes from the year of the selectivity.
    chances["landed"] = chances["selectivity"]
    columns = {key: recent.years_of[key] - history.years[0] for key in chances}
    drawn = {key: (own * columns[key].size).astype(int) for key, own in chances.items()}

    def by_year(values: Array, key: str, mean: Array) -> tuple[Array, np.ndarray]:
        return np.moveaxis(np.where(np.isfinite(values), values, mean[..., None]), -1, 0).copy(), drawn[key]

    def biology(name: str) -> Array:
        return history.field(name)[..., columns["biology"]]

    tables = {name: by_year(biology(name), "biology", getattr(recent.schedule, name)) for name in AVERAGED}
    closed = history.closed[columns["biology"]]
    tables["catch_wt"] = by_year(np.where(closed, np.nan, biology("catch_wt")), "biology", recent.schedule.catch_wt)
    with np.errstate(divide="ignore", invalid="ignore"):
        f, weights = history.f[..., columns["selectivity"]], fbar_weights(history, recent.years_of["selectivity"])
        fbar = history.fbar[:, columns["selectivity"]] if weights is None else (f * weights[..., None]).sum(axis=1)
        selectivity = f / fbar[:, None]
    tables["selectivity"] = by_year(selectivity, "selectivity", recent.schedule.selectivity)
    if recent.landings is not None:
        yearly, mean = recent.landings.yearly_shares, recent.landings.share
        shares = np.stack([yearly.get(year, mean) for year in recent.years_of["landed"].tolist()], axis=-1)
        tables["share"] = by_year(shares, "landed", mean)
        for name, mean in zip(PART_WEIGHTS, recent.landings.weights or (), strict=False):
            tables[name] = by_year(np.where(biology(name) > 0, biology(name), np.nan), "biology", mean)
    return ResampledYears(recent, tables)
