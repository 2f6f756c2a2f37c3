"""Small made-up stocks, as objects and as the files that people keep."""

import numpy as np
from hypothesis import strategies as st

import a4apy as a4a
from a4apy.data.stock_fields import BY_YEAR

YEARS, AGES = [2001, 2002, 2003], [1, 2, 3]
CATCH = [[1200.5, 640, 85], [1350, 0, 92.25], [990, 710, 77]]
SURVEYS = "Surveys\n102\nQ1\n2002 2004\n1 1 0 0.25\n1 2\n2 10 4\n1 7 -1\n4 8 NA\n"
SURVEYS += "Eggs\n2001 2002\n1 1 0.3 0.4\n-1 -1\n1 5.5\n1 6\n"


def data_file(code, body, layout=1, years="2001 2003", ages="1 3"):
    return f"Made-up stock\n1 {code}\n{years}\n{ages}\n{layout}\n{body}\n"


def lowestoft_files():
    """In the standard order, with one file in each format."""
    return {
        "la.dat": data_file(1, "273.55\n162.675\n264.1", 5),
        "cn.dat": data_file(2, "\n".join(" ".join(map(str, row)) for row in CATCH)),
        "cw.dat": data_file(3, "0.1 0.2 0.3", 2),
        "sw.dat": data_file(4, "0.15 0.25 0.35", 2),
        "nm.dat": data_file(5, "0.2\n0.3\n0.4", 5),
        "mo.dat": data_file(6, "0 0.5 1", 2),
        "pf.dat": data_file(7, "0.25", 3),
        "pm.dat": data_file(8, "0.75", 3),
    }


def written(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def expected_stock(name):
    return a4a.Stock(
        catch_n=a4a.quant(np.transpose(CATCH), age=AGES, year=YEARS),
        catch_wt=[0.1, 0.2, 0.3],
        stock_wt=[0.15, 0.25, 0.35],
        m=a4a.quant([0.2, 0.3, 0.4], year=YEARS),
        mat=[0, 0.5, 1],
        harvest_spwn=0.25,
        m_spwn=0.75,
        name=name,
    )


NAMES = ["Q1", "2020 survey", "=1+1", "Høst, 'nord'; #2", "-x", "q1", "a_var", "NA", "12", "m", "x" * 60, "total"]


@st.composite
def assessments(draw, all_dims):
    """A stock and indices with any mix of fields, settings, gaps, zeros and awkward names."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    rows = "len" if all_dims and draw(st.booleans()) else "age"
    first, count = draw(st.integers(0, 3)), draw(st.integers(1, 4))
    classes = np.arange(first, first + count) * (1 if rows == "age" else 2.5)
    years = np.arange(1998, 1998 + draw(st.integers(1, 4)))
    levels = {"unit": ["F", "M"], "season": [1, 2], "area": ["=north", "south"], "iter": [1, 2, 3]}

    def values(scale=1.0, by_class=True):
        extra = draw(st.sets(st.sampled_from(list(levels)), max_size=2)) if all_dims else ()
        labels = {
            **({rows: classes} if by_class else {}),
            "year": years,
            **{d: levels[d] for d in levels if d in extra},
        }
        data = scale * random.random([len(own) for own in labels.values()])
        data.flat[1:] *= random.choice([1, 1, 1, 0, np.nan], data.size - 1)
        return a4a.quant(data, **labels, units=draw(st.sampled_from([None, "kg", "1000"])))

    optional = draw(st.sets(st.sampled_from(a4a.Stock.QUANTS[7:])))
    fields = {name: values(1e7 if name.endswith("_n") else 1, name not in BY_YEAR) for name in sorted(optional)}
    stock = a4a.Stock(
        **{name: values(1e-6 if name == "m" else 1) for name in a4a.Stock.QUANTS[:7]},
        **fields,
        plusgroup=draw(st.booleans()),
        fbar_ages=(first, first + count // 2) if rows == "age" else None,
        name=draw(st.sampled_from(NAMES)),
    )
    indices = {}
    for name in draw(st.lists(st.sampled_from(NAMES), unique=True, max_size=3)):
        biomass = draw(st.booleans())
        index = values(100, not biomass)
        common = {"timing": draw(st.sampled_from([None, 0.1, (0.5, 2 / 3)])), "name": name}
        common["var"] = index * 0 + 0.3 if draw(st.booleans()) else None
        if biomass:
            indices[name] = a4a.BiomassIndex(index, ages=draw(st.sampled_from([None, (1, 3)])), **common)
        else:
            indices[name] = a4a.Index(index, plusgroup=draw(st.booleans()), **common)
    return stock, indices
