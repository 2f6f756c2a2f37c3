"""Which of `sam`'s parameters each of SAM's is, and so which are shared or fixed, and where they ended."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from a4apy.io.sam.inputs import Results

# SAM's value of a parameter as `sam`'s.
Conversion = Callable[[float], float]
_STATES = ("logF", "logN", "logSW", "logCW", "logitMO", "logNM", "missing")


@dataclass
class Parameters:
    """`sam`'s names for each of SAM's parameters, which are known by their vector and their position in it."""

    names: dict[tuple[str, int], list[str]] = field(default_factory=dict)
    conversions: dict[tuple[str, int], Conversion] = field(default_factory=dict)

    def add(self, vector: str, key: int, name: str, conversion: Conversion = float) -> None:
        self.names.setdefault((vector, key), []).append(name)
        self.conversions[vector, key] = conversion

    def shared(self, results: Results) -> list[list[str]]:
        """The names that are one free parameter, through a key or through TMB's map."""
        groups: dict[tuple[str, float], list[str]] = {}
        for (vector, key), names in self.names.items():
            if not np.isnan(tie := _tie(results, vector, key)):
                groups.setdefault((vector, tie), []).extend(names)
        return [names for names in groups.values() if len(names) > 1]

    def values(self, results: Results, fixed: bool) -> dict[str, float]:
        """The saved values of the fixed parameters, or of the free ones."""
        found: dict[str, float] = {}
        for (vector, key), names in self.names.items():
            saved = results.parameters.get(vector, np.empty(0)).ravel(order="F")
            if key < saved.size and np.isnan(_tie(results, vector, key)) == fixed:
                found |= dict.fromkeys(names, float(self.conversions[vector, key](saved[key])))
        return found

    def unsupported(self, results: Results) -> list[str]:
        found = []
        for vector, ties in results.ties.items():
            if vector in _STATES and np.unique(ties[~np.isnan(ties)]).size < ties.size:
                found.append(f"states that are fixed or tied by a map ({vector})")
        for vector in sorted({vector for vector, _ in self.names} - results.ties.keys()) if results.estimated else ():
            if results.estimated.get(vector, 0) < np.size(results.parameters.get(vector, ())):
                found.append(f"a map for {vector}, which the file no longer holds. Save the whole fit, with its obj")
        scales: dict[tuple[str, float], set[Conversion]] = {}
        for (vector, key), conversion in self.conversions.items():
            if not np.isnan(tie := _tie(results, vector, key)):
                scales.setdefault((vector, tie), set()).add(conversion)
        return found + [
            f"a map that ties unlike parameters ({name})" for (name, _), own in scales.items() if len(own) > 1
        ]


def _tie(results: Results, vector: str, key: int) -> float:
    ties = results.ties.get(vector, np.empty(0)).ravel(order="F")
    return float(ties[key] if key < ties.size else key)
