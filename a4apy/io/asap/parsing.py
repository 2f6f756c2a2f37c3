"""An ASAP 3 input file as plain arrays, with years as rows and ages as columns, as the file has them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from a4apy.data.checks import OLDEST_AGE
from a4apy.errors import DataError, warn
from a4apy.io.asap.stream import Stream, cells_of
from a4apy.io.text import first_lines, read_text
from a4apy.storage.limits import MOST_LOWESTOFT_BYTES

MOST_YEARS = MOST_TABLES = 1000
LATEST_YEAR = 9999
TEST_VALUE = -23456
_VERSION = re.compile(r"\W*ASAP\W+VERSION\W+(\d+)", re.IGNORECASE)
_BIOMASS, _NUMBERS = 1, 2
# A selectivity table has a row for each age, two for a logistic curve and four for a double logistic one.
_CURVE_ROWS = 6


@dataclass(frozen=True)
class Samples:
    """Totals by year, with the age compositions that split them.

    Attributes:
        total: The total of each year.
        cv: The coefficient of variation of each total.
        composition: Values by year and age, of which only the shares within a year count.
        sample_size: The effective sample size of each year's composition.
        weights: The weight of one fish, by year and age.
        ages: The first and last age that are seen.
    """

    total: np.ndarray
    cv: np.ndarray
    composition: np.ndarray
    sample_size: np.ndarray
    weights: np.ndarray
    ages: tuple[int, int]


@dataclass(frozen=True)
class CatchFleet:
    """A fleet's catch and dead discards. Their totals are in weight, and their compositions in numbers."""

    name: str
    catch: Samples
    discards: Samples


@dataclass(frozen=True)
class Survey:
    """An index. Its `month` is -1 where it sees the mean stock of the year."""

    name: str
    samples: Samples
    month: float
    total_is_biomass: bool
    composition_is_biomass: bool
    has_fleet_selectivity: bool
    composition_is_used: bool
    is_used: bool


@dataclass(frozen=True)
class AsapFile:
    """The data in an ASAP file, without the settings of ASAP's own model."""

    years: np.ndarray
    ages: np.ndarray
    m: np.ndarray
    maturity: np.ndarray
    maturity_is_fecundity: bool
    spawning_time: float
    ssb_weights: np.ndarray
    fbar_ages: tuple[int, int]
    fbar_is_weighted: bool
    fleets: list[CatchFleet]
    surveys: list[Survey]


def recognises(path: Path) -> bool:
    """Whether a file says that it is ASAP's, or opens with ASAP's six counts, of which the second is a year."""
    lines = first_lines(path) if path.is_file() else []
    rows = [cells for line in lines[:100] if (cells := cells_of(line))]
    if len(rows) > 6 and all(len(row) == 1 and re.fullmatch(r"\d{1,4}", row[0]) for row in rows[:6]):
        return len(rows[1][0]) == 4 and all(len(row[0]) < 4 for row in rows[2:6]) and len(rows[6]) > 1
    return _version(lines) is not None


def _version(lines: list[str]) -> str | None:
    return next((found[1] for line in lines[:10] if "#" in line and (found := _VERSION.match(line))), None)


