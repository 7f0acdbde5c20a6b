"""Random programs that SCIP and HiGHS write have, in our readers, the optimum that those solvers find."""

from random import Random

import pytest

from knapcut.core.formats import read_model
from knapcut.experiments.conformance.enumeration import optimum
from tests.core.peer_readers import PEERS

scip = pytest.importorskip("pyscipopt")
highspy = pytest.importorskip("highspy")


def random_program(random):
    """With fixed columns of both kinds, slacks, ranges, equations and a constant."""
    peer = scip.Model()
    peer.hideOutput()
    bounds = [(0, 1), *random.choices([(0, 1), (0, 0), (1, 1)], [8, 1, 1], k=5)]
    x = [peer.addVar(f"x({j})", random.choice("BI"), *pair) for j, pair in enumerate(bounds)]
    x.append(peer.addVar("fixed", "C", *[random.choice([-1.5, 0, 2])] * 2))
    for i in range(random.randint(1, 4)):
        load = scip.quicksum(random.randint(-8, 12) / 2 * each for each in random.sample(x, 4))
        if random.random() < 0.5:
            load += random.choice([-2, 0.5]) * peer.addVar(
                f"s{i}", "C", random.randint(-2, 0), random.choice([3, None])
            )
        side = random.randint(-2, 6)
        peer.addCons(random.choice([load <= side, load >= side, load == side, side <= (load <= side + 2.5)]))
    gains = scip.quicksum(random.randint(1, 9) * random.choice([-1, 1]) * each for each in x)
    peer.setObjective(gains + random.randint(-3, 3), random.choice(["minimize", "maximize"]))
    return peer


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_files_of_scip_and_highs(tmp_path, extension):
    by_scip, by_highs, outcomes = tmp_path / f"scip.{extension}", tmp_path / f"highs.{extension}", set()
    for seed in range(60):
        program = random_program(Random(seed))
        program.writeProblem(str(by_scip), verbose=False)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(by_scip))
        highs.writeModel(str(by_highs))
        for path in (by_scip, by_highs):
            ours = optimum(read_model(path))
            outcomes.add(ours is None)
            for name, solve in PEERS.items():
                assert solve(path)[0] == pytest.approx(ours, abs=1e-5), (seed, path.name, name)
    assert outcomes == {True, False}
