"""Small files of the kinds that other solvers have misread, each with its right value."""

from pathlib import Path

import pytest

import knapcut
from tests.support import assert_solves

CASES = Path(__file__).with_name("cases")
OPTIMA = {
    "column-called-name.mps": -9,
    "objname.mps": 9,
    "fixed-form-max.mps": 9,
    "gurobi-fixed.mps": 21,
    "cp1252.lp": 5,
    "gurobi-brackets.lp": 23,
    "gurobi-const.lp": 123,
    "gurobi-lazy.lp": 21,
    "pyomo-const.lp": 123,
    "pulp-noobj.lp": 0,
    "left-constant.lp": 9,
    "maximise.lp": 9,
    "near-root-two.json": 2,
}


@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_survives_reading_and_converting(tmp_path, name):
    model = knapcut.read(CASES / name)
    assert assert_solves(model).objective == OPTIMA[name]
    for copy in (tmp_path / "copy.lp", tmp_path / "copy.cbf"):
        knapcut.write(model, copy)
        assert assert_solves(knapcut.read(copy)).objective == OPTIMA[name]


def test_a_row_declared_twice():
    with pytest.raises(knapcut.InputError, match="line 5: row c1 was already declared on line 4"):
        knapcut.read(CASES / "duplicate-row.mps")
