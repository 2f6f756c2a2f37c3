"""Write the sample files of today's format: `python -m tests.storage.netcdf.write_samples`.

Run it once for each new format version. The files of earlier versions stay, as the test that they still load.
"""

from pathlib import Path

import a4apy as a4a
from a4apy.storage.netcdf.container import FORMAT_VERSION

MODEL = {"fmodel": "~ s(age, k=4) + s(year, k=8)", "srmodel": "~ bevholt(CV=0.4)"}
POINTS = a4a.AgreedPoints(blim=150_000, btrigger=210_000, fmsy=0.22)

if __name__ == "__main__":
    folder = Path(__file__).parent / f"version-{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    stock, indices = a4a.datasets.load("example")
    a4a.save({"stock": stock, "indices": indices}, folder / "inputs.nc")
    fit = a4a.sca(stock, indices, **MODEL)
    a4a.save(fit, folder / "fit.nc")
    a4a.save(a4a.forecast(fit, points=POINTS), folder / "forecast.nc")
