"""The module frvms, against fields and volumes that are known exactly."""
import math
import re
import sys

import meshes
import numpy as np
import pytest
import tools  # noqa: F401
from conftest import BUILD, ROOT, execute, solver_in
from frvms import Run, read_fields, read_table
from frvms.polynomials import Basis

pytestmark = pytest.mark.plain


def velocity(points):
    x, y, z = np.moveaxis(points, -1, 0)
    return np.stack([-y + z, 2 * x, 3 * y], axis=-1)


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """Curved cells in every orientation, with a state that their polynomials hold exactly."""
    folder = tmp_path_factory.mktemp("ring")
    mesh = meshes.sector(cells=(2, 3, 2), order=3, seed=3).write(folder / "ring.msh")

    def run(*options, ranks=1):
        return Run(solver_in(folder)(
            "-flow_type", "uniform", "-dm_plex_filename", mesh, "-bc_default", "slip", "-fr_degree", 4,
            "-initial_velocity", "-y + z, 2 * x, 3 * y", "-initial_density", 2, "-ts_max_steps", 0,
            "-snapshot_times", 0, *options, ranks=ranks).folder)
    return run


def test_checkpoints_and_snapshots_have_the_exact_fields_and_integrals(ring):
    run, other = ring(), ring("-snapshot_cells", "linear", ranks=3)
    checkpoint, (snapshot,), (linear,) = run.checkpoint(), run.snapshots(), other.snapshots()
    assert np.array_equal(snapshot.points, linear.points) and "mean_velocity" not in checkpoint
    history, volume = run.table("history"), run.summary["volume"]
    for fields in checkpoint, snapshot, linear:
        assert fields.shape == (12, 5, 5, 5) and (fields.time, fields.step) == (0, 0)
        assert fields["velocity"] == pytest.approx(velocity(fields.points), abs=1e-11)
        assert fields.weights.sum() == pytest.approx(volume, rel=1e-6)
        energy = fields.weights @ (fields["density"] * (fields["velocity"]**2).sum(axis=1)) / 2
        assert energy == pytest.approx(history["kinetic_energy"][0] * volume, rel=1e-4)
    assert checkpoint["pressure"].mean() == pytest.approx(snapshot["pressure"].mean(), rel=1e-3)
    assert np.abs(checkpoint["vorticity"] - [3, 1, 3]).max() < 1e-10
    assert checkpoint["temperature"] == pytest.approx(checkpoint["pressure"] / 2)
    with pytest.raises(KeyError, match="no field speed; it has density"):
        checkpoint["speed"]


def test_samples_are_exact_inside_and_nan_outside(ring):
    fields = ring().checkpoint()
    points = np.random.default_rng(1).uniform(fields.points.min(axis=0), fields.points.max(axis=0), (40, 50, 3))
    found, radius = fields.sample(points, "velocity", "density"), np.hypot(points[..., 0], points[..., 1])
    inside = np.isfinite(found["density"])
    depth = np.minimum(0.5 - abs(radius - 1.5), math.pi / 3 - np.arctan2(points[..., 1], points[..., 0]))
    assert inside[depth > 1e-3].all() and not inside[depth < -1e-3].any()
    assert found["velocity"][inside] == pytest.approx(velocity(points[inside]), abs=1e-9)
    assert fields.sample(fields.points[::7], "density")["density"] == pytest.approx(2)
    assert math.isnan(fields.sample([9, 9, 9], "pressure")["pressure"])


def test_weights_are_positive_and_exact_for_cubics_at_every_degree():
    for basis in (kind(degree) for kind in (Basis.even, Basis.lobatto) for degree in range(2, 17)):
        assert (basis.weights > 0).all() and basis.weights @ (basis.nodes + 1)**3 == pytest.approx(4)


def test_the_manuals_example_finds_the_two_modes_of_a_travelling_wave(frvms, tmp_path, monkeypatch):
    frvms(*"-flow_type uniform -flow_mach 0.5 -dm_plex_box_faces 3,1,1 -fr_degree 5 -flow_reynolds 1e9".split(),
          *"-vms_small_modes 0 -ts_max_time 0.8 -snapshot_interval 0.2 -statistics_start 0".split(),
          "-initial_velocity", "1, 0.1 * sin(2 * pi * x), 0", "-output_dir", "output")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text())[1], names)
    assert names["energies"] == pytest.approx([0.00125, 0.00125, 0, 0, 0], abs=2e-6)
    assert names["run"].checkpoint()["mean_velocity"][:, 0] == pytest.approx(1, abs=1e-3)


def test_stored_formats_open_and_other_files_are_named(tmp_path):
    for path in sorted((ROOT / "tests" / "data").glob("checkpoint_version_*.h5")):
        fields = read_fields(path)
        assert fields["pressure"].min() > 0
        if path.stem.endswith("_1"):
            with pytest.raises(ValueError, match="-postprocess"):
                fields.points
        else:
            assert len(fields.weights) == len(fields["density"])
    (tmp_path / "cut.h5").write_bytes(path.read_bytes()[:2000])
    for wrong in tmp_path / "cut.h5", ROOT / "tests" / "data" / "mesh_version_1.h5":
        with pytest.raises(ValueError, match="not an intact checkpoint"):
            read_fields(wrong)


def test_an_installed_module_is_where_python_looks(tmp_path):
    prefix = tmp_path / ".local"
    execute(["packaging/install", BUILD, prefix, "0"], ROOT, env={"HOME": str(tmp_path)})
    found = execute([sys.executable, "-c", "import frvms; print(frvms.__file__)"], tmp_path,
                    env={"HOME": str(tmp_path), "PYTHONPATH": ""}).stdout
    assert found.startswith(str(prefix))


def test_tables_and_options_of_a_live_run(tmp_path):
    (tmp_path / "history.csv").write_text("step,time\n0,0\n1,nan\n2,0.")
    (tmp_path / "options.used").write_text('# -a 1\n-b "x ""y"" # z"  # default\n-c -1,2 # default\n')
    assert list(read_table(tmp_path / "history.csv")["step"]) == [0, 1]
    assert Run(tmp_path).options == {"b": 'x "y" # z', "c": "-1,2"}
    with pytest.raises(FileNotFoundError, match="no table forces; it has history"):
        Run(tmp_path).table("forces")
