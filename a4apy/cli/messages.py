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
    r"\bjoint=True": "joint=True is --joint",
    r"\b(recruitment|spawning)_season\b": "the seasons are --recruitment-season and --spawning-season",
    r"\boverwrite=": "overwrite is --overwrite",
    r"\bformat=": "format is --format",
    r"\bconfig=": "config is --config PATH",
    r"\bread_stock and read_indices\b": "--model sca fits the data alone",
    r"\bkind=": "kind is --kind NAME=KIND",
    r"\byears=": "years is --years FIRST LAST",
    r"\btiming=": "timing is --timing NAME START END",
}
# And a TOML file has these keys.
_KEYS = {
    r"\bname=": 'name = "…" picks a stock, and index_name = ["…"] the indices',
    r"\bfbar_ages\b": "fbar_ages is fbar = [FIRST, LAST]",
    r"\broles=": 'roles is a table, as in roles.m = "natmor.txt", with false for None',
    r"\.window\(|\byears=": "the years are years = [FIRST, LAST]",
    r"\.collapse\(": "collapse is collapse = true",
    r"\bjoint=True": "joint=True is joint = true",
    r"\bset_plusgroup\(": "set_plusgroup is plusgroup = AGE",
    r"\bcorrect_sop\(": "correct_sop is an edit: [[edits]] correct_sop = true",
    r"\.trim\(": 'trim is an edit: [[edits]] trim = "stock", ages = [FIRST, LAST]',
    r"\.set\(|\.replace\((m|mat|\w+_wt|\w+_spwn)=(?!None)": 'an edit sets values: [[edits]] set = "m", value = 0.2',
    r"\bkind=": 'kind is a table, as in kind.NAME = "ssb"',
    r"\btiming=": "timing is a table, as in timing.NAME = [0.5, 0.75]",
    r"\bupload to SAG\b|\bSAG file lacks\b": "SAG's fields go under [sag]",
}
ON_COMMAND_LINE, IN_TOML = "On the command line", "In the TOML file"


def say(kind: str, message: object, place: str = ON_COMMAND_LINE) -> None:
    """Print an error, a warning or a note, apart from the results."""
    known = _KEYS if place == IN_TOML else _OPTIONS
    hints = [hint for pattern, hint in known.items() if re.search(pattern, str(message))]
    sys.stdout.flush()
    print(f"{kind}: {message}" + (f"\n({place}, {'; '.join(hints)}.)" if hints else ""), file=sys.stderr)
