"""`knapcut convert`."""

from pathlib import Path

import click

from knapcut.cli.shared import example, format_option


@click.command(epilog=example("knapcut convert model.cbf.gz model.json", "knapcut convert model.json model.lp"))
@click.argument("source", metavar="IN", type=Path)
@click.argument("target", metavar="OUT", type=Path)
@format_option
def convert(source: Path, target: Path, format: str | None) -> None:
    """Write an instance as JSON, CBF or LP.

    OUT's extension chooses the format, and may go on with .gz. The problems of a file that holds several are
    numbered OUT-1, OUT-2, and so on.
    """
    from knapcut.core.formats import read_models, write_models

    for path in write_models(read_models(source, format), target):
        click.echo(f"wrote {path}")
