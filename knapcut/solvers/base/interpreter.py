"""A first answer without the wait: running kernels as the plain Python that they are.

Python runs a kernel some hundred times slower, but compiling takes seconds, and most kernels of a small solve do less
than a millisecond of work. So one that is not in the cache is interpreted until that has cost a share of what compiling
would. A call that passes this allowance, or raises where machine code would not, is undone and made again, compiled.
Steps are counted alike, so the search is the same either way, but for the rounding of a sum. The solve's clock stands
still, as it does for compiling.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from time import perf_counter
from typing import Any

import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from knapcut.solvers.base.cache import KernelCache
from knapcut.solvers.base.jit import STAND_IN
from knapcut.solvers.base.work import tentatively

_PATIENCE = 1.5e-4
"""Seconds for each byte of a kernel's code. Compiling takes about four times as long."""
_MOST_BYTES = 10**8
"""Larger arguments are not worth a copy."""

_used: dict[Any, float] = defaultdict(float)
"""The seconds for which each kernel has been interpreted in this process."""

_calls = ContextVar("interpreted calls", default=0)


@contextmanager
def interpreting(allowed: bool = True) -> Iterator[None]:
    """Let the kernels inside run uncompiled. That is no state in which to measure them."""
    token = STAND_IN.set(_stand_in if allowed else None)
    try:
        yield
    finally:
        STAND_IN.reset(token)


def interpreted_calls() -> int:
    """Return how many calls of kernels this thread has interpreted."""
    return _calls.get()


def _stand_in(kernel: Any, arguments: tuple[Any, ...]) -> Any:
    with global_compiler_lock:
        if kernel not in _used and isinstance(kernel._cache, KernelCache):
            signature = tuple(map(kernel.typeof_pyval, arguments))
            if kernel._cache.has(signature, kernel.targetctx.codegen()):
                return None
        return _Call(kernel).run if _used[kernel] < _allowance(kernel) else None


class _Call:
    """One call from Python. Its callees have allowances of their own, so the hottest is compiled first."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._start = self._elsewhere = 0.0
        """The time of its start, and the seconds that have been booked to other kernels, or spent compiling them."""

    def run(self, *arguments: Any) -> Any:
        kernel, arrays = self._kernel, list(_arrays(arguments))
        if sum(array.nbytes for array in arrays) <= _MOST_BYTES:
            with global_compiler_lock:
                _calls.set(_calls.get() + 1)
                self._start, left = perf_counter(), _allowance(kernel) - _used[kernel]
                saved, token = [array.copy() for array in arrays], STAND_IN.set(self._for_callee)
                try:
                    with tentatively(lambda: self._own_time() > left), np.errstate(all="ignore", over="raise"):
                        return _boxed(kernel.py_func(*arguments))
                finally:
                    STAND_IN.reset(token)
                    _used[kernel] += self._own_time()
                for array, copy in zip(arrays, saved, strict=True):
                    array[...] = copy
        _used[kernel] = max(_used[kernel], _allowance(kernel))
        return kernel(*arguments)

    def _own_time(self) -> float:
        return perf_counter() - self._start - self._elsewhere

    def _for_callee(self, callee: Any, arguments: tuple[Any, ...]) -> Any:
        if _used[callee] < _allowance(callee):
            return partial(self._booked, callee, callee.py_func)
        return self._booked(callee, callee.compile, tuple(map(callee.typeof_pyval, arguments)))

    def _booked(self, callee: Any, function: Any, *arguments: Any) -> Any:
        before = self._own_time()
        result = function(*arguments)
        seconds = self._own_time() - before
        _used[callee] += seconds
        self._elsewhere += seconds
        return result


def _arrays(value: Any) -> Iterator[np.ndarray]:
    """All that a kernel can change, except in a named tuple that says `is_scratch`."""
    if isinstance(value, tuple) and not getattr(value, "is_scratch", False):
        for part in value:
            yield from _arrays(part)
    elif isinstance(value, np.ndarray) and value.flags.writeable:
        yield value


def _boxed(value: Any) -> Any:
    """Machine code returns Python's numbers, not NumPy's."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_boxed, value))
    return value.item() if isinstance(value, np.generic) else value


@cache
def _allowance(kernel: Any) -> float:
    return _PATIENCE * code_size(kernel)


def code_size(kernel: Any) -> int:
    """The bytes of a kernel and of all our functions that it reaches. Compiling takes time in proportion."""
    reached = [kernel.py_func]
    for function in reached:
        for name in function.__code__.co_names:
            callee = function.__globals__.get(name)
            callee = getattr(callee, "py_func", callee)
            if hasattr(callee, "__code__") and callee.__module__.startswith("knapcut") and callee not in reached:
                reached.append(callee)
    return sum(len(function.__code__.co_code) for function in reached)
