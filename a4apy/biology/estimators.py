"""Published estimators of natural mortality. Lengths are in cm, weights in grams, and k is von Bertalanffy's."""

JENSEN = "1.5*k"
PAULY = "10^(-0.0066 - 0.279*log10(linf) + 0.6543*log10(k) + 0.4634*log10(temp))"
THEN_LONGEVITY = "4.899*tmax^(-0.916)"
THEN_GROWTH = "4.118*k^0.73*linf^(-0.33)"
GISLASON = "exp(0.55)*len^(-1.61)*linf^1.44*k"
CHARNOV = "k*(linf/len)^1.5"


def lorenzen(weight: str) -> str:
    return f"3*{weight}^(-0.288)"


def chen_watanabe(timing: float, senescence: bool) -> str:
    """k over the share of L∞ reached. With senescence, that share follows its Taylor series from the end of growth."""
    age = f"age+{timing!r}"
    young = f"k/(1-exp(-k*({age}-t0)))"
    if not senescence:
        return young
    past = f"(k*({age}-t0)+log(1-exp(k*t0)))"
    return f"ifelse({past} <= 0, {young}, k/(exp(k*t0)+(1-exp(k*t0))*({past}-{past}^2/2)))"
