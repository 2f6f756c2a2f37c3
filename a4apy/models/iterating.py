"""Fitting any model to each iteration of its inputs."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data import Quant, Stock
from a4apy.data.labels import spans
from a4apy.data.quants import iteration_count
from a4apy.errors import A4AError, FormulaError, Problem
from a4apy.inference.parallel import one_blas_thread, parallel_map, worker_count
from a4apy.models.arguments import Indices, Jobs
from a4apy.models.fit import Fit
from a4apy.models.iterated import DATA, RESULTS, IteratedFit, as_row, renumbered
from a4apy.models.iterations import by_iteration, join_iterations, take_iterations

# Called as fit_one(stock, indices, arguments) on inputs of one iteration. It warns only through the fit's `problems`.
FitOne = Callable[..., Fit]

MOST_PILOTS = 5
CHUNKS_PER_WORKER = 5
LARGEST_CHUNK = 20
MOST_PROBLEMS = 10


def iterated_inputs(stock: Stock | None, indices: Indices, arguments: Mapping[str, object]) -> dict[str, Quant]:
    """A quant from each input that has iterations, by the input's title. Of the arguments, the data may have them."""
    records = {"the stock": stock, **{f"index {name!r}": index for name, index in indices.items()}}
    quants = [(title, values) for title, record in records.items() if record for values in record.quants.values()]
    if isinstance(covar := arguments.get("covar"), Mapping):
        quants += [(f"covariate {name!r}", values) for name, values in covar.items()]
    if isinstance(catch := arguments.get("catch"), xr.DataArray):
        quants.append(("the catch", catch))
    return {title: values for title, values in quants if isinstance(values, xr.DataArray) and _iterations(values) > 1}


def _iterations(values: Quant) -> int:
    return values.sizes.get("iter", 1)


