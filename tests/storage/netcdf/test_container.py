import json
import subprocess
import sys

import h5py
import numpy as np
import pytest
import xarray as xr

import a4apy as a4a
from a4apy.storage import netcdf
from a4apy.storage.netcdf import container
from a4apy.storage.netcdf.classes import CLASSES, saved_class, saved_name

STOCK, INDICES = a4a.datasets.load("example")


@pytest.fixture
def path(tmp_path):
    a4a.save({"stock": STOCK, "indices": INDICES}, tmp_path / "saved.nc")
    return tmp_path / "saved.nc"


def rewrite(path, skeleton=None, change=None):
    """Change a saved file and seal it again, as a later version or a forger would."""
    path.write_bytes(path.read_bytes()[: -container.SEAL_BYTES])
    with h5py.File(path, "r+") as file:
        if skeleton:
            del file["skeleton"]
            file["skeleton"] = np.frombuffer(json.dumps(skeleton).encode(), "S1")
        if change:
            change(file)
    path.write_bytes(path.read_bytes() + container._seal(path, path.stat().st_size))


def test_plain_xarray_reads_the_file(path):
    saved = xr.load_dataset(path)
    assert (saved.attrs["format_version"], saved.attrs["a4apy_version"]) == (2, a4a.__version__)
    assert saved["stock.catch_n"].equals(STOCK.catch_n)
    np.testing.assert_array_equal(saved["indices.autumn.index"], INDICES["autumn"].index)


def test_a_change_to_any_byte_is_found(path):
    whole = path.read_bytes()
    for position in [*range(0, 400, 13), *range(400, len(whole), 499), len(whole) - 1]:
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 1]) + whole[position + 1 :])
        with pytest.raises(a4a.DataError, match=r"saved\.nc .*damaged"):
            a4a.load(path)


@pytest.mark.parametrize("kept", [9, 1000, -container.SEAL_BYTES, -1])
def test_a_truncated_file_is_refused(path, kept):
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(a4a.DataError, match="cut short"):
        a4a.load(path)


def test_a_newer_format_asks_for_an_upgrade(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(a4a.DataError, match=r"newer format \(version 3.*Upgrade a4apy"):
        a4a.load(path)


def test_other_files_are_told_apart(tmp_path):
    STOCK.m.to_netcdf(tmp_path / "other", engine="h5netcdf")
    (tmp_path / "text").write_text("1 2 3")
    assert netcdf.recognises(tmp_path / "other")
    assert not netcdf.recognises(tmp_path / "text")
    with pytest.raises(a4a.DataError, match="save did not write it"):
        a4a.load(tmp_path / "other")
    with pytest.raises(a4a.DataError, match="use read_stock"):
        a4a.load(tmp_path / "text")


def test_an_interrupted_save_leaves_the_old_file(path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    old = path.read_bytes()
    monkeypatch.setattr(container, "_seal", interrupt)
    with pytest.raises(KeyboardInterrupt):
        a4a.save(STOCK, path)
    assert path.read_bytes() == old
    assert list(path.parent.iterdir()) == [path]


def test_swapped_arguments(path):
    with pytest.raises(a4a.DataError, match=r"save\(obj, path\)"):
        a4a.save(path, STOCK)


@pytest.mark.parametrize(
    ("skeleton", "message"),
    [
        ({"type": "object", "class": "pathlib:Path", "fields": {}}, "'pathlib:Path', which this version does not know"),
        ({"type": "object", "class": "Stock", "fields": {"colour": 1}}, "its Stock has colour"),
        ({"type": "array", "dtype": "U999999999", "variable": "age"}, "not laid out"),
        ({"type": "range", "value": [0, 10**12, 1]}, "the limit is"),
    ],
)
def test_only_known_things_are_built(path, skeleton, message):
    rewrite(path, skeleton)
    with pytest.raises(a4a.DataError, match=message):
        a4a.load(path)


@pytest.mark.parametrize("layout", [{"compression": "gzip"}, {}])
def test_a_huge_array_is_refused_unread(path, layout):
    node = {"type": "array", "dtype": "float64", "variable": "huge"}
    rewrite(path, node, lambda file: file.create_dataset("huge", (10**6, 10**5), "f8", **layout))
    with pytest.raises(a4a.DataError, match="'huge' is"):
        a4a.load(path)


def test_one_array_cannot_be_given_out_without_end(path):
    a4a.save(np.zeros(100_000), path)
    rewrite(path, [{"type": "array", "dtype": "bool", "variable": "values"}] * 200)
    with pytest.raises(a4a.DataError, match="larger than the file"):
        a4a.load(path)


@pytest.mark.parametrize("name", CLASSES)
def test_every_listed_class_is_where_the_list_says(name):
    assert saved_name(saved_class(name)) == name


@pytest.mark.validation
def test_format_libraries_load_on_first_use():
    code = "import sys, a4apy.io, a4apy.datasets; print({'h5py', 'h5netcdf', 'pooch'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
