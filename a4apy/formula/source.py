"""Messages that quote a formula and underline the part at fault."""

from dataclasses import dataclass
from typing import Protocol

from a4apy.errors import FormulaError, warn

_CONTEXT = 70  # characters quoted on either side of the part at fault


class Span(Protocol):
    """Anything that knows where it stands in the text."""

    @property
    def start(self) -> int: ...

    @property
    def end(self) -> int: ...


@dataclass(frozen=True)
class Source:
    """The text of a formula, and the label that opens every message about it."""

    text: str
    label: str

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise FormulaError(f'{self.label} must be text such as "~ s(age, k=4)", not {type(self.text).__name__}.')

    def typed(self, span: Span) -> str:
        """A part of the formula as the user typed it."""
        return self.text[span.start : span.end]

    def quote(self, span: Span) -> str:
        """A part of the formula, on one line and short enough for a sentence."""
        text = " ".join(self.typed(span).split())
        return text if len(text) <= _CONTEXT else text[: _CONTEXT - 1] + "…"

    def message(self, span: Span, complaint: str, hint: str = "") -> str:
        """The label and the complaint, the line with the span underlined, and what to do."""
        line_start = self.text.rfind("\n", 0, span.start) + 1
        line_end = len(self.text) if (found := self.text.find("\n", span.start)) < 0 else found
        end = min(span.end, line_end, span.start + 2 * _CONTEXT)
        first, last = max(line_start, span.start - _CONTEXT), min(line_end, end + _CONTEXT)
        before = ("…" if first > line_start else "") + self.text[first : span.start]
        line = before + self.text[span.start : last] + ("…" if last < line_end else "")
        shown = "".join(letter if letter.isprintable() else " " for letter in line).rstrip()
        underline = " " * len(before) + "^" * max(1, end - span.start)
        return f"{self.label} {complaint}\n    {shown}\n    {underline}\n{hint.strip()}".rstrip()

    def error(self, span: Span, complaint: str, hint: str = "") -> FormulaError:
        """The error to raise about a span."""
        return FormulaError(self.message(span, complaint, hint))

    def warn(self, span: Span, complaint: str, hint: str = "") -> None:
        """Warn about a span."""
        warn(self.message(span, complaint, hint), "formula")
