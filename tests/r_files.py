"""A small writer of R files, so that tests can make FLR objects without R."""

import bz2
import gzip
import lzma
import struct
from dataclasses import dataclass, field

import numpy as np

from a4apy.data.sampling import STOCK_SAMPLING

COMPRESSIONS = {"none": bytes, "gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress}
SYMBOL, PAIRS, FUNCTION, ENVIRONMENT, CALL, CHARS = 1, 2, 3, 4, 6, 9
INTEGER, REAL, STRINGS, LIST, BYTECODE, RAW, S4, COMPACT, REFERENCE = 13, 14, 16, 19, 21, 24, 25, 238, 255
NULL = 254
DIMS = ("year", "unit", "season", "area", "iter")
LONE_LEVELS = {"age": "all", "year": "1", "unit": "unique", "season": "all", "area": "unique", "iter": "1"}


@dataclass
class R:
    kind: int
    value: object = None
    attributes: dict = field(default_factory=dict)


@dataclass
class Verbatim:
    """Integers and objects, written one after the other."""

    parts: list


def symbol(name):
    return R(SYMBOL, name)


def call(function, *arguments, **named):
    """A call, in which text stands for a name."""
    pairs = [(None, function), *((None, argument) for argument in arguments), *named.items()]
    return R(CALL, [(tag, symbol(part) if isinstance(part, str) else part) for tag, part in pairs])


def named_list(members, cls=None):
    return R(LIST, list(members.values()), {"names": list(members), **({"class": cls} if cls else {})})


def flquant(values, cls="FLQuant", first=None, **slots):
    rows = "len" if "len" in values.dims else "age"
    dims = (rows, *DIMS)
    labels = [[str(x) for x in values[dim].values] if dim in values.dims else [LONE_LEVELS[dim]] for dim in dims]
    attributes = {
        "dim": R(INTEGER, [len(own) for own in labels]),
        "dimnames": R(LIST, labels, {"names": [first or rows, *DIMS]}),
        "units": values.attrs.get("units", "NA"),
        "class": cls,
    }
    return R(REAL, values.values.ravel(order="F"), {**attributes, **slots})


def limits(**entries):
    return R(REAL, list(entries.values()), {"names": list(entries)})


def flstock(stock, cls="FLStock", ranges=None, **slots):
    empty = stock.catch_n.copy(data=np.full(stock.catch_n.shape, np.nan))
    fields = [name for name in stock.QUANTS if name not in ("catch_var", "total_catch", *STOCK_SAMPLING)]
    own = {name.replace("_", "."): flquant(stock.quants.get(name, empty)) for name in fields}
    if stock.catch_var is not None:
        own["catch.n"] = flquant(stock.catch_n, "FLQuantDistr", var=flquant(stock.catch_var))
    first, last = stock.fbar_ages or (np.nan, np.nan)
    plusgroup = stock.ages[-1] if stock.plusgroup else np.nan
    entries = {"plusgroup": plusgroup, "minfbar": first, "maxfbar": last, **(ranges or {})}
    return R(S4, None, {**own, "name": stock.name, "range": limits(**entries), "class": cls, **slots})


def flindex(index, /, ranges=None, **slots):
    is_biomass = index.index.dims[0] == "year"
    var = index.index.copy(data=np.full(index.index.shape, np.nan)) if index.var is None else index.var
    start, end = index.timing or (np.nan, np.nan)
    first, last = (index.ages or (np.nan, np.nan)) if is_biomass else index.index[index.index.dims[0]].values[[0, -1]]
    entries = {"min": first, "max": last, "plusgroup": last, "startf": start, "endf": end, **(ranges or {})}
    own = {"index": flquant(index.index), "index.var": flquant(var), "name": index.name, "range": limits(**entries)}
    return R(S4, None, {**own, "class": "FLIndexBiomass" if is_biomass else "FLIndex", **slots})


def flindices(indices):
    return named_list({name: flindex(index) for name, index in indices.items()}, "FLIndices")


def a4afit(fmodel, qmodel, srmodel, n1model, vmodel, slot="formula"):
    """An a4aFitSA, from the right-hand sides of its formulas."""

    def submodels(sides):
        return R(LIST, [R(S4, None, {slot: call("~", side)}) for side in sides], {"class": "submodels"})

    stock = R(S4, None, {"fMod": call("~", fmodel), "srMod": call("~", srmodel), "n1Mod": call("~", n1model)})
    pars = R(S4, None, {"stkmodel": stock, "qmodel": submodels(qmodel), "vmodel": submodels(vmodel)})
    return R(S4, None, {"pars": pars, "fitSumm": 1, "harvest": 1, "class": "a4aFitSA"})


class Writer:
    def __init__(self, form):
        self.form, self.out, self.references = form, bytearray(), []

    def integers(self, *values):
        for value in values:
            self.out += f"{value}\n".encode() if self.form == "A" else struct.pack(self.order + "i", value)

    @property
    def order(self):
        return "<" if self.form == "B" else ">"

    def text(self, data):
        self.integers(len(data))
        self.out += b"".join(b"\\%03o" % byte for byte in data) + b"\n" if self.form == "A" else data

    def write(self, item):
        if isinstance(item, Verbatim):
            for part in item.parts:
                self.integers(part) if isinstance(part, int) else self.write(part)
        elif item is None:
            self.integers(NULL)
        elif isinstance(item, R):
            self.write_object(item)
        elif isinstance(item, str | list):
            self.write(R(STRINGS, [item] if isinstance(item, str) else item))
        else:
            self.write(R(REAL, [item]))

    def write_object(self, item):
        flags = item.kind | bool(item.attributes) << 9
        if item.kind in (PAIRS, CALL):
            for position, (tag, value) in enumerate(item.value):
                self.integers((PAIRS if position else item.kind) | (tag is not None) << 10)
                self.write(Verbatim([symbol(tag)] if tag is not None else []))
                self.write(value)
            return self.integers(NULL)
        if item.kind == SYMBOL and item.value in self.references:
            return self.integers(REFERENCE | (self.references.index(item.value) + 1) << 8)
        self.integers(flags)
        if item.kind in (SYMBOL, ENVIRONMENT):
            self.references.append(item.value)
            self.write(R(CHARS, item.value) if item.kind == SYMBOL else item.value)
        elif item.kind == CHARS:
            self.text(item.value if isinstance(item.value, bytes) else item.value.encode())
        elif item.kind != S4:
            self.write_vector(item.kind, item.value)
        if item.attributes:
            self.write(R(PAIRS, list(item.attributes.items())))

    def write_vector(self, kind, values):
        self.integers(len(values))
        if kind == INTEGER:
            self.integers(*values)
        elif kind in (STRINGS, LIST):
            for value in values:
                self.write(R(CHARS, value) if kind == STRINGS else value)
        elif self.form == "A":
            lines = [f"{value:02x}" if kind == RAW else repr(float(value)).replace("nan", "NA") for value in values]
            self.out += "".join(line + "\n" for line in lines).encode()
        else:
            self.out += values if kind == RAW else np.asarray(values, self.order + "f8").tobytes()


def save_rds(path, item, compression="gzip", form="X", version=3, prefix=""):
    writer = Writer(form)
    writer.out += f"{prefix}{form}\n".encode()
    writer.integers(version, 0x40202, 0x20300)
    if version == 3:
        writer.text(b"UTF-8")
    writer.write(item)
    path.write_bytes(COMPRESSIONS[compression](bytes(writer.out)))
    return path


def save_rdata(path, objects, compression="gzip", form="X", version=3):
    return save_rds(path, R(PAIRS, list(objects.items())), compression, form, version, f"RD{form}{version}\n")
