"""The report of a body in three dimensions, on potential flow round a sphere and on fields that are known exactly."""
import re

import h5py
import meshes
import numpy as np
import pytest
from test_report import write_run, write_table
from tools import REPORT, run_tool
from frvms_tools import point_sets, signals, slices, surface_cuts, surface_maps
from frvms_tools.datasets import Curve
from frvms_tools.references import Request, read_reference
from frvms_tools.runs import read_run
from frvms_tools.scene import Plane, Scene

pytestmark = pytest.mark.plain

CENTRE = np.array([100, -20, 5])


def write_sphere(folder, stream=(1, 0, 0), lift=(0, 1, 0), size=9):
    """Of unit radius, on six faces. Cp is that of potential flow, plus a tenth of the height."""
    write_run(folder)
    a, b = np.tan(np.pi / 4 * np.array(np.meshgrid(*[np.linspace(-1, 1, size)] * 2)))
    outward = np.reshape([np.roll(np.stack([0 * a + end, a, b], -1), axis, -1) for axis in range(3) for end in (-1, 1)],
                         (-1, 3))
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    ones, friction = np.ones(len(outward)), stream - outward * (outward @ stream)[:, None]
    vectors = {"": CENTRE + outward, "normal_": -outward, "cf_": friction}
    write_table(folder / "surface_ball.csv", area=ones, y_plus=ones, heat_flux=0 * ones,
                cp=1 - 2.25 * (1 - (outward @ stream)**2) + 0.1 * outward @ lift,
                **{stem + axis: column for stem, rows in vectors.items() for axis, column in zip("xyz", rows.T)})
    with h5py.File(folder / "surface_ball.hdf", "w") as file:
        file["VTKHDF/Connectivity"], file["VTKHDF/Points"] = [0, 1, size + 1, size], vectors[""]
    (folder / "options.used").write_text("-surface_boundaries ball\n")
    (folder / "wind_axes.csv").write_text("area,length,speed,drag_x,drag_y,drag_z,lift_x,lift_y,lift_z\n3,2,1,"
                                          + ",".join(map(str, (*stream, *lift))) + "\n")
    return Scene(read_run(folder))


def table(folder, text, **keywords):
    (path := folder / f"table_{len(list(folder.iterdir()))}.txt").write_text(text)
    return read_reference(Request(path, **keywords))[0]


@pytest.mark.parametrize("stream, lift", [((1, 0, 0), (0, 1, 0)), ((0, -1, 0), (0, 0, 1)), ((0, 0, 1), (-1, 0, 0))])
def test_a_section_runs_from_the_front_over_the_top_in_any_axes(tmp_path, stream, lift):
    scene = write_sphere(tmp_path / "run", stream, lift)
    station = surface_cuts.find_stations([scene], [], [])[0]
    (_, cut), side = station.cuts[0], int(np.argmax(np.abs(np.cross(stream, lift))))
    assert station.plane == (side, CENTRE[side]) and np.isfinite(cut.cp).all()
    angle = cut.along("s") * 2 * np.pi / cut.along("s")[-1]
    assert cut.along("s")[-1] == pytest.approx(2 * np.pi, rel=3e-3)
    assert cut.cp == pytest.approx(1 - 2.25 * np.sin(angle)**2 + 0.1 * np.sin(angle), abs=2e-3)
    assert np.radians(cut.along("angle"))[4:-4] == pytest.approx(angle[4:-4], abs=1e-3)


def test_a_map_shows_the_nearer_surface_the_right_way_up(tmp_path):
    shell = write_sphere(tmp_path / "run", size=17).shells[0]
    two = {name: np.append(values, values + (name == "x") * 3 + (name == "cp") * 9)
           for name, values in shell.columns.items()}
    for eye, offset in (-1, 0), (1, 9):
        pair = type(shell)(["two"], two, shell.size)
        image = surface_maps.look(pair, "", np.array([eye, 0, 0]), np.array([0, 1, 0])).raster.paint(
            two["cp"][pair.triangles])
        y, z = np.meshgrid(*(np.linspace(-1, 1, count - 5) for count in image.shape), indexing="ij")
        inner, seen = y**2 + z**2 < 0.9, image[2:-3, 2:-3]
        assert np.abs(seen - (offset + 1 - 2.25 * (y**2 + z**2) + 0.1 * y))[inner].max() < 0.03
        assert np.isnan(seen[y**2 + z**2 > 1.02]).all()