def fit_each(
    stock: Stock | None,
    indices: Indices,
    arguments: dict[str, Any],
    fit_one: FitOne,
    warmed: Callable[[Fit], FitOne],
    n_jobs: Jobs = None,
) -> IteratedFit:
    """Fit inputs that have one iteration or n, paired by position.

    `fit_one` fits the first iterations until one converges. `warmed` of that fit gives the function for the rest,
    so that no result depends on the order in which workers take them.
    """
    workers = worker_count(n_jobs)
    varying = iterated_inputs(stock, indices, arguments)
    n, inputs = iteration_count(varying), {"stock": stock, "indices": indices, "arguments": arguments}
    first = _pilots(fit_one, inputs, n)
    fits = [fit for fit in first if isinstance(fit, Fit)]
    if fits and fits[-1].converged:
        fit_one = warmed(fits[-1])
    size = min(max(n // (CHUNKS_PER_WORKER * workers), 1), LARGEST_CHUNK)
    chunks = [np.arange(start, min(start + size, n)) for start in range(len(first), n, size)]
    parts = parallel_map(
        partial(_fit_chunk, fit_one, not (fits and fits[-1].converged)),
        [(take_iterations(inputs, chunk), chunk.size) for chunk in chunks],
        n_jobs=n_jobs,
        description=f"Iterations, {size} at a time" if size > 1 else "Iterations",
    )
    fits += [fit for _, fit in parts if fit]
    if not fits:
        raise next(error for error in first if isinstance(error, A4AError))
    rows = [*map(_row, first), *(row for row, _ in parts)]
    joined = join_iterations(rows, [1] * len(first) + [chunk.size for chunk in chunks])
    labels = next(iter(varying.values()))["iter"].values
    return _assembled(_best_example(fits), inputs, joined, labels)


def _pilots(fit_one: FitOne, inputs: dict[str, Any], n: int) -> list[Fit | A4AError]:
    tried: list[Fit | A4AError] = []
    with one_blas_thread():
        for position in range(min(n, MOST_PILOTS)):
            tried.append(outcome := _attempt(fit_one, inputs, position))
            if isinstance(outcome, Fit) and outcome.converged:
                break
    if all(isinstance(outcome, FormulaError) for outcome in tried):
        raise FormulaError(str(tried[0]))
    return tried


def _attempt(fit_one: FitOne, inputs: dict[str, Any], position: int) -> Fit | A4AError:
    try:
        return fit_one(*take_iterations(inputs, np.array([position])).values())
    except A4AError as error:
        return error


def _row(outcome: Fit | A4AError) -> dict[str, Any]:
    return as_row(outcome if isinstance(outcome, Fit) else str(outcome))


def _fit_chunk(fit_one: FitOne, wants_example: bool, chunk: tuple[dict[str, Any], int]) -> tuple[Any, Fit | None]:
    """The results are joined in the worker, since a few large arrays travel faster than many small ones."""
    inputs, count = chunk
    outcomes = [_attempt(fit_one, inputs, position) for position in range(count)]
    fits = [outcome for outcome in outcomes if isinstance(outcome, Fit)]
    example = _best_example(fits) if fits and wants_example else None
    return join_iterations([_row(outcome) for outcome in outcomes], [1] * count), example


def _best_example(fits: list[Fit]) -> Fit:
    return next((fit for fit in fits if fit.converged), fits[0])


def _assembled(pilot: Fit, inputs: dict[str, Any], joined: dict[str, Any], labels: np.ndarray) -> IteratedFit:
    details = joined.pop("details")
    for name in details.keys() - {"model", "problems"}:
        if all(_same(value, getattr(pilot, name)) for value in details[name] if value is not None):
            del details[name]
    if not pilot.converged:
        joined |= {name: _blank(getattr(pilot, name), labels.size) for name in RESULTS if name != "curve"}
    fitted = np.flatnonzero([model is not None for model in details["model"]])
    for name in DATA:
        joined[name] = {fleet: _once_if_shared(values, fitted) for fleet, values in joined[name].items()}
    joined["input_position"] = by_iteration(np.arange(labels.size))
    return IteratedFit(
        **inputs,
        **renumbered(joined, labels),
        model=pilot.model | ({"covar": inputs["arguments"]["covar"]} if "covar" in pilot.model else {}),
        problems=_summarised(details["problems"], joined["converged"].values, labels),
        input_count=labels.size,
        pilot=pilot,
        details=details,
    )


def _same(value: object, other: object) -> bool:
    return value.equals(other) if isinstance(value, pd.DataFrame) else value is other


def _blank(value: Any, n: int) -> Any:
    if isinstance(value, dict):
        return {name: _blank(item, n) for name, item in value.items()}
    return None if value is None else join_iterations([value.where(value.isnull())], [n])


def _once_if_shared(values: Quant, positions: np.ndarray) -> Quant:
    seen = values.values[..., positions]
    shared = np.array_equal(seen, np.broadcast_to(seen[..., :1], seen.shape), equal_nan=True)
    return values.isel(iter=positions[0], drop=True) if shared else values


def _summarised(problems: list[list[Problem]], converged: np.ndarray, labels: np.ndarray) -> list[Problem]:
    """Each problem once, with the iterations that have it. Those that differ only in their figures count as one."""
    alike: dict[str, dict[int, Problem]] = {}
    for label, own in zip(labels.tolist(), problems, strict=True):
        for problem in own:
            pattern = re.sub(r"-?\d[\d.,e+-]*", "#", problem)
            alike.setdefault(problem if label in alike.get(pattern, ()) else pattern, {})[label] = problem
    lines: list[Problem] = []
    for found in alike.values():
        # However long the list, every kind shows in it.
        line = _with_iterations(found, labels.size)
        if len(lines) < MOST_PROBLEMS or line.kind not in {shown.kind for shown in lines}:
            lines.append(line)
    if more := len(alike) - len(lines):
        lines.append(Problem(f"And {more} more problems: see fit.iteration(i).problems.", "other"))
    if failed := labels[~converged].tolist():
        count = f"{len(failed)} of {labels.size} iterations failed ({spans(failed)})."
        lines.insert(0, Problem(f"{count} Their estimates are NaN.", "failed_iterations"))
    return lines


def _with_iterations(found: dict[int, Problem], count: int) -> Problem:
    (label, example), same_words = next(iter(found.items())), len(set(found.values())) == 1
    if len(found) == count:
        if same_words:
            return example
        where = "every iteration"
    else:
        where = f"iterations {spans(found)}" if len(found) > 1 else f"iteration {label}"
    return example.prefixed(f"In {where}: " if same_words else f"In {where} (the figures are those of {label}): ")
