import json
from pathlib import Path

import pytest

from knapcut.solvers.cuts.cover import Cover
from knapcut.solvers.cuts.lifted_cover import LiftedCover

SOLVE = "solve instances --cuts lifted-cover --quiet --out runs"
CHECK = "check runs --baseline baseline.json"


@pytest.fixture
def baseline(cli):
    cli("generate conic --n 35 --m 10 --omega 3 --seeds 1-2 --out instances")
    cli(SOLVE)
    cli(CHECK + " --update")
    assert "all 2 runs" in cli(CHECK).stdout
    return Path("baseline.json")


def test_a_weakened_family_is_caught(cli, baseline, monkeypatch):
    monkeypatch.setattr(LiftedCover, "strengthen", Cover.strengthen)
    cli(SOLVE)
    assert "FAIL  conic-n35-m10-omega3-seed1 [lifted-cover]: root gap" in cli(CHECK, status=1).stdout


@pytest.mark.parametrize(
    ("change", "options", "finding"),
    [
        ({"objective": 1.0}, "", "optimum"),
        ({"status": "node_limit"}, "", "status optimal -> node_limit"),
        ({"nodes": 10**4}, "", "nodes"),
        ({"time": 100.0}, " --time-ratio 2", "time"),
    ],
)
def test_regressions(cli, baseline, change, options, finding):
    path = next(Path("runs").iterdir())
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    assert f"]: {finding}" in cli(CHECK + options, status=1).stdout
    if options:
        cli(CHECK)


def test_a_missing_run_fails_and_an_error_is_no_baseline(cli, baseline):
    first, second = Path("runs").iterdir()
    first.unlink()
    assert "missing" in cli(CHECK, status=1).stdout
    before = baseline.read_text()
    second.write_text(second.read_text().replace('"optimal"', '"error"'))
    assert "not updated" in cli(CHECK + " --update", status=2).stderr and baseline.read_text() == before
