"""SCIP and HiGHS run for real. Gurobi and CPLEX do where they are installed."""

import pytest

from knapcut.core.errors import InputError
from knapcut.core.model import Model, Objective
from knapcut.core.rows import LinearRow
from knapcut.core.variables import Variable
from knapcut.experiments.conformance.enumeration import optimum
from knapcut.experiments.conformance.models import small_model
from knapcut.generators.conic import Conic
from knapcut.generators.setcover import SetCover
from knapcut.solvers import peers
from tests.core.mixed_models import best_value, mixed_model
from tests.support import run


@pytest.mark.parametrize("solver", ["scip", "highs", "gurobi", "cplex"])
def test_the_natural_formulation_has_the_same_optimum(solver):
    pytest.importorskip(peers.PACKAGES[solver])
    solved = 0
    for seed in range(90):
        model = small_model(seed, 5)
        try:
            record = run(model, solver=solver, time_limit=10)
        except InputError:
            continue
        expected = optimum(model)
        assert record.status == ("infeasible" if expected is None else "optimal"), (seed, record.error)
        assert record.objective == (expected and pytest.approx(expected, abs=1e-4)), seed
        assert record.arm == solver and solver in record.versions
        solved += 1
    assert solved >= 10


@pytest.mark.parametrize("solver", peers.PACKAGES)
def test_mixed_models_have_the_same_optimum(solver):
    pytest.importorskip(peers.PACKAGES[solver])
    solved = 0
    for seed in range(60):
        model = mixed_model(seed)
        try:
            record = run(model, solver=solver, time_limit=10)
        except InputError:
            assert solver in ("highs", "cplex")
            continue
        expected = best_value(model)
        assert record.status == ("infeasible" if expected is None else "optimal"), (seed, record.error)
        assert record.objective == (expected and pytest.approx(expected, abs=1e-3)), seed
        if expected is not None:
            assert (record.values is None) == (not model.variables)
            assert record.solution == [j for j in record.point if j not in {each.index for each in model.variables}]
            solved += 1
    assert solved >= 3


@pytest.mark.parametrize("solver", peers.PACKAGES)
@pytest.mark.parametrize(("side", "status"), [(8, "unbounded"), (7, "infeasible")])
def test_unbounded_is_told_from_infeasible(solver, side, status):
    pytest.importorskip(peers.PACKAGES[solver])
    row = LinearRow(index=[0, 1, 2], coef=[3, 5, 6], lower=side, upper=side)
    objective = Objective(sense="max", linear=[1, 1, 1, 1])
    record = run(
        Model(n=4, variables=[Variable(index=3, type="continuous")], objective=objective, rows=[row]), solver=solver
    )
    assert (record.status, record.objective, record.bound) == (status, None, None)


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize("limit", [{"node_limit": 2}, {"time_limit": 0.2}], ids=str)
def test_limits(solver, limit):
    pytest.importorskip(peers.PACKAGES[solver])
    assert run(SetCover(kind="steiner", n=45).generate(1), solver=solver, **limit).status in limit


def test_highs_refuses_a_conic_model():
    with pytest.raises(InputError, match="linear models only"):
        run(Conic(n=5, m=1, omega=1).generate(1), solver="highs")


def test_a_missing_package_is_a_clear_message(cli, monkeypatch):
    monkeypatch.setitem(peers.PACKAGES, "gurobi", "not_installed")
    cli("generate conic --n 5 --m 1 --omega 1 --out .")
    assert "knapcut's extra `gurobi`" in cli("solve . --solver gurobi", status=2).stderr
