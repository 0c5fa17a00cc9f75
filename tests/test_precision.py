"""Mixed precision at a very low Mach number gives what double precision does, or says that it cannot."""
import numpy as np
import pytest

SLOW = ("-options_file recommended.opts -tgv_octant -flow_reynolds 200 -flow_mach 0.001 -fr_degree 3 "
        "-dm_plex_box_faces 2,2,2 -ts_max_time 0.2 -history_interval 0.1").split()


@pytest.mark.parametrize("mesh, share", [("", 2e-5), ("-box_warp 0.04", 1e-3)])
def test_the_budget_is_that_of_double_precision(frvms, mesh, share):
    mixed, double = (frvms(*SLOW, *mesh.split(), "-precision", name, "-output_dir", name)
                     for name in ("mixed", "double"))
    assert not mixed.stderr
    for name in "eps_sgs", "eps_dilatation":
        assert np.abs(mixed.history[name] - double.history[name]).max() < share * double.history["dissipation"][0], name


def test_so_it_is_with_open_boundaries(frvms):
    duct = ("-options_file recommended.opts -flow_type uniform -flow_mach 0.3 -fr_degree 3 -dm_plex_box_faces 3,2,1 "
            "-dm_plex_box_bd none,none,periodic -bc_default farfield -bc_ymin wall -box_warp 0.03 -ts_max_time 0.2 "
            "-ts_type lowstorage -ts_dt 0.002").split()
    mixed, double = (frvms(*duct, "-precision", name, "-output_dir", name).history["eps_dilatation"]
                     for name in ("mixed", "double"))
    assert mixed == pytest.approx(double, abs=1e-3 * np.abs(double).max()) and np.abs(double).max() > 1e-3


def test_a_pressure_far_from_the_reference_gets_a_warning(frvms):
    level = [*SLOW, "-initial_pressure", 2, "-ts_max_time", 0.01]
    assert frvms(*level, "-output_dir", "mixed", ranks=2).stderr.count("-precision double") == 1
    assert not frvms(*level, "-precision", "double", "-output_dir", "double").stderr
    assert not frvms(*level, "-flow_mach", 0.1, "-output_dir", "fast").stderr
