"""Many arms with long names fit each kind of page, and no figure is lost."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from knapcut.experiments.report.options import ReportOptions
from knapcut.experiments.report.publish import Publication
from knapcut.experiments.report.render.text import render_text
from knapcut.experiments.report.results import load_results
from tests.experiments.test_report import report, save

ARMS = ["none", "cover", "extended-cover", "lifted-cover:lifting=parametric", "exact-lifted-cover+polymatroid", "auto"]
LONG = "Łódź-Ω-są-" + "a_very_long_name_" * 5


@pytest.fixture
def nodes(cli):
    """Each run has another number of them."""
    runs = [(name, n, arm) for name, n in (("a", 5), ("b", 50), (LONG, 9)) for arm in ARMS]
    for k, (name, n, arm) in enumerate(runs):
        save(name, arm, n=n, recipe=name != LONG, nodes=7700 + k, time=1.0 + k)
    return [str(7700 + k) for k in range(len(runs))]


@pytest.mark.parametrize("width", [40, 80, 120, 500])
@pytest.mark.parametrize("table", [None, "runs"])
def test_text_fits_the_terminal(nodes, width, table):
    text = render_text(Publication(load_results([Path("runs")]), ReportOptions(table=table)).report, width)
    assert max(map(len, text.splitlines())) <= width and all(count in text for count in nodes)


def test_piped_text_and_markdown(cli, nodes):
    text, markdown = cli("report runs").stdout, cli("report runs --format markdown").stdout
    assert max(map(len, text.splitlines())) <= 120 and "*7700" in text
    assert "**7700**" in markdown and all(count in markdown for count in nodes)
    assert max(line.count("|") for line in markdown.splitlines()) <= 11


def test_html_has_the_summary_first_and_a_choice_of_instance(cli, nodes):
    page = cli("report runs --format html --instance b").stdout
    assert re.findall("<h2>(.*?)<", page) == ["Summary", "Cells", "Plots"]
    assert "Bounds over time on b<" in page and "profile by nodes" in page
    assert "unknown instance 'bb'" in cli("report runs --format html --instance bb", status=2).stderr


def test_arms_are_chosen_and_ordered(cli, nodes):
    found = report(cli, "--arms auto,cover --versus none")
    assert list(found["cells"][0]["arms"]) == ["auto", "cover"] and found["summary"][0]["speed-up"] < 1
    assert "did you mean 'cover'" in cli("report runs --arms covr", status=2).stderr


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("options", ["", "--table runs", "--arms none,auto --columns nodes"])
def test_latex_fits_an_article_and_keeps_its_letters(cli, nodes, options):
    cli(f"report runs --format latex --out . {options}")
    source = Path("report.tex").read_text()
    assert r"\L{}\'{o}d\'{z}-$\Omega$" in source and "U+" not in source
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report"], capture_output=True)
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout
