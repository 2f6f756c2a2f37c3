"""`sam`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias, TypeVar

from a4apy.data import Stock, as_indices
from a4apy.models.arguments import Covariates, GivenIndices, Jobs
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock
from a4apy.models.runner import model_function, run
from a4apy.models.sam.biology import ProcessSettings
from a4apy.models.sam.fitting import SamFit, fit_once

Setting = TypeVar("Setting")
ByArea: TypeAlias = Mapping[str, Setting] | Mapping[int, Setting] | Setting | None
ByFleet: TypeAlias = Sequence[ByArea[Setting]] | Mapping[str, ByArea[Setting]] | Setting | None
# An inner list is a group of ages that share a parameter.
AgeGroups = Sequence[int | Sequence[int]]


@model_function(SamFit)
def sam(
    stock: Stock,
    indices: GivenIndices,
    *,
    fstates: ByArea[str | AgeGroups] = None,
    fsd: ByArea[str] = None,
    nsd: str | None = None,
    fcor: ByArea[str] = None,
    srmodel: str | None = None,
    qmodel: ByFleet[str] = None,
    vmodel: ByFleet[str] = None,
    obscor: ByFleet[str] = None,
    qpower: ByFleet[bool | AgeGroups] = None,
    vlink: ByFleet[bool | AgeGroups] = None,
    unfished: ByArea[Sequence[int]] = None,
    extra_sd: ByFleet[str] = None,
    weighting: ByFleet[str] = None,
    catch_scale: str | None = None,
    total_catch: bool = False,
    biology: str | Sequence[str] | Mapping[str, bool | ProcessSettings] | None = None,
    shared: Sequence[Sequence[str]] | None = None,
    fixed: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    joint: bool = True,
    absences: str = "unfished",
    covar: Covariates | None = None,
    zeros: str = "missing",
    starts: int | None = None,
    accelerate: bool = True,
    init: Fit | Stock | None = None,
    n_jobs: Jobs = None,
) -> Fit:
    """Fit the state-space assessment model. A fit that fails does not raise: it warns, and has `converged=False`.

    Settings by fleet take one for all, a list or a dict by name. Lists start with the catch, except those for
    `qmodel` and `qpower`.

    A stock's areas are catch fleets, each with its own walk in F. `fstates`, `fsd`, `fcor`, `unfished` and the
    catch's entry in a setting by fleet can then be dicts by area. A formula for `fsd` or the catch's `vmodel` is shared
    by the fleets unless it names `area`, as the defaults do.

    Args:
        stock: The catches and biology. For a survey year after the last catch, pass `stock.extend(1)`.
        indices: One index, a list, or a dict by name.
        fstates: A formula in age; ages that it cannot tell apart share an F. By default the oldest two do.
            Or the ages in groups, as in `[1, 2, [3, 4]]`.
        fsd: A formula for the log standard deviation of the yearly steps in log F. By default there is one.
        nsd: Likewise for log numbers. By default there is one for recruits and one for survival.
        fcor: The correlation of the steps in F across states: "ar1" (the default), "cs" or "id".
        srmodel: "~ rw()" (the default), "~ ricker()", "~ bevholt()", "~ hockey()", or a formula for mean log
            recruits, such as "~ breakpts(year, 1997)".
        qmodel: For log catchability, by index. By default each age has its own.
        vmodel: For the log standard deviation of observations, by fleet. By default each fleet has one.
        obscor: The correlation of errors across ages, by fleet: "id" (the default), "cs", "ar1", "igar" or "us".
            With "igar(~ formula)", a formula in age says which steps between neighbours are alike.
        qpower: By index, the ages at which it is a power of the numbers, an inner list sharing one; or True for one
            power at all ages, or of a biomass.
        vlink: By fleet, where the variance follows the prediction, given as `qpower` is.
        unfished: The ages that have no F.
        extra_sd: By fleet, a formula for the log of a multiplier on σ in some cells, as in "~ I(year < 1990)".
        weighting: By fleet, what the data's variances are: "relative" to those of all fleets (the default), a
            "multiplier" on σ², or the "variance" itself.
        catch_scale: A formula for the log of the true catch over the reported one, as in "~ I(year %in% 1993:2005)".
        total_catch: Whether to fit the stock's `total_catch` in the years that have no numbers at age.
        biology: Which of "stock_wt", "catch_wt", "mat" and "m" are processes observed with error: a list, or a dict
            of their settings `mean`, `sd`, `plusgroup` and `ahead`.
        shared: Groups of parameters that are equal, as in `[["vmodel:spring", "vmodel:autumn"]]`. Each is named by
            a coefficient, a submodel, or a submodel at a place, such as "vmodel:catch at age 3 in 2010".
        fixed: Values at which to hold parameters, named as in `shared` and on the scale of `fit.coef`.
        initial: Values from which to start parameters, given as `fixed` is.
        joint: Areas are catch fleets in one likelihood, as in `sca(joint=True)`. False is refused for such a stock.
        absences: A catch fleet's years of zeros, its blank years before its first catch or after its last, and the
            ages that it never catches are "unfished", with no F; or "missing" observations, as in SAM.
        covar: Covariates (a Series by year, or a quant) and numbers that the formulas name.
        zeros: Zeros count as "missing"; or "replace" each by half the smallest value at its age; or "error".
        starts: How many starting points to try. By default one, and up to four while none ends well.
        accelerate: False takes every derivative by autograd, which gives the same fit far more slowly.
        init: An earlier fit, or a stock with `harvest` and `stock_n`, to start from first.
        n_jobs: How many processes share the fits, when the inputs have iterations.

    Returns:
        The fit. Check `converged` and read `problems` before using it.

    >>> stock, indices = a4a.datasets.load("example")
    >>> fit = a4a.sam(stock, indices)
    >>> fit.converged
    True
    >>> fit.problems[0]  # this made-up stock has no survival noise
    'nsd: the survival process variance has gone to zero at age 2-8. ...'
    >>> list(fit.residuals("osa"))
    ['catch', 'spring', 'autumn']
    """
    check_is_stock(stock)
    processes = {"fstates": fstates, "fsd": fsd, "nsd": nsd, "fcor": fcor, "srmodel": srmodel}
    fleets = {"qmodel": qmodel, "vmodel": vmodel, "obscor": obscor, "qpower": qpower, "vlink": vlink}
    options = {"unfished": unfished, "extra_sd": extra_sd, "weighting": weighting, "catch_scale": catch_scale}
    ties = {"total_catch": total_catch, "biology": biology, "shared": shared, "fixed": fixed}
    data = {"joint": joint, "absences": absences, "covar": covar, "zeros": zeros}
    search = {"initial": initial, "starts": starts, "accelerate": accelerate}
    arguments = {**processes, **fleets, **options, **ties, **data, **search}
    return run(fit_once, stock, as_indices(indices), arguments, init=init, n_jobs=n_jobs, warmed=_from_pilot)


def _from_pilot(pilot: Fit) -> Callable[..., Fit]:
    return partial(fit_once, init=pilot)
