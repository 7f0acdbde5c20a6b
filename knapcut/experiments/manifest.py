"""What a batch set out to run. With it, `report` knows the arms' names and order, and which runs are missing."""

from pathlib import Path

import msgspec

from knapcut.core.errors import located
from knapcut.core.files import write_atomically
from knapcut.core.formats.versioned import encode_versioned, read_versioned
from knapcut.core.record import InstanceInfo

_NAME, _FORMAT, _VERSION = "batch.manifest", "knapcut-manifest", 1


class PlannedRun(msgspec.Struct):
    """One run, by the key of its record."""

    key: str
    arm: str
    seed: int
    instance: InstanceInfo


class Manifest(msgspec.Struct):
    """The runs of the last config that was run into a folder."""

    title: str
    runs: list[PlannedRun]


def write_manifest(manifest: Manifest, folder: Path) -> None:
    """Write it beside the records."""
    write_atomically(folder / _NAME, encode_versioned(_FORMAT, _VERSION, manifest))


def read_manifest(folder: Path) -> Manifest | None:
    """The folder's manifest, if it has one."""
    if not (folder / _NAME).is_file():
        return None
    with located(folder / _NAME):
        return read_versioned(folder / _NAME, _FORMAT, _VERSION, Manifest)
