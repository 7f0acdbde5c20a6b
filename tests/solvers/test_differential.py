"""Models that mix row types, under random settings, against enumeration.

KNAPCUT_MODELS sets their number, for a long run.
"""

import os
from random import Random

from knapcut.core.errors import InputError
from knapcut.experiments.conformance.models import small_model
from knapcut.solvers.cuts import BUILT_IN
from tests.support import assert_solves


def random_settings(random):
    names = random.sample([family.name for family in BUILT_IN], random.randint(1, 2))
    settings = {"cuts": random.choice(["auto", "auto", "none", "+".join(names)]), "seed": random.randint(0, 3)}
    settings |= {switch: random.random() < 0.75 for switch in ("heuristics", "propagation", "tangents")}
    branching = random.choice([None] * 9 + ["reliability", "gub", "vector", "variance", "variance"])
    search = random.choice(["lp", "compiled"])
    return settings | {"relaxation": random.random() < 0.02, "branching": branching, "search": search}


def test_against_enumeration():
    for seed in range(10**6, 10**6 + int(os.environ.get("KNAPCUT_MODELS", "2000"))):
        random = Random(seed)
        model = small_model(seed, random.randint(1, 10))
        try:
            assert_solves(model, **random_settings(random))
        except InputError:  # The family or the rule fits no row.
            assert_solves(model)
