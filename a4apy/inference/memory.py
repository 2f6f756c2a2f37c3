"""Keeping work arrays within the process between the steps of a search."""

import numpy as np

# Just under the largest block from which glibc learns.
KEPT_NUMBERS = 4_000_000


def keep_work_arrays() -> None:
    """Once glibc has seen a large block freed, it keeps up to twice as much for reuse. The block is never touched.

    Otherwise it hands each step's arrays back to the system, and a quarter of a fit's time goes on getting them again.
    """
    np.empty(KEPT_NUMBERS)
