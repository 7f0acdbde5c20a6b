"""Models with risks, products, and integer and continuous variables, under random settings, against enumeration.

The soak goes on with other seeds.
"""

from math import isinf
from pathlib import Path
from random import Random

import pytest
from msgspec.json import encode
from msgspec.structs import replace

import knapcut
from knapcut.core.errors import InputError
from knapcut.core.formats.solution import read_solution
from knapcut.core.settings import Settings
from knapcut.core.variables import Variable
from knapcut.experiments.conformance.mixed_models import mixed_model
from knapcut.experiments.conformance.mixed_optimum import mixed_optimum
from knapcut.experiments.verify import find_faults
from knapcut.solvers.solve import solve
from tests.support import linear, random_settings, run, sweep


def assert_agrees(model, record):
    expected, case = mixed_optimum(model), (model, record.settings, record.error)
    if expected is None or isinf(expected):
        assert record.status == ("infeasible" if expected is None else "unbounded"), case
        assert record.objective is record.bound is record.solution is record.values is None, case
        return
    assert record.status == "optimal", case
    assert (record.objective, record.bound) == pytest.approx((expected, expected), rel=1e-7, abs=1e-7), case
    assert len(record.values or ()) == (model.n if model.variables else 0), case
    assert record.solution == sorted(record.point.keys() - {each.index for each in model.variables}), case
    assert model.violated_row(record.point) is None, case
    in_a_file = replace(model, rows=[row for row in model.rows if row.kind != "submodular"])
    assert find_faults(in_a_file, record) == [], case


def check_mixed_model(seed):
    random = Random(f"settings {seed}")
    model = mixed_model(seed, random.randint(1, 7))
    try:
        record = run(model, **random_settings(random))
    except InputError:  # The family or the rule fits no row.
        record = run(model)
    assert_agrees(model, record)


def test_against_enumeration():
    for seed in range(200):
        check_mixed_model(seed)


@pytest.mark.parametrize("cuts", ["auto", "none", "polymatroid"])
@pytest.mark.sweep
def test_no_cut_removes_the_optimum_read_from_a_record(cuts, tmp_path):
    for seed in range(sweep(40, 100)):
        model = mixed_model(seed, 6)
        if (known := run(model)).status == "optimal":
            (path := tmp_path / "record.json").write_bytes(encode(known))
            try:
                record = solve(model, Settings(cuts=cuts, gap=0), debug_solution=read_solution(path, model))
            except InputError as error:
                assert cuts in str(error)
            else:
                assert_agrees(model, record)


@pytest.mark.parametrize("cuts", ["auto", "none"])
def test_nearly_parallel_rows_meet_far_from_the_origin(cuts):
    free = [Variable(index=j, type="continuous") for j in (1, 2)]
    rows = [linear([-1, 1, 1], lower=0, upper=0), linear([-100, 1, 1.0001], lower=0, upper=0)]
    record = run(knapcut.build_model("max", [1, 0, 0], rows, variables=free), cuts=cuts)
    assert (record.status, record.objective) == ("optimal", 1)
    assert record.values[2] == pytest.approx(990_000)


def case(name):
    return knapcut.read(Path(__file__).with_name("cases") / name)


def test_a_sub_mip_that_fixes_every_variable_of_a_product_row():
    assert knapcut.solve(case("emptied-product-row.json")).objective == pytest.approx(3388.732, abs=1e-3)
    found = knapcut.solve(case("emptied-product-row-small.json"), solutions=4, seed=2).alternatives
    assert [each.objective for each in found] == pytest.approx([136.449, 136, 133.928, 133.669], abs=1e-3)


def test_a_singular_covariance_leaves_no_gap_at_the_optimum():
    record = run(case("slow-at-gap-zero.json"), heuristics=False)
    assert record.objective == pytest.approx(133.9277869) and record.nodes < 200
