"""Running steps, and skipping each whose result is at hand.

A step's key is a digest of all that its result depends on: its settings, the version, and the keys of earlier steps.
"""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import a4apy
from a4apy.advice.history import OF_THE_FIT
from a4apy.analysis.caching import fingerprint
from a4apy.cli.messages import IN_TOML, say
from a4apy.cli.pipeline.folder import ResultsFolder
from a4apy.errors import A4AError, collect_warnings, warn
from a4apy.storage.atomic import checksum

Value = TypeVar("Value")
_NAME_WIDTH = 14


class NotConvergedError(A4AError):
    """The fit gave nothing to go on with."""


@dataclass(frozen=True)
class Result(Generic[Value]):
    value: Value
    key: str


@dataclass
class Step:
    """A step, as the record of the run has it."""

    key: str = ""
    reused: bool = False
    seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    # The checksum of each file that it wrote, by its path within the results.
    files: dict[str, str] = field(default_factory=dict)


class Runner:
    """The steps of one run. `folder` is known once the settings have been read."""

    folder: ResultsFolder

    def __init__(self, force: bool) -> None:
        self.force = force
        self.current = "settings"
        self.out: Path | None = None
        self.steps: dict[str, Step] = {}
        self.skipped: dict[str, str] = {}
        self._last: dict[str, dict[str, Any]] = {}
        self._said: set[str] = set()

    @contextmanager
    def writing_to(self, out: Path) -> Iterator[None]:
        self.folder = ResultsFolder(out)
        with self.folder.opened():
            self._last = self.folder.last_steps()
            if self.force:
                shutil.rmtree(self.folder.cache)
                self.folder.cache.mkdir()
            yield

    @contextmanager
    def step(self, name: str, *depends_on: object) -> Iterator[Step]:
        """Time a step, and say how it ended and what it warned of."""
        self.current, start = name, time.perf_counter()
        step = Step(fingerprint([a4apy.__version__, name, *depends_on])[:32])
        try:
            with collect_warnings() as messages:
                yield step
            step.seconds, step.warnings = round(time.perf_counter() - start, 2), list(map(str, messages))
            self.steps[name] = step
            print(
                f"{name:<{_NAME_WIDTH}} {'unchanged' if step.reused else f'done in {step.seconds:.1f} s'}", flush=True
            )
        finally:
            for message in messages:
                if message.removeprefix(OF_THE_FIT) not in self._said:
                    say("warning", message, IN_TOML)
                    self._said.add(message)

    def skip(self, name: str, reason: str) -> None:
        self.skipped[name] = reason
        print(f"{name:<{_NAME_WIDTH}} skipped: {reason}", flush=True)

    def result(self, name: str, depends_on: list[object], make: Callable[[], Value]) -> Result[Value]:
        """What `make` returns, which is kept for later runs."""
        with self.step(name, *depends_on) as step:
            file, kept = self.folder.cache / f"{step.key}.nc", None
            with suppress(A4AError), collect_warnings():
                kept = a4apy.load(file) if file.exists() else None
            step.reused = kept is not None
            if kept is None:
                kept = _made_and_kept(make, file)
            for message in kept["warnings"]:
                warn(message)
        return Result(kept["value"], step.key)

    def files(self, name: str, depends_on: list[object], write: Callable[[Path], object]) -> None:
        """Have `write` put files in the folder that it is given, unless the last run's are still good."""
        with self.step(name, *depends_on) as step:
            last = self._last.get(name, {"key": "", "files": {}})
            if not self.force and last["key"] == step.key and last["files"]:
                step.reused = all(self.folder.is_intact(*entry) for entry in last["files"].items())
            if step.reused:
                step.files = last["files"]
                for message in last["warnings"]:
                    warn(message)
                return
            staged, before = self.folder.staged, set(self.folder.staged_files())
            staged.mkdir(exist_ok=True)
            write(staged)
            step.files = {file: checksum(staged / file) for file in self.folder.staged_files() if file not in before}

    def publish(self, record: dict[str, Any]) -> None:
        """Replace the last run's results, and forget what this one did not use."""
        steps = {name: vars(step) for name, step in self.steps.items()}
        written = {file for step in self.steps.values() for file in step.files}
        earlier = {file: digest for step in self._last.values() for file, digest in step["files"].items()}
        with self.step("save"):
            self.folder.publish(
                record | {"steps": steps, "skipped": self.skipped},
                {file: own for file, own in earlier.items() if file not in written},
            )
            self.folder.prune_cache(step.key for step in self.steps.values())


def _made_and_kept(make: Callable[[], object], file: Path) -> Any:
    """The result as it is read back, so that a first run and a rerun go on with the very same one."""
    messages: list[Any] = []
    try:
        with collect_warnings() as messages:
            value = make()
    finally:
        for message in messages:
            warn(message)
    a4apy.save({"value": value, "warnings": list(map(str, messages))}, file)
    with collect_warnings():
        return a4apy.load(file)
