"""Compiling every kernel ahead of its first call. A kernel's annotations say what it is called with."""

import pkgutil
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache
from importlib import import_module
from itertools import filterfalse
from multiprocessing import get_context
from signal import SIG_IGN, SIGINT, signal
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np

from knapcut.core.support.collector import without_collection
from knapcut.core.support.errors import InputError
from knapcut.solvers.base.cache import BODIES, cache_folder
from knapcut.solvers.base.interpreter import code_size
from knapcut.solvers.base.jit import kernels_in
from knapcut.solvers.base.protocols import Packed


@cache
def kernels() -> dict[str, Any]:
    """Return all of knapcut's kernels by their full names, after importing every module that can have one."""
    package = import_module("knapcut.solvers")
    names = (each.name for each in pkgutil.walk_packages(package.__path__, f"{package.__name__}."))
    return kernels_in(name for name in names if ".peers." not in name)


def signature(kernel: Any) -> tuple[Any, ...]:
    """Return Numba's types for a kernel's parameters, as its annotations give them."""
    hints = get_type_hints(kernel.py_func, include_extras=True)
    return tuple(numba.typeof(_example(hint)) for name, hint in hints.items() if name != "return")


def _example(hint: Any) -> Any:
    """Return a value of the annotated type, from which Numba can infer its own.

    An array is a vector, unless it is annotated with its dimensions or its record type.
    """
    origin, parts = get_origin(hint), get_args(hint)
    if hint is Packed:
        return _example(*BODIES)
    if origin is Annotated:
        return np.empty(1, parts[1]) if isinstance(parts[1], np.dtype) else _example(parts[0]).reshape((1,) * parts[1])
    if origin is tuple:
        return tuple(map(_example, parts))
    if origin:
        return np.empty(1, (get_args(parts[-1]) or parts)[0])
    if issubclass(hint, tuple):
        return hint(*map(_example, get_type_hints(hint, include_extras=True).values()))
    return hint()


def missing_kernels() -> list[str]:
    """Return the names of the kernels that are not in the cache, those with the most code first."""
    if not cache_folder():
        raise InputError("there is no cache folder that can be written; set KNAPCUT_CACHE to one")
    return sorted(filterfalse(_is_cached, kernels()), key=lambda name: -code_size(kernels()[name]))


def compile_kernels(names: list[str], processes: int) -> Iterator[str]:
    """Compile the named kernels into the cache on `processes` workers, and yield each name once it is done."""
    pool = ProcessPoolExecutor(processes, get_context("spawn"), initializer=signal, initargs=(SIGINT, SIG_IGN))
    try:
        for future in as_completed([pool.submit(_compile, name) for name in names]):
            yield future.result()
    finally:
        for process in pool._processes.values():
            process.kill()
        pool.shutdown(cancel_futures=True)


def _compile(name: str) -> str:
    with without_collection():
        kernels()[name].compile(signature(kernels()[name]))
    if not _is_cached(name):
        raise InputError(f"{cache_folder()}: a kernel could not be saved there; is the disk full?")
    return name


def _is_cached(name: str) -> bool:
    kernel = kernels()[name]
    return bool(kernel._cache.has(signature(kernel), kernel.targetctx.codegen()))
