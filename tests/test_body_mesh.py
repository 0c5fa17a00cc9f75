"""-mesh_body. Volumes and Jacobians are measured in the saved mesh, by other code than the mesher's."""
import gzip
import re
import shutil
import sys

import numpy
import pytest
from conftest import ROOT, follow_tutorial

sys.path.insert(0, str(ROOT))
from validation.solids import SavedMesh  # noqa: E402
from validation.surfaces import binary_stl, box, enclosed_volume, obj, revolved, sphere, text_stl, turned  # noqa: E402

BALL = sphere()
CHEAP = ["-fr_degree", 2, "-fr_inviscid_form", "split", "-vms_small_modes", 0, "-flow_reynolds", 50, "-flow_mach", 0.3]


def domain(lower, upper):
    return ["-dm_plex_box_lower", ",".join(map(str, numpy.broadcast_to(lower, 3))),
            "-dm_plex_box_upper", ",".join(map(str, numpy.broadcast_to(upper, 3)))]


TIGHT = ["-mesh_body_size", 0.25, *domain(-1, 1)]


@pytest.fixture
def mesh(frvms, tmp_path):
    """Meshes files, given by name and content. The result has the saved mesh too."""
    def make(files, *options, expect=0, ranks=1):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else binary_stl(content))
        (tmp_path / "mesh.h5").unlink(missing_ok=True)
        result = frvms("-mesh_body", ",".join(files), *CHEAP, "-check_only", "-ts_max_steps", 0, "-mesh_save",
                       "mesh.h5", *options, expect=expect, ranks=ranks)
        if expect == 0:
            result.mesh = SavedMesh.read(tmp_path / "mesh.h5")
            assert result.mesh.least_scaled_jacobian() > 0.15
        return result
    return make


def numbers_after(words, text):
    return numpy.array(re.search(words + r" \((.*?)\)", text)[1].split(","), dtype=float)


def test_a_sphere_is_fitted_and_described(mesh):
    result = mesh({"ball.stl": BALL}, *TIGHT, "-ts_max_steps", 9)
    radii = numpy.linalg.norm(result.mesh.faces("ball"), axis=-1)
    assert result.mesh.names == ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "ball"] and not result.stderr
    assert (result.mesh.nodes.min(), result.mesh.nodes.max()) == (-1, 1) and abs(radii - 0.5).max() < 0.003
    assert result.mesh.body_volume() == pytest.approx(enclosed_volume(BALL), rel=0.003)
    reported = float(re.search(r"least scaled Jacobian: ([\d.]+)", result.stdout)[1])
    assert reported == pytest.approx(result.mesh.least_scaled_jacobian(), abs=0.02) and reported > 0.4
    assert float(re.search(r"(\S+) at most", result.stdout)[1]) < 0.003 and "\ncost " in result.stdout
    assert re.search(r"ball, \d+ faces: wall\n", result.stdout) and result.stdout.count("faces: farfield") == 6


def test_refinement_brings_the_wall_nearer_to_the_surface(mesh, frvms):
    def distance(result):
        return float(re.search(r"distance from the surface: (\S+) rms", result.stdout)[1])

    cube = {"cube.stl": turned(box([-0.4] * 3, [0.4] * 3), 2)}
    coarse, fine = mesh(cube, *TIGHT), mesh(cube, *TIGHT, "-mesh_refine_level", "wall_distance<0.01", ranks=2)
    case = ["-mesh_body", "cube.stl", *CHEAP, *TIGHT, "-statistics_start", 0, "-statistics_every", 1,
            "-ts_max_steps", 3]
    adapted = frvms(*case, "-mesh_adapt_from", frvms(*case).folder, "-mesh_adapt_growth", 4, "-check_only")
    assert distance(fine) < 0.7 * distance(coarse) and distance(adapted) < 0.9 * distance(coarse)


