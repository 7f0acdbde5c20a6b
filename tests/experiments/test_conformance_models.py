import pytest

from knapcut.experiments.conformance.enumeration import feasible_points
from knapcut.experiments.conformance.models import small_model
from knapcut.experiments.conformance.shapes import SHAPES, shaped_model
from tests.support import assert_solves


def test_the_small_models_include_every_shape():
    assert {small_model(seed, 6).name.partition("-")[0] for seed in range(200)} == {"small", *SHAPES}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_has_any_size_and_is_solved(shape):
    for seed in range(30):
        n = 1 + seed % 10
        model = shaped_model(shape, seed, n)
        assert model.n == n and model == shaped_model(shape, seed, n)
        assert_solves(model)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_mostly_feasible_and_often_has_tied_optima(shape):
    models = [shaped_model(shape, seed, 8) for seed in range(40)]
    values = [sorted(map(m.objective.value, feasible_points(m)), reverse=m.objective.sense == "max") for m in models]
    assert sum(map(bool, values)) >= 30
    assert sum(len(best) > 1 and best[0] == best[1] for best in values) >= 10
