import numpy as np

from knapcut.experiments.conformance.enumeration import feasible_points, optimum
from knapcut.experiments.conformance.models import small_model
from knapcut.solvers.base.arrays import FREE
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.structures.knapsack.presolve import presolve
from tests.support import assert_solves, linear, marks, model_of, run


def test_a_big_coefficient_is_tightened():
    rows = presolve(Problem(model_of([1, 1, -1], linear([2, 3, -1000], upper=0)))).rows
    assert np.allclose(rows.a, [2, 3, -5]) and np.allclose(rows.b, 0, atol=1e-8)


def test_an_equation_that_no_multiple_meets_needs_no_branching():
    record = run(model_of([1] * 40, linear(range(2, 82, 2), lower=401, upper=401)))
    assert (record.status, record.nodes) == ("infeasible", 1)


def test_fixed_variables_stand_in_the_solution():
    model = model_of([-1, 5, 2, 3, -4], linear([4, 1, 1], lower=4), linear([0, 9, 1, 0, 1], upper=5))
    assert presolve(Problem(model)).domain.tolist() == [1, 0, FREE, 1, 0]
    assert assert_solves(model).solution == [0, 2, 3]


def test_the_rows_stay_valid_and_an_optimum_stays_in_the_domain():
    for seed in range(500):
        model = small_model(seed, 6)
        (domain, rows), points = presolve(Problem(model)), feasible_points(model)
        assert all((rows.sums(rows.a * marks(6, *ones)[rows.var]) <= rows.b).all() for ones in points)
        inside = [ones for ones in points if ((domain == FREE) | (domain == marks(6, *ones))).all()]
        assert optimum(model, inside) == optimum(model, points)
