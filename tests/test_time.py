"""Time stepping: the schemes, the choice of the step, PETSc's own TS types, and a TS that a program drives."""
import re
import runpy
import sys

import h5py
import numpy
import pytest

from conftest import ROOT, execute, solver_in

PERIODIC = ("-dm_plex_box_faces", "2,2,2", "-fr_degree", 3)
SMALL = ("-tgv_octant", *PERIODIC)
NO_ROWS = ("-history_interval", 1e6)
SCHEMES = ("ssprk3", "central5", "central8", "central13", "blended7", "blended12", "upwind6", "upwind11")
VISCOUS_SCHEMES = ("viscous9", "viscous13", "creeping10")
TABLE_PROGRAM = ROOT / "scripts" / "runge_kutta.py"


def last_state(result):
    newest = max(result.folder.glob("checkpoint*.h5"), key=lambda path: path.stat().st_mtime_ns)
    with h5py.File(newest) as file:
        return file["state"][...]


def distance(result, state):
    return abs(last_state(result) - state).max()


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The states at times 0 and 0.1, the second from PETSc's fifth-order scheme with a small step."""
    run = solver_in(tmp_path_factory.mktemp("reference"))
    first = run(*SMALL, "-ts_max_steps", 0, "-output_dir", "first")
    last = run(*SMALL, "-ts_max_time", 0.1, "-ts_type", "rk", "-ts_rk_type", "5dp", "-ts_dt", 5e-4,
               "-output_dir", "last")
    return last_state(first), last_state(last)


def butcher_tableau(stages):
    """The stages' effect on the weights of the right-hand sides, and on that of the first state, which is last."""
    unit = numpy.eye(len(stages) + 1)
    u, v, e, rows = unit[-1], numpy.full(len(unit), 7.0), numpy.full(len(unit), 7.0), []
    for rate, (_, *k) in zip(unit, stages):
        rows.append(u)
        v = k[0] * v + k[1] * u + k[2] * rate
        u = k[3] * u + k[4] * v + k[5] * rate
        e = k[6] * e + k[7] * rate
    assert all(row[-1] == 1 for row in (*rows, u)) and e[-1] == 0
    return numpy.array(rows)[:, :-1], u[:-1], e[:-1]


def shipped_stages(program):
    lines = [line.split() for line in program("time_schemes").stdout.splitlines()]
    assert {line[0] for line in lines} == {*SCHEMES, *VISCOUS_SCHEMES}
    return {name: numpy.array([line[1:] for line in lines if line[0] == name], dtype=float)
            for name in SCHEMES + VISCOUS_SCHEMES}


def test_order_conditions(program):
    for name, stages in shipped_stages(program).items():
        a, b, e = butcher_tableau(stages)
        c = a.sum(axis=1)
        assert stages[:, 0] == pytest.approx(c, abs=1e-15) and 0 <= c.min() and c.max() <= 1
        assert [b.sum(), b @ c] == pytest.approx([1, 1 / 2], abs=1e-14)
        if name in VISCOUS_SCHEMES:
            continue
        assert [b @ c**2, b @ a @ c] == pytest.approx([1 / 3, 1 / 6], abs=1e-14)
        assert [e.sum(), e @ c] == pytest.approx([0, 0], abs=1e-14) and abs(e @ a @ c) > 0.01
        if name == "ssprk3":
            assert a.tolist() == [[0, 0, 0], [1, 0, 0], [0.25, 0.25, 0]]


@pytest.mark.plain
@pytest.mark.parametrize("name", ["central5", "viscous9"])
def test_the_program_makes_the_shipped_schemes_again(program, tmp_path, name):
    """Third order leaves a choice of tables, so there the new one need only be as stable as the shipped one."""
    made = execute([sys.executable, TABLE_PROGRAM, name], tmp_path).stdout
    table = numpy.array([row.split(",")[:3] for row in re.findall(r"STAGE\((.*)\)", made)], dtype=float)
    shipped = shipped_stages(program)[name][:, [1, 5, 6]]
    tools = runpy.run_path(str(TABLE_PROGRAM))
    _, order, alpha, diffusion, degree = tools["SHIPPED"][name]
    hull = tools["hull_of"](tools["spectrum"](degree, alpha, diffusion))
    steps = numpy.linspace(1, len(table), 200)
    longest = [steps[(abs(tools["stage_values"](one, numpy.outer(steps, hull))[-1]) > 1.001).any(axis=1).argmax()]
               for one in (table, shipped)]
    assert longest[0] >= longest[1] > len(table) / 3
    matrix, weights = tools["tableau"](table)
    assert weights @ matrix.sum(axis=1) ** (order - 1) == pytest.approx(1 / order, abs=1e-12)
    assert order == 3 or table == pytest.approx(shipped, abs=1e-3)


