"""The fields of ICES's Stock Assessment Graphs (SAG) exchange format, in its order, and the checks of their values."""

import re
from collections.abc import Mapping
from numbers import Real

import numpy as np

from a4apy.errors import Problems, suggestion
from a4apy.io.roles import squeezed

Value = str | float | None

_NUMBERS = (
    *("BMGT_lower", "BMGT", "BMGT_upper", "BMGTrange_low", "BMGTrange_high", "FMGTrange_low", "FMGTrange_high"),
    *("FMGT_lower", "FMGT", "FMGT_upper", "HRMGT", "MSYBtrigger", "FMSY", "MSYBesc", "Fcap"),
    *("Blim", "Bpa", "Flim", "Fpa"),
)
STOCK_FIELDS = (
    *("StockCode", "AssessmentYear", "AssessmentComponent", "StockCategory"),
    *_NUMBERS,
    *("Fage", "Flength", "RecruitmentLength", "CatchesLandingsUnits", "ConfidenceIntervalDefinition", "RecruitmentAge"),
    *("RecruitmentDescription", "RecruitmentUnits", "FishingPressureDescription", "FishingPressureUnits"),
    *("StockSizeDescription", "StockSizeUnits", "NameSystemProducedFile", "ContactPerson"),
    *(f"CustomLimit{part}{number}" for part in ("Value", "Name", "Notes") for number in range(1, 6)),
    *(f"CustomSeries{part}{number}" for part in ("Name", "Units") for number in range(1, 21)),
    *("Purpose", "ModelType", "ModelName"),
)
YEAR_FIELDS = (
    "Year",
    *(f"{end}{name}" for name in ("Recruitment", "TBiomass", "StockSize") for end in ("Low_", "", "High_")),
    *("Catches", "Landings", "LandingsBMS", "Discards", "LogbookRegisteredDiscards", "IBC", "Unallocated_Removals"),
    *("Low_FishingPressure", "FishingPressure", "High_FishingPressure"),
    *(f"FishingPressure_{part}" for part in ("Landings", "Discards", "IBC", "Unallocated")),
    *(f"CustomSeries{number}" for number in range(1, 21)),
)
# icesSAG cannot read a file that lacks one of these, though it may be empty.
REQUIRED = ("StockCode", "AssessmentYear", "ContactPerson", "StockCategory", "Purpose", "ModelType", "ModelName")
# What XML 1.0 cannot hold, even escaped.
_ILLEGAL = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def checked_fields(given: Mapping[str, object]) -> dict[str, object]:
    """The user's fields under SAG's own names, from those names in any case, with or without underscores."""
    known = {squeezed(name): name for name in (*STOCK_FIELDS, *YEAR_FIELDS[1:])}
    problems, fields = Problems(), {}
    for key, value in given.items():
        name = known.get(squeezed(key))
        is_number = isinstance(value, Real) and not isinstance(value, bool) and np.isfinite(float(value))
        if name is None:
            spellings = [re.sub("(?<=[a-z])(?=[A-Z])", "_", own).lower() for own in known.values()]
            problems.add(f"SAG has no field {key!r}.{suggestion(key.lower(), spellings)}")
        elif name in fields:
            problems.add(f"The field {name} is given twice. Keep one spelling.")
        elif value is None or name in YEAR_FIELDS:
            fields[name] = value
        elif name == "AssessmentYear" and not re.fullmatch(r"[12]\d{3}", str(value)):
            problems.add(f"{key} must be a year, such as 2024, not {value!r}.")
        elif (name in _NUMBERS or name.startswith("CustomLimitValue")) and not is_number:
            problems.add(f"{key} must be a number, not {value!r}.")
        elif not (is_number or isinstance(value, str)):
            problems.add(f"{key} must be text or a number, not {value!r}.")
        elif isinstance(value, str) and (found := _ILLEGAL.search(value)):
            problems.add(f"{key} holds the character {found[0]!r}, which XML cannot. Take it out.")
        else:
            fields[name] = value
    problems.raise_if_any()
    return fields


def legal(text: str) -> str:
    """Text with a space for each character that XML cannot hold."""
    return _ILLEGAL.sub(" ", text)
