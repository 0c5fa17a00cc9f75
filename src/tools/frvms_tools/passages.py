"""An internal flow: what crosses its inlets and outlets, and the loss between them."""
from dataclasses import dataclass

import numpy as np

from .averaging import Average, average
from .bodies import averaging_start, until
from .datasets import Curve
from .runs import Run, read_columns
from .scene import vectors
from .tables import Array
from .text import to_number

Columns = dict[str, Array]
NEEDED = ("time", "mass_flow", "total_pressure", "total_temperature", "flow_angle", "mach", "entropy", "pressure")
CLOSED_SHARE = 1e-3  # of the largest mass flow: a boundary with less is no inlet or outlet
LEAST_WORK = 1e-4  # the relative change of the total temperature below which an efficiency is noise


@dataclass
class Passage:
    run: Run
    time: Array
    stations: dict[str, Columns]  # by boundary
    inlet: Columns  # all that are so, together; empty if there are none
    outlet: Columns
    start: float  # of the means
    end: float

    @property
    def gamma(self) -> float:
        return self.run.option("flow_gamma") or 1.4

    @property
    def reference(self) -> float:
        """The reference pressure, and the reference temperature too."""
        return 1 / (self.gamma * (self.run.option("flow_mach") or 1)**2)

    def mean(self, values: Array, scale: float | None = None, weights: Array | None = None) -> Average:
        """With `weights`, of a signal whose plain mean is the weighted one."""
        if weights is not None and np.all((late := weights[self.covered]) * late[0] > 0):
            level = np.average(values[self.covered], weights=late)
            values = level + (values - level) * weights / late.mean()
        size = float(np.abs(values[self.covered]).max()) if scale is None else scale
        return average(until(Curve(self.time, values), self.end), self.start, size)

    @property
    def covered(self) -> slice:
        first = min(int(np.searchsorted(self.time, self.start)), len(self.time) - 1)
        return slice(first, max(first + 1, int(np.searchsorted(self.time, self.end, "right"))))

    def level(self, side: Columns, name: str) -> float:
        return self.mean(side[name], weights=None if name in ("pressure", "mass_flow") else side["mass_flow"]).mean


def merge(stations: list[Columns], flows: list[float]) -> Columns:
    """Several inlets, or outlets, as one. Each counts by its mean mass flow."""
    return {name: np.sum([station[name] for station in stations], 0) if name == "mass_flow"
            else np.average([station[name] for station in stations], 0, flows)
            for name in (stations[0] if stations else ())}


def find_passage(run: Run, window: tuple[float, float]) -> Passage | None:
    """From the rows that all of its boundaries have."""
    paths = sorted(run.source.glob("flux_*.csv")) if run.options.get("flux_boundaries") else []
    tables = {path.stem.removeprefix("flux_"): columns for path in paths
              if "." not in path.stem and (columns := read_columns(run, path, *NEEDED))}
    if not tables or run.status == "diverged":
        return None
    # One that an earlier part of the run left ends sooner.
    last = max(table["time"][-1] for table in tables.values())
    tables = {name: table for name, table in tables.items() if table["time"][-1] >= last - np.ptp(table["time"]) / 20}
    time = next(iter(tables.values()))["time"]
    for table in tables.values():
        time = np.intersect1d(time, table["time"])
    if len(time) < 2:
        return None
    shared = set.intersection(*(set(table) for table in tables.values()))
    stations = {name: {column: np.interp(time, table["time"], table[column]) for column in shared}
                for name, table in tables.items()}
    start = averaging_start(run, [until(Curve(time, station[name]), window[1]) for station in stations.values()
                                  for name in ("mass_flow", "total_pressure")], window[0])
    passage = Passage(run, time, stations, {}, {}, start, window[1])
    flows = {name: passage.level(station, "mass_flow") for name, station in stations.items()}
    least = CLOSED_SHARE * max(abs(flow) for flow in flows.values())
    passage.stations = {name: stations[name] for name in sorted(flows, key=flows.__getitem__)}
    passage.inlet, passage.outlet = (
        merge([stations[name] for name in names], [flows[name] for name in names])
        for names in ([name for name in flows if sign * flows[name] > least] for sign in (-1, 1)))
    return passage


def lost_pressure(passage: Passage) -> Array:
    """The total pressure that the outlet lacks. A rotor is judged in its own frame, against an isentropic change."""
    inlet, outlet = passage.inlet, passage.outlet
    if "relative_total_pressure" not in inlet:
        return inlet["total_pressure"] - outlet["total_pressure"]
    heating = outlet["relative_total_temperature"] / inlet["relative_total_temperature"]
    ideal = inlet["relative_total_pressure"] * heating**(passage.gamma / (passage.gamma - 1))
    return np.asarray(ideal - outlet["relative_total_pressure"])


def performance(passage: Passage) -> dict[str, Average]:
    """What compares the outlet with the inlet."""
    inlet, outlet = passage.inlet, passage.outlet
    if not inlet or not outlet:
        return {}
    frame = "relative_" * ("relative_total_pressure" in inlet)
    flow, figures = outlet["mass_flow"], {}
    for name, side in ("inlet_loss", inlet), ("outlet_loss", outlet):
        head = passage.level(side, f"{frame}total_pressure") - passage.level(side, "pressure")
        if head > 0:
            loss = lost_pressure(passage) / head
            figures[name] = passage.mean(loss, max(abs(passage.mean(loss).mean), 0.1), flow)
    for name in "total_pressure", "total_temperature":
        figures[f"{name}_ratio"] = passage.mean(outlet[name] / inlet[name], weights=flow)
    figures["entropy_rise"] = passage.mean(outlet["entropy"] - inlet["entropy"], 0.1, flow)
    figures["turning"] = passage.mean(outlet[f"{frame}flow_angle"] - inlet[f"{frame}flow_angle"], 10, flow)
    work = figures["total_temperature_ratio"].mean - 1
    ideal = (outlet["total_pressure"] / inlet["total_pressure"])**(1 - 1 / passage.gamma) - 1
    if frame and abs(work) > LEAST_WORK:
        actual = outlet["total_temperature"] / inlet["total_temperature"] - 1
        figures["efficiency"] = passage.mean(
            ideal / work if work > 0 else actual / passage.mean(ideal, weights=flow).mean, 1, flow)
    return figures


def vector_option(run: Run, name: str) -> Array:
    numbers = [to_number(word) or 0.0 for word in run.options.get(name, "").split(",")]
    return np.array(numbers if len(numbers) == 3 else [0.0] * 3)


def isentropic_mach(passage: Passage, surface: Columns) -> Array:
    """The Mach number of the inlet's gas, expanded without loss to the surface's pressure. In a rotating frame the
    gas keeps its rothalpy, and so its total pressure rises with the radius."""
    run, inlet, capacity = passage.run, passage.inlet, passage.gamma / (passage.gamma - 1)
    total: Array | float = passage.level(inlet, "total_pressure")
    if "rothalpy" in inlet:
        rate = vector_option(run, "frame_angular_velocity") * (run.number("unit_time") or 1)
        center = vector_option(run, "frame_center")
        blade_speed = np.cross(rate, vectors(surface, "") - center)
        enthalpy = passage.level(inlet, "rothalpy") + np.sum(blade_speed**2, axis=1) / 2
        total = total * (enthalpy / capacity / passage.level(inlet, "total_temperature"))**capacity
    pressure = passage.reference + surface.get("mean_cp", surface["cp"]) / 2
    return np.asarray(np.sqrt(2 / (passage.gamma - 1) * np.maximum((total / pressure)**(1 / capacity) - 1, 0)))
