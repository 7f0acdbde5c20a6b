from math import sqrt

import pytest

from knapcut.generators.gub import Gub


@pytest.mark.parametrize(("recipe", "least", "most"), [({}, 8, 22), ({"min_set": 3, "max_set": 4}, 3, 4)])
def test_the_recipe(recipe, least, most):
    model = Gub(n=75, m=4, beta=0.3, **recipe).generate(2)
    sets = [row.index for row in model.rows[4:]]
    assert [j for members in sets for j in members] == list(range(75))
    assert all(least <= len(members) <= most for members in sets[:-1])
    for row in model.rows[:4]:
        a, c = (sum(max(values[j] for j in members) for members in sets) for values in (row.mean, row.variance))
        assert row.upper == pytest.approx(0.3 * (a + 3 * sqrt(c)))
