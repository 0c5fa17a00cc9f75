"""Checkpoints and restarts: the same result as an unbroken run, whatever happens in between."""
import contextlib
import json
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import meshes
import numpy as np
import pytest
from conftest import ROOT, SOLVER, command_line, execute, read_columns, solver_in

SMALL = "-dm_plex_box_faces 3,2,2 -fr_degree 3 -vms_small_modes 2".split()
OUTPUTS = ("-history_interval 0.02 -spectrum_times 0.02,0.06,0.1 -snapshot_interval 0.04 -checkpoint_interval 0.04 "
           "-probe_points 1,2,3 -probe_interval 0.02 -statistics_start 0.01 -statistics_every 2").split()
CASE = [*SMALL, *OUTPUTS, "-ts_max_time", 0.1]


def checkpoints(folder):
    return sorted(folder.glob("checkpoint*.h5"))


def contents(path):
    """Everything in a checkpoint that a restart depends on."""
    with h5py.File(path) as file:
        return {"state": file["state"][:], "time": file.attrs["time"], "step": file.attrs["step"],
                **{name: value for name, value in file["kept"].attrs.items() if not name.startswith("cost_")},
                **{name: field[:] for name, field in file["kept"].items()}}


def last(folder):
    return contents(checkpoints(folder)[-1])


def assert_same(found, expected, tolerance=0):
    assert found.keys() == expected.keys()
    for name in expected:
        np.testing.assert_allclose(found[name], expected[name], rtol=tolerance, atol=tolerance, err_msg=name)


def assert_same_run(folder, unbroken, tolerance=0):
    assert sorted(path.name for path in folder.iterdir()) == sorted(path.name for path in unbroken.iterdir())
    assert_same(last(folder), last(unbroken), tolerance)
    for table in unbroken.glob("*.csv"):
        assert_same(read_columns(folder / table.name), read_columns(table), tolerance)
    for index in unbroken.glob("*.series"):
        assert json.loads((folder / index.name).read_text()) == json.loads(index.read_text())


def documented_checksum(file):
    """The recipe of docs/checkpoints.md, written independently of the solver."""
    def mix(words):
        words = np.atleast_1d(np.asarray(words, np.uint64))
        words = (words ^ words >> np.uint64(30)) * np.uint64(0xbf58476d1ce4e5b9)
        words = (words ^ words >> np.uint64(27)) * np.uint64(0x94d049bb133111eb)
        return words ^ words >> np.uint64(31)

    def content(value):
        words = (np.frombuffer(value, np.uint8).astype(np.uint64) if isinstance(value, bytes)
                 else np.asarray(value, float).ravel().view(np.uint64))
        return mix(words + np.arange(1, words.size + 1, dtype=np.uint64) * np.uint64(0x9e3779b97f4a7c15)).sum()

    items = [("", name, value) for name, value in [*file.attrs.items(), ("state", file["state"])] if name != "checksum"]
    items += [("kept", name, value) for name, value in [*file["kept"].attrs.items(), *file["kept"].items()]]
    terms = [mix(mix(mix(content(group.encode())) + content(name.encode())) + content(value))
             for group, name, value in items]
    return b"%016x" % np.sum(terms)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """Its checkpoints are from t = 0.08 and t = 0.1."""
    return solver_in(tmp_path_factory.mktemp("unbroken"))(*CASE, "-output_dir", "run").folder


@pytest.fixture
def run(unbroken, tmp_path):
    return Path(shutil.copytree(unbroken, tmp_path / "run"))


def test_the_format_is_as_documented(unbroken):
    assert [path.name for path in checkpoints(unbroken)] == [
        "checkpoint_000000.080000.h5", "checkpoint_000000.100000.h5"]
    with h5py.File(checkpoints(unbroken)[-1]) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == (b"frvms checkpoint", 2)
        assert (file.attrs["time"], file.attrs["degree"], file.attrs["cells"]) == (0.1, 3, 12)
        assert b"-vms_small_modes 2" in file.attrs["options"]
        assert file["state"].shape == (12 * 4 ** 3, 5) and file["kept/mean_velocity"].shape == (12 * 4 ** 3, 3)
        assert file["kept/mean_velocity"][:].max() > 0.5
        assert file.attrs["checksum"] == documented_checksum(file)


