"""Snapshots and Catalyst, against the exact Taylor-Green field. ParaView is slow to start, so each start shows much."""
import json
import shutil

import h5py
import matplotlib.image
import numpy as np
import pytest
from conftest import BUILD, ROOT, SOLVER, command_line, execute, solver_in

FIELDS = ["density", "velocity", "pressure", "temperature", "vorticity", "q_criterion", "eddy_viscosity"]
OCTANT = "-tgv_octant -dm_plex_box_faces 3,2,2 -fr_degree 7".split()
TINY = "-tgv_octant -dm_plex_box_faces 1,1,1 -fr_degree 4 -ts_dt 0.005".split()
NO_DISPLAY = {"DISPLAY": ""}

needs_paraview = pytest.mark.skipif(
    not ((BUILD / "lib/frvms/catalyst-paraview.so").exists() and shutil.which("pvpython") and shutil.which("xvfb-run")),
    reason="ParaView, its plug-in or xvfb-run is missing")


def exact_fields(points, cell_volume=np.pi ** 3 / 12, degree=7):
    (sx, sy, sz), (cx, cy, cz), zero = np.sin(points.T), np.cos(points.T), np.zeros(len(points))
    gradient = np.array([[cx * cy * cz, -sx * sy * cz, -sx * cy * sz], [sx * sy * cz, -cx * cy * cz, cx * sy * sz],
                         3 * [zero]])
    strain = (gradient + gradient.transpose(1, 0, 2)) / 2
    reference = 1 / (1.4 * 0.1 ** 2)
    c2x, c2y, c2z = np.cos(2 * points.T)
    pressure = reference + (c2x + c2y) * (c2z + 2) / 16
    return {"density": pressure / reference, "velocity": np.c_[sx * cy * cz, -cx * sy * cz, zero], "pressure": pressure,
            "temperature": reference + zero, "vorticity": np.c_[-cx * sy * sz, -sx * cy * sz, 2 * sx * sy * cz],
            "q_criterion": (((gradient - strain) ** 2).sum((0, 1)) - (strain ** 2).sum((0, 1))) / 2,
            "eddy_viscosity": (0.1 * np.cbrt(cell_volume) / (degree + 1)) ** 2 * np.sqrt(2 * (strain ** 2).sum((0, 1)))}


def assert_exact(found, points, tolerance, names=FIELDS[:-1]):
    for name in names:
        np.testing.assert_allclose(found[name], exact_fields(points)[name], rtol=0, atol=tolerance, err_msg=name)


def read_snapshot(path):
    with h5py.File(path) as file:
        return file["VTKHDF/Points"][:], {name: field[:] for name, field in file["VTKHDF/PointData"].items()}


def with_display(folder, *args, ranks=1, executable=SOLVER):
    """pvpython connects several times. An X server refuses it while it resets, as it does after each last client.
    The solver guards against that itself, so it gets the command that the manual gives."""
    server = ["-s", "-screen 0 1280x1024x24 -noreset"] if executable != SOLVER else []
    return execute(["xvfb-run", "-a", *server, *command_line(executable, *args, ranks=ranks)], folder)


def coloured_share(path):
    """Of a picture's pixels, those that are not grey."""
    return np.mean(np.ptp(matplotlib.image.imread(path)[..., :3], axis=2) > 0.1)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("snapshots")
    frvms = solver_in(folder)
    frvms(*OCTANT, "-snapshot_interval", 0.002, "-snapshot_times", "1e-7,0.003", "-ts_max_time", 0.004,
          "-statistics_start", 0, "-statistics_every", 1, "-output_dir", "lagrange", ranks=3)
    start = ["-snapshot_times", 0, "-ts_max_steps", 0]
    frvms(*OCTANT, *start, "-snapshot_cells", "linear", "-snapshot_degree", 12, "-snapshot_precision", "single",
          "-snapshot_fields", "q_criterion,velocity", "-output_dir", "linear")
    frvms(*OCTANT, *start, "-box_warp", 0.04, "-box_geometry_degree", 2, "-output_dir", "curved")
    frvms("-tgv_octant", "-dm_plex_box_faces", "1,1,1", "-fr_degree", 10, *start, "-output_dir", "empty_rank", ranks=2)
    return folder


