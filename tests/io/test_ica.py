import numpy as np
import pytest

import a4apy as a4a
from a4apy.storage.limits import MOST_LOWESTOFT_BYTES
from tests import references
from tests.io.samples import SURVEYS, lowestoft_files, written

pytestmark = pytest.mark.filterwarnings("error::a4apy.errors.A4AWarning")

SSB = "Larvae and eggs\n2 3 2\n'YEAR' 'VPA' 'larvae' 'egg survey'\n2001 1 38.5 -1\n2002 1 71 4\n2003 1 15 5\n"


def read(tmp_path, text):
    return a4a.read_indices(written(tmp_path, {"ssb.txt": text}) / "ssb.txt")


def test_each_column_but_the_vpa_is_an_ssb_index(tmp_path):
    with a4a.io.inventory() as found:
        indices = read(tmp_path, SSB)
    assert {name: index.kind for name, index in indices.items()} == {"larvae": "ssb", "egg survey": "ssb"}
    np.testing.assert_equal(indices["egg survey"].index.values, [np.nan, 4, 5])
    assert list(found.passed_over) == [f"{tmp_path / 'ssb.txt'}, column 'VPA'"]


def test_rows_past_the_headers_count_are_read(tmp_path):
    with pytest.warns(a4a.A4AWarning, match="gives 3 years, but there are 4 rows"):
        assert read(tmp_path, SSB + "2004 1 9 6\n")["larvae"].index.values.tolist() == [38.5, 71, 15, 9]


def test_a_folder_gives_its_tuning_and_ssb_files(tmp_path):
    folder = written(tmp_path, lowestoft_files() | {"fleet.txt": SURVEYS, "ssb.txt": SSB})
    indices = a4a.read_indices(folder, kind="total")
    assert list(indices) == ["Q1", "Eggs", "larvae", "egg survey"]
    assert (indices["Eggs"].kind, indices["larvae"].kind) == ("total", "ssb")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2002 1 71 4", "2002 1 71", "line 5: expected 4 values"),
        ("2002 1 71 4", "2002 1 7 1 4", "line 5: expected 4 values"),
        ("2002", "2001", "more than one row for 2001"),
        ("'egg survey'", "egg survey", "expected 4 headings"),
        ("2 3 2", "2 3 3", "given as the VPA's"),
        ("Larvae and eggs", "Recruits for RCT3", "recruit indices"),
    ],
)
def test_damage(tmp_path, old, new, message):
    with pytest.raises(a4a.DataError, match=message):
        read(tmp_path, SSB.replace(old, new))


def test_a_file_past_the_limit_is_refused(tmp_path):
    with pytest.raises(a4a.DataError, match="the limit for such a file"):
        read(tmp_path, SSB + "\n" * MOST_LOWESTOFT_BYTES)


@references.needs_shared
def test_the_irish_sea_herring():
    with pytest.warns(a4a.A4AWarning, match="All are read") as said:
        indices = a4a.read_indices(references.FILES / "herring-irishsea")
    assert len(said) == 2
    assert {name[:5]: index.years.size for name, index in indices.items()} == {"FLT01": 29, "SSBAC": 16, "NINEL": 24}
