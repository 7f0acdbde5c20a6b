"""`knapcut report`."""

from pathlib import Path

import click

from knapcut.cli.shared import example


@click.command(epilog=example("knapcut report runs", "knapcut report runs --format csv > table.csv"))
@click.argument("paths", metavar="DIR...", nargs=-1, required=True, type=Path)
@click.option("--format", type=click.Choice(["text", "markdown", "csv"]), default="text", show_default=True)
def report(paths: tuple[Path, ...], format: str) -> None:
    """Tabulate run records: a row per recipe cell, and a block of columns per arm."""
    from knapcut.experiments.render import RENDERERS
    from knapcut.experiments.results import load_results
    from knapcut.experiments.table import tabulate_results

    click.echo(RENDERERS[format](tabulate_results(load_results(paths))), nl=False)