@pytest.fixture(scope="module")
def probed(study):
    np.save(study / "points.npy", np.random.default_rng(1).uniform(0.4, np.pi - 0.4, (40, 3)))
    series = [f"{name}/snapshots.hdf.series" for name in ("lagrange", "linear", "curved", "empty_rank")]
    with_display(study, ROOT / "tests" / "paraview_client.py", *series, executable="pvpython")
    return {path.split("/")[0]: values for path, values in json.loads((study / "probed.json").read_text()).items()}


def test_the_fields_are_exact_at_the_nodes(study):
    points, fields = read_snapshot(study / "lagrange/snapshot_000000.000000.hdf")
    assert sorted(fields) == sorted(FIELDS) and len(points) == 12 * 8 ** 3
    assert_exact(fields, points, 2e-5)
    # The strain's magnitude has kinks, which no polynomial follows closely.
    exact = exact_fields(points)["eddy_viscosity"]
    assert np.linalg.norm(fields["eddy_viscosity"] - exact) < 0.02 * np.linalg.norm(exact)


def test_the_index_has_the_true_times_in_the_order_of_the_names(study):
    files = json.loads((study / "lagrange/snapshots.hdf.series").read_text())["files"]
    assert [entry["time"] for entry in files] == [0, 1e-7, 0.002, 0.003, 0.004]
    assert [entry["name"] for entry in files] == sorted(path.name for path in study.glob("lagrange/snapshot*.hdf"))


def test_a_choice_of_fields_and_precision(study, frvms):
    _, fields = read_snapshot(study / "linear/snapshot_000000.000000.hdf")
    assert {name: values.dtype for name, values in fields.items()} == {"velocity": "f4", "q_criterion": "f4"}
    assert "vorticity" in frvms(*TINY, "-snapshot_fields", "vorticty", expect=2).stderr


def test_a_snapshot_afterwards_leaves_the_run_alone(study, frvms):
    run = study / "lagrange"
    before = {path.name: path.read_bytes() for path in run.iterdir()}
    frvms("-restart", run, "-postprocess", "-snapshot_fields", "q_criterion,mean_velocity,reynolds_stress", ranks=3)
    assert {path.name: path.read_bytes() for path in run.iterdir() if path.is_file()} == before
    assert sorted(path.name for path in (run / "postprocess").iterdir()) == [
        "snapshot_000000.004000.hdf", "snapshots.hdf.series"]
    points, fields = read_snapshot(run / "postprocess/snapshot_000000.004000.hdf")
    assert np.array_equal(fields["q_criterion"], read_snapshot(run / "snapshot_000000.004000.hdf")[1]["q_criterion"])
    np.testing.assert_allclose(fields["mean_velocity"], exact_fields(points)["velocity"], atol=2e-3)
    assert fields["reynolds_stress"].shape == (len(points), 6)
    assert "-restart" in frvms("-postprocess", expect=2).stderr


def test_petsc_viewers_show_the_mesh_and_the_state(frvms, tmp_path):
    result = frvms(*TINY, "-ts_max_steps", 1, "-dm_view", "-state_view", "hdf5:state.h5", ranks=2)
    assert "3-cells" in result.stdout
    arrays = []
    with h5py.File(tmp_path / "state.h5") as viewed, h5py.File(next(result.folder.glob("checkpoint*"))) as checkpoint:
        viewed.visititems(lambda _, item: arrays.append(item[...].ravel()) if isinstance(item, h5py.Dataset) else None)
        assert any(np.array_equal(array, checkpoint["state"][:].ravel()) for array in arrays)


@needs_paraview
@pytest.mark.parametrize("name, cells, kind, tolerance, fields", [
    ("lagrange", 12, 72, 1e-4, FIELDS[:-1]),
    ("linear", 12 * 12 ** 3, 12, 2e-2, ["velocity", "q_criterion"]),
    ("empty_rank", 1, 72, 1e-3, FIELDS[:-1])])
def test_paraview_finds_the_exact_field_between_the_nodes(study, probed, name, cells, kind, tolerance, fields):
    assert (probed[name]["cells"], probed[name]["type"]) == (cells, kind)
    assert_exact(probed[name], np.load(study / "points.npy"), tolerance, fields)


