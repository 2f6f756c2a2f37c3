"""The example stock as SAM's users keep it, under configurations that between them use every supported setting."""

import numpy as np

import a4apy as a4a
from tests.r_files import INTEGER, REAL, R, named_list

STOCK, INDICES = a4a.datasets.load("example")
AGES, YEARS = STOCK.ages, STOCK.years


def keys(*rows, fleets=3, width=AGES.size):
    """A matrix from rows such as "0011", in which "." is -1. Whatever is left out is -1."""
    rows = [*rows, *[""] * (fleets - len(rows))]
    return [[-1 if key == "." else int(key, 36) for key in row.ljust(width, ".")] for row in rows]


def steps(*rows, fleets=3):
    return keys(*rows, fleets=fleets, width=AGES.size - 1)


PLAIN = {
    "minAge": 1,
    "maxAge": 8,
    "maxAgePlusGroup": [1, 0, 0],
    "keyLogFsta": keys("01234555"),
    "corFlag": 2,
    "keyLogFpar": keys("", "012344", ".567777"),
    "keyVarF": keys("00000000"),
    "keyVarLogN": [0, 1, 1, 1, 1, 1, 1, 1],
    "keyVarObs": keys("00000000", "111111", ".222222"),
    "obsCorStruct": ["ID"] * 3,
    "stockRecruitmentModelCode": 0,
    "fbarRange": [3, 6],
}
CONFIGURATIONS = {
    "plain": {},
    "shared": {
        "keyLogFpar": keys("", "012233", ".042555"),
        "keyVarObs": keys("01111100", "223333", ".224444"),
        "obsCorStruct": ["AR", "AR", "AR"],
        "keyCorObs": steps("0001111", "22222", ".22222"),
        "corFlag": 1,
    },
    "out-of-order": {
        "keyLogFsta": keys("10234555"),
        "keyVarF": keys("01100000"),
        "keyVarLogN": [0, 1, 1, 0, 1, 1, 1, 1],
        "obsCorStruct": ["ID", "US", "ID"],
        "stockRecruitmentModelCode": 1,
    },
    "unfished": {
        "keyLogFsta": keys(".0123444"),
        "keyVarObs": keys(".0000000", "111111", ".222222"),
        "corFlag": 0,
        "maxAgePlusGroup": [1, 1, 0],
        "stockRecruitmentModelCode": 2,
    },
    "links": {"keyQpow": keys("", "00.111", ".000..."), "predVarObsLink": keys("00011111", "", ".222222")},
    "scaled": {
        "noScaledYears": 4,
        "keyScaledYears": [2005, 2006, 2007, 2010],
        "keyParScaledYA": keys("00001111", "00001111", "..001111", "22222222", fleets=4),
        "keyXtraSd": [[1, year, age, 0] for year in (2001, 2002, 2003) for age in range(1, 9)]
        + [[2, year, 1, 0] for year in range(2010, 2016)],
        "stockRecruitmentModelCode": 3,
        "constRecBreaks": [2004, 2012],
    },
    "biomass": {
        "maxAgePlusGroup": [1, *[0] * 7],
        "keyLogFsta": keys("01234555", fleets=8),
        "keyLogFpar": keys("", "012344", ".567777", "8", "9", "a", "b", fleets=8),
        "keyQpow": keys("", "", "", "0", fleets=8),
        "keyVarF": keys("00000000", fleets=8),
        "keyVarObs": keys("00000000", "111111", ".222222", "3", "4", "3", "5", fleets=8),
        "obsCorStruct": ["ID"] * 8,
        "keyBiomassTreat": [-1, -1, -1, 0, 1, 2, 5, 3],
        "corFlag": 0,
    },
    "weights": {"fixVarToWeight": 0, "obsCorStruct": ["AR", "ID", "ID"], "keyCorObs": steps("0000000")},
    "variances": {"fixVarToWeight": [1, 0, 0], "corFlag": 4},
    "fleets": {
        "maxAgePlusGroup": [1, 1, 0, 0],
        "keyLogFsta": keys("01234555", ".6789999", fleets=4),
        "corFlag": [2, 0],
        "keyLogFpar": keys("", "", "012344", ".567777", fleets=4),
        "keyVarF": keys("00000000", "11111111", fleets=4),
        "keyVarObs": keys("00000000", ".0111111", "222222", ".333333", fleets=4),
        "obsCorStruct": ["ID", "AR", "ID", "ID"],
        "keyCorObs": steps("", ".000000", fleets=4),
    },
    "biology": {
        "stockWeightModel": 2,
        "keyStockWeightMean": list(range(8)),
        "keyStockWeightObsVar": [0] * 8,
        "mortalityModel": 1,
        "keyMortalityMean": [0, 1, 2, 3, 4, 5, 6, 7],
        "keyMortalityObsVar": [0, 0, 0, 0, 1, 1, 1, 1],
    },
}


