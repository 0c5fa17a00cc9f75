"""The core time and the memory to mesh a sphere of many triangles, at two sizes of the cells."""
import os
import re
import subprocess
import time
from pathlib import Path

from validation.surfaces import binary_stl, sphere

from .measure import DEFAULT_ENVIRONMENT, Failure, describe, wait_for_peak_bytes
from .report import section

SIZES = 0.025, 0.0125  # for about 100,000 cells, and six times as many
# The lowest degree keeps the solver's own set-up small.
OPTIONS = "-flow_reynolds 100 -fr_degree 1 -fr_dealias_degree 1 -vms_small_modes 0 -check_only".split()


def measure(solver: Path, surface: Path, size: float) -> list[str]:
    command = [str(solver), "-mesh_body", str(surface), "-mesh_body_size", str(size), *OPTIONS]
    log, start = surface.with_suffix(".log"), time.perf_counter()
    with open(log, "wb") as file:
        process = subprocess.Popen(command, stdout=file, stderr=file, env={**DEFAULT_ENVIRONMENT, **os.environ})
        peak = wait_for_peak_bytes(process)
    seconds, cells = time.perf_counter() - start, re.search(r"cells: (\d+)", log.read_text())
    if process.returncode or not cells:
        raise Failure(describe(command, f"ended with status {process.returncode}", log.read_text()))
    return [f"{int(cells[1]):,}", f"{seconds:.3g}", f"{peak / 1e9:.2g}"]


def table(solver: Path, scratch: Path, rows: int = 500, sizes: tuple[float, ...] = SIZES) -> str:
    surface, triangles = scratch / "sphere.stl", sphere(rows)
    surface.write_bytes(binary_stl(triangles))
    return section("The mesher", f"The whole of -check_only, on a sphere of {len(triangles):,} triangles. The target "
                   "for 100,000 cells is 60 s and 2 GB.", ["cells", "seconds", "GB"],
                   [measure(solver.resolve(), surface, size) for size in sizes])
