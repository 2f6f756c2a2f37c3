"""One map for every batch of work: in this process, on this machine's cores, or on a Dask cluster."""

import sys
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from a4apy.errors import A4AError, DataError, Problem, collect_warnings, warn
from a4apy.inference.progress import counter, in_task
from a4apy.inference.threads import one_blas_thread

if TYPE_CHECKING:
    from distributed import Client

# A number of processes, -1 for all cores, or a Dask client.
Jobs: TypeAlias = "int | Client | None"
Seed = int | np.random.Generator | None
Item = TypeVar("Item")
Result = TypeVar("Result")
# An item's position, its result, and what it warned about.
Outcome = tuple[int, Any, list[Problem]]

MOST_JOBS = 1024


@dataclass(frozen=True)
class Cache:
    """Where results are kept between runs, and how.

    `name` gives an item's file name, which must depend on all that its result does. `save(result, path)` must write
    the whole file or none, and `load(path)` must raise an `A4AError` for a damaged one.
    """

    folder: Path
    name: Callable[[Any], str]
    save: Callable[[Any, Path], None]
    load: Callable[[Path], Any]


def seeds(seed: Seed, n: int) -> list[int]:
    """A seed for each of `n` items, so that no result depends on which worker draws it, or on `n`."""
    return generator(seed).integers(2**63, size=n).tolist()


