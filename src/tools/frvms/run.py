"""A run's output folder."""
import json
import os
import re
from functools import cached_property
from pathlib import Path
from typing import Any

from .fields import Fields, read_fields
from .tables import Columns, read_table

OPTION = re.compile(r'(?m)^-(\S+) *(?:"((?:[^"]|"")*)"|(\S*))')


class Run:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        if not self.folder.is_dir():
            raise FileNotFoundError(f"{folder} is not a folder")

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r})"

    @cached_property
    def summary(self) -> dict[str, Any]:
        """summary.json, which a run writes when it ends."""
        return dict(json.loads((self.folder / "summary.json").read_bytes()))

    @cached_property
    def options(self) -> dict[str, str]:
        """The options in force, by their names without the dash."""
        text = (self.folder / "options.used").read_text(encoding="utf-8", errors="surrogateescape")
        return {name: quoted.replace('""', '"') or bare for name, quoted, bare in OPTION.findall(text)}

    def tables(self, pattern: str = "*") -> list[str]:
        """The names of the tables that match, such as `forces_*`."""
        return sorted(path.stem for path in self.folder.glob(f"{pattern}.csv"))

    def table(self, name: str) -> Columns:
        """The columns of NAME.csv."""
        path = self.folder / f"{name.removesuffix('.csv')}.csv"
        if not path.is_file():
            raise FileNotFoundError(f"{self.folder} has no table {name}; it has {', '.join(self.tables()) or 'none'}")
        return read_table(path)

    def timed(self, stem: str, ending: str) -> dict[float, Path]:
        """The files STEM_TIME.ENDING by their times, which ascend."""
        found = ((re.fullmatch(rf"{stem}_(\d+\.\d+){ending}", path.name), path) for path in self.folder.iterdir())
        return dict(sorted((float(match[1]), path) for match, path in found if match))

    def snapshots(self) -> list[Fields]:
        """In the order of time."""
        return [read_fields(path) for path in self.timed("snapshot", r"\.hdf").values()]

    def checkpoint(self) -> Fields:
        """The latest."""
        if not (files := self.timed("checkpoint", r"\.h5")):
            raise FileNotFoundError(f"{self.folder} has no checkpoint")
        return read_fields(files[max(files)])
