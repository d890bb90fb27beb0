"""Solution files: JSON, or CSV for spreadsheets."""

import codecs
import csv
import io
import json
import os
from collections.abc import Iterator
from typing import Any

from dikin import _files
from dikin._errors import ReadError
from dikin._files import PathLike
from dikin._problem import Costed, Problem
from dikin._reports import finite, result_fields
from dikin._result import Result, Status
from dikin._verify.claim import Claim, claim_of

VERSION = 1
HEADING = ["kind", "name", "value"]
VECTORS = "x", "y", "z", "certificate"
# A spreadsheet would run a cell that starts with one of these. An apostrophe keeps it text.
FORMULA_STARTS = tuple("=+-@\t\r\n '")


def write_solution(problem: Costed, result: Result, path: PathLike) -> None:
    """Write a result as JSON, or as CSV if the path ends in .csv. A failure changes no file."""
    fields = {"format": "dikin-solution", "version": VERSION} | result_fields(result)
    fields |= {"column_names": problem.column_names, "row_names": problem.row_names}
    for name in VECTORS:
        vector = getattr(result, name)
        fields[name] = None if vector is None else [finite(value) for value in vector.tolist()]
    if os.fspath(path).lower().endswith(".csv"):
        text = io.StringIO()
        csv.writer(text).writerows(_csv_rows(fields))
        _files.replace(path, text.getvalue().encode("utf-8-sig"))
    else:
        _files.replace(path, f"{json.dumps(fields)}\n".encode())


def _csv_rows(fields: dict[str, Any]) -> Iterator[list[Any]]:
    yield HEADING
    yield from ([name, "", fields[name]] for name in ("version", "status", "objective"))
    for kind in VECTORS:
        is_by_rows = kind == "y" or (
            kind == "certificate" and fields["status"] == Status.INFEASIBLE
        )
        names = fields["row_names" if is_by_rows else "column_names"]
        for at, value in enumerate(fields[kind] or ()):
            name = "" if names is None else names[at]
            yield [kind, f"'{name}" if name.startswith(FORMULA_STARTS) else name, value]


def read_solution(problem: Problem, path: PathLike) -> Claim:
    with open(path, "rb") as stream:
        text = _decode(stream.read())
    try:
        fields = json.loads(text) if text.lstrip().startswith("{") else _csv_fields(text)
        version = fields.get("version", VERSION)
        if not isinstance(version, int | float) or version > VERSION:
            raise ValueError(f"its format has version {version!r}: upgrade dikin to open it")
        return claim_of(problem, fields)
    except (ValueError, csv.Error, RecursionError) as error:
        raise ReadError(f"{os.fspath(path)}: {error}") from None


def _decode(content: bytes) -> str:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _csv_fields(text: str) -> dict[str, Any]:
    rows = _csv_records(text)
    fields: dict[str, Any] = {}
    entries: dict[str, list[tuple[str, float]]] = {}
    for line, (kind, name, value) in rows:
        if kind == "status":
            fields[kind] = value
        elif kind in VECTORS:
            entries.setdefault(kind, []).append((name.removeprefix("'"), _number(value, line)))
        elif kind not in ("version", "objective"):
            raise ValueError(f"line {line}: {kind[:60]!r} is not a kind of row")
        elif value:
            fields[kind] = _number(value, line)
    for kind, pairs in entries.items():
        # Names that are absent or repeated tell nothing, and the order counts.
        is_named = len(by_name := dict(pairs)) == len(pairs) and "" not in by_name
        fields[kind] = by_name if is_named else [value for _, value in pairs]
    return fields


def _csv_records(text: str) -> Iterator[tuple[int, tuple[str, str, str]]]:
    """The rows under the heading, whichever delimiter a spreadsheet has saved them with."""
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        if any([cell.strip().lower() for cell in row[:3]] == HEADING for row in reader):
            break
    else:
        raise ValueError(
            f"is neither a JSON object nor a table with the heading {','.join(HEADING)}"
        )
    for row in filter(lambda row: "".join(row).strip(), reader):
        if len(row) < len(HEADING) or "".join(row[3:]).strip():
            raise ValueError(f"line {reader.line_num}: has {len(row)} cells, not 3")
        yield reader.line_num, (row[0].strip().lower(), row[1], row[2].strip())


def _number(text: str, line: int) -> float:
    try:
        return float(text)
    except ValueError:
        hint = " (write a decimal point, and no comma)" if "," in text else ""
        raise ValueError(f"line {line}: {text[:60]!r} is not a number{hint}") from None