def test_the_file_does_not_depend_on_the_partition(frvms):
    first = [*SMALL, "-ts_max_steps", 0, "-dm_plex_box_lower", "0,0,0", "-dm_plex_box_upper", "3,2,2"]
    serial, parallel = (last(frvms(*first, "-output_dir", ranks, ranks=ranks).folder)["state"] for ranks in (1, 3))
    assert np.array_equal(serial, parallel)
    z, y, x = np.meshgrid(range(2), range(2), range(3), indexing="ij")
    corners = parallel.reshape(2, 2, 3, 4, 4, 4, 5)[:, :, :, 0, 0, 0]
    np.testing.assert_allclose(corners[..., 1] / corners[..., 0], np.sin(x) * np.cos(y) * np.cos(z), atol=1e-14)


def test_a_restart_cuts_back_and_repeats_the_run_bit_for_bit(frvms, run, unbroken):
    with open(run / "history.csv", "a") as history:
        history.write("17,0.0")  # a row that a kill has torn
    shutil.copy(run / "snapshot_000000.080000.hdf", run / "snapshot_000000.120000.hdf")
    shutil.copy(run / "spectrum_000000.100000.csv", run / "spectrum_000000.120000.csv")
    shutil.copy(checkpoints(run)[-1], run / "checkpoint_000000.120000.h5")
    frvms("-restart", checkpoints(run)[0])
    assert_same_run(run, unbroken)


def test_a_restart_on_other_ranks_into_a_new_folder(frvms, run, unbroken):
    before = {path.name: path.read_bytes() for path in run.iterdir()}
    branch = frvms("-restart", checkpoints(run)[0], "-output_dir", "branch é", ranks=3).folder
    assert {path.name: path.read_bytes() for path in run.iterdir()} == before
    shutil.copy(checkpoints(run)[0], branch)
    assert_same_run(branch, unbroken, 1e-11)


@pytest.mark.parametrize("ranks, options", [
    (2, "-dm_plex_box_faces 1,1,1 -tgv_octant"),  # one rank has no cell
    (1, "-flow_type channel -dm_plex_box_faces 2,2,2 -sgs_type dynamic"),
])
def test_a_reached_step_limit_does_not_bind_a_restart(frvms, ranks, options):
    case = [*options.split(), "-fr_degree", 3, "-ts_max_time", 0.1, "-history_interval", 0.05]
    whole = frvms(*case, "-output_dir", "whole", ranks=ranks)
    frvms(*case, "-ts_max_steps", 2, "-output_dir", "split", ranks=ranks)
    split = frvms("-restart", "split", ranks=ranks)
    assert_same(last(split.folder), last(whole.folder))
    assert list(split.history["step"]) == sorted({2, *whole.history["step"]})


def test_a_finished_run_gains_nothing_and_goes_on_when_told(frvms, run, unbroken):
    assert "-ts_max_time" in frvms("-restart", "run/").stdout
    assert_same_run(run, unbroken)
    longer = frvms("-restart", "run", "-ts_max_time", 0.12, "-flow_reynolds", 50, "-history_cutoffs", 2).history
    np.testing.assert_allclose(longer["time"], np.arange(7) * 0.02, atol=1e-15)
    assert longer["eps_viscous"][-1] == pytest.approx(100 * longer["eps_viscous"][-2], rel=0.05)
    assert list(np.isnan(longer["kinetic_energy_k2"])) == 6 * [True] + [False]
    changed = frvms("-restart", "run", "-ts_max_time", 0.14, "-history_cutoffs", 3).history
    assert list(np.isnan(changed["kinetic_energy_k2"])) == 6 * [True] + [False, True]


def test_stored_options_beat_the_stored_case(frvms):
    frvms("-case", "P6_R84_VMS2_DP8_a0.05", *SMALL, "-fr_dealias_degree", 3, "-ts_max_steps", 1, "-output_dir", "run")
    result = frvms("-restart", "run", "-ts_max_steps", 2, "-fr_degree", 4)
    used = dict(line.split()[:2] for line in (result.folder / "options.used").read_text().splitlines()
                if line.startswith("-"))
    assert (used["-riemann_alpha"], used["-fr_dealias_degree"], result.summary["nodes"]) == ("0.05", "4", 12 * 5 ** 3)


def legendre_modes(state, degree):
    nodes = np.r_[-1, np.polynomial.Legendre.basis(degree).deriv().roots(), 1]
    analysis = np.linalg.inv(np.polynomial.legendre.legvander(nodes, degree))
    values = state.reshape(-1, degree + 1, degree + 1, degree + 1, state.shape[-1])
    return np.einsum("ak,bj,ci,nkjiv->nabcv", analysis, analysis, analysis, values, optimize=True)


