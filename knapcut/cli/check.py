"""`knapcut check`."""

from pathlib import Path
from typing import Any

import click

from knapcut.cli.shared import FAILED, example, flags, given
from knapcut.experiments.check_options import Tolerances


@click.command(
    params=flags(Tolerances),
    epilog=example(
        "knapcut check runs --baseline baseline.json --update", "knapcut check runs --baseline baseline.json"
    ),
)
@click.argument("folder", metavar="DIR", type=Path)
@click.option("--baseline", type=Path, required=True, metavar="FILE", help="The expected results.")
@click.option("--update", is_flag=True, help="Write the baseline from these results.")
@click.pass_context
def check(ctx: click.Context, /, folder: Path, baseline: Path, update: bool, **values: Any) -> None:
    """Compare results with a baseline.

    Status and optimum must be equal, and root gap and nodes within tolerances. Exits 1 on a regression, a
    missing run or a contradiction.
    """
    from knapcut.experiments.baseline import compare, write_baseline
    from knapcut.experiments.report.results import load_results

    tolerances, results = Tolerances.parse(given(values)), load_results([folder], current=True)
    for text in results.contradictions:
        click.echo(f"FAIL  {text}")
    if update and results.contradictions:
        click.echo(f"{baseline} is not updated")
        ctx.exit(FAILED)
    if update:
        click.echo(f"wrote {write_baseline(results, baseline)} runs to {baseline}")
        return
    total, findings = compare(results, baseline, tolerances)
    for finding in sorted(findings, key=lambda finding: not finding.regression):
        click.echo(f"{'FAIL' if finding.regression else 'note'}  {finding.run}: {finding.text}")
    failed = len({finding.run for finding in findings if finding.regression})
    if failed or not results.contradictions:
        click.echo(f"{failed} of {total} runs regressed" if failed else f"all {total} runs are as good as the baseline")
    ctx.exit(FAILED if failed or results.contradictions else 0)
