"""The built-in flows, against their exact solutions and defining properties."""
import meshes
import numpy as np
import pytest
from measuring import joined, probed, refused, spectra

CHANNEL = "-flow_type channel -dm_plex_box_faces 2,3,2 -fr_degree 3 -fr_dealias_degree 4"
POISEUILLE = ("-flow_type channel -channel_laminar -flow_reynolds 20 -dm_plex_box_faces 1,2,1 -fr_degree 4 "
              "-vms_small_modes 0 -ts_max_time 0.5")
ISOTROPIC = "-flow_type isotropic -isotropic_spectrum table.txt -ts_max_steps 0 -spectrum_times 0"


@pytest.mark.parametrize("law", ["constant", "sutherland"])
def test_manufactured_source_matches_its_solution(frvms, law):
    """A wrong term in the source would leave an error that no degree removes."""
    options = f"-flow_type manufactured -flow_viscosity_law {law} -flow_reynolds 2 -dm_plex_box_faces 2,2,2 " \
              "-fr_degree 11 -fr_dealias_degree 11 -ts_dt 1e-4 -ts_max_steps 10"
    summary = frvms(*options.split()).summary
    assert summary["error_velocity"] / summary["time"] < 1e-4
    assert summary["error_pressure"] / summary["time"] < 1e-3


@pytest.mark.plain
def test_vortex_crosses_the_periodic_seam(frvms):
    summary = frvms(*"-flow_type vortex -vortex_center 7.5,-7.7 -flow_velocity 1,-0.5,0 -dm_plex_box_faces 8,8,1 "
                    "-fr_degree 7 -fr_dealias_degree 7 -ts_max_time 1 -history_interval 1".split()).summary
    assert 0 < summary["error_velocity"] < 1e-4


def test_uniform_stream_has_the_velocity_asked_for(frvms):
    result = frvms(*"-flow_type uniform -flow_velocity 0.3,-0.2,0.5 -fr_degree 2 -ts_max_steps 3".split())
    assert [result.history[f"momentum_{axis}"][-1] for axis in "xyz"] == pytest.approx([0.3, -0.2, 0.5], abs=1e-13)
    assert result.summary["error_velocity"] < 1e-13


def test_laminar_channel_finds_poiseuilles_force(frvms):
    result = frvms(*POISEUILLE.split(), *"-flow_mach 0.05 -statistics_start 0.1 -profile_axis y".split())
    assert result.history["momentum_x"] == pytest.approx(1, abs=1e-7)
    assert result.summary["body_force"] == pytest.approx(3 / 20, rel=2e-3)
    assert result.summary["friction_velocity"] == pytest.approx(np.sqrt(3 / 20), rel=2e-3)
    assert result.summary["reynolds_tau"] == pytest.approx(np.sqrt(3 * 20), rel=2e-3)
    profile = result.table("profiles.csv")
    plus = profile["y_plus"]
    assert len(plus) == 9 and profile["u_plus"] == pytest.approx(plus * (1 - plus / 2 / np.sqrt(60)), abs=1e-2)


def test_channel_under_a_pressure_gradient_gains_the_surplus(frvms):
    result = frvms(*POISEUILLE.split(), *"-channel_pressure_gradient 1.15 -ts_max_time 0.002".split())
    assert (result.history["momentum_x"][-1] - 1) / 0.002 == pytest.approx(1.15 - 3 / 20, rel=2e-2)


def test_channel_holds_its_flow_rate_across_a_restart(frvms):
    whole = frvms(*CHANNEL.split(), *"-ts_max_steps 80 -output_dir whole".split())
    frvms(*CHANNEL.split(), *"-ts_max_steps 7 -output_dir split".split())
    split = frvms(*"-restart split -ts_max_steps 80 -output_dir split".split())
    assert abs(whole.history["momentum_x"][0] - 1) > 1e-3 and abs(whole.history["momentum_x"][-1] - 1) < 2e-5
    assert split.summary["body_force"] == whole.summary["body_force"]
    assert split.history["kinetic_energy"][-1] == whole.history["kinetic_energy"][-1]


