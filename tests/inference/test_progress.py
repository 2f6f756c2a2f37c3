import sys
import time

import pytest

from a4apy.inference import progress
from a4apy.inference.threads import single_threaded


@pytest.fixture(autouse=True)
def quick_clock(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(progress, "TICK_SECONDS", 0.01)


@single_threaded
def slow(until, **_):
    """Waits for something to be shown, or for as many seconds as `until` says."""
    deadline = time.monotonic() + until
    while time.monotonic() < deadline and not progress._clock.get().line:
        time.sleep(0.01)


def test_a_long_call_shows_its_seconds_in_a_terminal_and_clears_them(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    slow(20)
    first, *_, last, rest = capsys.readouterr().err.split("\r")
    assert first.startswith("slow: ") and (last, rest) == (" " * len(first), "")


def test_nothing_is_shown_in_a_log_or_when_turned_off(capsys, monkeypatch):
    slow(0.1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    slow(0.1, progress=False)
    assert capsys.readouterr().err == ""


def test_a_bar_that_is_asked_for_shows_anywhere(capsys):
    with progress.counter("Figures", 4, True, done=1) as advance:
        advance(2)
    assert "3/4" in capsys.readouterr().err
