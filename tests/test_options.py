"""How the solver takes its options, and how it refuses them."""
import re
import sys

import meshes
import numpy
import pytest
from conftest import ROOT, SOLVER, execute

TINY = ["-fr_degree", 2, "-dm_plex_box_faces", "2,2,2", "-ts_max_steps", 2]


def used(result):
    lines = (result.folder / "options.used").read_text(encoding="utf-8").splitlines()
    return {line.split()[0]: " ".join(line.split("#")[0].split()[1:]) for line in lines if line.startswith("-")}


@pytest.mark.parametrize("given, words", [
    ("-fr_degre 3", "unknown option. Did you mean -fr_degree (an integer from 1 to 11)?"),
    ("-ts_max_tmie 1", "Did you mean -ts_max_time"), ("-ts_monitr", "Did you mean -ts_monitor?"),
    ("-reynolds 10", "Did you mean -flow_reynolds"), ("-zzzzzzzzzz", "unknown option. -help lists"),
    ("-channel_laminar", "It belongs to -flow_type channel"), ("-isotropic_cycles 2", "this run does not use"),
    ("-fr_degree 12", "-fr_degree 12: expected an integer from 1 to 11"), ("-fr_degree 6.5", "expected an integer"),
    ("-fr_degree", "the value is missing"), ("-output_dir", "the value is missing"),
    ("-riemann_alpha 0.5x", "expected a number from 0 to 1"), ("-ts_dt 1,5", "Write a decimal point"),
    ("-flow_reynolds 0", "expected a number above 0"), ("-flow_reynolds nan", "expected a number"),
    ("-riemann_type reo", "Did you mean roe?"), ("-tgv_octant maybe", "expected true or false"),
    ("-dm_plex_box_faces 2,2", "expected 3 integers"), ("-wall_time_limit 12:30", "hours:minutes:seconds"),
    ("-ts_type nonsense", "-ts_type nonsense"), ("-ts_type rk -ts_rk_type 9x", "-ts_rk_type"),
    ("-ts_type beuler -ksp_type nonsense", "-ksp_type nonsense"), ("-malloc_debug maybe", "-malloc_debug maybe"),
    ("-case P6_X2", "cannot read 'X2'"), ("-case P2_P3", "cannot read 'P3'"),
    ("-ksp_rtoll 1", "Did you mean -ksp_rtol?"), ("-ts_bogus", "unknown option"), ("-log_veiw", "mean -log_view?"),
    ("-ts_dtt default", "-ts_dtt default: unknown option. Did you mean -ts_dt"), ("-help zzz", "Topics: "),
    ("-vms_small_modes none", "or the word default"), ("-options_file recomended", "cannot be read"),
    ("-case a2", "-case a2: -riemann_alpha 2: expected"), ("-fr_degree 2 3", "more than one value")])
def test_refusals(frvms, tmp_path, given, words):
    result = frvms(*TINY, *given.split(), expect=2)
    assert words in result.stderr and result.stderr.startswith("frvms: ") and "PETSC" not in result.stderr
    assert result.stderr.count("\n") == 1 or "-help" in given
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("text, words", [("-fr_degre 3", "Did you mean"), ("-fr_degree 3 4", "more than one"),
                                         ("-ksp_type nonsense -ts_type cn", "nonsense")])
def test_a_refusal_on_three_ranks_is_printed_once_with_its_line(frvms, tmp_path, text, words):
    (tmp_path / "case.opts").write_text(f"# a case\n{text}\n")
    result = frvms(*TINY, "-options_file", "case.opts", ranks=3, expect=2, timeout=60)
    assert result.stderr.count("frvms: ") == 1 and "case.opts:2: " in result.stderr and words in result.stderr
    assert "PETSC ERROR" not in result.stderr and "MPI_ABORT" not in result.stderr


def test_a_file_without_its_option_is_refused(frvms):
    assert "'-options_file FILE', not 'case.opts'" in frvms("case.opts", expect=2).stderr


def test_petscs_options_work(frvms, tmp_path):
    (tmp_path / "case.opts").write_bytes("-log_view\n-ts_view\n".encode("utf-8-sig"))
    result = frvms(*TINY, "-options_file", "case.opts", "-ts_type", "RK", "-ts_rk_type", "4", "-ts_monitor",
                   "-options_left", "-memory_view", "-dm_view", "-state_view", "binary:state.bin", "-dm_plex_dim", 3)
    for words in ("Time (sec):", "TS Object", "RK type 4", "2 TS dt", "DM Object", "Summary of Memory Usage"):
        assert words in result.stdout
    assert re.findall(r"Option left: name:(\S+)", result.stdout) == ["-dm_plex_dim"]
    assert "-dm_plex_dim has no effect" in result.stderr
    assert (tmp_path / "state.bin").stat().st_size - 8 * 5 * 27 * 8 in (8, 16)  # after two indices


