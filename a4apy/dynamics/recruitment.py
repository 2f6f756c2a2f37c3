"""Stock-recruit curves, as log recruits from log SSB and two unbounded parameters."""

from dataclasses import dataclass

import autograd.numpy as anp

from a4apy.dynamics.population import Array

CURVES = ("bevholt", "ricker", "hockey", "geomean", "bevholtSV")


def log_recruits(curve: str, log_ssb: Array, a: Array, b: Array, constant: Array | float = 0.0) -> Array:
    """Log recruits on a curve.

    `a` and `b` are the logs of the curve's parameters, except that for `bevholtSV` `a` is the logit of steepness,
    rescaled from (0.2, 1). `constant` is the smoothing g of `hockey`, and the SPR0 of `bevholtSV`.
    """
    if curve == "geomean":
        return a + 0 * log_ssb
    if curve == "bevholt":
        return a + log_ssb - anp.logaddexp(b, log_ssb)
    if curve == "ricker":
        return a + log_ssb - anp.exp(b + log_ssb)
    if curve == "hockey":
        ssb, knee = anp.exp(log_ssb), anp.exp(b)
        left, right = anp.sqrt(knee**2 + constant), anp.sqrt((ssb - knee) ** 2 + constant)
        # S + left − right, rearranged so that no large numbers cancel when S is far from the knee.
        past = anp.where(ssb > knee, constant / (right + anp.abs(ssb - knee) + 1e-300), right + knee - ssb)
        return a + log_ssb + anp.log(left + knee + past) - anp.log(left + right)
    if curve == "bevholtSV":
        h = steepness(a)
        log_sum = anp.logaddexp(b + anp.log(1 - h), log_ssb + anp.log(5 * h - 1))
        return anp.log(4 * h / constant) + b + log_ssb - log_sum
    raise ValueError(f"Unknown stock-recruit curve {curve!r}")


def steepness(logit: Array) -> Array:
    return 0.2 + 0.8 / (1 + anp.exp(-logit))


@dataclass(frozen=True)
class StockRecruit:
    """A fitted curve. `a` and `b` are as `log_recruits` takes them, by year, after any leading axis of iterations."""

    curve: str
    a: Array
    b: Array
    sd: float
    constant: float = 0.0
