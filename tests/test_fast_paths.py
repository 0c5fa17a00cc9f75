"""Simple cells and walls have kernels of their own. A change too small to matter sends a case to the general ones."""
import numpy as np
import pytest

import meshes
from crossing import Run, run_all
from step_sweep import RECOMMENDED, as_dictionary

FLOW = ("-flow_type uniform -flow_mach 0.3 -flow_reynolds 200 -ts_max_steps 3 -ts_dt 5e-4 -history_interval 1 "
        "-initial_added_velocity 0.2*sin(3*y+2*z),0.2*cos(2*x+z),0.2*sin(x+2*y) "
        "-initial_temperature 1+0.1*sin(x+y+3*z) ")
SCHEMES = ["-fr_degree 4", "-fr_degree 6 -fr_inviscid_form split -fr_dealias_degree 6 -vms_small_modes 0",
           "-fr_degree 4 -fr_inviscid_form split -fr_split_flux entropy -shock_capturing -fr_dealias_degree 4",
           f"{RECOMMENDED} -fr_degree 5 -precision double -ts_local_steps false -ts_multirate_substeps 3"]
MAPS = {"extruded": lambda x, y, z: (x + 0.2 * np.sin(2 * y), y + 0.2 * x * x, 0.7 * z),
        "extruded_downwards": lambda x, y, z: (y + 0.2 * x * x, x + 0.2 * np.sin(2 * y), 1 - 0.7 * z),
        "linear": lambda x, y, z: (x + 0.2 * y * z, y + 0.2 * x * y * z, z + 0.1 * x),
        "quadratic": lambda x, y, z: (x + 0.2 * y * y * z, y + 0.2 * x * z * z, z + 0.1 * x * x * y),
        "cubic": lambda x, y, z: (x + 0.2 * y**3 * z, y + 0.2 * x * z**3, z + 0.1 * x**3 * y * y)}


def largest_differences(pairs, folder):
    """Between the two runs of each pair of options, over the change of the state."""
    runs = [[Run(folder / f"{n}-{side}", as_dictionary(text)) for side, text in enumerate(pair)]
            for n, pair in enumerate(pairs)]
    run_all([run for pair in runs for run in pair], folder)
    assert [run.fault() for pair in runs for run in pair if run.fault()] == []
    changes = [[run.nodes[:, 9:] - run.nodes[:, 4:9] for run in pair] for pair in runs]
    return np.array([np.abs(fast - general).max() / np.abs(general).max() for fast, general in changes])


@pytest.mark.parametrize("shape", MAPS)
def test_simple_cells_give_the_result_of_general_ones(tmp_path, shape):
    mesh = meshes.box(cells=(2, 1, 2), periodic=(False, False, False), order=4)
    mesh.nodes = np.column_stack(MAPS[shape](*mesh.nodes.T))
    mesh.write(tmp_path / "simple.msh")
    mesh.nodes += 1e-10 * np.random.default_rng(1).uniform(-1, 1, mesh.nodes.shape)
    mesh.write(tmp_path / "general.msh")
    pairs = [[f"{FLOW} {scheme} -bc_default slip -bc_ymin wall -bc_xmax outflow -dm_plex_filename {tmp_path / name}.msh"
              for name in ("simple", "general")] for scheme in SCHEMES]
    assert largest_differences(pairs, tmp_path).max() < 1e-6


def test_a_resting_wall_gives_the_result_of_one_that_barely_moves(tmp_path):
    box = "-dm_plex_box_faces 2,2,1 -dm_plex_box_bd periodic,none,periodic -bc_ymin wall -bc_ymax wall "
    heated = box + "-bc_ymax_temperature 1.7 -flow_viscosity_law sutherland "
    moving = " -bc_ymin_velocity 1e-14,0,0 -bc_ymax_velocity 1e-14,0,0"
    pairs = [(FLOW + heated + scheme, FLOW + heated + scheme + moving) for scheme in SCHEMES]
    assert largest_differences(pairs, tmp_path).max() < 1e-9
