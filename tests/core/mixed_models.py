"""Small random models with risks, products, an integer and a continuous variable, and their values by enumeration."""

from itertools import product
from random import Random

import numpy as np

from knapcut.core.model import Model, Objective
from knapcut.core.risk import Risk
from knapcut.core.rows import ConicRow, LinearRow, QuadraticRow, linear_part
from knapcut.core.variables import Variable


def mixed_model(seed, products=True):
    """Variable 1 may be an integer. Variable 4 may be continuous, and then is overtime: it only relieves rows."""
    random, whole = Random(seed), range(4)

    def numbers(low, high):
        return [random.randint(low, high) for _ in whole]

    def pairs():
        return [(*random.choices(whole, k=2), random.randint(-4, 4)) for _ in range(3 * products)]

    def deviation():
        factor = np.array([[*numbers(-2, 2), 0] for _ in range(random.choice([2, 5]))])
        spread = random.choice([{"variance": [*numbers(0, 9), 0]}, {"covariance": (factor.T @ factor).tolist()}])
        return {"index": range(5), "omega": random.choice([1, 1.645]), "offset": random.choice([0, 2.5]), **spread}

    def row(name):
        coef, side = [*numbers(-2, 6), random.choice([0, -1, -2])], random.randint(0, 12) + 0.37
        return random.choice(
            [
                LinearRow(index=range(5), coef=coef, upper=side, name=name),
                LinearRow(index=whole, coef=coef[:4], lower=side - 4, upper=side, name=name),
                ConicRow(mean=coef, upper=side, name=name, **deviation()),
                ConicRow(mean=[-a for a in coef], lower=-side, name=name, **deviation()),
                *[QuadraticRow(index=range(5), coef=coef, pairs=pairs(), upper=side, name=name)] * products,
            ]
        )

    variables = [
        Variable(index=1, type="integer", lower=random.choice([-2, 0]), upper=3),
        Variable(index=4, type="continuous", lower=0, upper=random.choice([None, 2.5])),
    ]
    sign = random.choice([1, -1])
    objective = Objective(
        sense="min" if sign > 0 else "max",
        linear=[*numbers(-9, 9), sign * random.randint(0, 3)],
        constant=random.choice([0, 1.5]),
        pairs=pairs() if random.random() < 0.3 else [],
        risks=[Risk(**deviation()) for _ in range(random.choice([0, 0, 1, 2]))],
    )
    rows = [row(name) for name in random.sample(["", "", "shift", "c1", "a b"], random.randint(1, 2))]
    return Model(n=5, variables=[v for v in variables if random.random() < 0.7], objective=objective, rows=rows)


def values_of(model):
    """For each feasible choice of the whole variables, the best value. One variable may be continuous, as overtime."""
    overtime = {each.index: each.bounds for each in model.variables if each.type == "continuous"}
    ranges = [[0] if j in overtime else range(int(low), int(high) + 1) for j, (low, high) in enumerate(model.bounds())]
    values = {}
    for x in product(*ranges):
        point = {j: value for j, value in enumerate(x) if value}
        for j, (low, high) in overtime.items():
            point[j] = min(max([low, *(_needed(row, j, point) for row in model.rows)]), high)
        if model.violated_row(point, 1e-9) is None:
            values[x] = model.objective.value(point)
    return values


def _needed(row, j, point):
    """The least value of variable j at which the row holds."""
    relief = abs(dict(zip(row.index, linear_part(row), strict=True)).get(j, 0))
    if not relief or row.holds(point):
        return 0
    low, high = 0, 256
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if row.holds({**point, j: middle}) else (middle, high)
    return high


def best_value(model):
    return (min if model.objective.sense == "min" else max)(values_of(model).values(), default=None)
