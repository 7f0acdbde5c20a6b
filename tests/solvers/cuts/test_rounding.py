"""What the rounding cuts and the integer hull are for: the bounds that they reach at the root."""

from itertools import product

import pytest

import knapcut
from knapcut.core.runs.settings import Settings
from knapcut.experiments.verify import find_faults
from knapcut.solvers.solve import solve
from tests.solvers.test_mixed import case, integers
from tests.support import linear, run


def test_aggregation_closes_the_gap_of_uncapacitated_lot_sizing():
    model = case("mixed/start-lots.lp")
    single, aggregated = (run(model, cuts, node_limit=1).root_bound for cuts in ("mir:rows=1", "mir"))
    assert single < 2690 and aggregated == pytest.approx(2702.39, rel=1e-6)


def test_gomory_cuts_alone_solve_a_small_integer_program():
    model = knapcut.build_model(
        "max", [0, 1], [linear([3, 2], upper=6), linear([-3, 2], upper=0)], variables=integers(2)
    )
    record = run(model, "gomory")
    assert (record.relaxation_bound, record.root_bound) == pytest.approx((1.5, 1), abs=1e-5)


def test_the_integer_hull_of_one_row_with_switches_leaves_no_gap():
    model = knapcut.generate("sourcing", n=4, m=1, k=4)
    points = ({4 + q: x for q, x in enumerate(lots) if x} for lots in product(range(9), repeat=4))
    switch = {row.index[0]: row.index[1] for row in model.rows[1:]}
    values = (model.objective.value(x | {switch[j]: 1 for j in x}) for x in points if model.rows[0].holds(x))
    best, record = min(values), run(model, "integer-hull")
    assert record.objective == best and record.root_bound == pytest.approx(best, rel=1e-5)


@pytest.mark.sweep
@pytest.mark.parametrize("cuts", ["auto", "integer-hull", "mir+gomory"])
def test_no_cut_removes_the_optimum_of_a_sourcing_model(cuts):
    for seed in range(1, 4):
        best = run(model := knapcut.generate("sourcing", seed, n=4, m=2, k=3), "polymatroid", relaxation=False)
        record = solve(model, Settings(cuts=cuts, gap=0, relaxation=False), debug_solution=best.point)
        assert (record.status, record.objective) == ("optimal", best.objective) and find_faults(model, record) == []


def test_auto_rounds_the_cuts_on_the_utilities_of_an_auction():
    model = knapcut.generate("auction", n=20, m=12)
    rounded, plain = run(model), run(model, "lifted-tangent+exact-lifted-submodular", node_limit=1)
    assert rounded.families["mir"].root_cuts and rounded.status == "optimal"
    assert rounded.root_bound - rounded.objective < (plain.root_bound - rounded.objective) / 2


@pytest.mark.sweep
@pytest.mark.parametrize("function", ["sqrt", "exponential", "log", "ratio"])
def test_no_cut_removes_the_optimum_of_an_auction(function):
    for seed in range(1, 4):
        model = knapcut.generate("auction", seed, n=12, m=6, function=function)
        best = run(model, "lifted-tangent", relaxation=False)
        record = solve(model, Settings(gap=0), debug_solution=best.point)
        assert record.status == "optimal" and record.objective == pytest.approx(best.objective, rel=1e-6)
