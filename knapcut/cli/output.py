"""Keeping standard output fit for other programs to read."""

import json
import re
import shutil
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial

import click

from knapcut.core.record import Record


def reserve_stdout() -> Callable[..., None]:
    """An `echo` for results. Until the command ends, whatever else Python prints goes to standard error."""
    echo = partial(click.echo, file=sys.stdout)
    click.get_current_context().with_resource(redirect_stdout(sys.stderr))
    return echo


def record_line(record: Record) -> str:
    """The record as JSON in ASCII, which means the same in every code page."""
    from knapcut.core.formats.run import encode_record

    return re.sub(r"[^\x00-\x7f]+", lambda match: json.dumps(match[0])[1:-1], encode_record(record).decode())


def text_width() -> int:
    """The terminal's, or 120 if the output goes elsewhere. Ask before `reserve_stdout`."""
    return max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else 120
