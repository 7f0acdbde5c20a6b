"""Pure 0-1 programs in MPS and LP files, parsed by HiGHS."""

import math
import re
import tempfile
from pathlib import Path
from typing import Any

from knapcut.core.errors import InputError, located
from knapcut.core.files import read_text
from knapcut.core.model import Model, Objective
from knapcut.core.rows import LinearRow

_LAST_WORD = {"mps": "ENDATA", "lp": "END"}


def read_mps(path: Path) -> Model:
    """Read a `.mps` or `.mps.gz` file, in fixed or free form."""
    return _read(path, "mps")


def read_lp(path: Path) -> Model:
    """Read a `.lp` or `.lp.gz` file."""
    return _read(path, "lp")


def _read(path: Path, kind: str) -> Model:
    import highspy

    lines = read_text(path, strict=False).splitlines()
    # HiGHS reads a truncated file as far as it goes.
    if not any(re.fullmatch(rf"\s*{_LAST_WORD[kind]}\s*(\\.*)?", line, re.IGNORECASE) for line in lines):
        raise InputError(f"line {len(lines)}: the file ends without {_LAST_WORD[kind]}; is it truncated?")
    if kind == "mps":
        _check_numbers(lines)
        lines = _with_plain_sense(lines)
    for number, line in enumerate(lines if kind == "lp" else (), 1):
        if re.search(r"(^|\s|\+)\[", line.partition("\\")[0]):
            raise InputError(f"line {number}: a quadratic objective or row is not read from LP files; use JSON or CBF")
    highs, log = highspy.Highs(), list[str]()
    for name, value in {"log_to_console": False, "small_matrix_value": 1e-12, "large_matrix_value": 1e20}.items():
        highs.setOptionValue(name, value)
    highs.cbLogging.subscribe(lambda event: log.append(" ".join(event.message.split())))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"model.{kind}")
        copy.write_text("".join(f"{line.rstrip()}\n" for line in lines), encoding="utf-8")
        status = highs.readModel(str(copy))
    complaints = [line.replace(str(copy), path.name) for line in log if re.search("ERROR|ignored", line)]
    if status == highspy.HighsStatus.kError or complaints:
        cause = re.sub(r"^(ERROR|WARNING): ", "", complaints[0]) if complaints else "a syntax error"
        raise InputError(f"not a valid {kind.upper()} file; HiGHS reports: {cause}")
    if highs.getHessianNumNz():
        raise InputError("a quadratic objective is out of scope")
    return _model(highs.getLp(), highspy)


def _with_plain_sense(lines: list[str]) -> list[str]:
    """HiGHS misses `OBJSENSE MAXIMIZE` on one line, and the comment `*SENSE:Maximize` that PuLP writes."""
    lines = [re.sub(r"^(OBJSENSE\s+M(AX|IN))IMI[SZ]E\b", r"\1", line, flags=re.IGNORECASE) for line in lines]
    if re.match(r"\*SENSE:\s*Max", lines[0]) and not any(line.upper().startswith("OBJSENSE") for line in lines):
        return [f"OBJSENSE\n MAX\n{line}" if line.upper().rstrip() == "ROWS" else line for line in lines]
    return lines


def _check_numbers(lines: list[str]) -> None:
    """HiGHS reads a value such as `1,5` or `abc` as far as it is a number."""
    section = ""
    for number, line in enumerate(lines, 1):
        words = line.split()
        if len(words) == 1 and not line.startswith((" ", "\t", "*")):
            section = words[0].upper()
        elif words and section in ("COLUMNS", "RHS", "RANGES") and line[0] != "*" and "MARKER" not in line:
            values = words[-1:] + words[-3:-2] * (len(words) == 5)
            for word in values:
                if not re.fullmatch(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf|infinity)", word, re.IGNORECASE):
                    raise InputError(f"line {number}: expected a number in {section}, found {word[:40]!r}")


def _model(lp: Any, highspy: Any) -> Model:
    names = list(lp.col_names_)
    if not names:
        raise InputError("the file has no variables")
    kinds = list(lp.integrality_) or [highspy.HighsVarType.kContinuous] * len(names)
    bounds = []
    for j, (name, kind, lower, upper) in enumerate(zip(names, kinds, lp.col_lower_, lp.col_upper_, strict=True)):
        if kind != highspy.HighsVarType.kInteger:
            raise InputError(f"variable {name} is continuous, and knapcut solves 0-1 programs")
        if lower <= -1 or upper >= 2:
            raise InputError(f"variable {name} is a general integer, from {lower:g} to {upper:g}, not 0-1")
        if lower > 0 or upper < 1:
            bounds.append(LinearRow(index=[j], coef=[1], lower=lower, upper=upper))

    entries: list[dict[int, float]] = [{} for _ in range(lp.num_row_)]
    start, index, value = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    for j in range(len(names)):
        for e in range(start[j], start[j + 1]):
            entries[index[e]][j] = value[e]
    rows = []
    for terms, name, *sides in zip(entries, lp.row_names_, lp.row_lower_, lp.row_upper_, strict=True):
        lower, upper = (None if math.isinf(side) else side for side in sides)
        if lower is not None or upper is not None:
            with located(f"row {name}"):
                rows.append(LinearRow(index=list(terms), coef=list(terms.values()), lower=lower, upper=upper))
    maximise = lp.sense_ == highspy.ObjSense.kMaximize
    with located("objective"):
        objective = Objective(sense="max" if maximise else "min", linear=list(lp.col_cost_), constant=lp.offset_)
    return Model(n=len(names), names=names, objective=objective, rows=rows + bounds)