def line(values):
    return " ".join(
        "NA" if value != value else f"{value:.8g}" if not isinstance(value, str) else f'"{value}"' for value in values
    )


def write_table(path, values):
    """`values` by age and year, from the first of each."""
    rows = np.asarray(values).T
    header = f"{path.stem}\n1 2\n{YEARS[0]} {YEARS[0] + len(rows) - 1}\n{AGES[0]} {AGES[-1]}\n1\n"
    path.write_text(header + "".join(line(row) + "\n" for row in rows))


def survey_block(name, values, timing=(0.5, 0.5)):
    years, ages = values["year"].values, values["age"].values if "age" in values.dims else [-1]
    rows = "".join(line([1, *row]) + "\n" for row in np.atleast_2d(values.values).T)
    return f"{name}\n{years[0]} {years[-1]}\n1 1 {line(timing)}\n{ages[0]} {ages[-1]}\n{rows}"


def write_configuration(path, settings):
    blocks = (
        f"${name}\n# A remark\n" + "".join(f" {line(row)}\n" for row in rows_of(own)) for name, own in settings.items()
    )
    path.write_text("# The example stock\n\n" + "\n".join(blocks))


def rows_of(values):
    return np.atleast_2d(values).tolist()


def wobble(rng, shape, sd):
    """Errors that are tied along the years, the cohorts and the plus group; and others that are independent."""
    cells = np.eye(np.prod(shape)).reshape(*shape, -1)
    by_year, by_cohort = cells[:, 1:] - cells[:, :-1], cells[1:, 1:] - cells[:-1, :-1]
    ties = np.vstack([*cells, *(2 * by_year), *(2 * by_cohort), 6 * by_year[-1]])
    lasting = np.linalg.solve(ties.T @ ties, ties.T @ rng.normal(0, 4 * sd, len(ties)))
    return np.exp(lasting.reshape(shape) + rng.normal(0, sd, shape))


def with_process_noise(rng):
    """The catch and the surveys as if survival and selectivity had varied, and errors were correlated across ages.

    The example has none of these, and a variance or correlation at its limit has no standard error to compare.
    """
    shape = STOCK.catch_n.shape
    numbers, selection = rng.normal(0, 0.15, shape), np.cumsum(rng.normal(0, 0.2, shape), axis=1)
    for age in range(1, shape[0]):
        numbers[age, 1:] += numbers[age - 1, :-1]

    def seen(values, logs, rho):
        errors = rng.normal(0, 0.25, values.shape)
        for age in range(1, len(errors)):
            errors[age] += rho * errors[age - 1]
        return values * np.exp(STOCK.catch_n.copy(data=logs).reindex_like(values) + errors)

    surveys = {name: seen(index.index, numbers, 0.55) for name, index in INDICES.items()}
    return seen(STOCK.catch_n, numbers + selection, 0.95).values, surveys


