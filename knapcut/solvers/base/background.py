"""Compiling kernels into the cache in a second process, while a solve goes on."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from knapcut.core.support.collector import without_collection
from knapcut.core.support.streams import claim_output
from knapcut.solvers.base.apart import start_module
from knapcut.solvers.base.jit import kernels_in

_NICENESS = 10
"""The increment of the process's `nice` value. Its low priority keeps it from slowing a solve if no core is idle."""
_IDLE_SECONDS = 0.1
"""The wait before asking for a job again, after there was none."""

Job = tuple[Any, tuple[Any, ...]]
"""A kernel, and the types of its arguments."""


class BackgroundCompiler:
    """A process that compiles kernels into the cache, one after the other.

    A thread of this process calls `next_job` for each kernel, and asks again later if that returns None.
    """

    def __init__(self, next_job: Callable[[], Job | None]) -> None:
        self.current: Any = None
        """The kernel that is being compiled, if any. If the process fails, the cache will still lack it."""
        self.is_alive = True
        self._next_job, self._is_closed = next_job, threading.Event()
        self._process = start_module(__name__, stderr=subprocess.DEVNULL)
        threading.Thread(target=self._feed, daemon=True).start()

    def close(self, *, finish: bool) -> None:
        """Kill the process, or with `finish` let it exit after its current kernel. Return without waiting for it."""
        self._is_closed.set()
        if not finish:
            self._process.kill()

    def _feed(self) -> None:
        """Send the process a job whenever it says that it is ready, until it is closed or has died."""
        with suppress(OSError), self._process as process:
            assert process.stdin and process.stdout
            while process.stdout.read(1):
                self.current = job = None
                while not self._is_closed.is_set() and not (job := self._next_job()):
                    self._is_closed.wait(_IDLE_SECONDS)
                if not job:
                    break
                self.current, signature = job
                # Other modules may make the function a kernel, or implement a protocol that it calls.
                modules = [name for name in list(sys.modules) if name.startswith("knapcut.solvers.")]
                pickle.dump((modules, self.current.__module__, self.current.__name__, signature), process.stdin)
                process.stdin.flush()
        self.is_alive = False


def _serve() -> None:
    """Act as the second process: say with a byte that it is ready, compile the kernel named on stdin, and repeat."""
    channel = claim_output()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError, BrokenPipeError):
        while os.write(channel, b"."):
            modules, module, name, signature = pickle.load(sys.stdin.buffer)
            with without_collection():
                kernels_in(modules)[f"{module}.{name}"].compile(signature)


if __name__ == "__main__":
    _serve()
