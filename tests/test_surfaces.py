"""Pressure, friction, y+ and heat flux on boundaries; lines and planes of probes."""
import json

import h5py
import meshes
import numpy as np
import pytest
from measuring import joined, probed, refused
from test_visualisation import NO_DISPLAY, needs_paraview

COUETTE = "-flow_type couette -dm_plex_box_faces 2,2,1 -dm_plex_box_upper 2,1,3 -ts_max_steps 0"
CHANNEL = "-flow_type channel -dm_plex_box_faces 2,2,2 -fr_degree 2 -channel_perturbation 0.3 -ts_dt 0.01 " \
          "-statistics_start 0.02 -statistics_every 2 -surface_boundaries ymin,ymax -surface_span z"


def vectors(table, stem):
    return np.transpose([table[stem + axis] for axis in "xyz"])


def test_couette_flow_has_its_exact_stress_heat_flux_and_y_plus(frvms):
    """The stress is 1 / 10, and each wall takes half of its work. The third rank has no face of the lower wall."""
    result = frvms(*f"{COUETTE} -surface_boundaries ymax,ymin".split(), ranks=3)
    first_node = (1 - np.polynomial.Legendre.basis(6).deriv().roots().max()) / 2 * 0.5
    for name, sign in (("ymin", 1), ("ymax", -1)):
        surface = result.table(f"surface_{name}.csv")
        assert list(surface)[:9] == "x y z cp cf_x cf_y cf_z y_plus heat_flux".split()
        assert np.abs(vectors(surface, "cf_") - [sign * 0.2, 0, 0]).max() < 1e-6 > np.abs(surface["cp"]).max()
        assert surface["heat_flux"] == pytest.approx(-0.05, rel=1e-4)
        assert surface["y_plus"] == pytest.approx(first_node * np.sqrt(0.1) * 10, rel=1e-5)
        assert surface["area"].sum() == pytest.approx(6) and set(surface["normal_y"]) == {-sign}


def test_the_pressure_coefficient_lies_at_its_points(frvms):
    surface = frvms(*"-tgv_octant -dm_plex_box_faces 2,2,2 -ts_max_steps 0 -surface_boundaries xmax".split()).table(
        "surface_xmax.csv")
    assert surface["cp"] == pytest.approx((1 + np.cos(2 * surface["y"])) * (np.cos(2 * surface["z"]) + 2) / 8, abs=1e-3)


def test_a_bent_surface_integrates_to_the_force_on_any_ranks(frvms, tmp_path):
    mesh = meshes.sector(order=2, seed=1)
    mesh.write(tmp_path / "bent.msh")
    name = next(iter(mesh.names.values()))
    options = f"-flow_type uniform -flow_velocity 1,0.3,0.2 -flow_reynolds 20 -dm_plex_filename bent.msh " \
              f"-fr_degree 2 -bc_default wall -ts_max_steps 3 -forces_boundaries {name} " \
              f"-surface_boundaries {name}".split()
    one, two = (frvms(*options, "-output_dir", ranks, ranks=ranks) for ranks in (1, 2))
    surface, forces = two.table(f"surface_{name}.csv"), two.table(f"forces_{name}.csv")
    stress = (surface["cp"][:, None] * vectors(surface, "normal_") + vectors(surface, "cf_")) / 2
    load = surface["area"][:, None] * stress
    assert load.sum(0) == pytest.approx(vectors(forces, "force_")[-1], abs=1e-11)
    assert np.cross(vectors(surface, ""), load).sum(0) == pytest.approx(vectors(forces, "moment_")[-1], abs=1e-11)
    for column, values in one.table(f"surface_{name}.csv").items():
        assert surface[column] == pytest.approx(values, abs=1e-10), column
    with h5py.File(two.folder / f"surface_{name}.hdf") as file:
        assert np.array_equal(file["VTKHDF/PointData/cf"], vectors(surface, "cf_"))
    with h5py.File(one.folder / f"surface_{name}.hdf") as file:
        quads, points = file["VTKHDF/Connectivity"][:].reshape(-1, 4), file["VTKHDF/Points"][:]
    areas = np.cross(points[quads[:, 2]] - points[quads[:, 0]], points[quads[:, 3]] - points[quads[:, 1]]) / 2
    into_the_fluid = -(areas * vectors(surface, "normal_")[quads[:, 0]]).sum()
    assert into_the_fluid == pytest.approx(surface["area"].sum(), rel=0.02)


