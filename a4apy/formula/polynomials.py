"""R's poly, bs and ns. `state` keeps their coefficients and knots for new data."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from formulaic.transforms import basis_spline, poly

from a4apy.formula.constraints import Constraint
from a4apy.formula.limits import MAX_CELLS, MAX_DEGREE, MAX_K
from a4apy.formula.splines import extended
from a4apy.formula.values import Columns, Unusable, Value, count, flag, numbers


def _finite(x: Value) -> np.ndarray:
    values = numbers(x).ravel()
    if values.size == 0 or not np.isfinite(values).all():
        raise Unusable("it needs finite numbers")
    return values


def _poly(x: Value, *rest: Value, degree: Value = None, raw: Value = None, state: dict[str, Any]) -> Columns:
    if len(rest) > (degree is None) or any(numbers(value).size != 1 for value in rest):
        raise Unusable("it takes one variable and a degree", "For two variables, multiply two poly terms.")
    degree = rest[0] if rest else degree
    size, values = 1 if degree is None else count(degree, "the degree", 1, MAX_DEGREE), _finite(x)
    if flag(raw, "raw"):
        return Columns(poly(values, size, raw=True, _state={}))
    if not state:
        distinct = np.unique(values).size
        if size >= distinct:
            hint = f"Use a degree of {distinct - 1} or less." if distinct > 1 else "Leave the term out."
            raise Unusable(f"degree {size} needs {size + 1} distinct values, and there are {distinct}", hint)
        state.update(centre=values.mean(), spread=values.std(), recurrence={})
    return Columns(np.asarray(poly((values - state["centre"]) / state["spread"], size, _state=state["recurrence"])))


def _place_knots(x: np.ndarray, df: Value, knots: Value, boundary: Value, fixed: int) -> dict[str, Any]:
    """The ends and inner knots of a spline that has `fixed` columns when it has no inner knots."""
    ends = np.array([x.min(), x.max()]) if boundary is None else np.sort(_finite(boundary))
    if ends.size != 2 or ends[0] == ends[1]:
        raise Unusable("it needs two different boundary knots, and so two or more distinct values")
    inside = x[(x >= ends[0]) & (x <= ends[1])]
    if knots is not None:
        inner = np.sort(_finite(knots))
    elif df is not None and inside.size:
        inner = np.quantile(inside, np.linspace(0, 1, max(0, count(df, "df", 1, MAX_K) - fixed) + 2)[1:-1])
    else:
        inner = np.empty(0)
    if inner.size > MAX_K or inner.size * x.size > MAX_CELLS:
        raise Unusable(f"{inner.size:,} knots are too many")
    # A knot at or past an end bends nothing within the data, as after a retrospective peel.
    return {"ends": ends, "inner": inner[(inner > ends[0]) & (inner < ends[1])]}


def _bs(
    x: Value,
    df: Value = None,
    knots: Value = None,
    degree: Value = None,
    intercept: Value = None,
    Boundary_knots: Value = None,
    *,
    state: dict[str, Any],
) -> Columns:
    values, whole = _finite(x), flag(intercept, "intercept")
    power = 3 if degree is None else count(degree, "the degree", 1, MAX_DEGREE)
    if not state:
        state.update(_place_knots(values, df, knots, Boundary_knots, power + whole))
    distinct, rows = np.unique(values, return_inverse=True)
    columns = basis_spline(
        distinct,
        knots=state["inner"],
        degree=power,
        include_intercept=whole,
        lower_bound=state["ends"][0],
        upper_bound=state["ends"][1],
        extrapolation="extend",
        _state={},
    )
    return Columns(np.column_stack(list(columns.values()))[rows])


def _ns(
    x: Value,
    df: Value = None,
    knots: Value = None,
    intercept: Value = None,
    Boundary_knots: Value = None,
    *,
    state: dict[str, Any],
) -> Columns:
    values, whole = _finite(x), flag(intercept, "intercept")
    if not state:
        state.update(_place_knots(values, df, knots, Boundary_knots, 1 + whole))
    ends, inner = state["ends"], state["inner"]
    spline = scipy.interpolate.BSpline(
        np.sort(np.concatenate([np.repeat(ends, 4), inner])), np.eye(inner.size + 4)[:, 1 - whole :], 3
    )
    straight_ends = Constraint.of(spline(ends, 2))
    return Columns(straight_ends.apply(extended(spline, values, ends[0], ends[1])))


POLYNOMIALS: dict[str, Callable[..., Value]] = {"poly": _poly, "bs": _bs, "ns": _ns}
