"""Series are aligned by their labels, whatever their order and whichever of them has the default index."""

from itertools import product

import pandas as pd
import pytest

import knapcut
from knapcut import InputError, LinearRow

TABLE = pd.DataFrame({"name": list("abcde"), "value": [5, 9, 3, 8, 4], "cost": [4, 6, 2, 5, 1], "var": [1, 9, 0, 4, 2]})

PARTS = {
    "chance": lambda cost, var: {"rows": [knapcut.chance_constraint(cost, variance=var, upper=12, epsilon=0.05)]},
    "conic": lambda cost, var: {"rows": [knapcut.ConicRow(index=range(5), mean=cost, variance=var, omega=2, upper=12)]},
    "linear": lambda cost, _: {"rows": [LinearRow(index=range(5), coef=cost, upper=9)]},
    "concave": lambda cost, var: {
        "rows": [knapcut.ConcaveRow(index=range(5), coef=cost, inner=var, function="sqrt", upper=11)]
    },
    "risk": lambda _, var: {"risks": [knapcut.Risk(index=range(5), variance=var, omega=8)]},
    "utility": lambda cost, _: {
        "rows": [LinearRow(index=range(5), coef=[1] * 5, upper=2)],
        "utilities": [knapcut.Utility(function="sqrt", weight=20, index=range(5), coef=7 - cost)],
    },
}


@pytest.mark.parametrize("parts", PARTS.values(), ids=PARTS)
@pytest.mark.parametrize("table", [TABLE, TABLE.set_index("name", drop=False)], ids=["default", "named"])
def test_the_order_of_a_series_does_not_matter(parts, table):
    plain = knapcut.solve(
        knapcut.build_model("max", list(table.value), **parts(*(table[c].values for c in ("cost", "var"))))
    )
    orders = [(table[column], table[column].sort_values()) for column in ("value", "cost", "var")]
    for value, cost, var in product(*orders):
        model = knapcut.build_model("max", value, names=table.name, **parts(cost, var))
        record = knapcut.solve(model)
        assert record.objective == pytest.approx(plain.objective)
        assert {model.names[j] for j in record.solution} == set(table.name.iloc[plain.solution])


def test_a_covariance_is_aligned_on_both_axes():
    V = pd.DataFrame([[1, 0.5, 0], [0.5, 4, 1], [0, 1, 9]])
    row = knapcut.chance_constraint(TABLE.cost[:3], covariance=V.loc[[2, 0, 1], [1, 2, 0]], upper=9, epsilon=0.1)
    assert row.covariance == tuple(map(tuple, V.to_numpy().tolist()))


def test_a_model_that_is_built_by_hand_is_aligned_too():
    objective = knapcut.Objective(sense="max", linear=TABLE.value.sort_values())
    model = knapcut.Model(n=5, objective=objective, rows=[LinearRow(index=range(5), coef=TABLE.cost, upper=7)])
    assert knapcut.solve(model).objective == 13 and model.content_hash()


def test_an_index_that_names_the_variables_stands():
    rows = [
        LinearRow(index=[3, 4], coef=pd.Series([1, 2]), upper=1),
        LinearRow(index=[1, 3], coef=TABLE.cost[[1, 3]], upper=7),
    ]
    assert [row.index for row in knapcut.build_model("max", TABLE.value, rows).rows] == [(3, 4), (1, 3)]
    row = LinearRow(index=pd.Series([4, 0], ["u", "v"]), coef=pd.Series([7, 8], ["v", "u"]), upper=1)
    assert (row.index, row.coef) == ((4, 0), (8, 7))


@pytest.mark.parametrize(
    ("value", "rows", "cause"),
    [
        (TABLE.set_index("name").value, [(range(5), TABLE.cost)], "has the label 0, and the objective has not"),
        (TABLE.value, [(range(2), TABLE.cost[3:])], "other variables than `index` names"),
        (TABLE.value.set_axis(list("aabbc")), [(range(5), TABLE.cost.set_axis(list("abcab")))], "some repeat"),
        (TABLE.value.values, [(range(5), TABLE.cost), (range(5), TABLE.cost.sort_values())], "in another order"),
    ],
)
def test_what_cannot_be_aligned_is_refused(value, rows, cause):
    with pytest.raises(InputError, match=cause):
        knapcut.build_model("max", value, [LinearRow(index=index, coef=coef, upper=9) for index, coef in rows])


def test_a_plain_list_beside_reordered_series_is_refused():
    row = knapcut.ConicRow(index=range(5), mean=[1, 2, 3, 4, 5], variance=TABLE["var"][::-1], omega=1, upper=9)
    with pytest.raises(InputError, match="beside a plain list"):
        knapcut.Model(n=5, objective=knapcut.Objective(sense="max", linear=TABLE["value"]), rows=[row])