@pytest.mark.plain
@pytest.mark.parametrize("scheme", ["ssprk3", "central13", "upwind11"])
def test_third_order_in_time(frvms, reference, scheme):
    coarse, fine = (distance(frvms(*SMALL, "-ts_lowstorage_type", scheme, "-ts_dt", step, "-ts_max_time", 0.1,
                                   "-output_dir", f"dt{step}"), reference[1]) for step in (0.002, 0.001))
    assert 2.8 < numpy.log2(coarse / fine) < 3.5


@pytest.mark.plain
@pytest.mark.parametrize("options", [
    "-riemann_alpha 1",
    "-riemann_alpha 0.05 -fr_degree 4",
    "-riemann_alpha 0.5 -riemann_type llf",
    "-fr_correction g2 -fr_correction_degree solution",
    "-fr_inviscid_form split",
    "-flow_reynolds 2",
    "-flow_reynolds 0.1 -fr_degree 2 -initial_temperature 1+1e-3*random()",  # symmetry would hide the limiting mode
    "-riemann_alpha 0.05 -ts_lowstorage_type optimized",
    "-riemann_alpha 1 -ts_lowstorage_type optimized",
    "-ts_type rk -ts_rk_type 4",
])
def test_automatic_step_is_stable_and_over_70_percent_of_the_limit(frvms, options):
    """On a periodic box: so few cells between mirrors would lack the mode that sets the limit."""
    common = (*PERIODIC, *NO_ROWS, *options.split(), "-ts_max_time", 1e6, "-ts_max_steps")
    steps = 80 if "optimized" in options else 300
    stable = frvms(*common, steps, "-output_dir", "stable").history
    shorter = frvms(*common, 10 * steps, "-ts_max_time", stable["time"][-1], "-ts_step_safety", 0.6).history
    assert stable["kinetic_energy"][-1] == pytest.approx(shorter["kinetic_energy"][-1], rel=1e-3, abs=1e-9)
    longer = ("-ts_step_safety", 1 / 0.7) if "optimized" in options else ("-ts_dt", stable["dt"][0] / 0.7)
    frvms(*common, steps, *longer, "-output_dir", "unstable", expect=3)


@pytest.mark.plain
def test_automatic_step_allows_for_open_boundaries(frvms):
    """They upwind fully, whatever alpha is."""
    result = frvms("-flow_type", "uniform", "-dm_plex_box_faces", "2,2,2", "-dm_plex_box_bd", "none,none,none",
                   "-bc_default", "farfield", "-bc_default_velocity", "1.01,0,0", "-fr_degree", 3, *NO_ROWS,
                   "-riemann_alpha", 0.05, "-ts_lowstorage_type", "optimized", "-ts_max_steps", 100,
                   "-ts_max_time", 1e6)
    assert result.history["kinetic_energy"][-1] == pytest.approx(0.51, abs=0.02)


@pytest.mark.plain
@pytest.mark.parametrize("alpha, gain", [(0.05, 1.3), (1, 2)])
def test_optimized_schemes_save_evaluations(frvms, alpha, gain):
    """At the degree that they were made for."""
    plain, optimized = (frvms(*SMALL, "-fr_degree", 6, "-riemann_alpha", alpha, "-ts_max_time", 1,
                              "-history_interval", 0.5, "-ts_lowstorage_type", name, "-output_dir", name)
                        for name in ("ssprk3", "optimized"))
    assert plain.summary["rhs_evaluations"] == 3 * plain.summary["steps"] > gain * optimized.summary["rhs_evaluations"]
    assert optimized.history["time"].tolist() == [0, 0.5, 1]
    assert optimized.history["kinetic_energy"] == pytest.approx(plain.history["kinetic_energy"], rel=1e-4)


def monitored_steps(result):
    return [float(size) for size in re.findall(r"^\d+ TS dt (\S+) time", result.stdout, re.MULTILINE)][:-1]


