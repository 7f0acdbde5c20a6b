"""A set of run records, with the best value known for each instance. Every gap is derived here."""

import logging
from collections.abc import Iterable
from pathlib import Path

from knapcut.core.errors import InputError
from knapcut.core.formats.run import find_records, read_record
from knapcut.core.record import Record, relative_gap

_log = logging.getLogger("knapcut")


class Results:
    """Instances are told apart by their content hash."""

    def __init__(self, records: Iterable[Record]) -> None:
        self.records = list(records)
        self._best: dict[str, float] = {}
        self._relaxation: dict[str, float] = {}
        for record in self.records:
            key = record.instance.hash
            if record.objective is not None:
                better = max if record.instance.sense == "max" else min
                self._best[key] = better(record.objective, self._best.get(key, record.objective))
            if record.relaxation_bound is not None:
                self._relaxation.setdefault(key, record.relaxation_bound)

    def gap(self, record: Record, bound: float | None) -> float | None:
        """The percentage by which `bound` lies beyond the best value known for the record's instance."""
        best = self._best.get(record.instance.hash)
        if bound is None or best is None:
            return None
        return 100 * relative_gap(bound, best, record.instance.sense)

    def igap(self, record: Record) -> float | None:
        """The gap of the continuous relaxation, whichever run solved it."""
        return self.gap(record, self._relaxation.get(record.instance.hash))

    def rgap(self, record: Record) -> float | None:
        """The gap after the root's cuts."""
        return self.gap(record, record.root_bound)


def load_results(paths: Iterable[Path]) -> Results:
    """Read the records in files and folders. A damaged one is named and passed over."""
    records = []
    for path in find_records(paths):
        try:
            records.append(read_record(path))
        except InputError as error:
            _log.warning("skipped %s", error)
    if not records:
        raise InputError("none of the files is a readable run record")
    return Results(records)
