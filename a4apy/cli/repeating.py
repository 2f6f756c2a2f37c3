"""Repeating a saved assessment: when a command does so, and how it shows the result."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from a4apy.cli.messages import say
from a4apy.errors import DataError, collect_warnings, warn
from a4apy.storage.limits import as_path

if TYPE_CHECKING:
    from a4apy.io import Assessment
    from a4apy.models.fit import Fit

# These ask for another model or other data, so they cannot be changes to a saved assessment.
_REPLACING = ("model", "assess", "auto", "formulas", "indices", "roles", "decimal")
# These say where the assessment is and what to do with the fit, and leave the fit as it is.
_NO_CHANGE = ("stock", "name", "config", "repeat", "out")
FOR_RUN = ("forecast", "diagnostics", "sensitivity", "mcmc", "sag", "report", "previous")
_YEARS_SHOWN = 5


def saved_assessment(keys: Mapping[str, Any]) -> "Assessment | None":
    """The assessment that the settings ask to repeat, if they do.

    A saved SAM fit is repeated, with the other settings as changes. Files that are also plain data are repeated only
    if nothing else is said, or on request.
    """
    from a4apy.io.assessments import assessment_kind, read_assessment

    path = as_path(keys["stock"])
    replacing = [key for key in _REPLACING if keys.get(key)]
    if "config" in keys or keys.get("repeat"):
        if replacing := [key for key in replacing if not (key == "model" and keys[key] == "sam" and "config" in keys)]:
            raise DataError(f"{path} is to be repeated with its own data and model. Leave out {', '.join(replacing)}.")
        return read_assessment(path, keys.get("config"), name=keys.get("name"))
    if "repeat" in keys or not path.exists() or (kind := assessment_kind(path)) is None:
        return None
    if replacing or (kind != "SAM fit" and keys.keys() - {*_NO_CHANGE, *FOR_RUN}):
        if "formulas" not in keys:
            advice = "" if replacing else " To use it, with your settings as changes, add --repeat or repeat = true."
            say("note", f"Only the data of {path} are used, and not the model of its {kind}.{advice}")
        return None
    try:
        with collect_warnings() as messages:
            assessment = read_assessment(path, name=keys.get("name"))
    except DataError as error:
        if kind in ("SAM fit", "SAM folder"):
            raise
        say("note", f"Only the data of {path} are used, since its {kind} cannot be repeated: {error}")
        return None
    for message in messages:
        warn(message)
    say("note", f"Repeating the {kind} in {path}. To fit another model to its data, give --model.")
    return assessment


def comparison(assessment: "Assessment", fit: "Fit") -> str:
    """The fit's nlogl and its last years' SSB beside the saved ones; "" if none were saved."""
    rows = []
    if assessment.saved_nlogl is not None and not np.ndim(fit.nlogl):
        rows.append(f"{'nlogl':<10}{fit.nlogl:>14.3f}{assessment.saved_nlogl:>14.3f}")
    if assessment.saved_ssb is not None and len(table := assessment.compare(fit)):
        for year, (ssb, saved, percent) in table.tail(_YEARS_SHOWN).iterrows():
            rows.append(f"{f'SSB {year}':<10}{ssb:>14.6g}{saved:>14.6g}{percent:>+z9.2f}%")
        gaps = table["difference"].abs()
        rows.append(f"Over all years, SSB differs by at most {gaps.max():.2f}% ({gaps.idxmax()}).")
    return "\n".join([f"{'':<10}{'this fit':>14}{'saved':>14}", *rows]) if rows else ""
