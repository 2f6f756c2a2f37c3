import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.io.roles import named_roles
from tests.io.samples import AGES, CATCH, YEARS, expected_stock, written

WIDE = "year,1,2,3\n2001,1200.5,640,85\n2002,1350,0,92.25\n2003,990,710,77\n"
TURNED = "age,2001,2002,2003\n1,1200.5,1350,990\n2,640,0,710\n3,85,92.25,77\n"
CELLS = [(age, year, CATCH[y][a]) for y, year in enumerate(YEARS) for a, age in enumerate(AGES)]
LONG = "age,year,data\n" + "".join("{},{},{}\n".format(*cell) for cell in CELLS)
BIOLOGY = {
    "catch weights.csv": "1,2,3\n0.1,0.2,0.3\n",
    "biology.csv": "age,stock_wt,maturity\n1,0.15,0\n2,0.25,0.5\n3,0.35,1\n",
    "M.tsv": "year\tM\n2001\t0.2\n2002\t0.3\n2003\t0.4\n",
    "harvest.spwn.csv": "0.25\n",
    "m_spwn.csv": "value\n0.75\n",
}
LAYOUTS = {
    "wide": WIDE,
    "turned": TURNED,
    "long": LONG,
    "long, any name": LONG.replace("age,year,data", "Age,Year,Numbers (thousands)"),
    "long, backwards": "year,value,age\n" + "".join(f"{y},{v},{a}\n" for a, y, v in CELLS[::-1]),
    "flr": '"","age","year","unit","season","area","iter","data"\n'
    + "".join(f'"{n}",{a},{y},"unique","all","unique","1",{v}\n' for n, (a, y, v) in enumerate(CELLS, 1)),
    "age words": WIDE.replace("1,2,3\n", "Age 1,age_2,AGE 3+\n"),
    "short words": WIDE.replace("year,1,2,3", "Jahr,a1,a2,+gp"),
    "r ages": WIDE.replace("year,1,2,3", '"","X1","X2","X3."'),
    "r years": TURNED.replace(",200", ",X200"),
    "r row names": WIDE.replace("year,", "").replace(",", " "),
    "no corner": TURNED.replace("age", ""),
    "corner names the top": TURNED.replace("age", "Year"),
    "corner names both": WIDE.replace("year", "age/year"),
    "two header rows": "Year,Age,,\n" + WIDE.replace("year", ""),
    "titles": "Catch numbers,2024\nSource: the lab\n\n" + WIDE.replace("\n", "\n\n") + ",,,\n",
    "indented": "Catch at age\n" + "".join(f",{line},\n" for line in WIDE.splitlines()),
    "semicolons": WIDE.replace(",", ";").replace(".", ","),
    "thousands": WIDE.replace(",", ";").replace(".", ",").replace("1200", "1.200").replace("1350", "1\xa0350"),
    "quoted thousands": WIDE.replace("1200.5", '"1,200.5"'),
    "declared": "sep=|\n" + WIDE.replace(",", "|"),
    "unicode text": WIDE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "latin": ("Année" + WIDE[4:]).encode("cp1252"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_read_alike(tmp_path, layout):
    folder = written(tmp_path / "set", {"catch_n.csv": LAYOUTS[layout], **BIOLOGY})
    assert a4a.read_stock(folder).equals(expected_stock("set"))


def read(tmp_path, text, **options):
    return a4a.read_quant(written(tmp_path, {"table.csv": text}) / "table.csv", **options)


@pytest.mark.parametrize("mark", ["NA", "-", "", "n/a", "NaN"])
def test_missing_values(tmp_path, mark):
    assert read(tmp_path, WIDE.replace("640", mark)).isnull().values.nonzero() == ([1], [0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.replace("640", "64o"), r"table\.csv, line 2, column '2': '64o' is not a number"),
        (WIDE.replace("640", "inf"), "line 2.*not a number"),
        (WIDE[:-4], "line 4: expected 4 cells"),
        (WIDE.replace("92.25", "92,25"), "line 3: expected 4 cells"),
        (WIDE.replace("1,2,3\n", "1,2\n"), "line 2: expected 3 cells"),
        (TURNED.replace(",2003", ""), "line 2: expected 3 cells"),
        (WIDE.replace("2003", "2002"), "line 4: a second value for age 1, year 2002"),
        (WIDE.replace("2002", "20o2"), "line 3: '20o2' is not a label for year"),
        (WIDE.replace("1,2,3\n", "1,2+,3\n"), "marked as a plus group"),
        (TURNED.replace("2002", "20o2"), "line 1: the heading '20o2'"),
        (WIDE.partition("\n")[2], "no header"),
        (TURNED.partition("\n")[2], "no header|second value|not clear"),
        (WIDE.replace("year,1,2,3", "year,V1,V2,V3"), "Pick one"),
        (WIDE.replace(",", ";").replace("92.25", "92,25"), "decimal mark"),
        ("year;1;2\n2001;1.200;640\n", r"line 2.*decimal='\.' or decimal=','"),
        ("age,year,unit,data\n1,2001,F,1\n2,2001,f,1\n", "Spell it one way"),
        ("age,year,unit,area,data\n" + "".join(f"{n},{n + 1000},u{n},a{n},1\n" for n in range(200)), "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(a4a.DataError, match=message):
        read(tmp_path, text)


def test_rows_left_out_of_a_long_table_are_missing_aloud(tmp_path):
    with pytest.warns(a4a.A4AWarning, match="no row for 1 of the 9"):
        assert read(tmp_path, LONG.replace("3,2003,77\n", "")).isnull().sum() == 1


def test_the_user_settles_the_decimal_mark(tmp_path):
    text = "year;1;2\n2001;1.200;640\n"
    assert [float(read(tmp_path, text, decimal=mark)[0, 0]) for mark in ".,"] == [1.2, 1200]


def test_totals_and_remarks_are_set_aside_aloud(tmp_path):
    text = "year,1,2,Total,Remarks\n2001,1,2,3,revised\n2002,4,5,9,\nTotal,5,7,12,\n"
    with pytest.warns(a4a.A4AWarning, match="set aside") as caught:
        assert read(tmp_path, text).values.tolist() == [[1, 4], [2, 5]]
    assert len(caught) == 3


def test_a_fault_in_one_long_table_is_the_error(tmp_path):
    path = tmp_path / "cod.csv"
    a4a.write_stock(expected_stock("cod"), path, a4a.datasets.load("example")[1])
    path.write_text(path.read_text().replace("92.25", "lots"))
    with pytest.raises(a4a.DataError, match=r"cod\.csv, line 7, column 'data'"):
        a4a.read_stock(path)


def test_roles_name_tables_and_missing_ones_are_named(tmp_path):
    folder = written(tmp_path / "set", {"fangst.csv": WIDE, **BIOLOGY})
    with pytest.raises(a4a.DataError, match="no catch_n"):
        a4a.read_stock(folder)
    assert a4a.read_stock(folder, roles={"catch_n": "fangst.csv"}).equals(expected_stock("set"))


def test_total_catch_is_set_only_when_meant(tmp_path):
    totals = "year,data\n2001,5\n2002,6\n2003,7\n"
    folder = written(tmp_path, {"catch_n.csv": WIDE, "catch.csv": totals, **BIOLOGY})
    assert a4a.read_stock(folder).total_catch is None
    assert a4a.read_stock(written(folder, {"total_catch.csv": totals})).total_catch.values.tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    "text",
    ["plusgroup,no\nfbar,2-3\n", "plusgroup,minfbar,maxfbar\nFALSE,2,3\n", "value,setting\n0,plusgroup\n2:3,fbar"],
)
def test_settings(tmp_path, text):
    stock = a4a.read_stock(written(tmp_path, {"catch_n.csv": WIDE, "settings.csv": text, **BIOLOGY}))
    assert (stock.plusgroup, stock.fbar_ages) == (False, (2, 3))


def test_surveys_in_each_form(tmp_path):
    files = {
        "IBTS.csv": "timing,0.5,0.75\nyear,effort,1,2+\n2001,2,10,4\n2002,1,7,3\n",
        "surveys.csv": "survey,year,age,index,var,start,end\nA,2001,1,3,0.1,0,0.2\nB,2002,2,4,NA,0.5,0.5\n",
        "cpue.csv": "year,trawl,line\n2001,1.5,2.5\n2002,1.25,2\n",
    }
    indices = a4a.read_indices(written(tmp_path, {"catch_n.csv": WIDE, **BIOLOGY, **files}), timing=0.3)
    assert {name: (own.index.values.tolist(), own.timing) for name, own in indices.items()} == {
        "IBTS": ([[5, 7], [2, 3]], (0.5, 0.75)),
        "trawl": ([1.5, 1.25], (0.3, 0.3)),
        "line": ([2.5, 2], (0.3, 0.3)),
        "A": ([[3]], (0, 0.2)),
        "B": ([[4]], (0.5, 0.5)),
    }
    assert indices["IBTS"].plusgroup
    assert (indices["A"].var.item(), indices["B"].var) == (0.1, None)


@pytest.fixture
def filled_template(tmp_path):
    path = tmp_path / "set.xlsx"
    a4a.write_template(path, ages=(1, 3), years=(2001, 2003), indices=["Q1 trawl"])
    book = openpyxl.load_workbook(path)
    quants = expected_stock("").quants
    for name, values in {**quants, "index_Q1_trawl": quants["catch_n"]}.items():
        for (age, year), value in np.ndenumerate(values.values):
            book[name].cell(year + 2, age + 2, value)
    book["indices"]["C2"], book["indices"]["D2"] = 0.1, 0.2
    book.save(path)
    return path


@pytest.mark.filterwarnings("error")
def test_a_filled_template_reads_back(filled_template):
    stock = a4a.read_stock(filled_template)
    assert stock.equals(expected_stock(""))
    assert a4a.read_indices(filled_template)["Q1 trawl"].equals(a4a.Index(stock.catch_n, (0.1, 0.2), name="Q1 trawl"))
    with pytest.raises(a4a.DataError, match="overwrite"):
        a4a.write_template(filled_template)


def test_an_empty_template_names_what_is_missing(tmp_path):
    a4a.write_template(tmp_path / "empty.xlsx")
    with pytest.raises(a4a.DataError, match=r"5 problems(.|\n)*no catch_n"):
        a4a.read_stock(tmp_path / "empty.xlsx")
    with pytest.raises(a4a.DataError, match="no values"):
        a4a.read_indices(tmp_path / "empty.xlsx")


@pytest.mark.parametrize(("value", "message"), [("=1+1", "no saved result"), (pd.Timestamp("2020-01-02"), "2020-01")])
def test_cells_without_a_number(filled_template, value, message):
    book = openpyxl.load_workbook(filled_template)
    book["m"]["B3"] = value
    book.save(filled_template)
    with pytest.raises(a4a.DataError, match=f"sheet 'm', row 3, column 'age 1'.*{message}"):
        a4a.read_stock(filled_template)


def test_damaged_and_highly_compressed_workbooks(filled_template):
    whole = filled_template.read_bytes()
    with zipfile.ZipFile(filled_template, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(101_000_000))
    with pytest.raises(a4a.DataError, match="unpacks to 101 MB"):
        a4a.read_stock(filled_template)
    filled_template.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(a4a.DataError, match="damaged"):
        a4a.read_stock(filled_template)


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Mean weight in the catch", "catch_wt"),
        ("Catch in numbers", "catch_n"),
        ("Landings mean weight", "landings_wt"),
        ("WeightDiscards", "discards_wt"),
        ("Weight at age in the stock", "stock_wt"),
        ("cod stock, landings in weight", "landings_wt"),
        ("Landings by weight, tonnes", "landings"),
        ("Natural mortality before spawning", "m_spwn"),
        ("Proportion of F before spawning", "harvest_spwn"),
        ("Spring spawning herring natural mortality", "m"),
        ("Proportion mature", "mat"),
        ("M at age", "m"),
        ("m_2023", "m"),
        ("Weights of landings and discards", None),
        ("M Smith notes", None),
    ],
)
def test_names_written_as_phrases(name, role):
    assert named_roles([name]).get(name, [None])[0] == role


def test_a_workbook_for_each_field_goes_by_its_file_name(tmp_path):
    folder = written(tmp_path / "set", BIOLOGY)
    table = pd.DataFrame(CATCH, index=YEARS, columns=AGES)
    table.to_excel(folder / "catch_n.xlsx")
    table.to_excel(folder / "survey.xlsx", sheet_name="data")
    assert a4a.read_stock(folder).equals(expected_stock("set"))
    assert list(a4a.read_indices(folder)) == ["survey"]
    (folder / "catch_n.xlsx").rename(folder / "table 4.xlsx")
    with pytest.raises(a4a.DataError, match="no field goes by the name 'table 4'"):
        a4a.read_stock(folder)
    assert a4a.read_stock(folder, roles={"catch_n": "table 4.xlsx"}).equals(expected_stock("set"))


def test_landings_do_not_pass_for_the_catch_beside_an_unknown_table(tmp_path):
    folder = written(tmp_path / "set", {"landings_n.csv": WIDE, "thrown back.csv": WIDE, **BIOLOGY})
    with pytest.warns(a4a.A4AWarning, match="'thrown back'. The landings are taken as the whole catch"):
        a4a.read_stock(folder)


def test_a_column_called_name_may_hold_the_fields(tmp_path):
    stock = expected_stock("set")
    a4a.to_long(stock).rename(columns={"slot": "name"}).to_csv(tmp_path / "set.csv", index=False)
    np.testing.assert_array_equal(a4a.read_stock(tmp_path / "set.csv").m, stock.m)


def test_tonnage_does_not_pass_for_weights_at_age(tmp_path):
    tonnage = {"catch weights.csv": "year,tonnes\n2001,410\n2002,380\n2003,455\n"}
    with pytest.warns(a4a.A4AWarning, match="catch_wt in .* has no ages"):
        a4a.read_stock(written(tmp_path / "set", {"catch_n.csv": WIDE, **BIOLOGY, **tonnage}))


def test_an_uncertainty_does_not_pass_for_a_survey_or_the_catch(tmp_path):
    biomass = "year,biomass,stdev,biomass_cv\n2001,10,1,0.1\n2002,12,3,0.25\n"
    files = {"survey.csv": WIDE, "survey_cv.csv": WIDE, "catch_cv.csv": WIDE, "cpue.csv": biomass}
    folder = written(tmp_path / "set", files | BIOLOGY)
    with pytest.warns(a4a.A4AWarning, match="set aside"):
        assert sorted(a4a.read_indices(folder)) == ["biomass", "survey"]
    with pytest.raises(a4a.DataError, match="has no catch_n"):
        a4a.read_stock(folder)


def test_sexes_are_not_mortalities(tmp_path):
    by_sex = "sex,age,year,data\n" + "".join(f"{sex},{a},{y},{v}\n" for sex in "FM" for a, y, v in CELLS)
    stock = a4a.read_stock(written(tmp_path / "set", {"catch_n.csv": by_sex, **BIOLOGY}))
    assert stock.catch_n["unit"].values.tolist() == ["F", "M"]
    with pytest.raises(a4a.DataError, match="several stocks or fleets: 'F', 'M'"):
        a4a.read_stock(written(tmp_path / "set", {"catch_n.csv": by_sex.replace("sex", "sexo")}))


@pytest.mark.parametrize("oldest", ["Age.3.", "a3p"])
def test_a_plus_group_as_r_renames_it(tmp_path, oldest):
    folder = written(tmp_path, {"survey.csv": WIDE.replace("1,2,3\n", f"Age.1,Age.2,{oldest}\n")})
    assert a4a.read_indices(folder)["survey"].plusgroup


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1200.5,1640,1085\n1350,1100,1092.25\n1990.5,1710,1077\n", "has no header"),
        ("year,age,north,south\n2001,1,5,6\n2001,2,7,8\n", "which of 'north', 'south' holds catch_n"),
    ],
)
def test_an_unclear_field_names_the_cause(tmp_path, text, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.read_stock(written(tmp_path / "set", {"catch_n.csv": text, **BIOLOGY}))
