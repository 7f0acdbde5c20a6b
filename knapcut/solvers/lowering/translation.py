"""The way from a user's model to the working one, and back."""

from collections.abc import Mapping, Sequence

import numpy as np

from knapcut.core.model import Model, is_plain
from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.base.cutlist import NO_ROW
from knapcut.solvers.base.shuffle import Shuffle, shuffled
from knapcut.solvers.lowering.lower import Lowering


class Translation:
    """First the seed permutes the model; then it is lowered, if it needs to be."""

    def __init__(self, model: Model, seed: int) -> None:
        self._shuffle = shuffled(model, seed)
        self._lowering = None if is_plain(model) else Lowering(self._shuffle.model)
        self.model = self._lowering.model if self._lowering else self._shuffle.model
        self.has_ray = bool(self._lowering and self._lowering.has_ray)
        """If so, the working model has no objective, and any solution of it shows that the model is unbounded."""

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
