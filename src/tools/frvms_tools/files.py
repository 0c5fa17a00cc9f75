"""The JSON and CSV files that the tools and the solver write."""
import csv
import io
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .command import InputError
from .text import to_number

RECORD, SEARCH_RESULT, SUMMARY, LOG = "case.json", "stable_step.json", "summary.json", "frvms.log"
RECORD_VERSION = 1


def write_file(path: Path, text: str) -> None:
    """Under a temporary name first, so that nobody ever reads half of it."""
    temporary = path.with_name(f".{path.name}.{os.uname().nodename}.{os.getpid()}")
    try:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace")
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    write_file(path, json.dumps(content, indent=2) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """Empty for a file that is missing or cut short, as after a killed run."""
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def read_record(folder: Path) -> dict[str, Any]:
    """What the sweep noted about a case: its options, their identity, and how its last attempt ended."""
    record = read_json(folder / RECORD)
    if record and record.get("format_version") != RECORD_VERSION:
        raise InputError(f"{folder / RECORD} has format version {record.get('format_version')}; "
                         f"this release reads version {RECORD_VERSION}")
    return record


def read_outcome(folder: Path) -> dict[str, Any]:
    """A run's summary or a search's result. It always has a status."""
    outcome = read_json(folder / SEARCH_RESULT) or read_json(folder / SUMMARY)
    if outcome.get("status") not in ("finished", "diverged"):
        failed = read_record(folder).get("exit_status", 0) != 0
        outcome["status"] = "failed" if failed else outcome.get("status", "unfinished")
    return outcome


def as_cell(value: object) -> str:
    """A spreadsheet would run text that starts like a formula."""
    text = "" if value is None else str(value)
    numeric = all(to_number(word) is not None for word in text.split(","))
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) and not numeric else text


def write_csv(path: Path, columns: Sequence[str], rows: Sequence[Mapping[str, object]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_cell, columns))
    writer.writerows([as_cell(row.get(column)) for column in columns] for row in rows)
    write_file(path, text.getvalue())
