"""Draws tiny cases from the features of features.py, runs each in several ways, and compares the runs.

    python3 tests/crossing.py --seed 7 --draws 500          a long search; it prints each fault and keeps its files
    python3 tests/crossing.py --with mesh=bent,shocks=on    only draws that have these choices
    python3 tests/crossing.py --only mesh=bent,shocks=on    one draw, with the first choice of every other group
    python3 tests/crossing.py --only ... --shrink           and then the plainest draw that still fails
"""
import argparse
import dataclasses
import functools
import itertools
import json
import random
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import meshes
from conftest import BUILD, command_line, execute, read_columns
from features import GROUPS, WAVES

STEPS, SHORTER = 12, 6  # the automatic steps of a run, and how many times shorter the fixed ones are
NEEDED = {"ranks": ["short"], "half": [], "restart": ["half"], "short": [], "step": ["short"], "turned": ["short"],
          "precision": ["short"]}  # the further runs of each run and oracle
SCALARS = (r"history:(kinetic_energy|dissipation|eps_.*|enstrophy|mass)|flux_.*:(mass_flow|total_pressure)"
           r"|(probes|line_0|noise):(mean_)?(density|pressure)(_\d)?")  # file:column, the same in any axes and units
SI_TWIN = r"_(m2?|s2?|m3|Pa|K|Nm?|W)$"  # a multiple of another column
LENGTH, PRESSURE, TEMPERATURE, GAS_CONSTANT = 0.2, 9e4, 300, 287
DENSITY = PRESSURE / (GAS_CONSTANT * TEMPERATURE)
UNITS = {
    "length": lambda speed: LENGTH, "time": lambda speed: LENGTH / speed, "rate": lambda speed: speed / LENGTH,
    "speed": lambda speed: speed, "acceleration": lambda speed: speed**2 / LENGTH,
    "pressure": lambda speed: PRESSURE, "temperature": lambda speed: TEMPERATURE,
    "mass_source": lambda speed: DENSITY * speed / LENGTH, "force": lambda speed: DENSITY * speed**2 / LENGTH,
    "heat": lambda speed: DENSITY * speed**3 / LENGTH, "heat_flux": lambda speed: DENSITY * speed**3,
}


# ---- Drawing. A draw is a dictionary from groups to the names of their choices. ----

@functools.cache
def allowed(group, name):
    """The names that this choice allows in other groups."""
    terms = (re.fullmatch(r"(\w+)(!?)=(.+)", term).groups() for term in GROUPS[group][name].needs.split())
    return {other: {n for n in GROUPS[other] if (n in names.split("|")) != bool(negated)}
            for other, negated, names in terms}


def fits(draw, group, name):
    return (all(draw[other] in names for other, names in allowed(group, name).items() if other in draw)
            and all(name in allowed(*chosen).get(group, [name]) for chosen in draw.items()))


def complete(draw, preferred):
    """Adds a choice of every other group, trying them in the order of `preferred`; None if there is no way."""
    options = {group: [name for name in GROUPS[group] if fits(draw, group, name)]
               for group in GROUPS if group not in draw}
    if not options:
        return {group: draw[group] for group in GROUPS}
    group = min(options, key=lambda g: len(options[g]) / len(GROUPS[g]))
    attempts = (complete({**draw, group: name}, preferred) for name in preferred(draw, group, options[group]))
    return next(filter(None, attempts), None)


def plainest(draw):
    if all(fits(draw, *chosen) for chosen in draw.items()):
        return complete(draw, lambda _, group, names: names)
    return None


def pairs(draw):
    return set(itertools.combinations(sorted(draw.items()), 2))


@functools.cache
def possible_pairs():
    choices = sorted((group, name) for group in GROUPS for name in GROUPS[group])
    return frozenset((a, b) for a, b in itertools.combinations(choices, 2) if a[0] != b[0] and plainest(dict([a, b])))


