"""What each shortcut, heuristic and cut family of `auto` is worth: it is switched off, and the sample solved again.

KNAPCUT_DATA=FOLDER python benchmarks/ablation.py [METHOD...]

A method is tried only on the instances on which the full solver calls it.
"""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name
from statistics import geometric_mean
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from tabulate import tabulate

import knapcut
from knapcut.core.formats import read_models
from knapcut.core.runs.record import Record, relative_gap
from knapcut.core.runs.settings import Settings
from knapcut.core.support.provenance import cores
from knapcut.solvers.base.arrays import FREE
from knapcut.solvers.solve import solve

_LIMIT = 3.0
_SEEDS = (0, 1)
_SHIFT = 0.02
"""Seconds that are added to both times of a ratio, so that noise in the shortest runs does not count."""

_PREAMBLE = f"""
Each method is switched off in turn, on those of {{count}} instances where it is used, with {len(_SEEDS)} seeds and
{_LIMIT:g} s a run. A ratio is the time without it over the time with it, both plus {_SHIFT:g} s. An unsolved run counts
at twice the limit, and if neither is solved the ratio is that of the gaps. Above 1, the method pays. The mean is
geometric. Noise alone moves a ratio of times by up to about 1.5, and chance can move a ratio of gaps much further.
"""

_FILES = """
applications/assignment-60-10-1.json.gz applications/bandwidth-200-6-1.json.gz applications/bins-40-14-1.json.gz
applications/choice-100-10.json.gz applications/coverage-200-30-1.json.gz applications/dense-100-5-1.json.gz
applications/location-50-12-1.json.gz applications/path-20-1.json.gz applications/portfolio-300-5-1.json.gz
applications/sacks-40-4-1.json.gz binpacking/d_400_0.9.cbp binpacking/g_100_0.95.cbp binpacking/h_100_0.95.cbp
capture/settings.tsv cblib/ck_n75_m20_o3_5.cbf.gz cones/classical_40_0.cbf.gz cones/pp-n100-d10.cbf.gz
cones/sssd-weak-20-4.cbf.gz cones/uflquad-nopsc-10-100.cbf.gz cones/tls2.cbf.gz convex/du-opt.lp.gz convex/slay06m.lp.gz
convex/squfl010-080.lp.gz convex/smallinvDAXr3b100-110.lp.gz miplib/p0548.mps.gz miplib/p0282.mps.gz miplib/lseu.mps.gz
miplib/enigma.mps.gz mixed/fixnet6.mps.gz mixed/gesa2.mps.gz mixed/pp08a.mps.gz mixed/gt2.mps.gz portfolio/port3.lp.gz
products/QPLIB_5881.lp.gz products/QPLIB_0067.lp.gz products/jeu_200_50_2.lp.gz products/nvs24.lp.gz products/tln5.lp.gz
setcover/scp61.txt single-row/RKP_01000_00100_3_01.json.gz steiner/stn27.txt textbook/lots-8-12-1.lp.gz
applications/location-100-20-1.json.gz applications/sacks-60-10-1.json.gz cones/stolpe07-8.1flowc.cbf.gz
textbook/commitment-20-24-1.lp.gz
textbook/fit-40-60-1.lp.gz textbook/network-30-150-1.lp.gz textbook/synergy-80-3-1.lp.gz textbook/basket-100-10-1.lp.gz
"""
_COPIES = 4
"""The copies of each item in the model of identical items, a trait that no public set or recipe has."""
_RECIPES: list[dict[str, Any]] = [
    {"family": "auction", "n": 30, "m": 20},
    {"family": "binpacking", "n": 150, "capacity": 100},
    {"family": "conic", "n": 150, "m": 20, "omega": 3},
    {"family": "conic", "n": 750, "m": 100, "omega": 3},
    {"family": "correlated", "n": 70, "m": 3},
    {"family": "facility", "n": 60, "m": 100, "k": 8},
    {"family": "gub", "n": 100, "m": 20, "beta": 0.5},
    {"family": "gub", "n": 60, "m": 5, "beta": 0.3, "min_set": 3, "max_set": 4},
    {"family": "inventory", "n": 50, "m": 20},
    {"family": "meanrisk", "structure": "assignment", "n": 14, "omega": 5},
    {"family": "meanrisk", "structure": "path", "n": 30, "omega": 3},
    {"family": "qkp", "n": 100, "density": 0.5},
    {"family": "quadratic", "n": 70, "m": 3, "density": 0.3, "tightness": 0.3},
    {"family": "quadratic", "n": 90, "density": 0.5, "tightness": 0.5},
    {"family": "sourcing", "n": 60, "m": 10},
    {"family": "utility", "n": 100, "m": 100, "risk_tolerance": 1},
    {"family": "utility", "n": 100, "m": 3, "risk_tolerance": 1},
]


