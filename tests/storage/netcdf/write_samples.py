"""Write the sample files of today's format: `python -m tests.storage.netcdf.write_samples`.

Run it once for each new format version. The files of earlier versions stay, as the test that they still load.
"""

from pathlib import Path

import a4apy as a4a
from a4apy.storage.netcdf.container import FORMAT_VERSION

MODEL = {"fmodel": "~ s(age, k=4) + s(year, k=8)", "srmodel": "~ bevholt(CV=0.4)"}

if __name__ == "__main__":
    folder = Path(__file__).parent / f"version-{FORMAT_VERSION}"
    stock, indices = a4a.datasets.load("example")
    a4a.save({"stock": stock, "indices": indices}, folder / "inputs.nc")
    a4a.save(a4a.sca(stock, indices, **MODEL), folder / "fit.nc")
