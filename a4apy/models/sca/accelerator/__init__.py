"""Hand-written derivatives of `Likelihood.nlogl`, some ten to twenty times faster than autograd's.

Nothing depends on them: a model with a term that they do not cover is fitted through autograd. The tests hold each of
them to autograd's.
"""

from dataclasses import replace
from functools import partial

from a4apy.models.sca.accelerator.link import links_of
from a4apy.models.sca.accelerator.point import AcceleratedPoint
from a4apy.models.sca.accelerator.terms import tabulate
from a4apy.models.sca.likelihood import Likelihood

SUBMODELS = ("fmodel", "srmodel", "n1model", "qmodel", "vmodel", "obscor", "vlink", "composition")
SEEN = ("numbers", "catch_n", "total", "ssb", "catch")


def accelerated(likelihood: Likelihood) -> Likelihood:
    """The likelihood with the accelerator, if that covers every term in use, and otherwise as it is."""
    submodels = all(key.partition(":")[0] in SUBMODELS for key in likelihood.submodels)
    fleets = all(fleet.sees in SEEN and fleet.variance.of_vmodel is None for fleet in likelihood.fleets)
    if not (submodels and fleets):
        return likelihood
    return replace(likelihood, accelerator=partial(AcceleratedPoint, tabulate(likelihood), links_of(likelihood)))
