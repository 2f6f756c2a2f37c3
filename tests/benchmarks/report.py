"""Fit plaice with the default model, and write its whole report: `python -m tests.benchmarks.report [N_JOBS]`."""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import references

MOST_SECONDS = 30


def main():
    if not references.SHARED.is_dir():
        sys.exit("The plaice stock is among the real reference data in ../shared, which are absent.")
    n_jobs = int(sys.argv[1]) if sys.argv[1:] else None
    stock, indices = references.stock("plaice")
    start, cpu_start = time.perf_counter(), time.process_time()
    with collect_warnings(), TemporaryDirectory() as folder:
        fit = a4a.sca(stock, indices)
        fitting = time.perf_counter() - start
        html = a4a.report(fit, Path(folder) / "plaice.html", n_jobs=n_jobs).read_text(encoding="utf-8")
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
    print(f"{seconds:.1f} s ({cpu:.1f} s CPU in this process), of which {fitting:.1f} s for the fit")
    print(f"{html.count('<img')} plots, {html.count('download=')} tables, {len(html) / 1e6:.1f} MB")
    if 'class="failure"' in html:
        sys.exit("Part of the report failed.")
    sys.exit(f"Missed the target of {MOST_SECONDS} s." if seconds > MOST_SECONDS else 0)


if __name__ == "__main__":
    main()
