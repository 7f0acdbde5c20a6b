"""A family conforms if every cut holds at every feasible point, it does cut, and the optimum is right.

Each model is solved with the family, mostly cutting throughout the tree, and the family is also shown random
points with many equal coordinates. Models come in order of size, so the first failure is a smallest one.
"""

import math
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from knapcut.core.errors import InputError
from knapcut.core.model import Model
from knapcut.core.settings import Settings
from knapcut.experiments.conformance.enumeration import feasible_points, optimum
from knapcut.experiments.conformance.models import small_model
from knapcut.solvers.base.arrays import FREE
from knapcut.solvers.base.cutlist import empty_cuts
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Point
from knapcut.solvers.base.shuffle import shuffled
from knapcut.solvers.engine.debug import Auditor, InvalidCutError
from knapcut.solvers.engine.plan import Plan
from knapcut.solvers.engine.search import Search
from knapcut.solvers.engine.separation import PluginError
from knapcut.solvers.spec import canonical_spec
from knapcut.solvers.strategy import make_problem, make_strategy

_SIZES = range(2, 9)
_PROBES = 6


class Verdict(NamedTuple):
    """`fault` is None if the family conforms; `model` is the one that shows the fault."""

    models: int
    cuts: int
    fault: str | None = None
    model: Model | None = None


def check_family(spec: str, models: int = 700, seed: int = 0) -> Verdict:
    """Run the suite on so many models, of which the family may fit only some."""
    settings = Settings(cuts=canonical_spec(spec), gap=0, relaxation=False)
    fitted = cuts = 0
    for k in range(models):
        model = small_model(seed * models + k, _SIZES[k * len(_SIZES) // models])
        # Heuristics and propagation would finish many small models before a cut is needed.
        variant = replace(
            settings,
            cut_at="tree" if k % 5 else "root",
            heuristics=k % 4 == 0,
            propagation=k % 2 == 0,
            tangents=k % 3 > 0,
        )
        try:
            cuts += _check_model(model, variant, k)
        except InputError:
            continue
        except Exception as error:
            return Verdict(fitted, cuts, *_shrink(model, _explain(error), variant, k))
        fitted += 1
    if not fitted:
        return Verdict(0, 0, "the family fits none of the models")
    return Verdict(fitted, cuts, None if cuts or spec == "none" else "the family never emitted a cut")


def _explain(error: Exception) -> str:
    told = isinstance(error, InvalidCutError | PluginError | AssertionError)
    return str(error) if told else f"{type(error).__name__}: {error}"


def _shrink(model: Model, fault: str, settings: Settings, seed: int) -> tuple[str, Model]:
    """Drop each row without which there is still a fault."""
    for r in reversed(range(len(model.rows))):
        smaller = replace(model, rows=[*model.rows[:r], *model.rows[r + 1 :]])
        try:
            _check_model(smaller, settings, seed)
        except InputError:
            continue
        except Exception as error:
            model, fault = smaller, _explain(error)
    return fault, model


def _check_model(model: Model, settings: Settings, seed: int) -> int:
    """Raise on a fault, and return the number of the family's cuts."""
    random = np.random.default_rng(seed)
    problem = make_problem(model, settings)
    strategy = make_strategy(problem)
    plan = strategy.plan()
    points = feasible_points(model)
    auditor = Auditor(problem, shuffled(model, 0), points)
    for _ in range(_PROBES):
        _probe(problem, plan, auditor, random)

    search = Search(problem, strategy, debug=auditor)
    search.run()
    found, expected = search.history[-1].objective, optimum(model, points)
    both = found is not None and expected is not None
    if found != expected and not (both and math.isclose(found or 0, expected or 0, abs_tol=1e-7)):
        raise AssertionError(f"the search ends with the value {found}, but enumeration gives {expected}")
    return sum(auditor.inspected[family.name] for family in plan.families)


def _probe(problem: Problem, plan: Plan, auditor: Auditor, random: np.random.Generator) -> None:
    x = problem.upper.copy()
    x[: problem.n] = random.choice([0, 0.25, 0.5, 0.5, 0.9, 1, 1, random.random()], problem.n)
    fixed = (x[: problem.n] % 1 == 0) & (random.random(problem.n) < 0.3)
    point = Point(x, np.where(fixed, x[: problem.n], FREE).astype(np.int8), int(fixed.sum()))
    for family in plan.families:
        cuts = empty_cuts(5000, 100_000)
        family.separate(point, cuts)
        auditor.inspect(cuts, 0, family.name, point.domain)
