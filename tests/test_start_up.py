"""What is imported, and when."""

import subprocess
import sys

import pytest


def printed(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1]


def test_the_help_loads_no_numerical_library():
    code = "import sys, contextlib, a4apy.cli\nwith contextlib.suppress(SystemExit): a4apy.cli.main(['--help'])\n"
    assert printed(code + "print({'numpy', 'pandas', 'xarray'} & set(sys.modules))") == "set()"


@pytest.mark.parametrize(
    "imports", ["import xarray, a4apy", "import a4apy, importlib.util as u; u.find_spec('xarray'); import xarray"]
)
def test_arrays_have_their_quant_methods_in_either_order_of_import(imports):
    catch = "xarray.DataArray([1.0, 2.0, 4.0], coords={'age': [1, 2, 3]})"
    assert printed(f"{imports}; print({catch}.quant.set_plusgroup(2).values, a4apy.data.DIMS[2])") == "[1. 6.] year"


def test_fitting_and_plotting_leave_the_slow_parts_of_scipy_unloaded():
    code = "import sys, a4apy; a4apy.plot(a4apy.sca(*a4apy.datasets.load('example'))); a4apy.report; "
    assert printed(code + "print({'scipy.stats', 'scipy.signal', 'scipy.integrate'} & set(sys.modules))") == "set()"