def test_a_dirty_surface_in_millimetres_far_away(mesh):
    random = numpy.random.default_rng(1)
    dirty = sphere(16)
    volume = enclosed_volume(dirty)
    dirty = numpy.concatenate([dirty, dirty[::7], 0.5 * dirty, box([0, -0.1, -0.1], [0.45, 0.1, 0.1])])
    dirty[::3] = dirty[::3, ::-1]
    dirty += random.normal(scale=3e-4, size=dirty.shape)
    dirty = numpy.delete(dirty, [200, 300, 301], axis=0) * 1000 + [4e6, -2e6, 0]
    centre = numpy.array([4e6, -2e6, 0])
    result = mesh({"car.v2.STL.gz": gzip.compress(text_stl(ignored=dirty))}, "-mesh_body_size", 250, "-units_speed", 30,
                  "-flow_reynolds", "default", "-flow_mach", "default", *domain(centre - 1000, centre + 1000))
    assert result.mesh.body_volume() == pytest.approx(volume * 1e9, rel=0.01)
    assert "millimetres" in result.stderr and result.stderr.count("Warning") == 1
    assert re.search(r"car.v2, \d+ faces: wall_model", result.stdout) and "number 2.0" in result.stdout


def test_sharp_and_concave_edges_of_solids_that_overlap(mesh):
    corner = numpy.concatenate([box([-0.6, -0.6, -0.3], [0.6, 0, 0.3]), box([0, -0.6, -0.3], [0.6, 0.6, 0.3])])
    result = mesh({"corner.stl": turned(corner, 3)}, "-mesh_body_size", 0.15, *domain(-1.2, 1.2))
    assert result.mesh.body_volume() == pytest.approx(3 * 0.6**3, rel=0.01)


def test_a_body_cut_by_the_ground_and_a_mirror_plane(mesh):
    quarter = BALL[(BALL[:, :, 1] > -1e-9).all(axis=1)]
    result = mesh({"ball.stl": quarter}, "-mesh_body_size", 0.2, *domain([-1, 0, 0], 1), "-bc_ymin", "symmetry")
    assert result.mesh.body_volume() == pytest.approx(enclosed_volume(BALL) / 4, rel=0.005)
    assert abs(result.mesh.faces("ymin")[..., 1]).max() == 0 and "reaches the side zmin, which is open" in result.stderr
    assert float(re.search(r"-forces_area (\S+)", result.stdout)[1]) == pytest.approx(numpy.pi / 16, rel=0.005)
    result = mesh({"cube.stl": box([-0.5, -0.5, 0], [0.5, 0.5, 1])}, "-mesh_body_size", 0.3,
                  *domain([-1.3, -1.3, 0], [1.3, 1.3, 1.7]), "-bc_zmin", "wall")
    assert result.mesh.body_volume() == pytest.approx(1, rel=0.005) and "-forces_lift 0,0,1" in result.stdout


@pytest.mark.parametrize("capped", [False, True])
def test_the_inside_of_a_duct(mesh, capped):
    parts = {"pipe": revolved(lambda u: (2 * u, 0.5 - 0.1 * u), 1)}
    caps = {"inlet": revolved(lambda u: (0, 0.5 * u), 1), "outlet": revolved(lambda u: (2, 0.4 * (1 - u)), 1)}
    result = mesh({"pipe.obj": obj(**parts, **(caps if capped else {}))}, "-mesh_body_inside")
    assert set(result.mesh.names) == ({"pipe", "inlet", "outlet"} if capped else {"pipe", "xmin", "xmax"})
    assert abs(result.mesh.faces("inlet" if capped else "xmin")[..., 0]).max() == 0
    assert result.mesh.volume() == pytest.approx(enclosed_volume(numpy.concatenate([*parts.values(), *caps.values()])),
                                                 rel=0.005)


def test_several_bodies_and_a_split_layer(mesh):
    files = {"a.stl": BALL - [0.9, 0, 0], "b.obj": obj(top=BALL[BALL[:, 0, 1] > 0] + [0.9, 0, 0],
                                                       bottom=BALL[BALL[:, 0, 1] <= 0] + [0.9, 0, 0])}
    options = ["-mesh_body_size", 0.3, *domain([-2, -1, -1], [2, 1, 1])]
    whole, split = mesh(files, *options).mesh, mesh(files, *options, "-mesh_body_layers", 3).mesh
    assert whole.names[6:] == ["a", "top", "bottom"] and whole.faces("top")[:, 1, 1, 1].min() > -0.06
    assert split.volume() == pytest.approx(whole.volume(), rel=1e-12)
    assert whole.body_volume() == pytest.approx(2 * enclosed_volume(BALL), rel=0.005)

    def heights(saved):
        cells = saved.nodes[saved.marks[:, 4] == 6]
        return numpy.linalg.norm(cells[:, 2] - cells[:, 0], axis=-1)
    assert heights(split) == pytest.approx(heights(whole) / 7)


