"""Splitting R text into tokens."""

import re
from typing import NamedTuple

from a4apy.formula.limits import MAX_LENGTH
from a4apy.formula.source import Source

_PATTERN = re.compile(
    r"""(?P<blank>[\s\ufeff\u200b]+|\#[^\n]*)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)L?
      | (?:(?:base|stats|splines|mgcv|FLa4a):::?)?(?P<name>(?:[^\W\d]|\.)[\w.]*)
      | `(?P<quoted_name>[^`\n]+)`
      | (?P<text>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')
      | (?P<symbol>%[^%\s]*%|\*\*|<-|[<>=!]=|&&|\|\||[-+*/^:<>=!&|~(),\[\]])""",
    re.VERBOSE,
)
_SYNONYMS = {"**": "^", "&&": "&", "||": "|"}
_HINTS = {
    "\"'`": "Close the quote.",
    "“”‘’": "Use straight quotes: word processors curl them.",
    "−–—": "Use a plain minus sign, -.",
    "%": "The remainder is %% in R.",
    "$@": "Pass the value in covar, and use its name.",
}


class Token(NamedTuple):
    """A number, name, text or symbol, or the end, with its place in the text."""

    kind: str
    value: str
    start: int
    end: int


def tokenise(source: Source) -> list[Token]:
    """The tokens of the text, and one more for its end."""
    text = source.text
    if len(text) > MAX_LENGTH:
        excess = Token("end", "", MAX_LENGTH, len(text))
        raise source.error(excess, f"has {len(text):,} characters, and the limit is {MAX_LENGTH:,}.", "Shorten it.")
    tokens, position = [], 0
    while position < len(text):
        found = _PATTERN.match(text, position)
        if found is None:
            letter = text[position]
            hint = next((hint for letters, hint in _HINTS.items() if letter in letters), "Remove it.")
            raise source.error(Token("symbol", letter, position, position + 1), f"has a stray {letter!r}.", hint)
        kind = str(found.lastgroup)
        if kind != "blank":
            tokens.append(Token(kind.removeprefix("quoted_"), _value(kind, found[kind]), position, found.end()))
        position = found.end()
    end = tokens[-1].end if tokens else 0
    return [*tokens, Token("end", "", end, end)]


def _value(kind: str, text: str) -> str:
    if kind == "text":
        return re.sub(r"\\(.)", r"\1", text[1:-1])
    return _SYNONYMS.get(text, text) if kind == "symbol" else text
