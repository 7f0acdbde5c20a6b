"""`knapcut conform`."""

from pathlib import Path

import click

from knapcut.cli.output import reserve_stdout
from knapcut.cli.shared import FAILED, example, plugin_option
from knapcut.core.errors import InputError
from knapcut.core.model import Model


@click.command(
    epilog=example("knapcut conform conflict --plugin my_cuts.py", "knapcut conform pitch:p=4 --models 2000")
)
@click.argument("spec")
@plugin_option
@click.option("--models", type=click.IntRange(min=1), default=1400, show_default=True, help="Small models to try.")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Seed of the models.")
@click.pass_context
def conform(ctx: click.Context, /, spec: str, plugin: tuple[Path, ...], models: int, seed: int) -> None:
    """Run the conformance suite on a cut family.

    Every cut must hold at every feasible point of small models, there must be cuts, and the optimum must be
    enumeration's. Otherwise it prints the smallest instance that fails, and exits 1.
    """
    from knapcut.experiments.conformance.suite import check_family
    from knapcut.solvers.registry import load_plugin

    echo = reserve_stdout()
    for file in plugin:
        load_plugin(file)
    verdict = check_family(spec, models, seed)
    if verdict.fault is None:
        echo(f"{spec} conforms: {verdict.cuts:,} cuts hold on {verdict.models:,} models")
        return
    echo(f"{spec} does not conform: {verdict.fault}")
    if verdict.model:
        echo(f"\nThe instance:\n{_spell(verdict.model)}", nl=False)
    ctx.exit(FAILED)


def _spell(model: Model) -> str:
    from knapcut.core.formats.instance import encode_instance

    try:
        return encode_instance(model)
    except InputError:  # A row is a callable.
        return f"{model}\n"
