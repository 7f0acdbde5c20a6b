"""A batch: find what is missing, run it, and save each record as it arrives."""

import logging
import signal
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from knapcut.core.errors import InputError
from knapcut.core.files import make_folder
from knapcut.core.formats.run import read_records, write_record
from knapcut.core.record import Record
from knapcut.core.version import VERSION
from knapcut.experiments.batch.cluster import run_on_cluster
from knapcut.experiments.batch.jobs import Job
from knapcut.experiments.batch.local import run_locally
from knapcut.experiments.batch_options import BatchOptions
from knapcut.experiments.manifest import Manifest, PlannedRun, write_manifest

_log = logging.getLogger("knapcut")


class Batch:
    """The jobs of a config, set against the records in its folder."""

    def __init__(self, title: str, jobs: Sequence[Job], folder: Path, options: BatchOptions) -> None:
        self.jobs = jobs
        self.folder = folder
        self._options = options
        planned = [PlannedRun(job.blank.key, job.arm, job.settings.seed, job.blank.instance) for job in jobs]
        self.manifest = Manifest(title, planned)
        found = read_records(sorted(folder.glob("*--*--*.json")))
        found.sort(key=lambda record: (record.status != "interrupted", record.status == "error"))
        wanted = {run.key for run in planned}
        self.records = {record.key: record for record in found if record.key in wanted}
        self.unsaved: list[Record] = []
        self.missing = [job for job in jobs if self._must_run(self.records.get(job.blank.key))]
        if options.redo in (None, "errors") and (count := sum(map(_is_other_version, self.records.values()))):
            _log.warning("%d records are from another version of knapcut; --redo other-versions repeats them", count)

    def _must_run(self, record: Record | None) -> bool:
        if record is None or record.status == "interrupted":
            return True
        repeats = {"errors": record.status == "error", "other-versions": _is_other_version(record), "all": True}
        return repeats.get(self._options.redo or "", False)

    def run(self, on_record: Callable[[Record], None]) -> None:
        """Run what is missing. Ctrl-C ends the running jobs in good order, and then raises KeyboardInterrupt.

        If a record cannot be saved, the batch stops, and keeps it in `unsaved` for the caller to print.
        """
        make_folder(self.folder)
        write_manifest(self.manifest, self.folder)
        stop, failure = threading.Event(), None
        executor = run_on_cluster if self._options.scheduler else run_locally

        def interrupt(*_: object) -> None:
            if stop.is_set():
                raise KeyboardInterrupt
            stop.set()

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            for record in executor(self.missing, self._options, stop) if self.missing else ():
                try:
                    write_record(record, self.folder)
                    self.records[record.key] = record
                except InputError as error:
                    failure = error
                    stop.set()
                    self.unsaved.append(record)
                on_record(record)
        finally:
            signal.signal(signal.SIGINT, previous)
        if failure:
            raise InputError(f"{failure}; the unsaved records are on standard output, and running again resumes")
        if stop.is_set():
            raise KeyboardInterrupt


def _is_other_version(record: Record) -> bool:
    return record.versions.get("knapcut") != VERSION
