"""`sca`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from a4apy.data import Stock, as_indices
from a4apy.data.checks import check_flag
from a4apy.data.editing import Label
from a4apy.models.arguments import ByAge, Covariates, GivenIndices, Jobs
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock
from a4apy.models.levels import levels_of, season_position
from a4apy.models.priors import PriorSettings
from a4apy.models.runner import model_function, run
from a4apy.models.sca.fallbacks import fit_joint
from a4apy.models.sca.fitting import ScaFit, fit_once
from a4apy.models.sca.iterations import warmed
from a4apy.models.separating import fit_apart

Formulas = str | Sequence[str | None] | Mapping[str, str | None] | None
# For all of a fleet's ages or none; or a list of ages, in which an inner list shares one parameter.
Ages = bool | Sequence[int | Sequence[int]] | None
AgesByFleet = bool | Sequence[Ages] | Mapping[str, Ages] | None


@model_function(ScaFit)
def sca(
    stock: Stock,
    indices: GivenIndices,
    fmodel: str | None = None,
    qmodel: Formulas = None,
    srmodel: str | None = None,
    n1model: str | None = None,
    vmodel: Formulas = None,
    *,
    covar: Covariates | None = None,
    fit: str = "assessment",
    zeros: str = "missing",
    starts: int | None = None,
    smoothing: str | None = None,
    obscor: Formulas = None,
    errors: str = "normal",
    df: float = 4,
    selectivity: ByAge | str | None = None,
    total_catch_sd: float = 0.05,
    init: Fit | Stock | None = None,
    n_jobs: Jobs = None,
    mmodel: str | None = None,
    priors: PriorSettings | None = None,
    qpower: AgesByFleet = None,
    vlink: AgesByFleet = False,
    extra_sd: Formulas = None,
    weighting: Formulas = None,
    catch_scale: str | None = None,
    fixed: Mapping[str, float] | None = None,
    shared: Sequence[Sequence[str]] | None = None,
    accelerate: bool = True,
    composition: bool | Sequence[bool | None] | Mapping[str, bool | None] = False,
    joint: bool = False,
    recruitment_season: Label | None = None,
    spawning_season: Label | None = None,
) -> Fit:
    """Fit a statistical catch-at-age model. A fit that fails does not raise: it warns, and has `converged=False`.

    Args:
        stock: The catches and biology.
        indices: One index, a list, or a dict by name.
        fmodel: An R formula for log fishing mortality. Every formula left out takes FLa4a's default.
        qmodel: For log catchability: one formula for all indices, a list, or a dict by name.
        srmodel: For log recruits, or a curve: `bevholt`, `ricker`, `hockey`, `geomean` or `bevholtSV`.
        n1model: For log numbers in the first year; or "equilibrium", to hold them near that of the curve.
        vmodel: For the log standard deviation: one for all, a list that starts with the catch, or a dict.
        covar: Covariates (a Series by year, or a quant) and numbers that the formulas name; or a DataFrame by year.
        fit: "MP" skips the covariance.
        zeros: Zeros count as "missing"; or "replace" each by half the smallest value at its age; or count
            each as "censored", somewhere below that value; or "error".
        starts: How many starting points to try. By default four or five, and up to eleven where those disagree.
        smoothing: "reml" penalises each smooth, by as much as the data call for, so that `k` is only an upper limit.
            With any penalty or random effect, given variances weigh observations only within their own fleet.
        obscor: The correlation of errors across ages, given as `vmodel` is: "id", "ar1", "cs", "igar" or "us";
            or "igar(~ formula)", with a formula in age for the log of the steps between ages.
        errors: "t" for Student's errors, which outliers sway less.
        df: Their degrees of freedom.
        selectivity: One value per age, or "logistic" to estimate a curve. It multiplies `fmodel`'s F.
        total_catch_sd: The standard deviation of the log of the stock's `total_catch`, in years with no ages.
        init: An earlier fit, or a stock with `harvest` and `stock_n`, to start from first.
        n_jobs: How many processes share the fits, of iterations or of units and areas.
        mmodel: For the log of a multiplier on the stock's M, which is then estimated. `fit.m` holds the result.
        priors: Normal priors, as (mean, sd) by a name in `fit.coef`. A submodel's name, such as "mmodel" or
            "qmodel:survey", stands for each of its coefficients. `fit.nlogl` and AIC leave priors out.
        qpower: By index, the ages at which it is a power of what it sees, as in `{"survey": [1, [2, 3]]}`, where
            ages 2 and 3 share one; or True for one power for the whole index.
        vlink: By fleet, whether the variance follows the prediction: True, or a list of ages as in `qpower`.
        extra_sd: By fleet, a formula for the log of a multiplier on σ, such as "~ I(year < 2000)". Its intercept is 0.
        weighting: By fleet, what its given variances are: "relative" weights (the default), a "multiplier" on the
            variance that is estimated, or the "variance" itself.
        catch_scale: A formula for the log of the true catch at age over the reported one. Its intercept is 0.
        fixed: Values to hold, on the log scale, by a name in `fit.coef`, a submodel, or a place in one, such as
            "qmodel:survey at age 3".
        shared: Groups of such names, each of which has one value, as in `[["vmodel:spring", "vmodel:autumn"]]`.
        accelerate: False takes every derivative through autograd, which is slower and gives the same fit.
        composition: By fleet, whether each year's numbers are a lognormal total and a multinomial sample of ages,
            zeros included. `vmodel` is then the total's, and a multiplier on the sample sizes is estimated.
        joint: Whether a stock's units (populations, such as sexes), areas (catch fleets) and seasons are fitted in one
            likelihood, whose formulas may name them. By default seasons are folded, and the rest fitted apart.
        recruitment_season: With `joint`, the season at whose start recruits enter. By default the first.
        spawning_season: The season in which SSB is taken. By default the first in which any fish are mature.

    Returns:
        The fit. If the inputs have iterations, it has a fit to each.

    >>> stock, indices = a4a.datasets.load("example")
    >>> fit = a4a.sca(stock, indices, fmodel="~ factor(age) + factor(year)", qmodel=["~ factor(age)", "~ 1"])
    >>> fit.converged, round(fit.nlogl, 2)
    (True, -148.6)
    """
    check_is_stock(stock)
    formulas = {"fmodel": fmodel, "qmodel": qmodel, "srmodel": srmodel, "n1model": n1model, "vmodel": vmodel}
    options: dict[str, Any] = {"fit": fit, "zeros": zeros, "starts": starts, "smoothing": smoothing, "obscor": obscor}
    options |= {"errors": errors, "df": df, "selectivity": selectivity, "total_catch_sd": total_catch_sd}
    options |= {"qpower": qpower, "vlink": vlink, "extra_sd": extra_sd, "weighting": weighting}
    options |= {"catch_scale": catch_scale, "fixed": fixed, "shared": shared, "composition": composition}
    arguments = {**formulas, "mmodel": mmodel, "covar": covar, **options, "priors": priors, "accelerate": accelerate}
    check_flag("joint", joint)
    named, seasons = as_indices(indices), {"recruitment_season": recruitment_season, "spawning_season": spawning_season}
    if levels_of(stock) and not joint:
        return fit_apart(sca, stock, named, {**arguments, **seasons, "init": init}, n_jobs, ScaFit.BY_FLEET)
    for argument, season in seasons.items():
        season_position(levels_of(stock), season, argument)
    arguments |= {"joint": True, **seasons} if joint else {}
    later = partial(warmed, covar)
    return run(
        fit_joint if levels_of(stock) else fit_once, stock, named, arguments, init=init, n_jobs=n_jobs, warmed=later
    )
