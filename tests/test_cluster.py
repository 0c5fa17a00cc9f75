"""What a run meets on a cluster: several hosts, a lost rank, odd folders and little memory."""
import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import h5py
import pytest
from conftest import MPIEXEC, SOLVER, command_line, execute
from test_checkpoints import SMALL, assert_same_run, checkpoints, last, wait_until

ADDRESSES = ["192.0.2.1", "192.0.2.2"]  # they exist only inside the two namespaces, which have no other route


def processes_in(namespace):
    return [int(word) for word in execute(["ip", "netns", "pids", namespace], ".", expect=None).stdout.split()]


@pytest.fixture
def hosts(tmp_path):
    """Two network namespaces on one cable, and the start of a command that runs one rank in each."""
    if not shutil.which("ip") or not re.search("Open ?(MPI|RTE)", execute([*MPIEXEC, "--version"], ".", None).stdout):
        pytest.skip("this needs ip and Open MPI")
    names = [f"frvms-{os.getpid()}-{side}" for side in "ab"]
    steps = [f"netns add {name}" for name in names]
    steps.append(f"link add cable netns {names[0]} type veth peer name cable netns {names[1]}")
    for name, address in zip(names, ADDRESSES):
        steps += [f"-n {name} {step}"
                  for step in (f"address add {address}/30 dev cable", "link set cable up", "link set lo up")]
    login = tmp_path / "login"  # in place of ssh; a host name of its own keeps the ranks from sharing memory
    login.write_text(f'#!/bin/sh\nshift\nexec ip netns exec {names[1]} unshare --uts sh -c "hostname second; $*"\n')
    login.chmod(0o755)
    settings = {"plm_rsh_agent": login, "btl": "self,tcp", "btl_tcp_if_include": "cable", "oob_tcp_if_include": "cable"}
    try:
        if any(execute(["ip", *step.split()], ".", expect=None).returncode for step in steps):
            pytest.skip("this user may not make network namespaces")
        yield names, ["ip", "netns", "exec", names[0], "env", *(f"OMPI_MCA_{key}={settings[key]}" for key in settings),
                      *MPIEXEC, "--host", ",".join(ADDRESSES), "-n", "2", str(SOLVER)]
    finally:
        for name in names:
            for number in processes_in(name):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(number, signal.SIGKILL)
            execute(["ip", "netns", "delete", name], ".", expect=None)


@pytest.mark.plain
def test_a_job_on_two_hosts_ends_when_one_rank_dies_and_restarts_to_the_unbroken_result(hosts, tmp_path):
    (_, second), launch = hosts
    case = [*SMALL, *"-ts_dt 0.004 -checkpoint_interval 0.04 -snapshot_interval 0.08 -statistics_start 0".split()]
    folder = tmp_path / "run"
    with subprocess.Popen([*launch, *case, "-output_dir", "run"], cwd=tmp_path, stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as job:
        try:
            wait_until(lambda: len(checkpoints(folder)) > 1, job)
            rank, = [number for number in processes_in(second) if Path(f"/proc/{number}/exe").resolve() == SOLVER]
            os.kill(rank, signal.SIGKILL)
            assert job.wait(60) != 0
        finally:
            job.kill()
    assert not (folder / "summary.json").exists()
    end = ["-ts_max_steps", str(last(folder)["step"] + 15)]
    execute([*launch, "-restart", "run", *end], tmp_path)
    execute([*launch, *case, *end, "-output_dir", "unbroken"], tmp_path)
    assert_same_run(folder, tmp_path / "unbroken")


@pytest.mark.parametrize("layer", ["ompio", "^ompio"])  # Open MPI's other one is ROMIO
def test_a_folder_may_have_a_colon_or_a_variable_in_its_name(frvms, layer):
    name, environment = "run_12:30/${PETSC_DIR}", {"OMPI_MCA_io": layer}
    frvms(*SMALL, "-ts_max_steps", 1, "-snapshot_times", 0, "-output_dir", name, ranks=2, env=environment)
    result = frvms("-restart", name, "-ts_max_steps", 2, ranks=2, env=environment)
    assert last(result.folder)["step"] == 2 and (result.folder / "snapshot_000000.000000.hdf").exists()
    assert not list(result.folder.glob(".*"))


def test_a_folder_that_one_rank_cannot_see_is_refused_before_the_first_step(tmp_path):
    parts = []
    for name in ("here", "there"):
        (tmp_path / name).mkdir()
        parts += [":", "-n", "1", "-wdir", str(tmp_path / name), str(SOLVER), *SMALL, "-output_dir", "run"]
    result = execute([*MPIEXEC, *parts[1:]], tmp_path, expect=2, timeout=60)
    assert result.stderr.count("that all machines share") == 1 and "step 1" not in result.stdout


def test_a_disk_without_room_is_found_before_the_first_step(tmp_path):
    solver = command_line(SOLVER, "-dm_plex_box_faces", "8,8,8", "-ts_max_time", 1e4, "-output_dir", "run")
    assert "File too large" in execute(["prlimit", "--fsize=6000000", *solver], tmp_path, expect=1, timeout=60).stderr
    assert len((tmp_path / "run/history.csv").read_text().splitlines()) <= 2


def test_datasets_are_contiguous(frvms):
    """A chunk is allocated whole by every rank that writes to it."""
    folder = frvms(*SMALL, "-ts_max_steps", 0, "-statistics_start", 0).folder
    with h5py.File(checkpoints(folder)[0]) as file:
        assert [file[name].chunks for name in ("state", "kept/reynolds_stress", "mesh/coordinates")] == 3 * [None]


def test_the_memory_check_counts_sub_steps_averages_and_snapshots(frvms, tmp_path):
    def needed(*options):
        text = frvms("-dm_plex_box_faces", "4,4,4", "-check_only", *options).stdout
        return float(re.search(r"memory needed: ([\d.]+) MB", text).group(1))

    nodes, averages = 4 ** 3 * 7 ** 3, ["-statistics_start", 0]
    assert needed("-ts_type", "multirate") - needed() >= 10 * 8e-6 * nodes
    assert needed(*averages) - needed() >= 12 * 8e-6 * nodes
    assert needed(*averages, "-snapshot_times", 1, "-snapshot_cells", "linear") - needed(*averages) > 8 * 8e-6 * nodes


@pytest.mark.plain
def test_a_snapshot_that_cannot_fit_is_refused(tmp_path):
    case = "-dm_plex_box_faces 24,24,24 -fr_degree 1 -snapshot_times 1 -snapshot_degree 16 -output_dir run"
    result = execute(["prlimit", "--as=4000000000", str(SOLVER), *shlex.split(case)], tmp_path, expect=2)
    assert "too large" in result.stderr and not (tmp_path / "run").exists()
