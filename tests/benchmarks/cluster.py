"""An MSE and a batch of fits on a local Dask cluster, with idle cores: `python -m tests.benchmarks.cluster`.

Each job runs on one worker and then on one for each core. The scheduler and the client are one process here, so its
CPU time, less what it uses when idle, is the cost of a task that no worker can share.
"""

import os
import time

import numpy as np
from distributed import Client, LocalCluster

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.inference.parallel import parallel_map

MANY_WORKERS = 100
EMPTY_TASKS = 500


def timed(job, *arguments):
    """The result, the time that passed, and this process's CPU time."""
    start, cpu_start = time.perf_counter(), time.process_time()
    with collect_warnings():
        result = job(*arguments)
    return result, time.perf_counter() - start, time.process_time() - cpu_start


def jobs():
    stock, indices = a4a.datasets.load("example")
    fit, rule = a4a.sca(stock, indices), a4a.HockeyStick(0.22, btrigger=200_000)
    grid = a4a.model_grid(fmodel=[f"~ te(age, year, k=c({a}, {y}))" for a in (3, 4, 5, 6) for y in range(4, 20)])

    def fits(client, n):
        return a4a.fit_many(stock, indices, dict(list(grid.items())[:n]), n_jobs=client).table()["nlogl"].to_numpy()

    def mse(client, n):
        return a4a.mse(fit, rule, n=n, horizon=20, n_jobs=client).series("ssb").values

    return {"fits": (fits, len(grid)), "MSE iterations of 20 years": (mse, 32)}


def main():
    cores, every = os.cpu_count(), jobs()
    runs = {name: [] for name in every}
    for workers in (1, cores):
        cluster = LocalCluster(n_workers=workers, threads_per_worker=1, dashboard_address=None)
        with cluster, Client(cluster) as client:
            for name, (job, n) in every.items():
                timed(job, client, 2 * workers)  # The workers load their libraries.
                runs[name].append(timed(job, client, n))
            _, seconds, _ = timed(lambda: parallel_map(abs, range(EMPTY_TASKS), n_jobs=client))
            _, waited, idle = timed(time.sleep, 3)
        print(f"An empty task on {workers} worker(s): {1000 * seconds / EMPTY_TASKS:.1f} ms")
    for name, ((alone, one, _), (shared, several, central)) in runs.items():
        np.testing.assert_array_equal(alone, shared)
        n = every[name][1]
        work, serial = one / n, (central - idle / waited * several) / n
        print(f"{n} {name}: {one:.1f} s on one worker, {several:.1f} s on {cores}, {one / several:.2f}×")
        print(f"  each takes {1000 * work:.0f} ms of a worker, and {1000 * serial:.1f} ms of the client and scheduler")
        print(f"  so {MANY_WORKERS} workers would give {min(MANY_WORKERS, work / serial):.0f}× at most, on a long job")


if __name__ == "__main__":
    main()
