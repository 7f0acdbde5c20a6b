"""The way from a user's model to the working one, and back."""

from collections.abc import Mapping, Sequence

import numpy as np

from knapcut.core.allowance import relaxed
from knapcut.core.model import Model, is_plain
from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.base.cutlist import NO_ROW
from knapcut.solvers.base.protocols import Handler
from knapcut.solvers.base.shuffle import Shuffle, shuffled
from knapcut.solvers.lowering.lower import Lowering
from knapcut.solvers.lowering.original import OriginalRows


class Translation:
    """The rows get their allowance, the seed permutes the model, and it is lowered if it needs to be."""

    def __init__(self, model: Model, seed: int, tolerance: float | None = None) -> None:
        self._original, self._tolerance = model, tolerance
        model, self._doubtful = relaxed(model, tolerance)
        self._shuffle = shuffled(model, seed)
        self._lowering = None if is_plain(model) else Lowering(self._shuffle.model)
        self.model = self._lowering.model if self._lowering else self._shuffle.model
        self.has_ray = bool(self._lowering and self._lowering.has_ray)
        """If so, the working model has no objective, and any solution of it shows that the model is unbounded."""

    def handlers(self) -> list[Handler]:
        """Return the handler for the rows that the working model has only relaxed, if there are any."""
        if not self._doubtful:
            return []
        number, lowering = {old: new for new, old in enumerate(self._shuffle.variables)}, self._lowering

        def working(j: int) -> list[int]:
            return [z for z, _ in lowering.digits.numbers[number[j]].digits] if lowering else [number[j]]

        rows = (self._original.rows[r] for r in self._doubtful)
        supported = [(row, [z for j in row.index for z in working(j)]) for row in rows]
        return [OriginalRows(supported, self._tolerance, lambda x: self.point(np.pad(x, (0, self._original.n))))]

    def point(self, columns: Floats) -> set[int] | dict[int, float]:
        """A solution in the user's variables, as the model's own methods take it."""
        original = self._shuffle.variables
        if not self._lowering:
            return {original[j] for j in columns[: self.model.n].nonzero()[0].tolist()}
        return {original[j]: value for j, value in self._lowering.point(columns).items()}

    def encoded(self, point: Sequence[int] | Mapping[int, float]) -> Floats:
        """The working variables at a point of the user's."""
        numbering, ones = self.audited(point)
        return np.isin(numbering.variables, ones).astype(np.float64)

    def audited(self, point: Sequence[int] | Mapping[int, float]) -> tuple[Shuffle, list[int]]:
        """Numbers for the working variables and rows, and a point's ones by those. Ours follow the user's."""
        shuffle, lowering = self._shuffle, self._lowering
        if not lowering:
            return shuffle, list(point)
        values = point if isinstance(point, Mapping) else dict.fromkeys(point, 1.0)
        ones = lowering.digits.encode({new: values.get(old, 0.0) for new, old in enumerate(shuffle.variables)})
        others = {each.index for each in shuffle.model.variables}
        own = {
            number.digits[0][0]: shuffle.variables[j]
            for j, number in lowering.digits.numbers.items()
            if j not in others
        }
        variables = [own.get(z, shuffle.model.n + z) for z in range(self.model.n)]
        rows = [NO_ROW if r == NO_ROW else shuffle.rows[r] for r in lowering.sources]
        return Shuffle(self.model, variables, rows), [variables[z] for z in ones]
