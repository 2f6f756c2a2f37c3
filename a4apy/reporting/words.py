"""The words that stand in a report for the names of columns and series."""

import re
from collections.abc import Collection

import pandas as pd

from a4apy.advice.status import POINT_NAMES
from a4apy.plots.style import NAMES

WORDS = NAMES | POINT_NAMES
WORDS |= {
    "catch_wt": "Catch weight",
    "stock_wt": "Stock weight",
    "landings_n": "Landings numbers",
    "landings_wt": "Landings weight",
    "discards_n": "Discards numbers",
    "discards_wt": "Discards weight",
    "mat": "Proportion mature",
    "harvest_spwn": "Share of F before spawning",
    "m_spwn": "Share of M before spawning",
    "catch_var": "Catch variance",
    "var": "Variance",
    "len": "Length",
    "f": "F",
    "r": "Growth rate r",
    "k": "Carrying capacity K",
    "q": "Catchability",
    "msy": "MSY",
    "bmsy": "Bmsy",
    "f_landings": "F of landings",
    "f_discards": "F of discards",
    "tac": "TAC",
    "change": "Change (%)",
    "below_blim": "Below Blim",
    "risk": "Chance below Blim",
    "reached": "Target reached",
    "low": "Low",
    "high": "High",
    "rho": "Mohn's rho",
    "mase": "MASE",
    "mae": "Mean absolute error",
    "naive_mae": "Error of repeating the last value",
    "naive": "Last value",
    "nlogl": "Negative log-likelihood",
    "delta": "Change in negative log-likelihood",
    "nlogl_per_obs": "Per observation",
    "min_sd": "Smallest standard deviation",
    "max_f": "Largest F",
    "nobs": "Observations",
    "nopar": "Parameters",
    "n": "Count",
    "p": "P value",
    "p_value": "P value",
    "se": "Standard error",
    "sd": "Standard deviation",
    "cv": "CV",
    "rmse": "RMSE",
    "aic": "AIC",
    "bic": "BIC",
    "gcv": "GCV",
    "edf": "Effective parameters",
    "delta_aic": "AIC less the lowest",
    "delta_bic": "BIC less the lowest",
    "maxgrad": "Largest gradient",
    "weight_share": "Share of the data",
    "sop": "Sum of products",
    "plusgroup": "Plus group",
    "rhat": "R-hat",
    "ess_bulk": "Effective draws",
    "ess_tail": "Effective draws in the tails",
}
ENDINGS = {"_low": ", low", "_high": ", high", "_change": " change (%)", "_previous": ", previous"}
# Columns whose cells are names of the package's, and never the user's.
OF_NAMES = ("series", "variable", "quantity", "point", "parameter")


def in_words(name: object, keep: Collection[str] = ()) -> str:
    """A heading as words, with any year after it. Those in `keep`, such as surveys' names, stay as they are."""
    text = str(name)
    found = re.fullmatch(r"([a-z][a-z0-9_]*)( .*)?", text)
    if text in keep or found is None:
        return text
    code, rest = found[1], found[2] or ""
    rest = re.sub(r"^ \((\d{4})\)$", r" in \1", rest)
    if code in WORDS:
        return WORDS[code] + rest
    for ending, said in ENDINGS.items():
        if code.endswith(ending):
            return in_words(code.removesuffix(ending)) + said + rest
    first, *others = code.split("_")
    return " ".join([WORDS.get(first, first.capitalize()), *map(in_sentence, others)]) + rest


def in_sentence(code: str) -> str:
    """A name as words in the middle of a sentence."""
    words = in_words(code)
    is_symbol = code in POINT_NAMES or code == "fbar" or not words.split()[0][1:].islower()
    return words if is_symbol else words[0].lower() + words[1:]


def fact_label(name: str, keep: Collection[str] = ()) -> str:
    """A fact's name, which is most often in words already."""
    if name in keep:
        return name
    return in_words(name) if re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)*", name) else name[:1].upper() + name[1:]


def worded(frame: pd.DataFrame, keep: Collection[str] = ()) -> pd.DataFrame:
    """A table with its headings, and any cells that name a series or a point, as words."""
    frame = frame.copy()
    for level, name in enumerate(frame.index.names):
        if name in OF_NAMES:
            frame = frame.rename(
                index=lambda own: in_words(own, keep), level=level if frame.index.nlevels > 1 else None
            )
    for name in set(OF_NAMES) & set(frame.columns):
        frame[name] = frame[name].map(lambda own: in_words(own, keep))
    frame.index.names = [name and in_words(name) for name in frame.index.names]
    return frame.rename(columns=lambda name: in_words(name, keep))
