"""What other solvers make of a file: its optimum, or None if it is infeasible, and its variables' names."""

import pytest


def highs(path):
    highspy = pytest.importorskip("highspy")
    peer = highspy.Highs()
    peer.silent()
    assert peer.readModel(str(path)) != highspy.HighsStatus.kError
    peer.setOptionValue("threads", 1)
    peer.setOptionValue("mip_rel_gap", 0.0)
    assert peer.run() != highspy.HighsStatus.kError
    is_optimal = peer.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return peer.getObjectiveValue() if is_optimal else None, peer.getLp().col_names_


def scip(path):
    peer = pytest.importorskip("pyscipopt").Model()
    peer.hideOutput()
    peer.readProblem(str(path))
    peer.optimize()
    return peer.getObjVal() if peer.getNSols() else None, [variable.name for variable in peer.getVars()]


PEERS = {"highs": highs, "scip": scip}
