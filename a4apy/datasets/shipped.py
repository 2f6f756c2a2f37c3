"""The data that ships with the package."""

import json
from pathlib import Path
from typing import Any

from a4apy.data import BiomassIndex, Index, Stock, quant

Indices = dict[str, Index | BiomassIndex]


def from_bundle(name: str) -> tuple[Stock, Indices]:
    """The stock in the bundled folder `name`."""
    return from_description(_description(name), name)


def surveys_from_bundle(name: str) -> tuple[None, Indices]:
    """The indices in the bundled folder `name`, which has no stock."""
    return None, {index["name"]: _index(index) for index in _description(name)["indices"]}


def _description(name: str) -> dict[str, Any]:
    return json.loads((bundled() / name / "stock.json").read_text(encoding="utf-8"))


def bundled() -> Path:
    """The folder of the data that ships with the package: inside it once installed, beside it in a checkout.

    Returns:
        The folder's path.
    """
    package = Path(__file__).parent.parent
    return package / "bundled" if (package / "bundled").is_dir() else package.parent / "datasets"


def from_description(description: dict[str, Any], name: str) -> tuple[Stock, Indices]:
    """A stock and its indices from the JSON layout of the bundled data.

    Args:
        description: The parsed JSON.
        name: The stock's name.

    Returns:
        The stock, and its indices by name.
    """
    labels = {"age": description["ages"], "year": description["years"]}
    fields = {field: quant(description[field], **labels) for field in Stock.QUANTS if description.get(field)}
    stock = Stock(**fields, plusgroup=description["plusgroup"], fbar_ages=description["fbar_ages"], name=name)
    return stock, {index["name"]: _index(index) for index in description["indices"]}


def _index(description: dict[str, Any]) -> Index | BiomassIndex:
    labels = {"year": description["years"], "age": None if description["biomass"] else description["ages"]}
    fields: dict[str, Any] = {
        field: quant(description[field], **labels) for field in Index.QUANTS if description.get(field)
    }
    if description["biomass"]:
        return BiomassIndex(**fields, timing=description["timing"], ages=description["ages"], name=description["name"])
    return Index(**fields, timing=description["timing"], name=description["name"])
