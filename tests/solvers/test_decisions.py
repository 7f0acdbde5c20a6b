"""The K best selections, a known start, and conflicts, against enumeration."""

import json
import re
from itertools import product
from pathlib import Path
from random import Random

import pandas as pd
import pytest
from msgspec.structs import replace

import knapcut
from knapcut import InputError, LinearRow, Variable
from knapcut.experiments.conformance.enumeration import feasible_points
from knapcut.experiments.conformance.mixed_models import mixed_model
from knapcut.experiments.conformance.models import small_model
from knapcut.experiments.conformance.shapes import SHAPES, shaped_model
from tests.support import conic, linear, model_of

NAMES = ["Solar roof", "Web shop", "Heat pumps, east", "Robots"]
BUDGET = knapcut.chance_constraint([4, 3, 2, 5], variance=[1, 4, 1, 4], upper=14, epsilon=0.05, name="budget")
MODEL = knapcut.build_model("max", [5, 4, 3, 8], [BUDGET], names=NAMES)


def test_the_k_best_are_those_of_enumeration():
    shaped = [shaped_model(shape, seed, 8) for shape in SHAPES for seed in range(5)]
    for k, model in enumerate([*shaped, *(small_model(seed, 1 + seed % 8) for seed in range(150))]):
        values = sorted(map(model.objective.value, feasible_points(model)), reverse=model.objective.sense == "max")
        record = knapcut.solve(model, solutions=6, seed=k % 2, cuts="auto" if k % 5 else "none", relaxation=False)
        found = record.alternatives
        assert record.status == ("optimal" if values else "infeasible")
        assert [each.objective for each in found] == pytest.approx(values[:6], rel=1e-9, abs=1e-12), k
        assert len({tuple(each.solution) for each in found}) == len(found)
        assert all(model.violated_row(each.solution) is None for each in found)
        assert not found or (found[0].objective, found[0].solution) == (record.objective, record.solution)


def test_identical_items_hide_no_selection():
    record = knapcut.solve(model_of([1] * 30, conic([2] * 30, [1] * 30, 33.9)), solutions=12)
    assert [each.objective for each in record.alternatives] == [15] * 12


def test_the_default_gap_hides_no_selection():
    model = model_of([1e6 + k / 7 for k in range(12)], linear([2] * 12, upper=7))
    best = sorted(map(model.objective.value, feasible_points(model)))[:-5:-1]
    assert [each.objective for each in knapcut.solve(model, solutions=4).alternatives] == pytest.approx(best, abs=1e-3)


def test_at_a_limit_only_the_proved_ones_are_listed():
    record = knapcut.solve(MODEL, solutions=9, node_limit=3)
    assert record.status == "node_limit" and record.objective == 13
    assert 0 < len(record.alternatives) < 4 and record.alternatives[0].solution == [0, 3]


def test_alternatives_carry_the_other_variables():
    bought = Variable(index=2, type="continuous", lower=0)
    model = knapcut.build_model("min", [3, 4, 2], [linear([2, 3, 1], lower=3)], variables=[bought])
    found = knapcut.solve(model, solutions=9).alternatives
    assert [each.solution for each in found] == [[1], [0], [], [0, 1]]
    assert [each.values[2] for each in found] == pytest.approx([0, 1, 3, 0])


@pytest.mark.parametrize(
    "start",
    [
        [1, 2],
        NAMES[1:3],
        {"Web shop": 1, 2: 1.0, 0: 0},
        pd.Series([False, True, True, False], NAMES),
        pd.Series(NAMES[1:3]),
    ],
    ids=["numbers", "names", "mapping", "marks", "labels"],
)
def test_a_start_is_the_first_incumbent(start):
    stopped, record = knapcut.solve(MODEL, start=start, time_limit=0), knapcut.solve(MODEL, start=start)
    assert (stopped.status, stopped.objective, stopped.solution) == ("time_limit", 7, [1, 2])
    assert (record.history[0].objective, record.objective) == (7, 13)
    assert record.arm == "auto start" and record.key != knapcut.solve(MODEL).key


def test_a_start_passes_through_digits_and_permutations():
    for seed in range(60):
        if (first := knapcut.solve(model := mixed_model(seed, 5), gap=0)).objective is not None:
            again = knapcut.solve(model, start=first, seed=seed % 3, gap=0)
            assert [again.history[0].objective, again.objective] == pytest.approx([first.objective] * 2, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 3", "start.txt: the point is not feasible: it violates row 0 (budget) of model, by 2.93"),
        ("Web shops", "found 'Web'"),
        ('["Web shops"]', "did you mean 'Web shop'?"),
        ('{"Robots": 0.5}', "variable Robots is 0.5, but must be whole"),
        ('{"solution": null}', "the record has no `solution`"),
    ],
)
def test_a_bad_start_is_told_what_it_breaks(cli, text, message):
    knapcut.write(MODEL, "model.json")
    Path("start.txt").write_text(text)
    assert message in cli("solve model.json --start start.txt", status=2).stderr