def parse(path: Path, decimal: str | None = None) -> AsapFile:
    """The data in an ASAP 3 input file.

    Args:
        path: The file.
        decimal: "." or ",", where the numbers leave the decimal mark in doubt.

    Returns:
        The file's arrays, as they stand in it.
    """
    lines = read_text(path, MOST_LOWESTOFT_BYTES).split("\n")
    if (version := _version(lines)) not in (None, "3"):
        raise DataError(f"{path} is for version {version} of ASAP, and only version 3 is read. Save it from ASAP 3.")
    end = next((n for n, line in enumerate(lines, 1) if cells_of(line)[:1] == [str(TEST_VALUE)]), len(lines))
    stream = Stream(path, lines[:end], decimal)
    year_count = int(stream.whole("the number of years", 1, MOST_YEARS))
    years = int(stream.whole("the first year", 0, LATEST_YEAR)) + np.arange(year_count)
    age_count = int(stream.whole("the number of ages", 1, OLDEST_AGE))
    fleet_count = int(stream.whole("the number of fleets", 1, MOST_TABLES))
    block_count = int(stream.whole("the number of selectivity blocks", 1, MOST_TABLES))
    index_count = int(stream.whole("the number of indices", 0, MOST_TABLES))
    fleet_names, index_names = _names(lines, end, fleet_count, index_count, path)

    m = stream.take("natural mortality", year_count, age_count)
    is_fecundity = bool(stream.whole("the fecundity option", 0, 1))
    spawning_time = float(stream.take("the time of spawning"))
    maturity = stream.take("maturity", year_count, age_count)
    matrix_count = int(stream.whole("the number of weight matrices", 1, MOST_TABLES))
    weights = _tables(stream, "weight matrix", matrix_count, year_count, age_count)
    # Each fleet's catch and discards, then all catch, all discards, SSB and the stock on 1 January.
    pointers = stream.whole("a weight pointer", 1, matrix_count, 2 * fleet_count + 4) - 1

    for _ in range(fleet_count):
        stream.take("the selectivity blocks of a fleet", year_count)
    stream.take("the selectivity options", block_count)
    _tables(stream, "selectivity block", block_count, age_count + _CURVE_ROWS, 4)
    fleet_ages = _age_ranges(stream, "a fleet", fleet_count, age_count)
    fbar_first, fbar_last = stream.whole("an age of the mean F", 0, OLDEST_AGE, 2).tolist()
    fbar_is_weighted = bool(stream.take("the option for the mean F") > 1)
    stream.take("the option for likelihood constants")
    stream.take("the release mortalities", fleet_count)
    catch = _tables(stream, "the catch of fleet", fleet_count, year_count, age_count + 1)
    discards = _tables(stream, "the discards of fleet", fleet_count, year_count, age_count + 1)
    _tables(stream, "the releases of fleet", fleet_count, year_count, age_count)
    surveys = _surveys(stream, index_names, years, weights)

    for _ in range(8):
        stream.take("the phases")
    stream.take("the CVs of recruitment", year_count)
    for what, count in [("indices", index_count), ("catch", fleet_count), ("discards", fleet_count)]:
        stream.take(f"the lambdas of the {what}", count)
    cvs = [stream.take(f"the CVs of the {part}", year_count, fleet_count) for part in ("catch", "discards")]
    sizes = [stream.take(f"the sample sizes of the {part}", year_count, fleet_count) for part in ("catch", "discards")]
    _check_rest(stream, years, age_count, fleet_count, index_count)

    fleets = []
    for n, (name, ages) in enumerate(zip(fleet_names, fleet_ages, strict=True)):
        parts = [
            Samples(table[:, -1], cvs[k][:, n], table[:, :-1], sizes[k][:, n], weights[pointers[2 * n + k]], ages)
            for k, table in enumerate([catch[n], discards[n]])
        ]
        fleets.append(CatchFleet(name, *parts))
    return AsapFile(
        years=years,
        ages=np.arange(1, age_count + 1),
        m=m,
        maturity=maturity,
        maturity_is_fecundity=is_fecundity,
        spawning_time=spawning_time,
        ssb_weights=weights[pointers[-2]],
        fbar_ages=(fbar_first, fbar_last),
        fbar_is_weighted=fbar_is_weighted,
        fleets=fleets,
        surveys=surveys,
    )


def _tables(stream: Stream, what: str, count: int, rows: int, columns: int) -> list[np.ndarray]:
    return [stream.take(f"{what} {number}", rows, columns) for number in range(1, count + 1)]


def _age_ranges(stream: Stream, owner: str, count: int, oldest: int) -> list[tuple[int, int]]:
    first, last = (stream.whole(f"the {end} age of {owner}", -1, oldest, count).tolist() for end in ("first", "last"))
    return list(zip(first, last, strict=True))