class Switch(NamedTuple):
    """Where a method is entered, below `knapcut.solvers`, and what stands in for that function to switch it off."""

    kind: str
    target: str
    stand_in: Callable[..., Any] = lambda *_, **__: None


def _family(place: str) -> Switch:
    return Switch("family", f"cuts.{place}.separator")


def _no_presolve(problem: Any) -> tuple[Any, None]:
    return np.full(problem.n, FREE, np.int8), None


SWITCHES = {
    "single-row": Switch("shortcut", "auto.choose.single_row"),
    "set-search": Switch("shortcut", "auto.choose.set_search"),
    "path-search": Switch("shortcut", "auto.path_search.PathSearch.find"),
    "pair-search": Switch("shortcut", "auto.pair_search.PairSearch.find"),
    "quadratic-search": Switch("shortcut", "auto.quadratic_search.QuadraticSearch.find"),
    "blocks": Switch("shortcut", "auto.choose.BlockSearch"),
    "pattern LP": Switch("shortcut", "structures.blocks.bins.Bins.price"),
    "subtree": Switch("shortcut", "auto.pacing.Subtrees.is_due"),
    "root-visit": Switch("shortcut", "auto.pacing.RootVisits.is_due"),
    "dense root": Switch("shortcut", "auto.choose.DenseRoot"),
    "0-1 presolve": Switch("presolve", "auto.choose.presolve", _no_presolve),
    "mixed presolve": Switch("presolve", "auto.choose.presolve_mixed", lambda _, rows, __: rows),
    "item order": Switch("presolve", "auto.choose.ordered_pairs", lambda *_: np.empty((0, 2), np.int64)),
    # Then `multiples` finds no row for either of its callers, so a dense objective gets back its cone.
    "multiplied rows": Switch("presolve", "lowering.products._products", lambda *_: []),
    "rounding": Switch("heuristic", "auto.pacing.Rationed.__call__"),
    "tabu search": Switch("heuristic", "auto.tabu.TabuSearch.find"),
    "bin heuristic": Switch("heuristic", "structures.blocks.bins.Bins.pack"),
    "branch-and-price dive": Switch("heuristic", "auto.branch_and_price.BranchAndPrice.dive"),
    "all neighbourhoods": Switch("heuristic", "auto.neighbourhoods.Neighbourhoods.is_due"),
    **{
        name.replace("_", " "): Switch("heuristic", f"auto.neighbourhoods.Neighbourhoods._{name}")
        for name in ("restrict", "release_related", "release_unsupported", "dive")
    },
    "polymatroid": _family("polymatroid.Polymatroid"),
    "lifted-tangent": _family("lifted_tangent.LiftedTangent"),
    "exact-lifted-cover": _family("exact_lifted_cover.ExactLiftedCover"),
    "exact-lifted-submodular": _family("exact_lifted_submodular.ExactLiftedSubmodular"),
    "integer-hull": _family("integer_hull.IntegerHull"),
    "perspective": _family("perspective.Perspective"),
    "hull": _family("hull.Hull"),
    "mir": _family("mir.Mir"),
    "gomory": _family("gomory.Gomory"),
}


def _replaced(switch: Switch, replace: Callable[[Any], Callable[..., Any]]) -> Any:
    """Return a context in which the switch's target is what `replace` makes of it."""
    path, _, name = f"knapcut.solvers.{switch.target}".rpartition(".")
    owner = resolve_name(path)
    return patch.object(owner, name, replace(getattr(owner, name)))


