"""An assessment's settings, checked."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from a4apy.cli import models, repeating
from a4apy.cli.edits import Edit, checked_edits
from a4apy.errors import Problems, suggestion

if TYPE_CHECKING:
    from a4apy.io import Assessment

FORMULAS = ("fmodel", "qmodel", "srmodel", "n1model", "vmodel")
_RUN_TABLES = ("diagnostics", "sensitivity", "mcmc", "sag", "report")
Test = Callable[[Any], bool]


def _text(value: Any) -> bool:
    return isinstance(value, str)


def _number(value: Any) -> bool:
    return type(value) in (int, float)


def _texts(value: Any) -> bool:
    return _text(value) or (isinstance(value, list) and all(map(_text, value)))


def _pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(map(_number, value))


def _table(value: Any) -> bool:
    return isinstance(value, dict)


def _table_of(test: Test) -> Test:
    return lambda value: isinstance(value, dict) and all(map(test, value.values()))


def _covariate(value: Any) -> bool:
    return _text(value) or _number(value) or _table_of(_number)(value) or _numbers(value)


def _numbers(value: Any) -> bool:
    return isinstance(value, list) and all(map(_number, value))


# Key -> its test, and what it must be. Any other key must be an argument of the model.
OWN_KEYS: dict[str, tuple[Test, str]] = {
    "stock": (_text, "a path, or the name of an example"),
    "indices": (_texts, "a path or a list of paths"),
    "name": (_text, "a name"),
    "index_name": (_texts, "a name or a list of names"),
    "fbar": (_pair, "the first and last age, such as [2, 4]"),
    "years": (_pair, "the first and last year, such as [1990, 2020]"),
    "plusgroup": (lambda value: isinstance(value, int), "an age, true or false"),
    "collapse": (lambda value: isinstance(value, bool), "true or false"),
    "timing": (_table_of(lambda value: _number(value) or _pair(value)), "a start and an end for each index named"),
    "kind": (lambda value: _text(value) or _table_of(_text)(value), "a kind of biomass, or one for each index named"),
    "roles": (_table_of(lambda own: own is False or _texts(own)), "a file or sheet, or false, for each field named"),
    "decimal": (_text, "'.' or ','"),
    "formulas": (_text, "the path of a saved fit"),
    "config": (_text, "the path of SAM's configuration file"),
    "repeat": (lambda value: isinstance(value, bool), "true or false"),
    "model": (_text, "the name of a model"),
    "assess": (lambda value: isinstance(value, bool), "true or false"),
    "auto": (lambda value: isinstance(value, bool), "true or false"),
    "edits": (lambda value: isinstance(value, list) and all(map(_table, value)), "tables, each headed [[edits]]"),
    "forecast": (lambda value: value is False or _table(value), "a table, headed [forecast], or false"),
    **{name: (_table, f"a table, headed [{name}]") for name in _RUN_TABLES},
    "previous": (_text, "the path of last year's results or summary table"),
    "out": (_text, "the path of a folder"),
}
_CHOOSE_THE_MODEL = ("model", "assess", "auto", "config", "repeat")
_MODEL_KEYS: dict[str, tuple[Test, str]] = {
    **dict.fromkeys(("fmodel", "srmodel", "n1model"), (_text, "a formula")),
    **dict.fromkeys(
        ("qmodel", "vmodel"),
        (lambda value: _texts(value) or _table_of(_text)(value), "a formula, a list of them, or one for each name"),
    ),
    "covar": (_table_of(_covariate), "a number, a path, or numbers by year, for each name"),
}


@dataclass(frozen=True)
class Settings:
    stock: str
    indices: list[str] = field(default_factory=list)
    name: str | None = None
    index_name: list[str] = field(default_factory=list)
    fbar: list[int] | None = None
    years: list[int] | None = None
    plusgroup: int | bool | None = None
    collapse: bool = False
    timing: dict[str, Any] = field(default_factory=dict)
    kind: str | dict[str, str] | None = None
    roles: dict[str, Any] | None = None
    decimal: str | None = None
    formulas: str | None = None
    model: str = models.DEFAULT_MODEL
    out: str | None = None
    edits: list[Edit] = field(default_factory=list)
    for_run: dict[str, Any] = field(default_factory=dict)
    """The keys that say what `a4apy run` is to do with the fit, which that command checks."""
    forecast: dict[str, Any] = field(default_factory=dict)
    """The [forecast] table of a TOML file, which that command checks."""
    options: dict[str, Any] = field(default_factory=dict)
    """The arguments of the model."""
    assessment: "Assessment | None" = None
    """The saved assessment that is to be repeated, with whatever the other settings change."""

    @property
    def changes_the_assessment(self) -> bool:
        edits = (self.index_name, self.fbar, self.years, self.collapse, self.timing, self.kind, self.options)
        return any((*edits, self.edits)) or self.plusgroup is not None

    @classmethod
    def checked(cls, keys: dict[str, Any], file: str | None = None, for_fitting: bool = True) -> "Settings":
        """The settings, or one error that lists every key that is unknown, missing or of the wrong kind.

        A saved assessment is opened only `for_fitting`. It decides the model, and so which keys are known.
        """
        where = f"{file}: " if file else ""
        problems = Problems()
        for key, (test, wanted) in (OWN_KEYS | _MODEL_KEYS).items():
            if key in keys and not test(keys[key]):
                problems.add(f"{where}{key} must be {wanted}, not {str(keys[key])[:80]}.")
        if "stock" not in keys:
            problems.add(f'{where}stock is missing. Name the data above any [table], as in stock = "data/cod".')
        edits = []
        with problems.catch():
            edits = [] if problems else checked_edits(keys.get("edits", []))
        flagged = [name for name in models.SELF_BUILDING if keys.get(name)]
        model = keys.get("model", flagged[0] if flagged else models.DEFAULT_MODEL)
        assessment = repeating.saved_assessment(keys) if for_fitting and not problems else None
        if assessment is not None:
            model = assessment.function.__name__
        for name in flagged:
            if model != name:
                problems.add(f"{where}{name} builds its own model, so it cannot go with model {model!r}. Keep one.")
        options = {key: value for key, value in keys.items() if key not in OWN_KEYS}
        with problems.catch():
            defaults = models.defaults(str(model))
            for key in options:
                if key not in defaults:
                    advice = _instead_of(key, str(model))
                    problems.add(f"{where}{key!r} is not a setting of an assessment with {model}.{advice}")
            for key, default in defaults.items():
                if default is inspect.Parameter.empty and key not in options and assessment is None:
                    problems.add(f"{where}{model} needs {key}. Give it in a TOML file, or with --set {key}=VALUE.")
        problems.raise_if_any()
        own = {key: value for key, value in keys.items() if key in OWN_KEYS and key not in _CHOOSE_THE_MODEL}
        lists: dict[str, Any] = {key: [own[key]] for key in ("indices", "index_name") if _text(own.get(key))}
        for_run = {key: own.pop(key) for key in repeating.FOR_RUN if key in own}
        own |= {"edits": edits, "forecast": for_run.get("forecast") or {}, "for_run": for_run}
        if "roles" in own:
            own["roles"] = {role: None if source is False else source for role, source in own["roles"].items()}
        return cls(**own | lists, model=model, options=options, assessment=assessment)


def _instead_of(key: str, model: str) -> str:
    """What to do about a key that the model does not take: it may be another model's, or misspelt."""
    own = list(models.defaults(model))
    owners = [other for other in models.MODELS if key in models.defaults(other)]
    if model in models.SELF_BUILDING and "sca" in owners:
        return f" {model} builds its own model: leave out one or the other."
    if owners:
        return f" It belongs to {' and '.join(owners)}; {model} takes {', '.join(own)}."
    return suggestion(key, [*OWN_KEYS, *own]) or f" It takes {', '.join([*OWN_KEYS, *own])}."
