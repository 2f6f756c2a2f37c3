"""Matching the arguments of a call to a function's parameters, as R does."""

from collections.abc import Sequence
from typing import NamedTuple

from a4apy.errors import Problems, suggestion
from a4apy.formula.source import Source
from a4apy.formula.syntax import Node

DOTS = "..."


class Argument(NamedTuple):
    """An argument's value, and its place in the text with its name included."""

    node: Node
    start: int
    end: int


def match_arguments(source: Source, call: Node, parameters: Sequence[str]) -> tuple[dict[str, Argument], list[Node]]:
    """The arguments by parameter, and those that fall to `...`.

    Whole names match first, then the beginnings of names, then positions. Parameters after `...` need their whole
    name. Unlike in R, a misspelt name never vanishes into `...`.
    """
    leading = list(parameters[: parameters.index(DOTS)] if DOTS in parameters else parameters)
    given = list(zip(call.keywords, call.children, strict=True))
    named = sorted(((word, node) for word, node in given if word), key=lambda pair: pair[0].value not in parameters)
    matched: dict[str, Argument] = {}
    problems = Problems()
    for word, node in named:
        begun = [name for name in leading if name.startswith(word.value) and name not in matched]
        names = [word.value] if word.value in parameters and word.value != DOTS else begun
        with problems.catch():
            if len(names) != 1:
                known = [name for name in parameters if name != DOTS]
                hint = f"It takes {', '.join(known) or 'no named arguments'}.{suggestion(word.value, known)}"
                raise source.error(word, f"gives {call.value}() the unknown argument {source.quote(word)!r}.", hint)
            if names[0] in matched:
                raise source.error(word, f"gives {call.value}() its {names[0]} twice.", "Keep one.")
            matched[names[0]] = Argument(node, word.start, node.end)
    problems.raise_if_any()
    free = [name for name in leading if name not in matched]
    unnamed = [node for word, node in given if not word]
    matched |= {name: Argument(node, node.start, node.end) for name, node in zip(free, unnamed, strict=False)}
    rest = unnamed[len(free) :]
    if rest and DOTS not in parameters:
        hint = f"It takes {', '.join(parameters) or 'none'}."
        raise source.error(rest[0], f"gives {call.value}() too many arguments.", hint)
    return matched, rest
