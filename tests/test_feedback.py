"""Multirate steps go beyond their estimated limit where that is harmless, and come back where it is not."""
import h5py
import pytest

from test_time import last_state

COMMON = ("-options_file recommended.opts -ts_local_steps false -precision double -flow_type uniform -flow_mach 0.15 "
          "-flow_reynolds 1e5 -fr_degree 3 -history_interval 1 ")
OPEN = "-dm_plex_box_bd none,periodic,periodic -bc_xmin farfield -bc_xmax farfield "
# The short cells at both ends set the estimate, and whatever grows in them leaves at once.
DUCT = (COMMON + "-dm_plex_box_faces 16,2,1 -dm_plex_box_upper 6,2,9 -box_stretching 2.2,0,0 -ts_max_time 1.5 "
        "-initial_added_velocity 0,0,{}*sin(8*x)*sin(pi*y)*exp(-(x-3)^4) ")
# A jet along a periodic axis is the flow that the estimate is made for.
JET = (COMMON + OPEN + "-dm_plex_box_faces 8,8,1 -dm_plex_box_upper 8,4,9 -flow_velocity 0,0,0 -ts_max_time 12 "
       "-initial_velocity 1e-6*random(),exp(-(x-4)^4),0.5*sin(pi*y/2) ")


def run(frvms, text, name, ranks=1):
    return frvms(*text.split(), "-output_dir", name, ranks=ranks)


def factor(result):
    with h5py.File(max(result.folder.glob("checkpoint*.h5"))) as file:
        return max(float(file.attrs["stepper_cfl_factor"]), 1)


def test_a_few_short_cells_do_not_hold_back_a_lively_flow(frvms):
    case = DUCT.format(1.5) + OPEN
    free, parallel = (run(frvms, case, f"on_{ranks}", ranks) for ranks in (1, 3))
    fixed = run(frvms, case + f"-ts_dt {free.history['dt'][0] / 2}", "fixed")
    assert free.history["dt"].max() > 2 * free.history["dt"][0]
    assert abs(last_state(free) - last_state(fixed))[..., 1:4].max() < 0.01
    assert parallel.summary["steps"] == free.summary["steps"]
    assert last_state(parallel) == pytest.approx(last_state(free), rel=1e-9, abs=1e-9)


def test_a_restart_repeats_the_longer_steps(frvms):
    whole = run(frvms, DUCT.format(1.5) + OPEN, "whole")
    assert factor(run(frvms, DUCT.format(1.5) + OPEN + "-ts_max_steps 15", "parts")) > 1.5
    assert (last_state(frvms("-restart", "parts", "-ts_max_steps", 1000)) == last_state(whole)).all()


@pytest.mark.parametrize("case", [DUCT.format(0.01) + OPEN, DUCT.format(1.5)], ids=["calm", "closed"])
def test_a_calm_flow_and_a_closed_domain_keep_to_the_estimate(frvms, case):
    assert factor(run(frvms, case, "run")) == 1


def test_an_oscillation_in_a_jet_is_stopped_below_the_time_error(frvms):
    free = run(frvms, JET, "free")
    fixed = run(frvms, JET + f"-ts_dt {free.history['dt'][0] / 2}", "fixed")
    assert free.history["dt"].max() > 1.2 * free.history["dt"][0]
    errors = abs(last_state(free) - last_state(fixed))
    assert errors[..., 1:3].max() < errors[..., 3].max() < 0.02  # the jet, and the wave that it carries
