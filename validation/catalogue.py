"""The cases, and the figures that were last measured: one small file for each case, in validation/measured."""
import fnmatch
import importlib
import json
import pkgutil
from dataclasses import dataclass, field
from pathlib import Path

from . import cases
from .case import Case, Topic, Value

MEASURED = Path(__file__).with_name("measured")


@dataclass
class Section:
    name: str
    title: str
    text: str
    topic: Topic
    cases: list[Case]


@dataclass
class Record:
    """By figure: its value, and the version of frvms that gave it."""
    values: dict[str, Value] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)


def read_sections() -> list[Section]:
    sections = []
    for entry in pkgutil.iter_modules(cases.__path__):
        module = importlib.import_module(f"{cases.__name__}.{entry.name}")
        title, _, text = str(module.__doc__).strip().partition("\n")
        sections.append(Section(entry.name, title, text.strip(), module.TOPIC, list(module.CASES)))
    return sorted(sections, key=lambda section: (list(Topic).index(section.topic), section.name))


def pick(sections: list[Section], words: list[str]) -> list[Case]:
    """A word is a case's name, or else a section's, a pattern, or `quick`. No words pick all, the cheapest first."""
    every = [case for section in sections for case in section.cases]
    picked = {}
    for word in words:
        found = [case for case in every if case.name == word] or [
            case for section in sections for case in section.cases
            if word == section.name or fnmatch.fnmatchcase(case.name, word) or word == "quick" and case.quick]
        if not found:
            raise LookupError(f"there is no case {word}. Give quick, or some of: {' '.join(c.name for c in every)}")
        picked.update({case.name: case for case in found})
    return list(picked.values()) or sorted(every, key=lambda case: case.core_seconds)


def read_record(case: Case) -> Record:
    path, record = MEASURED / f"{case.name}.json", Record()
    for name, entry in json.loads(path.read_bytes()).items() if path.is_file() else ():
        record.versions[name] = entry.pop("version")
        record.values[name] = Value(**entry)
    return record


def store(case: Case, values: dict[str, Value], version: str) -> None:
    """A figure that was skipped keeps its last value."""
    record, lines = read_record(case), []
    record.values.update(values)
    record.versions.update(dict.fromkeys(values, version))
    for name in (figure.name for figure in case.figures if figure.name in record.values):
        value = record.values[name]
        entry: dict[str, object] = {
            "numbers": [float(f"{number:.5g}") for number in value.numbers],
            **({} if value.error is None else {"error": float(f"{value.error:.3g}")}),
            **({"is_range": True} if value.is_range else {}), "version": record.versions[name]}
        lines.append(f"  {json.dumps(name, ensure_ascii=False)}: {json.dumps(entry)}")
    (MEASURED / f"{case.name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
