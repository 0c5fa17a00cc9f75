"""A run from start to end: its folder, its schedule, its messages, and the ways in which it ends."""
import contextlib
import os
import pty
import re
import shutil
import signal
import subprocess
import time

import h5py
import numpy
import pytest
from conftest import ROOT, SOLVER, command_line, execute

TINY = ["-fr_degree", 2, "-dm_plex_box_faces", "2,2,2"]
SHORT = [*TINY, "-ts_max_steps", 2]
ENDLESS = [*TINY, "-ts_max_time", "1e9", "-flow_reynolds", 10, "-history_interval", 100]


@contextlib.contextmanager
def live_run(folder, ranks=1):
    process = subprocess.Popen(command_line(SOLVER, *ENDLESS, "-output_dir", folder, ranks=ranks), text=True,
                               stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, start_new_session=True)
    try:
        deadline = time.monotonic() + 60
        while not (folder / "history.csv").exists():
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_outputs_land_on_their_times_and_nothing_leaks(frvms):
    result = frvms(*TINY, "-ts_max_time", 0.7, "-history_interval", 0.1, "-spectrum_times", "0.3,0,0.123",
                   "-malloc_dump", "-snapshot_interval", 0.35, ranks=2)
    numpy.testing.assert_allclose(result.history["time"], 0.1 * numpy.arange(8), rtol=3e-16)
    assert result.history["time"][-1] == 0.7 and result.history["dt"].min() > 1e-4
    assert [float(path.stem[9:]) for path in sorted(result.folder.glob("spectrum_*"))] == [0, 0.123, 0.3]
    assert [float(path.stem[9:]) for path in sorted(result.folder.glob("snapshot_*"))] == [0, 0.35, 0.7]
    assert " bytes " not in result.stdout + result.stderr
    assert "\r" not in result.stdout and "\033" not in result.stdout


def test_the_summary_counts_on_across_a_restart(frvms, tmp_path):
    first = frvms(*SHORT).summary
    assert [first[key] for key in ("status", "steps", "cells", "nodes", "ranks", "rhs_evaluations")] == [
        "finished", 2, 8, 216, 1, 6]
    assert first["volume"] == pytest.approx((2 * numpy.pi) ** 3)
    assert 0 < first["ns_per_node_stage"] * 216 * 6 < 1e9 * first["wall_seconds"]
    with h5py.File(next((tmp_path / "output").glob("checkpoint*.h5"))) as file:
        stored_seconds = file["kept"].attrs["cost_wall_seconds"]
    second = frvms("-restart", "output", "-ts_max_steps", 3)
    assert second.summary["rhs_evaluations"] == 9 and second.summary["wall_seconds"] > stored_seconds > 0
    assert list(second.history["step"]) == [0, 2, 3]


def test_a_run_of_no_steps_has_a_valid_summary(frvms):
    result = frvms(*TINY, "-ts_max_time", 0)
    assert result.summary["ns_per_node_stage"] is None and list(result.history["step"]) == [0]


def test_a_given_case_beats_the_checkpoint(frvms):
    frvms("-case", "P2_R6_a0.5", "-riemann_type", "llf", "-ts_max_steps", 1)
    result = frvms("-restart", "output", "-case", "P3_a0.25", "-ts_max_steps", 2)
    assert result.summary["nodes"] == 8 * 64 and "llf with alpha 0.25" in result.stdout


def test_an_earlier_run_is_never_lost_unasked(frvms, tmp_path):
    folder = tmp_path / "output"
    folder.mkdir()
    (folder / "spectrum_notes.csv").write_text("mine")
    frvms(*SHORT, "-spectrum_times", 0)
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert "history.csv" in before
    assert "output   output-2" in frvms(*SHORT).stdout
    for restart in ([], ["-restart", "output-2"]):
        message = frvms(*SHORT, *restart, "-output_dir", "output", expect=2).stderr
        assert "-restart output" in message and "-output_overwrite" in message
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before
    frvms(*TINY, "-ts_max_steps", 0, "-output_dir", "output", "-output_overwrite")
    assert sorted(path.name for path in folder.iterdir()) == [
        "checkpoint_000000.000000.h5", "history.csv", "options.used", "spectrum_notes.csv", "summary.json"]


def test_an_input_is_not_overwritten(frvms, tmp_path):
    (tmp_path / "probes.csv").write_text("1,1,1\n")
    result = frvms(*SHORT, "-probe_file", "probes.csv", "-output_dir", ".", "-output_overwrite", expect=2)
    assert "is the input of -probe_file" in result.stderr and (tmp_path / "probes.csv").read_text() == "1,1,1\n"


