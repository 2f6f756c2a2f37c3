"""From data frames to the rows of a file."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

Cell: TypeAlias = str | float | int | bool | None
Rows: TypeAlias = list[Sequence[Cell]]


def frame_rows(frame: pd.DataFrame) -> Rows:
    """The header and the rows, each starting with its labels. Cells are plain Python, and None where missing."""
    header = [*(name or "" for name in frame.index.names), *frame.columns]
    cells = np.hstack([frame.index.to_frame().astype(object).to_numpy(), frame.astype(object).to_numpy()])
    cells[pd.isna(cells)] = None
    return [list(map(str, header)), *([_plain(cell) for cell in row] for row in cells)]


def _plain(cell: object) -> Cell:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return cell if cell is None or isinstance(cell, str | float | int) else str(cell)


def rounded(rows: Rows) -> Rows:
    """For reading: whole numbers from 1,000 up, and four significant figures below that."""
    return [[_rounded(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]


def _rounded(value: float) -> float:
    return float(f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}")
