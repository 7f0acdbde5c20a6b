"""Compiling kernels with Numba, and caching them safely.

Numba's own cache misses an edit to a callee in another file, and fails when it cannot write beside the
source. So each module's kernels are cached in the user's cache folder, under a digest of the module and
of all that it imports from this package. With no writable folder they are compiled in every process.
"""

import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy.ma  # noqa: F401 (Numba would import it in the middle of the first solve.)
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (knapcut[\w.]*) import", re.MULTILINE)


def kernel(function: F) -> F:
    """Compile `function` at its first call."""
    return _compile(function)


def lean_kernel(function: F) -> F:
    """A kernel that neither creates nor returns an array, and so is spared reference counting."""
    return _compile(function, _nrt=False)


def helper(function: F) -> F:
    """Like `lean_kernel`, but compiled only into the kernels that call it. From Python it is plain Python.

    Without an entry point of its own, it compiles several times faster.
    """
    return cast(F, register_jitable(error_model="numpy", _nrt=False)(function))


def _compile(function: F, **options: bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)
    # The clock stops while Numba holds its compiler lock; so it should for all that a first call sets up.
    dispatcher._compile_for_args = global_compiler_lock(dispatcher._compile_for_args)
    folder = _cache_folder()
    source = Path(function.__code__.co_filename)
    if folder and source.is_file():
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder / _digest(source))
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return cast(F, dispatcher)


@contextmanager
def compilation_lock() -> Iterator[None]:
    """Let one worker of a batch compile at a time; the others then find the kernel in the cache."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            if folder := _cache_folder():
                fcntl.flock(stack.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX)
        yield


@cache
def _cache_folder() -> Path | None:
    folder = Path(os.environ.get("KNAPCUT_CACHE") or user_cache_path("knapcut"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _digest(source: Path) -> str:
    text = source.read_text(encoding="utf-8")
    imported = (_ROOT / f"{name.replace('.', '/')}.py" for name in _IMPORT.findall(text))
    parts = [text, *(_digest(path) for path in imported if path.is_file())]
    return sha256("".join(parts).encode()).hexdigest()[:16]
