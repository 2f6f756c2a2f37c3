"""Real stocks, which stay in their owners' repositories. The data belong to the ICES groups that compiled them."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from a4apy import io
from a4apy.data import Stock
from a4apy.datasets.download import Source, fetch
from a4apy.datasets.shipped import Indices
from a4apy.errors import collect_warnings
from a4apy.io import flr

PLAICE = Source(
    repository="flr/FLCore",
    commit="394b8b67ba791e32b1401aff0f358058635c0fa4",
    path="data",
    folder="flr",
    files={
        "ple4.RData": "d9398899fbd97d202e2fc7ecc440a111c1f4d9a60657627b529e3810b525103a",
        "ple4.indices.RData": "ae3b7041a6852e51a6bd1f42a6f66957ff1fc868dac2dc897af9c718d24187a0",
    },
)
SOLE = Source(
    repository="flr/a4adiags",
    commit="1855f20035f3519f4364a6cce673099d705fc7c0",
    path="data",
    folder="flr",
    files={
        "sol274.RData": "f06ac11555fd5df3aa5f908f6d9ddc1ce1778488a6595be343f305705533ba65",
    },
)
REDFISH = Source(
    repository="flr/FLa4a",
    commit="cd0d5111b3807ef488bd7305d60ae9b1a20178f1",
    path="data",
    folder="flr",
    files={
        "rfLen.rdata": "1e2fc53d7a068e44332543b7762bce289128a7822dc420290b02579546c4ee40",
    },
)
COD = Source(
    repository="fishfollower/SAM",
    commit="c6cfd035c7de59f7b3421dde31901efbca4cb0e8",
    path="stockassessment/tests/nscod",
    folder="cod",
    files={
        "cn.dat": "67a669cadfa656c331dc4ed006aabfbe9da3d768eb58a12cf6763a033254448b",
        "cw.dat": "c274d0151df2cd1e5f54626b177166cadc9f01f730a8d687bcbe960f160af60b",
        "dw.dat": "b6201d1aa4febcb40f767e3630d2cf94ba3020469424ac3180763a9bb118e72e",
        "lf.dat": "1988cf88fd8dc665bb206f71f78254a30ab5ef072768e1019473147125048c30",
        "lw.dat": "3a79a44f411b58259a1c8ea1918ca3cb316641769b6a6805017b1130d939cc65",
        "mo.dat": "c431079f3de1ca114c8a4aeaa5aa1cabd516b7aff5dc618569bf394df78639b0",
        "nm.dat": "91d81557feb1dc1cd30b2887e74bb75d4498e5d475007337746109749d598768",
        "pf.dat": "2edeab155eb1b56b6ce7300bcce8d82f034522d55b15d67c4a9f114648a688f2",
        "pm.dat": "4639117336753d870549168e12b67e91487fdc3484f56f6b8041246defd1c01f",
        "survey.dat": "d121e219a7eefc565f719af915469b962beb97732fd403243a9d29beac2ffb79",
        "sw.dat": "579a6d0dc12e03a038c834f171164db1dd43756d89bfeac71099b31aa9b05947",
    },
)


def plaice() -> tuple[Stock, Indices]:
    files = fetch(PLAICE)
    return flr.read_stock(files["ple4.RData"]), flr.read_indices(files["ple4.indices.RData"])


def sole() -> tuple[Stock, Indices]:
    """Its early catch weights at age 1 are not those of the parts. That is known, and is in `stock.discrepancies`."""
    path = fetch(SOLE)["sol274.RData"]
    with collect_warnings():
        return flr.read_stock(path), flr.read_indices(path)


def redfish() -> tuple[Stock, Indices]:
    """With the plain trawl survey: the file's other two are variations on it.

    Its totals are 1,000 times the sum of products. That is known, and is in `stock.discrepancies`.
    """
    path = fetch(REDFISH)["rfLen.rdata"]
    with collect_warnings():
        return flr.read_stock(path), flr.read_indices(path, "rfTrawl.idx")


def cod() -> tuple[Stock, Indices]:
    """Read from a folder of the checked files alone. Their extra year of biology is known, and needs no warning."""
    with TemporaryDirectory() as folder, collect_warnings():
        for name, path in fetch(COD).items():
            shutil.copyfile(path, Path(folder, name))
        return io.read_stock(folder, fbar_ages=(2, 4)).replace(name="North Sea cod"), io.read_indices(folder)
