"""The YAML form of options and sweep files. As in PETSc, nested keys join with an underscore."""
import importlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .command import InputError
from .options import Directive, Section, SweepFile, set_option
from .text import plain

# Aliases can multiply a few lines into any size, or contain themselves.
MOST_KEYS, DEEPEST_KEY = 100000, 32


class Walker:
    """Works on YAML's node tree, where values are still text and know their line."""

    def __init__(self, path: Path, chain: tuple[Path, ...]) -> None:
        self.path, self.chain, self.keys = path, chain, 0

    def where(self, node: Any) -> str:
        return f"{self.path}:{node.start_mark.line + 1}"

    def pairs(self, node: Any, depth: int) -> Iterator[tuple[str, str, Any]]:
        """The key, place and value of each entry of a mapping, merged ones (<<) included."""
        if node.id == "scalar" and not node.value:
            return
        if node.id != "mapping":
            raise InputError(f"{self.where(node)}: expected 'name: value'")
        for key, value in node.value:
            self.keys += 1
            if self.keys > MOST_KEYS or depth > DEEPEST_KEY:
                raise InputError(f"{self.where(key)}: the file is nested too deeply, or its aliases repeat too much")
            if self.scalar(key) == "<<":
                for item in value.value if value.id == "sequence" else [value]:
                    yield from self.pairs(item, depth + 1)
            else:
                yield self.scalar(key), self.where(key), value

    def scalar(self, node: Any) -> str:
        if node.id != "scalar" or "\0" in node.value:
            raise InputError(f"{self.where(node)}: expected a single value")
        return str(node.value).strip()

    def text(self, node: Any) -> str:
        return ",".join(map(self.scalar, node.value)) if node.id == "sequence" else self.scalar(node)

    def enter(self, section: Section, name: str, where: str, node: Any, depth: int) -> None:
        if name.startswith("$$"):
            if node.tag.endswith("!include"):
                self.enter(section, "options_file_yaml", where, node, depth)
        elif name == "vary":
            for key, place, values in self.pairs(node, depth):
                text = ";".join(map(self.text, values.value)) + ";" if values.id == "sequence" else self.scalar(values)
                section.directives.append(Directive(name, f"{key}={text}", place, self.path.parent))
        elif name == "stable_step":
            section.directives.append(Directive(name, self.text(node), where, self.path.parent))
        elif node.id == "mapping":
            for key, place, value in self.pairs(node, depth):
                self.enter(section, key if key.startswith("$$") else f"{name}_{key}", place, value, depth + 1)
        else:
            set_option(section.options, name, self.text(node), where, self.path.parent, self.chain)

    def walk(self, root: Any) -> SweepFile:
        result = SweepFile()
        for key, where, node in self.pairs(root, 0):
            if key != "cases":
                self.enter(result.common, key, where, node, 1)
                continue
            for name, place, body in self.pairs(node, 1):
                result.cases.append(Section(name, place))
                for entry in self.pairs(body, 2):
                    self.enter(result.cases[-1], *entry, 3)
        return result


def parse_yaml(lines: list[str], path: Path, chain: tuple[Path, ...]) -> SweepFile:
    yaml: Any = importlib.import_module("yaml")  # it ships no type annotations
    text = "\n".join(re.sub(r"^\s+", lambda indent: indent[0].expandtabs(8), plain(line)).replace("\t", " ")
                     for line in lines)
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}:{line}: not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
        raise InputError(f"{path}: not valid YAML: it has a control character, or is nested too deeply") from None
    return SweepFile() if root is None else Walker(path, chain).walk(root)
