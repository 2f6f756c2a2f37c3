"""Holding BLAS to one thread while a4apy computes.

An assessment's matrices are too small to gain from threads, which spend their time waiting for each other: a fit takes
several times as long with them, and far longer beside a busy process. One thread also rounds the same way everywhere.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from threading import Lock
from typing import ParamSpec, TypeVar

# Loaded here so that its own BLAS is among those that are held.
import scipy.linalg  # noqa: F401
from threadpoolctl import ThreadpoolController

from a4apy.inference.progress import waiting

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _Limit:
    """The setting belongs to the whole process, so the first block to start sets it and the last to end restores it."""

    def __init__(self) -> None:
        self.lock, self.blocks, self.callers = Lock(), 0, list[int]()

    def start(self) -> None:
        with self.lock:
            if not self.blocks:
                self.callers = [library.num_threads for library in _blas().lib_controllers]
                _set_threads([1] * len(self.callers))
            self.blocks += 1

    def end(self) -> None:
        with self.lock:
            self.blocks -= 1
            if not self.blocks:
                _set_threads(self.callers)


_limit = _Limit()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _set_threads(counts: list[int]) -> None:
    for library, count in zip(_blas().lib_controllers, counts, strict=True):
        library.set_num_threads(count)
    # threadpoolctl heeds only the Python thread that last set OpenBLAS, until that thread leaves a block such as
    # this. Without it, another thread that ends last could not restore the setting.
    with _blas().limit():
        pass


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Within this block BLAS uses one thread. The caller's setting comes back after it."""
    _limit.start()
    try:
        yield
    finally:
        _limit.end()


def single_threaded(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """`function`, run within `one_blas_thread`. Every public function or method that does linear algebra has this.

    As these are the calls that can take long, each also shows that it is at work.
    """

    @wraps(function)
    def held(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with one_blas_thread(), waiting(function.__name__, kwargs.get("progress")):
            return function(*args, **kwargs)

    return held
