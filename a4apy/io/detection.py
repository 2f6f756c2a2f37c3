"""Telling a file's format, and which of a folder's files to read."""

from pathlib import Path

from a4apy.errors import DataError, warn
from a4apy.io import asap, flr, gadget, lowestoft, tables
from a4apy.io.errors import AbsentError
from a4apy.io.roles import Options
from a4apy.io.sources import pass_over
from a4apy.io.tables.sheets import table_files
from a4apy.io.text import first_lines
from a4apy.storage import netcdf
from a4apy.storage.limits import checked_file, files_in

_KNOWN = (
    "Lowestoft and ICA files, ASAP 3 input files, FLR objects (.RData, .rda, .rds), tables (.csv, .tsv, .xlsx) and "
    "saved files (.nc)"
)
_MOST_NAMED = 10


def detect(path: Path, wanted: str, options: Options) -> tuple[str, Path]:
    """The format, and the file or folder to read in it."""
    format, source = _in_folder(path, wanted, options) if path.is_dir() else (_file_format(path), path)
    if format in ("flr", "netcdf", "asap") and options.roles:
        raise DataError(f"roles is for Lowestoft files and tables. To pick an object in {source}, use name=.")
    return format, source


def _file_format(file: Path) -> str:
    if netcdf.recognises(file):
        return "netcdf"
    if flr.recognises(file):
        return "flr"
    if asap.recognises(checked_file(file)):
        return "asap"
    if lowestoft.recognises(file):
        return "lowestoft"
    if gadget.recognises(file):
        raise DataError(
            f"{file} is a Gadget file. Read it with read_gadget, and build a Stock or Index from its quants."
        )
    if file.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise DataError(f"{file} is a kind of workbook that cannot be read. Save it as .xlsx.")
    if tables.recognises(file):
        return "tables"
    if first_lines(file) and file.suffix.lower() in (".dat", ".low", ".tun"):
        return "lowestoft"
    raise DataError(f"{file} is in no format that a4apy knows. It reads {_KNOWN}.")


def _in_folder(folder: Path, wanted: str, options: Options) -> tuple[str, Path]:
    own_tables = [file for file in table_files(folder) if not (lowestoft.recognises(file) or asap.recognises(file))]
    if lowestoft.holds(folder, wanted):
        if tables.holds_a_stock(own_tables):
            raise DataError(f"{folder} holds a stock both as Lowestoft files and as tables. Give each its own folder.")
        return "lowestoft", folder
    # A text file is as likely to be a note as a table.
    sure_tables = [file for file in own_tables if file.suffix.lower() != ".txt"]
    if tables.holds_a_stock(own_tables) or (sure_tables and options.roles):
        return "tables", folder
    whole, damaged = _whole_files(folder, wanted)
    if len(whole) > 1:
        raise DataError(f"{folder} holds {', '.join(file.name for _, file in whole)}. Give the path of one of them.")
    if damaged and not whole and not sure_tables:
        raise next(iter(damaged.values()))
    for file, fault in damaged.items():
        pass_over(file, str(fault), f"{fault} The file is set aside.")
    if whole:
        if sure_tables:
            warn(
                f"The {wanted} is read from {whole[0][1]}, as the tables beside it are no whole stock: "
                f"{', '.join(file.name for file in sure_tables[:_MOST_NAMED])}. To read those, name one in roles=."
            )
        return whole[0]
    if sure_tables:
        return "tables", folder
    if lowestoft.recognises(folder):
        return "lowestoft", folder
    inner = sorted(own.name for own in folder.iterdir() if own.is_dir() and not own.name.startswith("."))
    hint = f" Is it in one of its folders, {', '.join(inner[:_MOST_NAMED])}?" if inner else ""
    raise AbsentError(f"{folder} holds no {wanted}. a4apy reads {_KNOWN}.{hint}")


def _whole_files(folder: Path, wanted: str) -> tuple[list[tuple[str, Path]], dict[Path, DataError]]:
    """The files that may hold what is wanted by themselves, with their formats; and the R files that do not open."""
    whole, damaged = [], {}
    for file in files_in(folder):
        if file.suffix.lower() == ".nc":
            whole.append(("netcdf", file))
        elif asap.recognises(file):
            whole.append(("asap", file))
        elif file.suffix.lower() in flr.SUFFIXES:
            try:
                if wanted in flr.roles(file):
                    whole.append(("flr", file))
            except DataError as error:
                damaged[file] = error
    return whole, damaged