def write_folder(folder, name="plain", **changes):
    """The files and the model.cfg of one of `CONFIGURATIONS`."""
    folder.mkdir(parents=True, exist_ok=True)
    # The legacy generator's numbers are the same in every version of numpy.
    rng, shape = np.random.RandomState(1), STOCK.catch_n.shape
    fields = {"cn": "catch_n", "mo": "mat", "sw": "stock_wt", "nm": "m", "pf": "harvest_spwn", "pm": "m_spwn"}
    tables = {file: getattr(STOCK, field).values.copy() for file, field in fields.items()}
    tables |= dict.fromkeys(("cw", "lw", "dw"), STOCK.catch_wt.values)
    tables["lf"] = np.broadcast_to(np.minimum(AGES / 4, 1)[:, None], shape)
    at_age = {key: index.index for key, index in INDICES.items()}
    if name != "plain":
        tables["cn"], at_age = with_process_noise(rng)
    surveys = [survey_block(key, at_age[key], index.timing) for key, index in INDICES.items()]
    if name == "fleets":
        share = 1 / (1 + np.exp((AGES[:, None] - 4) / 2 + np.cumsum(rng.normal(0, 0.15, shape), axis=1)))
        total, weights = tables.pop("cn"), tables.pop("cw")
        for fleet, own, heavier in (("A", share, 0.9), ("B", 1 - share, 1.2)):
            tables[f"cn_{fleet}"] = total * own * np.exp(rng.normal(0, 0.2, shape))
            tables |= {f"{file}_{fleet}": heavier * weights for file in ("cw", "lw", "dw")}
            tables[f"pf_{fleet}"] = np.full(shape, heavier - 0.7)
        tables["cn_B"][:, :3] = np.nan
        del tables["pf"], tables["lw"], tables["dw"]
    if name == "biomass":
        catch = (STOCK.catch_n * STOCK.catch_wt).sum("age")
        seen = (INDICES["spring"].index * STOCK.stock_wt).sum("age")
        series = {"eggs": seen, "landings": catch, "cpue": seen, "acoustic": seen}
        surveys += [survey_block(key, own * np.exp(rng.normal(0, 0.3, own.size))) for key, own in series.items()]
        surveys.append(survey_block("totals", catch[5:8]))
        tables["cn"][:, 5:8] = np.nan
    if name in ("weights", "variances"):
        weights = rng.uniform(0.5, 2, shape) if name == "weights" else rng.uniform(0.02, 0.1, shape)
        tables["cn_weight"] = np.where(YEARS < 2008, weights, np.nan)
    if name == "biology":
        tables["sw"] *= wobble(rng, shape, 0.05)
        tables["nm"] *= wobble(rng, shape, 0.05)
        tables["sw"][2, 4] = tables["nm"][:, -1] = np.nan
    for file, values in tables.items():
        write_table(folder / f"{file}.dat", values)
    (folder / "survey.dat").write_text(f"Surveys\n{100 + len(surveys)}\n" + "".join(surveys))
    write_configuration(folder / "model.cfg", PLAIN | CONFIGURATIONS[name] | changes)
    return folder


def numbers(values):
    values = np.asarray(values, float)
    return R(REAL, values.ravel(order="F"), {"dim": R(INTEGER, values.shape)} if values.ndim > 1 else {})


def saved_fit():
    """What SAM saves of the plain configuration, with a made-up optimum."""
    observed = [STOCK.catch_n, *(index.index for index in INDICES.values())]
    rows = [
        (year, fleet, age, value)
        for fleet, values in enumerate(observed, 1)
        for (age, year), value in values.to_series().items()
    ]
    aux, values = np.array(rows)[:, :3], np.array(rows)[:, 3]
    fields = {"propMat": "mat", "stockMeanWeight": "stock_wt", "catchMeanWeight": "catch_wt", "natMor": "m"}
    fields |= {"propF": "harvest_spwn", "propM": "m_spwn"}
    data = {key: numbers(getattr(STOCK, field).values.T) for key, field in fields.items()}
    times = [0, *(np.mean(index.timing) for index in INDICES.values())]
    data |= {"years": numbers(YEARS), "fleetTypes": numbers([0, 2, 2]), "sampleTimes": numbers(times)}
    data |= {"aux": numbers(aux), "logobs": numbers(np.log(values))}
    data = named_list(data)
    data.attributes["fleetNames"] = ["Residual catch", *INDICES]
    conf = {key: own if key == "obsCorStruct" else numbers(np.atleast_1d(own)) for key, own in PLAIN.items()}
    return named_list({"data": data, "conf": named_list(conf), "opt": named_list({"objective": 12.5})}, "sam")
