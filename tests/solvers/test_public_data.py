import pytest

from knapcut.core.formats import find_instances, read_model
from tests.support import run


@pytest.mark.parametrize("folder", ["cblib", "single-row"])
def test_published_optima(data, optima, folder):
    for path in find_instances([data / folder]):
        model = read_model(path)
        record = run(model, gap=1e-4)
        assert record.solved and record.objective == optima[model.name], model.name


def test_the_relaxation_of_an_authors_file(data):
    record = run(read_model(data / "cblib/ck_n50_m10_o1_5.cbf.gz"), "none", node_limit=1)
    assert record.relaxation_bound == pytest.approx(20546.06, abs=0.01)
    assert record.root_bound == pytest.approx(20546.06, abs=0.01)


def test_files_out_of_scope_are_refused(data, cli):
    for path in (data / "out-of-scope").iterdir():
        message = cli("solve", path, status=2).stderr
        assert message.startswith(f"error: {path}: ") and message.count("\n") == 1
