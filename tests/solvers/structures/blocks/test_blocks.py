"""Small block models: equal and unequal blocks, switches, side rows, and items that fit nowhere."""

import itertools
import math
from itertools import product
from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

import knapcut
from knapcut.core.model.rows import ConcaveRow, ConicRow, LinearRow
from knapcut.core.runs.settings import Settings
from knapcut.generators import RECIPES
from knapcut.solvers.auto import decomposition
from knapcut.solvers.auto.branch_and_price import BranchAndPrice
from knapcut.solvers.base.arrays import FREE
from knapcut.solvers.base.curves import SQRT
from knapcut.solvers.base.node import Node
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.shuffle import shuffled
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.structures.blocks.bins import find_bins
from knapcut.solvers.structures.blocks.patterns import PatternLP
from knapcut.solvers.structures.blocks.structure import RowBlocks
from knapcut.solvers.structures.knapsack.rows import Knapsack
from tests.solvers.forcing import retune
from tests.support import model_of, run, sweep


def block_model(seed, n=5, m=3, *, bins=False):
    """Variable i n + j puts item j into block i, and m n + i is the block's switch or a loose variable."""
    random = Random(seed)
    equal, switch = bins or random.random() < 0.5, random.choice(["in row", "by pairs", "by sum"] + [None] * (not bins))
    kind, required = random.choice(["conic", "conic", "concave", "linear"]), bins or random.random() < 0.5
    rows = [LinearRow(index=range(j, m * n, n), coef=[1] * m, lower=1 if required else None, upper=1) for j in range(n)]
    profits, costs = [], []
    for i in range(m):
        draw = Random(seed if equal and (bins or i < 2 or seed % 2) else 1000 * seed + i)
        a, c = [draw.randint(1, 6) for _ in range(n)], [draw.choice([0, 1, 4, 9, 30]) for _ in range(n)]
        index, y, b = list(range(i * n, i * n + n)), m * n + i, draw.randint(7, 16)
        if switch == "by pairs":
            rows += [LinearRow(index=[j, y], coef=[1, -1], upper=0) for j in index]
        if switch == "by sum":
            rows.append(LinearRow(index=[*index, y], coef=[1] * n + [-n], upper=0))
        if switch == "in row":
            index, a, c, b = [*index, y], [*a, -b], [*c, 0], 0
        rows.append(
            {
                "conic": ConicRow(index=index, mean=a, variance=c, omega=1, upper=b),
                "concave": ConcaveRow(index=index, coef=a, inner=c, function="log", upper=b),
                "linear": LinearRow(index=index, coef=a, upper=b),
            }[kind]
        )
        profits += [0 if bins else draw.randint(-3, 9) for _ in range(n)]
        costs.append(-draw.randint(1, 5))
    if random.random() < 0.3:
        rows += [LinearRow(index=[m * n + i, m * n + i + 1], coef=[1, -1], lower=0) for i in range(m - 1)]
    if not bins and random.random() < 0.4:
        rows.append(LinearRow(index=range(m * n), coef=[random.randint(0, 2) for _ in range(n)] * m, upper=n - 1))
    return model_of(profits + costs, *rows)


def enumerated(model, n=5, m=3):
    best = None
    for places, opened in product(product(range(m + 1), repeat=n), product((0, 1), repeat=m)):
        ones = {i * n + j for j, i in enumerate(places) if i < m} | {m * n + i for i in range(m) if opened[i]}
        value = sum(model.objective.linear[j] for j in ones)
        if (best is None or value > best) and model.violated_row(ones) is None:
            best = value
    return best


@pytest.mark.parametrize("bins", [False, True])
@pytest.mark.sweep
def test_against_enumeration(bins, monkeypatch):
    """Branch-and-price alone never has a false bound, and closes every model whose blocks differ."""
    retune(monkeypatch, decomposition, "BLOCKS", turn=1e6)
    searched = infeasible = 0
    for seed in range(sweep(14, 60)):
        model = block_model(seed, bins=bins)
        expected, problem = enumerated(model), Problem(shuffled(model, seed).model, Settings(gap=0))
        record = run(model, seed=seed)
        assert record.solved and record.objective == expected, (seed, record.error)
        infeasible += expected is None
        if blocks := problem.find(RowBlocks):
            incumbent = Incumbent(problem, problem.handlers(), 0)
            search = BranchAndPrice(problem, blocks, incumbent, Node(np.full(model.n, FREE, np.int8), 999), None)
            while not search.is_exhausted:
                search.step()
                search.dive()
                assert expected is None or max(search.bound, incumbent.value) >= expected, seed
            if not blocks.has_copies:
                assert search.bound < incumbent.cutoff or search.bound == -math.inf, seed
                assert incumbent.value == (-math.inf if expected is None else expected), seed
            searched += 1
    assert searched > sweep(8, 40) and infeasible


