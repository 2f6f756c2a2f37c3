"""Plotting some of an object's units, seasons and areas; and an object that has a result for each."""

from collections.abc import Callable, Mapping, Sequence
from inspect import signature
from io import BytesIO
from math import ceil
from typing import Any

from matplotlib.figure import Figure
from matplotlib.image import imread

from a4apy.analysis.fits import Fits, fits_by_part
from a4apy.analysis.parts import ByPart
from a4apy.analysis.slices import slice_labels
from a4apy.data import Stock
from a4apy.data.editing import Label
from a4apy.data.index import Survey
from a4apy.data.stock_folding import has_fleets
from a4apy.errors import DataError
from a4apy.models.apart import ApartFit, Where
from a4apy.models.fit import Fit
from a4apy.models.levels import levels_of, select
from a4apy.plots import style
from a4apy.plots.data import Surveys
from a4apy.plots.processes import catchability, stock_recruit
from a4apy.plots.summary import Assessments, summary

DOTS_PER_INCH = 160


def parts_of(obj: object) -> ByPart | None:
    """The object as one for each unit and area, if it comes from fitting those apart."""
    if isinstance(obj, ByPart):
        return obj
    if isinstance(obj, ApartFit):
        return ByPart(obj.parts, obj.labels)
    if isinstance(obj, Fits):
        return fits_by_part(obj)
    if not isinstance(obj, Assessments) or not (apart := [own for own in obj.values() if isinstance(own, ApartFit)]):
        return None
    labels = apart[0].labels
    if len(apart) < len(obj) or any(own.labels != labels for own in apart):
        raise DataError(
            "Some of these have estimates for each unit or area, and the others do not have the same ones. Plot one "
            "part, from fit.part(); or their total, from (fit.stock + fit).collapse()."
        )
    return ByPart([Assessments(zip(obj, (own.part(**at) for own in apart), strict=True)) for at in labels], labels)


def checked_labels(where: Where, known: Mapping[str, Sequence[Label]]) -> dict[str, Label]:
    """The labels as the object spells them."""
    found = {}
    for dim, label in where.items():
        names = {str(own): own for own in known.get(dim, ())}
        if not names:
            raise DataError(f"{dim}={label!r} was given, but what is plotted has no {dim}s. Leave it out.")
        if str(label) not in names:
            raise DataError(f"{dim} must be one of {', '.join(names)}, not {label!r}.")
        found[dim] = names[str(label)]
    return found


def some_parts(whole: ByPart, where: Where) -> ByPart:
    where = checked_labels(where, {dim: [own[dim] for own in whole.labels] for dim in whole.labels[0]})
    kept = [position for position, own in enumerate(whole.labels) if where.items() <= own.items()]
    return ByPart([whole.parts[i] for i in kept], [whole.labels[i] for i in kept])


def narrowed(
    obj: object, draw: Callable[..., Figure], where: Where, options: dict[str, Any]
) -> tuple[object, dict[str, Any]]:
    """The object and the options with which a plot shows only these labels."""
    if isinstance(obj, Stock) and obj.stock_n is not None and draw in (summary, stock_recruit):
        within = [dim for dim in where if dim == "season" or (dim == "area" and has_fleets(obj.quants))]
        if within:
            raise DataError(
                f"SSB and recruits belong to no one {within[0]}. Leave it out, or plot the fit's 'partial_f'."
            )
    if isinstance(obj, Stock | Survey):
        return _selected(obj, where), options
    if isinstance(obj, Surveys):
        return Surveys({name: _selected(index, where) for name, index in obj.items()}), options
    takes = signature(draw).parameters
    if not isinstance(obj, Fit) or obj.stock is None or not takes.keys() & {"where", "fleet"}:
        raise DataError(f"This plot is not drawn for one {' or '.join(where)}. Leave that out.")
    where = checked_labels(where, {dim: own.tolist() for dim, own in levels_of(obj.stock).items()})
    if "where" in takes:
        return obj, {**options, "where": where}
    asked = options.get("fleet") or list(obj.observed)
    names = [
        name
        for source in ([asked] if isinstance(asked, str) else asked)
        if source in obj.observed and (source in obj.q or draw is not catchability)
        for name, labels in slice_labels(source, obj.observed[source]).items()
        if where.items() <= labels.items() and obj.observed[source].sel(labels).notnull().any()
    ]
    if not names:
        raise DataError(f"None of {asked} has observations by {' and '.join(where)} with these labels.")
    return obj, {**options, "fleet": names}


def _selected(record: Any, where: Where) -> Any:
    where = checked_labels(where, {dim: own.tolist() for dim, own in levels_of(record).items()})
    if isinstance(record, Stock) and (summed := [dim for dim in where if dim not in record.catch_n.dims]):
        raise DataError(f"The stock's catch is a sum over its {summed[0]}s, so one of them cannot be plotted.")
    return select(record, **where)


def side_by_side(figures: Sequence[Figure]) -> Figure:
    """The figures as pictures on one sheet."""
    width, height = (max(figure.get_size_inches()[axis] for figure in figures) for axis in (0, 1))
    columns = 1 if len(figures) * height <= style.PAGE_SHAPE * width else ceil(len(figures) ** 0.5)
    rows = ceil(len(figures) / columns)
    sheet = style.unmanaged(rows * height + 0.35, columns * width)
    across, down = sheet.get_size_inches()
    for position, figure in enumerate(figures):
        row, column = divmod(position, columns)
        wide, tall = figure.get_size_inches()
        top = (rows - row) * height
        ax = sheet.add_axes((column * width / across, (top - tall) / down, wide / across, tall / down))
        ax.imshow(imread(BytesIO(style.png(figure, DOTS_PER_INCH))), aspect="auto")
        ax.set_axis_off()
    return sheet
