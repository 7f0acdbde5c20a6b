"""Running a peer, and holding its answer to the model."""

from knapcut.core.formulation import formulate
from knapcut.core.model import Model
from knapcut.core.record import Progress, Record
from knapcut.core.settings import Settings
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.peers import load_peer

_TOLERANCE = 1e-5
"""Peers accept larger violations than knapcut does. Past this relative one, a run is an error."""


def run_peer(record: Record, model: Model, settings: Settings, clock: Clock) -> None:
    """Solve, and fill in the record. The objective is recomputed from the rounded solution."""
    with clock.importing():
        peer = load_peer(settings.solver)
        record.versions = {**record.versions, settings.solver: peer.version()}
    outcome = peer.solve(formulate(model), settings, clock)
    record.status, record.nodes = outcome.status, outcome.nodes
    record.bound, record.root_bound = outcome.bound, outcome.root_bound
    if outcome.x is not None:
        ones = [j for j in range(model.n) if outcome.x[j] > 0.5]
        if (row := model.violated_row(ones, _TOLERANCE)) is None:
            record.solution, record.objective = ones, model.objective.value(ones)
        else:
            record.status, record.error = "error", f"the solution of {settings.solver} violates row {row}"
    record.history = [Progress(time=clock.now(), nodes=record.nodes, objective=record.objective, bound=record.bound)]
