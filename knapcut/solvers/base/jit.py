"""Compiling kernels with Numba, and caching them safely.

Numba's own cache misses an edit to a callee in another file, and fails when it cannot write beside the
source. So each module's kernels are cached in the user's cache folder, under a digest of the module and
of all that it imports from the solver and the tolerances. The cache only saves time: a kernel that cannot be loaded
from it, for whatever reason, is compiled again, and a failure to save it is ignored.
"""

import os
import pickle
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy.ma  # noqa: F401 (Numba would import it in the middle of the first solve.)
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps
from numba.extending import overload, register_jitable
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(r"^from (knapcut\.(?:solvers[\w.]*|core\.tolerances)) import", re.MULTILINE)
_BODIES: dict[str, str] = {}
"""For each named tuple that implements a protocol, the digest of that code. Its callers do not import it."""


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


def implements(protocol: Callable[..., Any], kind: type) -> Callable[[F], F]:
    """Make a lean kernel the body of `protocol`, in kernels that call it with a named tuple of this `kind` first."""

    def register(function: F) -> F:
        def choose(first: Any, *_: Any) -> Any:
            return (lambda first, *rest: compiled(first, *rest)) if first.instance_class is kind else None

        compiled = lean_kernel(function)
        overload(protocol, jit_options={"_nrt": False}, strict=False)(choose)
        _BODIES[kind.__name__] = _digest(Path(function.__code__.co_filename))
        return compiled

    return register


def _compile(function: F, **options: bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)
    # The clock stops while Numba holds its compiler lock; so it should for all that a first call sets up.
    dispatcher._compile_for_args = global_compiler_lock(dispatcher._compile_for_args)
    source = Path(function.__code__.co_filename)
    if source.is_file() and (folder := _cache_folder(_digest(source))):
        with suppress(OSError, RuntimeError):
            dispatcher._cache = _Cache(function, folder)
    return cast(F, dispatcher)


class _Cache(FunctionCache):  # type: ignore[misc]
    """A kernel's cache in `folder`. Loading and saving never raise."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = previous
        if not Path(self.cache_path).is_relative_to(folder):
            self.disable()  # Numba fell back on a folder of its own, which no digest keeps fresh.
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, source_stamp=None)

    def _index_key(self, signature: object, codegen: object) -> object:
        bodies = tuple(digest for name, digest in _BODIES.items() if name in str(signature))
        return super()._index_key(signature, codegen), bodies

    def _guard_against_spurious_io_errors(self) -> AbstractContextManager[None]:
        return suppress(Exception)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """An index and its data files, each behind a checksum: damaged machine code would crash, or compute nonsense.

    Data also carries its key, since an index that was rebuilt may name the file of another signature.
    """

    def load(self, key: object) -> object:
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def save(self, key: object, data: object) -> None:
        super().save(key, (key, data))

    def _load_index(self) -> object:
        return self._load_data(self._index_name) or {}

    def _save_index(self, overloads: object) -> None:
        self._save_data(self._index_name, overloads)

    def _load_data(self, name: str) -> object:
        with suppress(OSError):
            checksum, _, content = Path(self._data_path(name)).read_bytes().partition(b"\n")
            if checksum == _checksum(content):
                return pickle.loads(content)
        return None

    def _save_data(self, name: str, data: object) -> None:
        content = dumps(data)
        with self._open_for_write(self._data_path(name)) as stream:
            stream.write(_checksum(content) + b"\n" + content)


def _checksum(content: bytes) -> bytes:
    """It also fails on the file of another version of Numba."""
    return sha256(numba.__version__.encode() + content).hexdigest().encode()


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
def _cache_folder(name: str = "") -> Path | None:
    """The cache, or the folder of that name in it, if it can be written."""
    chosen = os.environ.get("KNAPCUT_CACHE")
    # For a user without a home, platformdirs raises, or in older versions leaves a `~` in the path.
    with suppress(OSError, RuntimeError):
        folder = (Path(chosen).absolute() if chosen else user_cache_path("knapcut").expanduser()) / name
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return None


@cache
def _digest(source: Path) -> str:
    text = source.read_text(encoding="utf-8")
    imported = (_ROOT / f"{name.replace('.', '/')}.py" for name in _IMPORT.findall(text))
    parts = [text, *(_digest(path) for path in imported if path.is_file())]
    return sha256("".join(parts).encode()).hexdigest()[:16]