def test_measured_tables_land_on_their_sections_or_are_named(tmp_path):
    scene = write_sphere(tmp_path / "run")
    tables = [table(tmp_path, "x/c -Cp\n0 -1\n0.5 1.25\n"),
              table(tmp_path, "x,z,cp\n99.5,5.5,0\n100,5.5,-1\n99.6,4.4,0\n100,4.4,-1\n"),
              table(tmp_path, "0 1\n90 -1.25\n", columns="angle,cp"), table(tmp_path, "x/D Cp\n0 1\n0.5 0\n"),
              table(tmp_path, "x z Cp\n99 9 1\n100 9 0\n")]
    stations = surface_cuts.find_stations([scene], [Plane(2, 5), Plane(0, 7)], tables)
    drawn = {(chart.name, line.get_marker()): line.get_xydata().tolist() for chart in surface_cuts.charts(stations)
             for line in chart.axes.lines if line.get_color() == "black"}
    assert np.allclose(drawn.pop(("cp_ball_z=5_x", "o")), [[99, 1], [100, -1.25]], atol=1e-4)
    assert drawn == {("cp_ball_z=5_angle", "s"): [[0, 1], [90, -1.25]], ("cp_ball_z=5_x", "^"): [[0, 1], [1, 0]],
                     ("cp_ball_z=4.4_x", "o"): [[99.6, 0], [100, -1]], ("cp_ball_z=5.5_x", "o"): [[99.5, 0], [100, -1]]}
    assert [text[:33] for text in surface_cuts.complaints(stations, tables, [Plane(0, 7)])] == [
        "The section x = 7 cuts no surface", "table_4.txt reaches beyond the su", "table_5.txt is not drawn: none of"]


def test_a_spectrum_has_the_tones_frequency_and_variance():
    time = np.linspace(0, 200, 4001)
    spectrum = signals.power_spectrum(Curve(time, 5 + 0.3 * np.sin(0.4 * np.pi * time) + 9 * np.exp(-time)), 40)
    assert spectrum.x[spectrum.y.argmax()] == pytest.approx(0.2, rel=1e-3)
    assert spectrum.y.sum() * spectrum.x[0] == pytest.approx(0.045, rel=0.01)


def test_slices_lines_and_planes_of_a_run_on_curved_cells(frvms, tmp_path):
    mesh = meshes.sector(cells=(2, 3, 2), order=3, seed=3, periodic_z=False).write(tmp_path / "ring.msh")
    folder = frvms("-flow_type", "uniform", "-dm_plex_filename", mesh, "-bc_default", "wall", "-fr_degree", 3,
                   "-initial_velocity", "-y, x, 0", "-ts_max_steps", 0, "-surface_boundaries", "inner",
                   "-probe_lines", "1.2,0,0.5,1.2,1,0.5,5", "-probe_planes", "1.6,0.1,0.5,1.2,0.1,0.5,1.6,0.5,0.5,5,3",
                   "-output_dir", "a$b<i>").folder
    scene = Scene(read_run(folder))
    flow, _ = slices.sheets(scene, [Plane(2, 1)], "")
    speed, _, vorticity = (axes.images[0] for axes in flow.panels[:3])
    first, last, low, high = speed.get_extent()
    x, y = np.meshgrid(*(np.linspace(a, b, 2 * count + 1)[1::2]
                         for a, b, count in zip((first, low), (last, high), slices.PIXELS)))
    assert np.abs(speed.get_array() - np.hypot(x, y)).max() < 1e-9 and np.abs(vorticity.get_array() - 2).max() < 1e-9
    edges = slices.cell_edges(scene.fields, 2, 0.3)
    # Two cells share each inner face.
    assert np.linalg.norm(np.diff(edges, axis=1), axis=2).sum() == pytest.approx(6 + 2 * np.pi, rel=1e-3)
    plane, = point_sets.plane_sheets([scene.run])
    assert plane.panels[0].images[0].get_array()[-1, 0] == pytest.approx(1.3)

    (tmp_path / "wake.csv").write_text("x,y,urms\n1.2,0.5,0.5\n1.7,0.5,3\n")
    lines = point_sets.find_lines([scene.run])
    charts = point_sets.line_charts(lines[:1], read_reference(Request(tmp_path / "wake.csv")))
    assert {chart.name: chart.axes.lines[-1].get_xydata().tolist() for chart in charts}["lines_y_uu"] == [[0.5, 0.25]]

    run_tool(REPORT, tmp_path, folder, "--slice", "z=0.5,7")
    page = (folder / "report.html").read_text()
    assert re.findall("<h2[^>]*>([^<]*)", page) == ["Surfaces", "Flow and mesh", "Lines and planes", "Cost",
                                                    "Energy and dissipation", "Options"]
    assert "The slice z = 7 misses the mesh of a$b&lt;i&gt;" in page and (folder / "figures/cf_map_inner.png").exists()
    assert "such as z=0,0.5" in run_tool(REPORT, tmp_path, folder, "--section", "0.5", expect=2).stderr