def test_channel_eddies_are_seeded_and_free_of_divergence(frvms):
    def first(seed):
        return frvms(*"-flow_type channel -dm_plex_box_upper 1.5,1,1 -dm_plex_box_faces 2,6,3 -fr_degree 7".split(),
                     *"-ts_max_steps 0 -probe_points 0.3,0.4,0.5,0.3,1,0.5 -flow_seed".split(), seed,
                     "-output_dir", seed)

    one, two = first("1"), first("2")
    assert -one.history["eps_bulk"][0] < 1e-6 * one.history["eps_viscous"][0]
    assert np.abs(probed(one) - probed(two))[0, 1:4].max() > 0.01
    assert probed(one)[1, 1:4] == pytest.approx(0, abs=1e-12)


def test_isotropic_start_has_the_tables_spectrum(frvms, tmp_path):
    """The table's units are 2 per unit length and 3 per unit speed, and its third column is 7 k^-2."""
    (tmp_path / "table.txt").write_text("k old new\n0.25 1 -\n1 1 7\n4 1 0.4375\n")
    result = frvms(*ISOTROPIC.split(), *"-isotropic_column 3 -isotropic_length 2 -isotropic_speed 3".split(),
                   *"-isotropic_shells 4 -dm_plex_box_faces 3,3,3 -fr_degree 9 -fr_dealias_degree 9".split())
    wanted = np.array([0, 7 / 16, 7, 7 / 1.5**2, 7 / 4, 0, 0]) / (3**2 * 2)
    assert spectra(result)[0]["energy"][:7] == pytest.approx(wanted, rel=2e-3, abs=1e-6)
    assert -result.history["eps_bulk"][0] < 1e-5 * result.history["eps_viscous"][0]


def test_isotropic_start_is_the_same_on_any_ranks(frvms, tmp_path):
    (tmp_path / "table.txt").write_text("1 0.1\n9 0.01\n")
    points = joined(np.random.default_rng(1).uniform(0, 6, (8, 3)))
    options = [*ISOTROPIC.split(), *"-dm_plex_box_faces 3,2,2 -fr_degree 4 -probe_points".split(), points]
    one, three = (probed(frvms(*options, "-output_dir", f"on{ranks}", ranks=ranks)) for ranks in (1, 3))
    assert np.array_equal(one, three)
    assert np.abs(one - probed(frvms(*options, "-flow_seed", "2", "-output_dir", "other"))).max() > 0.1


@pytest.mark.parametrize("options, words", [
    ("-tgv_octant -dm_plex_box_bd periodic,none,none", ["mirror planes"]),
    ("-flow_type vortex -vortex_speed 5", ["vacuum", "below 2.7"]),
    ("-flow_type channel -dm_plex_box_bd none,none,none", ["runs along x"]),
    ("-flow_type isotropic", ["needs -isotropic_spectrum"]),
    (f"{ISOTROPIC} -dm_plex_box_upper 1,1,2", ["periodic cube"]),
    (f"{ISOTROPIC} -isotropic_column 4", ["has 3 columns"]),
    (f"{ISOTROPIC} -isotropic_column 3", ["line 3", "ascending"]),
    (f"{ISOTROPIC} -isotropic_shells 9", ["at most 3"])])
def test_refusals(frvms, tmp_path, options, words):
    (tmp_path / "table.txt").write_text("1 1 1\n3 1 1\n2 - 1\n")
    refused(frvms, f"-dm_plex_box_faces 2,2,2 -fr_degree 2 {options}", *words)