def covering_draws(seed):
    """Few draws in which every possible pair of choices occurs, found greedily."""
    generator, missing, draws = random.Random(seed), set(possible_pairs()), []

    def most_new_pairs(draw, group, names):
        def gain(name):
            return sum(tuple(sorted([chosen, (group, name)])) in missing for chosen in draw.items())
        return sorted(generator.sample(names, len(names)), key=gain, reverse=True)

    while missing:
        hardest = max(sorted(missing), key=lambda pair: len(GROUPS[pair[0][0]]) * len(GROUPS[pair[1][0]]))
        tries = [complete(dict(hardest), most_new_pairs) for _ in range(4)]
        draws.append(max(tries, key=lambda draw: len(pairs(draw) & missing)))
        missing -= pairs(draws[-1])
    return draws


def random_draws(seed, count, given):
    """The plainest choices come more often, or few draws would conserve anything."""
    generator = random.Random(seed)
    return [complete(given, lambda _, group, names: generator.sample(names, len(names)) if generator.random() > 0.2
                     else names) for _ in range(count)]


def describe(draw):
    return ",".join(f"{group}={name}" for group, name in draw.items() if name != next(iter(GROUPS[group])))


# ---- A draw's mesh and options ----

def periodic_axes(draw):
    return [draw[group] == "periodic" for group in ("ends", "sides", "span")]


def hexahedra(draw, cells, seed):
    periodic, kind = periodic_axes(draw), draw["mesh"]
    if kind == "sector":  # about the line y = -1, z = 0
        mesh = meshes.box(cells, periodic=periodic, order=2, seed=seed)
        x, radius, angle = (mesh.nodes * [1, 1, 0.6] + [0, 1, 0]).T
        mesh.nodes = np.stack([x, radius * np.cos(angle) - 1, radius * np.sin(angle)], -1)
        seam = mesh.links[-1][2]
        seam[:3, :3] = Rotation.from_rotvec([0.6, 0, 0]).as_matrix()
        seam[:3, 3] = seam[:3, 1] - [0, 1, 0]
        return mesh
    mesh = meshes.box(cells, periodic=periodic, seed=seed, **({"order": 2, "warp": 0.04} if kind == "bent" else {}))
    if kind == "graded":
        mesh.nodes = mesh.nodes ** [1.4, 2, 1]
    return mesh.mapped(np.array([[1, 0.3, 0.1], [0, 1, 0.2], [0, 0, 1]])) if kind == "sheared" else mesh


def quadrangles(cells, bent, seed, move):
    """The text of a mesh of the unit square, of order 2."""
    shape = [2 * count + 1 for count in cells[:2]]
    number = 1 + np.arange(shape[0] * shape[1]).reshape(shape)
    x, y = (axis.ravel() for axis in np.meshgrid(*(np.linspace(0, 1, count) for count in shape), indexing="ij"))
    nodes = move(np.stack([x + bent * np.sin(np.pi * x) * np.cos(2 * np.pi * y + 0.7),
                           y + bent * np.sin(np.pi * y) * np.cos(2 * np.pi * x + 0.4), 0 * x], -1))
    elements, generator = [], np.random.default_rng(seed)
    for side, line in enumerate([number[0], number[-1], number[:, 0], number[:, -1]], 1):
        elements += [(8, 2, side, side, line[n], line[n + 2], line[n + 1]) for n in range(0, len(line) - 1, 2)]
    for j, i in np.ndindex(cells[1], cells[0]):
        cell = np.rot90(number[2 * i:2 * i + 3, 2 * j:2 * j + 3], 0 if seed is None else generator.integers(4))
        elements.append((10, 2, 100, 1, *(cell[tuple(point)] for point in meshes.square_nodes(2))))
    sections = {"PhysicalNames": [(1, n, f'"{name}"') for n, name in enumerate(["xmin", "xmax", "ymin", "ymax"], 1)],
                "Nodes": [(n, *node) for n, node in enumerate(nodes.tolist(), 1)],
                "Elements": [(n, *element) for n, element in enumerate(elements, 1)]}
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        f"${name}\n{len(rows)}\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows) + f"$End{name}\n"
        for name, rows in sections.items())


def components(text):
    """Splits at the commas outside brackets."""
    depths = itertools.accumulate((letter == "(") - (letter == ")") for letter in text)
    return "".join(";" if letter == "," and not depth else letter for letter, depth in zip(text, depths)).split(";")


