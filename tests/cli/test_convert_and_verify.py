import json
from pathlib import Path

import pytest

import knapcut
from knapcut.core.errors import InputError
from knapcut.core.formats.run import encode_record
from knapcut.experiments.conformance.enumeration import feasible_points, optimum
from knapcut.experiments.conformance.models import small_model
from knapcut.experiments.verify import find_faults
from tests.support import conic, linear, model_of, run, subsets


def convertible(path, count=150):
    for seed in range(count):
        try:
            knapcut.write(model := small_model(seed, 5), path)
        except InputError as error:
            assert "cannot hold" in str(error) or "no file can hold" in str(error)
        else:
            yield model


@pytest.mark.parametrize("name", ["m.cbf", "m.cbf.gz", "m.lp"])
def test_round_trips_keep_the_points_and_their_values(tmp_path, name):
    compared = 0
    for model in convertible(tmp_path / name):
        if name == "m.lp" and any(row.kind != "linear" for row in model.rows):
            continue
        back = knapcut.read(tmp_path / name)
        assert feasible_points(back) == feasible_points(model) and back.objective == model.objective, model
        compared += 1
    assert compared > 20


def test_scip_reads_the_lp_to_the_same_optimum(tmp_path):
    scip, kinds = pytest.importorskip("pyscipopt"), set()
    for model in convertible(tmp_path / "m.lp"):
        peer = scip.Model()
        peer.hideOutput()
        peer.readProblem(str(tmp_path / "m.lp"))
        peer.optimize()
        expected = optimum(model)
        assert (peer.getObjVal() if peer.getNSols() else None) == (expected and pytest.approx(expected, abs=1e-6)), (
            model
        )
        kinds |= {row.kind for row in model.rows}
    assert kinds == {"linear", "conic", "concave", "quadratic"}


def test_a_format_that_cannot_hold_a_row_says_so_and_writes_nothing(cli):
    cli("generate quadratic --n 5 --out in")
    (source,) = Path("in").iterdir()
    assert "CBF cannot hold row 0, a quadratic row" in cli("convert", source, "out.cbf", status=2).stderr
    assert not Path("out.cbf").exists()
    cli("convert", source, "copy.json")
    assert Path("copy.json").read_bytes() == source.read_bytes()


def verify(cli, model, ones, options="", status=0, **fields):
    knapcut.write(model, "model.json")
    value = model.objective.value(ones)
    record = json.loads(encode_record(run(model))) | {"solution": ones, "objective": value, "bound": None, **fields}
    Path("run.json").write_text(json.dumps(record))
    return cli(f"verify model.json run.json {options}", status=status).stdout


def test_verify_is_exact(cli):
    assert "satisfies every row" in verify(cli, model_of([1, 1], linear([0.1, 0.2], upper=0.3)), [0, 1])
    verify(cli, model_of([1, 1], conic([1, 1], [9, 16], 7)), [0, 1])
    tight = model_of([1, 1], conic([1, 1], [9, 16], 6.999999999999999))
    assert "row 0 (conic) is violated by 1.0e-15" in verify(cli, tight, [0, 1], "--tolerance 0", status=1)
    verify(cli, tight, [0, 1])
    verify(cli, model_of([1, 1], linear([5e14, 5e14 + 1], upper=1e15)), [0, 1], status=1)
    verify(cli, tight, [0, 1], "--tolerance 1e-12")


def test_verify_catches_a_false_record(cli):
    model = model_of([3, 4], linear([1, 1], upper=1))
    assert "row 0 (linear) is violated by 1.0" in verify(cli, model, [0, 1], status=1)
    assert "the objective is 4.0, but the record says 5" in verify(cli, model, [1], status=1, objective=5)
    assert "bound" in verify(cli, model, [1], status=1, bound=3)
    assert "distinct variables" in verify(cli, model, [1, 1], status=1)


def test_verify_agrees_with_the_model_on_every_point(tmp_path):
    for model in convertible(tmp_path / "m.json", 60):
        record = run(model)
        for ones in subsets(range(5)):
            record.solution, record.objective, record.bound = ones, model.objective.value(ones), None
            record.status = "optimal"
            assert bool(find_faults(model, record)) == (model.violated_row(ones) is not None), (model, ones)
