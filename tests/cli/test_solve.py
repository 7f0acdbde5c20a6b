import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from knapcut.cli import main
from knapcut.solvers.cuts import BUILT_IN


@pytest.fixture
def instances(cli):
    cli("generate conic --n 20 --m 4 --omega 3 --seeds 1-2 --out in")


def commands(group, words=()):
    yield " ".join([*words, "--help"])
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, (*words, name))


@pytest.mark.parametrize("command", list(commands(main)))
def test_every_help_has_an_example(cli, command):
    assert "Example:\n    knapcut " in cli(command).stdout


def test_help_imports_no_solver():
    script = "import sys, knapcut.cli; print(sorted({'numpy', 'numba', 'highspy', 'cvxpy'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_json_prints_records_and_nothing_else(cli, instances):
    result = cli("solve in --cuts none --cuts cover+polymatroid --json --out runs")
    records = [json.loads(line) for line in result.stdout.splitlines()]
    assert [(r["format"], r["version"], r["status"]) for r in records] == [("knapcut-run", 1, "optimal")] * 4
    assert all(json.loads(path.read_text()) in records for path in Path("runs").iterdir())
    assert len(list(Path("runs").iterdir())) == 4 and "objective" in result.stderr


def test_the_summary(cli, instances):
    text = cli("solve in/conic-n20-m4-omega3-seed1.json --cuts lifted-cover").stdout
    assert all(f"\n  {label}" in text for label in ("status      optimal", "relaxation", "root bound", "cuts", "at 1"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cuts covr", "did you mean 'cover'"),
        ("--cuts cover:depth=2", "unknown option 'depth'"),
        ("--cuts auto+cover", "stands alone"),
        ("--cuts none --cuts gub-cover", "seed1.json: the cut family gub-cover fits no row"),
        ("--branching vector", "fits no row"),
        ("--gap -1", "gap=-1"),
        ("--solver scip --cuts cover", "does not apply to scip"),
        ("missing.json", "missing.json: no such file"),
    ],
)
def test_bad_usage_stops_before_the_first_run(cli, instances, options, message):
    assert message in cli(f"solve in {options} --out runs", status=2).stderr
    assert not Path("runs").exists()


def test_an_infeasible_debug_solution_is_bad_input(cli, instances):
    Path("all.txt").write_text(" ".join(map(str, range(20))))
    assert "all.txt: the point is not feasible" in cli("solve in --debug-solution all.txt", status=2).stderr


def test_ctrl_c_writes_the_record(cli):
    cli("generate conic --n 400 --m 60 --omega 3 --out in")
    command = [sys.executable, "-m", "knapcut", "solve", "in", "--out", "runs", "--time-limit", "60"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("R"))
        process.send_signal(signal.SIGINT)
        process.communicate()
    (path,) = Path("runs").iterdir()
    record = json.loads(path.read_text())
    assert (process.returncode, record["status"]) == (130, "interrupted") and record["objective"] < record["bound"]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_stream_that_lacks_a_character(cli, encoding):
    def output(command):
        environment = os.environ | {"PYTHONIOENCODING": encoding}
        return subprocess.check_output([sys.executable, "-m", "knapcut", *command.split()], env=environment)

    name, escaped = "é Ω 😀", rb"\u03a9 \U0001f600"
    model = {"format": "knapcut-instance", "version": 1, "name": name, "n": 1, "rows": []}
    Path("m.json").write_text(json.dumps(model | {"objective": {"sense": "max", "linear": [1]}}))
    assert escaped in output("solve m.json --out runs")
    assert json.loads(output("solve m.json --json").decode("ascii"))["instance"]["name"] == name
    assert escaped in output("report runs")
    assert name in json.loads(output("report runs --format json").decode("ascii"))["cells"][0].values()
    assert name in output("report runs --format csv").decode("utf-8")
    assert output("convert m.json Ω.lp").startswith(b"wrote ")


def test_list(cli):
    listed = json.loads(cli("list --json").stdout)
    assert [family["name"] for family in listed["families"]] == ["auto", "none", *(family.name for family in BUILT_IN)]
    assert ":separation=exact|x-sort|ratio-sort" in cli("list").stdout and "quick" in listed["configs"]
