"""`knapcut run`."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from knapcut.cli.output import record_line, reserve_stdout, text_width
from knapcut.cli.progress import headline
from knapcut.cli.shared import FAILED, example, flags, given, plugin_option
from knapcut.core.errors import located
from knapcut.core.record import Record
from knapcut.experiments.batch_options import BatchOptions


@click.command(
    params=flags(BatchOptions),
    epilog=example(
        "knapcut run quick", "knapcut run study.yaml --jobs 4 --out runs", "knapcut run study.yaml --dry-run"
    ),
)
@click.argument("name", metavar="CONFIG")
@click.option("--dry-run", is_flag=True, help="List the runs, and start none.")
@plugin_option
@click.pass_context
def run(ctx: click.Context, /, name: str, dry_run: bool, plugin: tuple[Path, ...], **values: Any) -> None:
    """Run the experiment in a YAML config.

    CONFIG is a file, or the name of a bundled config (see `knapcut list`). Running again does only what is missing.
    """
    from knapcut.experiments.batch.runner import Batch
    from knapcut.experiments.config import read_config
    from knapcut.experiments.report.publish import Publication
    from knapcut.experiments.report.render.text import render_text
    from knapcut.experiments.report.results import Results

    width, echo = text_width(), reserve_stdout()
    config = read_config(name, plugin)
    batch = Batch(config, BatchOptions.parse(config.batch.changed() | given(values)))
    with located(config.path):
        Publication(Results([], [batch.manifest]), config.report)  # What is wrong with it fails before any run.
    missing = {job.blank.key for job in batch.missing}
    for job in batch.jobs if dry_run else ():
        state = "to do" if job.blank.key in missing else "done"
        echo(f"{state:6} {job.model.name} [{job.arm}] seed {job.settings.seed}")
    click.echo(f"{len(batch.jobs)} runs, {len(missing)} to do, in {batch.folder}", err=True)
    if dry_run:
        return

    try:
        with _progress_bar({job.blank.key: job.arm for job in batch.missing}) as advance:
            batch.run(advance)
    finally:
        for record in batch.unsaved:
            echo(record_line(record))
    results = batch.results()
    publication = Publication(results, config.report, config.published)
    echo(render_text(publication.report, width), nl=False)
    for path in publication.write(batch.folder):
        click.echo(f"wrote {path}", err=True)
    ctx.exit(FAILED if any(run.status in ("error", "contradicted") for run in results.runs) else 0)


@contextmanager
def _progress_bar(arms: Mapping[str, str]) -> Iterator[Callable[[Record], None]]:
    """A bar on a terminal; a line for each run in a log. `arms` has the name for the key of each run."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    console, total = Console(stderr=True), len(arms)
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal or not total) as bar:
        task = bar.add_task("solving (kernels compile on first use)", total=total)

        def advance(record: Record) -> None:
            bar.update(task, advance=1, description="solving")
            if record.error or not console.is_terminal:
                done = f"[{bar.tasks[0].completed:.0f}/{total}] "
                line = headline(record, arms.get(record.key))
                console.out(done + line + (f": {record.error}" if record.error else ""), highlight=False)

        yield advance