class Setting:
    """A draw as it stands, or turned and shifted, in the other units, and with each cell's corners in another order."""

    def __init__(self, draw, path, turned):
        self.si = (draw["units"] == "si") != turned
        self.draw, self.flat, self.seed = draw, draw["mesh"] in ("plane", "extruded"), 5 if turned else None
        axis = np.array([0, 0, 2.2] if self.flat else [0.7, -1.1, 1.9])
        self.turn = Rotation.from_rotvec(turned * axis).as_matrix()
        self.shift = np.multiply([3.7, -2.1, 0 if self.flat else 1.3], turned)
        self.speed = float(draw["mach"]) * np.sqrt(1.4 * GAS_CONSTANT * TEMPERATURE)
        self.options = {"-flow_type": "uniform", "-ts_max_time": "1000", "-history_interval": "1000",
                        **self.mesh_options(path)}
        self.options.update(self.read("-flow_velocity [1,0,0]@speed " + WAVES + self.joined("options")))
        if self.si:
            del self.options["-flow_mach"]
            viscosity = DENSITY * self.speed * LENGTH / float(self.options.pop("-flow_reynolds"))
            self.options.update(self.read(
                f"-units_speed {self.speed} -units_length {LENGTH} -units_pressure {PRESSURE} -units_temperature "
                f"{TEMPERATURE} -units_gas_constant {GAS_CONSTANT} -units_viscosity {viscosity}"))

    def joined(self, part):
        return " ".join(getattr(GROUPS[group][name], part) for group, name in self.draw.items())

    def move(self, points):
        return points @ self.turn.T + self.shift

    def mesh_options(self, path):
        cells, periodic = [int(count) for count in self.draw["cells"].split("x")], periodic_axes(self.draw)
        if self.draw["mesh"] == "box" and self.seed is None:
            return {"-dm_plex_box_faces": ",".join(map(str, cells)), "-dm_plex_box_lower": "0,0,0",
                    "-dm_plex_box_upper": "1,1,1",
                    "-dm_plex_box_bd": ",".join("periodic" if joined else "none" for joined in periodic)}
        options = {"-dm_plex_filename": str(path)}
        if not self.flat:
            mesh, motion = hexahedra(self.draw, cells, self.seed), meshes.translation(self.shift)
            motion[:3, :3], mesh.nodes = self.turn, self.move(mesh.nodes)
            for _, _, transform, _ in mesh.links:
                transform[:] = motion @ transform @ np.linalg.inv(motion)
            mesh.write(path)
            return options
        path.write_text(quadrangles(cells, 0.04 * (self.draw["degree"] != "3"), self.seed, self.move))
        if any(periodic[:2]):
            options["-mesh_periodic"] = ",".join(f"{a}min,{a}max" for a, joined in zip("xy", periodic) if joined)
        if self.draw["mesh"] == "extruded":
            options.update(self.read(f"-mesh_span 1 -mesh_span_cells {cells[2]} -mesh_span_periodic {periodic[2]}"))
        return options

    def unit(self, name):
        return UNITS[name](self.speed) if name and self.si else 1

    def variable(self, match):
        if match[0] == "T":
            return f"(t/{self.unit('time')})"
        if match[0] == "Z" and self.draw["mesh"] == "plane":
            return "0"
        column = self.turn[:, "XYZ".index(match[0])]
        terms = [f"{weight}*({axis}/{self.unit('length')}-({shift}))"
                 for weight, axis, shift in zip(column, "xyz", self.shift) if weight]
        return f"({'+'.join(terms).replace('+-', '-')})"

    def value(self, text):
        """Translates the notation of features.py."""
        text, _, unit = text.replace("DEGREE", self.draw["degree"]).partition("@")
        text = re.sub(r"<([-\d.]+,[-\d.]+,[-\d.]+)>",
                      lambda point: ",".join(map(str, self.move(np.array(point[1].split(","), float)))), text)
        if text[0] == "[" or self.unit(unit) != 1:
            parts = components(text.strip("[]"))
            matrix = self.unit(unit) * (self.turn if text[0] == "[" else np.eye(1))
            try:
                text = ",".join(map(str, matrix @ np.array(parts, float)))
            except ValueError:
                text = ",".join("+".join(f"({weight})*({part})" for weight, part in zip(row, parts) if weight)
                                for row in matrix)
        return re.sub(r"\b[XYZT]\b", self.variable, text)

    def read(self, text):
        words = text.split()
        return {name: self.value(value) for name, value in zip(words[::2], words[1::2], strict=True)}


