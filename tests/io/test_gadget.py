import numpy as np
import pytest

import a4apy as a4a

HEADER = "; Gadget version 2.1\n; Predation output file\n;\n"
ROWS = [
    f"1986 {step} {area} allages len-{low}.0-{low + 1}.0 {low * step} {low * step / 2} 0.{step}"
    for step in (1, 2)
    for area in ("north", "south")
    for low in (9, 10)
]


def read(tmp_path, rows):
    (tmp_path / "catch.len").write_text(HEADER + "\n".join(rows))
    return a4a.read_gadget(tmp_path / "catch.len")


def test_catch_file(tmp_path):
    quants = read(tmp_path, ROWS[::-1])
    assert quants["number"].dims == ("len", "year", "season", "area")
    assert quants["number"].sel(year=1986, area="south").values.tolist() == [[9, 18], [10, 20]]
    assert (quants["weight"] == 0.5).all()
    assert quants["harvest"].sel(season=2).max() == 0.2
    assert a4a.read_quant(tmp_path / "catch.len").equals(quants["number"])
    with pytest.raises(a4a.DataError, match="read_gadget"):
        a4a.read_stock(tmp_path / "catch.len")


def test_ages_are_summed_and_their_weights_averaged(tmp_path):
    quants = read(tmp_path, ["1986 1 all age1 len10 3 1.0", "1986 1 all age2 len10 1 2.0"])
    assert {name: values.item() for name, values in quants.items()} == {"number": 4, "weight": 1.25, "biomass": 5}


def test_absent_rows_are_missing_with_a_warning(tmp_path):
    with pytest.warns(a4a.A4AWarning, match="no row for 1 of its 8"):
        assert np.isnan(read(tmp_path, ROWS[:-1])["number"]).sum() == 1


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("1986 2 south", "line 12: expected 8"),
        ("1987 1 north allages len-9.0-10.0 many 1 1", "line 12: 'many' is not a number"),
        ("1987 1 north allages alllen 1 1 1", "line 12: the length class"),
        (ROWS[0], "line 12 repeats"),
    ],
)
def test_damage(tmp_path, last, message):
    with pytest.raises(a4a.DataError, match=message):
        read(tmp_path, [*ROWS, last])
