"""Deciding whether one side of a row holds at a 0-1 point.

Floating point decides wherever it safely can. A doubtful point is decided in decimal arithmetic: exactly if the
numbers in play are short, and else allowing for their rounding error. Variables at 0 never widen that allowance.
"""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from math import fsum, inf
from typing import NamedTuple

from knapcut.core.chance import Assumption, squared_safety_factor
from knapcut.core.decimals import EXACT, exact_sum, is_integer, is_short, written
from knapcut.core.functions import EXACT_FUNCTIONS, FUNCTIONS, FunctionName
from knapcut.core.tolerances import DATA_ROUNDING, FEASIBILITY


class Load(NamedTuple):
    """sum(terms) + omega g(sum(inner) / scale) <= capacity, where the lists hold what the variables at 1 add.

    Only a square root has an omega. In a chance constraint, that is the rounded safety factor of `chance`.
    """

    terms: Sequence[float]
    capacity: float
    inner: Sequence[float] = ()
    function: FunctionName = "sqrt"
    scale: float = 1.0
    omega: float = 1.0
    chance: tuple[float, Assumption] | None = None

    def violation(self) -> float:
        """The excess, as a share of the capacity and the negative terms."""
        excess = fsum(self.terms) + self._curve(-DATA_ROUNDING if min(self.inner, default=0) < 0 else 0) - self.capacity
        if excess <= 0:
            return 0.0
        size = abs(self.capacity) - sum(term for term in self.terms if term < 0)
        return excess / size if size else inf

    def holds(self) -> bool:
        """Whether the side holds."""
        linear = [*self.terms, -self.capacity]
        excess, doubt = fsum(linear), FEASIBILITY * sum(map(abs, linear))
        if excess + self._curve(FEASIBILITY) <= -doubt:
            return True
        if not self.inner and all(map(is_integer, linear)):
            return excess <= 0
        return excess + self._curve(-FEASIBILITY) <= doubt and self._holds_exactly(linear)

    def _curve(self, error: float) -> float:
        """The nonlinear part, if every inner term is off by the share `error`."""
        if not self.inner:
            return 0.0
        z = fsum(self.inner) + error * sum(map(abs, self.inner))
        return self.omega * FUNCTIONS[self.function](max(z, 0.0) / self.scale)

    def _holds_exactly(self, linear: list[float]) -> bool:
        given = [*linear, *self.inner, self.scale, self.chance[0] if self.chance else self.omega]
        error = Decimal(0) if all(map(is_short, given)) else written(DATA_ROUNDING)
        with localcontext(EXACT):
            z = max(exact_sum(self.inner) - error * exact_sum(map(abs, self.inner)), Decimal(0))
            over, under = squared_safety_factor(*self.chance) if self.chance else (written(self.omega) ** 2, 1)
            curve = EXACT_FUNCTIONS[self.function](over * z, under * written(self.scale))
            return exact_sum(linear) + curve <= error * (exact_sum(map(abs, linear)) + curve)
