"""-bc_NAME wall_model, against the law of the wall solved on its own, and against the no-slip wall."""
import math
import shutil

import h5py
import meshes
import numpy as np
import pytest
from conftest import ROOT, execute

CASES = ROOT / "options" / "wall_model"
SLAB = ["-flow_type", "uniform", "-dm_plex_box_faces", "2,4,2", "-dm_plex_box_bd", "periodic,none,periodic",
        "-fr_degree", 3, "-flow_reynolds", 1e5, "-flow_mach", 0.001, "-bc_ymax", "slip", "-forces_interval", 1]
MODELLED = ["-bc_ymin", "wall_model", "-ts_max_steps", 0]


def reichardt(y):
    return np.log1p(0.38 * y) / 0.38 + (4.1 - np.log(0.38) / 0.38) * (1 - np.exp(-y / 11) - y / 11 * np.exp(-y / 3))


def stress(speed, height, reynolds=1e5):
    heights = np.geomspace(1e-3, 1e8, 200000)
    return (np.interp(speed * height * reynolds, heights * reichardt(heights), heights) / (height * reynolds))**2


def force(result, name="ymin"):
    table = result.table(f"forces_{name}.csv")
    return np.array([table[f"force_{axis}"][-1] for axis in "xyz"])


@pytest.mark.parametrize("options, height, ranks", [
    ([], 0.25, 1), (["-bc_ymin_sampling_height", 0.1, "-fr_inviscid_form", "split", "-precision", "mixed"], 0.1, 1),
    (["-bc_ymin_sampling_height", 0.9, "-fr_inviscid_form", "lagrange", "-dm_plex_box_faces", "1,4,1"], 0.9, 5)])
def test_the_stress_follows_the_law_from_the_sample_along_the_slip(frvms, options, height, ranks):
    result = frvms(*SLAB, *MODELLED, *options, "-initial_velocity", "0.2 + 3 * y^2, 0, 0.5 + 4 * y^2",
                   "-bc_ymin_velocity", "0.2,0,0.5", ranks=ranks)
    assert force(result)[::2] == pytest.approx(stress(5 * height**2, height) * np.array([0.6, 0.8]), 1e-4)


def test_samples_cross_turned_and_curved_cells_on_other_ranks(frvms, tmp_path):
    mesh = meshes.sector(cells=(4, 2, 1), order=4, seed=3).write(tmp_path / "ring.msh")
    result = frvms(*SLAB[:2], *SLAB[6:12], "-dm_plex_filename", mesh, "-bc_default", "wall_model", "-ts_max_steps", 0,
                   "-bc_inner", "wall_model", "-bc_inner_sampling_height", 0.6,
                   "-initial_velocity", "0, 0, (x^2 + y^2) * (2 + x)", "-surface_boundaries", "inner,outer", ranks=3)
    for name, radius, sampled in ("inner", 1, 1.6), ("outer", 2, 1.75):
        surface = result.table(f"surface_{name}.csv")
        speeds = sampled**2 * (2 + surface["x"] * sampled / radius)
        assert surface["cf_z"] == pytest.approx(2 * stress(speeds, radius * abs(math.log(sampled / radius))), 2e-3)


@pytest.mark.parametrize("swirl", [0.75, 100])
def test_only_the_curvature_across_the_flow_counts(frvms, tmp_path, swirl):
    """By Euler's theorem that is cos^2 / radius for a helix. The ring's axis is (1, 2, 2) / 3."""
    mesh, turn = meshes.sector(cells=(2, 2, 1), order=4, seed=1), np.array([[2, 1, -2], [-2, 2, -1], [1, 2, 2]]) / 3
    mesh.nodes, mesh.links = mesh.nodes @ turn, []
    velocity = [f"{turn[2, d]} + {swirl} / 1.5 * ({turn[2, d - 2]} * {'xyz'[d - 1]} - {turn[2, d - 1]} * "
                f"{'xyz'[d - 2]})" for d in range(3)]
    surface = frvms(*SLAB[:2], *SLAB[6:12], "-dm_plex_filename", mesh.write(tmp_path / "ring.msh"), "-bc_default",
                    "slip", "-bc_inner", "wall_model", "-ts_max_steps", 0, "-flow_mach", 1e-4, "-initial_velocity",
                    ",".join(velocity), "-surface_boundaries", "inner").table("surface_inner.csv")
    radius = 1 + swirl**2
    assert np.sqrt(sum(surface[f"cf_{axis}"]**2 for axis in "xyz")) == pytest.approx(
        2 * stress(math.hypot(1, swirl), radius * math.log(1 + 0.5 / radius)), 2e-3)