@pytest.mark.parametrize("condition, layers", [("wall", 2), ("wall_model", 1)])
def test_only_a_resolved_wall_gets_thin_cells(frvms, tmp_path, condition, layers):
    (tmp_path / "ball.obj").write_bytes(obj(ball=BALL))
    result = frvms("-mesh_body", "ball.obj", "-mesh_body_size", 0.3, "-flow_reynolds", 300, "-bc_ball", condition,
                   "-fr_degree", 1, *domain([-1.5] * 3, [1.5] * 3), "-check_only")
    assert f"-mesh_body_layers {layers}" in result.stdout


def test_holes_and_thin_parts_are_told_with_their_place(mesh):
    holed = BALL[BALL[:, :, 0].max(axis=1) < 0.25] * 2 + [0, 0.1, 0]
    message = mesh({"ball.stl": holed}, "-mesh_body_size", 0.25, *domain(-2, 2), expect=2).stderr
    assert "Close the hole" in message
    assert numbers_after("wide round", message) == pytest.approx([0.5, 0.1, 0], abs=0.05)
    finned = numpy.concatenate([box([-0.5] * 3, [0, 0.5, 0.5]), box([0, -0.005, -0.5], [0.8, 0.005, 0.5])])
    message = mesh({"fin.stl": finned}, "-mesh_body_size", 0.25, *domain(-1.4, 1.4)).stderr
    assert "thinner than the cells" in message and "smaller -mesh_body_size" in message
    assert abs(numbers_after("0.01 thick at", message)[1]) == pytest.approx(0.005)


@pytest.mark.parametrize("options, words", [
    (domain(2, 3), "lies in the domain"), (domain(1, -1), "must exceed"), (["-mesh_body_size", 1e-5], "can make"),
    (["-dm_plex_filename", "ball.stl"], "leave one out"), (["-mesh_body", "ball.stl,lost.stl"], "cannot be opened"),
    (["-mesh_body_inside", "-mesh_body_size", 1], "No cell of size 1 fits inside")])
def test_bad_options_are_refused(mesh, options, words):
    assert words in mesh({"ball.stl": BALL}, *options, expect=2).stderr


def test_a_run_is_the_same_on_three_ranks_and_through_a_restart(frvms, tmp_path):
    (tmp_path / "case").mkdir()
    (tmp_path / "case/ball.stl").write_bytes(binary_stl(BALL))
    (tmp_path / "case/run.opts").write_text("-mesh_body ball.stl,ball.stl\n-mesh_body_size 0.33\n-ts_dt 0.002\n")
    options = ["-options_file", "case/run.opts", *CHEAP, *domain(-1, 1)]
    whole = frvms(*options, "-ts_max_steps", 4, "-output_dir", "whole", "-mesh_save", "mesh.h5")
    frvms(*options, "-ts_max_steps", 2, "-output_dir", "parts", ranks=3)
    frvms("-restart", "parts", "-ts_max_steps", 3)
    (tmp_path / "case/ball.stl").unlink()
    parts = frvms("-restart", "parts", "-ts_max_steps", 4, "-dm_plex_filename", "mesh.h5", "-bc_ball", "wall",
                  "-bc_default", "farfield", "-forces_boundaries", "ball")
    drag = whole.table("forces_ball.csv")["force_x"][-1]
    assert drag > 0 and parts.table("forces_ball.csv")["force_x"][-1] == pytest.approx(drag, rel=1e-10)
    assert whole.table("wind_axes.csv")["area"] == pytest.approx(numpy.pi / 4, rel=0.005)
    assert (whole.folder / "surface_ball.csv").exists()


@pytest.mark.plain
@pytest.mark.skipif(not shutil.which("gmsh"), reason="Gmsh is not installed")
def test_the_tutorial_from_cad_to_drag(tmp_path):
    follow_tutorial("cad", tmp_path, "-fr_degree 2 -mesh_body_size 80 -ts_max_time 60 -statistics_start 20")
    page = (tmp_path / "mirror" / "report.html").read_text(encoding="utf-8")
    assert "Lift and drag" in page and "not settled" in page
