"""The history, spectra, averages, forces and probes."""
import numpy as np
import pytest
from measuring import joined, probed, refused, spectra

SMALL = "-dm_plex_box_faces 2,2,2 -fr_degree 3"
CHANNEL = "-flow_type channel -dm_plex_box_faces 2,3,2 -fr_degree 3 -statistics_start 0.01 -statistics_every 3 " \
          "-profile_axis y -ts_dt 0.002"


@pytest.mark.plain
def test_budget_matches_independent_implementations(frvms):
    history = frvms(*"-dm_plex_box_faces 4,4,4 -fr_degree 6 -fr_dealias_degree 8 -vms_small_modes 2 -riemann_alpha 0.5 "
                    "-ts_dt 2e-3 -ts_max_steps 20".split()).history
    last = {name: values[-1] for name, values in history.items()}
    assert last["kinetic_energy"] == pytest.approx(1.249940138649417e-01, abs=1e-14)
    assert last["eps_viscous"] == pytest.approx(1.500179853416715e-04, abs=1e-16)
    assert last["dissipation"] == pytest.approx(1.4884895662e-04, abs=1e-13)
    assert last["eps_bulk"] == pytest.approx(-3.9012798e-11, abs=1e-17)
    assert last["eps_dilatation"] == pytest.approx(-1.1696205e-06, abs=2e-13)
    assert last["eps_model"] == pytest.approx(4.3844265e-10, abs=1e-16)
    assert last["eps_sgs"] == pytest.approx(1.4884895662e-04 - 1.500179853e-04 + 3.9e-11 + 1.1696205e-06, abs=1e-12)
    assert history["enstrophy"][0] == pytest.approx(3 / 8, rel=1e-6)


def test_budget_on_curved_cells(frvms):
    """The dissipation is the slope of the energy, and the model's share is what goes when the model does."""
    options = f"{SMALL} -fr_degree 5 -box_warp 0.04 -box_geometry_degree 2 -ts_dt 1e-5 -ts_max_steps 2 " \
              "-history_interval 1e-5".split()
    modelled, plain = (frvms(*options, "-vms_small_modes", modes, "-output_dir", modes).history for modes in "30")
    energy = modelled["kinetic_energy"]
    assert (energy[0] - energy[2]) / 2e-5 == pytest.approx(modelled["dissipation"][1], rel=1e-5)
    assert modelled["eps_model"][0] == pytest.approx(modelled["dissipation"][0] - plain["dissipation"][0], rel=1e-6)
    assert plain["eps_model"][0] == 0


def test_default_rows_never_shorten_a_fixed_step(frvms):
    history = frvms(*f"{SMALL} -ts_dt 0.007 -ts_max_steps 16".split()).history
    assert list(history["step"]) == [0, 7, 14, 16] and history["time"] == pytest.approx(0.007 * history["step"])
    history = frvms(*f"{SMALL} -ts_max_time 0.12 -output_dir free".split()).history
    assert history["time"] == pytest.approx([0, 0.05, 0.1, 0.12], abs=1e-15)


def test_peak_dissipation_survives_a_restart(frvms):
    frvms(*f"{SMALL} -flow_reynolds 5 -ts_max_time 0.2 -output_dir run".split())
    result = frvms(*"-restart run -ts_max_time 0.3 -output_dir run".split())
    peak = result.history["dissipation"].argmax()
    assert result.summary["peak_dissipation"] == result.history["dissipation"][peak]
    assert result.summary["peak_dissipation_time"] == result.history["time"][peak] < 0.2