@pytest.mark.parametrize("degree", [2, 5])
def test_another_degree_projects(frvms, run, degree):
    result = frvms("-restart", "run", "-fr_degree", degree, "-output_dir", "new", ranks=2)
    common = min(degree, 3) + 1
    for name in ("state", "mean_velocity"):
        expected = np.zeros_like(found := legendre_modes(last(result.folder)[name], degree))
        expected[:, :common, :common, :common] = legendre_modes(last(run)[name], 3)[:, :common, :common, :common]
        np.testing.assert_allclose(found, expected, atol=1e-11)


def test_projection_keeps_the_mass_of_curved_cells(frvms):
    curved = [*SMALL, "-box_warp", 0.06, "-box_geometry_degree", 2, "-flow_mach", 0.8, "-fr_dealias_degree", 8]
    before = frvms(*curved, "-ts_max_steps", 2, "-output_dir", "run")
    shutil.move(checkpoints(before.folder)[-1], before.folder.parent / "alone.h5")
    after = frvms("-restart", "alone.h5", "-fr_degree", 2, "-fr_dealias_degree", 8, "-ts_max_steps", 2,
                  "-output_dir", "new")
    for name in ("mass", "total_energy"):
        assert after.history[name][0] == pytest.approx(before.history[name][-1], rel=1e-13)


def test_the_mesh_file_is_found_from_elsewhere_and_after_a_move(tmp_path):
    study, elsewhere = tmp_path / "study", tmp_path / "elsewhere"
    study.mkdir(), elsewhere.mkdir()
    meshes.box(cells=(3, 2, 2), upper=3 * (2 * np.pi,), order=2, warp=0.03, seed=1).write(study / "my box.msh")
    case = ["-dm_plex_filename", "my box.msh", "-fr_degree", 2]
    whole = last(solver_in(study)(*case, "-ts_max_steps", 3, "-output_dir", "whole").folder)
    solver_in(study)(*case, "-ts_max_steps", 1, "-output_dir", "run", ranks=3)
    solver_in(elsewhere)("-restart", "../study/run", "-ts_max_steps", 2, ranks=2)
    study.rename(tmp_path / "moved")
    assert_same(last(solver_in(elsewhere)("-restart", "../moved/run", "-ts_max_steps", 3).folder), whole, 1e-11)


def test_another_mesh_is_refused_by_name(frvms, run, unbroken):
    with h5py.File(checkpoints(run)[0]) as file:
        name = file.attrs["mesh_name"].decode()
    message = frvms("-restart", "run", "-dm_plex_box_faces", "2,3,2", expect=2, ranks=2).stderr
    assert message.count("another mesh") == 1 and name in message
    assert_same_run(run, unbroken)


def edited(edit):
    def damage(path):
        with h5py.File(path, "r+") as file:
            edit(file)
    return damage


def claim_a_huge_mesh(file):
    del file["state"]
    file.attrs["cells"] = 2 * 10 ** 9
    file.create_dataset("state", (2 * 10 ** 9 * 4 ** 3, 5), float, chunks=(64, 5))


def swap_two_values(file):
    file["state"][5:7, 1] = file["state"][5:7, 1][::-1]


DAMAGES = {
    "empty": (lambda path: path.write_bytes(b""), "is empty"),
    "text": (lambda path: path.write_text("step,time\n"), "no HDF5 file"),
    "cut": (lambda path: os.truncate(path, path.stat().st_size - 100), "cut short"),
    "snapshot": (lambda path: shutil.copy(next(path.parent.glob("*.hdf")), path), "no frvms checkpoint"),
    "values": (edited(swap_two_values), "checksum"),
    "geometry": (edited(lambda file: file["mesh/coordinates"].write_direct(np.ones((96, 3)))), "mesh_checksum"),
    "time": (edited(lambda file: file.attrs.modify("time", 0.09)), "checksum"),
    "newer": (edited(lambda file: file.attrs.modify("format_version", 4)), "newer frvms"),
    "cells": (edited(lambda file: file.attrs.modify("cells", 10 ** 9)), "claims 1000000000 cells"),
    "degree": (edited(lambda file: file.attrs.modify("degree", 10 ** 6)), "gives degree as"),
    "size": (edited(claim_a_huge_mesh), "the whole file has"),
}


@pytest.mark.parametrize("kind", DAMAGES)
def test_a_damaged_file_is_refused_and_the_earlier_one_named(frvms, run, kind):
    earlier, newest = checkpoints(run)
    damage, reason = DAMAGES[kind]
    damage(newest)
    result = frvms("-restart", newest, expect=2, ranks=2 if kind in ("cut", "values") else 1, timeout=60)
    assert result.stderr.count(reason) == 1 and earlier.name in result.stderr and "HDF5-DIAG" not in result.stderr


