"""A concave utility term of the objective."""

from collections.abc import Container, Sequence
from itertools import compress
from math import fsum

from msgspec import Struct

from knapcut.core.checks import freeze_index, freeze_number, freeze_scale, freeze_vector
from knapcut.core.errors import InputError, unknown
from knapcut.core.functions import FUNCTIONS, FunctionName
from knapcut.core.tolerances import FEASIBILITY

_LEAST_EXPONENT = -200.0


class Utility(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """weight * g((offset + coef.x) / scale). No 0-1 point may take the argument out of g's domain."""

    function: FunctionName
    scale: float = 1.0
    weight: float = 1.0
    offset: float = 0.0
    index: Sequence[int]
    coef: Sequence[float]

    def __post_init__(self) -> None:
        freeze_index(self, self.index)
        freeze_vector(self, "coef", len(self.index))
        freeze_scale(self)
        freeze_number(self, "weight", least=0)
        freeze_number(self, "offset")
        if self.function not in FUNCTIONS:
            raise unknown("function", self.function, FUNCTIONS)
        self._check_domain()

    def _check_domain(self) -> None:
        least = fsum([self.offset, *(a for a in self.coef if a < 0)])
        if self.function == "sqrt":
            allowed, domain = least >= -FEASIBILITY * abs(self.offset), "z >= 0"
        elif self.function == "exponential":
            allowed = least >= _LEAST_EXPONENT * self.scale
            domain = f"z >= {_LEAST_EXPONENT * self.scale:g}, below which it overflows"
        else:
            allowed, domain = least > -self.scale * (1 - FEASIBILITY), f"z > {-self.scale:g}"
        if not allowed:
            raise InputError(
                f"the argument of the `{self.function}` utility can fall to {least:g}, outside its domain, {domain}"
            )

    def value(self, ones: Container[int]) -> float:
        """The term at the 0-1 point whose variables at 1 are `ones`."""
        z = fsum([self.offset, *compress(self.coef, map(ones.__contains__, self.index))]) / self.scale
        return self.weight * FUNCTIONS[self.function](max(z, 0.0) if self.function == "sqrt" else z)
