"""Telling whether the units that quants are labelled with agree."""

from collections.abc import Mapping

from a4apy.data.quants import Quant

# In fish, or in kilograms.
_SPELLINGS = {
    1.0: "1 one ones fish individuals numbers kg kilogram kilograms",
    1e3: "1000 10^3 1e3 1e+03 thousand thousands 000s '000 t ton tons tonne tonnes mt",
    1e6: "1000000 10^6 1e6 1e+06 million millions kt",
    1e9: "10^9 1e9 1e+09 billion billions",
    1e-3: "g gram grams",
}
_SIZES = {word: size for size, words in _SPELLINGS.items() for word in words.split()}
_UNSAID = ("", "na", "nan", "nc", "none")


def size_of(units: str) -> float | None:
    """How many fish or kilograms one of these units is, if it is known."""
    return _SIZES.get(units.strip().lower())


def mismatch(named: Mapping[str, Quant]) -> str | None:
    """A sentence on the first two quants whose units differ. Those with no units agree with any."""
    units = {name: str(values.attrs.get("units", "")).strip() for name, values in named.items()}
    # FLR writes a product with unknown units as "NA * NA" or "tonnes NA".
    said = {name: own for name, own in units.items() if own and not {*own.lower().split()} & {*_UNSAID}}
    sizes = {name: _SIZES.get(own.lower(), own.lower()) for name, own in said.items()}
    first = next(iter(said), "")
    for name, size in sizes.items():
        if size != sizes[first]:
            ends = [own for own in (size, sizes[first]) if isinstance(own, float)]
            factor = f", a factor of {max(ends) / min(ends):,.0f}" if len(ends) == 2 else ""
            return f"{first} has the units {said[first]!r} and {name} has {said[name]!r}{factor}."
    return None
