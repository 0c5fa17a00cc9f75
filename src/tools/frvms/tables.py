"""The CSV files that the solver writes."""
import csv
import os

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Columns = dict[str, Array]


def read_table(path: str | os.PathLike[str]) -> Columns:
    """The columns by name. A last row that a live run has not finished is left out."""
    with open(path, encoding="utf-8") as file:
        lines = file.read().split("\n")[:-1]
    if not lines:
        raise ValueError(f"{path} has no row of names")
    names = next(csv.reader(lines[:1]))
    try:
        values = np.loadtxt(lines[1:], delimiter=",", ndmin=2) if lines[1:] else np.empty((0, len(names)))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if values.shape[1] != len(names):
        raise ValueError(f"{path} has {len(names)} names and {values.shape[1]} columns")
    return dict(zip(names, values.T))
