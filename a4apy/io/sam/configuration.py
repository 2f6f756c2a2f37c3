"""SAM's configuration: reading a model.cfg, and giving every setting its shape or its default."""

from collections import Counter
from pathlib import Path

import numpy as np

from a4apy.data.checks import OLDEST_AGE
from a4apy.errors import DataError, Problems, warn
from a4apy.io.sam.inputs import Fleet, FleetType, Settings
from a4apy.io.text import read_text
from a4apy.storage.limits import MOST_LOWESTOFT_BYTES

WORDS = {"obsCorStruct": ("ID", "AR", "US"), "obsLikelihoodFlag": ("LN", "ALN")}
# Every version of SAM has these, so a configuration without one is damaged, and no default is assumed.
REQUIRED = ("minAge", "maxAge", "keyLogFsta", "keyLogFpar", "keyVarF", "keyVarLogN", "keyVarObs", "fbarRange")
_MISSING = ("NA", "<NA>", "NaN")


def read_configuration(path: Path) -> Settings:
    """The settings of a model.cfg: under each `$name`, its values in order."""
    cells: dict[str, list[tuple[int, str]]] = {}
    name = None
    for number, line in enumerate(read_text(path, MOST_LOWESTOFT_BYTES).split("\n"), 1):
        words = [word.strip("\"'") for word in line.split("#")[0].split()]
        if words and words[0].startswith("$"):
            name, words = words[0][1:], words[1:]
            if name in cells:
                raise DataError(f"{path}, line {number}: ${name} is there twice. Keep one.")
            cells[name] = []
        if words and name is None:
            raise DataError(
                f"{path}, line {number}: expected a setting such as $minAge. The configurations of SAM's old "
                "ADMB version are not read: write one with saveConf() in R."
            )
        if name is not None:
            cells[name] += [(number, word) for word in words]
    cells.pop("end", None)
    return {name: _values(name, own, path) for name, own in cells.items()}


def _values(name: str, cells: list[tuple[int, str]], path: Path) -> np.ndarray:
    if name in WORDS:
        return np.array([word for _, word in cells], str)
    numbers = []
    for line, word in cells:
        try:
            numbers.append(np.nan if word in _MISSING else float(word))
        except ValueError:
            raise DataError(f"{path}, line {line}: ${name} holds {word[:30]!r}. Write a number or NA.") from None
    widths = Counter(line for line, _ in cells)
    if len(widths) < 2 or np.ndim(_defaults([], 1, 0).get(name, ())) < 2:
        return np.array(numbers)
    usual = Counter(widths.values()).most_common(1)[0][0]
    for line, width in widths.items():
        if width != usual:
            raise DataError(f"{path}, line {line}: this row of ${name} has {width} values, and another has {usual}.")
    return np.reshape(numbers, (-1, usual))


def completed(given: Settings, fleets: list[Fleet], source: str) -> Settings:
    """`given` with each setting that `sam` uses in its shape, or at SAM's default if an older version lacks it."""
    if absent := [name for name in REQUIRED if not np.size(given.get(name, ()))]:
        raise DataError(f"{source} lacks {', '.join(absent)}. Is it cut short? Write it again with saveConf() in R.")
    youngest, oldest = given["minAge"].flat[0], given["maxAge"].flat[0]
    if not (0 <= youngest <= oldest <= OLDEST_AGE and youngest % 1 == oldest % 1 == 0):
        raise DataError(f"{source} has minAge {youngest:g} and maxAge {oldest:g}. Give the first and the last age.")
    defaults = _defaults(fleets, int(oldest - youngest) + 1, oldest)
    settings, problems = {**defaults, **given}, Problems()
    if settings["maxAgePlusGroup"].size == 1:
        settings["maxAgePlusGroup"] = np.append(settings["maxAgePlusGroup"], defaults["maxAgePlusGroup"][1:])
    for name, default in defaults.items():
        with problems.catch():
            settings[name] = _shaped(settings[name], default, f"{source}: {name}", fleets)
    problems.raise_if_any()
    if unsaid := [name for name in ("corFlag", "obsCorStruct", "stockRecruitmentModelCode") if name not in given]:
        warn(f"{source} lacks {', '.join(unsaid)}, so SAM's defaults are used. Check that it is not cut short.")
    return settings


def _defaults(fleets: list[Fleet], n_ages: int, oldest: float) -> Settings:
    """The settings that `sam` uses. An empty one may have any number of rows."""
    n_fleets = len(fleets)
    n_catch = sum(fleet.type == FleetType.CATCH for fleet in fleets)
    shapes: dict[tuple[int, ...], str] = {
        (2,): "fbarRange",
        (n_fleets, n_ages): "keyLogFsta keyLogFpar keyQpow keyVarF keyVarObs predVarObsLink",
    }
    keys = {name: np.full(shape, np.nan) for shape, names in shapes.items() for name in names.split()}
    by_age = ["VarLogN", "StockWeightMean", "StockWeightObsVar", "MatureMean", "MortalityMean", "MortalityObsVar"]
    codes = "stockRecruitmentModelCode noScaledYears stockWeightModel catchWeightModel matureModel mortalityModel"
    return {
        **keys,
        **{f"key{name}": np.full(n_ages, np.nan) for name in by_age},
        **{f"keyCatchWeight{name}": np.full((n_catch, n_ages), np.nan) for name in ("Mean", "ObsVar")},
        **{name: np.zeros(1) for name in ("minAge", "maxAge", *codes.split())},
        "maxAgePlusGroup": np.array([float(oldest in fleet.ages) for fleet in fleets]),
        "corFlag": np.full(n_catch, 2.0),
        "obsCorStruct": np.full(n_fleets, "ID"),
        "obsLikelihoodFlag": np.full(n_fleets, "LN"),
        "keyCorObs": np.full((n_fleets, n_ages - 1), np.nan),
        "keyBiomassTreat": np.array([0.0 if fleet.type == FleetType.BIOMASS else -1.0 for fleet in fleets]),
        "fixVarToWeight": np.zeros(n_fleets),
        "keyScaledYears": np.empty(0),
        "constRecBreaks": np.empty(0),
        "keyParScaledYA": np.empty((0, n_ages)),
        "keyXtraSd": np.empty((0, 4)),
    }


def _shaped(values: np.ndarray, default: np.ndarray, owner: str, fleets: list[Fleet]) -> np.ndarray:
    if values.ndim == default.ndim == 2 and 0 < len(default) == len(values) and values.size > default.size:
        warn(f"{owner} has {values.shape[1]} columns. As in SAM, only the first {default.shape[1]} are used.")
        return values[:, : default.shape[1]]
    if values.size == default.size:
        return values.reshape(default.shape)
    if values.dtype.kind == "f" and np.isnan(values).all():
        return default
    if not len(default) and values.size % np.prod(default.shape[1:]) == 0:
        return values.reshape(-1, *default.shape[1:])
    if owner.endswith(("fixVarToWeight", "corFlag")) and np.unique(values).size == 1:
        return np.full(default.shape, values.flat[0])
    wanted = " × ".join(map(str, default.shape)) if len(default) else f"rows of {default.shape[-1]}"
    raise DataError(
        f"{owner} has {values.size} values, where {wanted} are needed for its ages and the {len(fleets)} fleets in "
        f"the data ({', '.join(fleet.name for fleet in fleets)}). Check that it belongs with these data: a script "
        "may have added tags or other fleets to them, or cut their ages."
    )


def known_names() -> set[str]:
    """The settings that `completed` gives a shape."""
    return set(_defaults([], 1, 0))
