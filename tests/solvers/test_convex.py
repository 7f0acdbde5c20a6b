"""Norms, rotated cones and convex products over any variables, against enumeration with CVXPY."""

from itertools import product
from math import isinf
from random import Random

import numpy as np
import pytest

import knapcut
from knapcut import LinearRow, Model, Objective, QuadraticRow, Risk, Variable
from knapcut.core.runs.settings import Settings
from knapcut.core.support.errors import InputError
from knapcut.experiments.conformance.convex_models import convex_model, convex_values
from knapcut.experiments.verify import find_faults
from knapcut.solvers.base.cutlist import empty_cuts
from knapcut.solvers.base.squares import Squares, add_violated_tangents
from knapcut.solvers.solve import solve
from tests.soak.large import check_large_model
from tests.support import random_settings, sweep

SQUARES = [(0, 0, 1), (1, 1, 1)]


def assert_agrees(model, record, expected):
    case = (model.name, record.arm, record.status, record.objective, expected, record.error)
    if isinf(expected):
        assert record.status == "unbounded", case
        return
    assert record.status == "optimal", case
    assert record.objective == pytest.approx(expected, rel=1e-5, abs=1e-5), case
    assert find_faults(model, record) == [], case


def check_convex_model(seed):
    model, random = convex_model(seed, 1 + seed % 5)[0], Random(seed)
    expected = (min if model.objective.sense == "min" else max)(value for _, value in convex_values(model))
    arms = [{}, {"cuts": "none", "search": "compiled"}, {"cuts": "perspective"}, random_settings(random)]
    for settings in arms:
        try:
            record = solve(model, Settings(gap=0, **settings | {"node_limit": 2000}))
        except InputError:  # The family or the rule fits no row.
            assert settings.get("cuts", "auto") not in ("auto", "none") or settings.get("branching")
            continue
        assert_agrees(model, record, expected)


@pytest.mark.sweep
@pytest.mark.parametrize("part", range(2))
def test_random_models_agree_with_enumeration(part):
    for seed in range(part, sweep(50, 200), 2):
        check_convex_model(seed)


def test_enumeration_gets_past_a_cone_without_an_interior_point():
    check_convex_model(10_020_199)


def test_every_tangent_secant_and_perspective_cut_holds_on_its_set():
    random = np.random.default_rng(0)
    kinds = [(1, 0, np.inf), (0, 1, 9), (1, -1, 9), (0, 1, -1)]  # A parabola, both kinds of switch, and a cone.
    for (base, sign, reach), is_integer, _ in product(kinds, (False, True), range(40)):
        is_integer &= reach >= 0
        columns, numbers = np.arange(3)[:, None], np.array([[random.uniform(0.1, 3)], [base], [sign], [reach]], float)
        squares = Squares(columns[0], numbers[0], *columns[1:], *numbers[1:], np.array([is_integer]))
        at, cuts = random.uniform([-4, 0, 0], [4, 1, 1]), empty_cuts(1, 3)
        if not add_violated_tangents(squares, at, at, 0.0, cuts):
            continue
        (cut,) = cuts.each()
        assert cut.coef @ at[cut.column] > cut.upper
        for x, z in product(np.arange(-6, 6, 1 if is_integer else 0.37), (0, 1) if reach >= 0 else (0, 0.01, 1, 50)):
            t = base + sign * z
            point = np.array([x, (numbers[0, 0] * x) ** 2 / t, z] if t else [0, 0, z])
            assert cut.coef @ point[cut.column] <= cut.upper + 1e-12


def test_perspective_cuts_close_most_of_a_portfolio_s_root_gap():
    model = knapcut.generate("portfolio", n=20, k=3)
    plain, strong = (solve(model, Settings(cuts=cuts)) for cuts in ("none", "perspective"))
    assert strong.objective - strong.root_bound < 0.25 * (plain.objective - plain.root_bound)


def test_a_ray_that_the_first_tangents_leave_is_cut_off():
    check_convex_model(10_011_748)  # Its first LP is unbounded along an integer that only a norm holds back.


def test_a_ray_within_a_cone_is_found():
    variables = [Variable(index=j, type="continuous") for j in range(2)]
    risk = Risk(index=[0, 1], variance=[1, 1], omega=1)
    for gain, status in ((0.8, "unbounded"), (0.7, "optimal")):
        objective = Objective(sense="max", linear=[gain, gain, 1], risks=[risk])
        assert solve(Model(n=3, variables=variables, objective=objective, rows=[])).status == status


def real(j, lower=None, upper=None):
    return Variable(index=j, type="continuous", lower=lower, upper=upper)


def least(linear, rows=(), variables=(), pairs=(), **settings):
    objective = Objective(sense="min", linear=linear, pairs=pairs)
    return solve(Model(n=len(linear), variables=variables, objective=objective, rows=rows), Settings(**settings))


@pytest.mark.parametrize("ridge", [1e-2, 1e-6, 1e-10])
def test_a_slight_square_does_not_take_in_large_products(ridge):
    record = least([0, 99, 0.5], [], [real(0, 0, 1)], [(0, 0, ridge), (0, 1, -100), (0, 2, -1)], gap=0)
    assert record.objective == pytest.approx(ridge - 1.5, rel=1e-6)


@pytest.mark.parametrize("size", [1e3, 1e6, 1e8])
def test_points_that_are_far_away_are_found(size):
    rows = [
        LinearRow(index=[0, 1], coef=[1, 1], lower=size),
        QuadraticRow(index=[2], coef=[-1], pairs=SQUARES, upper=0),
    ]
    record = least([0, 0, 1, 1], rows, [real(0), real(1), real(2)])
    assert (record.status, record.objective) == ("optimal", pytest.approx(size**2 / 2))


def test_a_parabola_without_a_ray_gets_no_optimum():
    row = QuadraticRow(index=[1], coef=[-1], pairs=[(0, 0, 1)], upper=0)
    record = least([-1, 0], [row], [real(0), real(1)])
    assert record.status == "error" and "unbounded along a curve" in record.error


def test_a_square_of_a_fixed_variable():
    assert least([1], [], [real(0, 2, 2)], [(0, 0, 1)]).objective == 6


@pytest.mark.parametrize("tolerance", [None, 1e-6])
def test_a_rotated_cone_whose_switch_is_also_an_entry(tolerance):
    row = QuadraticRow(index=[2], coef=[3], pairs=[(0, 0, 1), (1, 2, -1)], upper=0)
    record = least([-6, 1, 1], [row], [real(0), real(1, 0)], tolerance=tolerance)
    assert record.objective == pytest.approx(-5, rel=1e-4)


def test_a_perfect_hedge_has_no_risk():
    risk = Risk(index=range(3), covariance=[[1, 1, -1], [1, 1, -1], [-1, -1, 1]], omega=1)
    assert risk.value({0: 0.1234567890123, 1: 0.7654321098765, 2: 0.8888888988888}) == 0


def test_a_bound_that_a_feasible_point_beats_proves_nothing():
    """On this model a badly scaled solve by Clarabel gives an uncertified bound that is 0.4% too tight."""
    pytest.importorskip("pyscipopt")
    objectives = [record.objective for record in check_large_model(7399)]
    assert objectives == pytest.approx([-41.8758905] * len(objectives), rel=1e-7)