def test_a_folder_falls_back_to_the_earlier_checkpoint(frvms, run, unbroken):
    earlier, newest = checkpoints(run)
    DAMAGES["values"][0](newest)
    assert f"Falling back to run/{earlier.name}" in frvms("-restart", "run").stderr
    newest.with_suffix(".h5.damaged").unlink()
    assert_same_run(run, unbroken)


def test_a_flipped_bit_is_noticed_or_harmless(program, run):
    sound, rng = checkpoints(run)[-1].read_bytes(), random.Random(3)
    for number in range(300):
        data = bytearray(sound)
        data[rng.randrange(8000 if number % 3 else len(data))] ^= 1 << rng.randrange(8)  # mostly HDF5's own structures
        (run / f"{number}.flipped").write_bytes(data)
    paths = sorted(run.glob("*.flipped"))
    verdicts = program("verify_checkpoints", *paths).stdout.splitlines()
    assert len(verdicts) == 300 and verdicts.count("sound") < 150
    for path, verdict in zip(paths, verdicts):
        if verdict == "sound":
            assert_same(contents(path), last(run))


def test_nothing_to_restart_from(frvms, run):
    assert "no file that can be read" in frvms("-restart", "nowhere", expect=2).stderr
    for path in checkpoints(run):
        os.truncate(path, 3000)
    assert "no intact checkpoint" in frvms("-restart", "run", expect=2).stderr
    assert "holds no file named checkpoint" in frvms("-restart", ".", expect=2).stderr


def test_a_new_run_does_not_overwrite_an_earlier_one(frvms, run, unbroken):
    frvms(*SMALL, "-ts_max_steps", 1, "-output_dir", "run", expect=2)
    frvms("-restart", checkpoints(unbroken)[0], "-output_dir", "run", expect=2)
    assert_same_run(run, unbroken)
    frvms(*SMALL, "-ts_max_steps", 1, "-output_dir", "run", "-output_overwrite")
    assert last(run)["step"] == 1 and not list(run.glob("snapshot*"))


def children(process):
    """The ranks of a job, also where the launcher has a helper in between."""
    def below(number):
        found = []
        with contextlib.suppress(OSError):  # it may just have ended
            for task in Path(f"/proc/{number}/task").iterdir():
                found += map(int, (task / "children").read_text().split())
        return found + [descendant for child in found for descendant in below(child)]

    return [number for number in below(process.pid) if os.path.realpath(f"/proc/{number}/exe") == str(SOLVER)]


@contextlib.contextmanager
def running(folder, *args, ranks=1):
    """The solver in the background, and its ranks' process numbers on request. Whatever is left of it is killed."""
    process = subprocess.Popen(command_line(SOLVER, *args, ranks=ranks), cwd=folder, stdin=subprocess.DEVNULL,
                               stdout=subprocess.DEVNULL, env={**os.environ, "OMPI_MCA_orte_tmpdir_base": str(folder)})
    try:
        yield process
    finally:
        if process.poll() is None:
            for number in [*children(process), process.pid]:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(number, signal.SIGKILL)
        process.wait()


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.001)


def test_kills_at_random_moments_lose_nothing(frvms, tmp_path):
    """With a checkpoint in every step most moments fall within a write, and every second kill waits for one."""
    case = [*SMALL, "-ts_dt", 0.002, "-checkpoint_interval", 0.002, "-history_interval", 0.002,
            "-snapshot_interval", 0.01, "-spectrum_times", "0.004,0.012,0.02"]
    folder, rng = tmp_path / "run", random.Random(1)
    for attempt in range(6):
        known = checkpoints(folder)[-1:]
        start = ["-restart", "run"] if known else [*case, "-output_dir", "run"]
        with running(tmp_path, *start) as process:
            wait_until(lambda: checkpoints(folder)[-1:] > known, process)
            time.sleep(rng.uniform(0, 0.05))
            if attempt % 2:
                wait_until(lambda: list(folder.glob(".checkpoint*.part")), process)
        for path in checkpoints(folder):
            with h5py.File(path) as file:
                assert file.attrs["checksum"] == documented_checksum(file)
    end = ["-ts_max_steps", last(folder)["step"] + 3]
    frvms("-restart", "run", *end)
    assert_same_run(folder, frvms(*case, *end, "-output_dir", "unbroken").folder)