def test_the_options_of_an_implicit_solver_work(frvms):
    result = frvms(*TINY, "-ts_type", "cn", "-ts_dt", "1D-3", "-snes_converged_reason", "-ksp_converged_reason",
                   "-ksp_rtol", "1d-8", "-snes_view", "-sub_pc_type", "none")
    assert "Linear solve converged" in result.stdout and "relative=1e-08" in result.stdout


@pytest.mark.parametrize("given, cells, degree, alpha", [
    ("-case P2_R12_VMS1_DP4_a0.5", 4, 2, 0.5), ("-case p2_r12_vms1_dp4_α0.5 -tgv_octant", 2, 2, 0.5),
    ("-fr_degree 3 -case P2_R6_VMS1_DP4_a0.5 -riemann_alpha 1", 2, 3, 1),
    ("-case R8_DP4_VMS1 -fr_degree 3", 2, 3, 1), ("-case P2_R7_VMS1_DP4 -dm_plex_box_faces 1,1,1", 1, 2, 1)])
def test_case_names(frvms, given, cells, degree, alpha):
    options = used(frvms(*given.split(), "-ts_max_steps", 0))
    assert options["-dm_plex_box_faces"] == f"{cells},{cells},{cells}"
    assert [float(options[name]) for name in ("-fr_degree", "-vms_small_modes", "-fr_dealias_degree", "-riemann_alpha")
            ] == [degree, 1, 4, alpha]


@pytest.mark.parametrize("given, words", [("-case P6_R85", "R84 or R91"), ("-case P8_R81 -tgv_octant", "R72 or R90")])
def test_a_case_that_no_mesh_has_is_refused(frvms, given, words):
    assert words in frvms(*given.split(), expect=2).stderr


@pytest.mark.parametrize("flow", ["-tgv_octant", "-flow_type channel -bc_ymax slip", "-flow_type couette"])
def test_the_used_options_repeat_the_run_from_another_folder(frvms, tmp_path, flow):
    cases = tmp_path / "Anna's \"#1\" études"
    cases.mkdir()
    (cases / "my probes.txt").write_text("0.5 0.5 0.5\n")
    (cases / "case.opts").write_text("-probe_file my probes.txt\n-ts_type rk\n-ts_rk_type 2a\n-riemann_type LLF\n")
    first = frvms(*TINY, *flow.split(), "-options_file", cases / "case.opts", env={"PETSC_OPTIONS": "-sgs_cs 0.2"})
    execute([SOLVER, "-options_file", first.folder / "options.used"], cases)
    for name in ("history.csv", "probes.csv"):
        assert (cases / "output" / name).read_bytes() == (first.folder / name).read_bytes()
    assert used(first)["-sgs_cs"] == "0.2" and used(first)["-riemann_type"] == "llf"


@pytest.mark.parametrize("option, words", [("-help", "-channel_laminar <false>"), ("--help", "-ts_monitor"),
                                           ("-version", "frvms 0."), ("-check_only", "volume: 248.05")])
def test_questions_are_answered_without_writing(frvms, tmp_path, option, words):
    assert words in frvms(*TINY, option).stdout
    assert not list(tmp_path.iterdir())


def test_help_starts_with_our_options_and_a_topic_is_short(frvms):
    whole = frvms("-help", *TINY, ranks=2).stdout
    assert whole.startswith("frvms 0.") and "frvms options, " in "".join(whole.splitlines()[:20])
    assert whole.count("Usage: ") == 1
    assert whole.rindex("frvms options, ") < whole.index("-ts_monitor")
    topics = re.split(r";\s+", re.search(r"(?s)Topics: (.*?);\s+PETSc", whole)[1])
    sections = dict(section.split(":\n", 1) for section in whole.split("\n-----")[0].split("frvms options, ")[1:])
    assert topics == list(sections) and max(text.count("\n") for text in sections.values()) < 40
    assert frvms("-help", "MESH", *TINY).stdout == "frvms options, Mesh:\n" + sections["Mesh"]
    assert "-help 'Boundary type wall'" in frvms("-help", "boundaries", *TINY).stdout
    assert re.findall(r"(?m)^  (-\w+)", frvms(*TINY, "-h", "prandtl").stdout)[:2] == ["-flow_prandtl", "-sgs_prandtl"]


def test_any_stored_option_can_be_reset(frvms):
    flow = [*TINY, "-flow_type", "couette", "-ts_max_steps", 1]
    plain = used(frvms(*flow))
    chosen = {"-ts_dt": "1e-4", "-probe_points": "0.5,0.5,0.5", "-riemann_type": "llf", "-ts_monitor": "",
              "-ts_max_time": "7", "-profile_axis": "y", "-statistics_start": "0"}
    first = frvms(*flow, *" ".join(f"{name} {value}" for name, value in chosen.items()).split())
    assert chosen.keys() <= used(first).keys() and "TS dt" in first.stdout
    words = {name: "none" if name in ("-ts_dt", "-probe_points") else "default" for name in chosen}
    second = frvms("-restart", first.folder, "-ts_max_steps", 2, *sum(words.items(), ()), ranks=2)
    assert used(second) == {**plain, "-ts_max_steps": "2"} and "TS dt" not in second.stdout
    assert second.history["dt"][-1] > 2e-4
    assert used(frvms("-restart", first.folder, "-ts_max_steps", 3)) == {**plain, "-ts_max_steps": "3"}


