"""How a command reports trouble."""

import re
import sys

SUCCESS, FAILURE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

# The library's messages name Python arguments, for which the command line has these options.
_OPTIONS = {
    r"\bname=": "--name picks a stock, and --index-name an index",
    r"\bfbar_ages\b": "fbar_ages is --fbar FIRST LAST",
    r"\broles=": "roles is --role FIELD=FILE",
    r"\bdecimal=": "decimal is --decimal",
    r"\bzeros=": "zeros is --zeros",
    r"\bcovar\b": "covar is --covar NAME=VALUE",
    r"\.window\(": "window is --years FIRST LAST",
    r"\.collapse\(": "collapse is --collapse",
    r"\boverwrite=": "overwrite is --overwrite",
    r"\bformat=": "format is --format",
    r"\bconfig=": "config is --config PATH",
    r"\bread_stock and read_indices\b": "--model sca fits the data alone",
    r"\bkind=": "kind is --kind NAME=KIND",
    r"\byears=": "years is --years FIRST LAST",
    r"\btiming=": "timing is --timing NAME START END",
}


def say(kind: str, message: object) -> None:
    """Print an error, a warning or a note, apart from the results."""
    hints = [hint for pattern, hint in _OPTIONS.items() if re.search(pattern, str(message))]
    sys.stdout.flush()
    print(f"{kind}: {message}" + (f"\n(On the command line, {'; '.join(hints)}.)" if hints else ""), file=sys.stderr)
