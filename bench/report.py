"""The benchmark's Markdown tables."""
import os
import platform
import re
from dataclasses import replace
from pathlib import Path

from .cases import TARGETS, Case, Peer, Target
from .features import FEATURE_TARGETS
from .measure import Result
from .scaling import Model

Peaks = dict[str, dict[str, float]]


def best(turns: list[Result]) -> Result:
    """Disturbances only ever add time."""
    return replace(min(turns, key=lambda turn: turn.nanoseconds),
                   setup_seconds=min(turn.setup_seconds for turn in turns))


def section(title: str, text: str, header: list[str], rows: list[list[str]]) -> str:
    """Nothing if there are no rows."""
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    lines = ["| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |"
             for row in [header, ["-" * width for width in widths], *rows]]
    return "\n".join([f"## {title}\n", *([text + "\n"] if text else []), *lines, "", ""]) if rows else ""


def crowding(share: float) -> str:
    """The solver reports wall time, where other programs may report processor time."""
    warning = f"**The machine was busy: a process got {share:.0%} of a core. Trust no time or ratio below.**\n\n"
    return warning if share < 0.9 else ""


def machine(peaks: Peaks) -> str:
    information = Path("/proc/cpuinfo")
    name = re.search(r"^model name\s*: (.*)", information.read_text() if information.exists() else "", re.MULTILINE)
    rows = [[width, f"{peak['double']:.1f}", f"{peak['mixed']:.1f}"] for width, peak in peaks.items()]
    processor = name[1] if name else platform.machine()
    return section("Multiply-add peak of one core", f"{processor}, {os.cpu_count()} CPUs.",
                   ["vectors", "double, GFLOP/s", "single, GFLOP/s"], rows)


def timing(turns: list[Result]) -> list[str]:
    times = [turn.nanoseconds for turn in turns]
    return [f"{min(times):.1f}", f"{max(times) / min(times) - 1:.0%}" if len(times) > 1 else "-"]


def timings(cases: list[Case], results: dict[str, list[Result]], peaks: Peaks) -> str:
    rows = []
    for case in (case for case in cases if case.name in results):
        result = best(results[case.name])
        peak = peaks[case.width or list(peaks)[-1]][case.precision]
        rows.append([case.name, " ".join([case.scheme(), *case.variations()]), "x".join(map(str, case.cells)),
                     f"{case.copies} x {case.ranks}" if case.copies > 1 else str(case.ranks),
                     *timing(results[case.name]), f"{result.flops:.0f}",
                     f"{result.flops / result.nanoseconds / peak:.0%}", f"{result.bytes_per_node:.0f}",
                     f"{result.setup_seconds:.2f}"])
    return section("Time and memory",
                   "Core time and flops are per node and stage. The time is the best turn's; the spread is how much\n"
                   "slower the worst was. Mixed precision is set against the single-precision peak. Memory is the\n"
                   "peak resident size beyond a one-cell run's.",
                   ["row", "scheme", "cells", "ranks", "ns", "spread", "flops", "of peak", "bytes per node",
                    "set-up, s"], rows)


def comparisons(peers: list[Peer], results: dict[str, list[Result]]) -> str:
    pairs = [(peer.name, row) for peer in peers for row in peer.rows]
    rows = [[other, *timing(results[other]), name,
             f"{best(results[other]).nanoseconds / best(results[name]).nanoseconds:.2f}"]
            for other, name in pairs if other in results and name in results]
    return section("Other programs, timed in turns", "", ["program", "ns", "spread", "against row", "time / frvms's"],
                   rows)


def verdict(target: Target, results: dict[str, list[Result]]) -> list[str]:
    missing = [name for name in (target.case, target.base) if name and name not in results]
    if missing:
        return ["-", "needs " + " and ".join(missing)]
    value: float = getattr(best(results[target.case]), target.quantity)
    base: float = getattr(best(results[target.base]), target.quantity) if target.base else 1
    if value <= 0 or base <= 0:
        return ["-", "too small to measure"]
    met = value / base >= target.limit if target.at_least else value / base <= target.limit
    return [f"{value / base:.2f}" if target.base else f"{value:.0f}", "met" if met else "missed"]


def targets(results: dict[str, list[Result]]) -> str:
    rows = [[target.label, f"at {'least' if target.at_least else 'most'} {target.limit:g}", *verdict(target, results)]
            for target in TARGETS + FEATURE_TARGETS if target.case in results or target.base in results]
    return section("Targets", "", ["quantity", "target", "measured", "result"], rows)


def scaling(model: Model) -> str:
    counts = [64, 1024, 16384]
    rows = [[f"{side}^3", str(model.nodes(side)), f"{1e3 * model.compute_seconds(side):.2f}",
             f"{1e-3 * model.halo_bytes(side):.0f}", f"{1e3 * model.halo_seconds(side):.2f}",
             *(f"{model.efficiency(side, ranks):.0%}" for ranks in counts)] for side in (2, 4, 6, 8, 12)]
    return section("Scaling: a model, not a measurement",
                   f"Per rank and stage at degree {model.degree}, from a measured {1e9 * model.node_seconds:.1f} ns\n"
                   f"per node and an assumed {1e6 * model.latency:g} us per message and {1e-9 * model.bandwidth:g} GB/s"
                   " per rank.\nThe last columns are parallel efficiencies.",
                   ["cells", "nodes", "compute, ms", "sent, kB", "halo, ms", *(f"{ranks} ranks" for ranks in counts)],
                   rows)
