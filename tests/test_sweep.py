"""frvms-sweep, on the solver itself wherever that can show the point."""
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import time

import numpy
import pytest

import meshes
from conftest import MPIEXEC, ROOT, execute, read_columns
from tools import REPORT, SWEEP, read_rows, results, run_tool

pytestmark = pytest.mark.plain

MOCK = ("--solver", ROOT / "tests" / "mock_solver.py")
BASE = "-dm_plex_box_faces 2,2,2\n-fr_degree 2\n-fr_dealias_degree 3\n-ts_dt 0.005\n-ts_max_steps 4\n"


@pytest.fixture
def sweep(tmp_path):
    (tmp_path / "base.opts").write_text(BASE)
    return lambda *args, **keywords: run_tool(SWEEP, tmp_path, *args, **keywords)


@pytest.fixture
def background(tmp_path):
    """Starts a sweep, and waits until a file that it should write passes a check."""
    started = []

    def start(*args, until, check=bool):
        started.append(subprocess.Popen([str(word) for word in (SWEEP, *args)], cwd=tmp_path, stdout=subprocess.PIPE,
                                        text=True, start_new_session=True))
        deadline = time.monotonic() + 120
        while not ((tmp_path / until).exists() and check((tmp_path / until).read_text())):
            assert time.monotonic() < deadline and started[-1].poll() is None
            time.sleep(0.01)
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def starts(folder):
    return len(re.findall(r"(?m)^# \d{4}-", (folder / "frvms.log").read_text()))


def test_cases_equal_single_runs_and_go_on_past_divergence(sweep, frvms, tmp_path):
    study = tmp_path / "my étude"
    command = ("base.opts", "--vary", "ts_dt=5,0.005", "--vary", "riemann_alpha=0.1,1", "--out", study)
    sweep(*command, expect=3)
    rows = results(study)
    assert {(row["ts_dt"], row["riemann_alpha"], row["status"]) for row in rows.values()} == {
        ("5", "0.1", "diverged"), ("5", "1", "diverged"), ("0.005", "0.1", "finished"), ("0.005", "1", "finished")}
    single = frvms("-options_file", "base.opts", "-riemann_alpha", "0.1", "-output_dir", "single")
    case = study / "ts_dt=0.005+riemann_alpha=0.1"
    assert (case / "history.csv").read_text() == (single.folder / "history.csv").read_text()
    assert rows[case.name]["steps"] == "4"
    assert sweep(*command, expect=3).stdout.count("skipped") == 4
    assert [starts(study / name) for name in rows] == [1] * 4


def test_a_changed_case_runs_again_and_nothing_is_lost(sweep, tmp_path):
    case = tmp_path / "study" / "base"
    meshes.box((2, 1, 1), periodic=(False,) * 3).write(tmp_path / "box.msh")
    (tmp_path / "outer.opts").write_text("-options_file inner.opts\n-dm_plex_filename box.msh\n-flow_type uniform\n"
                                         "-bc_default farfield\n-fr_degree 2\n")
    (tmp_path / "inner.opts").write_text("-ts_max_steps 1\n")
    sweep("outer.opts")
    first = (case / "summary.json").read_text()
    (tmp_path / "inner.opts").write_text("# Only the spelling differs.\r\n-ts_max_steps\t1.0\r\n")
    assert "skipped" in sweep("outer.opts").stdout
    (tmp_path / "inner.opts").write_text("-ts_max_steps 2\n")
    assert "run again: changed -ts_max_steps" in sweep("outer.opts", "--dry-run").stdout
    assert "superseded/base.1" in sweep("outer.opts").stdout
    assert results(case.parent)["base"]["steps"] == "2"
    assert (case.parent / "superseded" / "base.1" / "summary.json").read_text() == first
    (tmp_path / "inner.opts").write_text("-ts_max_steps 1\n")
    assert "brought back" in sweep("outer.opts").stdout
    assert (case / "summary.json").read_text() == first
    meshes.box((3, 1, 1), periodic=(False,) * 3).write(tmp_path / "box.msh")
    assert "changed the file of -dm_plex_filename" in sweep("outer.opts").stdout
    assert results(case.parent)["base"]["cells"] == "3"
    assert len(list((case.parent / "superseded").glob("*/summary.json"))) == 2