def test_the_used_options_set_nothing_whose_presence_matters(frvms):
    used = (frvms(*TINY).folder / "options.used").read_text().splitlines()
    assert "# -mesh_merge false # default" in used and "-dm_refine 0 # default" in used


def test_petscs_new_name_of_the_step_works(frvms):
    result = frvms(*TINY, "-ts_time_step", "1e-4")
    assert result.summary["time"] == 2e-4 and used(result)["-ts_dt"] == "0.0001" and not result.stderr


def test_a_petsc_option_that_nothing_reads_gets_a_warning(frvms):
    result = frvms(*TINY, "-ts_ssp_nstages", 3, "-ksp_no_such_thing")
    assert result.summary["warnings"] == [f"PETSc's option {name} has no effect on this run"
                                          for name in ("-ts_ssp_nstages", "-ksp_no_such_thing")]
    assert result.stderr.count("Warning: ") == 2


def test_an_empty_options_file_gets_a_warning(frvms, tmp_path):
    (tmp_path / "case.opts").write_text("# not saved yet\n")
    result = frvms(*TINY, "-options_file", "case.opts", "-check_only", ranks=2)
    assert result.stderr == "Warning: the options file case.opts holds no option\n"


def test_a_formula_comes_back_from_the_used_options_and_the_checkpoint(frvms):
    formulas = ["-initial_velocity", "-sin(x), y != 0 ? -y/9 : 1, -z/9", "-source_heat", "-x + 1"]
    whole = frvms(*TINY, *formulas, "-ts_dt", 1e-3)
    first = frvms("-options_file", whole.folder / "options.used", "-ts_max_steps", 1)
    assert frvms("-restart", first.folder, "-ts_max_steps", 2).history["total_energy"][-1] == pytest.approx(
        whole.history["total_energy"][-1], rel=1e-14)
    assert numpy.diff(whole.history["total_energy"][[0, -1]]) == pytest.approx(2e-3, rel=0.02)


def channel_between(tmp_path, lower, upper):
    mesh = meshes.box(periodic=(True, False, True))
    mesh.names.update({3: lower, 4: upper})
    mesh.write(tmp_path / "box.msh")
    return ["-flow_type", "uniform", "-dm_plex_filename", "box.msh", "-fr_degree", 2, "-ts_max_steps", 1]


@pytest.mark.parametrize("lower, upper", [("y-", "y+"), ("a:1", "a.1"), ("side", "side_velocity")])
def test_boundaries_whose_options_are_spelt_alike_keep_their_own_conditions(frvms, tmp_path, lower, upper):
    first = frvms(*channel_between(tmp_path, lower, upper), f"-bc_{lower}", "wall", f"-bc_{upper}", "slip",
                  "-forces_boundaries", f"{lower},{upper}")
    for result in (first, frvms("-restart", first.folder, "-ts_max_steps", 2)):
        assert dict(re.findall(r"boundary (\S+), \d+ faces: (\w+)", result.stdout)) == {lower: "wall", upper: "slip"}
    friction = [first.table(path.name)["force_x"][-1] for path in first.folder.glob("forces_*.csv")]
    assert sorted(force > 1e-6 for force in friction) == [False, True]


def test_an_option_that_could_mean_either_of_two_boundaries_is_refused(frvms, tmp_path):
    """Options ignore letter case, so the second of these takes the place of the first."""
    given = ["-bc_Side", "wall", "-bc_side", "slip", "-bc_default", "farfield"]
    assert "side_2" in frvms(*channel_between(tmp_path, "Side", "side"), *given, expect=2).stderr


def test_the_check_lists_boundaries_that_lack_a_condition(frvms):
    result = frvms(*TINY, "-check_only", "-dm_plex_box_bd", "none,periodic,periodic", expect=2)
    assert "boundaries: xmin, xmax" in result.stdout and "xmin has no condition" in result.stderr


def test_the_reference_is_current_and_complete(tmp_path):
    page = (ROOT / "docs" / "options.md").read_text(encoding="utf-8")
    generated = execute([sys.executable, ROOT / "scripts" / "reference.py", SOLVER], tmp_path).stdout
    assert generated == page, "run make reference"
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "src").rglob("*.c"))
    declared = set(re.findall(r'FrvmsOption(?:Int|Real|Bool|Choice|String|Mention)(?:List)?\(\s*"(-\w+)"', source))
    assert len(declared) > 80 and not {name for name in declared if f"`{name}`" not in page}
