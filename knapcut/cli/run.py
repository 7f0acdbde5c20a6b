"""`knapcut run`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from knapcut.cli.output import record_line, reserve_stdout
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
    from knapcut.core.formats.solu import read_solu
    from knapcut.experiments.batch.jobs import plan_jobs
    from knapcut.experiments.batch.runner import Batch
    from knapcut.experiments.config import read_config
    from knapcut.experiments.report.publish import render, write_report
    from knapcut.experiments.report.results import Results
    from knapcut.experiments.report.tables import build_report

    echo = reserve_stdout()
    config = read_config(name, plugin)
    options = BatchOptions.parse(config.batch.changed() | given(values))
    known = read_solu(Path(config.report.solu)) if config.report.solu else None
    batch = Batch(config.title, plan_jobs(config), Path(options.out or f"runs/{config.path.stem}"), options)
    with located(config.path):
        build_report(Results([], [batch.manifest]), config.report)  # What is wrong with it fails before any run.
    missing = {job.blank.key for job in batch.missing}
    for job in batch.jobs if dry_run else ():
        state = "to do" if job.blank.key in missing else "done"
        echo(f"{state:6} {job.model.name} [{job.arm}] seed {job.settings.seed}")
    click.echo(f"{len(batch.jobs)} runs, {len(missing)} to do, in {batch.folder}", err=True)
    if dry_run:
        return

    try:
        with _progress_bar(len(missing)) as advance:
            batch.run(advance)
    finally:
        for record in batch.unsaved:
            echo(record_line(record))
    results = Results(list(batch.records.values()), [batch.manifest], known)
    report = build_report(results, config.report, config.published)
    echo(render(report, results, "text"), nl=False)
    for path in write_report(report, results, config.report, batch.folder):
        click.echo(f"wrote {path}", err=True)
    ctx.exit(FAILED if any(record.status == "error" for record in results.records) else 0)


@contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[Record], None]]:
    """A bar on a terminal; a line for each run in a log."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal or not total) as bar:
        task = bar.add_task("solving (kernels compile on first use)", total=total)

        def advance(record: Record) -> None:
            bar.update(task, advance=1, description="solving")
            if record.error or not console.is_terminal:
                done = f"[{bar.tasks[0].completed:.0f}/{total}] "
                console.out(done + headline(record) + (f": {record.error}" if record.error else ""), highlight=False)

        yield advance
