"""How long formulas take to compile, and absurd ones to refuse: python -m tests.benchmarks.formulas"""

import sys
import time
from contextlib import suppress

from a4apy import FormulaError
from a4apy.formula import compile_formula, grid
from a4apy.inference.threads import one_blas_thread

# The formula, its ages and years, and the target in milliseconds.
CASES = [
    ("~ factor(age)", 10, 61, 1),
    ("~ s(age, k=4)", 10, 61, 1),
    ("~ te(age, year, k=c(6, 30), bs='tp') + s(age, k=6)", 10, 61, 12),
    ("~ te(age, year, k=c(6, 75), bs='tp') + s(age, k=6)", 40, 150, 1000),
]
ABSURD = [
    "~ s(year, k=1e6)",
    "~ I(age %in% 1:1e9)",
    "~ " + "(" * 1000 + "age" + ")" * 1000,
    "~ (" + " + ".join(f"I(age + {n})" for n in range(30)) + ")^30",
]


def milliseconds(formula, ages, years, repeats, expected=()):
    rows, times = grid(range(ages), range(1950, 1950 + years)), []
    for _ in range(repeats):
        start = time.process_time()
        with suppress(*expected):
            compile_formula(formula, rows)
        times.append(time.process_time() - start)
    return 1000 * sorted(times)[repeats // 2]


def main():
    # As within every public call.
    with one_blas_thread():
        results = [(formula, milliseconds(formula, ages, years, 11), most) for formula, ages, years, most in CASES]
        results += [(formula, milliseconds(formula, 10, 61, 1, [FormulaError]), 1000) for formula in ABSURD]
    for formula, taken, most in results:
        print(f"{formula[:55]:55} {taken:8.2f} ms (target {most})")
    return any(taken > most for _, taken, most in results)


if __name__ == "__main__":
    sys.exit(main())