def test_the_heat_flux_agrees_with_the_analogy_and_vanishes_at_the_recovery_temperature(frvms):
    """At a Prandtl number of 0.9, the turbulent one, heat diffuses as momentum does and recovers 0.9 of the speed."""
    def heat_and_stress(mach, temperature):
        surface = frvms(*SLAB, *MODELLED, "-flow_prandtl", 0.9, "-flow_mach", mach, "-surface_boundaries", "ymin",
                        "-bc_ymin_temperature", temperature).table("surface_ymin.csv")
        return abs(surface["heat_flux"].mean()), surface["cf_x"].mean() / 2

    heat, shear = heat_and_stress(0.1, 0.99)
    assert heat == pytest.approx(shear * (0.01 / (0.4 * 0.1**2) + 0.9 / 2) / 0.9, 5e-3)
    heat, shear = heat_and_stress(2, 1 + 0.9 * 0.2 * 2**2)
    assert heat < 5e-3 * shear


def equilibrium_layer(reynolds, mach, wall):
    """The stress and the heat flux into the gas, with both constant through the layer. The viscosity is Sutherland's,
    and the eddy viscosity Reichardt's at the semi-local height. The sample's height, speed and temperature are 1."""
    y, heating = np.append(0, np.geomspace(1e-7, 1, 500)), 0.4 * mach**2

    def integral(f):
        return np.append(0, np.cumsum((f[1:] + f[:-1]) / 2 * np.diff(y)))

    temperature, shear = np.ones_like(y), 0.002
    for _ in range(60):
        viscosity = temperature**1.5 * 1.3676 / (temperature + 0.3676) / reynolds
        plus = y * np.sqrt(shear / temperature) / viscosity
        eddy = viscosity * np.maximum(1e-4 / (reichardt(plus + 1e-4) - reichardt(plus)) - 1, 0)
        speed, resistance = integral(1 / (viscosity + eddy)), 1 / (viscosity / 0.71 + eddy / 0.9)
        shear = 1 / speed[-1]
        conducted, heated = integral(resistance), heating * shear**2 * integral(resistance * speed)
        flux = (1 - wall + heated[-1]) / conducted[-1]
        temperature = (temperature + wall + flux * conducted - heated) / 2
    return shear, -flux / heating


@pytest.mark.parametrize("reynolds, mach, wall, tolerance", [
    (1e4, 0.1, 0.2, 0.04), (1e4, 0.1, 4, 0.1), (3e5, 0.1, 0.2, 0.12), (3e5, 0.1, 2, 0.05), (3e4, 2, 0.5, 0.03),
    (3e4, 4, 1, 0.04)])
def test_cold_and_hot_walls_follow_an_equilibrium_layer(frvms, reynolds, mach, wall, tolerance):
    surface = frvms(*SLAB, *MODELLED, "-fr_degree", 1, "-flow_reynolds", 4 * reynolds, "-flow_mach", mach,
                    "-flow_viscosity_law", "sutherland", "-surface_boundaries", "ymin", "-bc_ymin_temperature",
                    wall).table("surface_ymin.csv")
    assert (surface["cf_x"].mean() / 2, surface["heat_flux"].mean()) == pytest.approx(
        equilibrium_layer(reynolds, mach, wall), tolerance)


def test_the_fluid_loses_the_momentum_that_the_wall_takes_and_no_mass_or_energy(frvms):
    result = frvms(*SLAB, "-bc_ymin", "wall_model", "-flow_mach", 0.3, "-fr_inviscid_form", "split", "-ts_dt", 0.002,
                   "-ts_max_steps", 10, "-history_interval", 0.002, "-forces_interval", 0.002)
    history, drag = result.history, result.table("forces_ymin.csv")["force_x"]
    assert -np.diff(history["momentum_x"]) == pytest.approx(0.002 * (drag[1:] + drag[:-1]) / 2, 1e-4)
    assert drag[0] == pytest.approx(stress(1, 0.25), 0.02)
    assert np.ptp(history["mass"]) < 1e-14 and np.ptp(history["total_energy"]) < 1e-13


