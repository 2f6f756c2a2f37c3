"""Records SAM's results on the example stock, for the tests: python -m tests.benchmarks.sam_example.

It needs Rscript with stockassessment and jsonlite.
"""

import subprocess
import tempfile
from pathlib import Path

from tests.references import BUNDLED
from tests.sam_folders import CONFIGURATIONS, write_folder

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folders = [write_folder(Path(scratch) / name, name) for name in CONFIGURATIONS]
        script = Path(__file__).with_suffix(".R")
        subprocess.run(["Rscript", script, BUNDLED / "sam-example.json", *folders], check=True)
