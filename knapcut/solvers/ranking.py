"""The K best selections.

Each is the optimum of the model with one more row for each selection before it, which excludes just that one.
So presolve, dominance and symmetry can hide none: they see those rows, and need keep only one
optimum at a time.
"""

from collections.abc import Callable

from msgspec.structs import replace

from knapcut.core.model import Model
from knapcut.core.record import Alternative, Record
from knapcut.core.rows import LinearRow


def add_alternatives(record: Record, model: Model, count: int, solve: Callable[[Model, float, int], Record]) -> None:
    """Follow the record's optimum by the next best. At a limit, it lists those that are proved, and has that status.

    `solve` takes a model, a bound on its optimum, and the nodes used so far.
    """
    binaries = sorted(set(range(model.n)).difference(each.index for each in model.variables))
    found, last, worse = list[Alternative](), record, -1 if model.objective.sense == "max" else 1
    record.alternatives = found
    while last.status == "optimal":
        assert last.objective is not None and last.bound is not None and last.solution is not None
        found.append(Alternative(objective=last.objective, solution=last.solution, values=last.values))
        found.sort(key=lambda each: worse * each.objective)  # Within the gap, a later one can be better.
        record.objective, record.solution, record.values = found[0].objective, found[0].solution, found[0].values
        if len(found) == count:
            return
        ones = set(last.solution)
        other = LinearRow(index=binaries, coef=[1 if j in ones else -1 for j in binaries], upper=len(ones) - 1)
        model = replace(model, rows=[*model.rows, other])
        last = solve(model, last.bound, record.nodes)
        record.nodes += last.nodes
    if last.status != "infeasible":
        record.status, record.error = last.status, last.error
