import gzip

import numpy as np
import pandas as pd
import pytest
import rdata

import a4apy as a4a
from a4apy.io import flr
from a4apy.io.flr.serialization import read_objects
from tests import r_files as r
from tests.r_files import R, Verbatim

STOCK = a4a.datasets.load("example")[0].window(2016).replace(name="Merluza de Cádiz?")
GLOBAL, BASE_NAMESPACE, REPEAT, FIRST_OF_REPEATS = 253, 250, 243, 244


def compact(name, state):
    return Verbatim([r.COMPACT, R(r.PAIRS, [(None, r.symbol(name))]), state, None])


def clutter():
    """What else a workspace holds."""
    repeated_call = [FIRST_OF_REPEATS, 0, r.CALL, None, 0, r.symbol("f"), 0, None]
    code = Verbatim([r.BYTECODE, 1, R(r.INTEGER, [12, 1]), 3, *repeated_call, REPEAT, 0, r.REAL, 1.5])
    return {
        "raw": R(r.RAW, bytes(range(256))),
        "function": Verbatim([r.FUNCTION | 1 << 10, BASE_NAMESPACE, None, code]),
        "environment": R(r.ENVIRONMENT, Verbatim([0, GLOBAL, R(r.PAIRS, [("x", 1)]), None, None])),
        "sequence": compact("compact_intseq", R(r.REAL, [5, 1, 1])),
        **{f"v{n}": n for n in range(1200)},
    }


@pytest.mark.parametrize(
    ("compression", "form", "version"),
    [("gzip", "X", 3), ("xz", "X", 2), ("bzip2", "X", 3), ("none", "B", 3), ("none", "A", 2), ("gzip", "A", 3)],
)
def test_every_encoding_gives_the_stock_from_among_other_things(tmp_path, compression, form, version):
    objects = {**clutter(), "stk": r.flstock(STOCK)}
    path = r.save_rdata(tmp_path / "work", objects, compression, form, version)
    assert flr.recognises(path)
    assert flr.read_stock(path).equals(STOCK)


@pytest.mark.parametrize("file_format", ["xdr", "ascii"])
def test_files_from_an_independent_writer(tmp_path, file_format):
    frame = pd.DataFrame({"n": [1, 2], "x": [0.5, np.nan]})
    objects = {"frame": frame, "words": np.array(["a b", "é\n"]), "z": np.array([1j])}
    rdata.write_rda(tmp_path / "a.rda", objects, file_format=file_format)
    found = read_objects(tmp_path / "a.rda")
    assert found["words"].value == ["a b", "é\n"]
    assert found["frame"].texts("names") == ["n", "x"]
    np.testing.assert_array_equal([column.value for column in found["frame"].value], frame.T)


def test_compact_vectors_are_expanded(tmp_path):
    years = compact("compact_intseq", R(r.REAL, [3, 1999, 1]))
    objects = {
        "labels": compact("deferred_string", R(r.PAIRS, [(None, years), (None, 0)])),
        "wrapped": compact("wrap_real", R(r.PAIRS, [(None, R(r.REAL, [2, 4])), (None, 0)])),
    }
    found = read_objects(r.save_rdata(tmp_path / "a.rda", objects))
    assert found["labels"].value == ["1999", "2000", "2001"]
    assert found["wrapped"].value.tolist() == [2, 4]


def test_a_name_saved_on_windows(tmp_path):
    stock = r.flstock(STOCK, name=R(r.STRINGS, ["Cádiz".encode("cp1252")]))
    assert flr.read_stock(r.save_rds(tmp_path / "a.rds", stock)).name == "Cádiz"


@pytest.mark.parametrize("compression", r.COMPRESSIONS)
def test_a_truncated_file_is_refused(tmp_path, compression):
    path = r.save_rds(tmp_path / "a.rds", r.flstock(STOCK), compression)
    whole = path.read_bytes()
    for size in (30, len(whole) // 2, len(whole) - 3):
        path.write_bytes(whole[:size])
        with pytest.raises(a4a.DataError, match=r"a\.rds is cut short"):
            flr.read_stock(path)


def test_damage_to_a_compressed_file_never_gives_other_numbers(tmp_path):
    path = r.save_rds(tmp_path / "a.rds", r.flstock(STOCK))
    whole = path.read_bytes()
    for position in range(10, len(whole), 37):
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0x5A]) + whole[position + 1 :])
        with pytest.raises(a4a.DataError, match=r"a\.rds"):
            flr.read_stock(path)


