"""The de-aliased scheme, linearised about laminar shear flows, has no growing mode where theory has none."""
import numpy as np
import pytest
from scipy.linalg import eigvals

import meshes

SCHEME = "-options_file recommended.opts -precision double -flow_type uniform -flow_mach 0.1 -bc_default wall"
# At these Reynolds numbers all three are linearly stable. The flow is along z.
FLOWS = {
    "couette": ["-flow_reynolds", 1000, "-initial_velocity", "0, 0, y", "-bc_ymin", "wall", "-bc_ymax", "wall",
                "-bc_ymin_velocity", "0, 0, -1", "-bc_ymax_velocity", "0, 0, 1"],
    "poiseuille": ["-flow_reynolds", 2793, "-initial_velocity", "0, 0, 1.5 * (1 - y^2)"],
    "pipe": ["-flow_reynolds", 1000, "-initial_velocity", "0, 0, 2 * (1 - x^2 - y^2)"],
}
ROUND_OFF = 1e-6  # of the differences; the total mass is a neutral mode


def channel(cells, bend, order, varies):
    """Between walls at y = -1 and 1. The cells bend in the section, and along the stream too if the modes vary."""
    def place(unit):
        x, y, z = unit.T
        wave = np.sin(2 * np.pi * (x + varies * z) + 0.4)
        return np.stack([np.pi * (x + bend * np.sin(3 * y)), 2 * (y + bend * np.sin(np.pi * y) * wave) - 1, 6 * z], -1)
    shifts = [meshes.translation((np.pi, 0, 0)), None, meshes.translation((0, 0, 6))]
    return meshes.block(place, cells, order, [axis + end for axis in "xyz" for end in ("min", "max")], shifts, None)


def pipe(cells, order):
    """Of radius 1. A square is rounded nearly to the circle, so the cells at its corners are very bent."""
    def place(unit):
        x, y = 2 * unit[:, 0] - 1, 2 * unit[:, 1] - 1
        return np.stack([x * np.sqrt(1 - 0.45 * y**2), y * np.sqrt(1 - 0.45 * x**2), 6 * unit[:, 2]], -1)
    names = [axis + end for axis in "xyz" for end in ("min", "max")]
    return meshes.block(place, cells, order, names, [None, None, meshes.translation((0, 0, 6))], None)


def growth(program, tmp_path, flow, degree, cells, bend=0, varies=False, options=""):
    order = min(degree, 4)
    mesh = pipe(cells, order) if flow == "pipe" else channel(cells, bend, order, varies)
    program("linear_matrix", *SCHEME.split(), *FLOWS[flow], "-dm_plex_filename", mesh.write(tmp_path / "mesh.msh"),
            "-fr_degree", degree, *options.split(), *([] if varies else ["-uniform_along", 2]))
    values = np.fromfile(tmp_path / "linear_matrix.bin")
    return eigvals(values.reshape(round(np.sqrt(values.size)), -1), overwrite_a=True).real.max()


@pytest.mark.plain
@pytest.mark.parametrize("flow, degree, cells, bend", [
    ("couette", 2, (2, 2, 1), 0), ("couette", 3, (2, 2, 1), 0.08), ("couette", 6, (1, 2, 1), 0.08),
    ("couette", 8, (1, 1, 1), 0), ("poiseuille", 2, (2, 3, 1), 0.08), ("poiseuille", 3, (2, 2, 1), 0),
    ("poiseuille", 4, (2, 2, 1), 0.08), ("poiseuille", 5, (1, 4, 1), 0), ("poiseuille", 6, (1, 2, 1), 0),
    ("poiseuille", 7, (1, 2, 1), 0.08), ("poiseuille", 8, (1, 2, 1), 0), ("pipe", 2, (3, 3, 1), 0),
    ("pipe", 3, (2, 2, 1), 0), ("pipe", 5, (2, 2, 1), 0), ("pipe", 8, (1, 1, 1), 0)])
def test_streaks_make_no_rolls(program, tmp_path, flow, degree, cells, bend):
    assert growth(program, tmp_path, flow, degree, cells, bend) < ROUND_OFF


@pytest.mark.parametrize("form", [
    "-fr_split_flux entropy", "-fr_inviscid_form chain -fr_interpolate_pressure",
    "-fr_inviscid_form lagrange -fr_interpolate_pressure"])
def test_nor_do_they_in_the_other_forms(program, tmp_path, form):
    assert growth(program, tmp_path, "poiseuille", 4, (1, 3, 1), 0.08, options=form) < ROUND_OFF


def test_they_do_if_the_energy_is_interpolated(program, tmp_path):
    assert growth(program, tmp_path, "poiseuille", 4, (1, 3, 1), options="-fr_interpolate_pressure false") > 0.05


@pytest.mark.plain
@pytest.mark.parametrize("flow, degree, cells", [
    ("couette", 2, (2, 2, 1)), ("couette", 3, (1, 2, 1)), ("poiseuille", 2, (1, 3, 1)), ("poiseuille", 3, (1, 2, 1)),
    ("pipe", 2, (2, 2, 1))])
def test_nor_do_waves_along_the_stream_grow(program, tmp_path, flow, degree, cells):
    """Poiseuille's least damped wave is nearly neutral at Re 2793, and these cells cannot tell its sign there."""
    assert growth(program, tmp_path, flow, degree, cells, 0.05, True, "-flow_reynolds 1000") < ROUND_OFF


@pytest.mark.parametrize("degree, cells", [(2, "2,3,2"), (3, "2,3,2"), (5, "1,4,1")])
def test_a_laminar_channel_keeps_its_parabola_and_has_no_model(frvms, degree, cells):
    run = frvms(*"-options_file recommended.opts -flow_type channel -channel_laminar -flow_reynolds 1000 "
                "-ts_max_time 30 -history_interval 10 -probe_points 1,0,1".split(), "-fr_degree", degree,
                "-dm_plex_box_faces", cells)
    assert np.all(run.history["eps_model"] == 0)
    assert run.summary["body_force"] == pytest.approx(0.003, rel=0.005)
    assert run.table("probes.csv")["u_0"][-1] == pytest.approx(1.5, rel=1e-3)
