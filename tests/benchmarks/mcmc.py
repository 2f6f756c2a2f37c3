"""Sample `hake-plateau` with the default settings, in one process: `python -m tests.benchmarks.mcmc`."""

import sys
import time

import a4apy as a4a
from tests import references

MOST_SECONDS = 30


def main():
    stock, indices, model, _ = references.case("hake-plateau")
    fit = a4a.sca(stock, indices, **model)
    start, cpu_start = time.perf_counter(), time.process_time()
    posterior = a4a.mcmc(fit, seed=1, n_jobs=1)
    seconds, ssb = time.perf_counter() - start, posterior.diagnostics.loc["ssb"]
    print(f"{posterior.n_iter:,} draws in {seconds:.1f} s, imports included; {posterior.divergences} divergences")
    print(f"CPU time: {time.process_time() - cpu_start:.1f} s")
    print(f"Last year's SSB: R-hat {ssb['rhat']:.4f}, {ssb['ess_bulk']:.0f} effective draws")
    print(f"Largest R-hat of all: {posterior.diagnostics['rhat'].max():.4f}")
    met = seconds < MOST_SECONDS and ssb["rhat"] < 1.01 and ssb["ess_bulk"] >= 400
    sys.exit(0 if met else f"Missed the target of R-hat < 1.01 and 400 effective draws in {MOST_SECONDS} s.")


if __name__ == "__main__":
    main()
