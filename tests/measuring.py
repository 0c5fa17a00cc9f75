"""What the tests of flows, boundaries and measurements share."""
import re

import numpy as np


def spectra(result):
    return [result.table(path.name) for path in sorted(result.folder.glob("spectrum_*.csv"))]


def probed(result, row=-1):
    """[probe][density, u, v, w, pressure, temperature]"""
    columns = [values for name, values in result.table("probes.csv").items() if re.fullmatch(r"[a-z]+_\d+", name)]
    return np.array(columns)[:, row].reshape(-1, 6)


def joined(values):
    return ",".join(repr(float(value)) for value in np.ravel(values))


def refused(frvms, options, *words, ranks=1):
    """Bad input gives status 2, one message that holds the words, and no history."""
    result = frvms(*options.split(), ranks=ranks, expect=2)
    assert result.stderr.count(words[0]) == 1 and all(word in result.stderr for word in words), result.stderr
    assert not (result.folder / "history.csv").exists()
