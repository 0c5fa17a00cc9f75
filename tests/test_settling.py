"""-statistics_start auto and -statistics_tolerance, and the report's estimate of the same means."""
import h5py
import numpy as np
import pytest
import synthetic_forces
import tools  # noqa: F401
from frvms_tools.averaging import average, end_of_transient, judge
from frvms_tools.bodies import find_bodies
from frvms_tools.datasets import Curve
from frvms_tools.runs import read_run
from measuring import refused
from synthetic_forces import INTERVAL, KINDS

VERDICTS = ["steady", "settled", "too short", "drifts", "its swing still changes"]
PLATE = ("-flow_type uniform -flow_mach 0.5 -flow_reynolds 20 -dm_plex_box_faces 2,2,1 -fr_degree 2 -vms_small_modes 0 "
         "-dm_plex_box_bd none,none,periodic -bc_default farfield -bc_ymin wall").split()
GUSTS = [*PLATE, "-forces_length", 0.25, "-surface_boundaries", "ymin", "-probe_lines", "0.1,0.1,0.5,0.9,0.3,0.5,3",
         "-statistics_every", 2, "-bc_xmin", "farfield",
         "-bc_xmin_velocity", "1 + 0.1 * sin(7 * t) - 0.8 * exp(-t), 0, 0"]
CHANNEL = ("-flow_type uniform -flow_velocity 0,0,0 -flow_mach 0.3 -flow_reynolds 20 -dm_plex_box_faces 1,2,1 "
           "-fr_degree 3 -vms_small_modes 0 -dm_plex_box_bd periodic,none,periodic -bc_default wall "
           "-bc_default_temperature 1 -source_force 0.4,0,0 -profile_axis y").split()


@pytest.fixture
def solvers_estimates(program, tmp_path):
    def estimate(signals, mode):
        signals.tofile(tmp_path / "signals")
        return np.loadtxt(program("settling", "signals", signals.shape[1], INTERVAL, mode).stdout.splitlines()).T
    return estimate


@pytest.mark.plain
@pytest.mark.parametrize("kinds, count", [(list(KINDS), 60), (["modulated"], 400)], ids=["all", "the hardest"])
def test_a_run_that_stops_by_itself_has_the_true_mean_in_its_interval(solvers_estimates, kinds, count):
    signals = np.concatenate([synthetic_forces.signals(kind, count, 1000, seed=2) for kind in kinds])
    _, end, mean, uncertainty, _ = solvers_estimates(signals, 0.02)
    done = end < 999
    assert done.mean() > 0.9 and np.median(end) < 250
    assert (uncertainty <= 0.02 * mean)[done].all()
    assert (np.abs(mean - 1) <= uncertainty)[done].mean() >= 0.9


@pytest.mark.parametrize("duration, least_settled", [(50, 0.2), (120, 0.4), (400, 0.6)])
def test_the_reports_interval_holds_the_true_mean_of_what_it_calls_settled(duration, least_settled):
    curves = [Curve(INTERVAL * np.arange(len(signal))[::2], signal[::2])
              for kind in KINDS for signal in synthetic_forces.signals(kind, 50, duration, seed=3)]
    settled = [one for curve in curves if (one := average(curve, end_of_transient(curve), 1, 1)).settled]
    assert len(settled) > least_settled * len(curves)
    assert np.mean([abs(one.mean - 1) <= one.uncertainty for one in settled]) >= 0.9


def test_the_solver_and_the_report_agree_and_call_no_short_record_settled(solvers_estimates):
    seen = set()
    for duration in 3.6, 14, 29, 150:
        signals = np.concatenate([synthetic_forces.signals(kind, 20, 30 + duration)[:, 300:] for kind in KINDS])
        _, uncertainties, trends = solvers_estimates(signals, "whole")
        ours, verdicts = zip(*(judge(signal, 1, duration) for signal in signals))
        assert ours == pytest.approx(uncertainties, rel=1e-3, abs=1e-9)
        assert list(verdicts) == [VERDICTS[int(trend)] for trend in trends]
        assert (duration > 30 or "settled" not in verdicts) and (duration > 15 or "steady" not in verdicts)
        seen |= set(verdicts)
    assert seen == set(VERDICTS)


