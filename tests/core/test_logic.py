"""Indicator, SOS, semi-continuous and general constraints become linear rows with the same solutions."""

from itertools import product
from random import Random

import pytest

import knapcut
from tests.core.test_cases import CASES
from tests.support import run


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize(("writer", "optimum"), [("gurobi", 25), ("scip", 20)])
def test_files_that_solvers_wrote(writer, optimum, extension):
    assert run(knapcut.read(CASES / f"{writer}-logic.{extension}")).objective == pytest.approx(optimum)


@pytest.mark.parametrize(("writer", "optimum"), [("gurobi", 25), ("scip", 20)])
def test_their_solutions_are_starts_and_the_answer_shows_no_new_variable(cli, writer, optimum):
    text = cli("solve --node-limit 0 --start", CASES / f"{writer}-logic.sol", CASES / f"{writer}-logic.lp").stdout
    assert f"objective   {optimum}\n" in text and "_aux" not in text


def read(tmp_path, objective, rows="", tail=""):
    (tmp_path / "m.lp").write_text(f"{objective}\nSubject To\n {rows}\n{tail}\nEnd\n")
    return knapcut.read(tmp_path / "m.lp")


CONDITIONS = {
    "a = 1 -> 2 x - y <= 1": lambda x, y, z, a, b, c: not a or 2 * x - y <= 1,
    "b = 0 -> x + z + 3 b = 2": lambda x, y, z, a, b, c: b or x + z == 2,
    "SOS\n s: S1 :: x:1 y:2 a:3": lambda x, y, z, a, b, c: bool(x) + bool(y) + a <= 1,
    "SOS\n S2:: x:3 y:1\n z:2": lambda x, y, z, a, b, c: not (x and y),
    "General Constraints\n z = ABS ( x )": lambda x, y, z, a, b, c: z == abs(x),
    "General Constraints\n g: z = MAX(x,y,-1)": lambda x, y, z, a, b, c: z == max(x, y, -1),
    "General Constraints\n y = MIN ( x , z ,\n 2 )": lambda x, y, z, a, b, c: y == min(x, z, 2),
    "General Constraints\n c = AND ( a , b )": lambda x, y, z, a, b, c: c == (a and b),
    "General Constraints\n a = OR ( b , c )": lambda x, y, z, a, b, c: a == (b or c),
}


@pytest.mark.parametrize("text", CONDITIONS)
def test_against_enumeration(tmp_path, text):
    ranges = [range(-3, 4), range(-2, 4), range(-3, 3), *[range(2)] * 3]
    points = [point for point in product(*ranges) if CONDITIONS[text](*point)]
    bounds = "Bounds\n -3 <= x <= 3\n -2 <= y\n -3 <= z <= 2\nGeneral\n x y z\nBinary\n a b c\n"
    for seed in range(15):
        costs = [Random(6 * seed + j).randint(-4, 4) for j in range(6)]
        objective = "Maximize\n " + " ".join(f"{cost:+} {name}" for cost, name in zip(costs, "xyzabc", strict=True))
        rows, tail = (f"2 y <= 7\n {text}", bounds) if "->" in text else ("2 y <= 7", bounds + text)
        best = max(sum(map(int.__mul__, costs, point)) for point in points)
        assert run(read(tmp_path, objective, rows, tail)).objective == best, seed


@pytest.mark.parametrize(
    ("bounds", "section", "rows", "best"),
    [
        ("2.5 <= x <= 6", "semi", "x <= 2", 0),
        ("2.5 <= x <= 6", "semi", "x <= 2.7", 2.7),
        ("2.5 <= x <= 6", "semi-integer", "x <= 2.7", 0),
        ("x >= 3", "semis", "2 x + y <= 9", 4.5),
        ("-6 <= x <= -2", "semi-continuous", "x + y <= -1", -2),
    ],
)
def test_a_semi_continuous_variable_is_0_or_within_its_bounds(tmp_path, bounds, section, rows, best):
    assert run(read(tmp_path, "Maximize\n x", rows, f"Bounds\n {bounds}\n{section}\n x")).objective == best


def test_a_minimised_absolute_value_needs_no_bound_and_no_switch(tmp_path):
    model = read(
        tmp_path, "Minimize\n r", "x - 3 k = 0.5", "Bounds\n x free\n k free\nGeneral\n k\nGencons\n r = ABS ( x )"
    )
    assert list(model.names) == ["r", "x", "k"] and run(model).objective == 0.5


@pytest.mark.parametrize(
    ("rows", "tail", "message"),
    [
        ("off: a = 0 -> x <= 0", "", "line 4: row off: variable x needs an upper bound"),
        ("y <= 4", "SOS\n s: S1 :: y:1 x:2", "line 6: row s: variable x needs an upper bound"),
        ("y <= 4", "Bounds\n x free\nGencons\n y = MAX ( x , 1 )", "variable x needs a lower bound"),
        ("y <= 4", "Bounds\n x >= 2\nSemi\n x", "x is semi-continuous: variable x needs an upper bound"),
        ("y <= 4", "Gencons\n y = EXP ( x )", "line 6: general constraints of the type EXP are out of scope"),
        ("y <= 4", "Gencons\n y = ABS ( x , a )", "ABS needs a result and one operand"),
        ("y <= 4", "SOS\n s: S1 :: y:1 x", "line 6: expected VARIABLE:WEIGHT, found 'x'"),
        ("a = 2 -> x <= 1", "", "line 4: an indicator constraint must start like"),
        ("a = 1 <-> x <= 1", "", "indicator constraints with <-> are out of scope"),
    ],
)
def test_what_cannot_be_made_linear(tmp_path, rows, tail, message):
    with pytest.raises(knapcut.InputError, match=message):
        read(tmp_path, "Maximize\n y - x + a", rows, tail)


def test_explain_names_such_a_constraint(cli, tmp_path):
    read(
        tmp_path,
        "Minimize\n x",
        "off: a = 0 -> x <= 0\n need: x >= 1\n shut: a <= 0\n other: x + a <= 9",
        "Bounds\n x <= 5\nBinary\n a",
    )
    assert cli("explain m.lp").stdout.splitlines()[1:4] == ["  row off", "  row need", "  row shut"]


@pytest.mark.parametrize(
    ("sense", "bounds", "function", "optimum"),
    [("Maximize", "0 <= y <= 3", "MAX ( y , 5 )", 5), ("Minimize", "0 <= y <= 3", "MIN ( y , 0 )", 0)],
)
def test_an_extremum_whose_constant_always_wins(tmp_path, sense, bounds, function, optimum):
    tail = f"Bounds\n {bounds}\n r free\nGeneral Constraints\n r = {function}"
    assert run(read(tmp_path, f"{sense}\n r", "c: y <= 9", tail)).objective == optimum


@pytest.mark.parametrize(
    ("section", "optimum"),
    [("SOS\n S1 SOS s1 1\n    s1 x 1\n    s1 rhs 2\n    s1 r 3", -3), ("GENCONS\n MIN g\n    r\n    x\n    rhs", -4)],
)
def test_names_in_mps_logic_that_are_also_keywords(tmp_path, section, optimum):
    columns = "".join(f"    {name} obj -1 c 1\n" for name in ("x", "rhs", "r"))
    bounds = " UP b x 2\n UP b rhs 1\n UP b r 3"
    text = f"NAME\nROWS\n N obj\n L c\nCOLUMNS\n{columns}RHS\n    b c 30\nBOUNDS\n{bounds}\n{section}\nENDATA\n"
    (tmp_path / "m.mps").write_text(text)
    assert run(knapcut.read(tmp_path / "m.mps")).objective == optimum
