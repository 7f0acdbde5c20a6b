"""Counting work in steps, and stopping in the middle of it.

Every loop that can run long, compiled or not, reports its work to `spend`. A step is about a nanosecond, but the
count is the same in every run. About once a millisecond `spend` looks at the clock, and raises `Stopped` if the
solve is over. So no routine has to return half a result, and none can be mistaken for a whole one.

A kernel reaches its thread's counter, and Python, through symbols that are linked by name, so it can be cached.
Calling back into Python also lets the handler of Ctrl-C run.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from knapcut.solvers.base.jit import helper

_QUANTUM = 1_000_000
_Counter = ctypes.c_int64 * 2
"""The steps so far, and the count at which to look at the clock."""

_UNWATCHED = _Counter()
_METER: ContextVar[tuple[Any, Callable[[], object]]] = ContextVar("meter", default=(_UNWATCHED, bool))


class Stopped(Exception):
    """The time is up, or the user has interrupted."""


@helper
def spend(steps: int) -> None:
    """Count so many steps."""
    counter = _counter()
    counter[0] += steps
    if counter[0] >= counter[1]:
        counter[1] = counter[0] + _QUANTUM
        if _must_stop():
            raise Stopped


@helper
def spent() -> int:
    """The steps of this solve so far."""
    return int(_counter()[0])


@contextmanager
def metered(must_stop: Callable[[], object]) -> Iterator[None]:
    """Count this thread's work from zero, and stop it once `must_stop` says so."""
    counter, outer = _Counter(0, _QUANTUM), _counter()
    token = _METER.set((counter, must_stop))
    ctypes.pythonapi.PyThread_tss_set(_KEY, counter)
    try:
        yield
    finally:
        ctypes.pythonapi.PyThread_tss_set(_KEY, outer)
        _METER.reset(token)


@contextmanager
def within(steps: float) -> Iterator[None]:
    """Abandon the block once it has taken so many steps, and go on after it."""
    counter, must_stop = _METER.get()
    end = counter[0] + steps
    token = _METER.set((counter, lambda: counter[0] >= end or must_stop()))
    try:
        yield
    except Stopped:
        if must_stop():
            raise
    finally:
        _METER.reset(token)


@contextmanager
def tentatively(give_up: Callable[[], bool]) -> Iterator[None]:
    """If the block fails, or is abandoned as `give_up` says so, take back its steps and go on after it."""
    counter, must_stop = _METER.get()
    before, token = counter[:], _METER.set((counter, lambda: give_up() or must_stop()))
    try:
        yield
    except Exception as error:
        if isinstance(error, Stopped) and not give_up():
            raise
        counter[:] = before
    finally:
        _METER.reset(token)


def _counter() -> Any:
    return _METER.get()[0]


def _must_stop() -> bool:
    return bool(_METER.get()[1]())


_KEY = ctypes.c_void_p(ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThread_tss_alloc", ctypes.pythonapi))())
ctypes.pythonapi.PyThread_tss_create(_KEY)
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int32)(_must_stop)
_SYMBOLS = {"key": _KEY, "unwatched": _UNWATCHED, "get": ctypes.pythonapi.PyThread_tss_get, "must_stop": _CALLBACK}
for _name, _target in _SYMBOLS.items():
    binding.add_symbol(f"knapcut_{_name}", ctypes.cast(_target, ctypes.c_void_p).value)
_EXTERNAL_MUST_STOP = types.ExternalFunction("knapcut_must_stop", types.int32())


@intrinsic  # type: ignore[untyped-decorator]
def _thread_counter(_: Any) -> Any:
    """get(key) or unwatched."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        module, word = builder.module, ir.IntType(64)
        key, unwatched = (
            module.globals.get(name) or ir.GlobalVariable(module, word, name)
            for name in ("knapcut_key", "knapcut_unwatched")
        )
        get = cgutils.get_or_insert_function(module, ir.FunctionType(key.type, [key.type]), "knapcut_get")
        found = builder.call(get, [key])
        return builder.select(cgutils.is_null(builder, found), unwatched, found)

    return types.CPointer(types.int64)(), generate


overload(_counter, jit_options={"_nrt": False})(lambda: lambda: _thread_counter())
overload(_must_stop, jit_options={"_nrt": False})(lambda: lambda: _EXTERNAL_MUST_STOP() != 0)
