"""Names that Gurobi, CPLEX, SCIP and HiGHS all read in an LP file, and notes that lead back to the model's own."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import count

from knapcut.core.formats.lp_sections import KEYWORDS

_LONGEST = 240
_FORBIDDEN = re.compile(r"[^\w!\"#$%&(),.;?@`'{}~]")
_RESERVED = re.compile(rf"[\d.].*|e([\d.e].*)?|inf|infinity|nan|{'|'.join(KEYWORDS.values())}", re.IGNORECASE)
_PHRASES = {"subject": "to", "such": "that", "lazy": "constraints", "user": "cuts"}
_NOTE = re.compile(r'^\\ knapcut: (row )?(\S+) stands for (".*")', re.MULTILINE)
_OWN = re.compile(r"^[\\#] knapcut: the first (\d{1,9}) variables are the model's own", re.MULTILINE)


class Namer:
    """Hands out distinct names. Those of `wanted` that every reader takes are kept for their first owners."""

    def __init__(self, wanted: Sequence[str]) -> None:
        words = {name.lower() for name in wanted}
        self._reserved = {first for first, second in _PHRASES.items() if second in words}
        self._counters: dict[str, count[int]] = {}
        self._taken = {name for name in wanted if self._legal(name) == name}
        free = set(self._taken)
        self.names: list[str] = []
        for name in wanted:
            self.names.append(name if name in free else self.fresh(name))
            free.discard(name)

    def fresh(self, wanted: str) -> str:
        """The nearest name that is legal and not in use."""
        name = stem = self._legal(wanted)
        while name in self._taken:
            name = f"{stem}#{next(self._counters.setdefault(stem, count(2)))}"
        self._taken.add(name)
        return name

    def _legal(self, name: str) -> str:
        name = _FORBIDDEN.sub("_", name.replace("[", "(").replace("]", ")"))
        name = name.encode()[:_LONGEST].decode(errors="ignore")
        return f"_{name}" if not name or _RESERVED.fullmatch(name) or name.lower() in self._reserved else name


def name_note(name: str, own: str, *, row: bool = False) -> str:
    """The comment that leads back from a name in the file to the model's own."""
    return f"\\ knapcut: {'row ' * row}{name} stands for {json.dumps(own)}"


def noted_names(text: str, *, rows: bool = False) -> dict[str, str]:
    """The model's own name for each name that has a note. A damaged note is a comment like any other."""
    names = {}
    for row, name, own in _NOTE.findall(text):
        if bool(row) == rows:
            with suppress(ValueError):
                names[name] = json.loads(own)
    return names


def own_note(n: int) -> str:
    """The words of a comment, in LP or CBF, that keeps a reader from taking the first n variables for auxiliary."""
    return f"knapcut: the first {n} variables are the model's own"


def noted_own(text: str) -> range:
    """The variables of that note."""
    return range(int(match[1]) if (match := _OWN.search(text)) else 0)
