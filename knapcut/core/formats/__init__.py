"""Instance files: finding them, and choosing the reader. Each format has a module of its own."""

from collections.abc import Callable, Iterable
from pathlib import Path

from msgspec.structs import replace

from knapcut.core.errors import InputError, located, unknown
from knapcut.core.files import find_files, split_name
from knapcut.core.formats.cbf import read_cbf
from knapcut.core.formats.instance import read_instance
from knapcut.core.formats.versioned import holds
from knapcut.core.model import Model

READERS: dict[str, Callable[[Path], Model]] = {"json": read_instance, "cbf": read_cbf}
"""By the name that `--format` takes, which is also the extension."""


def read_model(path: Path, format: str | None = None) -> Model:
    """Read one instance. It is named after its file unless it names itself."""
    stem, extension = split_name(path)
    with located(path):
        if format is None and extension[1:] not in READERS:
            raise InputError(f"the extension does not tell the format; give --format {'|'.join(READERS)}")
        format = format or extension[1:]
        if format not in READERS:
            raise unknown("format", format, READERS)
        model = READERS[format](path)
    return model if model.name else replace(model, name=stem)


def find_instances(paths: Iterable[Path], format: str | None = None) -> list[Path]:
    """The instance files among `paths`. Run records that share their folder are passed over."""

    def wanted(path: Path) -> bool:
        extension = split_name(path)[1][1:]
        if extension == "json" and holds(path, "knapcut-run"):
            return False
        if format is None:
            return extension in READERS
        return extension == format or extension not in READERS

    return find_files(paths, wanted, "instance files")