def test_studies_share_cases_and_a_refusal_names_its_line(sweep, tmp_path):
    (tmp_path / "a.sweep").write_text("[slip]\n-riemann_alpha 0,5\n[plain]\n-riemann_alpha 1\n")
    (tmp_path / "b.yaml").write_text("cases:\n  twin: {riemann_alpha: 1.0}\n")
    assert "-riemann_alpha comes from a.sweep:2" in sweep("base.opts", "a.sweep", expect=2).stdout
    assert "twin: has the same options as plain" in sweep("base.opts", "b.yaml").stdout
    assert {name: row["status"] for name, row in results(tmp_path / "study").items()} == {
        "slip": "failed", "plain": "finished"}
    assert starts(tmp_path / "study" / "plain") == 1


@pytest.mark.parametrize("number, ranks", [(signal.SIGINT, 1), (signal.SIGTERM, 2), (signal.SIGKILL, 1)])
def test_an_interrupted_sweep_resumes(sweep, background, tmp_path, number, ranks):
    launcher = ("--mpiexec", shlex.join(MPIEXEC)) if ranks > 1 else ()
    command = ("base.opts", "--ranks", ranks, "--cores", ranks, *launcher, "--vary", "ts_max_steps=1000000,1")
    endless = ("--", "-history_interval", "0.05", "-flow_reynolds", "10", "-ts_max_time", "1e4")
    case = tmp_path / "study" / "ts_max_steps=1000000"
    process = background(*command, *endless, until=case / "history.csv", check=lambda text: text.count("\n") > 2)
    os.killpg(process.pid, number)
    process.wait(120)
    if number != signal.SIGKILL:
        assert process.returncode == 0
        assert {name: row["status"] for name, row in results(case.parent).items()} == {case.name: "stopped"}
    assert f"{case.name}: resumed" in sweep(*command, "--only", case.name, *endless, "-wall_time_limit", 1e-6).stdout
    row = results(case.parent)[case.name]
    assert (row["status"], row["ranks"]) == ("stopped", str(ranks)) and int(row["steps"]) > 10
    steps = read_columns(case / "history.csv")["step"]
    assert (numpy.diff(steps) > 0).all() and set(range(0, int(row["steps"]), 10)) <= set(steps)


def test_a_resumed_case_ends_as_an_unbroken_one(sweep, tmp_path):
    assert "1 stopped" in sweep("base.opts", "--", "-wall_time_limit", 1e-6).stdout
    assert "resumed" in sweep("base.opts").stdout
    sweep("base.opts", "--out", "unbroken")
    resumed, unbroken = (read_rows(tmp_path / name / "base" / "history.csv")[-1] for name in ("study", "unbroken"))
    assert resumed == unbroken and resumed["step"] == "4"


def test_a_case_killed_before_its_first_checkpoint_starts_again(sweep, tmp_path):
    case = tmp_path / "study" / "base"
    sweep("base.opts")
    history = (case / "history.csv").read_text()
    for path in [case / "summary.json", *case.glob("checkpoint*")]:
        path.unlink()
    sweep("base.opts")
    assert starts(case) == 2 and (case / "history.csv").read_text() == history


def test_the_core_budget_the_launcher_and_no_pinning(sweep, tmp_path):
    sweep("--vary", "x=1,2,3,4", "--ranks", 2, "--cores", 5, "--mpiexec", f"{shlex.quote(str(MOCK[1]))} --flag 'a b'",
          "--", "-sleep", "0.4", env={"OMPI_MCA_hwloc_base_binding_policy": "core"})
    runs = [json.loads(path.read_text()) for path in (tmp_path / "study").glob("*/summary.json")]
    assert max(sum(other["started"] <= run["started"] < other["ended"] for other in runs) for run in runs) == 2
    assert [(run["arguments"][:4], run["binding"]) for run in runs] == [(["--flag", "a b", "-n", "2"], "none")] * 4
    assert len({run["scratch"] for run in runs}) == 4


def test_a_case_on_one_rank_starts_no_daemon(sweep, tmp_path, monkeypatch):
    monkeypatch.delenv("OMPI_MCA_ess_singleton_isolated")
    sweep(*MOCK, "--vary", "x=1")
    assert json.loads((tmp_path / "study" / "x=1" / "summary.json").read_text())["isolated"] == "1"


def test_a_crash_does_not_stop_the_others(sweep, tmp_path):
    (tmp_path / "a.sweep").write_text("[bad]\n-crash\n[good]\n")
    assert "failed by signal 9" in sweep("a.sweep", "--cores", 1, *MOCK, expect=1).stdout
    assert [row["status"] for row in results(tmp_path / "study").values()] == ["failed", "finished"]


