import ast
import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import knapcut
from knapcut.solvers.base import jit
from knapcut.solvers.base.cache import cache_folder


def double(value):
    return value + value


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """A cache that holds `double` for integers."""
    monkeypatch.setenv("KNAPCUT_CACHE", str(tmp_path / "cache"))
    cache_folder.cache_clear()
    assert compiles(2)
    yield tmp_path / "cache"
    cache_folder.cache_clear()


def compiles(value, kernel=None):
    """Whether a first call, as in a new process, has to compile. Its result must be right."""
    kernel = kernel or jit.kernel(double)
    assert kernel(value) == 2 * value
    return bool(kernel.stats.cache_misses)


def flip_a_bit(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


def no_space(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_no_kernel_has_a_comprehension():
    """In such a function, Numba can drop writes to the arrays of a named tuple as dead code."""
    kernels = [
        node
        for path in Path(knapcut.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef)
        and {ast.unparse(name) for name in node.decorator_list} & {"kernel", "lean_kernel", "helper"}
    ]
    assert len(kernels) > 100
    assert [
        k.name for k in kernels if any(isinstance(node, ast.comprehension | ast.Lambda) for node in ast.walk(k))
    ] == []


def test_a_cache_that_cannot_be_written_is_no_obstacle(tmp_path):
    (tmp_path / "file").touch()
    script = (
        "import numpy; from knapcut.solvers.base.arrays import ascending; print(ascending(numpy.array([2.0, 1.0])))"
    )
    environment = os.environ | dict.fromkeys(("KNAPCUT_CACHE", "HOME", "TMPDIR"), str(tmp_path / "file" / "below"))
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "[1 0]\n"


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:-9], flip_a_bit], ids=["emptied", "truncated", "corrupt"]
)
def test_a_damaged_file_is_replaced(cache, damage):
    (path,) = cache.rglob("*.nbc")
    path.write_bytes(damage(path.read_bytes()))
    assert compiles(2) and not compiles(2)


def test_a_file_that_can_be_neither_read_nor_written(cache):
    (path,) = cache.rglob("*.nbc")
    path.unlink()
    path.mkdir()  # Permissions would not stop root.
    assert compiles(2) and compiles(2)


def test_a_full_disk_keeps_what_is_cached(cache, monkeypatch):
    monkeypatch.setattr(os, "replace", no_space)
    assert compiles(0.25) and compiles(0.25) and not compiles(2)


def test_the_code_of_another_signature_is_not_taken(cache):
    (for_integers,) = cache.rglob("*.nbc")
    assert compiles(0.25)
    (for_floats,) = set(cache.rglob("*.nbc")) - {for_integers}
    for_floats.write_bytes(for_integers.read_bytes())
    assert compiles(0.25) and not compiles(2)


@pytest.mark.parametrize("for_good", [False, True])
def test_a_folder_that_vanishes(cache, for_good):
    kernel = jit.kernel(double)
    shutil.rmtree(cache)
    if for_good:
        cache.touch()
    assert compiles(2, kernel)
    assert compiles(2) == compiles(2) == for_good


def test_a_user_without_a_home_can_compile_and_plot(cli):
    cli("generate conic --n 5 --m 1 --omega 1 --out in")
    cli("solve in --out runs")
    script = """
import numpy, pwd
pwd.getpwuid = {}.__getitem__
from knapcut.solvers.base.arrays import ascending
print(ascending(numpy.array([2.0, 1.0])))
from knapcut.cli import main
main("report runs --plots png --out plots".split())
"""
    homes = ("HOME", "XDG_", "KNAPCUT_CACHE", "MPLCONFIGDIR")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(homes)}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).startswith("[1 0]")
    assert sorted(os.listdir()) == ["in", "plots", "runs"] and Path("plots/profile.png").exists()
