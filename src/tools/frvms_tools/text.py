"""Text as people save it. Every file that a user writes comes in through here."""
import codecs
import math
import re
from pathlib import Path

from .command import InputError

LARGEST_FILE = 256 << 20
MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"),
         (codecs.BOM_UTF16_BE, "utf-16"), (codecs.BOM_UTF8, "utf-8-sig")]
# What word processors and PDF viewers put in place of plain characters.
PASTED = str.maketrans({
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe63\uff0d", "-"),
    **dict.fromkeys("\u00a0\u202f\u205f\u3000\f\v" + "".join(map(chr, range(0x2000, 0x200b))), " "),
    **dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff", ""),
    **dict.fromkeys("\u201c\u201d\u201e", '"'), **dict.fromkeys("\u2018\u2019", "'"),
    "\ufb00": "ff", "\ufb01": "fi", "\ufb02": "fl"})
# Fortran writes 1.0D-03, and 1.0-100 where the exponent leaves no room for the letter.
NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[ed]([+-]?\d+))?", re.I | re.A)
BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})", re.A)


def decode(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 4:
        return data.decode("utf-16-le" if odd > even else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def read_lines(path: Path, cited_at: str = "") -> list[str]:
    """The file's lines, whatever its encoding and line ends. `cited_at` is the place that named the file."""
    lead = f"{cited_at}: " if cited_at else ""
    try:
        with open(path, "rb") as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise InputError(f"{lead}{path} is larger than {LARGEST_FILE >> 20} MB, the limit for a text file")
        text = decode(data).rstrip("\x1a")
    except OSError as error:
        raise InputError(f"{lead}cannot read {path}: {error.strerror}") from None
    except ValueError:
        text = "\0"
    if re.search("[\0-\x08]", text):
        raise InputError(f"{lead}{path} is not a text file, or is damaged; save it as plain text")
    return re.split("\r*\n|[\r\x85\u2028\u2029]", text)


def plain(text: str) -> str:
    return text.translate(PASTED)


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "!", "//"))


def to_number(word: str) -> float | None:
    """The finite number that all of `word` spells, or None."""
    match = NUMBER.fullmatch(word) or BARE_EXPONENT.fullmatch(word)
    value = float(f"{match[1]}e{match[2] or 0}") if match else math.nan
    return value if math.isfinite(value) else None


def to_numbers(text: str, where: str) -> list[float]:
    words = [word.strip() for word in plain(text).split(",")]
    values = [value for value in map(to_number, words) if value is not None]
    if len(values) != len(words):
        raise InputError(f"{where}: '{text}' is not a list of numbers separated by commas")
    return values
