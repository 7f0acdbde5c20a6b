"""A restricted problem has the optimum of the whole one within its domain."""

from functools import partial
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

import knapcut
from knapcut.core.model.rows import ConicRow, SubmodularRow
from knapcut.core.model.utility import Utility
from knapcut.core.runs.settings import Settings
from knapcut.experiments.conformance.enumeration import feasible_points, optimum
from knapcut.experiments.conformance.models import small_model
from knapcut.solvers.auto.choose import auto_strategy
from knapcut.solvers.auto.sub_mips import solve_sub_mip
from knapcut.solvers.base.arrays import FREE
from knapcut.solvers.base.node import Node
from knapcut.solvers.base.work import metered, spend
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.strategy import make_problem
from tests.support import conic, linear, model_of


def best_of_part(model, domain):
    problem = make_problem(model, Settings(gap=0))
    incumbent = Incumbent(problem, problem.handlers(), 0)
    solve_sub_mip(
        problem, Node(np.array(domain, np.int8), np.inf), incumbent, partial(auto_strategy, nested=True), 1e10
    )
    return None if incumbent.x is None else model.objective.value(incumbent.x.nonzero()[0].tolist())


def assert_restricts(model, random, times):
    points = feasible_points(model)
    for _ in range(times):
        ones, share = random.choice(points or [()]), random.choice([0, 0.3, 0.7])
        domain = [FREE if random.random() < share else int(j in ones) for j in range(model.n)]
        inside = [p for p in points if all(value in (FREE, j in p) for j, value in enumerate(domain))]
        best, found = optimum(model, inside), best_of_part(model, domain)
        if any(getattr(row, "covariance", None) for row in model.rows):  # The shift may lose a point at the edge.
            assert found is None or found in map(model.objective.value, inside), (model, domain)
        else:
            assert found == (best and pytest.approx(best, rel=1e-8, abs=1e-9)), (model, domain)


def test_a_point_is_kept_although_its_check_costs_more_than_the_budget():
    problem = make_problem(model_of([3, 2, 2], linear([2, 1, 1], upper=2)), Settings(gap=0))
    slow = SimpleNamespace(check=lambda _: spend(10**9) is None)
    incumbent = Incumbent(problem, [*problem.handlers(), slow], 0)
    with metered(lambda: False):
        solve_sub_mip(problem, problem.root(np.inf), incumbent, partial(auto_strategy, nested=True), 1e8)
    assert incumbent.value >= 3


def test_a_slow_root_is_followed_by_a_sub_mip_at_once():
    record = knapcut.solve(knapcut.generate("choice", n=1000, m=20, seed=1))
    assert (record.status, record.nodes, record.shortcuts["neighbourhood"].calls) == ("optimal", 1, 1)


def test_parts_of_small_models():
    for seed in range(400):
        random = Random(seed)
        assert_restricts(small_model(seed, random.randint(1, 7)), random, 2)


def test_parts_of_a_covariance_that_is_indefinite_by_rounding():
    for seed in range(30):
        random = np.random.default_rng(seed)
        F = random.normal(size=(2, 6)) * 10.0 ** random.integers(-3, 3, 6)
        F[:, 1] = -F[:, 0]
        row = ConicRow(index=range(6), mean=[1] * 6, covariance=(F.T @ F).round(6).tolist(), omega=2, upper=4.5)
        assert_restricts(model_of(random.integers(1, 9, 6).tolist(), row), Random(seed), 4)


VALID = {
    "large variances": lambda: model_of([3, 2, 2], conic([1, 1, 1], [1e99] * 3, 5e50, omega=10)),
    "large constant": lambda: model_of([1e100, 1e100, 1e100], linear([1, 1, 1], upper=2), constant=1e100),
    "utility at the edge of its domain": lambda: model_of(
        [0, 0, 0],
        utilities=[Utility(function="exponential", scale=0.29, offset=-200 * 0.29, index=[0, 1, 2], coef=[1, 2, 3])],
    ),
    "utility near its pole": lambda: model_of(
        [0, 0, 0],
        utilities=[Utility(function="log", scale=3, offset=3e7 - 3 + 4e-9, index=[0, 1, 2], coef=[-1, -3e7 + 1, 1])],
    ),
}


@pytest.mark.parametrize("name", VALID)
def test_no_part_of_a_valid_model_is_refused(name):
    model = VALID[name]()
    best = optimum(model)
    for first in (0, 1, FREE):
        found = best_of_part(model, [first, *[FREE] * (model.n - 2), first])
        assert found is None or found <= best


def test_a_callable_is_not_refused_for_its_rounding_error_in_a_part():
    def linear_function(S):
        return sum(0.1 * j for j in sorted(S) if j < 5) + 1e9 * sum(j >= 5 for j in S) - 1e9 * 995

    model = model_of([1] * 1000, SubmodularRow(index=range(1000), function=linear_function, upper=0.65))
    assert best_of_part(model, [FREE] * 5 + [1] * 995) in (None, 999)
