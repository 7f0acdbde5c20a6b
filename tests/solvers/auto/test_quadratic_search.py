"""The search on quadratic programs, and the tabu search, against the LP search and enumeration."""

from itertools import combinations, product
from random import Random

import cvxpy as cp
import numpy as np
import pytest

import knapcut
from knapcut import LinearRow, Model, Objective, QuadraticRow, Risk, Variable
from knapcut.solvers.auto.tabu import TabuSearch
from knapcut.solvers.structures.convex.factors import factorise
from tests.support import run


@pytest.mark.parametrize("objective", ["variance", "risk"])
def test_portfolios_agree_with_the_lp_search(objective):
    for seed in range(3):
        model = knapcut.generate("portfolio", seed, n=14, k=3, objective=objective, least=0.1 * seed)
        record = run(model, "auto")
        assert record.shortcuts["quadratic-search"].calls and record.status == "optimal"
        assert record.objective == pytest.approx(run(model, "none").objective, rel=1e-6)
        assert np.count_nonzero(record.values[14:]) <= 3


def _dense(seed, kind):
    """Return a small model with a dense objective and perhaps an equation, and its optimum."""
    random, n = np.random.default_rng(seed), 5 if kind == "integers" else 10
    F, top = random.integers(-3, 4, (random.choice([2, n + 1]), n)), 4 if kind == "integers" else 1
    Q = F.T @ F if kind != "products" else random.integers(-3, 12, (n, n))
    pairs = [(i, j, int(Q[i, j])) for i in range(n) for j in range(n)] if kind != "risk" else ()
    risks = [Risk(index=range(n), covariance=Q.tolist(), omega=3)] if kind == "risk" else ()
    coef = random.integers(1, 4, n).tolist()
    row = LinearRow(index=range(n), coef=coef, lower=7 if seed % 2 else None, upper=7)
    variables = [Variable(index=j, type="integer", lower=0, upper=top) for j in range(n) if top > 1]
    linear = random.integers(-30, 5, n).tolist()
    model = Model(
        n=n, variables=variables, objective=Objective(sense="min", linear=linear, pairs=pairs, risks=risks), rows=[row]
    )
    points = np.array(list(product(range(top + 1), repeat=n)))
    points = points[(points @ coef == 7) | ((points @ coef <= 7) & (row.lower is None))]
    squares = (points @ Q * points).sum(axis=1)
    return model, min(points @ linear + (3 * np.sqrt(squares) if risks else squares), default=None)


@pytest.mark.parametrize("kind", ["integers", "products", "risk"])
def test_dense_objectives_agree_with_enumeration(kind):
    searched = 0
    for seed in range(20):
        model, optimum = _dense(seed, kind)
        record = run(model, "auto", heuristics=False)
        assert record.objective == pytest.approx(optimum, abs=1e-7), seed
        searched += "quadratic-search" in record.shortcuts
    assert searched >= 10


@pytest.mark.parametrize("kind", ["integers", "products"])
def test_the_tabu_search_finds_the_optimum_of_small_models(kind):
    for seed in range(10):
        model, optimum = _dense(seed, kind)
        point = TabuSearch.find(model, seed).turn()
        assert optimum is None or (model.violated_row(point) is None and model.objective.value(point) == optimum), seed


def test_the_tabu_search_follows_products_in_rows():
    variables = [Variable(index=j, type="integer", lower=0, upper=9) for j in range(2)]
    row = QuadraticRow(index=[], coef=[], pairs=[(0, 1, -1), (0, 0, 0.25)], upper=-20)
    model = Model(n=2, variables=variables, objective=Objective(sense="min", linear=[3, 2]), rows=[row])
    assert model.objective.value(TabuSearch.find(model, 0).turn()) == 24


def test_a_factorisation_gives_back_its_matrix_with_a_large_diagonal():
    for seed in range(30):
        random, n = np.random.default_rng(seed), Random(seed).randint(2, 12)
        F, own = random.normal(size=(2, n)) * 10, random.uniform(1, 5, n) * (seed % 3 > 0)
        Q, is_binary = F.T @ F + np.diag(own), random.random(n) < 0.3 * (seed % 2)
        Q -= np.diag(np.diag(Q) * is_binary)
        found = factorise(Q, ~is_binary, is_binary)
        assert found.F.T @ found.F + np.diag(found.diagonal) == pytest.approx(Q, abs=1e-8) and found.is_exact
        assert (found.diagonal[~is_binary] >= 0).all()
        assert is_binary.any() or (found.diagonal / np.diag(Q)).sum() >= 0.7 * (own / np.diag(Q)).sum()


def test_the_residuals_of_a_regression_are_substituted():
    random, n = np.random.default_rng(0), 6
    A, b = random.integers(-5, 6, (12, n)), random.integers(-9, 10, 12)
    x, z = cp.Variable(n), cp.Variable(n, boolean=True)
    problem = cp.Problem(
        cp.Minimize(cp.sum_squares(A @ x - b) + cp.sum(A[0] @ x - b[0])), [cp.abs(x) <= 9 * z, cp.sum(z) <= 2]
    )
    record, shifted = knapcut.solve(knapcut.from_cvxpy(problem), gap=0), b - np.eye(12)[0] / 2
    best = min(np.linalg.lstsq(A[:, pair], shifted)[1][0] for pair in map(list, combinations(range(n), 2))) - 0.25
    assert "quadratic-search" in record.shortcuts and record.objective == pytest.approx(best, rel=1e-6)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_squares_of_fixed_variables_are_left_to_the_lp():
    variables = [Variable(index=0, type="integer", lower=2, upper=2)]
    objective = Objective(sense="min", linear=[-4], pairs=[(0, 0, 3)])
    record = run(Model(n=1, variables=variables, objective=objective, rows=[]), "auto")
    assert (record.status, record.objective) == ("optimal", 4) and "quadratic-search" not in record.shortcuts
