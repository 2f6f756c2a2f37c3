"""The rows of ICES's standard table of catch options."""

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.options import Option, Target
from a4apy.advice.rules import HockeyStick

MSY_APPROACH = "MSY approach"


def standard_options(
    points: AgreedPoints, blim: float | None, previous_tac: float | None
) -> tuple[list[Option], list[str]]:
    """The rows that these points allow, and notes on what the others lack."""
    rows = {
        "Fmsy": ("fbar", points.fmsy, "fmsy"),
        "Flower": ("fbar", points.flower, "flower"),
        "Fupper": ("fbar", points.fupper, "fupper"),
        "F = 0": ("fbar", 0.0, ""),
        "Fpa": ("fbar", points.fpa, "fpa"),
        "Flim": ("fbar", points.flim, "flim"),
        "F status quo": ("fmult", 1.0, ""),
        "SSB = Blim": ("ssb", blim, "blim"),
        "SSB = Bpa": ("ssb", points.bpa, "bpa"),
        "SSB = Btrigger": ("ssb", points.btrigger, "btrigger"),
        "SSB unchanged": ("ssb_mult", 1.0, ""),
        "TAC rolled over": ("catch", previous_tac, "previous_tac"),
    }
    options = [Option(label, Target(kind, value)) for label, (kind, value, _) in rows.items() if value is not None]
    absent = [name for _, value, name in rows.values() if value is None]
    notes = [f"The table lacks the rows that need {', '.join(absent)}."] if absent else []
    if points.fmsy is None:
        return options, notes
    if points.btrigger is None:
        notes.append("With no btrigger, the MSY approach does not reduce F when SSB is low.")
    if blim is None:
        notes.append("With no blim, the MSY approach has no Blim clause.")
    rule = HockeyStick(points.fmsy, points.btrigger or 0.0)
    return [Option(MSY_APPROACH, Target("rule", rule=rule, blim=blim)), *options], notes
