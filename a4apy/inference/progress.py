"""Showing that work goes on: a bar where its steps can be counted, and otherwise the time that has passed."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.util import find_spec
from threading import Event, Lock, Thread
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tqdm import tqdm

QUIET_SECONDS, TICK_SECONDS = 1.0, 0.5
in_task: ContextVar[bool] = ContextVar("in_task", default=False)


class _Clock:
    """Keeps a call's bars moving between their steps, or shows the seconds while it has none."""

    def __init__(self, name: str, shown: bool) -> None:
        self.name, self.shown, self.start = name, shown, time.monotonic()
        self.bars: list[tqdm] = []
        self.line, self.lock, self.stopped = "", Lock(), Event()

    def run(self) -> None:
        while not self.stopped.wait(TICK_SECONDS):
            with self.lock:
                if self.bars:
                    self.bars[-1].update(0)
                elif (seconds := time.monotonic() - self.start) > QUIET_SECONDS + TICK_SECONDS / 2:
                    self.show(f"{self.name}: {seconds:.0f} s")

    def show(self, line: str) -> None:
        # The cursor goes back to the start, so that whatever is printed next takes the line's place.
        if line or self.line:
            print(line.ljust(len(self.line)), end="\r", file=sys.stderr, flush=True)
        self.line = line


_clock: ContextVar[_Clock | None] = ContextVar("clock", default=None)


def _in_notebook() -> bool:
    # A script may have imported the kernel's package, and yet not be run by it.
    return type(sys.stderr).__module__.startswith("ipykernel")


def _watched() -> bool:
    return not in_task.get() and (_in_notebook() or (sys.stderr is not None and sys.stderr.isatty()))


@contextmanager
def waiting(name: str, progress: object = None) -> Iterator[None]:
    """In a terminal or notebook, show that this block is still at work. Only the outermost such block does."""
    if _clock.get() is not None:
        yield
        return
    clock = _Clock(name, _watched() if progress is None else bool(progress))
    token = _clock.set(clock)
    if clock.shown:
        Thread(target=clock.run, daemon=True).start()
    try:
        yield
    finally:
        _clock.reset(token)
        with clock.lock:
            clock.stopped.set()
            clock.start = float("inf")
            clock.show("")


@contextmanager
def counter(description: str, total: int, progress: bool | None, done: int = 0) -> Iterator[Callable[[int], object]]:
    """A function that moves a bar on by some steps. By default the bar shows once a second has passed, if watched."""
    clock = _clock.get() or _Clock(description, True)
    if not (clock.shown and _watched() if progress is None else progress):
        yield lambda steps: None
        return
    if _in_notebook() and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    bar = tqdm(
        None, description, total, bool(progress), initial=done, miniters=0, delay=0 if progress else QUIET_SECONDS
    )
    with clock.lock:
        clock.bars.append(bar)
    try:
        yield bar.update
    finally:
        with clock.lock:
            clock.bars.pop()
            bar.close()
