"""What the module of a peer provides."""

from typing import NamedTuple, Protocol

from knapcut.core.formulation import Formulation
from knapcut.core.record import Status
from knapcut.core.settings import Settings
from knapcut.solvers.base.clock import Clock


class Outcome(NamedTuple):
    """A peer's answer, in the model's own sense. `x` has the model's variables first.

    The status `unbounded` says only that there is no optimum: the model may as well be infeasible.
    """

    status: Status
    x: list[float] | None
    bound: float | None
    nodes: int
    root_bound: float | None = None


class Peer(Protocol):
    """Solves on one thread, with the limits, gap, seed and heuristics switch of the settings."""

    def version(self) -> str:
        """The solver's own version number."""

    def solve(self, formulation: Formulation, settings: Settings, clock: Clock) -> Outcome:
        """Build and solve. A licence limit, or a part that the solver cannot take, is an InputError."""


def finite(bound: float) -> float | None:
    """Solvers write infinity as 1e20 or more."""
    return bound if abs(bound) < 1e20 else None