def test_a_dealiased_split_form_is_stable_on_a_sheared_slipping_wall(frvms):
    """Its balance of kinetic energy needs the mass flux that the wall stops."""
    history = frvms(*SLAB[:6], "-options_file", ROOT / "options" / "recommended.opts", "-ts_type", "lowstorage",
                    "-dm_plex_box_faces", "1,4,1", "-fr_degree", 5, "-vms_small_modes", 0, "-flow_mach", 0.3,
                    "-flow_reynolds", 1e5, "-bc_default", "wall_model", "-ts_max_time", 0.6,
                    "-initial_velocity", "1 - 0.9 * exp(-50 * y) + 0.002 * random(), 0, 0").history
    assert history["enstrophy"][-1] < 3 * history["enstrophy"][0]


def test_a_resolved_wall_is_a_no_slip_one(frvms):
    laminar = ["-flow_type", "channel", "-channel_laminar", "-channel_perturbation", 0.05, "-flow_reynolds", 50,
               "-dm_plex_box_faces", "2,4,2", "-box_warp", 0.03, "-fr_degree", 3, "-ts_max_steps", 20,
               "-forces_interval", 1]
    plain, modelled = frvms(*laminar), frvms(*laminar, "-bc_default", "wall_model")
    assert force(modelled) == pytest.approx(force(plain), 1e-10)
    assert modelled.history["kinetic_energy"] == pytest.approx(plain.history["kinetic_energy"], 1e-12)


@pytest.mark.parametrize("name", ["channel_1000", "channel_5200"])
def test_a_channel_restarts_on_other_ranks_as_if_unbroken(frvms, name):
    options = ["-options_file", CASES / f"{name}.opts", "-dm_plex_box_faces", "1,6,1", "-fr_degree", 3,
               "-precision", "double", "-statistics_start", 0, "-statistics_every", 2]
    whole, first = frvms(*options, "-ts_max_time", 1), frvms(*options, "-ts_max_time", 0.5)
    second = frvms("-restart", first.folder, "-ts_max_time", 1, ranks=4 if "1000" in name else 1)
    assert force(second) == pytest.approx(force(whole), 1e-8)
    assert whole.summary["reynolds_tau"] == pytest.approx(int(name[-4:]), 0.1)


@pytest.mark.parametrize("options, words", [
    (["-dm_plex_box_faces", "2,1,2"], "at least two layers"),
    (["-bc_ymin_sampling_height", 1.5], "ends on the boundary ymax"),
    (["-bc_ymin_sampling_height", -1], "-bc_ymin_sampling_height")])
def test_a_sample_outside_the_mesh_is_refused(frvms, tmp_path, options, words):
    assert frvms(*SLAB, *MODELLED, *options, ranks=2, expect=2).stderr.count(words) == 1
    assert not list(tmp_path.iterdir())


def leaning(tmp_path, periodic, lean, cells=(3, 4, 2)):
    mesh = meshes.box(cells, periodic=(periodic, False, periodic), seed=2)
    mesh.nodes += np.outer(mesh.nodes[:, 1], lean)
    return [*SLAB[:2], *SLAB[6:12], *MODELLED, "-bc_default", "slip", "-surface_boundaries", "ymin",
            "-dm_plex_filename", mesh.write(tmp_path / "leaning.msh")]


@pytest.mark.parametrize("height, ranks", [(0.25, 1), (0.6, 3)])
def test_the_sample_lies_on_the_normal_in_leaning_cells_and_beyond_periodic_faces(frvms, tmp_path, height, ranks):
    given = ["-bc_ymin_sampling_height", height] if height != 0.25 else []
    surface = frvms(*leaning(tmp_path, True, [1.3, 0, -0.4]), *given, "-fr_degree", 6, "-initial_velocity",
                    "y * (2 + sin(2 * pi * x) + 0.5 * cos(2 * pi * z)), 0, 0", ranks=ranks).table("surface_ymin.csv")
    speeds = height * (2 + np.sin(2 * np.pi * surface["x"]) + 0.5 * np.cos(2 * np.pi * surface["z"]))
    assert surface["cf_x"] == pytest.approx(2 * stress(speeds, height), 0.01)


@pytest.mark.parametrize("height", [0.25, 0.6])
def test_where_the_normal_leaves_the_mesh_the_sample_keeps_its_height(frvms, tmp_path, height):
    result = frvms(*leaning(tmp_path, False, [5, 0, 0]), "-bc_ymin_sampling_height", height,
                   "-initial_velocity", "0, 0, 3 * y^2", ranks=2)
    assert result.table("surface_ymin.csv")["cf_z"] == pytest.approx(2 * stress(3 * height**2, height), 1e-3)
    assert not result.stderr


