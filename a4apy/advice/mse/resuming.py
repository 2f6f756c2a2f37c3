"""Naming a simulation's saved result after all that went into it, the user's functions included."""

import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import partial
from inspect import getclosurevars, isclass, iscode, isfunction, ismethod, ismodule

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.analysis.caching import cache_in
from a4apy.data.record import Record
from a4apy.inference.parallel import Cache

SAVED_AS_THEY_ARE = (type(None), str, int, float, np.number, np.ndarray, pd.Series, pd.DataFrame, xr.DataArray, Record)
DEEPEST = 12


def task_cache(folder: str | os.PathLike[str] | None, procedure: object) -> Cache | None:
    cache = None if folder is None else cache_in(folder, "mse", content(procedure))
    return cache and replace(cache, name=lambda task: cache.name(content(task)))


def content(value: object, depth: int = 0) -> object:
    """`value` as things that can be saved. A function is its code and the values that it refers to.

    What cannot be taken apart stands as its `repr`. That mostly holds an address, so it is computed again.
    """
    inner = partial(content, depth=depth + 1)
    if isinstance(value, SAVED_AS_THEY_ARE):
        return value
    if ismodule(value) or isclass(value) or (isfunction(value) and value.__module__.startswith("a4apy.")):
        return value.__name__
    if depth > DEEPEST:
        return type(value).__name__
    if isinstance(value, Mapping):
        return [[str(key), inner(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return list(map(inner, value))
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if ismethod(value):
        return inner([value.__func__, value.__self__])
    if isfunction(value):
        used = getclosurevars(value)
        named = dict(sorted({**used.globals, **used.nonlocals}.items()))
        return inner([value.__code__, value.__defaults__, value.__kwdefaults__, named])
    if iscode(value):
        return [value.co_code.hex(), value.co_names, inner(value.co_consts)]
    if is_dataclass(value):
        own = {item.name: getattr(value, item.name) for item in fields(value)}
        return inner([type(value), own, type(value).__call__ if callable(value) else None])
    return repr(value)