def _methods_in_use(model: knapcut.Model) -> set[str]:
    """Solve the model, which also loads its kernels, and return the methods that were called and did not decline."""
    used = set()

    def watched(name: str, function: Any) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            result = function(*arguments, **options)
            may_decline = SWITCHES[name].kind != "heuristic" or SWITCHES[name].target.endswith(("find", "is_due"))
            used.update(
                [name] * (not may_decline or name == "pattern LP" or (result is not None and result is not False))
            )
            return result

        return call

    with ExitStack() as stack:
        for name, switch in SWITCHES.items():
            stack.enter_context(_replaced(switch, lambda function, name=name: watched(name, function)))  # type: ignore[misc]
        solve(model, Settings(time_limit=_LIMIT))
    return used


def _ratio(without: Record, full: Record) -> float:
    """Return how much worse a run is: by time, with twice the limit if unsolved, or by gap if neither is solved."""
    if without.error or full.error:
        raise RuntimeError(f"{full.instance.name}: {without.error or full.error}")

    def cost(record: Record) -> float:
        if without.solved or full.solved:
            return _SHIFT + (record.time if record.solved else 2 * _LIMIT)
        if record.objective is None or record.bound is None:
            return 1.0
        return min(relative_gap(record.bound, record.objective, record.instance.sense), 1.0)

    return cost(without) / cost(full)


def _identical_items() -> knapcut.Model:
    """Return a conic knapsack problem with ten rows, in which each of 30 items has _COPIES copies."""
    model = knapcut.generate("conic", n=30, m=10, omega=3)

    def repeated(values: Any) -> list[Any]:
        return list(np.repeat(values, _COPIES).tolist())

    def widened(row: Any) -> knapcut.ConicRow:
        index = [_COPIES * j + copy for j in row.index for copy in range(_COPIES)]
        mean, variance = repeated(row.mean), repeated(row.variance)
        return knapcut.ConicRow(index=index, mean=mean, variance=variance, omega=3, upper=3 * row.upper)

    rows = list(map(widened, model.rows))
    return knapcut.build_model("max", repeated(model.objective.linear), rows, name="identical-items")


def measure(source: str | knapcut.Model) -> tuple[str, dict[str, float]]:
    """Return an instance's name, and for each method in use the ratio of the runs without it to those with it."""
    model = read_models(Path(os.environ["KNAPCUT_DATA"], source))[-1] if isinstance(source, str) else source
    names = [name for name in _methods_in_use(model) if name in sys.argv[1:] or not sys.argv[1:]]
    settings = [Settings(time_limit=_LIMIT, seed=seed) for seed in _SEEDS]
    full, ratios = [solve(model, each) for each in settings] if names else [], {}
    for name in sorted(names):
        with _replaced(SWITCHES[name], lambda _, name=name: SWITCHES[name].stand_in):  # type: ignore[misc]
            ratios[name] = geometric_mean(map(_ratio, (solve(model, each) for each in settings), full))
    print(model.name, {name: round(ratio, 2) for name, ratio in ratios.items()}, file=sys.stderr)
    return model.name, ratios


def _lines(results: dict[str, dict[str, float]]) -> Iterator[tuple[Any, ...]]:
    for name, switch in SWITCHES.items():
        if ranked := sorted((own[name], instance) for instance, own in results.items() if name in own):
            (least, _), (most, instance) = ranked[0], ranked[-1]
            yield switch.kind, name, len(ranked), geometric_mean(ratio for ratio, _ in ranked), least, most, instance


def main() -> None:
    """Print the table."""
    generated = [_identical_items(), *(knapcut.generate(**recipe) for recipe in _RECIPES)]
    with ProcessPoolExecutor(cores()) as pool:
        results = dict(pool.map(measure, [*_FILES.split(), *generated]))
    print(f"# What each method of `auto` is worth\n\n{' '.join(_PREAMBLE.format(count=len(results)).split())}\n")
    header = ["kind", "method", "instances", "mean", "least", "most", "where it pays most"]
    print(tabulate(_lines(results), header, "pipe", floatfmt=".2f"))


if __name__ == "__main__":
    main()
