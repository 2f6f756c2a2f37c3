"""Write an assessment's report as one HTML file, from a saved fit or from its data."""

import argparse
from functools import partial
from typing import Any

import numpy as np

import a4apy
from a4apy.cli import options
from a4apy.cli.fitting import fitted, saved_fit, source_of
from a4apy.cli.messages import FAILURE, SUCCESS, say
from a4apy.cli.outputs import DEFAULT_OUT
from a4apy.cli.settings import Settings
from a4apy.errors import check_count
from a4apy.storage.limits import as_path

FILE_NAME = "report.html"
# The slower diagnostics: each one's function, and the arguments that it takes here.
EXTRAS: dict[str, tuple[str, dict[str, Any]]] = {
    "leave_out": ("leave_out", {}),
    "jitter": ("jitter", {"seed": 0}),
    "self_test": ("self_test", {"seed": 0}),
    "profile_ssb": ("profile", {"name": "ssb"}),
    "profile_fbar": ("profile", {"name": "fbar"}),
    "profile_m": ("profile", {"name": "m"}),
}
_OWN_OPTIONS = ("peels", "short_lived", "extras", "n_jobs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data_arguments(parser)
    options.add_model_arguments(parser)
    add = parser.add_argument_group(
        "report", "PATH may also be a saved fit, or the folder that fit wrote."
    ).add_argument
    add("--out", metavar="PATH", help=f"an .html file, or a folder (default: beside a saved fit, else {DEFAULT_OUT})")
    add("--peels", metavar="N", type=int, default=5, help="for the retrospective and the hindcast; 0 skips them")
    add("--short-lived", action="store_true", help="judge Mohn's rho by the limits for short-lived stocks")
    add(
        "--with",
        dest="extras",
        metavar="NAME",
        choices=EXTRAS,
        action="append",
        help=f"add {', '.join(EXTRAS)}; repeatable",
    )
    add("--n-jobs", metavar="N", type=int, help="how many processes share the refits; -1 for all cores")


def run(arguments: argparse.Namespace) -> int:
    # Loaded here, so that the other commands do not wait for matplotlib.
    from a4apy.inference.parallel import workers_for
    from a4apy.reporting.arguments import SUFFIXES, check_path
    from a4apy.reporting.parts import attempt

    check_count("--peels", arguments.peels, 0)
    workers_for(arguments.n_jobs)
    source = source_of(arguments)
    saved = saved_fit(source, arguments, _OWN_OPTIONS)
    settings: Settings | None = None if saved else options.settings(arguments)
    out = as_path((settings.out or DEFAULT_OUT) if settings else arguments.out or source.parent)
    named = out.suffix.lower() in (*SUFFIXES, ".pdf") or out.is_file()
    path = out if named else out / FILE_NAME
    check_path(path)
    fit = fitted(settings) if settings else saved
    results = [
        attempt(name, partial(getattr(a4apy, EXTRAS[name][0]), fit, **EXTRAS[name][1], n_jobs=arguments.n_jobs))
        for name in dict.fromkeys(arguments.extras or [])
    ]
    a4apy.report(
        fit, path, peels=arguments.peels, short_lived=arguments.short_lived, results=results, n_jobs=arguments.n_jobs
    )
    print(f"Wrote {path}" + (f", for the fit saved in {source}" if saved else ""))
    if np.all(fit.converged):
        return SUCCESS
    say("error", "The fit did not converge: the report says why.")
    return FAILURE
