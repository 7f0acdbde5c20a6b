"""The solve's clock, which stands still while kernels are compiled or libraries imported."""

import logging
import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from time import perf_counter
from typing import Any

from numba.core import event

from knapcut.core.record import Status
from knapcut.solvers.base.work import metered


class Clock:
    """Counts seconds of solving, and knows when to stop."""

    def __init__(
        self, limit: float | None = None, while_compiling: Callable[[], AbstractContextManager[None]] = nullcontext
    ) -> None:
        self.while_compiling = while_compiling
        self.limit = math.inf if limit is None else limit
        self.interrupted = False
        self.compile_time = 0.0
        self.import_time = 0.0
        self.compiling_since: float | None = None
        self._start = perf_counter()

    def now(self) -> float:
        """Seconds since the start."""
        return (self.compiling_since or perf_counter()) - self._start - self.compile_time - self.import_time

    def remaining(self) -> float:
        """Seconds until the limit."""
        return max(self.limit - self.now(), 0.0)

    def stop_reason(self) -> Status | None:
        """Why the solve must stop now, if it must."""
        if self.interrupted:
            return "interrupted"
        return "time_limit" if self.now() >= self.limit else None

    @contextmanager
    def importing(self) -> Iterator[None]:
        """Book the time inside as `import_time`."""
        start = perf_counter()
        try:
            yield
        finally:
            self.import_time += perf_counter() - start

    @contextmanager
    def running(self) -> Iterator[None]:
        """Start the clock; while inside, watch the compiler and take Ctrl-C as a request to stop."""
        with (
            event.install_listener("numba:compiler_lock", _CompileTimer(self)),
            event.install_listener("numba:compile", _CompileNotice(self)),
            self._catching_interrupt(),
            metered(self.stop_reason),
        ):
            self._start = perf_counter()
            yield

    @contextmanager
    def _catching_interrupt(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            again, self.interrupted = self.interrupted, True
            if again or self.compiling_since:  # Compiling can take many seconds.
                raise KeyboardInterrupt

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)


class _CompileTimer(event.Listener):  # type: ignore[misc]
    """Numba holds its compiler lock both to compile a kernel and to load one from the cache."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._depth = 0
        self._context = ExitStack()

    def on_start(self, _: Any) -> None:
        if not self._depth:
            self._clock.compiling_since = perf_counter()
            self._context.enter_context(self._clock.while_compiling())
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth and self._clock.compiling_since:
            self._context.close()
            self._clock.compile_time += perf_counter() - self._clock.compiling_since
            self._clock.compiling_since = None


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the wait, once in a process, and spares it a user who has interrupted."""

    _told = False

    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def on_start(self, _: Any) -> None:
        if self._clock.interrupted:
            raise KeyboardInterrupt
        if not self._told:
            logging.getLogger("knapcut").info(
                "compiling kernels (done once, and not timed; `knapcut compile` builds them all)"
            )
        _CompileNotice._told = True

    def on_end(self, _: Any) -> None:
        pass
