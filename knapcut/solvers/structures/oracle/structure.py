"""The rows of a problem that are Python callables."""

from collections.abc import Sequence
from typing import Self

from knapcut.solvers.base.problem import Needs, Problem, Structure
from knapcut.solvers.base.protocols import Handler
from knapcut.solvers.structures.oracle.handler import OracleHandler
from knapcut.solvers.structures.oracle.rows import Oracle, find_oracles


class OracleRows(Structure):
    """They have no conic relaxation. Their tangents are dense, and much alike."""

    rank = 40
    needs = Needs(efficacy=0.1, parallelism=0.999)

    def __init__(self, rows: Sequence[Oracle]) -> None:
        self.rows = rows

    @classmethod
    def find(cls, problem: Problem) -> Self | None:
        """Pick out the rows."""
        rows = find_oracles(problem.model.rows)
        return cls(rows) if rows else None

    def handlers(self) -> Sequence[Handler]:
        """One for all rows."""
        return [OracleHandler(self.rows)]
