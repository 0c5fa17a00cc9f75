"""Options files and sweep files, plain and YAML. An options file is a sweep file without cases."""
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from .command import InputError
from .text import is_comment, plain, read_lines, to_number

INCLUDES = ("options_file", "options_file_yaml")
DIRECTIVES = ("vary", "stable_step")
DEEPEST_INCLUDE = 16
NAME = re.compile(r"[A-Za-z][^\s\"'=]*")
WORD = re.compile(r"""("(?:[^"]|"")*"|'(?:[^']|'')*')|([#%!]|//(?!\w))|([^\s#"'][^\s#]*)|(\S)""")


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


def find_input(name: str, value: str, folder: Path) -> Path | None:
    """The input that a value names: in the working folder, or else beside the file that has the option."""
    if name == "output_dir" or to_number(value) is not None:
        return None
    if not re.search(r"(file|filename|script|restart|yaml|spectrum)$", name) and not re.search(r"[./]", value):
        return None
    exists = os.path.exists if name == "restart" else os.path.isfile
    for spelling in (value, plain(value)):
        for path in (Path(os.path.expanduser(spelling)), folder / spelling):
            if value and exists(path):
                return Path(os.path.abspath(path))
    return None


def clean_value(value: str) -> str:
    words = [word.strip() for word in plain(value).split(",")]
    numbers = [to_number(word) for word in words]
    return ",".join(word if number is None or re.fullmatch(r"[+-]?[\d.]+([eE][+-]?\d+)?", word) else repr(number)
                    for word, number in zip(words, numbers))


def set_option(options: Options, name: str, value: str, where: str, folder: Path, chain: tuple[Path, ...] = ()) -> None:
    """Enters one option, or all those of the file that it includes. `chain` has the files being read."""
    name = plain(name).strip().lstrip("-")
    if not NAME.fullmatch(name):
        raise InputError(f"{where}: '{name}' is not the name of an option")
    name = name if name.lower().startswith("bc_") else name.lower()
    if name in ("prefix_push", "prefix_pop"):
        raise InputError(f"{where}: a sweep cannot follow -{name}; write each option's name in full")
    if name in INCLUDES:
        if not value:
            raise InputError(f"{where}: -{name} needs a file")
        file, as_yaml = value.removesuffix(":yaml"), name.endswith("yaml") or value.endswith(":yaml")
        options.update(read_options(find_input(name, file, folder) or Path(file), where, chain, as_yaml))
        return
    parts = [value] if find_input(name, value, folder) else [part.strip() for part in value.split(",")]
    found = tuple(filter(None, (find_input(name, part, folder) for part in parts)))
    if len(found) == len(parts):
        options[name] = Setting(",".join(map(str, found)), where, found)
    else:
        options[name] = Setting(clean_value(value), where)


class Quoted(str):
    """A word that is a value, whatever it looks like."""


def is_option(word: str) -> bool:
    return not isinstance(word, Quoted) and bool(re.match(r"(?i)(?!-(inf|nan)$)--?[a-z]", plain(word)))


def split_words(line: str, where: str) -> list[str]:
    """The words of a line, without its comment. Pasted dashes stay for now, since a file's name may have them."""
    line = re.sub(r"[^\x00-\x7f]", lambda match: match[0] if plain(match[0]) == "-" else plain(match[0]), line)
    words: list[str] = []
    for quoted, comment, bare, stray in WORD.findall(line):
        if stray:
            raise InputError(f"{where}: the quote {stray} is not closed")
        if comment:
            break
        words.append(bare or Quoted(quoted[1:-1].replace(2 * quoted[0], quoted[0])))
    return words


def set_words(options: Options, words: list[str], where: str, folder: Path, chain: tuple[Path, ...] = ()) -> None:
    """Enters `-name value -flag ...`, from a command line or from one line of a file."""
    starts = [index for index, word in enumerate(words) if is_option(word)]
    if words and starts[:1] != [0]:
        raise InputError(f"{where}: expected an option such as '-fr_degree 6', not '{' '.join(words)[:60]}'")
    for start, end in zip(starts, starts[1:] + [len(words)]):
        name, values = words[start], words[start + 1:end]
        value = " ".join(values)
        if "=" in name or values[:1] == ["="]:
            raise InputError(f"{where}: write an option and its value as '-name value', without '='")
        split = any(not (one.endswith(",") or other.startswith(",")) for one, other in zip(values, values[1:]))
        if split and not find_input(plain(name).lstrip("-"), value, folder):
            raise InputError(f"{where}: {name} has more than one value: '{value[:60]}'. Separate the entries of "
                             "a list by commas, quote a value with spaces, and start a comment with #")
        set_option(options, name, value, where, folder, chain)


def is_title(line: str) -> bool:
    """Prose above the first option. What might be an option that has lost its dash is not."""
    return not (any(map(is_option, line.split("#")[0].split())) or re.match(r"[a-z]\S*_|case|restart|-\s", line))


def parse_plain(lines: list[str], path: Path, chain: tuple[Path, ...]) -> SweepFile:
    result = SweepFile()
    section, title = result.common, ""
    for number, line in enumerate(lines, 1):
        where, text = f"{path}:{number}", plain(line).strip()
        if not text or is_comment(text) or re.fullmatch(r"[-=_*]{3,}", text):
            continue
        keyword = text.split()[0]
        if text.startswith("["):
            heading = re.fullmatch(r"\[([^\]]+)\]\s*(#.*)?", text)
            if not heading:
                raise InputError(f"{where}: a case starts with [NAME] on a line of its own")
            section = Section(heading[1].strip(), where)
            result.cases.append(section)
        elif keyword.lower() in DIRECTIVES:
            rest = text[len(keyword):].split("#")[0].strip()
            section.directives.append(Directive(keyword.lower(), rest, where, path.parent))
        elif result == SweepFile() and is_title(text):
            title = title or f"{where}: expected an option such as '-fr_degree 6', not '{text[:60]}'"
        else:
            set_words(section.options, split_words(line, where), where, path.parent, chain)
    if title and result == SweepFile():
        raise InputError(title)
    return result


def read_sweep_file(path: Path, cited_at: str = "", chain: tuple[Path, ...] = (), as_yaml: bool = False) -> SweepFile:
    lines = read_lines(path, cited_at)
    real = Path(os.path.realpath(path))
    if real in chain:
        raise InputError(f"{cited_at}: {path} includes itself")
    if len(chain) >= DEEPEST_INCLUDE:
        raise InputError(f"{cited_at}: options files include each other more than {DEEPEST_INCLUDE} deep")
    marked = any(line.rstrip() == "---" or line.startswith("%YAML") for line in lines[:1])
    if as_yaml or marked or path.suffix.lower() in (".yaml", ".yml", ".json"):
        from .options_yaml import parse_yaml
        return parse_yaml(lines, path, chain + (real,))
    return parse_plain(lines, path, chain + (real,))


def read_options(path: Path, cited_at: str = "", chain: tuple[Path, ...] = (), as_yaml: bool = False) -> Options:
    file = read_sweep_file(path, cited_at, chain, as_yaml)
    for where in [case.where for case in file.cases] + [directive.where for directive in file.common.directives]:
        raise InputError(f"{where}: an included file holds options only; give a sweep file on the command line")
    return file.common.options
