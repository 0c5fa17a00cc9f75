"""Tables of numbers as people save them: any delimiter, with or without titles, comments and column names."""
import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .command import InputError
from .text import is_comment, plain, read_lines, to_number

Array = NDArray[np.float64]
MISSING = ("", "-", "--", "---", "nan", "-nan", "na", "n/a", "#n/a", "null")
NUMBER_LIKE = re.compile(r"[+-]?[.,]?\d")


@dataclass
class Table:
    path: Path
    names: list[str]  # empty if the file has none
    values: Array  # [row, column]; NaN where a value is missing
    lines: list[int]  # each row's line in the file
    preamble: list[str]  # the titles and comments above the numbers


def split_fields(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [word.strip('"') for word in line.split()]
    if '"' not in line:
        return [word.strip() for word in line.split(delimiter)]
    try:
        return [word.strip() for word in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def is_numeric(line: str) -> bool:
    """Whether a line is meant as a row of numbers, however badly written."""
    words = [word for word in re.split(r"[\s,;|\"]+", line) if word.lower() not in MISSING]
    return 2 * sum(bool(NUMBER_LIKE.match(word)) for word in words) > len(words) > 0


def find_delimiter(rows: list[str]) -> str:
    """The strongest separator in use. A comma inside what it separates is then caught as a decimal comma."""
    text = "\n".join(rows)
    for delimiter in ";|":
        if delimiter in text:
            return delimiter
    if "," in text and not re.search(r"[\d\"][ \t]+\"?[+-]?\.?\d", text):
        return ","
    # Tabs that line columns up leave no empty cells.
    counts = {row.count("\t") for row in rows}
    return "\t" if len(counts) == 1 and counts != {0} and not re.search(r"\S +\S", text) else " "


def read_value(word: str, where: str) -> float:
    value = to_number(word)
    if value is not None:
        return value
    if word.lower() in MISSING:
        return math.nan
    if re.search(r"\d,\d", word):
        raise InputError(f"{where}: '{word[:40]}' is ambiguous: write a decimal point, and no thousands separator")
    raise InputError(f"{where}: '{word[:40]}' is not a number; start a comment with #, and write - for a missing value")


def text_columns(rows: list[list[str]]) -> set[int]:
    """Those with words in every row, such as remarks."""
    return {index for index, column in enumerate(zip(*rows)) if len(rows) > 1 and all(w[:1].isalpha() for w in column)}


def read_row(line: str, delimiter: str, where: str, skipped: set[int]) -> list[float]:
    if delimiter == "," and re.search(r"(^|\s)[+-]?\d+,\d[\deE+-]*,\s", line):
        raise InputError(f"{where}: commas seem to mark both decimals and columns; write a decimal point")
    return [math.nan if index in skipped else read_value(word, where)
            for index, word in enumerate(split_fields(line, delimiter))]


def described_names(preamble: list[str], width: int) -> list[str]:
    """From comments such as 'Column 2 : kinetic energy'."""
    matches = (re.match(r"(?i)col(?:umn|\.)?\s*(\d{1,4})\s*[:=]\s*(.+)", line) for line in preamble)
    described = {int(match[1]): match[2] for match in matches if match}
    return [described.get(column + 1, "") for column in range(width)] if len(described) > 1 else []


def header_names(line: str, delimiter: str, width: int) -> list[str]:
    line = re.sub(r"(?i)^(variables|columns)\s*[=:]\s*", "", line)
    ways = [split_fields(line, delimiter)] if delimiter != " " else []
    ways += [re.findall(r'"([^"]*)"', line), re.split(r"\s+-\s+", line), split_fields(line, ","),
             re.split(r"\s{2,}|\t", line), re.split(r"\s+(?![\s\[(])", line)]
    for words in ways:
        words = words[:width] if not any(words[width:]) else words
        if len(words) == width and any(word and to_number(word) is None for word in words):
            return words
    return []


def find_names(preamble: list[str], delimiter: str, width: int) -> list[str]:
    """From the nearest line above the numbers that has a name for each column. A row of units is passed over."""
    candidates = (header_names(line, delimiter, width) for line in reversed(preamble))
    headers = (names for names in candidates if not all(re.fullmatch(r"[\[(].*[\])]|-?", name) for name in names))
    return described_names(preamble, width) or next(headers, [])


def read_table(path: Path) -> Table:
    return parse_table(read_lines(path), path)


def parse_table(lines: list[str], path: Path) -> Table:
    preamble: list[str] = []
    rows: dict[int, str] = {}
    above: dict[int, str] = {}
    for number, line in enumerate(map(plain, lines), 1):
        if is_comment(line.lstrip('"')):
            preamble += [] if rows else [line.strip().lstrip('"#%!/ \t')]
            continue
        line = re.sub(r"\s(#(?!N/A)|!|//).*", "", line)
        if not re.search(r"\w", line):
            continue
        if rows or is_numeric(line):
            rows[number] = line
        else:
            preamble.append(line.strip(" "))
            above = {number: line}
    if not rows:
        raise InputError(f"{path} has no rows of numbers")
    delimiter = find_delimiter(list(rows.values()))
    skipped = text_columns([split_fields(line, delimiter) for line in rows.values()])
    values = [read_row(line, delimiter, f"{path}:{number}", skipped) for number, line in rows.items()]
    for number, line in above.items():
        # Not a title, but a first row with a slip in it.
        words = split_fields(line, delimiter)
        if len(words) == len(values[0]) and to_number(words[0]) is not None:
            read_row(line, delimiter, f"{path}:{number}", skipped)
    width = len(values[0])
    for number, row in zip(rows, values):
        if len(row) != width:
            raise InputError(f"{path}:{number}: {len(row)} values, but line {min(rows)} has {width}. "
                             "Write decimals with a point, and - for a missing value")
    array = np.array(values)
    names = find_names(preamble, delimiter, width)
    filled = np.flatnonzero(~np.isnan(array).all(axis=0))
    names = [names[column] for column in filled] if names else find_names(preamble, delimiter, len(filled))
    return Table(path, names, array[:, filled], list(rows), preamble)
