"""Management strategy evaluation."""

from a4apy.advice.mse.api import mse
from a4apy.advice.mse.assessment_rules import AssessmentRule, SteppedF
from a4apy.advice.mse.index_rules import IndexRule, Rfb, TwoOverThree
from a4apy.advice.mse.operating import OperatingModel
from a4apy.advice.mse.results import Mse, MseSet
from a4apy.advice.mse.shortcut import Shortcut

__all__ = [
    "AssessmentRule",
    "IndexRule",
    "Mse",
    "MseSet",
    "OperatingModel",
    "Rfb",
    "Shortcut",
    "SteppedF",
    "TwoOverThree",
    "mse",
]