# ---- Running ----

@dataclasses.dataclass
class Run:
    folder: Path
    options: dict
    ranks: int = 1
    log: str = ""
    ended: bool = False

    @functools.cached_property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @functools.cached_property
    def nodes(self):
        """[node][position, weight, first state, last state]"""
        return np.concatenate([np.fromfile(path) for path in self.folder.glob("nodes.*")]).reshape(-1, 14)

    def command(self):
        return shlex.join(command_line("frvms", *itertools.chain(*self.options.items()), "-output_dir", self.folder,
                                       ranks=self.ranks))

    def fault(self):
        if not self.ended:
            messages = re.findall(r"^error: (.*)|(.*runtime error: .*|SUMMARY: .*)", self.log, re.M)
            return "failed: " + ("".join(messages[0]) if messages else self.log[-600:])
        return None if self.summary["status"] == "finished" else self.summary["status"]


def run_all(runs, folder):
    """One process takes all runs of a rank count. After an error, another takes the rest."""
    for ranks in sorted({run.ranks for run in runs}):
        waiting = [run for run in runs if run.ranks == ranks]
        while waiting:
            (folder / "list").write_text("".join(
                "\t".join([str(run.folder), *itertools.chain(*run.options.items())]) + "\n" for run in waiting))
            try:
                result = execute(command_line(BUILD / "tests" / "many_runs", "list", ranks=ranks), folder, None,
                                 timeout=300 + 30 * len(waiting))
                output = result.stdout + result.stderr
            except subprocess.TimeoutExpired as hang:
                output = (hang.stdout or b"").decode(errors="replace") + "\nno end within the time allowed"
            logs = output.split("\nbegin ")[1:]
            assert logs, output
            for run, log in zip(waiting, logs):
                run.log, run.ended = log, f"\nend {run.folder}\n" in log
            waiting = waiting[len(logs):]


# ---- The oracles ----

