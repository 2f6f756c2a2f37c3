"""Sizes past which a formula is refused. Each is far above real use, and listed in docs/formulas.md."""

MAX_LENGTH = 10_000  # characters
MAX_NESTING = 50  # brackets, calls and signs inside one another
MAX_HEIGHT = 120  # operations applied one after another within a term
MAX_SEQUENCE = 20_000  # values made by a:b, seq, rep or c
MAX_TERMS = 500  # after expanding *, / and ^
MAX_PRODUCTS = 30_000  # pairs of terms multiplied while expanding
MAX_K = 1_000  # basis functions of one margin
MAX_DEGREE = 25  # of poly and bs
MAX_ORDER = 6  # m of a smooth
MAX_SMOOTH_VARIABLES = 5
MAX_COLUMNS = 3_000  # before redundant ones are dropped
MAX_CELLS = 20_000_000  # rows times columns
MAX_ROWS = 1_000_000
