"""What solve times leave out: starting the process, compiling and memory. Also times that no config measures.

KNAPCUT_DATA=... python benchmarks/overheads.py
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
from msgspec.structs import replace
from tabulate import tabulate

import knapcut
from knapcut.core.formats.run import write_record
from knapcut.generators.conic import Conic
from knapcut.solvers.cuts.pitch import Pitch
from knapcut.solvers.structures.covering.subproblem import scratch

Line = tuple[str, float, float | None]
"""A line of the table: what was measured, its seconds, and its peak megabytes."""

# A child inherits its parent's peak memory, so the command is started from a small process.
_METER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, "-m", "knapcut", *sys.argv[1:]], check=True, capture_output=True)
print(json.dumps([time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024]))
"""


def _metered(words: Sequence[str], environment: dict[str, str]) -> list[float]:
    """Run the meter, and return its figures. Then kill any background compiler, which would slow the next command."""
    with subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, start_new_session=True) as meter:
        output = meter.communicate()[0]
    with suppress(ProcessLookupError):
        os.killpg(meter.pid, signal.SIGKILL)
    if meter.returncode:
        raise SystemExit(f"knapcut {' '.join(words[3:])} failed")
    return list(json.loads(output))


def command(label: str, *arguments: object, repeats: int = 5, cache: Path | None = None) -> Line:
    """Run knapcut with these arguments in fresh processes, and return their median time and peak memory."""
    environment = os.environ | ({"KNAPCUT_CACHE": str(cache)} if cache else {})
    words = [sys.executable, "-c", _METER, *map(str, arguments)]
    runs = [_metered(words, environment) for _ in range(repeats)]
    return label, median(seconds for seconds, _ in runs), max(megabytes for _, megabytes in runs)


def first_answers(data: Path, folder: Path) -> Iterator[Line]:
    """Yield the measurements of commands that each start with an empty kernel cache."""
    budget = knapcut.chance_constraint([4, 3, 2, 5], variance=[1, 4, 1, 4], upper=14, epsilon=0.05)
    knapcut.write(knapcut.build_model("max", [5, 4, 3, 8], [budget]), folder / "small.json")
    random = np.random.default_rng(1)
    cost = random.integers(50, 400, 40)
    columns = zip(cost, cost * random.uniform(0.05, 0.4, 40), cost * random.uniform(0.8, 1.8, 40), strict=True)
    lines = [f"p{k},d{k % 12},{c},{sd:.0f},{value:.0f}" for k, (c, sd, value) in enumerate(columns)]
    (folder / "table.csv").write_text("\n".join(["name,dept,cost,sd,value", *lines]))
    select = ["select", folder / "table.csv", "--maximize", "value", "--require", "cost +- sd <= 2500"]
    commands: dict[str, Sequence[object]] = {
        "`solve`, four variables": ["solve", folder / "small.json"],
        "`select`, 40 rows": select,
        "`select`, 40 rows in 12 groups": [*select, "--at-most-one", "dept"],
        **{f"`solve {path.name}`": ["solve", path] for path in sorted(data.glob("cblib/*n75*"))},
    }
    for omega, seed in product((1, 3, 5), (1, 2, 3)):
        knapcut.write(Conic(n=75, m=20, omega=omega).generate(seed), path := folder / f"omega{omega}-{seed}.json")
        commands[f"`solve`, conic n = 75, m = 20, omega = {omega}, seed {seed}"] = ["solve", path]
    for k, (label, words) in enumerate({**commands, "`compile`": ["compile"]}.items()):
        yield command(f"Empty cache: {label}", *words, repeats=1, cache=folder / f"cache{k}")


def processes(data: Path, folder: Path) -> Iterator[Line]:
    """Yield the measurements of whole commands, from `--help` to the solve of a large model."""
    yield command("`--help`", "--help")
    for name in ("ck_n50_m10_o1_5", "ck_n75_m10_o1_5"):
        knapcut.write(knapcut.read(data / f"cblib/{name}.cbf.gz"), path := folder / f"{name}.json")
        for solver in ("knapcut", "gurobi"):
            yield command(f"`solve {name}.json --solver {solver}`", "solve", path, "--solver", solver, repeats=3)
    yield from first_answers(data, folder)
    yield command("`solve cblib`", "solve", data / "cblib", repeats=1)
    yield command("`solve single-row`", "solve", data / "single-row", repeats=3)
    knapcut.write(Conic(n=750, m=100, omega=3).generate(1), path := folder / "large.json")
    yield command("`solve` of conic n = 750, m = 100, `--time-limit 30`", "solve", path, "--time-limit", 30, repeats=1)


def reports(folder: Path) -> Iterator[Line]:
    """Yield the measurements of `report` on 10,000 records: five arms on 2,000 instances."""
    record = knapcut.solve(Conic(n=40, m=10, omega=3).generate(1), cuts="cover")
    for k in range(10_000):
        instance = replace(record.instance, name=f"i{k // 5}", hash=str(k // 5), recipe={"n": k // 100, "seed": k})
        write_record(replace(record, instance=instance, settings={"cuts": f"arm{k % 5}"}), folder)
    for format in ("text", "html"):
        yield command(f"`report` of 10,000 records as {format}", "report", folder, "--format", format, repeats=3)


def pitch_separation() -> Line:
    """Time exact pitch separation, and return the slowest of 200 calls.

    Each call is at a random fractional point, scaled to meet its row. An extra first call loads the kernels.
    """
    random, space, times = np.random.default_rng(1), scratch(), []
    for _ in range(201):
        w, w0, y = random.integers(1, 101, 50).astype(float), float(random.choice([150, 250, 1200])), random.random(50)
        y = np.minimum(y * w0 / (w @ y), 1)
        start = perf_counter()
        for q in (1, 2, 3):
            Pitch().most_violated(w, w0, y, q, space)
        times.append(perf_counter() - start)
    return "exact separation for p = 3, n = 50, weights to 100: slowest of 200", max(times[1:]), None


def main() -> None:
    """Print the table."""
    with tempfile.TemporaryDirectory() as models, tempfile.TemporaryDirectory() as records:
        lines = [
            *processes(Path(os.environ["KNAPCUT_DATA"]), Path(models)),
            *reports(Path(records)),
            pitch_separation(),
        ]
    print("# Whole-process times and peak memory\n")
    print(tabulate(lines, ["", "seconds", "MB"], "pipe", floatfmt=("", ".3f", ".0f"), missingval="-"))


if __name__ == "__main__":
    main()
