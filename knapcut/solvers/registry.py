"""The cut families by name: ours, those of installed packages, and those of a user's file."""

import inspect
import logging
import re
import sys
import traceback
from functools import cache
from hashlib import sha256
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from knapcut.core.errors import InputError, located
from knapcut.core.files import read_text
from knapcut.solvers.base.plugins import CutFamily
from knapcut.solvers.cuts import BUILT_IN

ENTRY_POINTS = "knapcut.cuts"
MODES = {
    "auto": "The fastest way we know: any family, and any shortcut.",
    "none": "Plain outer approximation. Its root bound is the continuous relaxation's.",
}
"""The names that stand alone."""

_families: dict[str, type[CutFamily]] = {family.name: family for family in BUILT_IN}
_digests: dict[str, str] = {}


class PluginSource(NamedTuple):
    """A user's file. Its text travels with each job, so workers need no copy."""

    path: str
    text: str


def families() -> dict[str, type[CutFamily]]:
    """All that are known so far."""
    _load_entry_points()
    return _families


def find_family(name: str) -> type[CutFamily] | None:
    """Installed packages are searched only for a name that is not yet known."""
    return _families.get(name) or families().get(name)


def source_digest(name: str) -> str | None:
    """For a family that is not ours, a digest of its code: a batch repeats its runs when that changes."""
    return _digests.get(name)


def place_in_plugin(error: BaseException) -> str:
    """` (FILE, line N)` if the error, or its cause, passed through the module of a family that is not ours."""
    modules = {_families[name].__module__ for name in _digests if name in _families}
    frames = list(traceback.walk_tb((error.__cause__ or error).__traceback__))
    places = [(frame.f_code.co_filename, line) for frame, line in frames if frame.f_globals.get("__name__") in modules]
    return " ({}, line {})".format(*places[-1]) if places else ""


def register(family: type[CutFamily], source: str = "") -> None:
    """Make a family known by its `name`. It may replace an earlier plugin, but none of ours."""
    name = getattr(family, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(f"{family.__name__} needs a `name` of letters, digits and hyphens")
    if name in MODES or any(name == ours.name for ours in BUILT_IN):
        raise InputError(f"the name {name!r} of {family.__name__} is taken by knapcut")
    if family.separator is CutFamily.separator:
        raise InputError(f"{family.__name__} needs a method `separator`")
    _families[name], _digests[name] = family, sha256(source.encode()).hexdigest()[:12]


def load_plugin(path: Path) -> PluginSource:
    """Run a user's file, and register the families that it defines."""
    with located(path):
        source = PluginSource(str(path), read_text(path))
    install_plugin(source)
    return source


@cache
def _run(source: PluginSource) -> ModuleType:
    module = ModuleType(f"knapcut_plugin_{sha256(source.text.encode()).hexdigest()[:12]}")
    module.__file__ = source.path
    sys.modules[module.__name__] = module
    try:
        exec(compile(source.text, source.path, "exec", dont_inherit=True), module.__dict__)
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == source.path]
        line = error.lineno if isinstance(error, SyntaxError) else lines[-1] if lines else 1
        raise InputError(f"line {line}: {type(error).__name__}: {error}") from None
    return module


def install_plugin(source: PluginSource) -> None:
    """The same for a file that has been read."""
    with located(source.path):
        _register_all(_run(source), source.text)


def _register_all(found: object, source: str) -> None:
    """A family, or those that a module defines. One that others derive from need not have a name."""
    own = [found]
    if isinstance(found, ModuleType):
        own = [value for value in vars(found).values() if getattr(value, "__module__", None) == found.__name__]
    classes = [value for value in own if isinstance(value, type) and issubclass(value, CutFamily)]
    if not classes:
        raise InputError("it defines no subclass of knapcut.CutFamily")
    for family in classes:
        if "name" in vars(family) or not family.__subclasses__():
            register(family, source)


@cache
def _load_entry_points() -> None:
    """A broken package must not stop the others, or knapcut."""
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            found = entry.load()
            _register_all(found, inspect.getsource(inspect.getmodule(found) or found))
        except Exception as error:
            logging.getLogger("knapcut").warning("the plugin %s (%s) is left out: %s", entry.name, entry.value, error)
