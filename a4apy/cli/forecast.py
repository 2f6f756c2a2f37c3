"""Print and write reference points and catch options, from a saved fit or from its data."""

import argparse
from contextlib import suppress
from typing import Any

import numpy as np

import a4apy
from a4apy.cli import options
from a4apy.cli.fitting import fitted, saved_fit, source_of
from a4apy.cli.messages import FAILURE, SUCCESS, say
from a4apy.cli.outputs import DEFAULT_OUT, Writers, plot_writer, results_folder, write_all
from a4apy.errors import DataError, collect_warnings

# Each option's flag, its name in `forecast`, and its help. --fbar is taken: it gives the ages of Fbar.
TARGETS = {
    "--fmult": ("fmult", "multiples of status quo F (default: 0 0.5 1 1.5 2)"),
    "--f": ("fbar", "values of Fbar"),
    "--catch": ("catch", "catches"),
    "--cmult": ("cmult", "multiples of the previous catch"),
    "--ssb": ("ssb", "SSBs to be left in the year after"),
}
# Each assumption's flag, its name in `forecast`, its type, and its help.
ASSUMPTIONS: dict[str, tuple[str, Any, str]] = {
    "--mean-of": ("years", int, "how many last years give selectivity and biology (default: 3)"),
    "--status-quo": ("status_quo", str, "mean, of those years (the default), or last"),
    "--intermediate-f": ("intermediate_fbar", float, "Fbar in the intermediate year"),
    "--intermediate-catch": ("intermediate_catch", float, "the catch in the intermediate year"),
    "--recruitment": ("recruitment", str, "geomean, resample, curve, random_walk, bevholt, ricker, hockey or a number"),
    "--rec-years": ("rec_years", int, "how many last years give recruitment (default: 10)"),
    "--replace-last": ("replace_last", int, "how many last estimates of recruitment to set aside"),
    "--previous-advice": ("previous_advice", float, "the catch from which changes are measured"),
    "--blim": ("blim", float, "the SSB below which risk counts"),
    "--draws": ("n", int, "how many iterations to draw from the fit, for intervals and risk"),
    "--seed": ("seed", int, "for the draws (default: 0)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data_arguments(parser)
    options.add_model_arguments(parser)
    add = parser.add_argument_group("catch options", "PATH may also be a saved fit, or its folder.").add_argument
    for flag, (_, text) in TARGETS.items():
        add(flag, metavar="X", type=float, nargs="+", action="extend", help=text)
    add("--rule", metavar=("F", "BTRIGGER"), type=float, nargs=2, action="append", help="the ICES hockey stick")
    add = parser.add_argument_group("assumptions").add_argument
    for flag, (_, kind, text) in ASSUMPTIONS.items():
        add(flag, metavar={int: "N", float: "X", str: "KIND"}[kind], type=kind, help=text)
    add("--curve", metavar="KIND", help="for Fmsy, fit bevholt, ricker or hockey to the estimates")
    parser.add_argument("--rounded", action="store_true", help="write the catch options with ICES rounding")
    parser.add_argument("--out", metavar="DIR", help=f"the folder (default: beside a saved fit, else {DEFAULT_OUT})")


def run(arguments: argparse.Namespace) -> int:
    source = source_of(arguments)
    own = ("rule", "curve", "rounded", *map(_key, TARGETS | ASSUMPTIONS))
    fit = saved_fit(source, arguments, own)
    settings = None if fit else options.settings(arguments)
    folder = results_folder((settings.out or DEFAULT_OUT) if settings else arguments.out or source.parent)
    given = _forecast_arguments(arguments)
    fit = fitted(settings) if settings else fit
    if not np.any(fit.converged):
        print(fit.summary())
        say("error", "The fit did not converge, so it gives no advice. Its summary says why.")
        return FAILURE
    # What they warn about is in their notes, which are printed.
    with collect_warnings():
        result = a4apy.forecast(fit, **given)
        if hasattr(fit, "project"):
            text, writers = _own_projection(result, arguments)
        else:
            text, writers = _advice(
                result, a4apy.refpoints(fit, given.get("years", 3), curve=arguments.curve), arguments
            )
    print(text)
    writers["advice.txt"] = lambda path: path.write_text(text, encoding="utf-8")
    print(f"Wrote {write_all(writers, folder)} to {folder}")
    if (result.reached < 0.5).any():
        say("warning", "An option cannot be reached. Its row shows the nearest that can, and `reached` marks it.")
    return SUCCESS


def _advice(result: Any, points: Any, arguments: argparse.Namespace) -> tuple[str, Writers]:
    return f"{points!r}\n\n{result!r}\n", {
        "catch-options.csv": result.table(rounded=arguments.rounded).to_csv,
        "refpoints.csv": points.to_csv,
        "forecast.png": plot_writer(result),
    }


def _own_projection(result: Any, arguments: argparse.Namespace) -> tuple[str, Writers]:
    if arguments.curve or arguments.rounded:
        raise DataError("This model makes its own projection, which takes neither --curve nor --rounded.")
    return f"{result!r}\n", {
        "catch-options.csv": result.table().to_csv,
        "forecast.png": plot_writer(result),
    }


def _key(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")


def _forecast_arguments(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(arguments, _key(flag)) for flag, (name, *_) in (TARGETS | ASSUMPTIONS).items()}
    given["rule"] = arguments.rule and [a4apy.HockeyStick(*numbers) for numbers in arguments.rule]
    with suppress(TypeError, ValueError):
        given["recruitment"] = float(given["recruitment"])
    return {name: value for name, value in given.items() if value is not None}
