"""The errors and warnings that a4apy raises."""

import contextlib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path
from types import FrameType
from typing import Literal, Self, SupportsIndex

_PACKAGE = str(Path(__file__).parent)
_collected: ContextVar["list[Problem] | None"] = ContextVar("collected_warnings", default=None)

# docs/failed-fits.md says what each means. They are saved in files, so none is ever renamed.
ProblemKind = Literal[
    "not_converged",
    "runaway",
    "undetermined",
    "failed_iterations",
    "rival_optimum",
    "rival_model",
    "local_optimum",
    "high_f",
    "zero_f",
    "collapsed_variance",
    "vanished_process",
    "at_limit",
    "flat_curve",
    "imprecise",
    "no_trend",
    "weak_data",
    "misfit",
    "low_k",
    "sampling",
    "left_out",
    "peel",
    "of_the_fit",
    "formula",
    "input",
    "other",
]
FAILURES: tuple[ProblemKind, ...] = ("not_converged", "runaway", "undetermined")


class A4AError(Exception):
    """Base of every error that a4apy raises on purpose.

    >>> issubclass(a4a.DataError, a4a.A4AError)
    True
    """

    # The separate messages, if this error lists several.
    listed: tuple[str, ...] = ()


class DataError(A4AError, ValueError):
    """The data or an argument cannot be used. The message lists every problem found.

    >>> try:
    ...     a4a.quant([1, 2, 3], age=[1, 2])
    ... except a4a.DataError as error:
    ...     print(error)
    The quant has shape (3,), but its labels give (2,): age.
    """


class FormulaError(A4AError, ValueError):
    """A formula cannot be compiled. The message underlines the part at fault.

    >>> try:
    ...     a4a.design_matrix("~ s(age, k=12)", ages=range(1, 9), years=[2000])
    ... except a4a.FormulaError as error:
    ...     print("refused")
    refused
    """


class A4AWarning(UserWarning):
    """Something that the user should know before trusting a result.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", a4a.A4AWarning)  # stop at the first doubt
    """


class Problem(str):
    """A warning's text, with a `kind` for programs to test. The words may change between versions; a kind does not.

    >>> stock, indices = a4a.datasets.load("example")
    >>> [problem.kind for problem in a4a.sam(stock, indices).problems]
    ['vanished_process', 'at_limit']
    """

    kind: ProblemKind

    def __new__(cls, text: str, kind: ProblemKind = "other") -> Self:
        problem = super().__new__(cls, text)
        problem.kind = kind
        return problem

    @property
    def is_failure(self) -> bool:
        """Whether this is a reason that the fit did not converge."""
        return self.kind in FAILURES

    def prefixed(self, opening: str) -> "Problem":
        """The same problem, with words before it that say where it arose."""
        return Problem(opening + self, self.kind)


def as_problem(message: str, kind: ProblemKind = "other") -> Problem:
    """`message` with the kind that it has, or else with this one."""
    return message if isinstance(message, Problem) else Problem(message, kind)


def why_failed(problems: Iterable[Problem]) -> list[Problem]:
    """The reasons that a fit did not converge; or all its problems, if none is marked as one."""
    problems = list(problems)
    failures = [problem for problem in problems if problem.is_failure]
    return failures or problems or [Problem("Not converged.", "not_converged")]


def warn(message: str, kind: ProblemKind = "input") -> None:
    """Issue an `A4AWarning` that points at the user's own line, or hand it to the enclosing `collect_warnings`.

    A `Problem` keeps its own kind.
    """
    message, collected = as_problem(message, kind), _collected.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    # A context manager that serves as a decorator puts a frame of its own in between.
    while frame is not None and frame.f_code.co_filename.startswith((_PACKAGE, contextlib.__file__)):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, A4AWarning, stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[list[Problem]]:
    """Gather the messages given to `warn`, each once, in place of issuing them. Safe across threads."""
    messages: list[Problem] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


class Problems:
    """Gathers everything wrong with an input, so that one error can list it all."""

    def __init__(self) -> None:
        self.errors: list[A4AError] = []

    def __bool__(self) -> bool:
        return bool(self.errors)

    def add(self, message: str) -> None:
        self.errors.append(DataError(message))

    @contextmanager
    def catch(self) -> Iterator[None]:
        """Record an `A4AError` raised in the block, and carry on after it."""
        try:
            yield
        except A4AError as error:
            self.errors.append(error)

    def raise_if_any(self) -> None:
        """Raise a `FormulaError` if only formulas are at fault, and a `DataError` otherwise."""
        messages = list(dict.fromkeys(line for error in self.errors for line in error.listed or [str(error)]))
        if not messages:
            return
        kind = FormulaError if all(isinstance(error, FormulaError) for error in self.errors) else DataError
        if len(messages) == 1:
            raise kind(messages[0])
        bullets = "\n".join("- " + message.replace("\n", "\n  ") for message in messages)
        error = kind(f"{len(messages)} problems:\n{bullets}")
        error.listed = tuple(messages)
        raise error


def suggestion(word: object, known: Iterable[str]) -> str:
    """' Did you mean …?' with the nearest known word, or nothing if none is near."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(str(word).lower()[:100], by_lower, n=1)
    return f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Raise a `DataError` unless the argument `name` is one of `choices`."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise DataError(f"{name} must be one of {listed}, not {value!r}.{suggestion(value, choices)}")


def check_count(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    """The argument `name` as an int; a `DataError` unless it is a whole number within the limits."""
    whole = isinstance(value, float) and value.is_integer()
    if isinstance(value, bool) or not (whole or isinstance(value, SupportsIndex)):
        raise DataError(f"{name} must be a whole number, not {value!r}.")
    count = int(value)  # type: ignore[call-overload]
    if count < least or (most is not None and count > most):
        limits = f"{least} or more" if most is None else f"from {least} to {most:,}"
        raise DataError(f"{name} must be {limits}, not {count}.")
    return count