def test_developed_start_keeps_the_spectrum_and_has_a_cascade(frvms, tmp_path):
    """The random start leaves shell 5 empty; only the cascade fills it."""
    (tmp_path / "table.txt").write_text("1 0.3\n9 0.0077\n")
    options = [*ISOTROPIC.split(), *"-dm_plex_box_faces 3,3,3 -fr_degree 5 -fr_dealias_degree 5 -flow_mach 0.3".split(),
               *"-fr_inviscid_form split -isotropic_shells 4 -isotropic_cycles 2 -isotropic_cycle_time 0.2".split()]
    one, two = (frvms(*options, "-output_dir", f"on{ranks}", ranks=ranks) for ranks in (1, 2))
    energy = spectra(one)[0]["energy"]
    assert energy[1:5] == pytest.approx(0.3 * np.arange(1, 5)**(np.log(0.0077 / 0.3) / np.log(9)), rel=0.02)
    assert energy[5] > 0.05 * energy[4]
    assert spectra(two)[0]["energy"] == pytest.approx(energy, rel=1e-9, abs=1e-15)
    assert one.summary["steps"] == one.summary["rhs_evaluations"] == one.summary["time"] == 0


def test_perturbed_vortex_keeps_its_mirror_planes(frvms):
    options = "-fr_degree 7 -fr_dealias_degree 7 -ts_max_steps 0 -tgv_perturbation 0.1 -dm_plex_box_faces 4,4,4 " \
              "-probe_points 0.4,0.7,1.1,-0.4,0.7,-1.1".split()
    one, two = (frvms(*options, "-flow_seed", seed, "-output_dir", seed) for seed in "12")
    assert probed(one)[0, 1:4] == pytest.approx(probed(one)[1, 1:4] * [-1, 1, -1], abs=1e-12)
    assert np.abs(probed(one) - probed(two)).max() > 0.01
    assert -one.history["eps_bulk"][0] < 1e-3 * one.history["eps_viscous"][0]


def test_spectrum_follows_its_heading(frvms, tmp_path):
    (tmp_path / "table.txt").write_text("E k\n0.1 1\n0.4 2\n")
    result = frvms(*ISOTROPIC.split(), *"-dm_plex_box_faces 2,2,2 -fr_degree 7 -fr_dealias_degree 7".split())
    assert spectra(result)[0]["energy"][1:3] == pytest.approx([0.1, 0.4], rel=1e-3)


@pytest.mark.parametrize("options, words", [
    ("-dm_plex_box_upper 1,1,1", "does not repeat"),
    ("-tgv_octant -dm_plex_box_upper 2,2,2", "crosses a mirror plane"),
    ("-flow_type manufactured -dm_plex_box_upper 1,1,1", "does not repeat"),
    ("-flow_type couette -dm_plex_box_upper 1,2,1", "of a wall"),
    ("-flow_type vortex -dm_plex_box_bd periodic,none,periodic -bc_default wall", "of a wall"),
    ("-flow_type uniform -dm_plex_filename sector.msh -bc_default slip", "does not repeat")])
def test_a_flow_that_does_not_fit_its_mesh_says_so(frvms, tmp_path, options, words):
    meshes.sector().write(tmp_path / "sector.msh")
    cells = [] if "filename" in options else ["-dm_plex_box_faces", "2,2,2"]
    result = frvms(*options.split(), *cells, *"-fr_degree 2 -ts_max_steps 0".split())
    assert "does not fit this mesh" in result.stderr and words in result.stderr
    assert "error_velocity" not in result.summary


def test_channel_refuses_a_duct_along_another_axis(frvms, tmp_path):
    meshes.box(periodic=(False, False, True)).write(tmp_path / "duct.msh")
    refused(frvms, "-flow_type channel -dm_plex_filename duct.msh -fr_degree 2", "runs along x", "(0, 0, 1)")


def test_vortex_repeats_with_a_mesh_file(frvms, tmp_path):
    meshes.box(cells=(2, 2, 1), lower=(-8, -8, 0), upper=(8, 8, 1)).write(tmp_path / "box.msh")
    result = frvms(*"-flow_type vortex -dm_plex_filename box.msh -vortex_center 7,0 -fr_degree 2".split(),
                   *"-ts_max_steps 0 -probe_points -8,0,0.5".split())
    assert probed(result)[0, 2] == pytest.approx(0.5) and not result.stderr