@pytest.mark.parametrize("number, ranks", [(signal.SIGTERM, 2), (signal.SIGINT, 1), (signal.SIGUSR1, 1)])
def test_a_signal_to_one_rank_stops_all_with_a_checkpoint(frvms, tmp_path, number, ranks):
    case, folder = [*SMALL, "-ts_max_time", 1e5, "-checkpoint_interval", 1e4], tmp_path / "run"
    with running(tmp_path, *case, "-output_dir", "run", ranks=ranks) as process:
        wait_until(lambda: checkpoints(folder), process)
        os.kill(children(process)[-1] if ranks > 1 else process.pid, number)
        assert process.wait(120) == 0
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["status"], summary["steps"]) == ("stopped", last(folder)["step"])
    if number == signal.SIGINT:
        end = ["-ts_max_steps", summary["steps"] + 2]
        resumed = frvms("-restart", "run", *end)
        unbroken = frvms(*case, *end, "-output_dir", "unbroken").folder
        # The stop adds a row to the history, and that row may hold the peak.
        peak = np.argmax(resumed.history["dissipation"])
        assert_same(last(folder), {**last(unbroken), "peak_dissipation": resumed.history["dissipation"][peak],
                                   "peak_dissipation_time": resumed.history["time"][peak]})
        assert np.all(np.diff(resumed.history["step"]) > 0) and summary["steps"] in resumed.history["step"]


def test_the_wall_time_limit_counts_anew_in_each_run(frvms):
    first = frvms(*SMALL, "-ts_max_time", 1e5, "-wall_time_limit", 1, "-output_dir", "run", ranks=2).summary
    second = frvms("-restart", "run")
    assert first["status"] == second.summary["status"] == "stopped"
    assert first["steps"] < second.summary["steps"] == last(second.folder)["step"]


def test_a_blow_up_leaves_the_last_good_state(frvms):
    result = frvms(*SMALL, "-ts_dt", 0.05, "-output_dir", "run", ranks=2, expect=3)
    kept = last(result.folder)
    density, momentum, energy = kept["state"][:, 0], kept["state"][:, 1:4], kept["state"][:, 4]
    assert kept["step"] == result.summary["steps"] > 0
    assert density.min() > 0 and (energy - 0.5 * (momentum ** 2).sum(1) / density).min() > 0
    good = frvms(*SMALL, "-ts_dt", 0.05, "-ts_max_steps", kept["step"], "-output_dir", "good", ranks=2)
    assert_same(kept, last(good.folder))


def test_a_full_disk_spares_the_earlier_checkpoint(frvms, run, tmp_path):
    """The disk is a small tmpfs that only this command sees."""
    (tmp_path / "disk").mkdir()
    private = ["unshare", "--mount", *([] if os.getuid() == 0 else ["--map-root-user"]), "sh", "-c"]
    mount = "mount -t tmpfs -o size=4m tmpfs disk"
    if not shutil.which("unshare") or execute([*private, mount], tmp_path, expect=None).returncode:
        pytest.skip("this user may not mount a tmpfs")
    script = (f"{mount} && cp -r run disk && head -c 40000 /dev/zero > disk/spare; cat /dev/zero > disk/filler; "
              'rm disk/spare; "$@"; status=$?; cp -r disk/run after; exit $status')
    solver = command_line(SOLVER, "-restart", "disk/run", "-ts_max_time", 0.11, ranks=2)
    message = execute([*private, script, "sh", *solver], tmp_path, expect=1).stderr
    assert "checkpoint_000000.110000.h5" in message and "No space left on device. The earlier" in message
    assert [path.name for path in checkpoints(tmp_path / "after")] == [path.name for path in checkpoints(run)]
    assert not list((tmp_path / "after").glob(".*"))
    assert frvms("-restart", "after", "-ts_max_time", 0.11).summary["time"] == 0.11


def test_a_file_size_limit_is_a_clear_error(tmp_path):
    solver = command_line(SOLVER, "-dm_plex_box_faces", "8,8,8", "-ts_max_steps", 0, "-output_dir", "run")
    result = execute(["prlimit", "--fsize=6000000", *solver], tmp_path, expect=1)
    assert "File too large" in result.stderr and not checkpoints(tmp_path / "run")


def test_a_checkpoint_of_format_version_1_opens_whole(frvms):
    """Never make this file anew: it stands for the files that users have."""
    stored = ROOT / "tests" / "data" / "checkpoint_version_1.h5"
    result = frvms("-restart", stored, "-output_dir", "run")
    assert_same({name: last(result.folder)[name] for name in contents(stored)}, contents(stored))
    assert "mean_velocity" in contents(stored) and "channel_force" in contents(stored)
    assert frvms("-restart", "run", "-ts_max_time", 0.1).summary["steps"] > contents(stored)["step"]
