"""How the validation scripts read a run's folder."""
import json
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
BLOCKS = 5


def columns(path: Path) -> dict[str, Array]:
    names = path.read_text(encoding="utf-8").splitlines()[0].split(",")
    return dict(zip(names, np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T))


def option(run: Path, name: str) -> str:
    return str(re.findall(rf"^-{name} +(\S+)", (run / "options.used").read_text(encoding="utf-8"), re.M)[0])


def summary_of(run: Path) -> dict[str, float]:
    return dict(json.loads((run / "summary.json").read_text(encoding="utf-8")))


def mean_force(run: Path, column: str) -> tuple[float, float]:
    """On all walls during the run's averages, with the relative standard error of its means over blocks of time."""
    tables = [columns(path) for path in run.glob("forces_*.csv")]
    start = float(option(run, "statistics_start"))
    force = np.sum([table[column][table["time"] >= start] for table in tables], 0)
    means = [block.mean() for block in np.array_split(force, BLOCKS)]
    return float(force.mean()), float(np.std(means, ddof=1) / np.sqrt(BLOCKS) / force.mean())
