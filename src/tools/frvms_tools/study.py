"""A study's folder: what each case still needs, and the table of results. No result is ever deleted."""
import dataclasses
import errno
import fcntl
import itertools
import os
import re
from pathlib import Path
from typing import Any, BinaryIO

from .command import InputError
from .files import LOG, RECORD, RECORD_VERSION, read_outcome, read_record, write_csv, write_json
from .plan import Case, Identity, differences

SUPERSEDED = "superseded"
FIRST_COLUMNS = ("time", "steps", "peak_dissipation", "stable_step", "unstable_step", "wall_seconds", "ranks",
                 "core_seconds", "ns_per_node_stage")


def natural_order(path: Path) -> list[tuple[str, float]]:
    return [(text, float(number or 0)) for text, number in re.findall(r"(\D*)(\d+(?:\.\d+)?)?", path.name)]


def case_folders(study: Path) -> list[Path]:
    return sorted((path.parent for path in study.glob(f"*/{RECORD}")), key=natural_order)


def has_output(folder: Path) -> bool:
    """Whether there is more in the folder than the sweep's own notes."""
    return folder.is_dir() and any(name not in (RECORD, LOG) and not name.startswith(f".{RECORD}")
                                   for name in os.listdir(folder))


def has_checkpoint(folder: Path) -> bool:
    return any(folder.glob("checkpoint*.h5"))


def check_folder(folder: Path) -> None:
    if os.path.lexists(folder) and not folder.is_dir() or has_output(folder) and not (folder / RECORD).exists():
        raise InputError(f"{folder} exists and is not a case of a sweep; move it, or choose another --out")


def identity_in(folder: Path) -> Identity | None:
    return read_record(folder).get("identity")


def superseded_copy(folder: Path, case: Case) -> Path | None:
    earlier = case_folders(folder.parent / SUPERSEDED)
    return next((path for path in earlier if identity_in(path) == case.identity), None)


def next_action(folder: Path, case: Case) -> str:
    """What a sweep would do with the case, in words."""
    identity = identity_in(folder)
    if identity != case.identity:
        earlier = superseded_copy(folder, case)
        if earlier:
            return f"bring back {SUPERSEDED}/{earlier.name}"
        return f"run again: changed {differences(identity or {}, case.identity)}" if has_output(folder) else "run"
    status = read_outcome(folder)["status"]
    if status in ("finished", "diverged"):
        return f"skip: {status}"
    return "resume" if has_checkpoint(folder) or case.search is not None else "run"


def without_twins(study: Path, cases: list[Case]) -> tuple[list[Case], dict[str, str]]:
    """Cases with the same options run once. Gives those that remain, and for each other name the case it equals."""
    planned = {case.name: case for case in cases}
    owners: dict[frozenset[tuple[str, str]], str] = {}
    for folder in case_folders(study):
        identity = identity_in(folder)
        if identity is not None and (folder.name not in planned or planned[folder.name].identity == identity):
            owners.setdefault(frozenset(identity.items()), folder.name)
    remaining: dict[str, Case] = {}
    twins = {}
    for case in cases:
        # A folder that has the case's own name must not keep a result of other options.
        own = (study / case.name / RECORD).exists()
        owner = owners.setdefault(frozenset(case.identity.items()), case.name)
        name = case.name if own else owner
        if name != case.name:
            twins[case.name] = name
        remaining.setdefault(name, dataclasses.replace(case, name=name))
    return list(remaining.values()), twins


def try_lock(folder: Path) -> BinaryIO | None:
    """The case's log, locked, or None while another process has it. The solver inherits the lock with the file."""
    folder.mkdir(parents=True, exist_ok=True)
    log = open(folder / LOG, "ab", buffering=0)
    try:
        fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            log.close()
            return None
    # Other errors mean a file system without locks, as some clusters have.
    return log


def make_way(folder: Path, case: Case) -> str:
    """Moves a result of other options away, or brings back one of these. Says what it did, or gives ''."""
    identity = identity_in(folder)
    if identity == case.identity:
        return ""
    if has_output(folder):
        places = (folder.parent / SUPERSEDED / f"{folder.name}.{number}" for number in itertools.count(1))
        place = next(place for place in places if not place.exists())
        place.parent.mkdir(exist_ok=True)
        folder.rename(place)
        return f"changed {differences(identity or {}, case.identity)}; the earlier result is now in {place}"
    earlier = superseded_copy(folder, case)
    if not earlier:
        return ""
    for note in folder.iterdir():
        note.unlink()
    earlier.rename(folder)
    return f"brought back from {earlier}"


def write_record(folder: Path, case: Case, **notes: Any) -> None:
    write_json(folder / RECORD, {
        "format_version": RECORD_VERSION, "options": {name: setting.value for name, setting in case.options.items()},
        "varied": case.varied, "identity": case.identity, **notes})


def write_results(study: Path) -> Path:
    """One row for every case in the folder, whichever sweep ran it, with the options in which the cases differ."""
    records = {folder: read_record(folder) for folder in case_folders(study)}
    options = {folder: {**{name: value or "true" for name, value in record.get("options", {}).items()},
                        **record.get("varied", {})} for folder, record in records.items()}
    outcomes = {folder: read_outcome(folder) for folder in records}
    varied = [name for record in records.values() for name in record.get("varied", {})]
    differing = [name for given in options.values() for name in given
                 if any(other.get(name) != given[name] for other in options.values())]
    figures = [key for outcome in outcomes.values() for key, value in outcome.items()
               if not isinstance(value, (dict, list)) and key != "format_version"]

    # The paper's shorthand is an option named like the first column.
    def heading(name: str) -> str:
        return f"option_{name}" if name == "case" or name in figures else name

    columns = ["case", "status", *map(heading, varied + differing), *(key for key in FIRST_COLUMNS if key in figures)]
    rows = [{**outcomes[folder], **{heading(name): value for name, value in options[folder].items()},
             "case": folder.name} for folder in records]
    write_csv(study / "results.csv", list(dict.fromkeys(columns + figures)), rows)
    return study / "results.csv"
