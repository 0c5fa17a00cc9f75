"""The paper's cases and studies under options/paper."""
import re

import pytest

from conftest import ROOT
from tools import SWEEP, results, run_tool
from frvms_tools.options import Section, read_options
from frvms_tools.plan import read_cases

pytestmark = pytest.mark.plain

PAPER = ROOT / "options" / "paper"
STUDIES = sorted(PAPER.glob("*.sweep"))
CASES = sorted(PAPER.glob("P*.opts"))


def test_each_name_is_what_runs_and_the_studies_use_the_papers_cases():
    full = {path.stem: read_options(path) for path in CASES}
    octant = {case.name: case.options for case in read_cases(STUDIES, Section()) if case.search is None}
    for name, options in {**octant, **full}.items():
        assert name == "_".join(options[key].value for key in ("case", "fr_correction") if key in options)
    assert {name.replace("R90", "R81").replace("R168", "R161") for name in octant} == set(full) - {
        "P6_R161_VMS0_DP8_a0.1"}
    for case in read_cases(STUDIES, Section()):
        degree, nodes = map(int, re.match(r"P(\d+)_R(\d+)", case.name).groups())
        assert "tgv_octant" in case.options and nodes % (2 * (degree + 1)) == 0


def test_every_case_takes_a_step_on_a_small_mesh(tmp_path):
    run_tool(SWEEP, tmp_path, "--vary", "options_file=" + ";".join(map(str, CASES)), "--", "-dm_plex_box_faces",
             "2,2,2", "-ts_max_steps", 1)
    assert [(row["status"], row["steps"]) for row in results(tmp_path / "study").values()] == [("finished", "1")] * 26


@pytest.mark.parametrize("name, nodes", [("P8_R81_VMS3_DP12_a0.05", 81), ("P6_R161_VMS2_DP8_a0.05", 161)])
def test_the_odd_boxes_pass_the_solvers_check(frvms, name, nodes):
    assert str(nodes**3) in frvms("-options_file", PAPER / f"{name}.opts", "-check_only").stdout.replace(",", "")


def test_a_study_passes_the_solvers_check(tmp_path):
    assert run_tool(SWEEP, tmp_path, PAPER / "degree.sweep", "--only", "*VMS3*", "--check").stdout.endswith(": ok\n")
    refusal = run_tool(SWEEP, tmp_path, PAPER / "P8_R81_VMS0_DP12_a1.0.opts", "--check", "--", "-tgv_octant", expect=2)
    assert "R72 or R90" in refusal.stdout and not list(tmp_path.iterdir())
