"""An FLIndex or FLIndexBiomass as an index. As in FLa4a, the oldest age is never a plus group."""

from a4apy.data import BiomassIndex, Index, Quant, folding
from a4apy.data.checks import OLDEST_AGE
from a4apy.data.labels import spans
from a4apy.data.quants import class_dim
from a4apy.errors import DataError, warn
from a4apy.io.flr.quants import is_empty
from a4apy.io.flr.serialization import Node
from a4apy.io.flr.slots import range_of, values_of, variances_of
from a4apy.io.roles import words
from a4apy.io.sources import record_kind

# What the words of the type slot say that an index holds, the most telling first. FLSAM's 'con' and 'pow' are numbers.
_TYPES = {
    "partial": {"partial"},
    "ssb": {"ssb", "spawning"},
    "biomass": {"biomass", "tsb", "weight", "weights"},
    "numbers": {"number", "numbers", "abundance", "con", "pow"},
    "effort": {"effort"},
}
_NOT_INDICES = {
    "partial": "its type is 'partial': its rows are parts of a larval survey's season, and not ages",
    "effort": "its type says that it holds effort",
}


def not_an_index(node: Node) -> str | None:
    """Why the object is neither numbers at age nor biomass, if it is not."""
    if is_empty(node.attributes["index"]) and not _has_raw_catch(node):
        return "it has no values"
    return _NOT_INDICES.get(_contents(node) or "")


def as_index(node: Node, name: str, owner: str) -> Index | BiomassIndex:
    """The index, of numbers or of biomass as its class and type say."""
    limits, contents = range_of(node), _contents(node)
    values, timing = _values(node, contents, owner), _timing(limits, owner)
    var = variances_of(node.attributes["index.var"], values, f"{owner}@index.var")
    rows, ages = class_dim(values), _ages(limits)
    is_biomass = contents in ("ssb", "biomass")
    if reason := _NOT_INDICES.get(contents or ""):
        warn(f"{owner} is read as it stands, but {reason}. Do not fit it as a survey.")
    if rows and is_biomass:
        ages = _ages_of_biomass(values, owner)
        var = None if var is None else folding.mean(var, [rows], values)
        values = folding.total(values, [rows]).assign_attrs(values.attrs)
    elif not rows and contents == "numbers" and ages and ages[0] == ages[1]:
        values = values.expand_dims(age=[int(ages[0])])
        var = None if var is None else var.expand_dims(age=[int(ages[0])])
    elif not rows and not is_biomass:
        doubt = ", though its type says numbers" if contents == "numbers" else ""
        warn(f"{owner} has no ages, so it is read as an index of biomass{doubt}.")
    if contents == "ssb":
        record_kind(name)
    try:
        if class_dim(values):
            return Index(values, timing, var, name)
        return BiomassIndex(values, timing, ages, var, name, "ssb" if contents == "ssb" else "total")
    except DataError as error:
        raise DataError(f"{owner}: {error}") from None


def _contents(node: Node) -> str | None:
    """What the class or the type slot says that the index holds."""
    said = {word for text in node.texts("type") for word in words(text or "")}
    contents = next((contents for contents, known in _TYPES.items() if said & known), None)
    return "biomass" if node.text("class") == "FLIndexBiomass" and contents != "ssb" else contents


def _has_raw_catch(node: Node) -> bool:
    return not any(is_empty(node.attributes.get(slot)) for slot in ("catch.n", "effort"))


def _values(node: Node, contents: str | None, owner: str) -> Quant:
    """The index slot, which FLR has divided by effort already. Failing that, the raw catch over the effort."""
    slots = node.attributes
    if not is_empty(slots["index"]) or not _has_raw_catch(node) or contents in ("ssb", "biomass"):
        return values_of(slots["index"], f"{owner}@index")
    catch, effort = (values_of(slots[slot], f"{owner}@{slot}") for slot in ("catch.n", "effort"))
    warn(f"{owner}@index is empty, so it is taken as catch.n over effort.")
    return (catch / effort.where(effort > 0)).drop_attrs()


def _ages(limits: dict[str, float]) -> tuple[float, float] | None:
    """The range of ages. SAM's users mark a biomass series by an age of -1."""
    if not limits.keys() & {"min", "max"} or limits.get("max", 0) < 0:
        return None
    return max(limits.get("min", 0), 0), limits.get("max", OLDEST_AGE)


def _ages_of_biomass(values: Quant, owner: str) -> tuple[float, float] | None:
    """The ages that biomass by age is summed over."""
    if "age" not in values.dims:
        warn(f"{owner} is biomass by length, so its lengths are summed and it is taken to cover all ages.")
        return None
    ages = values["age"].values
    if ages.size > 1:
        warn(f"{owner} is biomass at age, so ages {spans(ages)} are summed. A year that lacks any of them is missing.")
    else:
        warn(
            f"{owner} is biomass, labelled as of age {ages[0]} alone, and is read so. If it covers all ages, use "
            "index.replace(ages=None)."
        )
    return ages[0], ages[-1]


def _timing(limits: dict[str, float], owner: str) -> list[float] | None:
    given = sorted(limits[end] for end in ("startf", "endf") if end in limits)
    if len(given) == 2 and given[0] >= 0 and given[1] <= 1:
        return given
    if given:
        warn(
            f"{owner} has startf {limits.get('startf', 'NA')} and endf {limits.get('endf', 'NA')}, which are not both "
            "fractions of the year. Its timing is left out: set it with index.replace(timing=(start, end))."
        )
    return None