@pytest.mark.parametrize("shells, ranks", [("round", 1), ("truncate", 3)])
def test_spectrum_and_cutoffs_match_numpy(frvms, tmp_path, shells, ranks):
    """Probes sample the grid, which has odd and even sizes, in a box of unequal sides."""
    counts, sides = np.array([9, 6, 3]), np.pi * np.array([4, 2, 2])
    centres = np.meshgrid(*((np.arange(n) + 0.5) / n * side for n, side in zip(counts, sides)), indexing="ij")
    np.savetxt(tmp_path / "grid.txt", np.stack(centres, -1).reshape(-1, 3))
    result = frvms(*"-flow_type manufactured -dm_plex_box_faces 3,2,1 -fr_degree 2 -dm_plex_box_lower 0,0,0".split(),
                   *"-ts_max_time 0.05 -spectrum_times 0.05 -history_cutoffs 2,99 -probe_file grid.txt".split(),
                   "-dm_plex_box_upper", joined(sides), "-spectrum_shells", shells, ranks=ranks)
    velocity = probed(result)[:, 1:4].reshape(*counts, 3)
    energy = (np.abs(np.fft.fftn(velocity, axes=(0, 1, 2), norm="forward"))**2).sum(-1) / 2
    k = 2 * np.pi * np.array(np.meshgrid(*map(np.fft.fftfreq, counts.tolist(), sides / counts), indexing="ij"))
    shell = (2 * np.linalg.norm(k, axis=0) + (0.5 if shells == "round" else 0) + 1e-9).astype(int)
    spectrum, = spectra(result)
    assert spectrum["energy"] / 2 == pytest.approx(np.bincount(shell.ravel(), energy.ravel()), abs=1e-14)
    assert spectrum["k"] == pytest.approx(np.arange(shell.max() + 1) / 2)
    below = np.abs(k).max(0) < 1.01
    assert result.history["kinetic_energy_k2"][-1] == pytest.approx(energy[below].sum(), rel=1e-12)
    dissipation = 2 / 20 * (k**2).sum(0) * energy
    assert result.history["eps_viscous_k2"][-1] == pytest.approx(dissipation[below].sum(), rel=1e-12)
    assert result.history["kinetic_energy_k99"][-1] == pytest.approx(energy.sum(), rel=1e-12)


def test_spectrum_sums_to_the_energy(frvms):
    result = frvms(*"-dm_plex_box_faces 3,3,3 -flow_mach 0.01 -ts_max_steps 0 -spectrum_times 0 "
                   "-history_cutoffs 1".split())
    assert spectra(result)[0]["energy"].sum() == pytest.approx(result.history["kinetic_energy"][0], rel=1e-4)
    assert spectra(result)[0]["energy"][2] == pytest.approx(0.125, rel=1e-4)
    assert result.history["eps_viscous_k1"][0] == pytest.approx(result.history["eps_viscous"][0], rel=1e-4)


def test_octant_has_the_full_boxs_history_and_spectrum(frvms):
    """The octant runs on more ranks than it has cells."""
    options = "-fr_degree 3 -ts_dt 0.005 -ts_max_time 0.2 -spectrum_times 0.2,0.1 -history_cutoffs 2,4".split()
    box = frvms(*options, *"-dm_plex_box_faces 2,4,2 -output_dir box".split())
    octant = frvms(*options, *"-tgv_octant -dm_plex_box_faces 1,2,1 -output_dir octant".split(), ranks=3)
    assert len(spectra(box)) == len(spectra(octant)) == 2
    assert spectra(octant)[1]["energy"] == pytest.approx(spectra(box)[1]["energy"], abs=1e-14)
    for name, values in box.history.items():
        assert octant.history[name] == pytest.approx(values, abs=1e-12), name


def test_profiles_are_the_moments_of_the_samples(frvms):
    """Probes on the nodes of one plane give the same samples, in time and in space."""
    x, z = np.meshgrid([0, np.pi, 2 * np.pi], [0, np.pi / 2, np.pi])
    weights = np.outer([1, 4, 1], [1, 4, 1]).ravel() / 36
    result = frvms(*"-flow_type channel -dm_plex_box_faces 1,2,1 -fr_degree 2 -channel_perturbation 0.3 -ts_dt 0.01 "
                   "-ts_max_steps 12 -statistics_start 0.04 -statistics_every 2 -profile_axis y -probe_interval 0.02 "
                   "-probe_points".split(), joined(np.stack([x, 0 * x + 0.5, z], -1)))
    samples = np.array([probed(result, row) for row in (3, 4, 5, 6)])
    mean = np.einsum("tpq,p->q", samples, weights) / 4
    stress = np.einsum("tpi,tpj,p->ij", *2 * [(samples - mean)[..., 1:4]], weights) / 4
    row = {name: values[3] for name, values in result.table("profiles.csv").items()}
    assert row["y"] == 0.5 and result.summary["statistics_duration"] == pytest.approx(0.08)
    assert [row[name] for name in "density u v w pressure temperature".split()] == pytest.approx(mean, abs=1e-12)
    assert [row[name] for name in "uu uv uw vv vw ww".split()] == pytest.approx(stress[np.triu_indices(3)], abs=1e-12)
    assert row["uv_plus"] == pytest.approx(-row["uv"] / result.summary["friction_velocity"]**2)


