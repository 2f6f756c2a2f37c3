"""R's algebra of terms: expanding +, -, :, *, /, %in% and ^ into a list of products of variables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from formulaic.parser.types import Factor, Term

from a4apy.errors import A4AError, Problems
from a4apy.formula.functions import SMOOTHS, TERM_FUNCTIONS
from a4apy.formula.limits import MAX_PRODUCTS, MAX_TERMS
from a4apy.formula.source import Source
from a4apy.formula.syntax import Node, parse


@dataclass(frozen=True)
class Terms:
    """A formula's terms by kind, and what is wrong with it. Products are in R's order: main effects first."""

    intercept: bool
    products: tuple[tuple[Node, ...], ...]
    smooths: tuple[Node, ...]
    offsets: tuple[Node, ...]
    removed: tuple[Node, ...]
    lone_powers: tuple[Node, ...]  # such as age^2, which R reads as age
    errors: tuple[A4AError, ...]


@lru_cache(maxsize=512)
def expand(source: Source) -> Terms:
    """The terms of a formula."""
    algebra = _Algebra(source)
    terms = sorted(algebra.terms(parse(source.text, source.label), True), key=lambda term: len(term.factors))
    products = [tuple(node for key, node in algebra.nodes.items() if key in _keys(term)) for term in terms]
    kept = {key for term in terms for key in _keys(term)}
    special = [nodes for nodes in products if any(node.is_call(*TERM_FUNCTIONS) for node in nodes)]
    for node in (node for nodes in special if len(nodes) > 1 for node in nodes if node.is_call(*TERM_FUNCTIONS)):
        hint = "Use its by= argument, or te()." if node.is_call(*SMOOTHS) else "Add it as a term of its own."
        algebra.problems.errors.append(source.error(node, f"has {node.value}() in an interaction.", hint))
    alone = [nodes[0] for nodes in special if len(nodes) == 1]
    return Terms(
        algebra.intercept,
        tuple(nodes for nodes in products if nodes not in special),
        tuple(node for node in alone if not node.is_call("offset")),
        tuple(node for node in alone if node.is_call("offset")),
        tuple(node for key, node in algebra.nodes.items() if key not in kept),
        tuple(algebra.lone_powers),
        tuple(algebra.problems.errors),
    )


def _keys(term: Term) -> list[str]:
    return [factor.expr for factor in term.factors]


class _Algebra:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.intercept = True
        self.nodes: dict[str, Node] = {}
        self.problems = Problems()
        self.lone_powers: list[Node] = []
        self.work = 0

    def terms(self, node: Node, adding: bool) -> list[Term]:
        """The terms of a node. `adding` is False under a minus sign, where 1 and 0 swap their meanings."""
        node = node.unbracketed()
        if node.is_operator("+", "-"):
            return self.sum(node, adding)
        if node.is_operator(":", "*", "/", "%in%"):
            return self.interaction(node, adding)
        if node.is_operator("^"):
            return self.power(node, adding)
        if node.kind == "number" and float(node.value) in (0, 1):
            self.intercept = adding == bool(float(node.value))
        elif node.kind in ("number", "text"):
            hint = "Only 0 and 1 can be terms. Put arithmetic inside I(), and write names without quotes."
            self.complain(node, f"has {self.source.quote(node)} as a term.", hint)
        elif node.is_operator("|"):
            self.complain(node, "has | between terms.", "For 'or', use I(a | b). For a random effect, s(x, bs='re').")
        else:
            self.nodes.setdefault(node.key, node)
            return [Term([Factor(node.key)])]
        return []

    def sum(self, whole: Node, adding: bool) -> list[Term]:
        parts, node = [], whole
        while node.is_operator("+", "-") and len(node.children) == 2:
            parts.append((node.value, node.children[1]))
            node = node.children[0]
        parts.append((node.value, node.children[0]) if node.is_operator("+", "-") else ("+", node))
        total: list[Term] = []
        for sign, part in reversed(parts):
            if sign == "+":
                total = self.distinct(whole, [*total, *self.terms(part, adding)])
            else:
                removed = set(self.terms(part, not adding))
                total = [term for term in total if term not in removed]
        return total

    def interaction(self, node: Node, adding: bool) -> list[Term]:
        known = len(self.problems.errors)
        left, right = (self.terms(child, adding) for child in node.children)
        if not (left and right):
            if len(self.problems.errors) == known:
                self.complain(node, f"needs a variable on each side of {node.value}.", "Put arithmetic inside I().")
            return left + right
        if node.value == "%in%":
            return self.crossed(node, left, [_merged(right)])
        if node.value == "/":
            return self.distinct(node, left + self.crossed(node, [_merged(left)], right))
        products = self.crossed(node, left, right)
        return products if node.value == ":" else self.distinct(node, left + right + products)

    def power(self, node: Node, adding: bool) -> list[Term]:
        base, exponent = self.terms(node.children[0], adding), node.children[1].unbracketed()
        if exponent.kind != "number" or not float(exponent.value).is_integer() or float(exponent.value) < 1:
            self.complain(exponent, "raises terms to a power that is not 1, 2, 3….", "Put arithmetic inside I().")
            return base
        if len(base) == 1 and node.children[0].kind in ("name", "call"):
            self.lone_powers.append(node)
        total = base
        for _ in range(min(int(float(exponent.value)), len(base)) - 1):
            total = self.crossed(node, base, total)
        return total

    def crossed(self, node: Node, left: list[Term], right: list[Term]) -> list[Term]:
        self.work += len(left) * len(right)
        if self.work > MAX_PRODUCTS:
            raise self.source.error(node, "has too many interactions to expand.", "Use fewer.")
        return self.distinct(node, (first * second for first in left for second in right))

    def distinct(self, node: Node, terms: Iterable[Term]) -> list[Term]:
        found = list(dict.fromkeys(terms))
        if len(found) > MAX_TERMS:
            raise self.source.error(node, f"expands to more than {MAX_TERMS} terms.", "Use fewer interactions.")
        return found

    def complain(self, node: Node, complaint: str, hint: str) -> None:
        self.problems.errors.append(self.source.error(node, complaint, hint))


def _merged(terms: list[Term]) -> Term:
    return Term(factor for term in terms for factor in term.factors)
