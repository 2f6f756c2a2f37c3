"""Writing a command's results to a folder."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import a4apy
from a4apy.errors import DataError
from a4apy.storage.atomic import replacing
from a4apy.storage.limits import PathLike, as_path

DEFAULT_OUT = "a4apy-results"
DOTS_PER_INCH = 150

Writer = Callable[[Path], object]
Writers = dict[str, Writer]


def results_folder(path: PathLike) -> Path:
    folder = as_path(path)
    if folder.is_file():
        raise DataError(f"{folder} is a file. Give a folder for the results.")
    return folder


def plot_writer(result: Any) -> Writer:
    return lambda path: a4apy.plot(result).savefig(path, dpi=DOTS_PER_INCH)


def write_all(writers: Writers, folder: Path) -> str:
    """Write all the files or none, so that the folder never mixes two runs. Returns their names."""
    with ExitStack() as stack:
        for name, write in writers.items():
            write(stack.enter_context(replacing(folder / name)))
    return ", ".join(writers)
