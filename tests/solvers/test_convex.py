"""Norms, rotated cones and convex products over any variables, against enumeration with CVXPY."""

from math import isinf
from random import Random

import pytest

from knapcut.core.errors import InputError
from knapcut.core.settings import Settings
from knapcut.experiments.conformance.convex_models import convex_model, convex_values
from knapcut.experiments.verify import find_faults
from knapcut.solvers.solve import solve
from tests.support import random_settings, sweep


def assert_agrees(model, record, expected):
    case = (model.name, record.arm, record.status, record.objective, expected, record.error)
    if isinf(expected):
        assert record.status == "unbounded", case
        return
    assert record.status == "optimal", case
    assert record.objective == pytest.approx(expected, rel=1e-5, abs=1e-5), case
    assert find_faults(model, record) == [], case


def check_convex_model(seed):
    model, random = convex_model(seed, 1 + seed % 5)[0], Random(seed)
    expected = (min if model.objective.sense == "min" else max)(value for _, value in convex_values(model))
    arms = [{}, {"cuts": "none", "search": "compiled"}, {"cuts": "perspective"}, random_settings(random)]
    for settings in arms:
        try:
            record = solve(model, Settings(gap=0, **settings | {"node_limit": 2000}))
        except InputError:  # The family or the rule fits no row.
            assert settings.get("cuts", "auto") not in ("auto", "none") or settings.get("branching")
            continue
        assert_agrees(model, record, expected)


@pytest.mark.sweep
@pytest.mark.parametrize("part", range(2))
def test_random_models_agree_with_enumeration(part):
    for seed in range(part, sweep(50, 200), 2):
        check_convex_model(seed)
