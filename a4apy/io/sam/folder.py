"""A folder of SAM's input files, with the model.cfg that goes with them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from a4apy.data import BiomassIndex, Quant
from a4apy.errors import DataError, Problems, warn
from a4apy.io.lowestoft.files import DataFile, read_surveys
from a4apy.io.sam.configuration import completed, read_configuration
from a4apy.io.sam.inputs import Fleet, FleetType, Inputs, by_area, distinct_names
from a4apy.io.sam.refusals import refuse, unsupported_fleets
from a4apy.io.sources import pass_over, record
from a4apy.io.text import read_text
from a4apy.storage.limits import MOST_LOWESTOFT_BYTES, PathLike, checked_file, files_in

TABLES = {
    "mo": "mat",
    "sw": "stock_wt",
    "cw": "catch_wt",
    "nm": "m",
    "lf": "landed",
    "dw": "discards_wt",
    "lw": "landings_wt",
    "pf": "harvest_spwn",
    "pm": "m_spwn",
}
CONFIGURATION = "model.cfg"
_NEEDED = ("survey", "mo", "sw", "nm")
_CATCH = re.compile(r"cn(_(?!sum|(\w+_)?weight$)\w+)?")
# The tables that each of several catch fleets can have, as cw_A.dat goes with cn_A.dat.
_BY_FLEET = ("cw", "lf", "dw", "lw", "pf")
# SAM runs the R code below such a line, and hangs its value on the table.
_ATTRIBUTE = re.compile(r"^[ \t]*#+'[ \t]*@(\S+)", re.MULTILINE)


def is_folder(path: Path) -> bool:
    """Whether `path` is a folder with SAM's catch file and a model.cfg, or that model.cfg."""
    folder = _home(path)
    return folder.is_dir() and _configuration_in(folder) is not None and any(map(_CATCH.fullmatch, _files(folder)))


def _home(path: Path) -> Path:
    if path.suffix.lower() != ".cfg":
        return path
    return path.parent.parent if path.parent.name == "conf" and not _files(path.parent) else path.parent


def _configuration_in(folder: Path) -> Path | None:
    return next((file for file in (folder / CONFIGURATION, folder / "conf" / CONFIGURATION) if file.is_file()), None)


def _files(folder: Path) -> dict[str, Path]:
    """The .dat files by name: the folder's own, or those in `data`, where SAM's web service keeps them."""
    found = {file.stem.lower(): file for file in files_in(folder) if file.suffix.lower() == ".dat"}
    return _files(folder / "data") if not found and (folder / "data").is_dir() else found


def read_folder(path: Path, config: PathLike | None = None) -> Inputs:
    """The inputs in a folder. `config` is the configuration file, if that is not the folder's model.cfg."""
    folder = _home(path)
    files = _files(folder)
    catches = sorted(filter(_CATCH.fullmatch, files))
    if absent := [f"{name}.dat" for name in (*_NEEDED, *([] if catches else ["cn"])) if name not in files]:
        raise DataError(f"{folder} lacks {', '.join(absent)}. A SAM folder has its input files under SAM's names.")
    configuration = _configuration(folder, path if config is None and path != folder else config)
    given = read_configuration(configuration)
    if "cn" in catches and len(catches) > 1:
        # cn.dat is then their total, or they are spare copies of it. Each catch fleet has a corFlag.
        catches = catches[1:] if np.size(given.get("corFlag", ())) > 1 else ["cn"]
    fleets, tables = _read(files, catches)
    unsupported = [
        f"the attribute {name!r}, written as R code in {file.name}"
        for file in files.values()
        for name in _ATTRIBUTE.findall(read_text(file, MOST_LOWESTOFT_BYTES))
    ]
    record(configuration, "SAM's configuration")
    if np.size(given.get("maxAgePlusGroup", ())) > len(fleets) or np.size(given.get("obsCorStruct", ())) > len(fleets):
        fleets += [Fleet(file.name, FleetType.TAGS) for name, file in files.items() if re.match("tag|recap", name)][:1]
    try:
        settings = completed(given, fleets, str(configuration))
    except DataError as error:
        refuse(str(folder), [*unsupported_fleets(fleets), *unsupported], also=error)
        raise
    _list_the_rest(files, [*_tables_for(catches), "survey", "cn_sum"])
    observed = np.concatenate([fleet.observed["year"].values for fleet in fleets if fleet.observed is not None])
    years = np.arange(observed.min(), observed.max() + 1)
    tables = {
        name: _cut(values, years, settings["minAge"][0], settings["maxAge"][0]) for name, values in tables.items()
    }
    return Inputs(str(folder), folder.resolve().name, years, fleets, tables, settings, unsupported=unsupported)