def test_two_sweeps_at_once_run_a_case_once(sweep, background, tmp_path):
    background(*MOCK, "--", "-sleep", "1", until="study/base/history.csv")
    assert "skipped, finished" in sweep(*MOCK, "--", "-sleep", "1").stdout
    assert starts(tmp_path / "study" / "base") == 1


def test_a_second_interrupt_kills_a_case_that_does_not_stop(background):
    process = background(*MOCK, "--", "-deaf", "-sleep", "100", until="study/base/history.csv")
    process.send_signal(signal.SIGINT)
    time.sleep(1.5)
    assert process.poll() is None
    process.send_signal(signal.SIGINT)
    assert "stopped without a new checkpoint" in process.communicate(timeout=30)[0]


@pytest.mark.parametrize("bounds", [(), ("0.001,0.002",)])
def test_bisection_brackets_a_known_limit(sweep, tmp_path, bounds):
    command = ("--vary", "limit=0.0001,0.00137,0.009,1e9", "--stable-step", *bounds, "--tolerance", "0.1", *MOCK)
    sweep(*command)
    never, inside, above, always = results(tmp_path / "study").values()
    for row in (inside, above):
        assert float(row["stable_step"]) <= float(row["limit"]) < float(row["unstable_step"])
        assert float(row["unstable_step"]) <= 1.1 * float(row["stable_step"])
    assert (never["status"], never["stable_step"], always["unstable_step"]) == ("diverged", "", "")
    assert "started" not in sweep(*command).stdout


def whole_trials(search):
    return [path.name for path in search.glob("ts_dt=*") if not path.name.endswith("+short")]


def test_a_search_runs_one_step_to_the_end_where_longer_ones_diverge_at_once(sweep, tmp_path):
    sweep("--vary", "limit=0.00137", "--stable-step", "0.0005,0.002", *MOCK)
    (name, row), = results(tmp_path / "study").items()
    assert whole_trials(tmp_path / "study" / name) == [f"ts_dt={row['stable_step']}"]
    assert 0.00137 / 1.05 < float(row["stable_step"]) <= 0.00137


@pytest.mark.parametrize("options", [(), ("-ts_max_steps", 100000)])
def test_a_step_that_diverges_late_is_not_called_stable(sweep, tmp_path, options):
    command = ("--vary", "late_limit=0.0004,0.00051,0.0009,0.0013", "--stable-step", "0.0005,0.002", *MOCK, "--",
               "-limit", 0.00137, *options)
    sweep(*command)
    never, *others = results(tmp_path / "study").values()
    assert (never["status"], never["stable_step"], never["unstable_step"]) == ("diverged", "", "0.0005")
    # The strides down double, and end on the lower bound; with -ts_max_steps the search is a plain bisection.
    assert len(whole_trials(tmp_path / "study" / never["case"])) <= (7 if options else 6)
    for row, limit in zip(others, (0.00051, 0.0009, 0.0013), strict=True):
        assert float(row["stable_step"]) <= limit < float(row["unstable_step"]) <= 1.05 * float(row["stable_step"])
    assert "started" not in sweep(*command).stdout


def test_a_stored_search_of_whole_trials_does_not_run_again(sweep, tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "search_v1", tmp_path / "study")
    assert "started" not in sweep("--vary", "limit=0.00137", "--stable-step", "0.001,0.002", "--tolerance", 0.2,
                                  *MOCK).stdout
    (row,) = results(tmp_path / "study").values()
    assert (row["stable_step"], row["unstable_step"]) == ("0.001189", "0.001414")


def test_text_stays_text_in_a_slurm_script_and_the_table(sweep, tmp_path):
    values = ["$(touch made) `touch made`", "=1+1 'a\" *"]
    sweep("--vary", "note=" + ",".join(values), "--out", "a $b", "--slurm", "job.sh", *MOCK)
    assert "#SBATCH --array=0-1\n" in (tmp_path / "job.sh").read_text() and not list((tmp_path / "a $b").iterdir())
    for task in range(2):
        execute(["bash", tmp_path / "job.sh"], "/", env={"SLURM_ARRAY_TASK_ID": str(task)})
        assert len(results(tmp_path / "a $b")) == task + 1
    passed = [json.loads(path.read_text())["arguments"][1] for path in (tmp_path / "a $b").glob("*/summary.json")]
    assert sorted(passed) == values and not list(tmp_path.rglob("made"))
    assert sorted(row["note"] for row in results(tmp_path / "a $b").values()) == [values[0], "'" + values[1]]


