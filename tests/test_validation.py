"""make validate itself: its verdicts, its page, and how it goes on after an interruption."""
import math
import shutil
import sys

import numpy as np
import pytest
from conftest import ROOT, SOLVER, execute

sys.path.insert(0, str(ROOT))
from validation import catalogue, measures, page, trial  # noqa: E402
from validation.case import Value, at_most, near  # noqa: E402

pytestmark = pytest.mark.plain


def validate(folder, *words, **keywords):
    return execute([sys.executable, "-m", "validation", "--solver", SOLVER, "--out", folder, *words], ROOT, **keywords)


def test_the_manual_has_the_stored_figures_of_the_present_cases():
    sections = catalogue.read_sections()
    assert page.PAGE.read_text(encoding="utf-8") == page.render(sections), "run make validate VALIDATE_FLAGS=--page"
    names = [case.name for section in sections for case in section.cases]
    assert len(set(names)) == len(names) and {path.stem for path in catalogue.MEASURED.iterdir()} <= set(names)


def test_a_figure_out_of_bounds_fails_and_a_missing_table_skips(tmp_path):
    before = page.PAGE.read_bytes()
    wrong = validate(tmp_path, "sod shu_osher", "--options=-ts_max_time 0.1", env={"FRVMS_SHARED": str(tmp_path)},
                     expect=1).stdout
    assert ": OUT" in wrong and f"skipped, as it needs {tmp_path}/data/shu_osher/" in wrong
    assert wrong.endswith("0 passed, 1 skipped (shu_osher), 1 failed (sod)\n") and page.PAGE.read_bytes() == before
    assert "there is no case sud" in validate(tmp_path, "sud", expect=2).stderr


def test_a_stopped_run_goes_on_and_a_finished_one_is_kept_until_its_solver_changes(tmp_path):
    setup = trial.Setup(SOLVER)

    def run(*options):
        return trial.Trial(setup, tmp_path).run("shocks/sod.opts", "-dm_plex_box_faces", "8,1,1", *options)

    whole = run().table("history")
    # As after a kill: a checkpoint from half way, and no summary.
    shutil.rmtree(tmp_path / "run")
    execute([SOLVER, "-options_file", ROOT / "options/shocks/sod.opts", "-dm_plex_box_faces", "8,1,1",
             "-checkpoint_interval", "0.1", "-output_dir", "run"], tmp_path)
    for path in max(tmp_path.glob("run/checkpoint*")), tmp_path / "run" / "summary.json":
        path.unlink()
    resumed = run()
    assert resumed.options["checkpoint_interval"] == "0.1"
    assert resumed.table("history")["kinetic_energy"] == pytest.approx(whole["kinetic_energy"], rel=1e-12)
    (tmp_path / "run.log").unlink()
    assert run().summary == resumed.summary and not (tmp_path / "run.log").exists()
    setup.identity = "another"
    assert run().options["checkpoint_interval"] == "0"
    with pytest.raises(trial.Failed, match="(?s)status 2.*-fr_degree"):
        run("-fr_degree", 99)


def test_bounds_hold_every_number_and_no_nan():
    assert near("drag", -2, 0.1).holds(Value([-2.19, -1.81])) and not near("drag", -2, 0.1).holds(Value([-2, -1.79]))
    assert not any(at_most("error", 1).holds(Value(numbers)) for numbers in ([], [math.nan], [-math.inf]))


def test_periods_and_block_means_of_known_signals():
    time = np.arange(0, 30, 0.1)
    assert np.diff(measures.last_periods(time, np.sin(0.4 * np.pi * time - 1), 3)) == pytest.approx([5, 5, 5])
    assert measures.block_mean(np.array([0.8, 1.2, 1, 1, 1])) == pytest.approx((1, math.sqrt(0.02 / 5)))
