"""How far could any separator get? Root gaps of whole classes of cuts, beside ours.

    python benchmarks/closures.py

`covers` is the LP with every minimal cover of every row, and the conic relaxation. `hulls` is the intersection of the
rows' convex hulls, each with the GUB rows: no cut that is derived from one row can do better. Without GUB rows it is
the root of the family `hull`; the other two are enumerated. A published root gap below it
must owe something to the solver's own cuts or presolve, or to other instances.
"""

from collections.abc import Iterator
from statistics import fmean

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_diag, coo_array, csr_array, hstack, vstack
from tabulate import tabulate

import knapcut
from knapcut import ConicRow, LinearRow, Model
from knapcut.generators.conic import Conic
from knapcut.generators.gub import Gub

SEEDS = range(1, 6)
CASES = [
    *((Conic(n=n, m=m, omega=3, density=0.16), ["cover", "lifted-cover"]) for n, m in ((25, 10), (50, 10), (50, 20))),
    *((Gub(n=50, m=m, beta=0.3), ["gub-cover:extension=exact"]) for m in (10, 20)),
]


def fitting_sets(model: Model, row: ConicRow) -> Iterator[tuple[int, ...]]:
    """Every set of the row's variables that satisfies it and the GUB rows."""
    group = {j: r for r, gub in enumerate(model.rows) if isinstance(gub, LinearRow) for j in gub.index}
    items = list(zip(row.index, row.mean, row.variance or (), strict=True))
    waiting: list[tuple[tuple[int, ...], int, float, float]] = [((), 0, 0.0, 0.0)]
    while waiting:
        ones, first, mean, variance = waiting.pop()
        yield ones
        used = {group[j] for j in ones if j in group}
        for k, (j, a, v) in enumerate(items[first:], first + 1):
            if group.get(j) not in used and mean + a + row.factor * (variance + v) ** 0.5 <= row.capacity * (1 + 1e-12):
                waiting.append(((*ones, j), k, mean + a, variance + v))


def conic_rows(model: Model) -> list[ConicRow]:
    """The rows that are not GUB rows."""
    return [row for row in model.rows if isinstance(row, ConicRow)]


def hull_bound(model: Model) -> float:
    """In each row, x is a mixture of fitting sets."""
    if len(conic_rows(model)) == len(model.rows):
        return knapcut.solve(model, cuts="hull", node_limit=1).root_bound or 0.0
    picks, mixtures = [], []
    for row in conic_rows(model):
        sets = list(fitting_sets(model, row))
        mixtures.append(csr_array([*([j in ones for ones in sets] for j in row.index), [1] * len(sets)], dtype=float))
        size = len(row.index)
        picks.append(coo_array((-np.ones(size), (range(size), row.index)), shape=(size + 1, model.n)))
    matrix = hstack([vstack(picks), block_diag(mixtures)])
    sides = np.concatenate([np.eye(pick.shape[0])[-1] for pick in picks])
    cost = np.pad(model.objective.linear, (0, matrix.shape[1] - model.n))
    return float(-linprog(-cost, A_eq=matrix, b_eq=sides, bounds=(0, 1)).fun)


def cover_bound(model: Model) -> float:
    """A minimal cover does not fit, but does without any one of its items."""
    x, constraints = cp.Variable(model.n, bounds=[0, 1]), []
    for row in conic_rows(model):
        fitting = set(map(frozenset, fitting_sets(model, row)))
        larger = {ones | {j} for ones in fitting for j in row.index} - fitting
        covers = [cover for cover in larger if all(cover - {j} in fitting for j in cover)]
        matrix, part = np.array([[j in cover for j in row.index] for cover in covers], float), x[list(row.index)]
        constraints += [matrix @ part <= matrix.sum(axis=1) - 1] if covers else []
        norm = cp.norm(cp.multiply(np.sqrt(row.variance or ()), part))
        constraints.append(np.array(row.mean) @ part + row.factor * norm <= row.upper)
    return float(cp.Problem(cp.Maximize(np.array(model.objective.linear) @ x), constraints).solve(solver=cp.CLARABEL))


def gaps(model: Model, families: list[str]) -> dict[str, float]:
    """In percent of the optimum."""
    specs = ["none", *families, "exact-lifted-cover"]
    bounds = {spec: knapcut.solve(model, cuts=spec, node_limit=1).root_bound or 0.0 for spec in specs}
    bounds |= {"covers": cover_bound(model)} if "cover" in families else {}
    optimum = knapcut.solve(model, gap=0).objective or 1.0
    return {name: 100 * (bound / optimum - 1) for name, bound in (bounds | {"hulls": hull_bound(model)}).items()}


def main() -> None:
    """Print the mean gaps of each case."""
    table = []
    for recipe, families in CASES:
        found = [gaps(recipe.generate(seed), families) for seed in SEEDS]
        means = {name: fmean(each[name] for each in found) for name in found[0]}
        table.append({"recipe": recipe.generate(1).name.removesuffix("-seed1"), **means})
    print("# Root gaps (%) of our separators, and of all covers and all single-row cuts\n")
    print(tabulate(table, headers="keys", tablefmt="pipe", floatfmt=".2f", missingval="-"))


if __name__ == "__main__":
    main()
