import ast
import os
import subprocess
import sys
from pathlib import Path

import knapcut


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
    script = "import numpy; from knapcut.solvers.arrays import ascending; print(ascending(numpy.array([2.0, 1.0])))"
    environment = os.environ | dict.fromkeys(("KNAPCUT_CACHE", "HOME", "TMPDIR"), str(tmp_path / "file" / "below"))
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "[1 0]\n"
