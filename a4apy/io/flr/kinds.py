"""The codes of R's serialization format."""

from enum import IntEnum

HAS_ATTRIBUTES, HAS_TAG, IS_LATIN1 = 1 << 9, 1 << 10, 1 << 14


class Kind(IntEnum):
    """R's codes for the types of object."""

    SYMBOL, PAIRS, FUNCTION, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, CHARS, LOGICAL = range(1, 11)
    INTEGER, REAL, COMPLEX, STRINGS, DOTS = range(13, 18)
    LIST, EXPRESSIONS, BYTECODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
    COMPACT, PAIRS_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES, BASE, EMPTY, REPEAT, FIRST_OF_REPEATS = range(238, 245)
    PERSISTENT, PACKAGE, NAMESPACE, BASE_NAMESPACE, MISSING, UNBOUND, GLOBAL, NULL, REFERENCE = range(247, 256)


NUMERIC = (Kind.LOGICAL, Kind.INTEGER, Kind.REAL)
# Linked cells, and objects that are a code and nothing more.
CHAINS = frozenset({Kind.PAIRS, Kind.FUNCTION, Kind.PROMISE, Kind.CALL, Kind.DOTS})
MARKERS = frozenset({Kind.BASE, Kind.EMPTY, Kind.BASE_NAMESPACE, Kind.MISSING, Kind.UNBOUND, Kind.GLOBAL, Kind.NULL})