@needs_paraview
def test_paraview_follows_curved_cells(study, probed):
    """Its probe searches through straight sub-cells, so here the cells are evaluated in their own coordinates."""
    inside = np.array(probed["curved"]["inside"])
    assert len(inside) == 12
    assert_exact({"velocity": inside[:, 3:]}, inside[:, :3], 1e-5, ["velocity"])


@needs_paraview
def test_paraview_sees_the_true_times(probed):
    assert probed["lagrange"]["times"] == [0, 1e-7, 0.002, 0.003, 0.004]


@needs_paraview
def test_a_script_that_paraview_exported(study, probed):
    with_display(study, *TINY, "-catalyst_script", "exported.py", "-catalyst_steps", 2, "-catalyst_cells", "lagrange",
                 "-ts_max_steps", 3, "-output_dir", "exported")
    extracts = study / "exported" / "datasets"
    assert [path.stem[-6:] for path in sorted(extracts.glob("*.pvtp"))] == ["000000", "000002", "000003"]
    assert coloured_share(sorted(extracts.glob("*.png"))[-1]) > 0.05


RECORDER = """
import os, signal, sys
import numpy
from paraview import servermanager, simple
from vtkmodules.numpy_interface import dataset_adapter

solution = simple.TrivialProducer(registrationName="input")
rank = servermanager.vtkProcessModule.GetProcessModule().GetPartitionId()

def catalyst_execute(info):
    solution.UpdatePipeline(info.time)
    grid = dataset_adapter.WrapDataObject(solution.GetClientSideObject().GetOutputDataObject(0))
    numpy.savez(f"{info.time:.3f}_{rank}", points=grid.Points, **dict(zip(grid.PointData.keys(), grid.PointData)))
    if info.time > 0.003:
        %s
"""


@needs_paraview
def test_a_script_gets_the_fields_and_its_failure_spares_the_run(frvms, tmp_path):
    (tmp_path / "my script.py").write_text(RECORDER % "rank == 1 and sys.exit('enough')")
    case = [*OCTANT, "-ts_max_time", 0.008]
    result = frvms(*case, "-catalyst_script", "my script.py", "-catalyst_interval", 0.002, ranks=2, env=NO_DISPLAY)
    assert sorted(path.stem for path in result.folder.glob("*_0.npz")) == ["0.000_0", "0.002_0", "0.004_0"]
    parts = [np.load(result.folder / f"0.000_{rank}.npz") for rank in range(2)]
    assert sum(len(part["points"]) for part in parts) == 12 * 8 ** 3 and set(FIELDS) < set(parts[0])
    for part in parts:
        assert_exact(part, part["points"], 2e-5)
    assert result.stderr.count("The simulation goes on") == 1
    assert [result.summary[key] for key in ("status", "time", "catalyst_failed_at")] == ["finished", 0.008, 0.004]


SURFACE_RECORDER = """
import numpy
from paraview import simple
from vtkmodules.numpy_interface import dataset_adapter

sources = {name: simple.TrivialProducer(registrationName=name) for name in ("input", "surface_ymin")}

def catalyst_execute(info):
    for name, source in sources.items():
        source.UpdatePipeline(info.time)
        grid = dataset_adapter.WrapDataObject(source.GetClientSideObject().GetOutputDataObject(0))
        numpy.savez(name, points=grid.Points, **dict(zip(grid.PointData.keys(), grid.PointData)))
"""
JUMP = ["-flow_type", "uniform", "-dm_plex_box_faces", "7,1,1", "-dm_plex_box_lower", "0,0,0", "-dm_plex_box_upper",
        "7,1,1", "-dm_plex_box_bd", "none,none,periodic", "-bc_default", "slip", "-flow_mach", 1, "-fr_degree", 3,
        "-shock_capturing", "-initial_velocity", "0,0,0", "-initial_pressure", "x < 3.5 ? 10 : 1", "-ts_max_steps", 3]


