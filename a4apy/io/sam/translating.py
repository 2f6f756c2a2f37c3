"""What is gathered while SAM's keys are turned into arguments."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from a4apy.data.labels import spans
from a4apy.io.sam.formulas import AgeGroups, by_age, grouped
from a4apy.io.sam.inputs import Inputs
from a4apy.io.sam.parameters import Conversion, Parameters


@dataclass
class Draft:
    inputs: Inputs
    parameters: Parameters = field(default_factory=Parameters)
    fixed: dict[str, float] = field(default_factory=dict)
    unsupported: list[str] = field(default_factory=list)

    def groups(self, setting: str, ages: Iterable[int], row: int = 0) -> dict[int, list[int]]:
        """`ages` by their key in a row of a setting."""
        keys = dict(zip(self.inputs.ages.tolist(), np.atleast_2d(self.inputs.settings[setting])[row], strict=False))
        ages = list(ages)
        return grouped(ages, [keys.get(age, -1) for age in ages])

    def note(self, vector: str, groups: AgeGroups, submodel: str, conversion: Conversion = float) -> None:
        """Note that each key of `groups` is the submodel's value at that group's ages."""
        for key, ages in groups.items():
            if key >= 0:
                self.parameters.add(vector, key, f"{submodel} at age {ages[0]}", conversion)

    def complete(self, setting: str, groups: AgeGroups, submodel: str) -> AgeGroups:
        """`groups`, of which every age must have a key."""
        if -1 in groups:
            self.unsupported.append(f"{setting} with no key at the ages {spans(groups[-1])} ({submodel})")
        return groups

    def formula(self, setting: str, vector: str, submodel: str, ages: Iterable[int], row: int = 0) -> str:
        """The formula for a setting that needs a key at every one of `ages`."""
        groups = self.complete(setting, self.groups(setting, ages, row), submodel)
        self.note(vector, groups, submodel)
        return by_age(groups)
