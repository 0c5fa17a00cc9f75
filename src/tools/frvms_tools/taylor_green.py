"""The filtered DNS of the Taylor-Green vortex that comes with the tools, and a run's score against it."""
import functools
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .datasets import Curve, Dataset, Spectrum, filtered_sets
from .runs import Run
from .scores import Score
from .tables import Array
from .text import to_number

# By Reynolds number, the grid points along 2 pi. scripts/taylor_green_dns.py made the tables.
POINTS = {1600: 384, 5000: 512}
TIMES = range(1, 21)
SPANS = ((5, 8), (9, 12), (13, 16), (17, 20))
BANDS = 4
FORCING = ("source_types", "source_force", "source_heat", "flow_bulk_velocity", "flow_rate")
HIGHEST_MACH = 0.3  # the DNS is incompressible
CUBE_SLACK = 0.15  # a run whose highest wavenumber is this near a cubic filter's is drawn beside that filter


@dataclass(eq=False)
class Simulation:
    """One table of the DNS."""
    reynolds: int
    path: Path
    columns: dict[str, Array]

    @property
    def label(self) -> str:
        return f"DNS, Re {self.reynolds}"

    def shells(self, quantity: str) -> Array:
        """[row, shell - 1] of `energy` or `eps`."""
        return np.transpose([values for name, values in self.columns.items()
                             if name.removeprefix(f"{quantity}_").isdigit()])

    def spectrum(self, time: float) -> Array | None:
        rows = np.flatnonzero(np.abs(self.columns["time"] - time) < 1e-6)
        return self.shells("energy")[rows[0]] if len(rows) else None

    def filter(self, highest: float) -> tuple[str, int, Array, Array]:
        """The name, cutoff, energy and viscous dissipation of what a grid with that highest wavenumber can hold."""
        for cube in (int(name.rpartition("_")[2]) for name in self.columns if name.startswith("energy_cube_")):
            if abs(highest / cube - 1) <= CUBE_SLACK:
                return (f"each |kᵢ| ≤ {cube}", cube, self.columns[f"energy_cube_{cube}"],
                        self.columns[f"eps_cube_{cube}"])
        energy, eps = (self.shells(quantity)[:, :int(highest)] for quantity in ("energy", "eps"))
        if energy.shape[1] < int(highest):
            return "unfiltered", int(highest), self.columns["kinetic_energy"], self.columns["eps_viscous"]
        return f"shells 1 to {int(highest)}", int(highest), energy.sum(axis=1), eps.sum(axis=1)


@dataclass
class Comparison:
    """A run of `nodes` nodes along 2 pi, and the DNS of its Reynolds number."""
    run: Run
    dns: Simulation
    nodes: int
    bands: list[range]  # of shells
    ratios: Array | None = None  # [span, band]: the run's energy over the DNS's
    by_shell: Array | None = None  # [span, shell - 1]: the same, out to the grid's highest wavenumber
    spectrum_error: float | None = None
    energy_error: float | None = None
    note: str = ""


@functools.cache
def read_simulation(reynolds: int) -> Simulation:
    path = Path(__file__).with_name(f"taylor_green_re{reynolds}.csv")
    header, *rows = path.read_text(encoding="utf-8").splitlines()
    return Simulation(reynolds, path, dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T)))


def is_taylor_green(run: Run) -> bool:
    return run.options.get("flow_type") == "tgv"


def starts_as_the_dns(run: Run, reynolds: float) -> bool:
    """Options tell what a run is now. Only its first row tells what it was before a restart, or in which units."""
    first = [(run.series.get(name), exact, slack) for name, exact, slack in
             (("kinetic_energy", 1 / 8, 0.03), ("eps_viscous", 0.75 / reynolds, 0.15))]
    return all(curve is not None and len(curve.x) and (curve.x[0] > 0 or abs(curve.y[0] / exact - 1) < slack)
               for curve, exact, slack in first)


def nodes_along_period(run: Run) -> int:
    """Along the coarsest axis of a box, or else from the density of the nodes."""
    cells = [to_number(word) or 0 for word in run.options.get("dm_plex_box_faces", "").split(",")]
    if min(cells) > 0 and not run.options.get("dm_plex_filename"):
        halves = 2 if run.options.get("tgv_octant", "false").lower() in ("", "true") else 1
        return round(min(cells) * halves * ((run.option("fr_degree") or 0) + 1) * 2**(run.option("dm_refine") or 0))
    nodes, volume = run.number("nodes"), run.number("volume")
    return round(2 * math.pi * math.pow(nodes / volume, 1 / 3)) if nodes and volume else 0


