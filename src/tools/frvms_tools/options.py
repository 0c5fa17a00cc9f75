"""Options files and sweep files, as the solver reads them. src/app/resolve.c describes the exchange."""
import atexit
import functools
import os
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from .command import InputError
from .text import plain, to_number


@dataclass(frozen=True)
class Setting:
    """A value, the place that set it, and the input files that it names."""
    value: str
    where: str
    files: tuple[Path, ...] = ()


Options = dict[str, Setting]


@dataclass
class Directive:
    keyword: str
    text: str
    where: str
    folder: Path


@dataclass
class Section:
    """The options of one case, or (with no name) those that a file gives to all of its cases."""
    name: str = ""
    where: str = ""
    options: Options = field(default_factory=dict)
    directives: list[Directive] = field(default_factory=list)


@dataclass
class SweepFile:
    common: Section = field(default_factory=Section)
    cases: list[Section] = field(default_factory=list)


def own_solver() -> Path:
    """The frvms of this installation, whichever program runs the cases; in the source tree, that of its build."""
    folders = Path(__file__).resolve().parents
    if folders[2].name == "src":
        return folders[3] / os.environ.get("FRVMS_BUILD", "build") / "bin" / "frvms"
    return folders[4] / "bin" / "frvms"


def read_fields(stream: IO[bytes]) -> Iterator[str]:
    pending = b""
    while block := stream.read(1 << 16):
        *whole, pending = (pending + block).split(b"\0")
        yield from map(os.fsdecode, whole)
    raise OSError(f"{own_solver()} ended while it was reading options")


@functools.cache
def resolver() -> tuple[IO[bytes], Iterator[str]]:
    """One process answers all requests. It is detached from the terminal, and ends with its input."""
    process = subprocess.Popen([own_solver(), "-options_resolve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                               bufsize=0, start_new_session=True)
    assert process.stdin and process.stdout
    atexit.register(process.communicate)
    return process.stdin, read_fields(process.stdout)


def clean_value(value: str) -> str:
    """One spelling of a list of numbers. The identities that studies have stored depend on it."""
    words = [word.strip() for word in plain(value).split(",")]
    numbers = [to_number(word) for word in words]
    return ",".join(word if number is None or re.fullmatch(r"[+-]?[\d.]+([eE][+-]?\d+)?", word) else repr(number)
                    for word, number in zip(words, numbers))


def exchange(kind: str, words: Sequence[str], where: str, folder: Path) -> list[list[str]]:
    requests, answers = resolver()
    request = b"".join(os.fsencode(text) + b"\0"
                       for text in (kind, os.getcwd(), where, str(folder), str(len(words)), *words))
    while request:
        request = request[requests.write(request):]
    records: list[list[str]] = []
    while not records or records[-1][0] != "end":
        records.append([next(answers) for _ in range(4)])
    _, empty_file, fault, _ = records.pop()
    if fault:
        raise InputError(fault)
    if empty_file:
        print(f"Warning: the options file {empty_file} holds no option", file=sys.stderr)
    return records


def resolve(kind: str, words: Sequence[str], where: str = "", folder: Path = Path()) -> SweepFile:
    result = SweepFile()
    section, last = result.common, ""
    for record, name, value, place in exchange(kind, words, where, folder):
        if record == "option":
            last = name if name.lower().startswith("bc_") else name.lower()
            section.options[last] = Setting(clean_value(value), place or "the command line")
        elif record == "input":
            files = (*section.options[last].files, Path(os.path.abspath(value)))
            section.options[last] = Setting(",".join(map(str, files)), section.options[last].where, files)
        elif record == "case":
            section = Section(name, place)
            result.cases.append(section)
        elif record == "common":
            section = result.common
        else:
            section.directives.append(Directive(record, value, place, Path(name)))
    return result


@functools.cache
def read_option(name: str, value: str, where: str, folder: Path, working_folder: str) -> Options:
    return resolve("option", [name, value], where, folder).common.options


def set_option(options: Options, name: str, value: str, where: str, folder: Path) -> None:
    """Enters one option, or all those of the file that it includes."""
    options.update(read_option(name, value, where, folder, os.getcwd()))


def read_arguments(words: Sequence[str]) -> Options:
    return resolve("arguments", words).common.options


def read_sweep_file(path: Path) -> SweepFile:
    """An options file is a sweep file without cases."""
    return resolve("sweep", [str(path)])


def read_options(path: Path) -> Options:
    return resolve("file", [str(path)]).common.options