def test_a_snapshot_shows_where_shock_capturing_acts(frvms):
    frvms(*JUMP, "-output_dir", "run")
    shown = frvms("-restart", "run", "-postprocess", "-output_dir", "shown", ranks=2).folder
    points, fields = read_snapshot(next(shown.glob("*.hdf")))
    distance = abs(points[:, 0] - 3.5)
    assert fields["shock_blending"][distance < 0.4].min() > 0.1 and fields["shock_blending"][distance > 2.6].max() == 0


@needs_paraview
def test_a_script_gets_surfaces_and_shocks(frvms, tmp_path):
    (tmp_path / "script.py").write_text(SURFACE_RECORDER)
    result = frvms(*JUMP, "-surface_boundaries", "ymin", "-catalyst_script", "script.py", env=NO_DISPLAY)
    surface, table = np.load(result.folder / "surface_ymin.npz"), result.table("surface_ymin.csv")
    assert np.all(surface["points"][:, 1] == 0) and np.load(result.folder / "input.npz")["shock_blending"].max() > 0.1
    for end in (np.argmin, np.argmax):
        assert surface["cp"][end(surface["points"][:, 0])] == pytest.approx(table["cp"][end(table["x"])], abs=1e-3)


@needs_paraview
def test_a_signal_and_a_hidden_view_within_a_script(frvms, tmp_path):
    """ParaView would take the signal for itself, and abort at a view with no display."""
    ending = "os.kill(os.getpid(), signal.SIGTERM); getattr(simple, 'Create' + 'View')('RenderView')"
    (tmp_path / "script.py").write_text(RECORDER % ending)
    result = frvms(*TINY, "-catalyst_script", "script.py", "-catalyst_interval", 0.005, "-fp_trap", env=NO_DISPLAY)
    assert "no X display" in result.stderr
    assert result.summary["status"] == "stopped" and list(result.folder.glob("checkpoint*.h5"))


@needs_paraview
def test_the_tutorial_shows_the_whole_box_from_an_octant(tmp_path):
    with_display(tmp_path, "-options_file", ROOT / "tutorials/in-situ/vortices.opts", "-dm_plex_box_faces", "1,1,1",
                 "-ts_max_time", 0.01, "-output_dir", "run", ranks=2)
    first, second = sorted((tmp_path / "run/catalyst").iterdir())
    assert (first.name, second.name) == ("q_criterion_000000.000000.png", "q_criterion_000000.010000.png")
    assert coloured_share(first) > 0.15 and first.read_bytes() != second.read_bytes()


@needs_paraview
def test_a_slice_afterwards(study):
    with_display(study, "-restart", "lagrange", "-postprocess", "-catalyst_script", "slice.py", "-output_dir", "slice",
                 ranks=2)
    picture, = [path for path in (study / "slice").rglob("*") if path.is_file()]
    assert picture.name == "slice_000000.004000.png" and coloured_share(picture) > 0.2


@needs_paraview
@pytest.mark.parametrize("script, environment, message", [
    ("q_criterion.py", NO_DISPLAY, "xvfb-run"), ("broken.py", NO_DISPLAY, "line 2")])
def test_a_missing_display_or_broken_script_is_caught_first(frvms, tmp_path, script, environment, message):
    (tmp_path / "broken.py").write_text("import os\nif:\n")
    result = frvms(*TINY, "-catalyst_script", script, "-output_dir", "run", expect=2, env=environment)
    assert message in result.stderr and not result.folder.exists()


def test_a_missing_script_is_caught_first(frvms):
    result = frvms(*TINY, "-catalyst_script", "absent.py", "-output_dir", "run", expect=2, ranks=2)
    assert result.stderr.count("no file absent.py") == 1 and not result.folder.exists()


def test_without_the_plugin_the_solver_says_what_to_install(frvms, tmp_path):
    for part in ("bin", "lib"):
        shutil.copytree(BUILD / part, tmp_path / part, symlinks=True, ignore=shutil.ignore_patterns("catalyst-*"))
    (tmp_path / "script.py").touch()
    solver = tmp_path / "bin" / "frvms"
    assert "paraview-dev" in frvms(*TINY, "-catalyst_script", "script.py", executable=solver, expect=2).stderr
    assert frvms(*TINY, "-ts_max_steps", 1, executable=solver).summary["steps"] == 1