def generator(seed: Seed) -> np.random.Generator:
    """The random generator for a user's `seed`."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DataError(f"seed must be a whole number of 0 or more, a numpy Generator or None, not {seed!r}.") from None


def parallel_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: Cache | None = None,
    description: str = "",
) -> list[Result]:
    """`function` of each item, in order, with BLAS on one thread. Its warnings are issued here, each once.

    Args:
        function: An error that it raises stops the batch, so it should return its expected failures.
        items: What to call it on.
        n_jobs: A number of processes, -1 for all cores, or a Dask `Client`. None uses a running Dask client or
            joblib's `parallel_config` if there is one, and otherwise this process. Nested maps stay in their worker.
        progress: Whether to show a bar. By default, in terminals and notebooks once a second has passed.
        cache: Results found here are not computed again, and the others are saved as they finish.
        description: The bar's label.
    """
    items, workers = list(items), workers_for(n_jobs)
    paths = [cache.folder / cache.name(item) if cache else None for item in items]
    results = _saved(cache, paths) if cache else {}
    tasks = [_Task(position, item, paths[position]) for position, item in enumerate(items) if position not in results]
    save = cache.save if cache else None
    if not isinstance(workers, int):
        outcomes = _on_cluster(workers, function, tasks, save)
    elif workers > 1 and len(tasks) > 1:
        outcomes = _on_cores(workers, _Work(function, save), tasks)
    else:
        outcomes = (_Work(function, save)(task) for task in tasks)
    warned = {}
    with one_blas_thread(), closing(outcomes), counter(description, len(items), progress, len(results)) as advance:
        for position, result, messages in outcomes:
            results[position], warned[position] = result, messages
            advance(1)
    for message in dict.fromkeys(message for position in sorted(warned) for message in warned[position]):
        warn(message)
    return [results[position] for position in range(len(items))]


def workers_for(n_jobs: Any) -> "int | Client":
    """What `n_jobs` asks for: a number of processes, or a Dask client."""
    distributed = sys.modules.get("distributed")
    is_client = distributed is not None and isinstance(n_jobs, distributed.Client)
    is_whole = isinstance(n_jobs, int | np.integer) and not isinstance(n_jobs, bool)
    is_count = is_whole and 0 < abs(int(n_jobs)) <= MOST_JOBS
    if not (n_jobs is None or is_client or is_count):
        raise DataError(
            f"n_jobs must be a number of processes from 1 to {MOST_JOBS}, -1 for all cores, or a Dask Client, "
            f"not {n_jobs!r}."
        )
    if in_task.get() or (is_count and n_jobs == 1):
        return 1
    if is_client:
        if n_jobs.status != "running":
            raise DataError(f"The Dask client given as n_jobs is {n_jobs.status}. Start a new one.")
        return n_jobs
    if n_jobs is None and (client := _running_client()):
        return client
    if n_jobs is None and "joblib" not in sys.modules:
        return 1
    from joblib import effective_n_jobs

    return _joblib_backend().client or int(effective_n_jobs(n_jobs))


class _Backend(NamedTuple):
    client: "Client | None"
    streams: bool


def _joblib_backend() -> _Backend:
    """The Dask client of `joblib.parallel_config`, if it has one, and whether results can come as they finish.

    joblib has no public way to ask either, so this is the only code that looks inside it.
    """
    from joblib.parallel import get_active_backend

    backend = get_active_backend()[0]
    return _Backend(vars(backend).get("client"), backend.supports_return_generator)


def worker_count(n_jobs: object) -> int:
    """How many items `n_jobs` can work on at once."""
    workers = workers_for(n_jobs)
    return workers if isinstance(workers, int) else max(sum(workers.nthreads().values()), 1)


def _running_client() -> "Client | None":
    if "distributed" not in sys.modules:
        return None
    from distributed import default_client, get_worker

    # A task that waited on its own cluster could leave no worker free to do the work.
    with suppress(ValueError):
        get_worker()
        return None
    try:
        client: Client = default_client()
    except ValueError:
        return None
    return client if client.status == "running" and not client.asynchronous else None


class _Task:
    """Not a tuple or a dataclass, which Dask would search for futures and rebuild."""

    def __init__(self, position: int, item: Any, path: Path | None) -> None:
        self.position, self.item, self.path = position, item, path


class _Work:
    def __init__(self, function: Callable[[Any], Any], save: Callable[[Any, Path], None] | None = None) -> None:
        self.function, self.save = function, save

    def __call__(self, task: _Task) -> Outcome:
        token = in_task.set(True)
        try:
            with one_blas_thread(), collect_warnings() as messages:
                result = self.function(task.item)
        finally:
            in_task.reset(token)
        if self.save and task.path:
            self.save(result, task.path)
        return task.position, result, messages

    def itself(self) -> "_Work":
        return self


def _saved(cache: Cache, paths: list[Path | None]) -> dict[int, Any]:
    results = {}
    for position, path in enumerate(paths):
        if path and path.exists():
            try:
                results[position] = cache.load(path)
            except A4AError:
                warn(f"{path} in the cache cannot be read, so its result is computed again.")
    return results


def _on_cores(count: int, work: _Work, tasks: list[_Task]) -> Generator[Outcome, None, None]:
    from joblib import Parallel, delayed

    streams = _joblib_backend().streams
    # Without `max_nbytes`, large arrays would reach the workers as read-only maps of temporary files.
    pool = Parallel(count, return_as="generator_unordered" if streams else "list", max_nbytes=None, batch_size=1)
    try:
        yield from pool(delayed(work)(task) for task in tasks)
    except BrokenExecutor as error:
        raise A4AError(_lost("A worker process died", work.save)) from error


def _on_cluster(
    client: "Client", function: Callable[[Any], Any], tasks: list[_Task], save: Callable[[Any, Path], None] | None
) -> Generator[Outcome, None, None]:
    """Results are saved here and not by the workers, which may not see this machine's folders."""
    from distributed import KilledWorker, as_completed

    # Sent once, as a task: scattered data would be lost with the worker that held it.
    work = client.submit(_Work(function).itself, pure=False)
    futures = {client.submit(_Work.__call__, work, task, pure=False): task for task in tasks}
    killed = 0
    try:
        for future in as_completed(futures, loop=client.loop):
            task = futures.pop(future)
            try:
                outcome = future.result()
            except KilledWorker:
                killed += 1
                continue
            if save and task.path:
                save(outcome[1], task.path)
            yield outcome
    finally:
        for future, task in futures.items():
            if save and task.path and future.status == "finished":
                save(future.result()[1], task.path)
        if futures and client.status == "running":
            client.cancel(list(futures))
    if killed:
        raise A4AError(_lost(f"Each worker that tried {killed} of the {len(tasks)} tasks died", save))


def _lost(what: str, save: object) -> str:
    advice = "The finished results are in the cache: run again to resume" if save else "Try fewer workers"
    return f"{what}, most likely for lack of memory. {advice}."
