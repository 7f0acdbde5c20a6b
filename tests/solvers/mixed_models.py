"""Small seeded models with risks, products, and integer and continuous variables, full of ties.

Most sides lie at or near the load of one hidden point, so most models are feasible, and many only just.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement, pairwise
from typing import Any

import numpy as np
from msgspec.structs import replace

from knapcut.core.functions import FUNCTIONS
from knapcut.core.model import Model, Objective, Sense
from knapcut.core.points import Pair
from knapcut.core.risk import Risk
from knapcut.core.rows import ConcaveRow, ConicRow, LinearRow, QuadraticRow, Row
from knapcut.core.utility import Utility
from knapcut.core.variables import Variable
from knapcut.experiments.conformance.draw import Draw
from knapcut.experiments.conformance.models import small_model
from tests.solvers.mixed_optimum import left_side

_RANGES = [(0, 1), (0, 2), (0, 3), (0, 5), (1, 3), (2, 4), (2, 2), (-1, 1), (-2, 2), (-1, 3), (-3, 0), (-4, -2)]
_DOMAINS = [(0, None)] * 4 + [(None, None)] * 2 + [(0, 1), (0, 7.5), (-2, 3), (-1.5, None), (None, 4), (1.5, 1.5)]


def mixed_model(seed: int, n: int) -> Model:
    """A model over n >= 1 discrete variables, at most three of them general integers, and up to four continuous."""
    draw = _MixedDraw(seed, n)
    random = draw.random
    makers = [draw.linear, draw.linear, draw.conic, draw.conic, draw.concave, draw.quadratic]
    rows = [make() for make in random.choices(makers, k=random.choice([0, 1, 1, 2, 2, 3]))]
    rows += draw.links() + draw.binary_rows(seed)
    variables, bounding = draw.declarations()
    rows = random.sample(rows + bounding, len(rows + bounding))
    rows = [replace(row, name=f"r{r}") if random.random() < 0.2 else row for r, row in enumerate(rows)]
    return Model(name=f"mixed-{seed}", n=len(draw.hidden), variables=variables, objective=draw.objective(), rows=rows)


class _MixedDraw(Draw):
    """The variables of one model, and the parts that can be drawn over them."""

    def __init__(self, seed: int, n: int) -> None:
        super().__init__(seed, n)
        random = self.random
        total = n + random.choice([0, 0, 0, 1, 1, 2, 3, 4])
        order = random.sample(range(total), total)
        self.discrete, self.continuous = order[:n], order[n:]
        self.integers = self.discrete[: random.choice([0, 0, 1, 1, 2, 3])]
        self.ranges = {j: random.choice(_RANGES) if j in self.integers else (0, 1) for j in self.discrete}
        self.domains = {j: random.choice(_DOMAINS) for j in self.continuous}
        self.hidden = np.zeros(total)
        for j, ends in self.ranges.items():
            self.hidden[j] = random.randint(*ends)
        for j, domain in self.domains.items():
            self.hidden[j] = random.choice([end for end in domain if end is not None] or [-2, 0, 0.5])

    def support(self) -> list[int]:
        """Of the discrete variables."""
        return [self.discrete[k] for k in super().support()]

    def _terms(self) -> tuple[list[int], list[float], int]:
        """A row's variables and coefficients, and how many continuous ones come last."""
        index, others = self.support(), [j for j in self.continuous if self.random.random() < 0.4]
        coef = [*self.weights(index, signed=True), *self.random.choices([-1, -1, -1, 1, -3, 0.5, 2], k=len(others))]
        return index + others, coef, len(others)

    def _side(self, row: Row) -> float:
        """Near the hidden point's load, and now and then well off it."""
        load = float(left_side(row, self.hidden[None])[0])
        return self.near(load) + self.random.choice([0] * 12 + [-self.top, self.top])

    def _linear(self, index: Sequence[int], coef: Sequence[float], *, equation: bool = False) -> Row:
        side = self._side(row := LinearRow(index=index, coef=coef, upper=0))
        sides = [(None, side)] * 4 + [(side - 0.5, None), (side, None), (side, side), (side - 2, side)]
        lower, upper = (side, side) if equation else self.random.choice(sides)
        return replace(row, lower=lower, upper=upper)

    def _deviation(self, index: Sequence[int], padding: int = 0) -> dict[str, Any]:
        """The fields of a risk, whose last `padding` variables are certain. A covariance is often singular."""
        random, size = self.random, len(index) - padding
        factors: list[dict[str, Any]] = [{"omega": omega} for omega in (0, 0.5, 1, 1, 2, 3)]
        factors += [{"epsilon": 0.1, "assumption": random.choice(["normal", "moments", "bounded"])}]
        fields = {"index": index, "offset": random.choice([0, 0, 0, 1, 4, 2.5]), **random.choice(factors)}
        if random.random() < 0.65:
            return fields | {"variance": [d ** random.randint(1, 2) for d in self.weights(range(size))] + [0] * padding}
        lines = range(random.choice([1, 2, size + 1]))
        F = np.array([[random.randint(-2, 2) for _ in range(size)] + [0] * padding for _ in lines])
        return fields | {"covariance": (F.T @ F).tolist()}

    def _pairs(self) -> list[Pair]:
        """Of one sign or of both, with squares among them."""
        random, top = self.random, self.top
        ends = random.choice([(-top, top), (-top, top), (-top, 0), (0, top)])
        pairs = combinations_with_replacement(self.support(), 2)
        return [(i, j, random.randint(*ends)) for i, j in pairs if random.random() < 0.4]

    def linear(self) -> Row:
        """With one side or two."""
        return self._linear(*self._terms()[:2])

    def conic(self) -> Row:
        """With either side."""
        index, mean, padding = self._terms()
        side = self.random.choice(["upper", "upper", "lower"])
        fields = {"mean": mean, **self._deviation(index, padding)}
        return ConicRow(**fields | {side: self._side(ConicRow(**fields | {side: 0}))})

    def concave(self) -> Row:
        """Only variables that are never negative stand under the function."""
        index, coef, _ = self._terms()
        inner = [
            a * (j in self.ranges and self.ranges[j][0] >= 0) for j, a in zip(index, self.weights(index), strict=True)
        ]
        function, scale = self.random.choice(list(FUNCTIONS)), self.random.choice([1, self.top])
        row = ConcaveRow(index=index, coef=[a / 8 for a in coef], inner=inner, function=function, scale=scale, upper=0)
        return replace(row, upper=self._side(row))

    def quadratic(self) -> Row:
        """Its pairs may bring in further variables."""
        index, coef, _ = self._terms()
        row = QuadraticRow(index=index, coef=coef, pairs=self._pairs(), upper=0)
        return replace(row, upper=self._side(row))

    def links(self) -> list[Row]:
        """What continuous variables are used for: a definition, a pair of deviations, a chain, or a switch."""
        random, others, index = self.random, self.continuous, self.support()
        coef, use = self.weights(index, signed=True), random.choice(["definition", "pair", "chain", "switch", "none"])
        if use == "switch":
            return [self._linear([j, random.choice(index)], [1, -self.top]) for j in others]
        if use == "none" or not others:
            return []
        if use == "pair" and len(others) > 1:
            for j in others[:2]:
                self.domains[j], self.hidden[j] = (0, None), max(self.hidden[j], 0)
            return [self._linear(index + others[:2], [*coef, -1, 1], equation=True)]
        steps = [
            self._linear(
                [*step, random.choice(index)], [random.choice([1, 0.5]), -1, 2], equation=random.random() < 0.6
            )
            for step in pairwise(others if use == "chain" else ())
        ]
        return [self._linear([*index, others[0]], [*coef, random.choice([-1, -1, 3])], equation=True), *steps]

    def binary_rows(self, seed: int) -> list[Row]:
        """At times, the rows of a 0-1 model."""
        binaries = dict(enumerate(self.discrete[len(self.integers) :]))
        if not binaries or self.random.random() < 0.7:
            return []
        return [row.renumbered(binaries) for row in small_model(seed, len(binaries)).rows]

    def declarations(self) -> tuple[list[Variable], list[Row]]:
        """The variables, and the rows that imply the bounds which integers were not given."""
        random, rows = self.random, list[Row]()
        variables = [Variable(index=j, type="continuous", lower=a, upper=b) for j, (a, b) in self.domains.items()]
        binaries = self.discrete[len(self.integers) :]
        for j in self.integers:
            given: list[float | None] = list(self.ranges[j])
            for end, sign in enumerate((-1, 1)):
                if random.random() < 0.25:
                    index, given[end] = [j, *random.sample(binaries, min(len(binaries), 1))], None
                    upper = 2 * sign * self.ranges[j][end] + random.choice([0, 1, 1])
                    rows.append(LinearRow(index=index, coef=[2 * sign, 1][: len(index)], upper=upper))
            variables.append(Variable(index=j, type="integer", lower=given[0], upper=given[1]))
        return variables, rows

    def _utility(self) -> Utility:
        """Its least argument is often at the edge of the function's domain."""
        random, index = self.random, self.support()
        coef = self.weights(index, signed=True)
        least = sum(a * self.ranges[j][a < 0] for j, a in zip(index, coef, strict=True))
        offset = random.choice([0, 0, 2]) - min(least, sum(a for a in coef if a < 0))
        function, weight = random.choice(list(FUNCTIONS)), random.choice([1, 3, 4 * self.top])
        return Utility(function=function, scale=self.top, weight=weight, offset=offset, index=index, coef=coef)

    def objective(self) -> Objective:
        """Continuous variables mostly cost something in the direction in which they have no bound."""
        random = self.random
        senses: list[Sense] = ["max", "min"]
        sense, unit = random.choice(senses), random.choice([1, 1, 1, 3, 0.37])
        push = random.choice([1, 1, -1])
        gains = [unit * push * gain for gain in self.weights(range(len(self.hidden)), signed=True)]
        for j, (lower, _) in self.domains.items():
            gains[j] = random.choice([1, 1, 2, 0.5, self.top, 0, -1]) * (1 if lower is None else -1)
        return Objective(
            sense=sense,
            linear=gains if sense == "max" else [-gain for gain in gains],
            constant=random.choice([0, 0, -7, 2.5]),
            risks=[Risk(**self._deviation(self.support())) for _ in range(random.choice([0, 0, 0, 1, 1, 2, 3]))],
            pairs=self._pairs() if random.random() < 0.35 else (),
            utilities=[self._utility() for _ in range(random.choice([0, 0, 0, 1, 2]) * (sense == "max"))],
        )
