"""Counting work in steps, and stopping in the middle of it.

Every loop that can run long, compiled or not, reports its work to `spend`. A step is about a nanosecond, but the
count is the same in every run. About once a millisecond `spend` looks at the clock, and raises `Stopped` if the
solve is over. So no routine has to return half a result, and none can be mistaken for a whole one.

A kernel reaches its thread's counter, and Python, through symbols that are linked by name, so it can be cached.
Calling back into Python also lets signal handlers run. Whatever they raise ends the kernel and reaches its caller.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from knapcut.solvers.base.jit import helper

_QUANTUM = 1_000_000
"""The steps between two looks at the clock: about a millisecond, so that looking is cheap and stopping is prompt."""
_Counter = ctypes.c_int64 * 2
"""The type of a counter: the steps so far, and the count at which to look at the clock next."""

_UNWATCHED = _Counter()
"""The counter for work outside any solve, which nothing stops."""


class _Meter(NamedTuple):
    """A counter of steps, and the conditions on which its work stops."""

    counter: Any = _UNWATCHED
    must_stop: Callable[[], object] = bool
    """Whether the current work must stop, because the solve is over or a budget has run out."""
    is_over: Callable[[], object] = bool
    """Whether the whole solve must stop, whatever the budgets of its parts."""


_METER = ContextVar("meter", default=_Meter())  # noqa: B039 (A named tuple is immutable.)


class Stopped(Exception):
    """The signal that work must end: a limit has been reached, or the user has interrupted."""


@helper
def spend(steps: int) -> None:
    """Add `steps` to the work done. Raise `Stopped` if it is time to look at the clock, and the work must end."""
    counter = _counter()
    counter[0] += steps
    if counter[0] >= counter[1]:
        counter[1] = counter[0] + _QUANTUM
        _check_clock()


@helper
def spent() -> int:
    """Return the number of steps that this solve has taken so far."""
    return int(_counter()[0])


@contextmanager
def metered(must_stop: Callable[[], object]) -> Iterator[None]:
    """Count this thread's work from zero, and stop it once `must_stop` says so."""
    counter, outer = _Counter(0, _QUANTUM), _counter()
    token = _METER.set(_Meter(counter, must_stop, must_stop))
    ctypes.pythonapi.PyThread_tss_set(_KEY, counter)
    try:
        yield
    finally:
        ctypes.pythonapi.PyThread_tss_set(_KEY, outer)
        _METER.reset(token)


@contextmanager
def within(steps: float) -> Iterator[None]:
    """Abandon the `with` body at the first look at the clock after it has taken `steps` steps, and go on after it."""
    counter, must_stop, is_over = _METER.get()
    end = counter[0] + steps
    token = _METER.set(_Meter(counter, lambda: counter[0] >= end or must_stop(), is_over))
    try:
        yield
    except Stopped:
        if must_stop():
            raise
    finally:
        _METER.reset(token)


@contextmanager
def beyond_budgets() -> Iterator[None]:
    """Let the `with` body finish even if an enclosing `within` runs out. The end of the solve still stops it."""
    counter, _, is_over = _METER.get()
    token = _METER.set(_Meter(counter, is_over, is_over))
    try:
        yield
    finally:
        _METER.reset(token)


@contextmanager
def tentatively(give_up: Callable[[], bool]) -> Iterator[None]:
    """Abandon the `with` body if it raises or `give_up` returns true; then reset the step count, and go on after it.

    A `Stopped` for any other reason, such as the time limit, is passed on.
    """
    counter, must_stop, is_over = _METER.get()
    before, token = counter[:], _METER.set(_Meter(counter, lambda: give_up() or must_stop(), is_over))
    try:
        yield
    except Exception as error:
        if isinstance(error, Stopped) and not give_up():
            raise
        counter[:] = before
    finally:
        _METER.reset(token)


def _counter() -> Any:
    return _METER.get().counter


def _check_clock() -> None:
    if _METER.get().must_stop():
        raise Stopped


_KEY = ctypes.c_void_p(ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThread_tss_alloc", ctypes.pythonapi))())
"""The key of the thread-local slot in which kernels find their thread's counter."""
ctypes.pythonapi.PyThread_tss_create(_KEY)
_SYMBOLS: dict[str, Any] = {
    "key": _KEY,
    "unwatched": _UNWATCHED,
    "get": ctypes.pythonapi.PyThread_tss_get,
    "check": id(_check_clock),
}
for _name, _target in _SYMBOLS.items():
    binding.add_symbol(f"knapcut_{_name}", ctypes.cast(_target, ctypes.c_void_p).value)


def _symbol(builder: Any, name: str) -> Any:
    """Return the LLVM global whose address is _SYMBOLS[name], and declare it in the module on first use."""
    module = builder.module
    return module.globals.get(f"knapcut_{name}") or ir.GlobalVariable(module, ir.IntType(64), f"knapcut_{name}")


@intrinsic  # type: ignore[untyped-decorator]
def _thread_counter(_: Any) -> Any:
    """Return, in a kernel, a pointer to this thread's counter, or to _UNWATCHED if the thread has none."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        key, unwatched = _symbol(builder, "key"), _symbol(builder, "unwatched")
        get = cgutils.get_or_insert_function(builder.module, ir.FunctionType(key.type, [key.type]), "knapcut_get")
        found = builder.call(get, [key])
        return builder.select(cgutils.is_null(builder, found), unwatched, found)

    return types.CPointer(types.int64)(), generate


@intrinsic  # type: ignore[untyped-decorator]
def _call_check_clock(_: Any) -> Any:
    """Call `_check_clock` through Python's C interface. Unlike a ctypes callback, that passes an exception on."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        python = context.get_python_api(builder)
        result = python.call_function_objargs(builder.bitcast(_symbol(builder, "check"), python.pyobj), ())
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        python.decref(result)
        return context.get_dummy_value()

    return types.none(), generate


overload(_counter, jit_options={"_nrt": False})(lambda: lambda: _thread_counter())
overload(_check_clock, jit_options={"_nrt": False})(lambda: lambda: _call_check_clock())