@pytest.mark.sweep
def test_the_sorted_bound_and_the_packings():
    tight = 0
    for seed in range(sweep(12, 80)):
        model = block_model(seed, bins=True)
        problem = Problem(shuffled(model, seed).model)
        if (blocks := problem.find(RowBlocks)) and (bins := find_bins(problem, blocks)):
            expected = enumerated(model)
            assert expected is None or bins.bound() >= expected, seed
            if bins.bound() > -math.inf and (x := bins.pack()) is not None:
                assert problem.model.violated_row(x.nonzero()[0].tolist()) is None, seed
                tight += math.floor(bins.bound()) == problem.value(x)
    assert tight > sweep(3, 30)


@pytest.mark.parametrize(
    ("family", "options", "copies"),
    [
        ("binpacking", {"n": 12, "m": 5}, [5]),
        ("location", {"n": 8, "m": 3}, [1, 1, 1]),
        ("assignment", {"n": 8, "m": 2}, [1, 1]),
        ("bandwidth", {"n": 30, "m": 3}, None),
        ("conic", {"n": 20, "m": 5, "omega": 1}, None),
    ],
)
def test_blocks_are_found_in_any_order(family, options, copies):
    for seed in range(3):
        blocks = Problem(shuffled(RECIPES[family].parse(options).generate(1), seed).model).find(RowBlocks)
        assert (blocks and [len(kind.var) for kind in blocks.kinds]) == copies


def test_a_larger_model_agrees_with_the_tree_alone(monkeypatch):
    retune(monkeypatch, decomposition, "BLOCKS", turn=1e6)
    for family in ("multiknapsack", "assignment", "location"):
        model = RECIPES[family].parse({"n": 16, "m": 3}).generate(2)
        assert run(model).objective == run(model, "hull+exact-lifted-cover", relaxation=False).objective


def test_bins_lead_by_their_own_bound_before_branch_and_price_starts():
    problem = Problem(knapcut.generate("binpacking", n=20), Settings())
    blocks = problem.get(RowBlocks)
    search, bound = decomposition.BlockSearch(problem, blocks), find_bins(problem, blocks).bound()
    assert search._leads(bound)
    assert not search._leads(bound - 1)


def test_published_bin_packing_bounds(data):
    published = {
        line.split()[0]: line.split()[1:3] for line in (data / "binpacking/bounds.tsv").read_text().splitlines()
    }
    for name in ("d_100_0.99.cbp", "g_100_0.8.cbp", "d_400_0.95.cbp"):
        record = run(knapcut.read(data / "binpacking" / name))
        assert record.status == "optimal" and int(published[name][0]) <= record.objective <= int(published[name][1])


@pytest.mark.parametrize("seed", range(6))
def test_the_pattern_lp_brackets_the_fewest_bins(seed):
    """Its dives give packings, and its bound lies between the LP's value less a little and the best packing."""
    random, n = np.random.default_rng(seed), 9
    a, c = random.integers(1, 7, n).astype(float), random.integers(0, 3, n) * float(seed % 2)
    row = Knapsack(np.arange(n), np.zeros(n, np.bool_), np.arange(n), a, c, 9.0, SQRT, 0)
    sets = np.array([own for own in itertools.product((0, 1), repeat=n) if own @ a + np.sqrt(own @ c) <= 9])
    value = linprog(np.ones(len(sets)), -sets.T, -np.ones(n)).fun
    lp = PatternLP(Problem(knapcut.build_model("max", [1])), row, a / 9)
    packings = [bins for _ in range(80) if (bins := lp.step()) is not None]
    assert packings and all((np.bincount(bins, a) + np.sqrt(np.bincount(bins, c)) <= 9).all() for bins in packings)
    assert np.ceil(value - 0.05) <= lp.bound <= np.ceil(value - 1e-9) <= min(bins.max() + 1 for bins in packings)