@pytest.mark.plain
@pytest.mark.parametrize("wall, reynolds, options, ranks", [
    (0.2, 2e3, "-options_file recommended.opts", 1), (4, 2e3, "-options_file recommended.opts", 3),
    (0.2, 1e6, "-options_file recommended.opts -shock_capturing", 1), (4, 1e4, "", 1),
    (4, 4e3, "-options_file recommended.opts -shock_capturing -flow_viscosity_law sutherland", 1)])
def test_the_gas_stays_between_its_temperature_and_a_suddenly_cold_or_hot_walls(frvms, tmp_path, wall, reynolds,
                                                                                options, ranks):
    """At the lower Reynolds numbers the wall is partly resolved. The heat that it gives is the energy's gain."""
    result = frvms(*leaning(tmp_path, True, [0.7, 0, -0.4], (1, 4, 1)), *options.split(), "-flow_mach", 0.3,
                   "-flow_reynolds", reynolds, "-bc_ymin_temperature", wall, "-ts_max_time", 0.5,
                   "-ts_max_steps", 9999, "-statistics_start", 0, "-statistics_every", 1, "-snapshot_interval", 0.1,
                   "-snapshot_fields", "temperature", ranks=ranks)
    for path in result.folder.glob("snapshot_*.hdf"):
        with h5py.File(path) as file:
            temperature = 1.4 * 0.3**2 * file["VTKHDF/PointData/temperature"][:]
        assert min(wall, 1) - 0.1 * abs(wall - 1) < temperature.min()
        assert temperature.max() < max(wall, 1) + 0.1 * abs(wall - 1)
    gain, heat = np.diff(result.history["total_energy"][[0, -1]]), result.table("surface_ymin.csv")["mean_heat_flux"]
    assert gain * (wall - 1) > 0 and gain == pytest.approx(0.5 * heat.mean(), 0.05)


def test_a_narrow_gap_is_sampled_in_its_wall_cells_with_a_warning(frvms, tmp_path):
    mesh = meshes.box((2, 2, 1), periodic=(False, False, True))
    mesh.nodes[:, 1] *= 0.2 + mesh.nodes[:, 0]
    result = frvms(*SLAB[:2], *SLAB[6:12], *MODELLED, "-bc_default", "slip", "-bc_ymin_sampling_height", 0.5,
                   "-dm_plex_filename", mesh.write(tmp_path / "wedge.msh"), "-surface_boundaries", "ymin",
                   "-flow_velocity", "0,0,1")
    surface = result.table("surface_ymin.csv")
    assert "no room for its sample at 8 of 32 nodes" in result.stderr
    assert surface["cf_z"][surface["x"] > 0.5] == pytest.approx(2 * stress(1, 0.5), 1e-3)
    assert surface["cf_z"].max() > 2 * stress(1, 0.1)


@pytest.mark.plain
@pytest.mark.skipif(not shutil.which("gmsh"), reason="Gmsh is not installed")
def test_the_pipe_starts_near_prandtls_friction(frvms, tmp_path):
    execute(["gmsh", "-3", CASES / "pipe.geo", "-setnumber", "along", "2", "-o", "pipe.msh"], tmp_path)
    result = frvms("-options_file", CASES / "pipe.opts", "-dm_plex_filename", "pipe.msh", "-fr_degree", 3,
                   "-ts_max_time", 0.06, "-forces_interval", 0.01, "-statistics_start", 0)
    assert 8 * force(result, "wall")[2] / (12 * math.pi) == pytest.approx(0.018, 0.15)


def test_a_layer_without_eddies_keeps_its_slip(frvms):
    """The stress would drain the wall's nodes to a standstill, if the model did not refill them from above."""
    result = frvms("-options_file", "recommended.opts", *SLAB, "-bc_ymin", "wall_model", "-flow_mach", 0.2,
                   "-flow_reynolds", 3e6, "-dm_plex_box_faces", "1,4,1", "-dm_plex_box_upper", "0.04,0.16,0.04",
                   "-ts_max_time", 2, "-history_interval", 2, "-probe_points", "0.01,0,0.01", "-probe_interval", 2)
    assert 0.4 < result.table("probes.csv")["u_0"][-1] < 0.9
