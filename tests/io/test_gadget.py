import numpy as np
import pytest

import a4apy as a4a

KEYS = "; year-step-area-age-length"
HEADER = f"; Gadget version 2.1\n; Predation output file\n{KEYS}-number consumed-biomass consumed-mortality\n"
ROWS = [
    f"1986 {step} {area} allages len-{low}.0-{low + 1}.0 {low * step} {low * step / 2} 0.{step}"
    for step in (1, 2)
    for area in ("north", "south")
    for low in (9, 10)
]


def read(tmp_path, rows, header=HEADER, **arguments):
    (tmp_path / "catch.len").write_text(header + "\n".join(rows))
    return a4a.read_gadget(tmp_path / "catch.len", **arguments)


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
    with pytest.warns(a4a.A4AWarning, match="no header"):
        quants = read(tmp_path, ["1986 1 all age1 len10-11 3 1.0", "1986 1 all age2 len10-11 1 2.0"], "")
    assert {name: values.item() for name, values in quants.items()} == {"number": 4, "weight": 1.25, "biomass": 5}


@pytest.mark.parametrize(
    ("header", "values", "expected"),
    [
        (f"{KEYS}-number-mean weight", "4 2", {"number": 4, "weight": 2, "biomass": 8}),
        (
            "; year step area age length number_consumed biomass_consumed",
            "4 2",
            {"number": 4, "weight": 0.5, "biomass": 2},
        ),
        ("; year\tstep\tarea\tage\tlength\tmean weight\tnumber", "4 2", {"number": 2, "weight": 4, "biomass": 8}),
        ("; year-step-area-pred length-prey length-biomass consumed", "4", {"biomass": 4}),
    ],
)
def test_the_header_says_what_the_columns_hold(tmp_path, header, values, expected):
    quants = read(tmp_path, [f"1986 1 all all len10-11 {values}"], f"{header}\n")
    assert {name: own.item() for name, own in quants.items()} == expected


def test_other_columns_are_named(tmp_path):
    with pytest.warns(a4a.A4AWarning, match="'stddev' is not read"):
        assert list(read(tmp_path, ["1986 1 all all len10-11 4 2"], f"{KEYS}-number-stddev\n")) == ["number"]
    with pytest.raises(a4a.DataError, match="Only files of year, step, area, age and length"):
        read(tmp_path, ["1986 1 all 3 400 20.5 0.1"], "; year-step-area-age-number-mean length-mean weight\n")


def test_classes_come_from_their_aggregation_file(tmp_path):
    def lengths(**arguments):
        rows = [f"1986 1 all all len{n} 1" for n in (1, 2)]
        return read(tmp_path, rows, "", **arguments)["number"]["len"].values.tolist()

    with pytest.warns(a4a.A4AWarning, match="aggregation=PATH"):
        assert lengths() == [1, 2]
    (tmp_path / "Aggfiles").mkdir()
    (tmp_path / "Aggfiles" / "age.agg").write_text("all 1 2 3\n")
    (tmp_path / "Aggfiles" / "len.agg").write_text("; name min max\nlen1 20 25\nlen2 25 30\n")
    assert lengths() == [20, 25]
    (tmp_path / "fine.agg").write_text("len1 20 21\nlen2 21 22\n")
    with pytest.raises(a4a.DataError, match="different lengths"):
        lengths()
    assert lengths(aggregation=tmp_path / "fine.agg") == [20, 21]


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