@pytest.mark.filterwarnings("ignore::a4apy.errors.A4AWarning")
@pytest.mark.validation
def test_damage_to_an_uncompressed_file_raises_nothing_but_data_errors(tmp_path):
    path = r.save_rds(tmp_path / "a.rds", r.flstock(STOCK.window(2020)), "none")
    whole, rng, refused = path.read_bytes(), np.random.default_rng(1), 0
    for position in rng.integers(0, len(whole), 200):
        path.write_bytes(whole[:position] + rng.bytes(1) + whole[position + 1 :])
        try:
            flr.read_stock(path)
        except a4a.DataError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    "item",
    [
        Verbatim([r.REAL, 2**31 - 1]),
        Verbatim([r.RAW, -1, 1000, 0]),
        Verbatim([r.LIST, 10**7]),
        Verbatim([r.CHARS, 2**30]),
        compact("compact_intseq", R(r.REAL, [2e9, 1, 1])),
    ],
)
@pytest.mark.parametrize("form", "XA")
def test_absurd_lengths_are_refused_before_anything_is_read(tmp_path, item, form):
    with pytest.raises(a4a.DataError, match="limit of 250 MB"):
        flr.read_stock(r.save_rds(tmp_path / "a.rds", item, form=form))


def test_deep_nesting_is_refused(tmp_path):
    with pytest.raises(a4a.DataError, match="more than 250 deep"):
        flr.read_stock(r.save_rds(tmp_path / "a.rds", Verbatim([r.LIST, 1] * 5000 + [None])))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<html>", "not a file that R's"),
        (gzip.compress(bytes(10**6)), "not a file that R's"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
    ],
    ids=["html", "zeros", "zstd"],
)
def test_other_content_is_named(tmp_path, content, message):
    (tmp_path / "a.RData").write_bytes(content)
    assert flr.recognises(tmp_path / "a.RData")
    with pytest.raises(a4a.DataError, match=message):
        flr.read_stock(tmp_path / "a.RData")


def test_text_that_starts_like_an_r_file_is_not_one(tmp_path):
    (tmp_path / "a.csv").write_text("X\n1990\n")
    assert not flr.recognises(tmp_path / "a.csv")
    assert not flr.recognises(tmp_path)


@pytest.mark.parametrize("form", "XA")
def test_an_environment_is_read_on_request_and_names_within_it_can_be_referred_to(tmp_path, form):
    # The references are numbered as they come: "outer", its environment, "inner", its environment, "x".
    inner = R(r.ENVIRONMENT, Verbatim([0, GLOBAL, R(r.PAIRS, [("x", R(r.REAL, [1.5, 2]))]), None, None]))
    table = R(r.LIST, [None, R(r.PAIRS, [("inner", inner)])])
    outer = R(r.ENVIRONMENT, Verbatim([0, GLOBAL, None, table, None]))
    objects = {"outer": outer, "again": Verbatim([255 | 4 << 8]), "name": Verbatim([255 | 5 << 8])}
    found = read_objects(r.save_rdata(tmp_path / "a.rda", objects, form=form))
    assert found["name"].value == "x"
    assert found["outer"].members()["inner"] is found["again"]
    assert found["again"].members()["x"].value.tolist() == [1.5, 2]


def test_millions_of_objects_in_functions_do_not_count_against_the_limit(tmp_path):
    path = r.save_rdata(tmp_path / "a.rda", {"f": Verbatim([r.FUNCTION, None, 777]), "stk": r.flstock(STOCK)}, "none")
    body = np.array([r.CALL, 254] * 700_000 + [254], ">i4").tobytes()
    path.write_bytes(path.read_bytes().replace((777).to_bytes(4, "big"), body, 1))
    assert flr.read_stock(path).equals(STOCK)
