"""Checks the margins of the automatic step: seeded small cases are run at that step, at half of it, and at a tenth.

    python3 tests/step_sweep.py --seed 2 --draws 1000

A time error falls at most eightfold at half the step. An error that falls by far more was an instability.
"""
import argparse
import random
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np

from conftest import ROOT
from crossing import Run, run_all

STEPS = 40
LARGEST_FALL, FLOOR = 25, 2e-4  # the second in units of the stream's speed

RECOMMENDED = " ".join(re.findall(r"(?m)^-.*", (ROOT / "options" / "recommended.opts").read_text(encoding="utf-8")))
SCHEMES = [RECOMMENDED, RECOMMENDED + " -precision double", RECOMMENDED + " -ts_local_levels 4",
           RECOMMENDED + " -ts_type lowstorage", "-ts_type multirate", "",
           "-fr_inviscid_form split -vms_small_modes 0 -ts_type multirate -ts_local_steps"]


def as_dictionary(text):
    options = {}
    for word in text.split():
        if word[0] == "-" and word[1].isalpha():
            name, options[word] = word, "true"
        else:
            options[name] = word
    return options


def draw(generator):
    """The options of one case, as a dictionary."""
    choose, uniform = generator.choice, generator.uniform
    mach, height = choose([0.01, 0.03, 0.1, 0.3, 0.6, 2]), choose([1, 1, 0.2, 0.01])
    ends, sides = choose(["periodic", "farfield", "duct", "sponge"]), choose(["periodic", "slip", "wall", "heated"])
    ratio = choose([0.25, 0.5, 1.3, 2, 4])
    words = [choose(SCHEMES), f"-flow_type uniform -flow_mach {mach} -flow_reynolds {10**uniform(1, 6):.3g}",
             f"-fr_degree {choose([2, 3, 3, 4, 5])} -flow_viscosity_law {choose(['constant', 'sutherland'])}",
             f"-dm_plex_box_faces {choose([2, 3])},3,1 -dm_plex_box_lower 0,0,0 -dm_plex_box_upper 1,{height},1",
             "-dm_plex_box_bd " + ",".join("periodic" if kind == "periodic" else "none" for kind in (ends, sides))
             + ",periodic", choose(["", "", "-box_warp 0.03 -box_geometry_degree 2"]),
             choose(["", "-box_stretching 0,1.8,0"]), choose(["", "", "", f"-mesh_refine_level x+y/{height}+z<0.1"]),
             f"-initial_added_velocity 0.1*sin(2*pi*y/{height})+1e-3*random(),1e-3*{height}*random(),0.1*sin(2*pi*x)",
             {"periodic": "", "farfield": "-bc_xmin farfield -bc_xmax farfield",
              "duct": "-bc_xmin inflow -bc_xmax outflow",
              "sponge": "-bc_xmin inflow -bc_xmax outflow -bc_xmax_sponge_width 0.5 "
                        f"-bc_xmax_sponge_strength {10**uniform(0, 3):.3g}"}[ends],
             {"periodic": "", "slip": "-bc_ymin slip -bc_ymax slip", "wall": "-bc_ymin wall -bc_ymax slip",
              "heated": f"-bc_ymin wall -bc_ymin_temperature {ratio} -bc_ymax wall -bc_ymax_temperature 1 "
                        + choose(["", f"-initial_temperature {ratio}+(1-{ratio})*y/{height}"])}[sides],
             "-fr_inviscid_form split -shock_capturing" if mach > 1 else "", "-history_interval 1e6"]
    return as_dictionary(" ".join(words))


def error(run, reference):
    """The root mean square over the nodes, of the density and the momentum."""
    return np.sqrt(np.mean((run.nodes[:, 9:13] - reference.nodes[:, 9:13])**2))


def faults(draws, folder, boldness=1):
    """Yields a text for each case that fails. One that fails at a tenth of the step too is no matter of the step."""
    folder.mkdir(parents=True, exist_ok=True)
    whole = [Run(folder / str(n), {**options, "-ts_max_steps": str(STEPS), "-ts_max_time": "1e6",
                                   "-ts_step_safety": str(boldness)}) for n, options in enumerate(draws)]
    run_all(whole, folder)
    shorter = [[Run(folder / f"{n}-{safety}", {**options, "-ts_step_safety": safety, "-ts_max_time": repr(
        run.summary["time"] * (2 if run.fault() else 1) + 1e-300)}) for safety in ("0.5", "0.1")] if run.ended else []
        for n, (options, run) in enumerate(zip(draws, whole))]
    run_all([run for pair in shorter for run in pair], folder)
    for run, pair in zip(whole, shorter):
        if not pair or (any(one.fault() for one in (run, pair[0])) and not pair[1].fault()):
            yield f"{run.fault() or pair[0].fault()}: {run.command()}"
        elif not pair[1].fault() and error(run, pair[1]) > LARGEST_FALL * error(pair[0], pair[1]) + FLOOR:
            yield f"error {error(run, pair[1]):.2g}, and {error(pair[0], pair[1]):.2g} at half of it: {run.command()}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--draws", type=int, default=50)
    arguments = parser.parse_args()
    generator, folder, failures = random.Random(arguments.seed), Path(tempfile.mkdtemp(prefix="steps-")), 0
    for first in range(0, arguments.draws, 25):
        for fault in faults([draw(generator) for _ in range(min(25, arguments.draws - first))], folder):
            failures += 1
            print(fault, flush=True)
        shutil.rmtree(folder)
    print(f"{failures} of {arguments.draws} draws failed")
    return bool(failures)


if __name__ == "__main__":
    raise SystemExit(main())