class Case:
    """The runs of one draw, and what must hold between them."""

    def __init__(self, draw, folder, oracle=None):
        """With an oracle's name, it makes only the runs which that one needs."""
        folder.mkdir(parents=True)
        self.draw, self.folder, self.runs, self.errors = draw, folder, {}, {}
        self.plain, self.turned = Setting(draw, folder / "plain.msh", False), Setting(draw, folder / "turned.msh", True)
        self.broken = set(self.plain.joined("breaks").split())
        if oracle:
            self.broken |= set(NEEDED) - {oracle, *NEEDED.get(oracle, ())}

    def add(self, name, options, ranks=1):
        if name not in self.broken:
            self.runs[name] = Run(self.folder / name, options, ranks)

    def plan_first(self):
        self.add("automatic", {**self.plain.options, "-ts_max_steps": str(STEPS)})
        self.add("ranks", self.runs["automatic"].options, ranks=3)
        self.add("half", {**self.plain.options, "-ts_max_steps": str(STEPS // 2 - 1)}, int(self.draw["stored_on"]))

    def plan_others(self):
        if any(run.fault() for run in self.runs.values()):
            return
        end = self.runs["automatic"].summary["time"]
        self.add("restart", {"-restart": str(self.folder / "half"), "-ts_max_steps": str(STEPS)})
        count = max(STEPS * SHORTER, SHORTER * self.runs["automatic"].summary["rhs_evaluations"] // 3)
        short = f"-ts_max_time {end} -ts_dt {end / count} " + self.plain.joined("pinned")
        other = {"-precision": "double" if self.draw["precision"] == "mixed" else "mixed"}
        self.add("short", {**self.plain.options, **self.plain.read(short)})
        self.add("turned", {**self.turned.options, **self.turned.read(short)})
        self.add("precision", {**self.plain.options, **self.plain.read(short), **other})
        if "ranks" in self.runs and "short" in self.runs and self.lag("ranks"):
            self.add("short_ranks", self.runs["short"].options, ranks=3)

    def lag(self, name):
        """Round-off may move an automatic step a little. The runs then end at other times, by this share."""
        return abs(self.runs[name].summary["time"] / self.runs["automatic"].summary["time"] - 1)

    def difference(self, name, reference, share=1):
        """The largest difference of two last states, in units of the stream's density, momentum and, for the energy,
        of the sound that its speed would make. Only the best `share` of the nodes counts."""
        ours, theirs = self.runs[name].nodes.copy(), self.runs[reference].nodes
        if name == "turned":
            ours[:, :3] = (ours[:, :3] - self.turned.shift) @ self.turned.turn
            ours[:, 10:13] = ours[:, 10:13] @ self.turned.turn

        def places(nodes):  # neighbours share positions, so the cell's centre tells their nodes apart
            cells = nodes[:, :3].reshape(-1, (int(self.draw["degree"]) + 1)**3, 3)
            return (cells + 0.01 * cells.mean(1, keepdims=True)).reshape(-1, 3)

        distance, partner = KDTree(places(theirs)).query(places(ours))
        if len(ours) != len(theirs) or distance.max() > 1e-9:
            return np.inf
        return np.quantile(np.abs((ours[:, 9:] - theirs[partner, 9:]) / self.scales()).max(1), share)

    def scales(self):
        speed = max(1, np.abs(self.runs["automatic"].nodes[:, 10:13]).max() / 2)  # a blast outruns a slow stream
        return np.array([1, speed, speed, speed, 2.5 * speed / float(self.draw["mach"])])

    def table_difference(self, name, reference, columns=".*"):
        """The same for the last rows of the time series and for all of the other tables, relative to each column."""
        worst = 0, ""
        for path in self.runs[reference].folder.glob("*.csv"):
            theirs, ours = read_columns(path), read_columns(self.runs[name].folder / path.name)
            rows = slice(-1, None) if "step" in theirs else slice(None)
            for column, values in theirs.items():
                if not re.fullmatch(columns, f"{path.stem}:{column}") or re.search(SI_TWIN, column):
                    continue
                error = np.abs(ours[column][rows] - values[rows]) / (1 + np.abs(values[rows]))
                error[np.isnan(ours[column][rows]) & np.isnan(values[rows])] = 0
                worst = max(worst, (np.nan_to_num(error, nan=np.inf).max(initial=0), f"{column} in {path.name}"))
        return worst

    def measure(self):
        """Yields each oracle's name, error and tolerance."""
        mixed = self.draw["precision"] == "mixed"
        single = 1e-5 / float(self.draw["mach"])
        round_off = single if mixed else 1e-9
        repeated = 1e-12 if self.draw["stored_on"] == "1" else round_off
        for name, tolerance in [("ranks", round_off), ("restart", repeated)]:
            if name in self.runs and self.lag(name) and tolerance == round_off:
                yield f"{name}: end time", self.lag(name), 0.01
                if name == "ranks" and "short_ranks" in self.runs:
                    yield name, self.difference("short_ranks", "short"), tolerance
            elif name in self.runs:
                yield name, self.difference(name, "automatic"), tolerance
                error, column = self.table_difference(name, "automatic")
                yield f"{name}: {column}", error, 100 * tolerance
        # The sub-steps' operator, and so the time error, differs between Cartesian cells and others.
        split = "multirate" in self.plain.options.values() and "short" in self.runs
        turned = max(round_off, self.difference("automatic", "short") / SHORTER if split else 0)
        # Mixed precision integrates the pressure's work by parts, which differs by the truncation error. The force
        # that holds a flow rate is an error of the momentum over the step, so its work magnifies round-off.
        unlike = "eps_dilatation|eps_sgs" + ("|dissipation" if self.draw["source"] == "flow_rate" else "")
        for name, tolerance, columns in [("turned", turned, SCALARS),
                                         ("precision", single, f"(?!history:({unlike}))({SCALARS})")]:
            if name in self.runs:
                yield name, self.difference(name, "short"), tolerance
                error, column = self.table_difference(name, "short", columns)
                yield f"{name}: {column}", error, 100 * tolerance
        if "step" not in self.broken:
            # Where a wall meets an open side, the corner's nodes wander at any step.
            yield "step", self.difference("automatic", "short", 0.98), 0.1
        nodes = self.runs["automatic"].nodes
        drift = np.abs(nodes[:, 3] @ (nodes[:, 9:] - nodes[:, 4:9])) / self.scales()
        for name, error in [("mass", drift[0]), ("momentum", drift[1:4].max()), ("energy", drift[4])]:
            if name not in self.broken:
                yield name, error, single / 10 if mixed else 1e-11

    def faults(self):
        """A dictionary from the oracles that fail to what they saw."""
        failed = {name: run.fault() for name, run in self.runs.items() if run.fault()}
        if failed:
            return failed
        self.errors = {name: (error, tolerance) for name, error, tolerance in self.measure()}
        return {name: f"{error:.2g}, above {tolerance:.2g}" for name, (error, tolerance) in self.errors.items()
                if not error <= tolerance}

    def report(self):
        lines = [f"python3 tests/crossing.py --only '{describe(self.draw)}'"]
        lines += [f"  {name}: {fault}" for name, fault in self.faults().items()]
        (self.folder / "commands").write_text("".join(run.command() + "\n" for run in self.runs.values()))
        return "\n".join(lines + [f"  the runs are in {self.folder / 'commands'}"])


def run_draws(draws, folder, oracle=None):
    cases = [Case(draw, folder / str(number), oracle) for number, draw in enumerate(draws)]
    for plan in (Case.plan_first, Case.plan_others):
        for case in cases:
            plan(case)
        run_all([run for case in cases for run in case.runs.values() if not run.log], folder)
    return cases


def shrink(case, folder):
    """Takes choices back as long as the same oracle fails: all that can go singly at once, or else half of them."""
    def oracles(one):
        return [name.partition(":")[0] for name in one.faults()]

    def without(*lists):
        draws = [plainest({**case.draw, **{group: next(iter(GROUPS[group])) for group in groups}}) for groups in lists]
        plainer = [(groups, draw) for groups, draw in zip(lists, draws) if draw and draw != case.draw]
        tried = run_draws([draw for _, draw in plainer], Path(tempfile.mkdtemp(dir=folder)), oracle)
        return [(groups, one) for (groups, _), one in zip(plainer, tried) if oracle in oracles(one)]

    oracle, spare = oracles(case)[0], list(GROUPS)
    while spare := [groups[0] for groups, _ in without(*([group] for group in spare))]:
        case = without(spare, spare[::2], spare[:1])[0][1]
    return case


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--with", dest="given", default="")
    parser.add_argument("--only")
    parser.add_argument("--shrink", action="store_true")
    parser.add_argument("--errors", type=Path, help="append every draw's errors and tolerances to this file, as JSON")
    arguments = parser.parse_args()
    given = dict(term.split("=") for term in (arguments.only or arguments.given).split(",") if term)
    if not all(name in GROUPS.get(group, ()) for group, name in given.items()) or not plainest(given):
        parser.error("features.py has no such choices, or they exclude each other")
    draws = random_draws(arguments.seed, arguments.draws, given) if arguments.only is None else [plainest(given)]
    folder, failures = Path(tempfile.mkdtemp(prefix="crossing-")), 0
    for first in range(0, len(draws), 25):
        for case in run_draws(draws[first:first + 25], folder / str(first)):
            faults = case.faults()
            if arguments.errors:
                with arguments.errors.open("a") as file:
                    print(json.dumps({"draw": case.draw, "errors": case.errors, "faults": faults}), file=file)
            if faults:
                failures += 1
                print((shrink(case, case.folder) if arguments.shrink else case).report(), flush=True)
            else:
                shutil.rmtree(case.folder)
    if not failures:
        shutil.rmtree(folder)
    print(f"{failures} of {len(draws)} draws failed")
    return bool(failures)


if __name__ == "__main__":
    raise SystemExit(main())