def test_a_folder_that_cannot_be_made_is_refused(frvms, tmp_path):
    (tmp_path / "file").touch()
    assert "Not a directory" in frvms(*SHORT, "-output_dir", "file/run", expect=2).stderr


def test_two_live_runs_do_not_share_a_folder(frvms, tmp_path):
    with live_run(tmp_path / "run") as process:
        process.send_signal(signal.SIGSTOP)
        assert "Another run is writing" in frvms(*SHORT, "-output_dir", "run", "-output_overwrite", expect=2).stderr
        assert (tmp_path / "run" / "history.csv").exists()


@pytest.mark.parametrize("number, ranks", [(signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGUSR1, 2)])
def test_a_signal_stops_the_run_cleanly(tmp_path, number, ranks):
    folder = tmp_path / "a" / "b"
    with live_run(folder, ranks) as process:
        process.send_signal(number)
        assert "Stopped by a signal" in process.communicate(timeout=60)[0] and process.returncode == 0
    assert '"status": "stopped"' in (folder / "summary.json").read_text() and list(folder.glob("checkpoint_*.h5"))


def test_the_wall_time_limit_stops_the_run(frvms):
    result = frvms(*ENDLESS, "-wall_time_limit", "0:00:00.3", ranks=2)
    assert result.summary["status"] == "stopped" and result.history["step"][-1] == result.summary["steps"] > 0


def test_divergence_keeps_the_history_and_the_last_good_state(frvms):
    result = frvms(*TINY, "-ts_dt", 0.2, ranks=3, expect=3)
    assert re.search(r"diverged: at time \S+ and position \(.*\) the (density|pressure) is", result.stderr)
    assert result.stderr.count("times its estimated limit. Try a smaller -ts_dt, or -ts_dt none.\n") == 1
    assert result.summary["status"] == "diverged" and result.history["step"][-1] == result.summary["steps"]
    with h5py.File(next(result.folder.glob("checkpoint_*.h5"))) as file:
        assert file["state"][...].reshape(-1, 5)[:, 0].min() > 0


def test_the_advice_after_a_divergence_fits_its_cause(frvms):
    """Streams that meet at Mach 5 make shocks, which no step can mend."""
    case = ["-flow_type", "uniform", "-dm_plex_box_faces", "8,1,1", "-fr_degree", 4, "-flow_mach", 5,
            "-ts_max_time", 0.3, "-initial_velocity", "sin(2*pi*x),0,0", "-ts_step_safety", 0.3]
    advice = frvms(*case, ranks=2, expect=3).stderr
    assert "a smaller one will not help" in advice and "Try -shock_capturing;" in advice and "-ts_" not in advice
    assert frvms(*case, "-shock_capturing").summary["status"] == "finished"


def test_the_banner_lists_each_boundary_with_its_faces_and_its_condition(frvms):
    banner = frvms(*TINY, "-flow_type", "couette", "-dm_plex_box_faces", "2,1,3", "-bc_ymax", "slip", "-check_only",
                   ranks=2).stdout
    assert re.search(r"ymin\W+6 faces\W+wall", banner) and re.search(r"ymax\W+6 faces\W+slip", banner)


def test_a_terminal_gets_one_line_that_is_rewritten(tmp_path):
    screen, terminal = pty.openpty()
    subprocess.run(command_line(SOLVER, *SHORT), cwd=tmp_path, stdout=terminal, check=True, timeout=60,
                   env={**os.environ, "TERM": "xterm"})
    shown = os.read(screen, 9999).decode()
    assert re.search(r"\rtime \S+ +step 2 +energy 0\.\d+ .* ns/node/stage .* left\033\[K", shown)
    os.close(screen)
    os.close(terminal)


TESTS = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").glob("test_*.py"))
READY = [path for path in sorted((ROOT / "options").rglob("*.opts"))
         if path.parent.name != "paper" and f' / "{path.name}"' not in TESTS]


@pytest.mark.parametrize("path", READY, ids=lambda path: path.stem)
def test_every_ready_case_takes_a_step(frvms, tmp_path, path):
    """Those that no other test runs. The paper's cases have theirs."""
    more = ["-dm_plex_box_faces", "2,2,2"]
    if meshing := re.search(r"(?m)^#\s+gmsh (-\d) (\S+) -o (\S+)", path.read_text(encoding="utf-8")):
        if not shutil.which("gmsh"):
            pytest.skip("Gmsh is not installed")
        execute(["gmsh", meshing[1], ROOT / meshing[2], "-o", meshing[3]], tmp_path)
        more = []
    assert frvms("-options_file", path, *more, "-ts_max_steps", 1, "-output_dir", "run").summary["steps"] == 1
