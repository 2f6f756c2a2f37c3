"""Parsing R text into a tree, with R's precedence. Nothing is run here."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from a4apy.errors import FormulaError
from a4apy.formula.limits import MAX_HEIGHT, MAX_NESTING
from a4apy.formula.source import Source, Span
from a4apy.formula.tokens import Token, tokenise

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_INFIX = {"|": 2, "&": 3, "+": 6, "-": 6, "*": 7, "/": 7, "%%": 8, "%/%": 8, "%in%": 8, ":": 9, "^": 11, "[": 12}
_INFIX |= dict.fromkeys(COMPARISONS, 5)
_PREFIX = {"~": 1, "!": 4, "+": 10, "-": 10}
_CLOSERS = {"(": ")", "[": "]"}
_HINTS = {
    "~": "A formula has one ~, with nothing on its left.",
    "=": "To compare, use ==.",
    "<-": "A formula cannot assign. To compare with a negative number, put a space after <.",
    ")": "It closes no bracket.",
    "[": "Write several values as c(1, 2, 3).",
}


@dataclass(frozen=True, eq=False)
class Node:
    """A part of an expression, which stands at `text[start:end]`.

    `kind` is "number", "text", "name", "call" or "operator", and `value` the literal, the name or the symbol. Round
    brackets are the operator "(". A call's `keywords` hold the name of each argument, or None.
    """

    kind: str
    value: str
    start: int
    end: int
    children: tuple["Node", ...] = ()
    keywords: tuple[Token | None, ...] = ()
    height: int = 0

    def is_operator(self, *symbols: str) -> bool:
        """Whether this is one of the operators."""
        return self.kind == "operator" and self.value in symbols

    def is_call(self, *names: str) -> bool:
        """Whether this is a call of one of the functions."""
        return self.kind == "call" and self.value in names

    def unbracketed(self) -> "Node":
        """The node inside any round brackets."""
        return self.children[0].unbracketed() if self.is_operator("(") else self

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, from left to right."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting.extend(reversed(node.children))

    @cached_property
    def key(self) -> str:
        """The expression with standard spacing, so that equal expressions have equal keys."""
        parts = [child.key for child in self.children]
        if self.kind == "call":
            named = zip(self.keywords, parts, strict=True)
            return f"{self.value}({', '.join(f'{word.value} = {part}' if word else part for word, part in named)})"
        if self.kind == "text":
            return f'"{self.value}"'
        if self.kind == "name":
            return self.value if self.value.replace(".", "_").isidentifier() else f"`{self.value}`"
        if self.kind == "number":
            return f"{float(self.value):.15g}"
        if self.value in _CLOSERS:
            return f"{''.join(parts[:-1])}{self.value}{parts[-1]}{_CLOSERS[self.value]}"
        if len(parts) == 1:
            return self.value + parts[0]
        return (self.value if self.value in "^:/" else f" {self.value} ").join(parts)


def parse(text: str, label: str = "The formula") -> Node:
    """The tree of a formula's right-hand side. The leading ~ is optional."""
    return _parsed(Source(text, label), True)


def parse_expression(text: str, label: str = "The expression") -> Node:
    """The tree of an R expression, which may start with ~."""
    return _parsed(Source(text, label), False)


@lru_cache(maxsize=512)
def _parsed(source: Source, is_formula: bool) -> Node:
    return _Parser(source, is_formula).whole()


class _Parser:
    """Precedence climbing over the tokens."""

    def __init__(self, source: Source, is_formula: bool) -> None:
        self.source, self.is_formula = source, is_formula
        self.waiting = tokenise(source)[::-1]
        self.depth = 0

    def whole(self) -> Node:
        self.take("~")
        if self.waiting[-1].kind == "end":
            raise self.source.error(self.waiting[-1], "is empty.", "For a constant, write ~ 1.")
        tree = self.expression(0)
        if self.waiting[-1].kind != "end":
            raise self.unexpected(self.waiting[-1])
        return tree

    def symbol(self, ahead: int = 0) -> str:
        token = self.waiting[-1 - ahead]
        return token.value if token.kind == "symbol" else ""

    def take(self, symbol: str) -> Token | None:
        return self.waiting.pop() if self.symbol() == symbol else None

    def expression(self, floor: int) -> Node:
        """The longest expression whose operators all bind more tightly than `floor`."""
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.source.error(self.waiting[-1], f"is nested more than {MAX_NESTING} deep.", "Simplify it.")
        left = self.operand()
        while _INFIX.get(self.symbol(), 0) > floor:
            token = self.waiting.pop()
            if token.value in COMPARISONS and left.is_operator(*COMPARISONS):
                raise self.source.error(token, "chains two comparisons.", "Join them with &, as in age > 2 & age < 6.")
            if token.value == "[":
                right = self.expression(0)
                end = self.close(token)
            else:
                right = self.expression(_INFIX[token.value] - (token.value == "^"))
                end = right.end
            left = self.node("operator", token.value, left, end, (left, right))
        self.depth -= 1
        return left

    def operand(self) -> Node:
        token = self.waiting.pop()
        if token.kind == "name" and (opener := self.take("(")):
            return self.call(token, opener)
        if token.kind in ("number", "text", "name"):
            return Node(*token)
        if token.value == "(":
            inner = self.expression(0)
            return self.node("operator", "(", token, self.close(token), (inner,))
        if token.value in _PREFIX:
            inner = self.expression(_PREFIX[token.value])
            return self.node("operator", token.value, token, inner.end, (inner,))
        raise self.unexpected(token, wanted_value=True)

    def call(self, name: Token, opener: Token) -> Node:
        children, keywords = [], []
        while self.symbol() != ")" and self.waiting[-1].kind != "end":
            keyword = None
            if self.waiting[-1].kind in ("name", "text") and self.symbol(1) == "=":
                keyword, _ = self.waiting.pop(), self.waiting.pop()
            keywords.append(keyword)
            children.append(self.expression(0))
            if not self.take(","):
                break
        return self.node("call", name.value, name, self.close(opener), tuple(children), tuple(keywords))

    def close(self, opener: Token) -> int:
        closer = _CLOSERS[opener.value]
        if token := self.take(closer):
            return token.end
        if self.waiting[-1].kind == "end":
            raise self.source.error(opener, "has a bracket that is never closed.", f"Add the missing {closer!r}.")
        raise self.unexpected(self.waiting[-1])

    def node(
        self,
        kind: str,
        value: str,
        first: Span,
        end: int,
        children: tuple[Node, ...],
        keywords: tuple[Token | None, ...] = (),
    ) -> Node:
        # A formula's own sum of terms is read in a loop, so it may be of any length.
        sums_terms = self.is_formula and self.depth == 1 and value in ("+", "-")
        height = max((child.height for child in children), default=0) + 1
        node = Node(kind, value, first.start, end, children, keywords, height)
        if height > MAX_HEIGHT and not sums_terms:
            raise self.source.error(node, f"chains more than {MAX_HEIGHT} operations.", "Simplify it.")
        return node

    def unexpected(self, token: Token, wanted_value: bool = False) -> FormulaError:
        if token.kind == "end":
            return self.source.error(token, "ends too soon.", "Finish or remove the last operation.")
        if wanted_value and token.value != "[":
            hint = "A name, a number or a call must come here."
        elif token.kind == "symbol" and token.value.startswith("%"):
            hint = "The known operators of this kind are %%, %/% and %in%."
        else:
            hint = _HINTS.get(token.value, "Look for a missing operator, comma or bracket before it.")
        return self.source.error(token, f"has an unexpected {self.source.quote(token)!r}.", hint)
