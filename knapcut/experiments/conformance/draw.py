"""The random choices behind a small model: few distinct numbers, and capacities that some set meets exactly."""

from collections.abc import Callable, Sequence
from random import Random


class Draw:
    """The random choices for one model."""

    def __init__(self, seed: int, n: int) -> None:
        self.random = Random(seed)
        self.n = n
        self.mixed_signs = self.random.random() < 0.3
        self.top = self.random.choice([2, 4, 9, 30])

    def support(self) -> list[int]:
        """Two thirds of the variables or more."""
        return self.random.sample(range(self.n), self.random.randint((2 * self.n + 2) // 3, self.n))

    def weights(self, index: Sequence[int], *, signed: bool = False) -> list[int]:
        """A small integer for each item. Signed ones can be negative, in some models."""
        least = -self.top // 2 if signed and self.mixed_signs else self.random.randint(0, 1)
        return [self.random.randint(least, self.top) for _ in index]

    def capacity(self, index: Sequence[int], load: Callable[[list[int]], float]) -> float:
        """Near the load of a random half of the items."""
        return self.near(load([k for k in range(len(index)) if self.random.random() < 0.5]))

    def near(self, exact: float) -> float:
        """Often the number itself, to the last bit."""
        return self.random.choice([exact, exact, round(exact), exact + 0.5])
