"""The solve's clock, which stands still while kernels are compiled, libraries imported or cuts proved."""

import logging
import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from time import perf_counter
from types import FrameType
from typing import Any

from numba.core import event

from knapcut.core.runs.record import Status
from knapcut.solvers.base.work import metered

_SIGNALS = signal.valid_signals()


class Clock:
    """The seconds that a solve has taken, and whether it must stop, for its time limit or for Ctrl-C."""

    def __init__(
        self, limit: float | None = None, while_paused: Callable[[], AbstractContextManager[None]] = nullcontext
    ) -> None:
        self.while_paused = while_paused
        """A function that returns a context manager, which is entered while kernels are compiled or cuts proved."""
        self.limit = math.inf if limit is None else limit
        self.interrupted = False
        self.compile_time = 0.0
        self.import_time = 0.0
        self.proof_time = 0.0
        self.compiling_since: float | None = None
        self._start = perf_counter()

    def now(self) -> float:
        """Return the seconds since the start, without those of compiling, importing and proving."""
        untimed = self.compile_time + self.import_time + self.proof_time
        return (self.compiling_since or perf_counter()) - self._start - untimed

    def remaining(self) -> float:
        """Return the seconds until the time limit, or 0 if it has passed."""
        return max(self.limit - self.now(), 0.0)

    def stop_reason(self) -> Status | None:
        """Return why the solve must stop, or None if it may go on."""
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
    def proving(self) -> Iterator[None]:
        """Book the time inside as `proof_time`. Its steps go to a separate counter, and only Ctrl-C stops it."""
        start, limit, pause = self.now(), self.limit, self.while_paused
        self.limit, self.while_paused = math.inf, nullcontext
        try:
            with pause(), metered(self.stop_reason):
                yield
        finally:
            self.limit, self.while_paused = limit, pause
            self.proof_time += self.now() - start

    @contextmanager
    def running(self) -> Iterator[None]:
        """Start the clock. Inside, count steps, pause for Numba's compiler, and take Ctrl-C as a request to stop."""
        with (
            event.install_listener("numba:compiler_lock", _CompileTimer(self)),
            event.install_listener("numba:run_pass", _CompileNotice(self)),
            self._watching_signals(),
            metered(self.stop_reason),
        ):
            self._start = perf_counter()
            yield

    @contextmanager
    def _watching_signals(self) -> Iterator[None]:
        """Take Ctrl-C as a request to stop, and defer exceptions from the calling program's signal handlers.

        Python runs a handler wherever the solve happens to be, and in Numba's glue code an exception can be lost, or
        crash the process. So the first such exception stops the solve as Ctrl-C does, and is raised when the solve has
        ended. Only a second Ctrl-C or exception is raised on the spot.
        """
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        raised: list[BaseException] = []
        previous: dict[int, Any] = {each: own for each in _SIGNALS if callable(own := signal.getsignal(each))}

        def handle(number: int, frame: FrameType | None) -> None:
            if number == signal.SIGINT:
                again, self.interrupted = self.interrupted, True
                if previous[number] is signal.default_int_handler or not callable(previous[number]):
                    if again:
                        raise KeyboardInterrupt
                    return
            try:
                previous[number](number, frame)
            except BaseException as error:
                self.interrupted = True
                raised.append(error)
                if len(raised) > 1:
                    raise

        previous.setdefault(signal.SIGINT, signal.getsignal(signal.SIGINT))
        try:
            for each in previous:
                signal.signal(each, handle)
            yield
        finally:
            for each, own in previous.items():
                if signal.getsignal(each) is handle:  # A handler may have installed another.
                    signal.signal(each, signal.SIG_DFL if own is None else own)
            if raised:
                raise raised[0]


class _OwnThread(event.Listener):  # type: ignore[misc]
    """A listener that hears only the thread that runs its clock. Numba tells every listener about all threads."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._thread = threading.current_thread()

    def notify(self, news: Any) -> None:
        if threading.current_thread() is self._thread:
            super().notify(news)


class _CompileTimer(_OwnThread):
    """A listener that stops the clock while Numba holds its compiler lock, to compile a kernel or to load one."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._depth = 0
        self._context = ExitStack()

    def on_start(self, _: Any) -> None:
        if not self._depth:
            self._clock.compiling_since = perf_counter()
            self._context.enter_context(self._clock.while_paused())
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth and self._clock.compiling_since:
            self._context.close()
            self._clock.compile_time += perf_counter() - self._clock.compiling_since
            self._clock.compiling_since = None


class _CompileNotice(_OwnThread):
    """A listener that explains the wait for the compiler, once in a process, and aborts compiling after Ctrl-C.

    It hears the start of each of Numba's compiler passes, where an exception is safe. Loading a kernel has no passes.
    """

    _told = False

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
