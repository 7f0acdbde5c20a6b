"""Models with risks, products, offsets, row names, and integer and continuous variables."""

import json
from math import inf

import pytest
from msgspec.structs import replace

import knapcut
from knapcut import ConcaveRow, ConicRow, InputError, QuadraticRow, Risk, SubmodularRow, Utility, Variable, build_model
from knapcut.core.formats.instance import encode_instance
from knapcut.experiments.conformance.mixed_models import mixed_model
from tests.support import conic, linear

REAL = Variable(index=1, type="continuous", lower=0)
WHOLE = Variable(index=1, type="integer", lower=-2, upper=3)
RISK = Risk(index=[0, 1], variance=[1, 4], omega=2)
ROOT = Utility(function="sqrt", index=[1], coef=[1])
CURVE = ConcaveRow(index=[1], coef=[0], inner=[1], function="log", upper=1)


def model(*rows, **parts):
    return build_model("max", [1, 1], rows, **parts)


@pytest.mark.parametrize(
    ("variables", "parts", "message"),
    [
        ([REAL, WHOLE], {}, "lists variable 1 twice"),
        ([replace(REAL, index=2)], {}, "variables: variable 2 is out of range"),
        ([], {"pairs": [(0, 2, 1)]}, "objective.pairs: variable 2 is out of range"),
        ([], {"risks": [replace(RISK, index=[0, 5])]}, r"risks\[0\]: variable 5 is out of range"),
        (
            [replace(WHOLE, upper=None)],
            {"names": ["a", "b"], "pairs": [(0, 1, 2)]},
            "variable b is multiplied by the 0-1 variable a, and so needs two",
        ),
        ([REAL], {"pairs": [(0, 1, 2)]}, "is multiplied by the 0-1 variable 0"),
        ([REAL], {"utilities": [ROOT]}, "is in a utility"),
        ([REAL], {"rows": [CURVE]}, "is under a concave function"),
        ([WHOLE], {"rows": [CURVE]}, "must not be negative"),
        ([WHOLE], {"utilities": [ROOT]}, "can fall to -2"),
        ([WHOLE], {"rows": [SubmodularRow(index=[1], function=len, upper=1)]}, "is in a Python callable"),
    ],
)
def test_what_a_model_refuses(variables, parts, message):
    with pytest.raises(InputError, match=message):
        build_model("max", [1, 1], variables=variables, **parts)


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        (Variable, {"index": 0, "type": "real"}, "real"),
        (Variable, {"index": 0, "type": "integer", "lower": 2, "upper": 1}, "`lower` 2 above `upper` 1"),
        (Risk, {"index": [0], "variance": [1], "omega": 1, "offset": -1}, "offset"),
        (Risk, {"index": [0], "variance": [1], "epsilon": 0.1}, "go together"),
        (Risk, {"index": [0], "omega": 1}, "variance"),
    ],
)
def test_what_a_part_refuses(kind, fields, message):
    with pytest.raises(InputError, match=message):
        kind(**fields)


def test_files_give_the_model_back(tmp_path):
    for seed in range(200):
        mixed = mixed_model(seed, 4)
        mixed = replace(mixed, rows=[row for row in mixed.rows if row.kind != "submodular"])
        knapcut.write(mixed, tmp_path / "m.json")
        back = knapcut.read(tmp_path / "m.json")
        assert (back, back.content_hash()) == (mixed, mixed.content_hash())


def test_only_the_new_keys_need_version_2():
    row, product = conic([1, 1], [1, 1], 3), QuadraticRow(index=[], coef=[], pairs=[(0, 1, -1)], upper=1)
    new = [model(replace(row, offset=1)), model(replace(row, name="a")), model(replace(product, pairs=[(0, 1, 1)]))]
    new += [model(risks=[RISK]), model(pairs=[(0, 1, -1)]), model(variables=[REAL])]
    assert [json.loads(encode_instance(each))["version"] for each in (model(row, product), *new)] == [1] + [2] * 6


def test_bounds_are_hashed_and_row_names_are_not():
    row = linear([1, 1], upper=1)
    assert model(row).content_hash() == model(replace(row, name="a")).content_hash()
    assert len({model(variables=each).content_hash() for each in ([], [REAL], [WHOLE], [replace(WHOLE, upper=4)])}) == 4


def test_rows_imply_the_bounds_that_are_not_given():
    free = Variable(index=1, type="integer")
    assert model(linear([1, 2], lower=-4, upper=7), variables=[free]).bounds() == [(0, 1), (-2, 3)]
    assert model(linear([0, 0.1], lower=0, upper=0.3), variables=[free]).bounds()[1] == (0, 3)
    assert model(conic([0, 2], [1, 1], 9), variables=[replace(free, lower=0.5)]).bounds()[1] == (1, 4)
    assert model(linear([0, 1], upper=1), variables=[WHOLE]).bounds()[1] == (-2, 3)
    assert model(linear([1, -1], upper=5), variables=[REAL]).bounds()[1] == (0, inf)


def test_values_count_in_products_and_risks():
    objective = model(risks=[replace(RISK, offset=8)], pairs=[(0, 1, 3), (1, 1, 1)], variables=[WHOLE]).objective
    assert objective.value({0: 1, 1: -2}) == -1 - 6 + 4 - 2 * 5
    assert replace(objective, sense="min").value({0: 1, 1: -2}) == -1 - 6 + 4 + 2 * 5


def test_a_continuous_variable_has_a_tolerance():
    overtime = model(
        ConicRow(index=[0, 1], mean=[4, -1], variance=[5, 0], offset=4, omega=1, upper=5), variables=[REAL]
    )
    assert [overtime.violated_row({0: 1, 1: 2 - short}) for short in (0, 1e-9, 3e-9)] == [None, None, 0]
