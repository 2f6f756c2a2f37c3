"""What each survey sees of a population by unit, season and fleet: in the fit's years, and in the one after."""

from dataclasses import dataclass, replace

import numpy as np

from a4apy.dynamics.population import Array, next_log_numbers
from a4apy.dynamics.seasons import before_each_season
from a4apy.errors import collect_warnings
from a4apy.models.absence import absent
from a4apy.models.fit import Fit
from a4apy.models.levels import Levels, with_levels_of
from a4apy.models.observations import Fleet, Population
from a4apy.models.sca.joint.population import JointBiology, JointPopulation
from a4apy.models.sca.joint.reading import Reader

RECRUIT_YEARS = 10
BIOLOGY = ("stock_wt", "catch_wt", "mat", "m")


@dataclass(frozen=True)
class KnownPopulation(JointPopulation):
    """Its numbers are given, since a state-space model's do not follow from the recruits and the deaths alone."""

    known_log_n: Array

    @property
    def log_n(self) -> Array:
        return self.known_log_n


def usual_log_recruits(log_recruits: Array) -> float:
    """The mean over the last years that have an estimate."""
    known = log_recruits[np.isfinite(log_recruits)][-RECRUIT_YEARS:]
    return float(known.mean()) if known.size else np.nan


def joint_sights(fit: Fit) -> list[tuple[Fleet, Population, Population]]:
    """Each slice of each index, with what it sees in the fit's years and a year later."""
    with collect_warnings(), np.errstate(divide="ignore", invalid="ignore"):
        stock = fit.stock.replace(**{name: fit.estimates[name] for name in BIOLOGY if name in fit.estimates})
        levels = Levels.of(stock, fit.model.get("recruitment_season"), fit.model.get("spawning_season"))
        biology = JointBiology.of(stock, levels, levels.array(absent(stock)))
        reader = Reader(stock, biology, "missing", ())
        surveys = [own for index in fit.indices.values() for own in reader.survey(with_levels_of(stock, index))]
        log_n = np.log(levels.array(fit.stock_n)[:, :, :1])
        log_n[:, : levels.recruitment, :, 0] = log_n[:, levels.recruitment, None, :, 0]
        log_recruits, log_f = log_n[:, 0, 0, 0], np.log(levels.array(fit.harvest))
        now = KnownPopulation(log_recruits, log_n[:, 0, 0, 1:, 0], log_f, biology.m, biology, log_n)
        later = replace(now, known_log_n=_a_year_on(now))
        return [(own, own.seen(now), own.seen(later).in_years(stock.years[-1:])) for own in surveys]


def _a_year_on(now: KnownPopulation) -> Array:
    """Each year's survivors under that year's own mortality, with the usual recruits of each unit."""
    z = now.z[:, :, 0]
    survivors = next_log_numbers(now.log_n[:, 0, 0], z.sum(axis=1), now.biology.plusgroup)
    recruits = np.array([usual_log_recruits(own) for own in now.log_recruits])
    first = np.concatenate([np.broadcast_to(recruits[:, None, None], survivors[:, :1].shape), survivors], axis=1)
    return (first[:, None] - before_each_season(z))[:, :, None]
