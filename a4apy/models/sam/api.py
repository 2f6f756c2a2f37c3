"""`sam`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from a4apy.data import Stock, as_indices
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock
from a4apy.models.runner import model_function, run
from a4apy.models.sam.fitting import SamFit, fit_once

ByFleet = str | Sequence[str | None] | Mapping[str, str | None] | None


@model_function(SamFit)
def sam(
    stock: Stock,
    indices: Any,
    *,
    fstates: str | None = None,
    fsd: str | None = None,
    nsd: str | None = None,
    fcor: str | None = None,
    srmodel: str | None = None,
    qmodel: ByFleet = None,
    vmodel: ByFleet = None,
    obscor: ByFleet = None,
    qpower: Any = None,
    vlink: Any = None,
    covar: Mapping[str, Any] | None = None,
    zeros: str = "missing",
    starts: int | None = None,
    init: Fit | Stock | None = None,
    n_jobs: Any = None,
) -> Fit:
    """Fit the state-space assessment model. A fit that fails does not raise: it warns, and has `converged=False`.

    Settings by fleet take one for all, a list or a dict by name. Lists for `vmodel`, `obscor` and `vlink` start with
    the catch.

    Args:
        stock: The catches and biology. For a survey year after the last catch, pass `stock.extend(1)`.
        indices: One index, a list, or a dict by name.
        fstates: A formula in age; ages that it cannot tell apart share an F. By default the oldest two do.
        fsd: A formula for the log standard deviation of the yearly steps in log F. By default there is one.
        nsd: Likewise for log numbers. By default there is one for recruits and one for survival.
        fcor: The correlation of the steps in F across states: "ar1" (the default), "cs" or "id".
        srmodel: "~ rw()" (the default), "~ ricker()", "~ bevholt()", or a formula for mean log recruits.
        qmodel: For log catchability, by index. By default each age has its own.
        vmodel: For the log standard deviation of observations, by fleet. By default each fleet has one.
        obscor: The correlation of errors across ages, by fleet: "id" (the default), "cs", "ar1", "igar" or "us".
        qpower: By index, a list of the ages at which the index is a power of the numbers.
        vlink: By fleet, whether the variance follows the prediction.
        covar: Covariates (a Series by year, or a quant) and numbers that the formulas name.
        zeros: Zeros count as "missing"; or "replace" each by half the smallest value at its age; or "error".
        starts: How many starting points to try. By default one, and up to four while none ends well.
        init: An earlier fit, or a stock with `harvest` and `stock_n`, to start from first.
        n_jobs: How many processes share the fits, when the inputs have iterations.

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
    arguments = {**processes, **fleets, "covar": covar, "zeros": zeros, "starts": starts}
    return run(fit_once, stock, as_indices(indices), arguments, init=init, n_jobs=n_jobs, warmed=_from_pilot)


def _from_pilot(pilot: Fit) -> Callable[..., Fit]:
    return partial(fit_once, init=pilot)
