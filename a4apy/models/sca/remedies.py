"""What to try when a submodel is at fault, in terms of its own formula and the stock's own ages."""

from a4apy.models.observations import Fleet
from a4apy.models.sca.likelihood import Likelihood

GENERAL = {
    "qmodel": "give qmodel fewer terms in year, or tie its oldest ages together",
    "obscor": "use 'ar1' or 'id' for that fleet's obscor",
    "qpower": "give a power to fewer ages, let ages share one, or leave qpower out",
    "vlink": "let the fleet's ages share one link, or leave vlink out",
    "composition": "hold its multiplier, as in fixed={'composition:catch': 0}, or leave composition out",
    "extra_sd": "give extra_sd fewer terms, and none that vmodel has too",
    "catch_scale": "give catch_scale fewer terms, and leave years unscaled in which a survey saw the stock",
    "mmodel": "give mmodel fewer terms, or a prior, as in priors={'mmodel': (0, 0.3)}",
    "n1model": "use n1model='~ s(age, k=3)' or '~ age'",
    "srmodel": "hold recruits to a curve, as in srmodel='~ geomean(CV=0.5)', or smooth them over years",
}


def remedy(likelihood: Likelihood, key: str) -> str:
    """Advice for the submodel with this key, such as "fmodel" or "vmodel:catch"; or for "qmodel" in general."""
    kind, _, name = key.partition(":")
    fleet = next((fleet for fleet in likelihood.fleets if fleet.source == name), None)
    if kind == "fmodel":
        return _for_f(likelihood)
    if kind == "qmodel" and fleet:
        return _for_q(fleet)
    if kind == "vmodel" and fleet:
        return _for_variance(likelihood, fleet)
    if kind == "srmodel" and likelihood.curve:
        return "give srmodel a simpler curve, such as geomean(CV=0.5), with fewer terms in a and b"
    return GENERAL[kind]


def _for_f(likelihood: Likelihood) -> str:
    terms, ages = likelihood.submodels["fmodel"].terms, likelihood.stock.ages
    smooth = any(term.startswith(("s(", "te(", "ti(")) for term in terms)
    years = f"smooth fmodel over years, as in s(year, k={max(3, likelihood.stock.years.size // 3)})"
    advice = "give fmodel a smaller k" if smooth else years
    if "selectivity" in terms:
        return f"{advice}, or give selectivity one value per age"
    if ages.size < 3 or not any("age" in term for term in terms):
        return advice
    return f"{advice}, or tie the oldest ages together with pmin(age, {ages[-2] if ages.size < 6 else ages[-3]})"


def _for_q(fleet: Fleet) -> str:
    if fleet.biomass:
        return f"use '~ 1' as the qmodel of {fleet.source!r}, since a biomass has one value a year and no ages"
    tie = f", or tie the oldest ages together as in factor(pmin(age, {fleet.ages[-2]}))" if fleet.ages.size > 1 else ""
    return f"give qmodel fewer terms in year{tie}"


def _for_variance(likelihood: Likelihood, fleet: Fleet) -> str:
    one = (
        "use one variance for the fleet, '~ 1', or " if likelihood.submodels[f"vmodel:{fleet.source}"].size > 1 else ""
    )
    q, count = likelihood.submodels.get(f"qmodel:{fleet.source}"), fleet.present.sum()
    if q is None or count > 2 * q.size + 1:
        return f"{one}give fmodel or srmodel fewer parameters"
    fewer = "give its qmodel fewer parameters, " if q.size > 1 else ""
    return (
        f"{one}as the index has few observations ({count}) for its qmodel's parameters ({q.size}), {fewer}"
        "fix its σ with a vmodel such as '~ offset(log(0.5) + 0 * year) - 1', or leave it out"
    )