def test_a_long_sweep_is_split_into_arrays_that_slurm_takes(sweep, tmp_path):
    axes = [f"--vary={name}=" + ",".join(map(str, range(count))) for name, count in (("a", 11), ("b", 100))]
    assert sweep(*axes, "--slurm", *MOCK).stdout.count("sbatch") == 2
    scripts = [(tmp_path / "study" / name).read_text() for name in ("sweep.slurm", "sweep-2.slurm")]
    assert [re.search("--array=(.*)", script)[1] for script in scripts] == ["0-999", "0-99"]
    assert len(set(re.findall(r"(?m)^  a=.*", "".join(scripts)))) == 1100
    execute(["bash", tmp_path / "study" / "sweep-2.slurm"], "/", env={"SLURM_ARRAY_TASK_ID": "99"})
    assert list(results(tmp_path / "study")) == ["a=10+b=99"]


def test_formulas_can_vary(sweep, tmp_path):
    """Over the period, each of these heats by 1 or 2 in the mean."""
    (tmp_path / "heat.sweep").write_text("[one]\nvary source_heat=-x + 1; y < 9 ? 2 : -1\n")
    sweep("base.opts", "heat.sweep", "--", "-initial_velocity", "-sin(y),", "0,", "0")
    energies = [read_columns(path)["total_energy"] for path in tmp_path.glob("study/*/history.csv")]
    gains = [energy[-1] - energy[0] for energy in energies]
    assert sorted(gains) == pytest.approx([0.02, 0.04], rel=0.01)


@pytest.mark.parametrize("args, message", [
    ((), "give an options file"), (("gone.opts",), "gone.opts cannot be read"), (("--vary", "x"), "NAME=VALUE"),
    (("base.opts", "-ts_dt", "1"), "after '--'"), (("base.opts", "--ranks", 4, "--cores", 2), "--cores"),
    (("base.opts", "--only", "x"), "matches no case"), (("base.opts", "--out", "base.opts/x"), "not a folder"),
    (("base.opts", "--solver", "gone"), "cannot run 'gone'"), (("base.opts", "--tolerance", "0"), "--tolerance"),
    (("base.opts", "--out", "."), "not a case of a sweep")])
def test_bad_input_is_refused_before_anything_is_written(sweep, tmp_path, args, message):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "thesis.tex").touch()
    before = sorted(tmp_path.rglob("*"))
    assert message in sweep(*args, expect=2).stderr
    assert sorted(tmp_path.rglob("*")) == before


def test_a_study_of_format_version_1_is_still_known(sweep, tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "study_v1", tmp_path / "study")
    assert sweep("base.opts", "--dry-run").stdout == "base: skip: finished\n"
    record = tmp_path / "study" / "base" / "case.json"
    record.write_text(record.read_text().replace('"format_version": 1', '"format_version": 2'))
    assert "format version 2" in sweep("base.opts", expect=2).stderr


def test_the_tutorial(tmp_path):
    folder = shutil.copytree(ROOT / "tutorials" / "sweep", tmp_path / "sweep")
    with open(folder / "base.opts", "a") as base:
        base.write("-dm_plex_box_faces 2,2,2\n-ts_max_time 0.1\n-spectrum_times 0.1\n")
    commands = [shlex.split(line) for line in re.findall(r"(?m)^    (frvms-.*)", (folder / "README.md").read_text())]
    assert len(commands) == 6
    for tool, *args in commands:
        run_tool({"frvms-sweep": SWEEP, "frvms-report": REPORT}[tool], folder, *args)
    errors = [row for row in read_rows(folder / "study" / "errors.csv") if row["case"] == "vms"]
    assert {row["reference"] for row in errors} == {"fine", "fine, k ≤ 16", "DNS, Re 1600"}
    assert all(0 < float(row["error"]) < 0.01 for row in errors if row["quantity"] == "kinetic_energy")
    assert len({row["case"] for row in read_rows(folder / "upwinding" / "errors.csv")}) == 3
    figures = {path.stem for path in (folder / "study" / "figures").iterdir()}
    assert {"eps_viscous", "eps_bulk", "eps_dilatation", "eps_sgs", "eps_model", "spectrum_t0.1"} <= figures
    low, full = (float(row["stable_step"]) for row in results(folder / "steps").values())
    assert low > full
