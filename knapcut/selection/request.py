"""What `select` is asked for, as its words say it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from knapcut.core.chance import Assumption
from knapcut.core.decimals import written
from knapcut.core.errors import InputError
from knapcut.core.model import Sense

COUNT = "count"
_RELATIONS = {"<=": "<=", "=<": "<=", "≤": "<=", ">=": ">=", "=>": ">=", "≥": ">=", "=": "=", "==": "="}


class Term(NamedTuple):
    """A column or COUNT, and perhaps the column of its standard deviations."""

    mean: str
    deviation: str | None = None


class Requirement(NamedTuple):
    """The limit stays text, since the table decides how to read it."""

    text: str
    term: Term
    relation: str
    limit: str


@dataclass(frozen=True, kw_only=True)
class Request:
    """`at_most_one`, `exactly_one` and `name` are columns."""

    sense: Sense
    goal: Term
    requirements: Sequence[Requirement]
    epsilon: float
    assumption: Assumption
    at_most_one: Sequence[str]
    exactly_one: Sequence[str]
    name: str | None
    decimal: str | None
    all_rows: bool

    @property
    def terms(self) -> list[Term]:
        """The goal's, and those of the requirements."""
        return [self.goal, *(each.term for each in self.requirements)]

    @property
    def columns(self) -> list[str]:
        """All that it names."""
        words = [*(word for term in self.terms for word in term), *self.at_most_one, *self.exactly_one, self.name]
        return [word for word in dict.fromkeys(words) if word and word.lower() != COUNT]


def parse_term(text: str) -> Term:
    """COLUMN, or COLUMN +- COLUMN."""
    words = [word.strip().strip("'\"") for word in re.split(r"\+/?-|±", text)]
    if len(words) > 2 or not all(words):
        raise InputError(f"{text!r}: expected a column, `{COUNT}`, or COLUMN +- COLUMN")
    return Term(*words)


def parse_requirement(text: str) -> Requirement:
    """TERM <= NUMBER, or with >= or =."""
    if not (parts := re.fullmatch(r"(.*[^<>=≤≥])([<>=≤≥]+)([^<>=≤≥]+)", text := " ".join(text.split()))):
        raise InputError(f'{text!r}: expected TERM <= NUMBER, in quotation marks, as in --require "cost <= 100"')
    if parts[2] not in _RELATIONS:
        raise InputError(f"{text!r}: expected <=, >= or =, not {parts[2]}")
    requirement = Requirement(text, parse_term(parts[1]), _RELATIONS[parts[2]], parts[3].strip())
    if requirement.term.deviation and requirement.relation == "=":
        raise InputError(f"{text!r}: an uncertain total equals no number for sure; use <= or >=")
    return requirement


def parse_confidence(text: str) -> float:
    """Epsilon, from a probability or a percentage."""
    try:
        confidence = written(float(text.strip().removesuffix("%").replace(",", "."))) / (100 if "%" in text else 1)
        is_probability = 0.5 <= confidence < 1
    except (ValueError, ArithmeticError):
        raise InputError(f"--confidence is {text!r}; expected a probability, such as 0.95") from None
    if not is_probability:
        meant = confidence / 100 if 50 <= confidence < 100 else 1 - confidence if 0 < confidence < 0.5 else None
        hint = f"; did you mean {meant.normalize()}?" if meant else ""
        raise InputError(f"--confidence is {text}, but it is a probability from 0.5 to below 1{hint}")
    return float(1 - confidence)