def test_averages_of_a_split_run_equal_the_unbroken_runs(frvms):
    whole = frvms(*f"{CHANNEL} -ts_max_steps 30 -output_dir whole".split())
    frvms(*f"{CHANNEL} -ts_max_steps 14 -output_dir split".split())
    split = frvms(*"-restart split -ts_max_steps 30 -output_dir split".split(), ranks=2)
    for name, values in whole.table("profiles.csv").items():
        assert split.table("profiles.csv")[name] == pytest.approx(values, rel=1e-10, abs=1e-10), name
    assert split.summary["statistics_duration"] == pytest.approx(0.05)
    afresh = frvms(*"-restart split -ts_max_steps 36 -statistics_start 0.06 -output_dir split".split())
    assert afresh.summary["statistics_duration"] == pytest.approx(0.012)


def test_forces_and_moments_of_couette_flow(frvms):
    """The walls are 2 by 3, and the stress is 1 / 10."""
    result = frvms(*"-flow_type couette -dm_plex_box_faces 2,2,1 -dm_plex_box_upper 2,1,3 -ts_max_steps 0".split(),
                   *"-forces_boundaries ymax -forces_center 0,0.25,1".split(), ranks=2)
    forces = {name: values[0] for name, values in result.table("forces_ymax.csv").items()}
    assert [forces[name] for name in ("force_x", "viscous_force_x", "pressure_force_x", "force_y")] == pytest.approx(
        [-0.6, -0.6, 0, 0], abs=1e-7)
    assert [forces[f"moment_{axis}"] for axis in "xyz"] == pytest.approx([0, -0.3, 0.45], abs=1e-7)
    assert not (result.folder / "forces_ymin.csv").exists()


def test_pressure_force_is_the_integral_of_the_gauge_pressure(frvms):
    result = frvms(*"-tgv_octant -dm_plex_box_faces 2,2,2 -ts_max_steps 0 -forces_boundaries xmax".split())
    assert result.table("forces_xmax.csv")["pressure_force_x"][0] == pytest.approx(np.pi**2 / 8, rel=1e-6)


def test_probes_hit_their_points_in_curved_cells(frvms, tmp_path):
    points = np.random.default_rng(2).uniform(-np.pi, np.pi, (12, 3))
    points[0] = -np.pi
    np.savetxt(tmp_path / "points.txt", points[2:], header="x y z")
    result = frvms(*"-dm_plex_box_faces 3,3,3 -box_warp 0.03 -fr_degree 9 -fr_dealias_degree 9 -ts_max_steps 0".split(),
                   "-probe_points", joined(points[:2]), "-probe_file", "points.txt", ranks=2)
    x, y, z = points.T
    assert probed(result)[:, 1] == pytest.approx(np.sin(x) * np.cos(y) * np.cos(z), abs=2e-5)


@pytest.mark.parametrize("options, words", [
    ("-spectrum_times 1 -box_warp 0.02", ["neither stretched nor warped"]),
    ("-history_cutoffs 4 -flow_type couette", ["-history_cutoffs", "ymin"]),
    ("-history_cutoffs 4,4", ["must ascend"]),
    ("-profile_axis y", ["needs -statistics_start"]),
    ("-profile_axis y -statistics_start 0 -box_warp 0.02", ["flat layers"]),
    ("-forces_interval 1", ["no wall"]),
    ("-forces_boundaries roof -flow_type couette", ["roof", "ymin, ymax"]),
    ("-probe_points 0,0,0,0,9,0", ["point 2", "not in the mesh"]),
    ("-probe_points 0,0,0,1", ["has 4 numbers"]),
    ("-probe_file points.txt", ["has 2 columns"]),
    ("-probe_interval 1", ["needs -probe_points"])])
def test_refusals(frvms, tmp_path, options, words):
    (tmp_path / "points.txt").write_text("0 0\n")
    refused(frvms, f"{SMALL} {options}", *words)
