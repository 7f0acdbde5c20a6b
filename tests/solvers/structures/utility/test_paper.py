"""The lifting functions and inequalities of Ahmed and Atamtürk (2011)."""

import numpy as np
import pytest

from knapcut.solvers.base.curves import EXPONENTIAL, LOG, RATIO, SQRT, g
from knapcut.solvers.structures.utility.inequalities import (
    DOWN,
    ENVELOPE,
    EXACT,
    PLAIN,
    UP,
    envelope,
    exact_lifting,
    inequality,
    make_seed,
)
from knapcut.solvers.structures.utility.sets import by_ratios
from knapcut.solvers.structures.utility.terms import Term
from tests.support import marks, subsets

N = 6
POINTS = np.array([marks(N, *T) for T in subsets(range(N))], float)
pytestmark = pytest.mark.parametrize("shape", [SQRT, EXPONENTIAL, LOG, RATIO])


def cases(shape, count=60):
    """Terms with equal items, many of them starting at or near the edge of the domain."""
    random = np.random.default_rng(shape)
    for _ in range(count):
        a = np.sort(random.choice([0.25, 0.5, 0.5, 1, 2, random.random()], N))[::-1].copy()
        base = float(random.choice([0, 0.3, 0 if shape == SQRT else -0.999]))
        yield Term(a, base, shape), random.random(N) < 0.5


def h(term, x, shift=0.0):
    return g(term.shape, max(term.base + term.a @ x + shift, term.base))


def lifting_problem(term, member, side, a):
    """(L:S) for UP and (L:N-S) for DOWN, over every choice of the seed's variables."""
    S, seed = member.astype(float), member == (side == DOWN)
    marginal = np.array([h(term, S + side * unit) - h(term, S) for unit in np.eye(N)])
    moves = POINTS[~POINTS[:, ~seed].any(axis=1)]
    return max(h(term, S + side * move, -side * a) - h(term, S) - marginal[seed] @ move[seed] for move in moves)


@pytest.mark.parametrize("side", [UP, DOWN])
def test_the_greedy_lifting_functions_against_enumeration(shape, side):
    for term, member in cases(shape):
        seed = make_seed(term, member, side, EXACT, np.empty(N))
        others = term.a[member == (side == UP)]
        for a in [*others, others.sum(), others.sum() / 3]:
            assert exact_lifting(seed, a) == pytest.approx(lifting_problem(term, member, side, a), abs=2e-7)


@pytest.mark.parametrize("side", [UP, DOWN])
def test_the_envelopes_are_concave_above_them_and_touch(shape, side):
    for term, member in cases(shape):
        seed = make_seed(term, member, side, ENVELOPE, np.empty(N))
        grid = np.linspace(0, term.a[member == (side == UP)].sum(), 50)
        above, exact = (np.array([f(seed, a) for a in grid]) for f in (envelope, exact_lifting))
        assert (above >= exact).all() and above[0] == pytest.approx(0, abs=1e-7)
        assert (np.diff(above, 2) <= 1e-7).all()
        for a in seed.A[1:] - seed.touch[1 : len(seed.A)]:
            assert a > grid[-1] or envelope(seed, a) == pytest.approx(exact_lifting(seed, a), abs=1e-7)


@pytest.mark.parametrize("side", [UP, DOWN])
def test_each_inequality_is_valid_tight_at_its_set_and_implies_the_weaker_one(shape, side):
    for term, member in cases(shape):
        truth = np.array([h(term, x) for x in POINTS]) - h(term, np.ones(N))
        bounds = []
        for method in (PLAIN, ENVELOPE, EXACT):
            coef = np.empty(N)
            constant = inequality(term, member, side, method, coef)
            bounds.append(constant + POINTS @ coef)
            assert constant + coef @ member == pytest.approx(h(term, member) - h(term, np.ones(N)))
        for weaker, stronger in zip(bounds, [*bounds[1:], truth], strict=True):
            assert (weaker >= stronger - 1e-7).all()
        assert (bounds[-1] >= truth - 1e-9).all()


def test_the_ratios_solve_the_relaxation_of_15(shape):
    random = np.random.default_rng(shape)
    for term, _ in cases(EXPONENTIAL, 20):
        z, w = random.random(N), -np.exp(-term.base - random.uniform(0, term.a.sum()))
        order, place = by_ratios(term, z, UP, w + np.exp(-term.base - term.a.sum()))
        c = -np.expm1(-term.a) * z
        shares = np.linspace(0, 1, 400)[:, None] * marks(N, *order[place : place + 1]) + marks(N, *order[:place])
        best, rival = ((x @ c + w * np.exp(term.base + x @ term.a)).max() for x in (shares, POINTS))
        assert best >= rival - 1e-4