def test_solve_shows_names_and_chances(cli):
    knapcut.write(MODEL, "model.json")
    Path("start.txt").write_text("Heat pumps, east\r\nWeb shop\r\n")
    lines = [
        " ".join(line.split()) for line in cli("solve model.json --start start.txt --solutions 2").stdout.splitlines()
    ]
    assert {"at 1 Solar roof", "Robots", "budget 14 9 2.236 1.322 98.73%"} <= set(lines)
    assert "2 12 with Web shop; without Solar roof" in lines


def test_a_conflict_has_no_spare_row():
    def is_feasible(model, rows):
        return bool(feasible_points(replace(model, rows=[model.rows[r] for r in rows])))

    conflicts = 0
    for seed in range(120):
        rows = [row for k in range(3) for row in small_model(3 * seed + k, 6).rows]
        model = model_of([1] * 6, *rows)
        found = knapcut.explain(model)
        assert is_feasible(model, range(len(rows))) == (not found)
        if found:
            assert not is_feasible(model, found) and all(is_feasible(model, set(found) - {r}) for r in found)
            conflicts += len(found) > 1
    assert conflicts > 20


def test_a_row_that_bounds_an_integer_is_in_the_conflict_only_if_it_is_needed():
    rows = [linear([1], upper=9), linear([0, 1], lower=1), linear([1, 1], upper=3), linear([1], lower=3)]
    model = knapcut.build_model("max", [1, 1], rows, variables=[Variable(index=0, type="integer")])
    assert knapcut.explain(model) == [1, 2, 3]


def test_explain_names_the_rows(cli):
    rows = [BUDGET, linear([1, 1], upper=2), LinearRow(name="three at least", index=range(4), coef=[1] * 4, lower=4)]
    knapcut.write(replace(MODEL, rows=rows), "bad.json")
    knapcut.write(MODEL, "good.json")
    assert cli("explain bad.json").stdout.splitlines()[1:] == ["  row 0 (budget)", "  row 2 (three at least)"]
    assert json.loads(cli("explain bad.json --json").stdout) == {"rows": [0, 2]}
    assert json.loads(cli("explain good.json --json").stdout) == {"rows": []}
    assert "the time ran out" in cli("explain bad.json --time-limit 0", status=1).stderr
    assert "knapcut explain" in cli("solve bad.json").stdout


def test_labels_name_the_variables_and_place_the_rows():
    table = pd.DataFrame({"value": [5, 4, 3, 8], "cost": [4, 3, 2, 5], "variance": [1, 4, 1, 4]}, NAMES)
    row = knapcut.chance_constraint(table.cost.sort_values(), variance=table.variance, upper=14, epsilon=0.05)
    part = knapcut.chance_constraint(table.cost[2:], variance=table.variance[2:], upper=99, epsilon=0.05)
    model = knapcut.build_model("max", table.value, [row, part])
    assert list(model.names) == NAMES and knapcut.solve(model).solution == [0, 3]
    assert model.rows[1].index == (2, 3) and dict(zip(row.mean, row.variance, strict=True)) == {4: 1, 3: 4, 2: 1, 5: 4}
    assert knapcut.build_model("max", pd.Series([1, 2])).names is None
    with pytest.raises(InputError, match="only one has 'Solar roof'"):
        knapcut.chance_constraint(table.cost, variance=table.variance[1:], upper=14, epsilon=0.05)


def test_likely_slips_get_advice(cli):
    with pytest.raises(InputError, match=r"for a confidence of 95%, give 0\.05"):
        knapcut.chance_constraint([1], variance=[1], upper=1, epsilon=0.95)
    with pytest.warns(UserWarning, match=r"give 0\.05"):
        knapcut.chance_constraint([1], variance=[1], upper=1, epsilon=0.95, assumption="moments")
    with pytest.warns(UserWarning, match="variable 4 is free"):
        knapcut.build_model("max", [1] * 5, [BUDGET])
    with pytest.raises(InputError, match=r"did you mean 'max'\? \(choices: max, min\)"):
        knapcut.build_model("MAX", [1])
    with pytest.raises(InputError, match="knapcut select"):
        knapcut.solve(pd.DataFrame({"model": [1]}))
    Path("items.csv").write_text("name,value\na,1\n")
    assert "knapcut select" in cli("solve items.csv", status=2).stderr
    knapcut.write(MODEL, "model.json")
    for right, wrong in (("max", "MAX"), ("conic", "Conic"), ("normal", "Normal")):
        Path("bad.json").write_text(Path("model.json").read_text().replace(f'"{right}"', f'"{wrong}"'))
        assert f"did you mean '{right}'? (choices: " in cli("solve bad.json", status=2).stderr


