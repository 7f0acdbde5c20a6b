from hashlib import sha256
from math import ceil
from pathlib import Path
from statistics import fmean

import pytest
from msgspec.structs import replace

from knapcut.core.formats import read_models
from knapcut.experiments.conformance.enumeration import feasible_points
from knapcut.generators import RECIPES
from tests.support import assert_solves

TINY = {
    "assignment": {"n": 4, "m": 2},
    "binpacking": {"n": 4, "m": 2},
    "multiknapsack": {"n": 5, "m": 2},
    "location": {"n": 4, "m": 2},
    "bandwidth": {"n": 5, "m": 2, "k": 2},
    "path": {"n": 2, "m": 4},
    "choice": {"n": 3, "m": 3},
}


def generate(family, seed=1, **options):
    """The model, its linear rows and its conic rows."""
    model = RECIPES[family].parse(options).generate(seed)
    return model, *([row for row in model.rows if row.kind == kind] for kind in ("linear", "conic"))


def assert_partition(rows, variables, size, lower):
    assert sorted(j for row in rows for j in row.index) == list(range(variables))
    assert {(tuple(row.coef), row.lower, row.upper) for row in rows} == {((1,) * size, lower, 1)}


@pytest.mark.parametrize(
    ("family", "digest"),
    [
        ("assignment", "894e64a7030668aa"),
        ("binpacking", "59d2127bd747b30f"),
        ("multiknapsack", "4a34c605bcaacaeb"),
        ("location", "4f04c3fa1839c876"),
        ("bandwidth", "4d54224721b18204"),
        ("path", "1b1704b380d4e7e7"),
        ("choice", "0a24e6b024fa1a0e"),
    ],
)
def test_the_bytes_are_fixed(cli, family, digest):
    cli(f"generate {family} --n 12 --m 5 --seeds 2 --out .")
    (path,) = Path().iterdir()
    assert sha256(path.read_bytes()).hexdigest()[:16] == digest
    assert read_models(path) == [generate(family, 2, n=12, m=5)[0]]


@pytest.mark.parametrize("family", TINY)
def test_tiny_instances_are_feasible_and_solved(family):
    models = [generate(family, seed, **TINY[family])[0] for seed in range(8)]
    assert len({model.content_hash() for model in models}) == 8
    for model in models:
        assert 6 <= model.n <= 10
        assert assert_solves(model).status == assert_solves(model, "none").status == "optimal"


@pytest.mark.parametrize("omega", [0, 50])
@pytest.mark.parametrize("family", TINY)
def test_the_smallest_instances_are_feasible_at_any_omega(family, omega):
    sizes = {"bandwidth": {"n": 1, "m": 2}, "path": {"n": 2}, "binpacking": {"n": 2}}.get(family, {"n": 1, "m": 3})
    model, _, conic = generate(family, omega=omega, **sizes)
    assert feasible_points(model) and {row.omega for row in conic} == {omega}


def test_assignment():
    model, jobs, agents = generate("assignment", n=100, m=10)
    assert_partition(jobs, model.n, 10, lower=1)
    assert (min(model.objective.linear), max(model.objective.linear), len(agents)) == (10, 50, 10)
    for row in agents:
        assert all(5 <= a <= 25 and 0.09 * a < v**0.5 < 0.51 * a for a, v in zip(row.mean, row.variance, strict=True))
        assert row.upper == int(0.8 * (sum(row.mean) / 10 + 2 * (sum(row.variance) / 10) ** 0.5))


def test_binpacking():
    model, items, bins = generate("binpacking", n=40)
    m = len(bins)
    assert_partition(items, 40 * m, m, lower=1)
    assert list(model.objective.linear) == [0] * 40 * m + [1] * m
    assert [row.index[-1] for row in bins] == list(range(40 * m, model.n))
    ((mean, _, upper),) = {(row.mean, row.variance, row.upper) for row in bins}
    assert (mean[-1], upper) == (-130, 0) and ceil(sum(mean[:-1]) / 130) < m <= 16


def test_multiknapsack():
    model, items, sacks = generate("multiknapsack", n=60, m=10)
    assert_partition(items, model.n, 10, lower=None)
    (mean,) = {row.mean for row in sacks}
    assert all(-9 <= profit - a <= 20 for profit, a in zip(model.objective.linear, mean * 10, strict=True))
    assert sum(row.upper for row in sacks) == pytest.approx(sum(mean) / 2, rel=0.1)


def test_location():
    model, customers, sites = generate("location", n=100, m=20)
    assert_partition(customers, 2000, 20, lower=1)
    (demands,) = {row.mean[:-1] for row in sites}
    assert -sum(row.mean[-1] for row in sites) == pytest.approx(2.8 * sum(demands), rel=0.15)
    assert all(39.9 < model.objective.linear[row.index[-1]] / (-row.mean[-1]) ** 0.5 < 45.1 for row in sites)


def test_bandwidth():
    model, calls, links = generate("bandwidth", n=200, m=6)
    assert_partition(calls, model.n, 3, lower=None)
    assert len(links) == 60 and all(60 <= row.upper <= 120 for row in links)
    for call in calls:
        (length,) = {sum(j in row.index for row in links) for j in call.index}
        assert 1 <= length <= 10


def test_path():
    model, nodes, (time,) = generate("path", n=20)
    assert (model.n, len(nodes)) == (760, 400)
    assert all(101 <= cost + a <= 150 for cost, a in zip(model.objective.linear, time.mean, strict=True))
    assert time.upper == pytest.approx(0.78 * (38 * fmean(time.mean) + 2 * (38 * fmean(time.variance)) ** 0.5), abs=1)


def test_the_flow_rows_admit_the_paths_alone():
    model, nodes, _ = generate("path", n=3)
    assert [len(ones) for ones in feasible_points(replace(model, rows=nodes))] == [4] * 6


def test_choice():
    model, classes, (row,) = generate("choice", n=100, m=10)
    assert_partition(classes, model.n, 10, lower=1)
    least = sum(min(row.mean[j] for j in members.index) for members in classes)
    assert (row.upper - least) / (sum(row.mean) / 10 - least) == pytest.approx(0.27, abs=0.02)
