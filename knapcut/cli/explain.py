"""`knapcut explain`."""

import json
from pathlib import Path

import click

from knapcut.cli.output import printable
from knapcut.cli.shared import FAILED, example, format_option
from knapcut.core.model import Model
from knapcut.core.settings import Settings


@click.command(epilog=example("knapcut explain model.lp"))
@click.argument("path", metavar="MODEL", type=Path)
@click.option("--json", "as_json", is_flag=True, help='Print {"rows": [...]} with the numbers of the rows.')
@click.option("--time-limit", metavar="NUMBER", help="Stop after this many seconds, with the conflict found so far.")
@format_option
@click.pass_context
def explain(ctx: click.Context, /, path: Path, as_json: bool, time_limit: str | None, format: str | None) -> None:
    """Find rows that make a model infeasible.

    They conflict, and none is spare: without any one of them, the others can hold.
    """
    from knapcut.core.formats import read_model
    from knapcut.solvers.base.interpreter import interpreting
    from knapcut.solvers.conflict import Explainer

    model = read_model(path, format)
    explainer = Explainer(model, Settings.parse({"time-limit": time_limit}).time_limit)
    try:
        with interpreting():
            rows = explainer.conflict()
    except (TimeoutError, RuntimeError) as error:
        click.echo(f"error: {path}: {error}", err=True)
        ctx.exit(FAILED)
    if as_json:
        click.echo(json.dumps({"rows": rows or []}))
    if not (as_json and rows):
        click.echo(_verdict(model, rows), err=as_json)


def _verdict(model: Model, rows: list[int] | None) -> str:
    if not rows:
        cause = "feasible, so no rows conflict" if rows is None else "infeasible by its variables' bounds alone"
        return f"{model.name} is {cause}"
    cause = "This row cannot hold" if len(rows) == 1 else f"These {len(rows)} rows cannot all hold"
    return "\n".join([f"{model.name} is infeasible. {cause}:", *(f"  {printable(model.row_name(r))}" for r in rows)])
