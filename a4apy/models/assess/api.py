"""`assess`."""

from dataclasses import replace

import numpy as np

from a4apy.data import Stock, as_indices
from a4apy.data.editing import Label
from a4apy.errors import DataError, check_choice, warn
from a4apy.inference.parallel import worker_count
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import GivenIndices, Jobs
from a4apy.models.assess.candidate import Candidate, Data
from a4apy.models.assess.search import Search, best_of
from a4apy.models.assess.verdict import disagreements, other_kind, table_of, with_model_doubt
from a4apy.models.auto_joint import joint_settings
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock
from a4apy.models.iterating import MOST_PILOTS, iterated_inputs
from a4apy.models.iterations import take_iterations
from a4apy.models.separating import fit_apart
from a4apy.models.starts import count_of_starts


@single_threaded
def assess(
    stock: Stock,
    indices: GivenIndices,
    *,
    fit: str = "assessment",
    zeros: str | None = None,
    starts: int | None = None,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    joint: bool | None = None,
    recruitment_season: Label | None = None,
    spawning_season: Label | None = None,
) -> Fit:
    """Assess a stock with the model that suits its data best, among about a dozen.

    AIC chooses each fleet's errors, the penalised or the state-space form, the grouping of ages and the recruitment.
    The result is an ordinary `sca` or `sam` fit, whose intervals also allow for the gap between those two forms.
    `fit.update` refits the chosen model alone.

    Args:
        stock: The catches and biology. If the inputs have iterations, the first usable one chooses the model for all.
        indices: One index, a list, or a dict by name.
        fit: "assessment", or "MP" to leave out the covariance of a penalised fit.
        zeros: By default the data choose what zeros mean. Or "missing", "replace", "censored" or "error", as in `sca`.
        starts: How many starting points to try for each model. By default one.
        n_jobs: How many processes share the models, and then the iterations.
        progress: Whether to show progress bars. By default, in terminals and notebooks.
        joint: Whether a stock's units, seasons and areas are in one model, as in `sca`. By default they are, unless
            every index is a survey by area: those areas are then populations, and are fitted apart.
        recruitment_season: In a joint model, the season at whose start recruits enter. By default the first.
        spawning_season: The season in which SSB is taken. By default the first in which any fish are mature.

    Returns:
        The best sound fit. Its `candidates` is the table of the models tried.

    >>> fit = a4a.assess(*a4a.datasets.load("example"))
    >>> fit.converged, int(fit.candidates["chosen"].sum())
    (True, 1)
    """
    check_is_stock(stock)
    check_choice("fit", fit, ("assessment", "MP"))
    worker_count(n_jobs)
    count_of_starts(starts, 1)
    named = as_indices(indices)
    seasons = joint_settings(stock, named, joint, recruitment_season, spawning_season)
    if not seasons.pop("joint", True):
        settings = {"fit": fit, "zeros": zeros, "starts": starts, "progress": progress, **seasons}
        return fit_apart(assess, stock, named, settings, n_jobs, {})
    whole = Data(stock, named, starts, seasons)
    iterated = bool(iterated_inputs(whole.stock, whole.indices, {}))
    tried = _search(whole, zeros, n_jobs, progress)
    chosen = best_of(tried) or max(tried, key=lambda own: bool(own.fit and own.fit.converged))
    result = chosen.fit
    assert result
    skips = {"fit": fit} if chosen.choices.model == "sca" and fit == "MP" else {}
    if iterated or skips:
        result = whole.fitted(chosen.choices, n_jobs, **skips)
    if chosen.is_sound and (other := other_kind(tried, chosen)) and other.fit:
        result = with_model_doubt(result, other.fit)
    result = replace(
        result,
        arguments=result.arguments | {"starts": starts},
        problems=[*result.problems, *disagreements(tried, chosen)],
        candidates=table_of(tried, chosen),
    )
    for problem in result.problems:
        warn(problem)
    return result


def _search(whole: Data, zeros: str | None, n_jobs: Jobs, progress: bool | None) -> list[Candidate]:
    """On the first iteration whose data can be fitted. If none of the first few can, the error is the first's."""
    count = max(record.n_iter for record in (whole.stock, *whole.indices.values()))
    errors = []
    for position in range(min(count, MOST_PILOTS)):
        inputs = take_iterations({"stock": whole.stock, "indices": whole.indices}, np.array([position]))
        try:
            return Search(replace(whole, **inputs), zeros, n_jobs, progress).run()
        except DataError as error:
            errors.append(error)
    raise errors[0]