def test_means_are_those_of_the_samples_across_a_restart(frvms):
    whole = frvms(*f"{CHANNEL} -ts_max_steps 8 -surface_interval 0.02 -output_dir whole".split())
    samples = [whole.table(path.name) for path in sorted(whole.folder.glob("surface_ymax.t_*[0-9].csv"))][2:]
    cp, cf = (np.array([sample[name] for sample in samples]) for name in ("cp", "cf_x"))
    surface, span = whole.table("surface_ymax.csv"), whole.table("surface_ymax.span.csv")
    assert len(samples) == 3 and whole.summary["surface_duration"] == pytest.approx(0.06)
    assert surface["mean_cf_x"] == pytest.approx(cf.mean(0), abs=1e-13)
    assert surface["rms_cp"] == pytest.approx(cp.std(0), abs=1e-12)
    weights = np.isclose(span["x"][:, None], surface["x"]) * surface["area"]
    assert weights.sum(1) == pytest.approx(span["area"]) and len(span["x"]) == len(set(surface["x"].round(9)))
    assert span["mean_cf_x"] == pytest.approx(weights @ cf.mean(0) / span["area"], abs=1e-13)
    assert span["rms_cp"]**2 == pytest.approx(weights @ (cp**2).mean(0) / span["area"] - span["mean_cp"]**2, abs=1e-12)

    frvms(*f"{CHANNEL} -ts_max_steps 5 -output_dir split".split())
    split = frvms(*"-restart split -ts_max_steps 8".split(), ranks=3)
    for name, values in surface.items():
        assert split.table("surface_ymax.csv")[name] == pytest.approx(values, abs=1e-10), name
    afterwards = frvms(*"-restart split -postprocess -output_dir afterwards".split()).table("surface_ymax.csv")
    assert afterwards["mean_cp"] == pytest.approx(surface["mean_cp"], abs=1e-10)
    finer = frvms(*"-restart split -ts_max_steps 10 -fr_degree 3".split())
    assert finer.summary["surface_duration"] == pytest.approx(0.02)


INTEGRATOR = """
import json
from paraview import servermanager, simple

live = simple.TrivialProducer(registrationName="surface_ymax")

def catalyst_execute(info):
    sums = []
    for source in (live, simple.OpenDataFile("%s")):
        integral = simple.IntegrateVariables(Input=source)
        integral.UpdatePipeline(info.time)
        sums.append(servermanager.Fetch(integral).GetPointData().GetArray("cf").GetTuple3(0))
    with open("sums.json", "w") as file:
        json.dump(sums, file)
"""


@pytest.mark.plain
@needs_paraview
def test_paraview_integrates_the_file_and_the_channel_to_the_force(frvms, tmp_path):
    options = f"{COUETTE} -surface_boundaries ymax".split()
    (tmp_path / "sum.py").write_text(INTEGRATOR % (frvms(*options, ranks=2).folder / "surface_ymax.hdf"))
    live = frvms(*options, "-catalyst_script", "sum.py", "-output_dir", "live", env=NO_DISPLAY)
    assert np.ravel(json.loads((live.folder / "sums.json").read_text())) == pytest.approx([-1.2, 0, 0] * 2, abs=1e-6)


def test_lines_and_planes_hold_what_probes_and_profiles_do(frvms):
    """The plane's rows are planes of nodes, and its first and last points lie outside the mesh."""
    options = "-flow_type channel -dm_plex_box_faces 1,2,1 -fr_degree 2 -channel_perturbation 0.3 -ts_dt 0.01 " \
              "-ts_max_steps 6 -statistics_start 0 -statistics_every 2 -probe_interval 0.02 -probe_set_interval 0.06"
    points = np.linspace([0.3, -0.9, 0.2], [5, 0.7, 3], 4)
    result = frvms(*options.split(), "-probe_points", joined([*points, [np.pi, 0.5, np.pi / 2]]),
                   "-probe_lines", joined([*points[0], *points[-1], 4]),
                   "-probe_planes", joined([np.pi, -1.5, 0, np.pi, 1.5, 0, np.pi, -1.5, np.pi, 7, 3]), ranks=2)
    line, plane, profile = map(result.table, ("line_0.csv", "plane_0.csv", "plane_0.profile.csv"))
    samples = np.array([probed(result, row) for row in (1, 2, 3)])
    assert vectors(line, "") == pytest.approx(points) and line["distance"][-1] == np.linalg.norm(points[-1] - points[0])
    assert line["w"] == pytest.approx(samples[-1, :4, 3], abs=1e-14)
    assert np.array_equal(result.table("line_0_000000.060000.csv")["w"], line["w"])
    assert plane["mean_u"][11] == pytest.approx(samples[:, 4, 1].mean(), abs=1e-13)
    assert plane["uv"][11] == pytest.approx(np.cov(samples[:, 4, 1:3].T, bias=True)[0, 1], abs=1e-13)
    u, uu = (plane[name].reshape(3, 7) for name in ("mean_u", "uu"))
    assert "6 of the 21 points of plane_0" in result.stdout and np.isnan(profile["u"][[0, -1]]).all()
    assert profile["mean_u"][1:-1] == pytest.approx(([0.25, 0.5, 0.25] @ u)[1:-1], abs=1e-13)
    variance = [0.25, 0.5, 0.25] @ (uu + u**2) - profile["mean_u"]**2
    assert profile["uu"][1:-1] == pytest.approx(variance[1:-1], abs=1e-13)


@pytest.mark.parametrize("options, words", [
    ("-surface_boundaries roof", ["roof", "ymin, ymax"]),
    ("-surface_span z", ["needs -surface_boundaries"]),
    ("-surface_boundaries ymin -surface_span y", ["straight rows", "ymin"]),
    ("-probe_lines 0,0,0,1,1,1", ["7 numbers", "has 6"]),
    ("-probe_lines 0,0,0,1,1,1,2.5", ["line_0 has 2.5 points"]),
    ("-probe_planes 0,5,0,1,5,0,0,5,1,2,2", ["no point of plane_0"])])
def test_refusals(frvms, options, words):
    refused(frvms, f"{COUETTE} {options}", *words)
