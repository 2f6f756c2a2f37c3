"""How well each year was sampled: the effective sample size of its ages, and the CV of its total."""

from collections.abc import Iterable, Mapping, Sequence

from a4apy.data import folding
from a4apy.data.quants import Quant, ordered
from a4apy.data.record import Record
from a4apy.errors import warn

STOCK_SAMPLING = ("catch_sample_size", "catch_total_cv")
INDEX_SAMPLING = ("sample_size", "total_cv")
SAMPLING = (*STOCK_SAMPLING, *INDEX_SAMPLING)


def pooled_sampling(
    fields: Mapping[str, Quant], dims: Sequence[str], numbers: Quant, weights: Quant | None = None
) -> dict[str, Quant]:
    """The sample sizes and CVs among `fields`, for the sum over `dims` of parts that were sampled independently.

    Args:
        fields: The quants of a stock or an index.
        dims: The dimensions that are added up. A field that lacks them describes the sum already.
        numbers: What was sampled, by age or length.
        weights: The weight of a fish, where the total is in weight.

    Returns:
        Those fields, without `dims`.
    """
    pooled = {}
    for field in (field for field in SAMPLING if field in fields):
        values = fields[field]
        own = [dim for dim in dims if dim in values.dims]
        if not own:
            pooled[field] = values
            continue
        is_cv = field.endswith("cv")
        amounts = folding.product(numbers, weights) if is_cv and weights is not None else numbers
        amounts = amounts.sum([dim for dim in amounts.dims if dim in ("age", "len") or dim in {*dims} - {*own}])
        amounts = amounts.broadcast_like(values)
        total = amounts.sum(own)
        squares = (amounts / total.where(total > 0)).fillna(1 / (amounts.size // total.size)) ** 2
        if is_cv:
            pooled[field] = ordered(folding.total(folding.product(squares, values**2), own) ** 0.5)
        else:
            # The ages of a part with no samples are as unsure as one fish would leave them.
            variance = folding.total(folding.product(squares, 1 / values.where(values != 0, 1)), own)
            is_sampled = ((squares > 0) & (values != 0)).any(own)
            pooled[field] = ordered((1 / variance).where(is_sampled, 0.0))
    return pooled


def warn_of_lost_sampling(records: Iterable[Record], format_has: str) -> None:
    """Say that a format has no place for the sample sizes and CVs of these stocks or indices."""
    if lost := dict.fromkeys(field for record in records for field in record.quants if field in SAMPLING):
        warn(f"{format_has} no place for {' or '.join(lost)}. Write xlsx, a CSV folder or netCDF to keep all.")