@pytest.mark.parametrize("kind", ["lowstorage", "rk"])
def test_fixed_step_is_shortened_only_to_land(frvms, kind):
    result = frvms(*SMALL, "-ts_type", kind, "-ts_dt", 0.003, "-history_interval", 0.01, "-ts_max_time", 0.0235,
                   "-ts_monitor")
    assert monitored_steps(result) == pytest.approx([0.003, 0.003, 0.003, 0.001] * 2 + [0.003, 0.0005])
    assert result.history["time"].tolist() == [0, 0.01, 0.02, 0.0235]


@pytest.mark.plain
def test_round_off_leaves_no_sliver(frvms):
    history = frvms(*SMALL, "-fr_degree", 1, "-ts_dt", 0.001, "-history_interval", 0.3, "-ts_max_time", 2.1).history
    assert history["step"].tolist() == list(range(0, 2101, 300))
    assert set(history["dt"]) == {0.001} and history["time"][-1] == 2.1


def test_automatic_steps_are_equal_and_follow_the_safety_factor(frvms):
    full, half = (monitored_steps(frvms(*SMALL, *NO_ROWS, "-ts_max_time", 0.1, "-ts_monitor", "-ts_step_safety", factor,
                                        "-output_dir", f"safety{factor}")) for factor in (1, 0.5))
    assert full == pytest.approx([0.1 / len(full)] * len(full), rel=1e-4)
    assert len(half) in (2 * len(full) - 1, 2 * len(full))


@pytest.mark.parametrize("options", ["", "-ts_lowstorage_type optimized", "-ts_adapt_type basic", "-ts_dt 0.003"])
def test_restart_repeats_the_steps_bit_for_bit(frvms, options):
    common = (*SMALL, "-history_interval", 0.25, "-ts_max_time", 0.5, "-sgs_cs", 0.5, *options.split())
    whole = frvms(*common, "-output_dir", "whole")
    frvms(*common, "-ts_max_steps", 3, "-output_dir", "parts")
    parts = frvms("-restart", "parts", "-ts_max_steps", 1000)
    assert parts.summary["steps"] == whole.summary["steps"] and distance(parts, last_state(whole)) == 0


def test_one_reduction_in_a_step(frvms):
    def reductions(steps):
        result = frvms(*SMALL, *NO_ROWS, "-ts_adapt_type", "basic", "-ts_max_steps", steps, "-log_view", "-ts_view",
                       "-output_dir", f"steps{steps}", ranks=2)
        assert "type: lowstorage" in result.stdout and "scheme ssprk3" in result.stdout
        rejected = int(re.search(r"rejected steps=(\d+)", result.stdout)[1])
        return float(re.search(r"^MPI Reductions:\s+(\S+)", result.stdout, re.MULTILINE)[1]) - rejected
    assert reductions(25) - reductions(5) == 20


@pytest.mark.parametrize("kind, ranks", [("lowstorage", 3), ("rk", 1)])
def test_divergence_keeps_the_last_good_state(frvms, kind, ranks):
    common = (*SMALL, *NO_ROWS, "-ts_type", kind, "-ts_dt", 0.03)
    failed = frvms(*common, "-output_dir", "failed", ranks=ranks, expect=3)
    assert re.search(r"at time \S+ and position \(.*\) the (density|pressure) is", failed.stdout + failed.stderr)
    steps = failed.summary["steps"]
    good = frvms(*common, "-ts_max_steps", steps, "-output_dir", "good", ranks=ranks)
    assert steps > 0 and failed.summary["time"] == good.summary["time"] and distance(failed, last_state(good)) == 0


@pytest.mark.parametrize("options", ["", "-ts_lowstorage_type optimized", "-ts_type rk"])
def test_error_control_follows_the_tolerance(frvms, reference, options):
    loose, tight = (frvms(*SMALL, *options.split(), "-ts_adapt_type", "basic", "-ts_rtol", tolerance, "-ts_atol",
                          tolerance, "-ts_max_time", 0.1, "-output_dir", f"tolerance{tolerance}")
                    for tolerance in (1e-5, 1e-8))
    assert tight.history["time"].tolist() == [0, 0.05, 0.1]
    assert distance(tight, reference[1]) < distance(loose, reference[1]) / 100


def test_error_control_recovers_from_a_step_that_is_far_too_long(frvms, reference):
    result = frvms(*SMALL, *NO_ROWS, "-ts_adapt_type", "basic", "-ts_dt", 0.1, "-ts_max_time", 0.1, "-ts_adapt_monitor")
    assert "rejected" in result.stdout
    assert distance(result, reference[1]) < 1e-2 * abs(reference[1] - reference[0]).max()