def measure(comparison: Comparison) -> str:
    """Fills in the errors, or says why there are none."""
    run, dns, bands = comparison.run, comparison.dns, comparison.bands
    if run.status in ("diverged", "failed"):
        return run.status
    if not bands[-1]:
        return "too coarse to score"
    if run.options.get("spectrum_shells", "round") != "round":
        return "needs -spectrum_shells round"
    exact = np.array([dns.spectrum(time) for time in TIMES])[:, :comparison.nodes // 2]
    shells = np.arange(1, exact.shape[1] + 1)
    curves = {round(one.time, 6): one.curve for one in run.spectra if one.time is not None}
    if not all(time in curves for time in TIMES):
        return run.status if run.status != "finished" else "needs -spectrum_interval 1, to t = 20"
    if not all(np.allclose(curves[time].x[:2], [0, 1]) and curves[time].x[-1] >= shells[-1] for time in TIMES):
        return "its box is not that of the DNS"
    found = np.array([np.interp(shells, curves[time].x, curves[time].y) for time in TIMES])
    ours, theirs = (np.array([values[first - 1:last].sum(axis=0) for first, last in SPANS])
                    for values in (found, exact))
    comparison.by_shell = ours / np.where(theirs > 0, theirs, np.nan)
    ours, theirs = (np.add.reduceat(sums[:, :bands[-1][-1]], [band[0] - 1 for band in bands], axis=1)
                    for sums in (ours, theirs))
    if not (theirs > 0).all():
        return "too coarse to score"
    comparison.ratios = ours / theirs
    comparison.spectrum_error = float(np.sqrt(np.mean(np.log(ours / theirs)**2)))
    ours, theirs = (values[:, :bands[-1][-1]].sum(axis=1) for values in (found, exact))
    comparison.energy_error = float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))
    return ""


def compare(run: Run) -> Comparison | None:
    """None unless the run is the flow of one of the tables."""
    reynolds, nodes = run.option("flow_reynolds"), nodes_along_period(run)
    forced = any(map(run.options.get, FORCING))
    if (not is_taylor_green(run) or reynolds is None or reynolds not in POINTS or nodes < 4 or forced
            or (run.option("flow_mach") or 0) > HIGHEST_MACH or not starts_as_the_dns(run, reynolds)):
        return None
    dns = read_simulation(int(reynolds))
    count = min(nodes // 3, dns.shells("energy").shape[1])
    edges = np.cumsum([1, *map(len, np.array_split(np.arange(count), BANDS))])
    comparison = Comparison(run, dns, nodes, [range(first, end) for first, end in zip(edges, edges[1:])])
    comparison.note = measure(comparison)
    return comparison


def filtered_references(comparisons: list[Comparison]) -> list[Dataset]:
    """The DNS as each grid can hold it. The first of each Reynolds number has the spectra at the runs' times."""
    found: dict[str, Dataset] = {}
    for dns in dict.fromkeys(comparison.dns for comparison in comparisons):
        group = [comparison for comparison in comparisons if comparison.dns is dns]
        times = {spectrum.time for one in group for spectrum in one.run.spectra if spectrum.time}
        spectra = [Spectrum(Curve(np.arange(1.0, len(energy) + 1), energy), time) for time in sorted(times)
                   if (energy := dns.spectrum(time)) is not None]
        for nodes in sorted({comparison.nodes for comparison in group}):
            name, cutoff, kept, eps = dns.filter(nodes / 2)
            reference, = filtered_sets(Dataset("", dns.path, {
                f"kinetic_energy_k{cutoff}": Curve(dns.columns["time"], kept),
                f"eps_viscous_k{cutoff}": Curve(dns.columns["time"], eps)}))
            reference.label, reference.spectrum_label = f"{dns.label}, {name}", dns.label
            reference.note = f"comes with frvms; spectral, on {POINTS[dns.reynolds]}³ points"
            reference.spectra, spectra = spectra, []
            found.setdefault(reference.label, reference)
    return list(found.values())


def as_scores(comparisons: list[Comparison]) -> list[Score]:
    """The rows for errors.csv."""
    return [Score(one.run, Dataset(one.dns.label, one.dns.path), quantity, error, note=one.note,
                  start=None if error is None else start, end=None if error is None else TIMES[-1])
            for one in comparisons for quantity, error, start in
            (("spectrum", one.spectrum_error, SPANS[0][0]), ("resolved_energy", one.energy_error, TIMES[0]))]


def verdict(comparison: Comparison) -> str:
    """One line for the terminal."""
    lead = f"{comparison.run.label} against the filtered {comparison.dns.label}: "
    if comparison.spectrum_error is None or comparison.energy_error is None:
        return f"{lead}no score ({comparison.note})"
    return (f"{lead}spectrum error {100 * comparison.spectrum_error:.1f} %, energy error "
            f"{100 * comparison.energy_error:.1f} %, in the shells 1 to {comparison.bands[-1][-1]}")
