"""The comparison table: a row per recipe cell, and a block of columns per arm."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

from knapcut.core.record import Record
from knapcut.experiments.results import Results

Cell = str | float | None


class Column(NamedTuple):
    """`block` is an arm, or empty; `digits` is None for a column of labels."""

    block: str
    title: str
    digits: int | None = None


class Table(NamedTuple):
    """Values as they are; the renderers format them."""

    columns: list[Column]
    rows: list[list[Cell]]


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _cell_of(record: Record) -> dict[str, Cell]:
    recipe = record.instance.recipe
    return {k: v for k, v in recipe.items() if k != "seed"} if recipe else {"instance": record.instance.name}


def tabulate_results(results: Results) -> Table:
    """Means over the runs of each cell."""
    fields = list(dict.fromkeys(field for record in results.records for field in _cell_of(record)))
    arms = sorted({record.arm for record in results.records}, key=lambda arm: (arm != "none", arm == "auto", arm))
    groups: dict[tuple[Cell, ...], list[Record]] = defaultdict(list)
    for record in results.records:
        groups[tuple(map(_cell_of(record).get, fields))].append(record)

    columns = [*(Column("", field) for field in fields), Column("", "igap", 2)]
    for arm in arms:
        columns += [Column(arm, *each) for each in (("rgap", 2), ("cuts", 0), ("nodes", 0), ("time", 3))]
        columns.append(Column(arm, "solved"))
    rows = []
    for key in sorted(groups, key=lambda key: [(v is None, isinstance(v, str), v or 0) for v in key]):
        row = [*key, _mean({r.instance.hash: results.igap(r) for r in groups[key]}.values())]
        for arm in arms:
            runs = [record for record in groups[key] if record.arm == arm]
            row += [_mean(map(results.rgap, runs)), _mean(r.cuts for r in runs), _mean(r.nodes for r in runs)]
            row += [_mean(r.time for r in runs), f"{sum(r.solved for r in runs)}/{len(runs)}"]
        rows.append(row)
    return Table(columns, rows)