def test_a_channel_ends_when_it_is_steady_and_its_averages_lack_the_start(frvms):
    """The exact profile is 4 y (1 - y), and its slowest transient decays as exp(-0.49 t)."""
    result = frvms(*CHANNEL, "-statistics_tolerance", 0.01)
    summary, profile = result.summary, result.table("profiles.csv")
    assert summary["status"] == "finished" and summary["statistics_settled"] and "warnings" not in summary
    assert 12 < summary["statistics_start"] < 35 and summary["time"] < 60
    assert summary["statistics_duration"] == pytest.approx(summary["time"] - summary["statistics_start"], abs=0.2)
    assert summary["mean_eps_viscous"] == pytest.approx(0.4 * 2 / 3, rel=0.005)
    assert profile["u"] == pytest.approx(4 * profile["y"] * (1 - profile["y"]), abs=0.005)
    assert profile["uu"].max() < 1e-6
    assert summary["friction_velocity"] == pytest.approx(0.2**0.5, rel=0.01)
    assert not list(result.folder.glob("forces*"))


def test_a_wall_in_a_stream_is_watched_unasked(frvms):
    result = frvms(*PLATE, "-statistics_tolerance", 0.01)
    drag = 2 * result.table("forces_ymin.csv")["force_x"][-1]
    assert result.summary["drag_coefficient"] == pytest.approx(drag, rel=0.002) and result.summary["time"] < 60


def means(result):
    with h5py.File(max(result.folder.glob("checkpoint*.h5"))) as file:
        return np.concatenate([result.table("line_0.csv")["uu"], result.table("surface_ymin.csv")["mean_cf_x"],
                               file["state"][:].ravel()])


@pytest.mark.plain
def test_all_averages_begin_at_the_automatic_start_also_across_restarts_and_ranks(frvms):
    whole = frvms(*GUSTS, "-statistics_tolerance", 0.02)
    start, end = whole.summary["statistics_start"], whole.summary["time"]
    assert 0.8 * np.exp(-start) < 0.1 / np.sqrt(2), "the transient has sunk below the gusts"
    assert start < 15 and end < 30 and "warnings" not in whole.summary
    given = frvms(*GUSTS, "-statistics_start", start, "-ts_max_time", end)
    assert means(whole) == pytest.approx(means(given), rel=1e-9)

    drag = find_bodies(read_run(whole.folder), (-np.inf, np.inf))[0].averages["drag"]
    assert drag.settled and drag.start >= start
    assert drag.mean == pytest.approx(whole.summary["drag_coefficient"], abs=drag.uncertainty)
    assert drag.uncertainty == pytest.approx(whole.summary["drag_coefficient_uncertainty"], rel=0.2)

    # Not by -ts_max_time: the stream's speed, which sets the record's time scale, is the formula's mean up to it.
    rows = whole.table("forces_ymin.csv")
    steps = round(np.interp(start, rows["time"], rows["step"]))
    first = frvms(*GUSTS, "-statistics_tolerance", 0.02, "-ts_max_steps", steps)
    assert "have not settled" in first.summary["warnings"][0] and first.summary["statistics_duration"] > 0
    frvms("-restart", first.folder, "-ts_max_time", round(start + 3), "-ts_max_steps", 100000, ranks=3)
    last = frvms("-restart", first.folder, "-ts_max_time", 100)
    for key in "time", "statistics_start", "drag_coefficient", "drag_coefficient_uncertainty":
        assert last.summary[key] == pytest.approx(whole.summary[key], rel=1e-7)
    assert means(last) == pytest.approx(means(whole), rel=1e-7, abs=1e-9)

    again = frvms("-restart", whole.folder)
    assert again.summary["time"] == pytest.approx(end) and "restart with a smaller one" in again.stdout
    tighter = frvms("-restart", whole.folder, "-statistics_tolerance", drag.uncertainty / drag.mean / 2).summary
    assert tighter["time"] > end and tighter["statistics_start"] == start
    other = frvms("-restart", whole.folder, "-flow_reynolds", 10, "-statistics_tolerance", 0.02).summary
    assert other["statistics_start"] >= tighter["time"] and other["drag_coefficient"] > 1.2 * drag.mean


def test_a_given_start_stays_and_a_run_that_ends_too_early_says_so(frvms):
    summary = frvms(*GUSTS, "-statistics_start", 8, "-statistics_tolerance", 1e-5, "-ts_max_time", 22).summary
    assert summary["statistics_duration"] == pytest.approx(14, abs=0.05) and summary["statistics_settled"]
    assert "before the mean drag coefficient was known" in summary["warnings"][0]


@pytest.mark.parametrize("options, words", [
    ("-statistics_start soon", ["-statistics_start", "or auto"]), ("-statistics_start -1", ["at least 0"]),
    ("-statistics_tolerance 2", ["-statistics_tolerance", "0.5"]),
    ("-statistics_tolerance 0.1 -statistics_start none", ["needs -statistics_start"])])
def test_bad_options_are_refused(frvms, options, words):
    refused(frvms, options, *words)
