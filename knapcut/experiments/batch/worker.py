"""The process that solves jobs, one at a time. It reads pickles from its input, and writes them to its output."""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from msgspec.structs import replace

from knapcut.core.record import Record
from knapcut.experiments.batch.jobs import Job
from knapcut.solvers.clock import Clock
from knapcut.solvers.jit import compilation_lock
from knapcut.solvers.registry import install_plugin
from knapcut.solvers.solve import solve

_SHORT = 0.5
"""A run shorter than this that had to load a kernel or library is repeated, since first calls are slower."""


def _solve(job: Job, send: Callable[[Any], None]) -> Record:
    @contextmanager
    def paused() -> Iterator[None]:
        send("paused")
        with compilation_lock():
            yield
        send("running")

    def once() -> Record:
        send("started")
        return solve(job.model, job.settings, clock=Clock(job.settings.time_limit, while_compiling=paused))

    try:
        for plugin in job.plugins:
            install_plugin(plugin)
        first = once()
        if not first.solved or first.time > _SHORT or first.compile_time + first.import_time < 0.005:
            return first
        return replace(once(), compile_time=first.compile_time, import_time=first.import_time)
    except Exception as error:
        return replace(job.blank, error=str(error) or type(error).__name__)


def _listen(jobs: "queue.Queue[Job]") -> None:
    """Pass jobs on; when the driver has gone, however it went, end at once."""
    with suppress(Exception), os.fdopen(0, "rb") as stream:
        while True:
            jobs.put(pickle.load(stream))
    os._exit(0)


def main() -> None:
    """Serve until the input closes. Whatever a solver prints goes to standard error."""
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    signal.signal(signal.SIGINT, lambda *_: None)

    def send(message: Any) -> None:
        pickle.dump(message, channel)
        channel.flush()

    jobs: queue.Queue[Job] = queue.Queue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    while True:
        send(_solve(jobs.get(), send))


if __name__ == "__main__":
    main()
