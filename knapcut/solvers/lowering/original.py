"""The last word on rows that the working model has only in a relaxed form."""

from collections.abc import Callable, Mapping, Sequence

from knapcut.core.allowance import row_holds
from knapcut.core.rows import Row
from knapcut.solvers.base.arrays import Domain, Floats
from knapcut.solvers.base.cutlist import NO_ROW, Cuts
from knapcut.solvers.base.nogood import add_nogood
from knapcut.solvers.base.protocols import Point
from knapcut.solvers.base.work import spend


class OriginalRows:
    """A handler that checks a point on the user's own rows, and excludes it by a no-good if it violates one."""

    name = "original"

    def __init__(
        self,
        rows: Sequence[tuple[Row, Sequence[int]]],
        tolerance: float | None,
        decode: Callable[[Floats], set[int] | Mapping[int, float]],
    ) -> None:
        """Each row comes with the working variables that stand for its own. `decode` gives the user's point."""
        self._rows = rows
        self._tolerance = tolerance
        self._decode = decode

    def _violated(self, x: Floats) -> list[Sequence[int]]:
        point = self._decode(x)
        spend(sum(10_000 + 300 * len(support) for _, support in self._rows))
        return [support for row, support in self._rows if not row_holds(row, point, self._tolerance)]

    def check(self, x: Floats) -> bool:
        """Whether the 0-1 point satisfies the rows."""
        return not self._violated(x)

    def enforce(self, point: Point, cuts: Cuts) -> None:
        """Add a no-good for each violated row."""
        for support in self._violated(point.x[: len(point.domain)]):
            add_nogood(support, point.x, NO_ROW, cuts)

    def relax(self, cuts: Cuts) -> None:
        """Add nothing: the relaxed rows are in the working model."""

    def tangents(self, point: Point, cuts: Cuts) -> None:
        """Add nothing, for the same reason."""

    def propagate(self, domain: Domain) -> int:
        """Fix nothing, for the same reason."""
        return 0
