"""Sharing work among several means by what each has gained for it."""

from collections.abc import Sequence

_MEMORY = 0.9
_LEAST_SHARE = 0.04


class Bandit:
    """A means gets work in proportion to the square of its recent gain per step. None is given up for good."""

    def __init__(self, debts: Sequence[float]) -> None:
        """A means with a debt waits until the others have had so many steps."""
        self._turn = list(debts)
        self._gain = [0.0] * len(debts)
        self._work = [0.0] * len(debts)

    def choose(self) -> int:
        """The means whose turn it is."""
        return self._turn.index(min(self._turn))

    def learn(self, means: int, gain: float, work: float) -> None:
        """Record one use."""
        self._gain[means] = _MEMORY * self._gain[means] + gain
        self._work[means] = _MEMORY * self._work[means] + work + 1
        best = self.best_rate()
        self._turn[means] += (work + 1) / (max((self._rate(means) / best) ** 2, _LEAST_SHARE) if best else 1.0)

    def best_rate(self) -> float:
        """The gain per step of the best means."""
        return max(map(self._rate, range(len(self._turn))))

    def _rate(self, means: int) -> float:
        return self._gain[means] / (self._work[means] or 1.0)
