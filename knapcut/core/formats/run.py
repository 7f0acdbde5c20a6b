"""The JSON run record."""

from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

import msgspec

from knapcut.core.errors import located
from knapcut.core.files import find_files, safe_name, split_name, write_atomically
from knapcut.core.formats.versioned import declared_format, read_versioned
from knapcut.core.record import Record

FORMAT = "knapcut-run"
VERSION = 1


def encode_record(record: Record) -> bytes:
    """The record as one line of strict JSON."""
    return msgspec.json.encode({"format": FORMAT, "version": VERSION, **msgspec.to_builtins(record)})


def write_record(record: Record, folder: Path) -> Path:
    """Write the record under a name that only the same instance with the same settings shares."""
    identity = [record.instance.name, record.instance.hash, record.settings]
    key = sha256(msgspec.json.encode(identity, order="sorted")).hexdigest()[:12]
    path = folder / f"{safe_name(record.instance.name)}--{safe_name(record.arm)}--{key}.json"
    write_atomically(path, encode_record(record) + b"\n")
    return path


def read_record(path: Path) -> Record:
    """Read one record."""
    with located(path):
        return read_versioned(path, FORMAT, VERSION, Record)


def find_records(paths: Iterable[Path]) -> list[Path]:
    """The record files among `paths`. Knapcut's other files are passed over."""

    def wanted(path: Path) -> bool:
        return split_name(path)[1] == ".json" and declared_format(path) in (None, FORMAT)

    return find_files(paths, wanted, "run records")