@pytest.mark.parametrize("options, message", [
    ("-ts_adapt_type basic -ts_atol 1e-30 -ts_rtol 0", "no step met the error tolerance"),
    ("-ts_type beuler -snes_max_it 1 -ksp_max_it 1", "the implicit solve did not converge")])
def test_a_step_that_cannot_be_made_stops_the_run(frvms, reference, options, message):
    result = frvms(*SMALL, *options.split(), expect=3)
    assert message in result.stdout + result.stderr and distance(result, reference[0]) == 0


@pytest.mark.parametrize("kind, ranks, share", [
    ("ssp", 1, 0.01), ("beuler", 1, 0.2), ("cn", 2, 0.01), ("bdf", 1, 0.02), ("arkimex", 1, 0.002), ("rosw", 1, 0.002),
    ("bdf -precision mixed", 1, 0.02)])
def test_petsc_types_agree_with_the_explicit_result(frvms, reference, kind, ranks, share):
    result = frvms(*SMALL, "-ts_type", *kind.split(), "-ts_max_time", 0.1, "-ts_step_safety", 0.25, "-ts_view",
                   ranks=ranks)
    assert result.history["time"].tolist() == [0, 0.05, 0.1]
    assert distance(result, reference[1]) < share * abs(reference[1] - reference[0]).max()
    assert kind == "ssp" or int(re.search(r" linear solver iterations=(\d+)", result.stdout)[1]) > 0


def test_implicit_step_far_beyond_the_explicit_limit(frvms):
    common = (*SMALL, *NO_ROWS, "-ts_max_time", 0.5)
    explicit = frvms(*common, "-output_dir", "explicit").history
    implicit = frvms(*common, "-ts_type", "bdf", "-ts_dt", 0.05, "-output_dir", "implicit").history
    assert implicit["dt"][-1] > 5 * explicit["dt"][-1]
    assert implicit["enstrophy"][-1] == pytest.approx(explicit["enstrophy"][-1], rel=1e-3)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_program_drives_the_ts(program, ranks):
    found = {name: float(value) for name, value in map(str.split, program("time_drive", *SMALL, "-vms_small_modes", 0,
                                                                          ranks=ranks).stdout.splitlines())}
    assert found["product_error"] < 1e-5 * found["product_size"]
    assert found["solve_time"] == found["rk_time"] == 0.1 and found["rk_steps"] == 25
    assert found["post_steps"] == found["solve_steps"] > 5 and found["step_distance"] == 0
    assert found["rk_distance"] < 0.02 * found["solve_change"]


@pytest.mark.parametrize("kind, stages", [("lowstorage", 3), ("lowstorage -ts_lowstorage_type central8", 8),
                                          ("multirate -ts_multirate_substeps 6", 3), ("rk -ts_rk_type 4", 4)])
def test_stage_hooks_see_true_values(program, kind, stages):
    lines = program("time_hooks", *SMALL, "-vms_small_modes", 0, "-ts_dt", 1e-4, "-ts_type",
                    *kind.split()).stdout.splitlines()
    found = {name: float(value) for name, value in map(str.split, lines)}
    assert found["stages"] == stages and found["value_error"] < 0.01 and found["time_error"] == found["distance"] == 0


def test_stage_hooks_see_true_values_in_mixed_precision(program):
    """Without hooks, these stages never reach the state in double precision."""
    lines = program("time_hooks", *SMALL, *"-vms_small_modes 0 -ts_dt 1e-4 -ts_type multirate -ts_multirate_substeps 6 "
                    "-precision mixed".split()).stdout.splitlines()
    found = {name: float(value) for name, value in map(str.split, lines)}
    assert found["stages"] == 3 and found["value_error"] < 0.01 and found["distance"] < 1e-7


@pytest.mark.parametrize("options, message", [
    ("-ts_dt 0", "above 0"), ("-ts_max_time -1", "at least 0"), ("-ts_max_steps 1.5", "integer"),
    ("-ts_type lowstorge", "Did you mean lowstorage"), ("-ts_lowstorage_type optimised", "Did you mean optimized"),
    ("-ts_type glle", "single steps"), ("-ts_type irk", "entries of the Jacobian"),
    ("-ts_multirate_substeps -1", "from 0"), ("-flow_mach 3", "positive density and pressure")])
def test_refusals(frvms, options, message):
    result = frvms(*SMALL, *options.split(), expect=2)
    assert message in result.stderr
