from pathlib import Path

import pytest

from tests.core.test_application_formats import MARKET, SETTINGS
from tests.experiments.test_report import report, save

VALUES = "--solu known.csv --columns objective,bound,known,known-bound"


@pytest.mark.parametrize(
    ("sense", "table", "expected"),
    [
        ("max", "name\tbest_found\tbest_bound\na_0.5\t99\t101\n", (99, 101)),
        ("max", "File,Lower,Upper\na_0.5.json.gz,99,101\n", (99, 101)),
        ("min", "file,lower,upper\na_0.5.cbp,99,101\n", (101, 99)),
        ("min", "name;best known;bound\na_0.5;101;\n", (101, None)),
        ("min", "=opt= a_0.5 100\n", (100, 100)),
    ],
)
def test_known_values_stand_beside_ours(cli, sense, table, expected):
    save("a_0.5", sense=sense)
    Path("known.csv").write_text(table)
    found = report(cli, VALUES)
    (cell,) = found["cells"]
    assert (cell["known"], cell.get("known-bound")) == expected
    assert (cell["arms"]["none"], found["warnings"]) == ({"objective": 100, "bound": 100}, [])
    assert "known" not in report(cli, "--solu known.csv")["cells"][0]


@pytest.mark.parametrize(
    ("figures", "flagged"),
    [(",12345", False), (",12345.0", True), (",12344", True), ("12345.4,", False), ("12346,", True)],
)
def test_contradictions_allow_for_the_printed_places(cli, figures, flagged):
    save(objective=12345.36, bound=12345.36)
    Path("known.csv").write_text(f"name,best,bound\na,{figures}\n")
    text = cli(f"report runs {VALUES}").output
    assert "12345.36" in text and ("CONTRADICTION" in text) == flagged


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,time\na,1\n", "line 1: no column of known values"),
        ("bound,best,name\n2,1,a\n", "line 1: the first column must name the instances"),
        ("name,best\na,x\n", "line 2: expected a number for `best`"),
        ("name,best\na,1,5\n", "line 2: 3 cells"),
        ("name,best\na,1\na,2\n", "line 3: 'a' has other figures"),
    ],
)
def test_bad_tables(cli, table, message):
    save()
    Path("known.csv").write_text(table)
    assert f"known.csv: {message}" in cli(f"report runs {VALUES}", status=2).output


def test_only_chooses_instances_by_name(cli):
    Path("town.data").write_text(MARKET)
    Path("s.tsv").write_text(SETTINGS)
    config = "instances:\n  - files: s.tsv\n    only: ['*-open2']\nreport: {group-by: [sites, open]}\n"
    Path("a.yaml").write_text(config)
    (line,) = cli("run a.yaml --dry-run").stdout.splitlines()
    assert "town-alpha0.5-beta2-open2" in line
    Path("a.yaml").write_text(config.replace("open2", "open7"))
    assert "a.yaml: line 3: no instance's name fits '*-open7'" in cli("run a.yaml --dry-run", status=2).output
