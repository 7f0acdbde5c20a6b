import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import knapcut
from tests.experiments.test_report import save

CONFIG = {"instances": [{"family": "conic", "n": [8, 10], "m": 2, "omega": 1, "seeds": range(1, 3)}], "arms": ["auto"]}


def test_generate_is_the_command(cli):
    cli("generate utility --n 6 --m 2 --risk-tolerance 1 --seeds 3 --out .")
    model = knapcut.generate("utility", np.int64(3), n=np.int64(6), m=2, risk_tolerance=1)
    assert model == knapcut.read(f"{model.name}.json")
    with pytest.raises(knapcut.InputError, match="did you mean 'conic'"):
        knapcut.generate("conik")


def test_run_takes_a_dict_and_gives_what_load_runs_does(cli):
    runs = knapcut.run(CONFIG, out="here", jobs=1, heuristics=False)
    assert list(runs.columns[:8]) == ["instance", "arm", "seed", "family", "n", "m", "omega", "status"]
    assert (list(runs.n), list(runs.instance_seed), set(runs.arm)) == (
        [8, 8, 10, 10],
        [1, 2, 1, 2],
        {"auto no-heuristics"},
    )
    pd.testing.assert_frame_equal(runs, knapcut.load_runs("here"), check_dtype=False)
    with pytest.raises(knapcut.InputError, match=r"^config: unknown key 'arm'"):
        knapcut.run({"arm": "none"})


@pytest.mark.parametrize("table", ["cells", "summary", "runs"])
def test_report_is_the_csv(cli, table):
    save("a"), save("b", n=6, time=8.0), save("a", "cover", time=1.0), save("b", "cover", n=6, status="time_limit")
    expected = pd.read_csv(io.StringIO(cli(f"report runs --format csv --versus none --table {table}").stdout))
    for runs in ("runs", knapcut.load_runs("runs")):
        pd.testing.assert_frame_equal(knapcut.report(runs, table, versus="none"), expected, check_dtype=False)


def test_report_takes_any_rows_and_groups_by_added_columns(cli):
    save("a"), save("b", n=6, time=8.0), save("c", n=7, time=4.0)
    runs = knapcut.load_runs("runs").assign(size=lambda runs: np.where(runs.n > 6, "large", "small"))
    table = knapcut.report(runs[runs.n > 5], group_by=["size"], columns=["time"])
    assert table.to_dict("list") == {"size": ["large", "small"], "igap": [20, 20], "none time": [4, 8]}
    assert knapcut.report(runs[:0]).empty
    with pytest.raises(knapcut.InputError, match="lack the column 'hash'"):
        knapcut.report(runs.drop(columns="hash"))


def test_a_model_and_a_record_print_briefly():
    model = knapcut.generate("conic", n=20, m=3, omega=1)
    assert repr(model) == "<Model 'conic-n20-m3-omega1-seed1': max, 20 variables, 3 conic rows>"
    assert repr(knapcut.solve(model)).startswith("<Record of 'conic-n20-m3-omega1-seed1' by auto: optimal, objective=")


@pytest.mark.parametrize("command", ["--help", "solve in --quiet --cuts auto --cuts none --out runs"])
def test_solve_and_help_do_not_import_pandas(cli, command):
    cli("generate conic --n 8 --m 1 --omega 1 --out in")
    words = [sys.executable, "-X", "importtime", "-m", "knapcut", *command.split()]
    assert " pandas\n" not in subprocess.run(words, capture_output=True, text=True, check=True).stderr
