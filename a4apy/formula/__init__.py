"""R formulas, compiled to design matrices. The text is parsed and checked, and never run as code."""

from a4apy.formula.design import Design, compile_formula, design_matrix
from a4apy.formula.evaluator import Expression
from a4apy.formula.penalties import Penalty
from a4apy.formula.sizes import SmoothSize, smooth_sizes, with_smooth_sizes
from a4apy.formula.stock_recruit import StockRecruitCall, stock_recruit_call
from a4apy.formula.syntax import Node, parse, parse_expression
from a4apy.formula.variables import grid

__all__ = [
    "Design",
    "Expression",
    "Node",
    "Penalty",
    "SmoothSize",
    "StockRecruitCall",
    "compile_formula",
    "design_matrix",
    "grid",
    "parse",
    "parse_expression",
    "smooth_sizes",
    "stock_recruit_call",
    "with_smooth_sizes",
]