def _surveys(stream: Stream, names: list[str], years: np.ndarray, weights: list[np.ndarray]) -> list[Survey]:
    count, age_count = len(names), weights[0].shape[1]
    total_units = stream.whole("the unit of an index", _BIOMASS, _NUMBERS, count)
    composition_units = stream.whole("the unit of an index's ages", 0, _NUMBERS, count)
    pointers = stream.whole("the weight pointer of an index", 1, len(weights), count) - 1
    months = stream.take("the months of the indices", count)
    links = stream.take("the links of the indices to fleets", count)
    stream.take("the selectivity options of the indices", count)
    ages = _age_ranges(stream, "an index", count, age_count)
    composition_is_used = stream.take("the flags for the indices' ages", count) == 1
    is_used = stream.take("the flags for using the indices", count) == 1
    _tables(stream, "the selectivity of index", count, age_count + _CURVE_ROWS, 4)
    surveys = []
    for n, name in enumerate(names):
        start, table = stream.position, stream.take(f"index {name!r}", years.size, age_count + 4)
        wrong = np.flatnonzero((table[:, 0] != years) & (table[:, 1] > 0) & is_used[n])
        if wrong.size:
            raise stream.fault(
                f"{stream.place(start + wrong[0] * table.shape[1])}: expected the row of {name!r} for "
                f"{years[wrong[0]]}, and found {table[wrong[0], 0]:g}."
            )
        survey = Survey(
            name=name,
            samples=Samples(table[:, 1], table[:, 2], table[:, 3:-1], table[:, -1], weights[pointers[n]], ages[n]),
            month=float(months[n]),
            total_is_biomass=bool(total_units[n] == _BIOMASS),
            composition_is_biomass=bool(composition_units[n] == _BIOMASS),
            has_fleet_selectivity=bool(links[n] > 0),
            composition_is_used=bool(composition_is_used[n]),
            is_used=bool(is_used[n]),
        )
        surveys.append(survey)
    return surveys


def _check_rest(stream: Stream, years: np.ndarray, ages: int, fleets: int, indices: int) -> None:
    """The rest are ASAP's settings, and a test value that is in its place only if no number was lost or added."""
    penalties = 4 * fleets + 3 + 4 * indices + 4
    guesses = 1 + ages + fleets + indices + 5
    at = stream.position + penalties + guesses + 1 + fleets
    rest = stream.values[at:]
    # The projection's last year follows a flag for each fleet, which tells it from the years in its own table.
    if rest.size and np.isfinite(rest[0]) and np.isin(stream.values[at - fleets : at], (0, 1)).all():
        projection, mcmc_and_output = 5 * max(int(rest[0]) - int(years[-1]), 0), 9
        if rest[1 + projection + mcmc_and_output :][:1].tolist() == [TEST_VALUE]:
            return
        # Files often keep a projection of another length. Its last year, in its place, vouches for the data.
        if abs(rest[0] - years[-1]) <= 200 and TEST_VALUE in rest:
            return
    if TEST_VALUE in stream.values[stream.position :]:
        raise stream.fault(f"{stream.path} has too many or too few numbers before its test value, {TEST_VALUE}.")
    if stream.misfit:
        raise stream.fault(f"{stream.path} does not end with ASAP's test value, {TEST_VALUE}.")
    warn(f"{stream.path} does not end with ASAP's test value, {TEST_VALUE}. Its data are read, but is it cut short?")


def _names(lines: list[str], end: int, fleets: int, indices: int, path: Path) -> tuple[list[str], list[str]]:
    """The names of the fleets and of the indices, in comments that start with a dollar sign or after the data."""
    texts = [line.strip().strip(',;"') for line in lines]
    given = [found[1].strip() for text in texts if (found := re.match(r"#\s*\$(.*)", text))]
    given = given or [text for text in texts[end:] if text and not text.startswith("#")]
    usual = [f"fleet{n + 1}" for n in range(fleets)] + [f"index{n + 1}" for n in range(indices)]
    if len(given) != len(usual):
        if given:
            warn(f"{path} has {len(given)} names for its {len(usual)} fleets and indices, so they are numbered.")
        given = usual
    names = [name or default for name, default in zip(given, usual, strict=True)]
    return _distinct(names[:fleets]), _distinct(names[fleets:])


def _distinct(names: list[str]) -> list[str]:
    return [f"{name}.{n}" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
