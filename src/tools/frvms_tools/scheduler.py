"""Runs cases side by side, shows their progress, and stops them cleanly."""
import contextlib
import shutil
import signal
import sys
import time
from collections import deque
from pathlib import Path

from . import study
from .adaptation import adapt_mesh
from .command import say
from .jobs import Context, Result, Work, run_case
from .plan import Case
from .stable_step import find_stable_step

POLL_SECONDS = 0.05
LOG_SECONDS = 60
# `timeout` and batch systems can send one request twice, which must not count as insisting.
INSIST_SECONDS = 1


class Display:
    """Events as lines. The state of the running cases is one line, which a terminal redraws and a log repeats."""

    def __init__(self) -> None:
        self.terminal = sys.stdout.isatty()
        self.shown, self.logged = "", time.monotonic()

    def note(self, text: str) -> None:
        say("\r\033[K" + text if self.terminal else text)
        self.shown = ""

    def state(self, text: str) -> None:
        if self.terminal and text != self.shown:
            say("\r\033[K" + text[:shutil.get_terminal_size().columns - 1], end="")
        elif not self.terminal and time.monotonic() > self.logged + LOG_SECONDS:
            say(text)
            self.logged = time.monotonic()
        self.shown = text


def listen_for_stop(context: Context) -> None:
    first = 0.0

    def request(number: int, frame: object) -> None:
        nonlocal first
        if not context.stop_requests:
            context.stop_requests, first = 1, time.monotonic()
        elif number == signal.SIGINT and time.monotonic() > first + INSIST_SECONDS:
            context.stop_requests = 2

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
        signal.signal(number, request)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signal.signal(signal.SIGHUP, request)


def advance(work: Work) -> str | Result:
    try:
        return next(work)
    except StopIteration as end:
        result: Result = end.value
        return result
    except OSError as error:
        return Result("failed", f"as {error}")


def run_all(context: Context, display: Display, cases: list[Case], folder: Path, slots: int) -> list[Result]:
    """The results in the order of their ends. After a request to stop, cases that never started have none."""
    waiting = deque(cases)
    running: dict[str, Work] = {}
    results: list[Result] = []
    told = False
    listen_for_stop(context)
    with contextlib.ExitStack() as cleanup:
        while running or (waiting and not context.stop_requests):
            if context.stop_requests and not told:
                display.note("Stopping: the running cases write their checkpoints. Ctrl-C again kills them.")
                told = True
            while waiting and len(running) < slots and not context.stop_requests:
                case = waiting.popleft()
                start = adapt_mesh if case.budget else run_case if case.search is None else find_stable_step
                work = start(context, case, folder / case.name)
                running[case.name] = cleanup.enter_context(contextlib.closing(work))
            states = {name: advance(work) for name, work in running.items()}
            for name, state in states.items():
                if isinstance(state, Result):
                    del running[name]
                    results.append(state)
                    verb = f"skipped, {state.status}" if state.skipped else state.status
                    display.note(f"[{len(results)}/{len(cases)}] {name}: {verb} {state.detail}".rstrip())
                    if not state.skipped:
                        study.write_results(folder)
            if len(running) == len(states):
                display.state(f"[{len(results)}/{len(cases)}] " + " | ".join(f"{n}: {s}" for n, s in states.items()))
                time.sleep(POLL_SECONDS)
    return results