def _configuration(folder: Path, config: PathLike | None) -> Path:
    if config is not None:
        in_folder = isinstance(config, str | Path) and (folder / config).is_file()
        return checked_file(folder / config if in_folder else config)
    if found := _configuration_in(folder):
        return found
    others = ", ".join(file.name for file in files_in(folder) if file.suffix.lower() == ".cfg")
    hint = f" It holds {others}." if others else " SAM's saveConf() writes one."
    raise DataError(f"{folder} has no {CONFIGURATION}. Name SAM's configuration file with config=.{hint}")


def _tables_for(catches: list[str]) -> dict[str, str]:
    """What each file holds that can go with these catch files."""
    own = {name + catch[2:]: TABLES[name] for name in _BY_FLEET for catch in catches}
    weights = {f"{catch}_weight": "the weights of the catch" for catch in catches}
    if len(catches) == 1:
        weights["cn_weight"] = "the weights of the catch"
    return dict.fromkeys(catches, "catch_n") | weights | TABLES | own


def _read(files: dict[str, Path], catches: list[str]) -> tuple[list[Fleet], dict[str, Quant]]:
    problems, values, surveys = Problems(), {}, []
    for name, role in _tables_for(catches).items():
        if name in files:
            with problems.catch():
                values[name] = DataFile.opened(files[name]).values(None)
                record(files[name], role)
    with problems.catch():
        surveys = read_surveys(files["survey"], None)
        record(files["survey"], "the indices")
    problems.raise_if_any()
    fleets = [
        Fleet(
            files[name].stem[3:],
            FleetType.CATCH,
            values[name],
            None,
            values.get(f"{name}_weight", values.get("cn_weight")),
        )
        for name in catches
    ]
    for survey in surveys:
        fleet_type = FleetType.BIOMASS if isinstance(survey, BiomassIndex) else FleetType.SURVEY
        fleets.append(Fleet(survey.name, fleet_type, survey.index, survey.timing))
    fleets += [Fleet(file.name, FleetType.SUM) for name, file in files.items() if name.startswith("cn_sum")]
    names = distinct_names([fleet.name for fleet in fleets], [fleet.type for fleet in fleets])
    named = [replace(fleet, name=name) for fleet, name in zip(fleets, names, strict=True)]
    tables = {}
    for name, field in TABLES.items():
        own = [name + catch[2:] for catch in catches]
        if name in _BY_FLEET and any(file in values for file in own):
            if name not in values and (absent := [f"{file}.dat" for file in own if file not in values]):
                raise DataError(f"{files[catches[0]].parent} lacks {', '.join(absent)}. Give one for each catch fleet.")
            tables[field] = by_area([values[file if file in values else name] for file in own], names[: len(own)])
        elif name in values:
            tables[field] = values[name]
    return named, tables


def _cut(values: Quant, years: np.ndarray, youngest: float, oldest: float) -> Quant:
    """As in SAM, biology is kept only for the years that have observations."""
    within = values.sel(year=slice(years[0], years[-1]))
    return within.sel(age=slice(youngest, oldest)) if "age" in within.dims else within


def _list_the_rest(files: dict[str, Path], used: list[str]) -> None:
    rest = [file for name, file in files.items() if name not in used]
    for file in rest:
        pass_over(file, "not one of SAM's input files")
    if rest:
        warn(
            f"{rest[0].parent}: {', '.join(file.name for file in rest)} are not among SAM's input files, and are "
            "passed over. If the assessment's script uses them, such as for weights, this is another model."
        )
