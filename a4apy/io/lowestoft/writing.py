"""A stock and its indices as Lowestoft files, named as SAM expects them and coded as FLR does."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.labels import spans
from a4apy.data.record import Record
from a4apy.data.sampling import warn_of_lost_sampling
from a4apy.errors import Problems, warn
from a4apy.io.assembly import REPORTED_AS
from a4apy.io.lowestoft.files import BY_AGE_AND_YEAR, BY_YEAR
from a4apy.io.lowestoft.folder import LISTING, NOTES, SURVEYS
from a4apy.io.roles import ROLES
from a4apy.io.text import spelled

VARIANCES = "survey_var.dat"
# Each role's file and type code, in the order of the index file. FLR has no code for those with 0.
_FILES = {
    "landings": ("la.dat", 1),
    "landings_n": ("ln.dat", 2),
    "landings_wt": ("lw.dat", 3),
    "stock_wt": ("sw.dat", 4),
    "m": ("nm.dat", 5),
    "mat": ("mo.dat", 6),
    "harvest_spwn": ("pf.dat", 7),
    "m_spwn": ("pm.dat", 8),
    "discards": ("di.dat", 21),
    "discards_n": ("dn.dat", 22),
    "discards_wt": ("dw.dat", 23),
    "catch": ("ct.dat", 24),
    "catch_n": ("cn.dat", 25),
    "catch_wt": ("cw.dat", 26),
    "harvest": ("f.dat", 27),
    "stock_n": ("n.dat", 28),
    "landed_share": ("lf.dat", 0),
    "catch_var": ("catch_var.dat", 0),
    "total_catch": ("total_catch.dat", 0),
    "catch_sample_size": ("catch_sample_size.dat", 0),
    "catch_total_cv": ("catch_total_cv.dat", 0),
}
FILE_NAMES = (LISTING, SURVEYS, VARIANCES, NOTES, *(name for name, _ in _FILES.values()))


def texts(stock: Stock, indices: Mapping[str, Index | BiomassIndex]) -> dict[str, str]:
    """The text of each file, by its name."""
    _check_fits(stock, indices.values())
    title = " ".join(re.sub(r"[^\w()/+-]", " ", stock.name).split()) or "Stock"
    role_of = {field: role for role, field in REPORTED_AS.items()}
    own_fields = {role_of.get(field, field): values for field, values in stock.quants.items()}
    expected = _for_other_programs(stock)
    copies = {role: expected[role] for role in _FILES if role in expected and role not in own_fields}
    fields = own_fields | copies
    files = {}
    for role, (name, code) in _FILES.items():
        if role in fields:
            remark = " (derived for other programs; a4apy does not read it)" if role in copies else ""
            files[name] = _data(f"{title}: {ROLES[role][0]}{remark}", code, fields[role], stock.ages)
    files[LISTING] = _text([title, "1", *(name for name, code in _FILES.values() if code and name in files)])
    notes: dict[str, Any] = {
        "stock": _noted(stock),
        "roles": {role: _FILES[role][0] for role in own_fields},
        "copies": [_FILES[role][0] for role in copies],
    }
    if indices:
        names = _survey_names(indices)
        warn_of_lost_sampling(indices.values(), "Lowestoft files have")
        files[SURVEYS] = _surveys(title, {names[name]: (own, own.index) for name, own in indices.items()})
        notes["indices"] = {names[name]: _noted(index) for name, index in indices.items()}
        if variances := {names[name]: (own, own.var) for name, own in indices.items() if own.var is not None}:
            files[VARIANCES] = _surveys(f"{title}: variances", variances)
            notes["variances"] = VARIANCES
    return files | {NOTES: json.dumps(notes, indent=1) + "\n"}


def _check_fits(stock: Stock, indices: Iterable[Index | BiomassIndex]) -> None:
    problems = Problems()
    for record in [stock, *indices]:
        owner = "The stock" if record is stock else f"Index {record.name!r}"
        dims = {str(dim): own[dim].values for own in record.quants.values() for dim in own.dims}
        if extra := [dim for dim in dims if dim not in ("age", "year")]:
            problems.add(
                f"{owner} is by {', '.join(extra)}, and Lowestoft files hold only ages and years. "
                "Use collapse(), iteration(n) or l2a first, or write CSV, xlsx or netCDF."
            )
        for dim in ("age", "year") if record is stock else ():
            if dim in dims and (np.diff(dims[dim]) != 1).any():
                problems.add(f"{owner} has {dim} {spans(dims[dim])}, and Lowestoft files allow no gaps. Write CSV.")
    problems.raise_if_any()


def _for_other_programs(stock: Stock) -> dict[str, Quant]:
    """What SAM and FLR expect beyond the stock's own fields. Without a split, all the catch is landed."""
    fields = stock.quants
    none = stock.catch_n.copy(data=np.zeros(stock.catch_n.shape))
    fields.setdefault("landings_n", (stock.catch_n - fields.get("discards_n", none).fillna(0)).clip(min=0))
    fields.setdefault("discards_n", (stock.catch_n - fields["landings_n"]).clip(min=0))
    for part in ("landings", "discards"):
        fields.setdefault(f"{part}_wt", stock.catch_wt)
        numbers = fields[f"{part}_n"]
        fields[part] = (numbers * fields[f"{part}_wt"]).where(numbers != 0, 0).quant.total()
    caught = fields["landings_n"] + fields["discards_n"].fillna(0)
    fields["landed_share"] = (fields["landings_n"] / caught.where(caught > 0)).fillna(1)
    fields["catch"] = stock.catch
    return fields


def _noted(record: Record) -> dict[str, Any]:
    settings = {key: value for key, value in record.settings.items() if key != "timing"}
    return settings | {"units": {key: own.attrs["units"] for key, own in record.quants.items() if "units" in own.attrs}}


def _data(title: str, code: int, values: Quant, ages: np.ndarray) -> str:
    layout = BY_AGE_AND_YEAR if "age" in values.dims else BY_YEAR
    return _text([title, f"1 {code}", _ends(values["year"].values), _ends(ages), str(layout), *_rows(values)])


def _survey_names(indices: Iterable[str]) -> dict[str, str]:
    """Names that R's readers take: SAM finds a survey by the letter that starts its name."""
    names: dict[str, str] = {}
    for name in indices:
        plain = " ".join(re.sub(r"[^\w()/+.:-]", " ", name).split())
        plain = plain if re.match(r"[A-Za-z]", plain) and plain != "NA" else f"Survey {plain}".strip()
        while plain in names.values():
            plain += "_"
        names[name] = plain
    return names


def _surveys(title: str, surveys: Mapping[str, tuple[Index | BiomassIndex, Quant]]) -> str:
    lines = [title, str(100 + len(surveys))]
    for name, (index, values) in surveys.items():
        if index.timing is None:
            warn(f"Index {index.name!r} has no timing, so NA is written. SAM and XSA need it: set it with replace.")
        whole = values.reindex({dim: np.arange(own.min(), own.max() + 1) for dim, own in values.indexes.items()})
        timing = " ".join(map(spelled, index.timing or (np.nan, np.nan)))
        ages = _ends(whole["age"].values) if "age" in whole.dims else "-1 -1"
        lines += [name, _ends(whole["year"].values), f"1 1 {timing}", ages, *(f"1 {row}" for row in _rows(whole))]
    return _text(lines)


def _ends(labels: np.ndarray) -> str:
    return f"{labels[0]} {labels[-1]}"


def _rows(values: Quant) -> list[str]:
    table = values.transpose("year", ...).values.reshape(values.sizes["year"], -1)
    return [" ".join(map(spelled, row)) for row in table]


def _text(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"
