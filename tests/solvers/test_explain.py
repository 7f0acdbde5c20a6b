"""`explain` speaks of the rows and bounds of the user's own file."""

import json
from pathlib import Path

import pytest

import knapcut
from knapcut.solvers import conflict
from tests.core.test_cases import CASES
from tests.support import linear


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("lost-row", {0: "demand", 1: "oven_limit"}),
        ("nameless", {0: "min_run", 1: "oven_limit"}),
        ("shifted-numbers", {3: "c4", 4: "c5"}),
    ],
)
def test_rows_that_the_reader_folds_or_renumbers(cli, name, rows):
    path = CASES / f"explain-{name}.lp"
    assert cli("explain", path).stdout.splitlines()[1:] == [f"  row {each}" for each in rows.values()]
    assert json.loads(cli("explain --json", path).stdout) == {"rows": list(rows), "names": list(rows.values())}


@pytest.mark.parametrize(
    ("rows", "bounds", "expected"),
    [
        ("need: y + z + a >= 9", "y <= 3\n z = 4", ["row need", "y <= 3", "z <= 4"]),
        ("y + z + a <= -1", "y <= 3", ["the row on line 4", "y >= 0", "z >= 0"]),
        ("pick: a >= 1\n other: y + z >= 1", "a = 0", ["row pick", "a <= 0"]),
        ("any: y + z + a >= 1", "5 <= y <= 3", ["y >= 5", "y <= 3"]),
        (
            "cone: [ 4 a ^2 - y ^2 ] <= 0\n cap: y + z <= 1\n pick: a >= 1",
            "",
            ["row cone", "row cap", "row pick", "y >= 0", "z >= 0"],
        ),
    ],
)
def test_bounds_are_named_where_they_take_part(cli, rows, bounds, expected):
    Path("m.lp").write_text(f"Minimize\n a + y + z\nSubject To\n {rows}\nBounds\n {bounds}\nBinary\n a\nEnd")
    assert [line[2:] for line in cli("explain m.lp").stdout.splitlines() if line.startswith("  ")] == expected


def test_the_bounds_of_an_instance_file(cli):
    y = knapcut.Variable(index=1, type="continuous", lower=0, upper=2)
    knapcut.write(knapcut.build_model("max", [1, 1], [linear([1, 1], lower=4)], variables=[y]), "m.json")
    assert json.loads(cli("explain m.json --json").stdout) == {"rows": [0], "bounds": ["x1 <= 2"]}


def test_other_messages_use_the_names_of_the_file_too():
    model = knapcut.read(CASES / "explain-shifted-numbers.lp")
    assert [model.row_name(r) for r in knapcut.explain(model)] == ["row c4", "row c5"]
    with pytest.raises(knapcut.InputError, match="it violates row c4"):
        knapcut.solve(model, start={"a": 1, "b": 0, "c": 0, "y": 0})


@pytest.mark.parametrize(("healthy", "said"), [(0, "the search for the cause failed: no LP"), (2, "cannot be met")])
def test_select_survives_a_failed_solve_of_its_explanation(cli, monkeypatch, healthy, said):
    solve, calls = conflict.solve, []

    def failing(*arguments):
        calls.append(record := solve(*arguments))
        if len(calls) > healthy:
            record.status, record.error = "error", "no LP"
        return record

    monkeypatch.setattr(conflict, "solve", failing)
    Path("t.csv").write_text("name,value,cost\na,1,2\nb,2,3\n")
    assert said in cli("select t.csv --maximize value --require", "cost >= 9").stdout
    assert len(calls) > healthy
