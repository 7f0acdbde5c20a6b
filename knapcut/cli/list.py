"""`knapcut list`."""

import json
import textwrap
from typing import Any

import click

from knapcut.cli.shared import example
from knapcut.core.options import Options
from knapcut.generators import RECIPES


@click.command("list", epilog=example("knapcut list", "knapcut list --json"))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def list_command(as_json: bool) -> None:
    """Show the cut families and generators, with their options."""
    from knapcut.solvers.cuts import FAMILIES
    from knapcut.solvers.spec import MODES

    modes = [{"name": name, "summary": text, "options": []} for name, text in MODES.items()]
    families = [{**_entry(name, family), "needs": family.needs} for name, family in FAMILIES.items()]
    catalogue = {"families": modes + families, "generators": [_entry(*item) for item in RECIPES.items()]}
    if as_json:
        click.echo(json.dumps(catalogue))
        return
    _show("Cut families (knapcut solve --cuts NAME[:KEY=VALUE]...)", catalogue["families"], ":{}={}")
    _show("\nGenerators (knapcut generate NAME)", catalogue["generators"], "--{} {}")


def _entry(name: str, declared: type[Options]) -> dict[str, Any]:
    return {"name": name, "summary": declared.summary(), "options": [o._asdict() for o in declared.options()]}


def _show(title: str, entries: list[dict[str, Any]], syntax: str) -> None:
    click.echo(title)
    for entry in entries:
        lines = [entry["summary"] + (f" Needs {entry['needs']}." if "needs" in entry else "")]
        for option in entry["options"]:
            usage = syntax.format(option["name"], "|".join(option["choices"]) or option["kind"].upper())
            default = "" if option["default"] is None else f" Default: {str(option['default']).lower()}."
            lines.append(f"{usage}  {option['help']}{default}")
        click.echo(f"\n  {entry['name']}")
        for line in lines:
            click.echo(textwrap.fill(line, 100, initial_indent=" " * 6, subsequent_indent=" " * 10))
