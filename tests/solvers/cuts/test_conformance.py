from itertools import product

import pytest

from knapcut.experiments.conformance.suite import check_family
from knapcut.solvers.cuts import BUILT_IN
from tests.support import register


def every_variant():
    """Each family, in every combination of its choices."""
    for family in BUILT_IN:
        axes = [[f":{o.name}={value}" for value in o.choices] for o in family.options() if o.choices]
        yield from (family.name + "".join(choice) for choice in product(*axes))


@pytest.mark.parametrize("spec", ["none", "auto", "polymatroid+cover", *every_variant()])
def test_conformance(spec):
    verdict = check_family(spec, models=420)
    assert verdict.fault is None, verdict.model
    assert verdict.models >= 10


def test_the_suite_finds_an_invalid_cut():
    register("wrong", lambda problem: lambda point, cuts: cuts.add(range(problem.n), [1] * problem.n, 3))
    verdict = check_family("wrong")
    assert "a cut of wrong removes a feasible point" in verdict.fault
    assert verdict.model.n == 4


def test_the_suite_finds_a_family_that_never_cuts():
    register("idle", lambda problem: lambda point, cuts: None)
    assert check_family("idle", models=14).fault == "the family never emitted a cut"
