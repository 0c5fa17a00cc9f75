"""Runs tests/c/rates.c, and reads what it wrote."""
import dataclasses
import shutil

import numpy as np


@dataclasses.dataclass
class Rates:
    """Each array begins with the cell, in the order of the global numbers."""
    levels: np.ndarray
    split_faces: np.ndarray
    positions: np.ndarray  # [cell][node][3]
    weights: np.ndarray
    state: np.ndarray  # [cell][node][5]
    rate: np.ndarray
    jacobian: np.ndarray | None

    def integral(self, values):
        return np.einsum("cn,cn...->...", self.weights, values)


def read(folder):
    files = [np.fromfile(path) for path in folder.glob("rates.*")]
    nodes = int(files[0][0])
    rows = np.concatenate([values[1:] for values in files]).reshape(-1, 3 + 14 * nodes)
    rows = rows[np.argsort(rows[:, 0])]
    positions, weights, state, rate = np.split(rows[:, 3:], [3 * nodes, 4 * nodes, 9 * nodes], axis=1)
    jacobian = None
    if (folder / "jacobian.bin").exists():
        values = np.fromfile(folder / "jacobian.bin")
        pairs = values.reshape(round((len(values) / 2) ** 0.5), 2, -1)
        jacobian = (pairs[:, 0] - pairs[:, 1]).T
    return Rates(rows[:, 1], rows[:, 2], positions.reshape(-1, nodes, 3), weights, state.reshape(-1, nodes, 5),
                 rate.reshape(-1, nodes, 5), jacobian)


def rates(program, folder, cases, ranks=1):
    """One process takes all cases. Each is a text of options."""
    folders = [folder / f"case{n}" for n in range(len(cases))]
    for path in folders:
        shutil.rmtree(path, ignore_errors=True)
        path.mkdir()
    (folder / "list").write_text("".join("\t".join([str(path), *case.split()]) + "\n"
                                         for path, case in zip(folders, cases)))
    program("rates", folder / "list", ranks=ranks)
    return [read(path) for path in folders]
