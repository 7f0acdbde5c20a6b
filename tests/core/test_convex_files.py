"""Files and CVXPY problems whose cones and products hold continuous variables."""

import json
import math

import cvxpy as cp
import numpy as np
import pytest
from msgspec.structs import replace

import knapcut
from knapcut import InputError
from knapcut.experiments.conformance.convex_models import convex_model
from knapcut.experiments.verify import find_faults
from tests.support import run


def read(tmp_path, text, name="m.lp"):
    (tmp_path / name).write_text(text)
    return knapcut.read(tmp_path / name)


NEAREST = "Minimize\n {}\nSubject To\n c: x + 2 y >= 5\n {}\nBounds\n x free\n y free\n{}\nEnd\n"


@pytest.mark.parametrize(
    ("cost", "row", "tail", "optimum"),
    [
        ("[ 2 x ^2 + 2 y ^2 ] / 2", "", "", 5),
        ("t", "q: [ x ^2 + y ^2 - t ^2 ] <= 0", "", math.sqrt(5)),
        ("t", "q: [ x ^2 - x * y + y ^2 - t ^2 ] <= 0", "", math.sqrt(75 / 28)),
        ("t + u", "q: [ x ^2 + y ^2 - t * u ] <= 0", "", 2 * math.sqrt(5)),
        ("t + 3 u", "q: [ x ^2 + y ^2 - t * u ] <= 0", "Generals\n u", 8),
        ("t", "", "General Constraints\n t = NORM ( 2 ) ( x , y )", math.sqrt(5)),
        ("t", "", "General Constraints\n t = NORM ( 1 ) ( x , y )", 2.5),
        ("t", "", "General Constraints\n g: t = NORM ( Inf ) ( x , y )", 5 / 3),
        ("[ 2 x ^2 + 2 y ^2 ] / 2", "d: x - y >= 0.5", "Generals\n x y", 10),
    ],
)
def test_each_way_of_writing_a_cone(tmp_path, cost, row, tail, optimum):
    model = read(tmp_path, NEAREST.format(cost, row, tail))
    record = run(model)
    assert {"x", "y"} <= set(model.names) and record.objective == pytest.approx(optimum, rel=1e-6)
    assert find_faults(model, record) == []


def test_a_norm_in_mps(tmp_path):
    columns = "    x c 1\n    y c 2\n    t obj 1\n"
    text = (
        f"NAME\nROWS\n N obj\n G c\nCOLUMNS\n{columns}RHS\n    b c 5\nGENCONS\n NORM 2 g\n    t\n    x\n    y\nENDATA\n"
    )
    assert run(read(tmp_path, text, "m.mps")).objective == pytest.approx(math.sqrt(5))


@pytest.mark.parametrize(
    ("cost", "row", "tail", "message"),
    [
        ("[ 2 x * y ] / 2", "", "", "the objective: the product of variable x and variable y is not convex"),
        ("x", "ring: [ x ^2 + y ^2 ] >= 1", "", r"ring.*the square of variable [xy] is not convex"),
        ("[ 2 x * z ] / 2", "", "Binaries\n z", "variable x is multiplied by the 0-1 variable z, and so needs two"),
        ("- t", "", "General Constraints\n t = NORM ( 2 ) ( x , y )", "t = NORM is convex only if"),
        ("t", "", "General Constraints\n t = NORM ( 0 ) ( x , y )", "norms of the order 0 are out of scope"),
    ],
)
def test_what_is_not_convex_is_refused_by_name(tmp_path, cost, row, tail, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, NEAREST.format(cost, row, tail))


def test_a_matrix_that_is_indefinite_by_rounding_is_taken_but_not_certified(tmp_path):
    model = read(tmp_path, NEAREST.format("[ 0.666666 x ^2 + 1.333334 x * y + 0.666666 y ^2 ] / 2", "d: y <= 1", ""))
    record = run(model)
    assert record.objective == pytest.approx(16 / 3, rel=1e-5) and not record.certified


@pytest.mark.parametrize("extension", ["json", "lp", "cbf"])
def test_converting_keeps_the_optimum(tmp_path, extension):
    written = 0
    for seed in range(25):
        model, path = convex_model(seed, 3)[0], tmp_path / f"m.{extension}"
        try:
            knapcut.write(model, path)
        except InputError as error:  # A product with a 0-1 variable need not be convex.
            assert extension == "cbf" and "CBF cannot hold" in str(error)
            continue
        first, second = (run(each, gap=1e-6) for each in (model, knapcut.read(path)))
        assert second.status == first.status and second.objective == pytest.approx(first.objective, abs=1e-4), seed
        written += 1
    assert written >= 15


def test_a_continuous_variable_in_a_cone_takes_version_3(tmp_path):
    knapcut.write(model := knapcut.generate("portfolio", n=4, k=2), tmp_path / "m.json")
    assert json.loads((tmp_path / "m.json").read_text())["version"] == 3
    assert knapcut.read(tmp_path / "m.json") == model


def test_verify_allows_a_cone_its_tolerance_and_no_more(tmp_path):
    model = read(tmp_path, "Maximize\n x\nSubject To\n q: [ x ^2 + y ^2 ] <= 4\nEnd\n")
    record = run(model)
    for excess, count in ((5e-8, 0), (5e-7, 1)):
        moved = replace(record, values=[2 + excess, 0], objective=2 + excess)
        assert len(find_faults(model, moved)) == count and (model.violated_row(moved.point) is not None) == count


def test_a_cvxpy_portfolio_with_at_most_two_assets():
    mean, F = np.array([3.0, 2.0, 2.5, 1.0]), np.array([[2, 1, 0, 0], [0, 1, 1, 0], [1, 0, 2, 0], [0, 0, 0, 0.5]])

    def problem(held):
        x = cp.Variable(4, nonneg=True)
        rows = [cp.sum(x) == 1, x <= held, cp.quad_over_lin(x[0], x[1] + 0.5) <= 0.4]
        return x, cp.Maximize(mean @ x - cp.norm(F @ x) - cp.sum_squares(x - 0.1)), rows

    pairs = (np.eye(4)[i] + np.eye(4)[j] for i in range(4) for j in range(i))
    best = max(cp.Problem(*problem(held)[1:]).solve(solver=cp.CLARABEL) for held in pairs)
    x, objective, rows = problem(z := cp.Variable(4, boolean=True))
    record = knapcut.solve(knapcut.from_cvxpy(cp.Problem(objective, [*rows, cp.sum(z) <= 2])), gap=0)
    assert record.objective == pytest.approx(best, abs=1e-6) and objective.value == pytest.approx(best, abs=1e-6)
    assert np.count_nonzero(x.value) <= 2
