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
    "decimal-range.mps": 1,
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


def test_only_the_first_set_of_an_mps_section_counts(tmp_path, caplog):
    assert knapcut.solve(knapcut.read(CASES / "two-bound-sets.mps")).objective == -3
    assert "line 13: the BOUNDS set set2 is left out" in caplog.text
    text = (CASES / "decimal-range.mps").read_text()
    (tmp_path / "m.mps").write_text(text.replace("RANGES\n rng r 99.8", " other r 7\nRANGES\n rng r 99.8\n wide r 100"))
    assert knapcut.read(tmp_path / "m.mps").rows == knapcut.read(CASES / "decimal-range.mps").rows


def test_an_integer_with_only_a_negative_upper_bound():
    with pytest.raises(knapcut.InputError, match="line 7: variable k has a negative upper bound and no lower one"):
        knapcut.read(CASES / "negative-upper-integer.mps")


@pytest.mark.parametrize(
    "row", ["100 x - 99.8 x >= 0.2", "0.2 x + 100 - 99.8 = 0.4", "[ 100 x * y - 99.8 y * x ] = 0.2"]
)
def test_sums_in_a_file_are_decimal(tmp_path, row):
    (tmp_path / "m.lp").write_text(f"Maximize\n x + y\nSubject To\n {row}\nBinary\n x y\nEnd")
    assert knapcut.solve(knapcut.read(tmp_path / "m.lp"), tolerance=0).objective == 2
