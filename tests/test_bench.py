"""The benchmark's driver, on tiny cases. No test depends on how long anything takes."""
import json
import re
import shlex
import sys

import pytest
from conftest import BUILD, MPIEXEC, ROOT, SOLVER, execute

sys.path.insert(0, str(ROOT))
from bench import cases, measure, report, scaling  # noqa: E402

pytestmark = pytest.mark.plain


def rows(text, title):
    """The table under a heading, as dictionaries by their first column."""
    part = text.split(f"## {title}")[1].split("## ")[0]
    header, _, *body = [[cell.strip() for cell in line.strip("|").split("|")]
                        for line in part.splitlines() if line.startswith("|")]
    return {row[0]: dict(zip(header, row)) for row in body}


def bench(*arguments, expect=0):
    done = execute([sys.executable, "-m", "bench", "--solver", SOLVER, "--mpiexec", shlex.join(MPIEXEC), "--cells", "2",
                    "--steps", "1", "--turns", "1", *arguments], ROOT, expect, timeout=600)
    assert "Traceback" not in done.stderr
    return done


def test_the_model_against_a_case_worked_by_hand():
    model = scaling.Model(degree=1, node_seconds=1e-6, stages_per_step=4, latency=1e-6, bandwidth=1e8)
    assert model.halo_bytes(5) == 150 * 45 * 8
    # 1000 us of work, of which 8 us hide part of a halo of 6 + 540 us; a quarter of a reduction of 12 us.
    assert model.efficiency(5, 64) == pytest.approx(1000 / (1000 + 538 + 3))
    # The interior of 20^3 cells hides the whole halo.
    assert model.efficiency(20, 64) == pytest.approx(64000 / 64003)


def test_targets_take_the_best_turn_and_the_right_direction():
    def turns(*times):
        return [measure.Result(time, nodes=10, setup_seconds=1, bytes_per_node=301) for time in times]

    text = report.targets({"box": turns(90, 70), "flexi": turns(650, 560), "curved": turns(140),
                           "two-ranks": turns(100), "two-runs": turns(80), "curved-split": turns(50),
                           "flexi-split": turns(250)})
    table = rows(text, "Targets")
    found = {(target.case, target.base): (table[target.label]["measured"], table[target.label]["result"])
             for target in cases.TARGETS if target.label in table}
    assert found["flexi", "curved"] == ("4.00", "missed")
    assert found["two-runs", "two-ranks"] == ("0.80", "missed")
    assert found["flexi-split", "curved-split"] == ("5.00", "met")
    assert found["box", ""] == ("301", "missed")
    assert found["curved", ""] == ("301", "met")
    assert found["box", "implicit"] == ("-", "needs implicit")


def test_a_busy_machine_is_owned_up_to():
    assert "got 40% of a core" in report.crowding(0.4) and report.crowding(0.99) == ""


def test_share_of_the_peak_follows_width_and_precision():
    peaks = {"sse2": {"double": 10, "mixed": 20}, "avx2": {"double": 40, "mixed": 80}}
    chosen = [cases.Case("widest", "", (2, 2, 2)), cases.Case("narrow", "", (2, 2, 2), width="sse2"),
              cases.Case("mixed", "", (2, 2, 2), precision="mixed")]
    results = {case.name: [measure.Result(250, flops=2000)] for case in chosen}
    assert [row["of peak"] for row in rows(report.timings(chosen, results, peaks), "Time").values()] == [
        "20%", "80%", "10%"]


def test_every_target_is_measured_beside_other_programs():
    def peer(name, time):
        return ["--peer", f"{name}=" + shlex.join(["echo", f"$HOME; {time} ns per node and stage"])]

    times = {"flexi": "900", "flexi-split": "1.5e3", "pyfr": "80", "pyfr-single": "40", "mine": "7", "own@low": "8"}
    text = bench("--rows", "targets", *(word for pair in times.items() for word in peer(*pair))).stdout
    timed, others = rows(text, "Time"), rows(text, "Other programs")
    assert {name: (row["ns"], row["against row"]) for name, row in others.items()} == {
        "flexi": ("900.0", "mixed"), "flexi-split": ("1500.0", "split"), "pyfr": ("80.0", "plain"),
        "pyfr-single": ("40.0", "curved-plain-mixed"), "mine": ("7.0", "mixed"), "own": ("8.0", "low")}
    assert float(others["flexi-split"]["time / frvms's"]) == pytest.approx(1500 / float(timed["split"]["ns"]),
                                                                           rel=0.01, abs=0.01)
    assert [timed[name]["cells"] for name in ("box", "two-runs", "large")] == ["2x2x2", "2x2x1", "4x4x5"]
    assert float(timed["plain"]["flops"]) < float(timed["implicit"]["flops"]) < float(timed["box"]["flops"])
    assert len(rows(text, "Targets")) == len(cases.TARGETS) and "needs" not in text
    assert rows(text, "Scaling: a model")["12^3"]["sent, kB"] == "3732"


def test_the_solver_accepts_every_other_row():
    text = bench("--rows", "degrees", "dealiasing", "models", "cells", "widths").stdout
    widths = list(rows(text, "Multiply-add peak"))
    assert widths and set(widths) <= set((BUILD / "simd").read_text().split())
    assert list(rows(text, "Time")) == [case.name for case in cases.survey_cases(2, widths)]


def test_a_failing_program_loses_only_its_own_row():
    done = bench("--rows", "box", "two-ranks", "--mpiexec", "false", "--peer", "flexi=echo no figure", expect=1)
    assert list(rows(done.stdout, "Time")) == ["box"]
    assert "These rows failed: flexi, two-ranks." in done.stdout
    assert "no figure" in done.stderr and "ended with status 1" in done.stderr


@pytest.mark.parametrize("arguments, message", [
    (["--rows", "bocks"], "there is no row 'bocks'; choose from targets"),
    (["--cells", "3"], "--cells must be even"),
    (["--turns", "0"], "--turns must be finite and above zero"),
    (["--solver", "absent"], "there is no solver absent"),
    (["--peer", "flexi"], "expected NAME=COMMAND"),
    (["--peer", "box=true"], "that name is taken"),
    (["--rows", "box", "--peer", "pyfr=true"], "--peer pyfr needs the row curved-plain or plain"),
])
def test_bad_arguments_are_refused_before_any_run(arguments, message):
    done = bench(*arguments, expect=2)
    assert message in done.stderr and "turn 1" not in done.stderr


def test_the_manuals_slurm_job_starts_and_then_continues(tmp_path):
    script = (ROOT / "docs/scaling.md").read_text().split("```sh\n")[-1].split("```")[0]
    small = script.replace("64,64,64", "2,2,2 -fr_degree 2")
    assert small != script
    for steps in (1, 3):
        srun = f'srun() {{ shift 2; {shlex.quote(str(SOLVER))} "$@" -ts_max_steps {steps}; echo "$@"; }}\n'
        done = execute(["bash", "-ec", srun + small], tmp_path)
        assert done.stdout.splitlines()[-1].startswith("-restart") == (steps == 3)
        assert json.loads((tmp_path / "tgv448/summary.json").read_text())["steps"] == steps


def test_the_mesher_is_timed_at_each_size(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from bench import mesher

    text = mesher.table(SOLVER, tmp_path, rows=20, sizes=(0.25, 0.15))
    coarse, fine = (int(count.replace(",", "")) for count in re.findall(r"^\| ([\d,]+) ", text, re.M))
    assert 100 < coarse < fine and "1,600 triangles" in text
