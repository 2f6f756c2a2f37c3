"""A made-up ASAP 3 file, of 3 years and 3 ages, with round numbers."""

from dataclasses import dataclass

YEARS = (2001, 2002, 2003)
CATCH_WT, SSB_WT, JANUARY_WT = "1 2 4", "0.5 1.5 3.5", "0.25 1 3"


@dataclass(frozen=True)
class Fleet:
    """A row holds the ages and then the total weight. Each of these years has 100 fish."""

    name: str = "trawl"
    catch: tuple[str, ...] = ("3 4 3 230", "0.5 0.5 0 150", "0 0 7 400")
    discards: tuple[str, ...] = ("0 0 0 0",) * 3
    sample_size: int = 50


@dataclass(frozen=True)
class Survey:
    """A row holds the total, its CV, the ages and the sample size. Units are 1 for biomass and 2 for numbers."""

    name: str = "spring"
    rows: tuple[str, ...] = ("-999 0 0 0 0 0", "10 0.3 1 3 1 20", "20 0.3 2 1 1 30")
    units: tuple[int, int] = (2, 2)
    month: float = 4
    link: int = -1
    ages: tuple[int, int] = (1, 3)
    use_ages: int = 1
    use: int = 1


def asap_text(fleets=(Fleet(),), surveys=(Survey(),)):
    def across(items, value):
        return [" ".join(str(value(item)) for item in items)]

    selectivity, each_fleet, each_survey = ["1 1 0 1"] * 9, across(fleets, lambda _: 1), across(surveys, lambda _: 1)
    sections = [
        *(("count", [str(count)]) for count in (3, YEARS[0], 3, len(fleets), 1, len(surveys))),
        ("M", ["0.4 0.3 0.2"] * 3),
        ("fecundity option", ["0"]),
        ("spawning", ["0.25"]),
        ("maturity", ["0 0.5 1"] * 3),
        ("number of weight matrices", ["3"]),
        *(("weights", [row] * 3) for row in (CATCH_WT, SSB_WT, JANUARY_WT)),
        ("weight pointers", ["1"] * (2 * len(fleets) + 2) + ["2", "3"]),
        *(("selectivity blocks", ["1"] * 3) for _ in fleets),
        ("selectivity options", ["1"]),
        ("selectivity", selectivity),
        ("first ages", each_fleet),
        ("last ages", across(fleets, lambda _: 3)),
        ("ages of the mean F", ["2 3"]),
        ("mean F option", ["1"]),
        ("likelihood constants", ["0"]),
        ("release mortality", each_fleet),
        *(("catch", fleet.catch) for fleet in fleets),
        *(("discards", fleet.discards) for fleet in fleets),
        *(("releases", ["0 0 0"] * 3) for _ in fleets),
        ("units of totals", across(surveys, lambda own: own.units[0])),
        ("units of ages", across(surveys, lambda own: own.units[1])),
        ("weight pointers", each_survey),
        ("months", across(surveys, lambda own: own.month)),
        ("links", across(surveys, lambda own: own.link)),
        ("selectivity options", each_survey),
        ("first ages", across(surveys, lambda own: own.ages[0])),
        ("last ages", across(surveys, lambda own: own.ages[1])),
        ("use ages", across(surveys, lambda own: own.use_ages)),
        ("use", across(surveys, lambda own: own.use)),
        *(("selectivity", selectivity) for _ in surveys),
        *(("index", [f"{year} {row}" for year, row in zip(YEARS, own.rows, strict=True)]) for own in surveys),
        *(("phase", ["1"]) for _ in range(8)),
        ("CVs of recruitment", ["0.5"] * 3),
        *(("lambdas", row) for row in (each_survey, each_fleet, each_fleet)),
        *(("CVs", across(fleets, lambda _: 0.1) * 3) for _ in range(2)),
        *(("sample sizes", across(fleets, lambda own: own.sample_size) * 3) for _ in range(2)),
        ("penalties", ["1"] * (4 * len(fleets) + 4 * len(surveys) + 7)),
        ("starting values", ["1"] * (9 + len(fleets) + len(surveys))),
        ("projection", ["0", *each_fleet, "2004", "2004 -1 3 -99 1"]),
        ("MCMC and output", ["0"] * 9),
        ("test value", ["-23456"]),
    ]
    lines = ["# ASAP VERSION 3.0", *(line for title, rows in sections for line in (f"# {title}", *rows))]
    return "\n".join([*lines, *(f"#${own.name}" for own in (*fleets, *surveys)), ""])
