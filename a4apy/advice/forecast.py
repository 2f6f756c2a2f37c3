"""`forecast`."""

from collections.abc import Mapping

import pandas as pd

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.by_population import by_population
from a4apy.advice.catch_options import Forecast
from a4apy.advice.checks import Years
from a4apy.advice.forecast_settings import Arguments, Seed, checked_settings
from a4apy.advice.forecasting import forecast_of
from a4apy.advice.history import history_of
from a4apy.advice.options import Yearly
from a4apy.advice.own_projection import own_projection, projects_itself
from a4apy.advice.recent import AveragingYears
from a4apy.data import Stock
from a4apy.inference.threads import single_threaded
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Projection


@single_threaded
@by_population
def forecast(
    fit: Fit | Stock,
    *,
    years: AveragingYears = 3,
    status_quo: str = "mean",
    intermediate_years: int | None = None,
    intermediate_fbar: Yearly = None,
    intermediate_catch: Yearly = None,
    intermediate_landings: Yearly = None,
    intermediate_tac: Yearly = None,
    recruitment: str | float | None = None,
    rec_years: Years = None,
    replace_last: int = 0,
    recruits: Mapping[int, float] | pd.Series | None = None,
    points: AgreedPoints | None = None,
    previous_advice: float | None = None,
    previous_tac: float | None = None,
    discard_ages: tuple[int, int] | None = None,
    blim: float | None = None,
    horizon: int | None = None,
    targets: str = "each",
    n: int | None = None,
    seed: Seed = 0,
    **options: object,
) -> Forecast | Projection:
    """Project the intermediate year, the advice year under each option, and the SSB of the year after.

    Args:
        fit: A fit, or a stock with `stock_n` and `harvest`.
        **options: Any of `fmult` (times status quo F), `fbar`, `catch`, `landings`, `cmult` (times the previous
            catch), `ssb` (in the year after), `ssb_mult` (that SSB over the advice year's) and `rule` (a `HockeyStick`,
            or a function from SSB to Fbar). Each takes one value, a list, or a dict by label. A Series by year is one
            path. `path={2025: {"catch": 5000}, 2026: {"fbar": 0.2}}` mixes kinds. The rows follow the order given.
            With catch fleets, a dict by fleet is one option: `fmult`, `fbar`, `catch` or `landings`, as in
            `catch={"trawl": 500, "net": 200}`. `fleets={"trawl": {"catch": 500}, "net": {"fmult": 1}}` mixes kinds.
            A fleet that is left out stays at its status quo F. The `intermediate_` amounts may be by fleet too.
        years: The years that are averaged: a count of the last years with a catch, `(first, last)`, or a list. Or a
            dict of those for "biology", "selectivity", "landed" and "status_quo", where an absent key means 3. With
            "landed", catch weight is the landings and discards weights mixed by the landed share.
        status_quo: Status quo F is the "mean" Fbar of its years, or that of the "last" year with a catch.
        intermediate_years: How many years come before the advice year. By default 1, or as many as the next four
            arguments name.
        intermediate_fbar: Replaces status quo F: a number for every intermediate year, a list, or a dict by year.
        intermediate_catch: Replaces it by the F that takes this catch; given likewise.
        intermediate_landings: Replaces it by the F that lands this much; given likewise.
        intermediate_tac: Cuts F back where it would catch more than this; given likewise.
        recruitment: "geomean" or "resample" of `rec_years`; the fit's "curve" or "random_walk"; "bevholt", "ricker"
            or "hockey", fitted now; or a number. By default the model's own, and "geomean" if it has none.
        rec_years: A count of the last years, `(first, last)` or a list. By default the last 10.
        replace_last: How many of the last estimates of recruitment to set aside.
        recruits: Recruits by year, past or future, in place of any estimate or assumption.
        points: `AgreedPoints`, from which the rows of ICES's standard table are made. Any options follow them.
        previous_advice: The catch that `cmult` and `catch_change` refer to. By default the last intermediate year's.
        previous_tac: The catch that `tac_change` refers to, and that the standard table rolls over.
        discard_ages: The first and last age over which the discards' F is averaged. By default those of Fbar.
        blim: For the risk. By default that of `points`, or else the lowest SSB estimated.
        horizon: For how many years each option is kept up. By default 1, or as far as the paths go.
        targets: With iterations, a target is met in "each" of them; or by their "median", with one multiplier of F
            for all, as in SAM.
        n: Draw this many iterations from the fit. A state-space fit, or "resample", draws 1,001 by default.
        seed: For all that is random. It is fixed by default, so that one fit always gives one advice.

    Returns:
        A `Forecast`. Printing it gives every assumption, and `.table()` the catch options. A model that has no absolute
        numbers at age gives the `Projection` of its own `project` method.
        Units or areas that were fitted apart each have their own, in a `ByPart`.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> table = a4a.forecast(fit, fmult=[0, 1], catch=60_000).table()
    >>> table.index.tolist(), table["catch"].round().tolist()[::2]
    (['fmult 0', 'fmult 1', 'catch 60,000'], [0.0, 60000.0])
    """
    given = Arguments(
        options={kind: values for kind, values in options.items() if values is not None},
        years=years,
        status_quo=status_quo,
        intermediate_years=intermediate_years,
        intermediate_fbar=intermediate_fbar,
        intermediate_catch=intermediate_catch,
        intermediate_landings=intermediate_landings,
        intermediate_tac=intermediate_tac,
        recruitment=recruitment,
        rec_years=rec_years,
        replace_last=replace_last,
        recruits=recruits,
        points=points,
        previous_advice=previous_advice,
        previous_tac=previous_tac,
        discard_ages=discard_ages,
        blim=blim,
        horizon=horizon,
        targets=targets,
        n=n,
        seed=seed,
    )
    if projects_itself(fit):
        return own_projection(fit, given)
    history = history_of(fit, "forecast")
    return forecast_of(history, given, checked_settings(given, history))
