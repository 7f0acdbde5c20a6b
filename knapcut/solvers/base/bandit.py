"""Sharing work among several means by what each has gained for it."""

from collections.abc import Sequence

_MEMORY = 0.9
_LEAST_SHARE = 0.04


class Rate:
    """The recent gain for each step of work."""

    def __init__(self) -> None:
        self.value = self._gain = self._work = 0.0

    def add(self, gain: float, work: float) -> None:
        """Record one use."""
        self._gain, self._work = _MEMORY * self._gain + gain, _MEMORY * self._work + work + 1
        self.value = self._gain / self._work


class Bandit:
    """A means gets work in proportion to the square of its rate. None is given up for good."""

    def __init__(self, debts: Sequence[float]) -> None:
        """A means with a debt waits until the others have had so many steps."""
        self.best_rate = 0.0
        self._turn = list(debts)
        self._rates = [Rate() for _ in debts]

    def choose(self) -> int:
        """The means whose turn it is."""
        return self._turn.index(min(self._turn))

    def learn(self, means: int, gain: float, work: float) -> None:
        """Record one use."""
        self._rates[means].add(gain, work)
        self.best_rate = max(rate.value for rate in self._rates)
        share = (self._rates[means].value / self.best_rate) ** 2 if self.best_rate else 1.0
        self._turn[means] += (work + 1) / max(share, _LEAST_SHARE)