MIXED = Path(__file__).with_name("cases") / "mixed"


def test_the_best_integer_points(cli):
    model = knapcut.read(MIXED / "kbest-integers.lp")
    found = knapcut.solve(model, solutions=4).alternatives
    assert [each.objective for each in found] == [15, 15, 14, 14] and len({tuple(each.values) for each in found}) == 4
    assert "=" in cli("solve --solutions 2", MIXED / "kbest-integers.lp").stdout.splitlines()[-2]
    found = knapcut.solve(knapcut.read(MIXED / "no-upper-staffing.lp"), solutions=3).alternatives
    assert [each.objective for each in found] == [23] * 3 and len({tuple(each.values) for each in found}) == 3


@pytest.mark.parametrize("distance", [1, 2, 3])
@pytest.mark.parametrize("top", [1, 3])
def test_each_selection_is_the_best_that_differs_enough_from_those_before(distance, top):
    for seed in range(12):
        random = Random(seed)
        profits, weights = ([random.randint(1, 5) for _ in range(4)] for _ in range(2))
        row = conic(weights, [seed % 2] * 4, 9)
        variables = [Variable(index=j, type="integer", lower=0, upper=top) for j in range(4 * (top > 1))]
        model = knapcut.build_model("max", profits, [row], variables=variables)
        points = [{j: v for j, v in enumerate(x) if v} for x in product(range(top + 1), repeat=4)]
        left = [point for point in points if row.holds(point)]
        found = knapcut.solve(model, solutions=5, differ_by=distance).alternatives
        for each in found:
            own = dict(enumerate(each.values)) if each.values else dict.fromkeys(each.solution, 1)
            assert each.objective == max(map(model.objective.value, left))
            left = [point for point in left if sum(point.get(j, 0) != own.get(j, 0) for j in range(4)) >= distance]
        assert len(found) == 5 or not left


def test_differ_by_needs_solutions():
    with pytest.raises(InputError, match="say how many with `solutions`"):
        knapcut.solve(MODEL, differ_by=2)


def noisy(text):
    return (
        text.replace("setup[2] 1", "setup[2] 0.9999997")
        .replace("make[1] 0", "make[1] 3e-7")
        .replace("55.1", "55.100002")
    )


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("start-lots.txt", str),
        ("start-lots.sol", str),
        ("start-lots.sol", noisy),
        ("start-lots.sol", lambda text: "".join(line for line in text.splitlines(True) if line.startswith("make"))),
        (
            "start-lots.sol",
            lambda text: "solution status: optimal\nobjective value: 1\n" + re.sub(r".* 0\n|#.*", "", text),
        ),
        ("start-lots.sol", lambda _: '{"setup[2]": 1, "setup[7]": 1}'),
    ],
    ids=["switches", "gurobi", "noise", "flows", "scip", "partial"],
)
def test_a_start_is_completed(cli, name, change):
    Path(name).write_text(change((MIXED / name).read_text()), newline="\r\n")
    record = json.loads(cli(f"solve --json --node-limit 0 --start {name}", MIXED / "start-lots.lp").stdout)
    assert record["objective"] == pytest.approx(2702.39) and record["settings"]["start"]


@pytest.mark.parametrize("name", ["start-lots.txt", "start-lots.sol"])
def test_a_start_that_no_longer_fits_is_refused_with_the_row(cli, name):
    Path("m.lp").write_text(
        (MIXED / "start-lots.lp")
        .read_text()
        .replace("Bounds", " closed: setup[0] + 200 setup[2] + make[2] <= 9\nBounds")
    )
    assert "(closed)" in cli("solve m.lp --start", MIXED / name, status=2).stderr


def test_a_start_that_cannot_be_completed_names_the_conflict():
    rows = [BUDGET, LinearRow(name="three", index=range(4), coef=[1] * 4, lower=3)]
    with pytest.raises(InputError, match=r"however it is completed, it violates row 0 \(budget\), row 1 \(three\)"):
        knapcut.solve(replace(MODEL, rows=rows), start={"Robots": 1})
